"""Blind deconvolution (Essays 3 and 4). Start at `step`, which has the loop over a line and the public functions.

Each gather goes through these modules, with the options of `settings`:

1. `gather` edits and balances it, and `design` draws the traces that the filter is estimated from.
2. `spectrum` finds their spectrum, their noise and their band.
3. `choice` estimates the filter. The default method is `log_spectral`, which rests on `log_filter`, `likelihood` and
   `prior`. The methods that it is compared with are in `essays`, and `signature` divides by a known source.
4. `result` gives the filter its band, its time and polarity by `alignment`, and its guard against `echoes`.

Along a line, `span` lets each filter draw on the neighbouring gathers, and `polarity` makes the seafloor positive.
`one_filter` designs one filter for the whole line, to which `surface` adds the terms of land shots and receivers.
"""
