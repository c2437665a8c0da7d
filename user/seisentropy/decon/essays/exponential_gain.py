"""Essay 4's exponential tilt: the one gain that commutes with convolution, if the filter is tilted too."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.signals import block_sums, short_lags, signed_lags

MOST_OVER_FILTER = 1.0  # nepers; untilting magnifies the errors of the filter's early lags by this much
MOST_OVER_TRACE = 20.0


def decay_rate(traces: Array, live: Array, length: int) -> float:
    """The fall of log amplitude for each sample, fitted after the loudest part of the gather."""
    step = max(1, length // 4)
    energy_shares = (
        traces * traces / np.maximum((traces * traces).sum(axis=1, keepdims=True), np.finfo(np.float32).tiny)
    )
    profile = block_sums(energy_shares.sum(axis=0), step) / np.maximum(block_sums(live.sum(axis=0), step), 1)
    blocks = np.flatnonzero((profile > 0) & (np.arange(len(profile)) >= profile.argmax()))
    if len(blocks) < 3:
        return 0.0
    slope = np.polyfit(blocks * step, 0.5 * np.log(profile[blocks]), 1)[0]
    return float(np.clip(-slope, 0, min(MOST_OVER_FILTER / length, MOST_OVER_TRACE / traces.shape[1])))


def tilted(traces: Array, rate: float) -> Array:
    return traces * np.exp(rate * (np.arange(traces.shape[1]) - traces.shape[1] / 2)).astype(traces.dtype)


def untilted(response: Array, rate: float) -> Array:
    """The filter for the recorded data, given that for the tilted data."""
    coefficients = fft.irfft(response)
    size = len(coefficients)
    growth = np.exp(np.minimum(-rate * signed_lags(size), 2 * MOST_OVER_FILTER))
    return fft.rfft(coefficients * growth * short_lags(size, 0.6 * size))
