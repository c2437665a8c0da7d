"""Simple ways to fill missing traces, which ours are compared with."""

import numpy as np
from scipy import fft, interpolate


def linear(data, live):
    return np.asarray(interpolate.make_interp_spline(np.flatnonzero(live), data[live], k=1)(np.arange(len(data))))


def pocs(data, live):
    """60 iterations of f-k thresholding."""
    shape, estimate = 2 * np.array(data.shape), data
    for share in np.logspace(0, -2.5, 60):
        spectrum = fft.rfft2(estimate, shape)
        spectrum[np.abs(spectrum) < share * np.abs(spectrum).max()] = 0
        estimate = np.where(live[:, None], data, fft.irfft2(spectrum)[: len(data), : data.shape[1]])
    return estimate
