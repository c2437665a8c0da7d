"""Notice events that dip more steeply than the interpolation looks, since those come out wrong."""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import fast_length, power

PAIRS = 8  # of neighbouring traces over which a dip must hold; chance alignments do not last so long
LEAST_CORRELATION, LEAST_SHARE = 0.15, 0.3  # the share is of the best correlation within the limit


def steep_dip(section: Array, live: Array, limit: float) -> float:
    """The steepest strong dip above `limit`, in samples a trace, or 0 if there is none."""
    gaps, size = np.diff(np.flatnonzero(live)), fast_length(2 * section.shape[1])
    pairs = np.flatnonzero(gaps == gaps.min())
    if len(pairs) < PAIRS:
        return 0.0
    spectra, steepest = fft.rfft(section[live], size), 0.0
    dips = np.abs(fft.fftfreq(size, 1 / size)) / gaps.min()
    beyond = dips > limit + 0.5 / gaps.min()
    for group in np.array_split(pairs, len(pairs) // PAIRS) if beyond.any() else ():
        mean = (power(spectra[group]) + power(spectra[group + 1])).mean(axis=0) / 2
        whitening = 1 / (mean + 0.01 * mean.max() + 1e-30)  # or a bubble's echo would pass for a dip
        cross = fft.irfft((spectra[group] * spectra[group + 1].conj()).mean(axis=0) * whitening, size)
        least = max(LEAST_CORRELATION * fft.irfft(mean * whitening, size)[0], LEAST_SHARE * cross[~beyond].max())
        if cross[beyond].max() > least:
            steepest = max(steepest, float(dips[beyond][cross[beyond].argmax()]))
    return steepest
