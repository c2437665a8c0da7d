"""A design set with all that second-order statistics say of it. Every method starts from this."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.ambient_noise import before_white_noise, low_taper, source_share, spectra_with_time
from seisentropy.decon.prepare.design_set import Design, DesignSet
from seisentropy.decon.prepare.gain import DesignWeights
from seisentropy.decon.prepare.spectrum import SpectralModel, fit_spectral_model, tapered_power
from seisentropy.decon.settings import Lags, Settings
from seisentropy.deferred import fft
from seisentropy.mutes import live_samples
from seisentropy.signals import peak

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
