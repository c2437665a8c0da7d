"""From an estimated response to the filter that the user gets: its band and finite length, and its wavelet."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.deferred import fft, linalg
from seisentropy.signals import power, ramp, short_lags


def passband(frequencies: Array, flo: float | None, fhi: float | None) -> Array:
    """Zero phase, and half amplitude at each corner. The ramps span ±25% of flo and ±10% of fhi."""
    gain = np.ones(len(frequencies))
    if flo:
        gain *= ramp(0.5 + 2 * (frequencies / flo - 1))
    if fhi:
        gain *= ramp(0.5 - 5 * (frequencies / fhi - 1))
    return gain


def spectral_slope(spectral_model: SpectralModel, blue: float) -> Array:
    """The amplitude that makes power rise as frequency to the power `blue`. It levels off far below the band."""
    index = np.arange(len(spectral_model.band))
    return (np.hypot(index / np.average(index + 1, weights=spectral_model.band), 0.03)) ** (blue / 2)


def mid_band_gain(response: Array, band: Array) -> float:
    """The geometric mean of a filter's gain, mostly over the middle of its band. The filter is scaled to make it 1.

    The rms of the traces would be a poor guide. A spike, hum, or swell at the edge of the band can be most of it.
    """
    weights = band * np.sin(np.pi * np.cumsum(band) / (band.sum() + 1e-30)) ** 2 + 1e-30
    return float(np.exp(np.average(np.log(np.abs(response) + 1e-30), weights=weights)))


def source_spectrum(response: Array, spectral_model: SpectralModel) -> Array:
    """The wavelet that a filter undoes: the data's amplitude, less noise, and the filter's phase, reversed.

    Inverting the filter itself would blow up wherever it holds noise down.
    """
    return np.sqrt(spectral_model.power * spectral_model.signal_share) * np.exp(-1j * np.angle(response))


def bubble_response(source: Array, spectral_model: SpectralModel, gap: int) -> Array:
    """Subtract the bubble, as the reflectivity predicts it. The source within `gap` of time zero stays."""
    wavelet = fft.irfft(source)
    bubble = fft.rfft(wavelet * (1 - short_lags(len(wavelet), gap)))
    return 1 - bubble * source.conj() / spectral_model.power * spectral_model.usable


def finite_filter(response: Array, spectral_model: SpectralModel, lags: range) -> Array:
    """The filter on these lags whose output is nearest that of the response.

    A plain cut would leak the filter's large gains into the band where the data is strong.
    """
    weight = spectral_model.power + 1e-3 * spectral_model.level
    return linalg.solve_toeplitz(fft.irfft(weight)[: len(lags)], fft.irfft(weight * response)[lags])


def source_wavelet(source: Array, response: Array, samples: int, ratios: Array | float = 1) -> Array:
    """The wavelet from a sixth of its length before time zero, scaled so that the filter turns it into a unit pulse.

    With `ratios`, the wavelets whose spectra are so many times its own.
    """
    recovered = (source * response).real
    scale = np.sum(recovered * power(source)) / np.sum(power(source))
    size = 2 * len(source) - 2
    lags = np.arange(samples) - samples // 6
    return fft.irfft(source * ratios)[..., lags % size] * (np.abs(lags) < size // 2) / (scale or 1)
