"""The unknowns of the default method: a filter as the exponential of its cepstrum.

With the zero lag fixed, so is the mean log spectrum, and no band can be given up for a sharper pulse
(Claerbout, Guitton and Fu, "Decon in the log domain with variable gain", SEP-147).
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.cepstrum import Cepstrum
from seisentropy.decon.prepare.spectrum import LEAST_BAND, SpectralModel
from seisentropy.signals import minimum_phase, power, short_lags, widening_average

TREND = 3.0  # pulse widths; shorter lags make the broad trend of the spectrum
BAND_POWER, ROLL_OFF = 1.3, 0.1
WEAK = 0.1  # of the typical power; high frequencies that are weaker count less in the phase
# The broad shapes of phase that recording and processing give a pulse, with the usual size and spread of each:
# a rotation, in radians; a delay, in radians at mid-band; and the minimum phase of the band's low edge, of its high
# edge and of its trend. An analogue filter has that phase, and a digital one has none.
ROTATION, DELAY = 0, 1
USUAL_SHAPES = np.array([0, 0, 0.7, 0.7, -0.5])
SHAPE_SPREADS = np.array([3, 2, 0.5, 0.5, 0.5])
SHAPES = len(USUAL_SHAPES)


@dataclass(frozen=True)
class LogFilter:
    """A vector of unknowns holds the two rows of the cepstrum, and then the sizes of the shapes.

    Responses are relative to the prediction-error filter, which the design set has been through.
    """

    cepstrum: Cepstrum
    fixed: Array  # the response with all unknowns at zero
    shapes: Array  # phases, one in each row
    spiking: Array  # the unknowns of spiking deconvolution
    expected: Array  # the cepstrum that is assumed until the data says otherwise
    known: Array | float  # the spectrum of the filter that is being refined, or 1
    wanted: Array  # the power spectrum of the output, while its entropy is measured
    lead: int
    settled: tuple[float, ...] = ()  # the frequencies of notches whose phase has been decided

    @classmethod
    def of(cls, spectral_model: SpectralModel, length: int, lead: int, known: Array | None = None) -> "LogFilter":
        """`known` is the spectrum of a filter to refine."""
        band = spectral_model.band
        size, omega = 2 * len(band) - 2, np.linspace(0, np.pi, len(band))
        middle = omega[max(1, np.searchsorted(np.cumsum(band), band.sum() / 2))]
        cepstrum = Cepstrum(size, length, min(1 / band.mean(), max(1, length / 8)))
        # Like prewhitening, this holds the log spectrum flat outside the band.
        outside = 0.5 * np.log(np.maximum(spectral_model.usable, LEAST_BAND))
        low, high, whitener = minimum_phase(
            np.array(
                [outside * (omega < middle), outside * (omega >= middle), 0.5 * np.log(power(spectral_model.whitener))]
            )
        )
        spiking = cepstrum.of(whitener + low + high)
        expected, phase = np.zeros_like(spiking), (low + high).imag
        if known is not None:
            assumed = minimum_phase(np.log(np.abs(known) / np.sqrt(band) + 1e-3 * np.abs(known).max()) + outside)
            expected, phase = cepstrum.of(assumed), phase + np.angle(known) - assumed.imag
        trend = cepstrum.spectrum((spiking - expected) * short_lags(size, TREND * cepstrum.pulse)[: length + 1]).imag
        wanted = _design_spectrum(spectral_model, omega / middle)
        return cls(
            cepstrum=cepstrum,
            fixed=np.sqrt(wanted) * np.exp(1j * phase - cepstrum.spectrum(spiking)),
            shapes=np.array([np.ones(len(band)), omega / middle, -low.imag, -high.imag, trend]),
            spiking=np.r_[spiking.ravel(), np.zeros(SHAPES)],
            expected=expected,
            known=1.0 if known is None else known,
            wanted=wanted,
            lead=lead,
        )

    def parts(self, unknowns: Array) -> tuple[Array, Array]:
        """Views of the cepstrum and of the sizes of the shapes."""
        return unknowns[:-SHAPES].reshape(2, -1), unknowns[-SHAPES:]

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


def _design_spectrum(spectral_model: SpectralModel, frequencies: Array) -> Array:
    """The power spectrum under which the entropy is measured. The frequencies are 1 at mid-band.

    Soft edges give a compact pulse. Weak high frequencies hold ghost notches that move with angle,
    so no one phase suits them, and they would lead the rest of the band astray.
    """
    broad = widening_average(spectral_model.power, 0.15 * np.arange(len(frequencies)))
    broad = np.where(frequencies > 1, broad, np.interp(1, frequencies, broad))
    roll_off = np.exp(-ROLL_OFF * np.minimum(frequencies, 6) ** 2)
    return spectral_model.band**BAND_POWER * roll_off * broad / (broad + WEAK * spectral_model.level)
