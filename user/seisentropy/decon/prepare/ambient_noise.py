"""Tell the source's energy from ambient noise by how each changes with time.

What the source sent arrives and dies away. Swell, hum, wind and the instrument's own noise are as strong at the
quietest time of a record as at its loudest. That holds however coherent they are, and for any order of the traces.
"""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft, ndimage
from seisentropy.signals import power, ramp, triangle, widening_average

PIECES, SHORTEST_PIECE = 12, 32  # of a trace, and in samples
OCTAVES = 0.1  # the radius of the smoothing over frequency, as a share of the frequency
CLEAR_DECAY = 50.0  # loudest power over quietest, in the signal's band, at which its change with time is half believed
SWELL = 5  # frequencies of a piece, about 15 Hz. So far above a band of noise, the signal must show
HALF_SIGNAL = 4.0  # the same ratio at one frequency, at which half of its power counts as the source's
LEAST_SHARE = 0.003  # a band of noise is held down, and not cut, since it may yet hide some signal
HUM = 3  # frequencies to either side of a line, over which a piece of time spreads it
LEAST_TAPER = 0.5  # of amplitude. A steeper low side would give the first breaks precursors
WHITE = 2.0  # mean power over that of the weakest fifth of the spectrum; below this there is more noise than signal


def spectra_with_time(traces: Array, live: Array) -> tuple[Array, Array]:
    """The mean power spectrum of the traces in each piece of time that was recorded, and the middles of the pieces."""
    piece = min(max(SHORTEST_PIECE, traces.shape[1] // PIECES), traces.shape[1])
    times = np.arange(0, traces.shape[1] - piece + 1, max(1, 2 * piece // 3))[:, None] + np.arange(piece)
    counted = live[:, times].all(axis=2) / (np.sum(traces * traces, axis=1, keepdims=True, dtype=float) + 1e-30)
    spectra = power(fft.rfft(traces[:, times] * np.hanning(piece + 2)[1:-1].astype(np.float32)))
    counts = np.count_nonzero(counted, axis=0)
    recorded = 3 * counts >= counts.max()
    means = np.einsum("ij,ijk->jk", counted, spectra)[recorded] / np.maximum(counts[recorded, None], 1)
    # A mean of logarithms, so that loud hum or swell does not spread over the signal beside it.
    logs = widening_average(np.log(means + 1e-30), 1 + OCTAVES * np.arange(means.shape[1]))
    return np.exp(logs), times[recorded, piece // 2]


def source_share(spectra: Array, count: int) -> Array:
    """At `count` frequencies, from 0 to 1. It is 1 throughout for a record that does not decay, such as a stack."""
    decay = spectra.max(axis=0) / spectra.min(axis=0)
    decay[HUM:] = ndimage.grey_closing(decay, 2 * HUM + 1)[HUM:]  # the filter notches a line of hum by itself
    # That tells noise only if the signal does change: it dies away, or starts after a silence. Under gain it may not.
    fall = (np.maximum.accumulate(spectra) / spectra).max(axis=0)
    change = np.maximum(fall, np.quantile(spectra, 0.3, axis=0) / spectra.min(axis=0))
    # Absorption too leaves the low frequencies steady under gain, but it takes hold slowly with frequency.
    of_signal = np.maximum.accumulate(change)[np.minimum(np.arange(len(change)) + SWELL, len(change) - 1)]
    steady = 1 / (1 + ((decay - 1) / (HALF_SIGNAL - 1)) ** 4)
    share = 1 - steady / (1 + (CLEAR_DECAY / of_signal) ** 4)
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(share)), np.maximum(share, LEAST_SHARE))


def low_taper(spectra: Array, count: int) -> Array:
    """An amplitude at `count` frequencies, below 1 where the low ones die away less clearly than the signal does."""
    decay = np.minimum(spectra.max(axis=0) / spectra.min(axis=0), CLEAR_DECAY)
    taper = np.clip(np.sqrt(decay / decay[(strongest := spectra.mean(axis=0).argmax())]), LEAST_TAPER, 1)
    return np.interp(np.linspace(0, len(decay) - 1, count), np.arange(strongest + 1), taper[: strongest + 1])


def before_white_noise(spectra: Array, middles: Array, samples: int) -> Array:
    """For each sample, a weight that falls to 0 where only white noise is left, which gain would make loud."""
    colour = spectra.mean(axis=1) / np.quantile(triangle(spectra, spectra.shape[1] / 8), 0.2, axis=1)
    still_to_come = np.maximum.accumulate(ramp(colour / WHITE - 0.6)[::-1])[::-1] + 1e-3
    return np.interp(np.arange(samples), middles, still_to_come / still_to_come[0]).astype(np.float32)
