"""Leave out of a filter what need not be changed: doubtful phase, a pulse that is right, the earth's spectrum."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.log_filter import LogFilter
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.finish.alignment import aligned
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.signals import ramp, widening_average


def confidence(at_start: float, fitted: float) -> float:
    """In the phase, from 0 to 1, given `Evidence.significance` before and after the short rounds.

    Fitting sharpens even noise, and the starting filter may hide real events, so the two count equally.
    """
    excess = (at_start + fitted) / 2 - TUNING.doubtful
    return float(ramp(np.array(excess / TUNING.doubt_range)))


def between(safe: Array, bold: Array, share: float, spectral_model: SpectralModel) -> Array:
    """A filter whose phase is that of the weighted sum of two, which is the best bet when either may be right."""
    if share == 0:
        return safe
    safe_phasor, bold_phasor = (np.exp(1j * np.angle(response)) for response in (safe, bold))
    bold_phasor = aligned(bold_phasor, spectral_model.band * safe_phasor.conj(), spectral_model)
    mixed = (1 - share) * safe_phasor + share * bold_phasor
    return np.abs(safe) ** (1 - share) * np.abs(bold) ** share * np.exp(1j * np.angle(mixed))


def sparing_the_pulse(response: Array, model: LogFilter, significance: float, confidence: float) -> Array:
    """Processed data often has zero phase already. Drop a filter's broad phase if it is within its error of none.

    That error, in radians, goes as 1 / `significance`. Where a signature is refined, "none" is the signature's phase.
    """
    weights, omega = model.wanted, np.linspace(0, np.pi, len(response))
    correction = response / model.known
    correction = aligned(correction, weights / (np.abs(correction) + 1e-30), model.spectral_model)
    phase = np.angle(correction)
    phase -= omega * (weights * phase @ omega) / (weights * omega @ omega)
    chi_square = np.average(phase**2, weights=weights) * significance**2
    spared = confidence * (1 - ramp(np.array(chi_square / TUNING.zero_phase_limit - 1)))
    return model.known * correction * np.exp(-1j * spared * _broad(phase, weights))


def sparing_the_earth(response: Array, model: LogFilter) -> Array:
    """The refined filter of a known signature, without the part of the correction that whitens the reflectivity."""
    weights = model.wanted
    broad = _broad(np.log(np.abs(response / model.known) + 1e-30), weights)
    log_frequency = np.log(np.linspace(0.02, 1, len(broad)))
    log_frequency -= np.average(log_frequency, weights=weights)
    broad -= np.average(broad, weights=weights)
    slope = -2 * (weights * broad @ log_frequency) / (weights * log_frequency @ log_frequency)
    # The earth's power lies between white, as for a random walk of impedance, and f², as for white impedance.
    line = -0.5 * np.clip(slope, 0, 2) * log_frequency
    return response * np.exp(-line - np.clip(broad - line, -TUNING.earth_ripple, TUNING.earth_ripple))


def _broad(values: Array, weights: Array) -> Array:
    """Smoothed over a tenth of the band."""
    sums, counts = widening_average(np.array([values * weights, weights]), np.full(len(values), weights.sum() / 20))
    return sums / (counts + 1e-9)
