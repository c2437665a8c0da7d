"""What second-order statistics say about a gather: its colour, its noise and its usable band."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from seisentropy.checks import Array
from seisentropy.decon.mutes import distance_to_cuts
from seisentropy.signals import power, ramp, triangle

DYNAMIC_RANGE = 1e-6  # of power; single-precision filtering stays accurate above it
LEAST_BAND = 1e-3


def regional_gain(traces: Array, live: Array, radius: float) -> Array:
    """The inverse of the regional rms of each trace: D of equation 4.5, as an amplitude.

    Decay is undone almost in full, but the noise before the first arrival stays quiet.
    """
    step = max(1, int(radius / 8))  # the average is smooth, so it is taken on blocks
    starts = np.arange(0, traces.shape[1], step)
    energy = np.add.reduceat(traces * traces * live, starts, axis=1)
    count = np.add.reduceat(live, starts, axis=1, dtype=traces.dtype)
    regional = triangle(energy, radius / step) / np.maximum(triangle(count, radius / step), 1e-3)
    overall = energy.sum(1, keepdims=True) / np.maximum(count.sum(1, keepdims=True), 1)
    still_to_come = np.maximum.accumulate(regional[:, ::-1], axis=1)[:, ::-1]
    gain = 1 / np.sqrt(np.maximum(regional + 0.1 * still_to_come, 0) + 0.003 * overall + np.finfo(np.float32).tiny)
    edges = np.pad(gain, ((0, 0), (0, 1)), mode="edge")
    share = (np.arange(step) / step).astype(gain.dtype)
    smooth = (gain[..., None] + np.diff(edges)[..., None] * share).reshape(len(gain), -1)
    return np.pad(smooth, ((0, 0), (step // 2, 0)), mode="edge")[:, : traces.shape[1]]


def tapered_power(traces: Array, live: Array, length: int, size: int) -> Array:
    """The mean power spectrum of the traces, tapered at every cut. Its mean is 1."""
    since, until = distance_to_cuts(live)
    taper = ramp(np.minimum(since, until) / np.float32(max(1, length / 8)))
    spectrum = power(fft.rfft(traces * taper.astype(traces.dtype), size)).mean(0, dtype=np.float64)
    return spectrum / spectrum.mean() if spectrum.any() else spectrum + 1


def levelled_power(traces: Array, live: Array, length: int, size: int) -> Array:
    """`tapered_power` with all traces and times brought to one level, so that each counts alike."""
    return tapered_power(traces * regional_gain(traces, live, 0.6 * length), live, length, size)


def colour_tilt(spectrum: Array, reference: Array, band: Array) -> Array:
    """The broad trend of one power spectrum over another, inside the band and within ±10 dB."""
    radius = band.sum() / 10
    ratio = np.log((spectrum + DYNAMIC_RANGE) / (reference + DYNAMIC_RANGE))
    trend = triangle(ratio * band, radius) / triangle(band, radius)
    return np.clip(np.exp(trend - np.average(trend, weights=band)), 0.1, 10)


def prediction_error_filter(spectrum: Array, order: int, white: float = DYNAMIC_RANGE) -> Array:
    """The minimum-phase filter that turns this power spectrum white, with unit output power (Levinson)."""
    autocorrelation = fft.irfft(spectrum)[: order + 1]
    autocorrelation[0] *= 1 + white
    coefficients = linalg.solve_toeplitz(autocorrelation, np.eye(1, order + 1)[0])
    return coefficients / np.sqrt(coefficients[0])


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
    whitener = fft.rfft(prediction_error_filter(spectrum, order), 2 * len(spectrum) - 2)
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
