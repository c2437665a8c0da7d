"""Find and mend the faults of raw records, before any other step (Essays 4 and 6).

`step` runs over a line, and `gather` gives the order of the repairs within one gather. Each fault has its own file:
`spikes`, `clipping`, `baseline`, `hum`, `wiring` and `noise`. `gaps` fills the samples that spikes and clipping have
cost, `record` is the gather that they all work on, and `faults` puts what was found into words.
"""
