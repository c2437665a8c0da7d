"""Whether neighbouring gathers of a line can be stacked."""

import numpy as np

from seisentropy.decon.finish.result import Deconvolution
from seisentropy.deferred import fft
from seisentropy.signals import fast_length


def polarity_flips(first: Deconvolution, second: Deconvolution) -> bool:
    """Whether two gathers have nearly the same wavelet, but took lobes of opposite sign for its peak."""
    wavelets = np.array([result.wavelet.samples.mean(axis=0) for result in (first, second)])
    spectra = fft.rfft(wavelets, fast_length(2 * wavelets.shape[1]))
    correlation = 4 * fft.irfft(spectra[0] * spectra[1].conj(), 8 * (spectra.shape[1] - 1))
    return bool(-correlation.min() > max(correlation.max(), 0.8 * np.prod(np.linalg.norm(wavelets, axis=1))))
