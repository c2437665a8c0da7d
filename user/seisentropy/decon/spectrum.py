"""What second-order statistics say about a gather: its spectrum, its usable band, and how much of it is noise.

The source's energy is told from ambient noise by how each changes with time. What the source sent arrives and dies
away. Swell, hum, wind and the instrument's own noise are as strong at the quietest time of a record as at its
loudest. That holds however coherent they are, and for any order of the traces.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import power, prediction_error_filter, ramp, triangle, widening_average

DYNAMIC_RANGE = 1e-4  # of power. What lies below is leakage and rounding, which must not bear on the minimum phase
LEAST_BAND = 1e-3
FAR_OUTSIDE = 0.1  # of `white`: power below this is far outside the band, and is not raised at all
LOWEST_RAISED = 11.0  # the mean frequency over the lowest one that is raised: about 3 Hz for an airgun
DEEPEST_NOTCH = 10.0  # power beyond a broad gap in the spectrum, over that in it, up to which the band goes on


@dataclass(frozen=True)
class SpectralModel:
    """Spectra on the frequencies of one real transform."""

    measured: Array  # the power spectrum that the rest is fitted to
    whitener: Array  # the prediction-error filter
    power: Array  # of the data, signal and noise together
    signal_share: Array  # of that power, from 0 to 1
    usable: Array  # near 1 between the band's edges, falling to 0 outside them
    level: float  # typical power inside the band
    source_share: Array | float = 1.0  # of the power, as far as its change with time tells: see `source_share`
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
    # Wow, drift and the tail of the first arrival die away like reflections, but lie far below them. They are not
    # raised, and the gap between them and the band is no notch of the source.
    frequencies = np.arange(len(model)) * LOWEST_RAISED / np.average(np.arange(len(model)) + 1, weights=source)
    low_cut = ramp(frequencies - 0.5) ** 2
    outline = band_outline(source * low_cut, spectrum) + source * (1 - low_cut)
    share = np.minimum(np.maximum(1 - noise / model, 0), source_share)
    share = np.minimum(share, np.maximum(low_cut, np.minimum(model / level, 1) / 2))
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


# Tell the source's energy from ambient noise by how each changes with time.

PIECES, SHORTEST_PIECE = 12, 32  # of a trace, and in samples
SMOOTHING_SHARE = 0.1  # the radius of the smoothing over frequency, as a share of the frequency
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
    logs = widening_average(np.log(means + 1e-30), 1 + SMOOTHING_SHARE * np.arange(means.shape[1]))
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
