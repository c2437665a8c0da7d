"""Find and mend the faults of raw records, before any other step (Essays 4 and 6).

`step` runs over a line, and `gather` gives the order of the repairs within one gather. `spikes`, `clipping`,
`baseline`, `hum` and `wiring` each have one kind of fault. `gaps` fills the samples that spikes and clipping have cost.
`noisy_cells` finds swell and other noise, and `separation` takes it out. `links` compares neighbouring channels.
`record` is the gather that they all work on, and `faults` puts what was found into words.
"""
