"""The unknowns of the default method: a filter as the exponential of its cepstrum.

With the zero lag fixed, so is the mean log spectrum, and no band can be given up for a sharper pulse
(Claerbout, Guitton and Fu, "Decon in the log domain with variable gain", SEP-147).

A few more unknowns give the broad shapes of phase that recording and processing leave in a pulse: a rotation, a delay,
and the minimum phase of the band's low edge, of its high edge and of the pulse as a whole. An analogue filter has
that phase, and a digital one has none.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.cepstrum import Cepstrum
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.spectrum import DYNAMIC_RANGE, SpectralModel
from seisentropy.signals import minimum_phase, power, ramp, short_lags, widening_average

SHAPES = ROTATION, DELAY, LOW_EDGE, HIGH_EDGE, PULSE = range(5)


def parts(unknowns: Array) -> tuple[Array, Array]:
    """Views of a vector of unknowns: the two rows of the cepstrum, and the sizes of the shapes."""
    return unknowns[: -len(SHAPES)].reshape(2, -1), unknowns[-len(SHAPES) :]


@dataclass(frozen=True)
class LogFilter:
    """Responses are relative to the prediction-error filter, which the design set has been through."""

    spectral_model: SpectralModel
    cepstrum: Cepstrum
    fixed: Array  # the response with all unknowns at zero
    shapes: Array  # phases, one in each row
    start: Array  # the unknowns of the filter that is expected, and that the descent starts from
    expected: Array  # the cepstrum that is assumed until the data says otherwise: zero, or that of a signature
    wanted: Array  # the power spectrum of the output, while its entropy is measured
    lead: int

    @classmethod
    def of(cls, spectra: SpectralModel, length: int, lead: int, known: Array | None) -> "LogFilter":
        """It starts as spiking deconvolution, or as `known`, the spectrum of a filter to refine."""
        band = spectra.band
        size, omega = 2 * len(band) - 2, np.linspace(0, np.pi, len(band))
        frequencies = omega / np.average(omega, weights=band)
        cepstrum = Cepstrum(size, length, min(1 / band.mean(), max(1, length / 8)))

        # Like prewhitening, this holds the log spectrum flat outside the band.
        outside, is_low = 0.5 * np.log(np.maximum(spectra.usable, DYNAMIC_RANGE)), ramp(2 - 2 * frequencies)
        low, high = minimum_phase(np.array([outside * is_low, outside * (1 - is_low)])).imag
        log_spiking = minimum_phase(outside - 0.5 * np.log(spectra.power * spectra.source_share))
        spiking, phase = cepstrum.of(log_spiking), log_spiking.imag
        expected = np.zeros_like(spiking)
        if known is not None:
            assumed = minimum_phase(np.log(np.abs(known) / np.sqrt(band) + 1e-3 * np.abs(known).max()) + outside)
            expected, phase = cepstrum.of(assumed), phase + np.angle(known) - assumed.imag
        is_pulse = short_lags(size, TUNING.pulse_reach * cepstrum.pulse)[: length + 1]
        pulse = cepstrum.spectrum((spiking - expected) * is_pulse)
        wanted = _design_spectrum(spectra, frequencies)
        shapes = np.array([np.ones(len(band)), frequencies, -low, -high, -pulse.imag])
        delays = np.polyfit(frequencies, shapes[LOW_EDGE:].T, 1, w=np.sqrt(wanted))[0]
        shapes[LOW_EDGE:] -= np.outer(delays, frequencies)  # so that their size is a change of the pulse's form
        return cls(
            spectral_model=spectra,
            cepstrum=cepstrum,
            fixed=np.sqrt(wanted) * np.exp(1j * (phase - np.angle(spectra.whitener)) - cepstrum.spectrum(spiking)),
            shapes=shapes,
            start=np.append(spiking, np.zeros(len(SHAPES))),
            expected=expected,
            wanted=wanted,
            lead=lead,
        )

    def log_spectrum(self, unknowns: Array) -> Array:
        lags, sizes = parts(unknowns)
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
    # What the descents have learnt of the curvature. Without it, a new round would take such short steps that it stops.
    memory: list[tuple[Array, Array]] = field(default_factory=list)

    @cached_property
    def response(self) -> Array:
        """For the prediction errors."""
        return self.model.response(self.unknowns)

    def filter(self) -> Array:
        """The spectrum of the whole filter, for the recorded traces."""
        spectra, wanted = self.model.spectral_model, self.model.wanted
        response = self.response * spectra.whitener * np.sqrt(spectra.band / wanted)
        # Entropy is no guide where the band is mostly noise. There, Wiener's gain is the limit.
        wiener = np.sqrt(spectra.band / spectra.power)
        wiener *= np.exp(np.average(np.log(np.abs(response) / wiener), weights=wanted))
        return response * np.minimum(wiener / np.abs(response), 1) ** (1 - ramp(2 * spectra.band))


def _design_spectrum(spectra: SpectralModel, frequencies: Array) -> Array:
    """The power spectrum under which the entropy is measured. The frequencies are 1 at mid-band.

    Weak high frequencies hold ghost notches that move with angle, so no one phase suits them, and they would lead the
    rest of the band astray.
    """
    broad = widening_average(spectra.power, TUNING.broad_radius * np.arange(len(frequencies)))
    broad = np.where(frequencies > 1, broad, np.interp(1, frequencies, broad))
    return spectra.band * broad / (broad + TUNING.weak_band * spectra.level)
