"""From an estimated spectrum to what the user gets.

`result` runs the steps: `alignment` sets time and polarity, and `shaping` the band, the finite filter and the wavelet.
`trust` compares the filter with those of the early and the late data.
"""
