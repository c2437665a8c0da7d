"""The methods that the default is compared with.

`essay` has the loops of Essays 3 and 4 as printed, and spiking deconvolution. `exponential_gain` is Essay 4's tilt.
"""
