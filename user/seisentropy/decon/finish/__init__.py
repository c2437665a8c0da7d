"""From an estimated spectrum to what the user gets.

`result` runs the steps. `alignment` sets time and polarity, and `shaping` the band, the scale, the finite filter and
the wavelet. `echoes` keeps that filter from drawing events that were not recorded. `quiet_water` is the mute that
precursors=n asks for. `trust` compares the filter with those of the early and the late data.
"""
