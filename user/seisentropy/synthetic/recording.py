"""From reflectivity to recorded traces."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seisentropy.checks import Array, real_array, require_range
from seisentropy.signals import Waveform, fast_length


def record(series: ArrayLike, wavelet: Waveform, noise: float = 0.0, seed: int | np.random.Generator = 0) -> Array:
    """Convolve with the wavelet, and add white Gaussian noise whose rms is a share `noise` of the signal's."""
    require_range("noise", noise, 0)
    traces = real_array("the reflectivity", series)
    samples = traces.shape[-1]
    size = fast_length(samples + wavelet.samples.shape[-1])
    full = fft.irfft(fft.rfft(traces, size) * fft.rfft(wavelet.samples, size))
    signal = full[..., wavelet.origin : wavelet.origin + samples].reshape(traces.shape)
    return signal + noise * np.sqrt(np.mean(signal**2)) * np.random.default_rng(seed).standard_normal(signal.shape)
