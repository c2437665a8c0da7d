"""How near an estimate is to a known answer."""

from collections.abc import Sequence

import numpy as np

from seisentropy.core.checks import Array


def decibels(truth: Array, estimate: Array) -> float:
    """Signal to error."""
    error = float(np.sum(np.abs(estimate - truth) ** 2.0)) or 1e-30
    return float(10 * np.log10(float(np.sum(np.abs(truth) ** 2)) / error))


def match(estimate: Array, truth: Array, band: Sequence[float] = (0.015, 0.03, 0.24, 0.32)) -> float:
    """Signal to error in dB at the best common shift, scale and sign, which no blind method can know.

    The band's corners are in cycles per sample. The default is flat from 8 to 60 Hz at 4 ms.
    """
    size = 2 * max(np.shape(estimate)[-1], np.shape(truth)[-1])
    weight = np.interp(np.fft.rfftfreq(size), band, [0, 1, 1, 0])
    a, b = (np.fft.rfft(np.atleast_2d(x).astype(float), size) * weight for x in (estimate, truth))
    cross = np.fft.irfft((a * b.conj()).sum(0), 16 * size) * 8 * size
    explained = np.abs(cross).max() ** 2 / np.sum(np.abs(a) ** 2) / np.sum(np.abs(b) ** 2)
    return float(-10 * np.log10(max(1 - explained, 1e-12)))


def match_any_slope(estimate: Array, truth: Array) -> float:
    """`match` at the best spectral slope too. Statistics cannot tell the earth's slope from the source's."""
    size, samples = 2 * np.shape(estimate)[-1], np.shape(estimate)[-1]
    spectra, cycles = np.fft.rfft(estimate, size), np.fft.rfftfreq(size) + 0.004
    return max(match(np.fft.irfft(spectra * cycles**slope)[..., :samples], truth) for slope in np.arange(-2, 4) / 4)


def match_by_time(estimate: Array, truth: Array) -> float:
    """The mean `match` of the early, middle and late thirds, so that a loss of amplitude with time costs nothing."""
    thirds = (np.array_split(x, 3, axis=-1) for x in (estimate, truth))
    return float(np.mean([match(*pair) for pair in zip(*thirds, strict=True)]))
