"""What second-order statistics say about a gather: its colour, its noise and its usable band."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.mutes import distance_to_cuts
from seisentropy.signals import power, prediction_error_filter, ramp, triangle

DYNAMIC_RANGE = 1e-6  # of power; single-precision filtering stays accurate above it
LEAST_BAND = 1e-3


def tapered_spectra(traces: Array, live: Array, length: int, size: int) -> Array:
    """With a taper at every cut, which would otherwise fill the weak bands."""
    since, until = distance_to_cuts(live)
    taper = ramp(np.minimum(since, until).astype(np.float32) / max(1, length / 8))
    return fft.rfft(traces * taper, size)


def tapered_power(traces: Array, live: Array, length: int, size: int) -> Array:
    """The mean power spectrum of the traces. Its own mean is 1."""
    spectrum = power(tapered_spectra(traces, live, length, size)).mean(0, dtype=np.float64)
    return spectrum / spectrum.mean() if spectrum.any() else spectrum + 1


def colour_trend(spectrum: Array, reference: Array, band: Array) -> Array:
    """The broad trend of one power spectrum over another, inside the band and within ±10 dB."""
    radius = band.sum() / 10
    ratio = np.log((spectrum + DYNAMIC_RANGE) / (reference + DYNAMIC_RANGE))
    trend = triangle(ratio * band, radius) / triangle(band, radius)
    return np.clip(np.exp(trend - np.average(trend, weights=band)), 0.1, 10)


@dataclass(frozen=True)
class Colour:
    """Spectra on the frequencies of one real transform."""

    whitener: Array  # the prediction-error filter
    power: Array  # of the data, signal and noise together
    signal_share: Array  # of that power, from 0 to 1
    usable: Array  # near 1 between the band's edges, falling to 0 outside them
    level: float  # typical power inside the band

    @property
    def band(self) -> Array:
        """The power spectrum that a Wiener estimate of white reflectivity has."""
        return np.maximum(self.signal_share * self.usable, LEAST_BAND)


def colour_of(spectrum: Array, order: int, white: float) -> Colour:
    """Fit an autoregressive model to a power spectrum, and find its noise floor and the edges of its band."""
    whitener = fft.rfft(prediction_error_filter(spectrum, order, DYNAMIC_RANGE), 2 * len(spectrum) - 2)
    model = 1 / power(whitener)
    floor = float(np.exp(triangle(np.log(model), len(model) / 40).min()))
    # A quantile, so that hum or ground roll does not set the level.
    level = float(np.quantile(model[model >= min(10 * floor, np.sqrt(floor * model.max()))], 0.7))
    # The lowest part of a nearly white spectrum is more likely signal than noise.
    noise = floor * float(np.interp(np.log(floor / level), np.log([0.05, 0.25]), [1, 0]))
    # The hull bridges the source's notches, which are to be undone, and follows the band's edges.
    hull = np.minimum(np.maximum.accumulate(model), np.maximum.accumulate(model[::-1])[::-1])
    return Colour(whitener, model, np.maximum(1 - noise / model, 0), hull / (hull + white * level), level)


def reflectivity_ripple(colour: Colour, response: Array) -> Array:
    """The fine structure that a minimum-entropy filter leaves in the spectrum: the earth's, and not the source's.

    It is within ±6 dB, and fades to 1 wherever the filter is holding down noise.
    """
    left = np.log(power(response) * colour.power / colour.band + np.finfo(float).tiny)
    trust, radius = colour.band**8, colour.band.sum() / 10
    trend = triangle(left * trust, radius) / np.maximum(triangle(trust, radius), 1e-6)
    return np.exp(trust * np.clip(left - trend, -1.4, 1.4))
