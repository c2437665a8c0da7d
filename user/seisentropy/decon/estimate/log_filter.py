"""The unknowns of the default method: a filter as the exponential of its cepstrum.

With the zero lag fixed, so is the mean log spectrum, and no band can be given up for a sharper pulse
(Claerbout, Guitton and Fu, "Decon in the log domain with variable gain", SEP-147).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.cepstrum import Cepstrum
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.spectrum import LEAST_BAND, SpectralModel
from seisentropy.signals import minimum_phase, power, ramp, short_lags, widening_average

# The broad shapes of phase that recording and processing give a pulse: a rotation, in radians; a delay, in radians at
# mid-band; and the minimum phase of the band's low edge, of its high edge and of its trend. An analogue filter has
# that phase and a digital one has none. A size of 1 takes it out for an edge, and −1 for the trend.
SHAPES = ROTATION, DELAY, LOW_EDGE, HIGH_EDGE, TREND = range(5)


class Parts(NamedTuple):
    """Views of a vector of unknowns."""

    cepstrum: Array
    sizes: Array  # of the shapes


@dataclass(frozen=True)
class LogFilter:
    """A vector of unknowns holds the two rows of the cepstrum, and then the sizes of the shapes.

    Responses are relative to the prediction-error filter, which the design set has been through.
    """

    spectral_model: SpectralModel
    cepstrum: Cepstrum
    fixed: Array  # the response with all unknowns at zero
    shapes: Array  # phases, one in each row
    spiking: Array  # the unknowns of spiking deconvolution
    expected: Array  # the cepstrum that is assumed until the data says otherwise
    known: Array | float  # the spectrum of the filter that is being refined, or 1
    wanted: Array  # the power spectrum of the output, while its entropy is measured
    lead: int

    @classmethod
    def of(cls, spectral_model: SpectralModel, length: int, lead: int, known: Array | None = None) -> "LogFilter":
        """`known` is the spectrum of a filter to refine."""
        band = spectral_model.band
        size, omega = 2 * len(band) - 2, np.linspace(0, np.pi, len(band))
        middle = omega[max(1, np.searchsorted(np.cumsum(band), band.sum() / 2))]
        cepstrum = Cepstrum(size, length, min(1 / band.mean(), max(1, length / 8)))
        # Like prewhitening, this holds the log spectrum flat outside the band.
        outside = 0.5 * np.log(np.maximum(spectral_model.usable, LEAST_BAND))
        low, high = minimum_phase(np.array([outside * (omega < middle), outside * (omega >= middle)]))
        whitener = minimum_phase(0.5 * np.log(power(spectral_model.whitener)))
        spiking = cepstrum.of(whitener + low + high)
        expected, phase = np.zeros_like(spiking), (low + high).imag
        if known is not None:
            assumed = minimum_phase(np.log(np.abs(known) / np.sqrt(band) + 1e-3 * np.abs(known).max()) + outside)
            expected, phase = cepstrum.of(assumed), phase + np.angle(known) - assumed.imag
        of_the_trend = short_lags(size, TUNING.trend_reach * cepstrum.pulse)[: length + 1]
        trend = cepstrum.spectrum((spiking - expected) * of_the_trend).imag
        wanted = _design_spectrum(spectral_model, omega / middle)
        return cls(
            spectral_model=spectral_model,
            cepstrum=cepstrum,
            fixed=np.sqrt(wanted) * np.exp(1j * phase - cepstrum.spectrum(spiking)),
            shapes=np.array([np.ones(len(band)), omega / middle, -low.imag, -high.imag, trend]),
            spiking=np.r_[spiking.ravel(), np.zeros(len(SHAPES))],
            expected=expected,
            known=1.0 if known is None else known,
            wanted=wanted,
            lead=lead,
        )

    def parts(self, unknowns: Array) -> Parts:
        return Parts(unknowns[: -len(SHAPES)].reshape(2, -1), unknowns[-len(SHAPES) :])

    def log_spectrum(self, unknowns: Array) -> Array:
        lags, sizes = self.parts(unknowns)
        return self.cepstrum.spectrum(lags) + 1j * (sizes @ self.shapes)

    def response(self, unknowns: Array) -> Array:
        return self.fixed * np.exp(self.log_spectrum(unknowns))

    def gradient(self, spectrum: Array) -> Array:
        """The adjoint of `log_spectrum`."""
        inside = spectrum.imag[1:-1]  # a real filter has no phase at zero or Nyquist
        return np.append(self.cepstrum.of(spectrum), self.shapes[:, 1:-1] @ inside / (len(spectrum) - 1))

    def change(self, step: Array) -> float:
        """‖dx‖/‖x‖ for a small step of the unknowns."""
        return float(np.sqrt(power(self.log_spectrum(step)) @ self.wanted / self.wanted.sum()))


@dataclass(frozen=True)
class Fit:
    """A filter on its way. Each step of the method takes one and returns the next."""

    model: LogFilter
    unknowns: Array
    history: tuple[tuple[float, float], ...] = ()  # for each iteration, the fall of the objective and ‖dx‖/‖x‖
    converged: bool = True  # the last descent

    @classmethod
    def usual(cls, model: LogFilter) -> "Fit":
        """Spiking deconvolution, with the broad phase that is usual."""
        return cls(model, np.append(model.parts(model.spiking).cepstrum, usual_sizes()))

    @cached_property
    def response(self) -> Array:
        """For the prediction errors."""
        return self.model.response(self.unknowns)

    def filter(self) -> Array:
        """The spectrum of the whole filter, for the recorded traces."""
        spectral_model, wanted = self.model.spectral_model, self.model.wanted
        response = self.response * spectral_model.whitener * np.sqrt(spectral_model.band / wanted)
        # Entropy is no guide where the band is mostly noise. There, Wiener's gain is the limit.
        wiener = np.sqrt(spectral_model.band / spectral_model.power)
        wiener *= np.exp(np.average(np.log(np.abs(response) / wiener), weights=wanted))
        return response * np.minimum(wiener / np.abs(response), 1) ** (1 - ramp(2 * spectral_model.band))


def usual_sizes() -> Array:
    return np.array([0, 0, 1, 1, -1]) * TUNING.digital_share


def shape_spreads() -> Array:
    """Any rotation or delay may occur. The edges go on unseen below the noise, so all their phase is in doubt.
    The trend's share is as uncertain as it is large."""
    return np.array([np.pi, np.pi, 1, 1, TUNING.digital_share])


def _design_spectrum(spectral_model: SpectralModel, frequencies: Array) -> Array:
    """The power spectrum under which the entropy is measured. The frequencies are 1 at mid-band.

    Soft edges give a compact pulse. Weak high frequencies hold ghost notches that move with angle,
    so no one phase suits them, and they would lead the rest of the band astray.
    """
    broad = widening_average(spectral_model.power, TUNING.broad_radius * np.arange(len(frequencies)))
    broad = np.where(frequencies > 1, broad, np.interp(1, frequencies, broad))
    return spectral_model.band**TUNING.edge_softness * broad / (broad + TUNING.weak_band * spectral_model.level)
