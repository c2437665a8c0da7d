"""From reflectivity to recorded traces."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, real_array, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.signals import Waveform, fast_length


def record(series: ArrayLike, wavelet: Waveform, noise: float = 0.0, seed: int | np.random.Generator = 0) -> Array:
    """Convolve a reflectivity with a wavelet, and add white Gaussian noise.

    Parameters
    ----------
    series : array_like
        The reflection coefficients, with time on the last axis.
    wavelet : Waveform
        The source.
    noise : float, optional
        The rms of the noise over that of the signal.
    seed : int or np.random.Generator, optional
        Of the random numbers.

    Returns
    -------
    ndarray
        The traces, with the shape of the series.

    Examples
    --------
    >>> import seisentropy as se
    >>> truth = se.reflectivity("sparse", traces=24, samples=800)
    >>> data = se.record(truth, se.airgun_signature(dt=0.004), noise=0.02)
    >>> data.shape
    (24, 800)
    """
    require_range("noise", noise, 0)
    traces = real_array("the reflectivity", series)
    samples = traces.shape[-1]
    size = fast_length(samples + wavelet.samples.shape[-1])
    full = fft.irfft(fft.rfft(traces, size) * fft.rfft(wavelet.samples, size))
    signal = full[..., wavelet.origin : wavelet.origin + samples].reshape(traces.shape)
    return signal + noise * np.sqrt(np.mean(signal**2)) * np.random.default_rng(seed).standard_normal(signal.shape)


def with_late_noise(traces: Array, noise: float, rng: np.random.Generator) -> Array:
    """Add white noise whose rms is a share `noise` of that in the last third of the record."""
    require_range("noise", noise, 0)
    return traces + noise * traces[:, 2 * traces.shape[1] // 3 :].std() * rng.standard_normal(traces.shape)


def with_direct_wave(series: Array, strength: float, decay: float) -> Array:
    """Add a straight arrival, `strength` times the largest reflection, and let all amplitudes fall as 1 / t^decay."""
    require_range("direct", strength, 0)
    require_range("decay", decay, 0, 4)
    traces, samples = series.shape
    arrivals = (samples * (0.01 + 0.15 * np.arange(traces) / traces)).astype(int)
    direct = strength * np.abs(series).max() * (np.arange(samples) == arrivals[:, None])
    return (series + direct) / (0.03 + np.arange(samples) / samples) ** decay


def through_channels(traces: Array, uneven: float, bad: bool, rng: np.random.Generator) -> Array:
    """Give each channel its own gain and colour. With `bad`, one channel is dead and one has a noise burst."""
    require_range("uneven", uneven, 0, 3)
    count, samples = traces.shape
    size = fast_length(2 * samples)
    slopes, levels = rng.uniform(-uneven, uneven, (2, count, 1))
    colours = np.exp(levels + slopes * -np.cos(np.linspace(0, np.pi, size // 2 + 1)))
    recorded = fft.irfft(fft.rfft(traces, size) * colours)[:, :samples] if uneven else traces.copy()
    if bad:
        burst = recorded[2 * count // 3, samples // 2 : samples // 2 + 4]
        burst += 10 * np.abs(recorded).max() * rng.standard_normal(len(burst))
        recorded[count // 3] = 0
    return recorded
