"""The design set: the traces that a filter is estimated from, and how much each of their samples counts."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.core.blocks import staggered
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import peak
from seisentropy.core.traces import distance_to_cuts, live_samples, regional_gain, tapered_power
from seisentropy.decon.log_filter import TUNING
from seisentropy.decon.settings import MOST_LAGS, Lags, Settings
from seisentropy.decon.spectrum import (
    SpectralModel,
    before_white_noise,
    fit_spectral_model,
    low_taper,
    source_share,
    spectra_with_time,
)
from seisentropy.entropy.inequalities import weighted_sum
from seisentropy.entropy.rotation import Rotation


@dataclass(frozen=True)
class DesignSet:
    """A sample of traces in the design window."""

    traces: Array
    length: int = MOST_LAGS  # of the longest operator to design, in samples
    recorded: Array | None = None  # the same traces whole, if the window leaves out their loudest arrivals


@dataclass(frozen=True)
class Design:
    """A design set as an operator, from a filter's spectrum to gained outputs, with each output sample's weight."""

    spectra: Array  # of the traces, complex64
    gain: Array  # applied to outputs only, so that the convolutional model stays true (Essay 4)
    weights: Array  # sum to 1
    is_gained: bool = False

    @property
    def size(self) -> int:
        return 2 * self.spectra.shape[1] - 2

    def thinned(self, samples: float) -> "Design":
        """With well spread traces that hold about so many samples. Asking for more only adds to them."""
        rows = np.flatnonzero(self.weights.any(axis=1))
        count = int(np.ceil(samples * len(rows) / np.count_nonzero(self.weights)))
        rows = rows[np.argsort([staggered(row) for row in rows.tolist()])[:count]]
        weights = self.weights[rows]
        return replace(self, spectra=self.spectra[rows], gain=self.gain[rows], weights=weights / weights.sum())

    def output(self, response: Array) -> Array:
        filtered = fft.irfft(self.spectra * response.astype(np.complex64), overwrite_x=True)
        return filtered[:, : self.gain.shape[1]] * self.gain

    def correlate(self, outputs: Array) -> Array:
        """The adjoint of `output`: the spectrum of a crosscorrelation with the traces."""
        padded = np.zeros((len(outputs), self.size), np.float32)
        np.multiply(outputs, self.gain, out=padded[:, : outputs.shape[1]])
        spectra = fft.rfft(padded).conj()
        spectra *= self.spectra
        return spectra.sum(axis=0).conj().astype(np.complex128)

    def mean_square(self, outputs: Array) -> float:
        return weighted_sum(self.weights, outputs * outputs)


def spectrum_at(lags: range, coefficients: Array, size: int) -> Array:
    """Of the filter that has these coefficients at these lags."""
    return fft.rfft(np.roll(np.pad(coefficients, (0, size - len(lags))), lags.start))


@dataclass(frozen=True)
class Estimate:
    """What every method makes of a design set."""

    response: Array  # the whole filter's spectrum, of any scale, sign and delay
    history: Array = field(default_factory=lambda: np.zeros((2, 0)))  # entropy and ‖dx‖/‖x‖ at each iteration
    converged: bool = True
    significance: float = 0.0  # the standard errors by which the output is sharper than Gaussian data
    rotation: Rotation = field(default_factory=Rotation)  # the posterior of the rotation that is left in the output

    @property
    def phase_confidence(self) -> float:
        """From 0 to 1, for the warnings and the trust figure. Gaussian data reaches a significance of about 1.5."""
        return float(np.clip(self.significance / 1.5 - 1, 0, 1))


# How much each sample counts in the design of a filter (Essay 4). Only outputs are ever gained.


@dataclass(frozen=True)
class DesignWeights:
    live: Array
    divergence: Array  # the power of t in equation 4.4, as an amplitude
    information: Array  # the essay's exp(−t/τ)
    radius: float | None  # of the regional average; None for no gain

    @classmethod
    def of(cls, live: Array, settings: Settings, first: int, length: int) -> "DesignWeights":
        """For traces that start at sample number `first` of the record."""
        times = settings.t0 + settings.dt * (first + np.arange(live.shape[1]))
        since_shot = np.maximum(times, settings.dt * max(1, length // 10))
        divergence = ((since_shot / since_shot[-1]) ** (settings.tpow * settings.gained)).astype(np.float32)
        information = np.exp(-np.minimum((times - times[0]) / (settings.tau or np.inf), 60)).astype(np.float32)
        radius = min(settings.regional / settings.dt, 10 * live.shape[1]) if settings.regional else 0.6 * length
        return cls(live, divergence, information, radius if settings.gained else None)

    def gain(self, outputs: Array) -> Array:
        if self.radius is None:
            return np.ones_like(outputs)
        return regional_gain(outputs * self.divergence, self.live, self.radius) * self.divergence

    def rising_gain(self, outputs: Array) -> Array:
        """Beyond divergence, a gain that never falls with time. It leaves the water above the first arrival quiet."""
        regional = self.gain(outputs) / self.divergence
        return np.minimum.accumulate(regional[:, ::-1], axis=1)[:, ::-1] * self.divergence

    def weights(self, length: int, shares: Array | float = 1.0) -> Array:
        """They sum to 1. None lies next to a cut: a filter would rather sharpen the cut than the reflections."""
        since, until = distance_to_cuts(self.live)
        clear = np.broadcast_to((since > length // 20) & (until > length // 5), self.live.shape)
        weights = (clear if 2 * clear.sum() > self.live.sum() else self.live) * self.information * shares
        return weights * np.float32(1 / weights.sum(dtype=np.float64))


# A design set with all that second-order statistics say of it. Every method starts from this.

SAMPLES_FOR_EACH_LAG = 8  # with fewer, a filter could turn any one event into a spike


@dataclass(frozen=True)
class DesignProblem:
    traces: Array  # with a peak of 1
    weighting: DesignWeights
    spectral_model: SpectralModel
    length: int  # of the longest filter that the traces support

    @classmethod
    def of(cls, design_set: DesignSet, settings: Settings, lags: Lags) -> "DesignProblem":
        traces, live = design_set.traces / peak(design_set.traces), live_samples(design_set.traces)
        length = int(min(lags.length, design_set.length, live.sum() // SAMPLES_FOR_EACH_LAG, traces.shape[1]))
        with_time, middles = spectra_with_time(traces, live)
        has_signal = before_white_noise(with_time, middles, traces.shape[1])
        # A filter may span a third of the signal. A longer one could copy a loud arrival into the tail at no cost.
        length = min(length, math.ceil(has_signal.mean() * max(length, traces.shape[1] / 3)))
        if design_set.recorded is not None:
            with_time = spectra_with_time(design_set.recorded, live_samples(design_set.recorded))[0]
        # Essay 3 has no gain, but the checks on its result need one.
        gained = settings if settings.gain is False else replace(settings, gain=True)
        weighting = DesignWeights.of(live, gained, lags.window.start, length)
        weighting = replace(weighting, information=weighting.information * has_signal)
        measured = tapered_power(traces * weighting.gain(traces) * np.sqrt(has_signal), live, length, lags.size)
        order, share = max(1, 3 * length // 5), source_share(with_time, len(measured))
        model = fit_spectral_model(measured, order, settings.white, share)
        return cls(traces, weighting, replace(model, low_taper=low_taper(with_time, len(measured))), length)

    def whitened(self) -> Design:
        """A design set of prediction errors, so that a response of 1 is minimum-phase deconvolution.

        Errors are zero where nothing was recorded, which continues each trace by its own prediction.
        """
        model, weighting, samples = self.spectral_model, self.weighting, self.traces.shape[1]
        size = 2 * len(model.power) - 2
        errors = fft.irfft(fft.rfft(self.traces, size) * model.whitener.astype(np.complex64))[:, :samples]
        spectra = fft.rfft(errors * weighting.live, size)
        gain = weighting.rising_gain(fft.irfft(spectra * np.sqrt(model.band).astype(np.float32))[:, :samples])
        # The more gain a sample needs, the more of it is noise. Each trace still counts the same.
        shares = (gain / gain.max(axis=1, keepdims=True) + 0.05) ** -TUNING.early_weight
        weights = weighting.weights(self.length, shares / shares.mean(axis=1, keepdims=True))
        return Design(spectra, gain, weights, is_gained=weighting.radius is not None)
