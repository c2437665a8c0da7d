"""What second-order statistics say about a gather: its spectrum, its noise and its usable band."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.mutes import cut_taper
from seisentropy.signals import power, prediction_error_filter, ramp, triangle

DYNAMIC_RANGE = 1e-4  # of power. What lies below is leakage and rounding, which must not bear on the minimum phase
LEAST_BAND = 1e-3
FAR_OUTSIDE = 0.1  # of `white`: power below this is far outside the band, and is not raised at all
LOWEST_RAISED = 11.0  # the mean frequency over the lowest one that is raised: about 3 Hz for an airgun
DEEPEST_NOTCH = 10.0  # power beyond a broad gap in the spectrum, over that in it, up to which the band goes on


def tapered_spectra(traces: Array, live: Array, length: int, size: int) -> Array:
    return fft.rfft(traces * cut_taper(live, length), size)


def tapered_power(traces: Array, live: Array, length: int, size: int) -> Array:
    """The mean power spectrum of the traces. Its own mean is 1."""
    spectrum = power(tapered_spectra(traces, live, length, size)).mean(0, dtype=np.float64)
    return spectrum / spectrum.mean() if spectrum.any() else spectrum + 1


@dataclass(frozen=True)
class SpectralModel:
    """Spectra on the frequencies of one real transform."""

    measured: Array  # the power spectrum that the rest is fitted to
    whitener: Array  # the prediction-error filter
    power: Array  # of the data, signal and noise together
    signal_share: Array  # of that power, from 0 to 1
    usable: Array  # near 1 between the band's edges, falling to 0 outside them
    level: float  # typical power inside the band
    source_share: Array | float = 1.0  # of the power, as far as its change with time tells: see `ambient_noise`
    low_taper: Array | float = 1.0  # an amplitude, from the same evidence

    @property
    def band(self) -> Array:
        """The power spectrum that a Wiener estimate of white reflectivity has."""
        # Far outside the band the gain falls again, and the least of it is about the gain of the strongest signal.
        inside = self.usable * (self.usable * (1 + FAR_OUTSIDE) / (self.usable + FAR_OUTSIDE)) ** 2
        return np.maximum(self.signal_share * inside, np.minimum(self.power / self.level / 4, LEAST_BAND))

    def with_source(self, source: Array) -> "SpectralModel":
        """With this power spectrum, of any scale, in place of the signal's."""
        signal = self.power * self.signal_share
        source = source * (signal.sum() / (source.sum() or 1))
        total = source + self.power - signal + DYNAMIC_RANGE * self.level
        return replace(self, power=total, signal_share=source / total)


def fit_spectral_model(spectrum: Array, order: int, white: float, source_share: Array | float = 1.0) -> SpectralModel:
    """Fit an autoregressive model to a power spectrum, and find its noise floor and the edges of its band."""
    whitener = fft.rfft(prediction_error_filter(spectrum, order, DYNAMIC_RANGE), 2 * len(spectrum) - 2)
    model = 1 / power(whitener)
    source, noise_floor = model * source_share, float(np.exp(triangle(np.log(model), len(model) / 40).min()))
    # A mean of logarithms, so that hum or ground roll does not set the level.
    level = float(np.exp(np.average(np.log(source), weights=np.sqrt(source))))
    # The lowest part of a nearly white spectrum is more likely signal than noise.
    noise = noise_floor * float(np.interp(np.log(noise_floor / level), np.log([0.05, 0.25]), [1, 0]))
    outline = band_outline(source, spectrum)
    share = np.minimum(np.maximum(1 - noise / model, 0), source_share)
    # Wow, drift and the tail of the first arrival die away like reflections, but lie far below them.
    frequencies = np.arange(len(model)) * LOWEST_RAISED / np.average(np.arange(len(model)) + 1, weights=source)
    share = np.minimum(share, np.maximum(ramp(frequencies - 0.5) ** 2, np.minimum(model / level, 1) / 2))
    return SpectralModel(spectrum, whitener, model, share, outline / (outline + white * level), level, source_share)


def band_outline(spectrum: Array, measured: Array) -> Array:
    """It bridges the source's notches, which are to be undone, and follows the edges of the band.

    A source has one band. What lies beyond a wide and deep gap is something else, such as an alias of resampling.
    """
    hull = np.minimum(np.maximum.accumulate(spectrum), np.maximum.accumulate(spectrum[::-1])[::-1])
    broad = np.exp(triangle(np.log(measured + DYNAMIC_RANGE / DEEPEST_NOTCH), len(spectrum) / 16))
    middle = np.searchsorted(np.cumsum(broad), broad.sum() / 2)
    least_so_far = np.r_[np.full(middle, np.inf), np.minimum.accumulate(broad[middle:])]
    return np.minimum(hull, DEEPEST_NOTCH * least_so_far)


def roughness(spectral_model: SpectralModel, response: Array) -> float:
    """Arithmetic over geometric mean of the output's power inside the band, in dB. White output gives 0.

    A filter collapses by trading most of the band for one ringing pulse or one loud event.
    """
    inside = spectral_model.band > 0.9 * spectral_model.band.max()
    spectrum = (power(response) * spectral_model.power / spectral_model.band)[inside] + np.finfo(float).tiny
    return float(10 * (np.log10(spectrum.mean()) - np.log10(spectrum).mean()))
