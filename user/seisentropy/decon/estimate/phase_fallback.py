"""Leave out of a filter what need not be changed: doubtful phase, a pulse that is right, the earth's spectrum."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.finish.alignment import aligned
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.signals import ramp, widening_average

# Mean square phase times the squared strength of evidence. Zero-phase data stays below this; an airgun gives twice it.
ZERO_PHASE_CHANCE = 3.2
EARTH_SLOPES = (0.0, 2.0)  # in well logs, power rises as frequency to a power between these
EARTH_RIPPLE = 0.2  # nepers, by which their broad amplitude spectrum strays from that


def between(safe: Array, bold: Array, share: float, spectral_model: SpectralModel) -> Array:
    """A filter whose phase is that of the weighted sum of two, which is the best bet when either may be right."""
    if share == 0:
        return safe
    phasors = [np.exp(1j * np.angle(response)) for response in (safe, bold)]
    mixed = (1 - share) * phasors[0] + share * aligned(
        phasors[1], spectral_model.band * phasors[0].conj(), spectral_model
    )
    return np.abs(safe) ** (1 - share) * np.abs(bold) ** share * np.exp(1j * np.angle(mixed))


def sparing_the_pulse(
    correction: Array, spectral_model: SpectralModel, weights: Array, strength: float, trust: float
) -> Array:
    """Processed data often has zero phase already. Drop a filter's broad phase if it is within chance of none."""
    omega = np.linspace(0, np.pi, len(correction))
    correction = aligned(correction, weights / (np.abs(correction) + 1e-30), spectral_model)
    phase = np.angle(correction)
    phase -= omega * (weights * phase @ omega) / (weights * omega @ omega)
    significance = np.average(phase**2, weights=weights) * strength**2
    spared = trust * (1 - ramp(significance / ZERO_PHASE_CHANCE - 1))
    return correction * np.exp(-1j * spared * _broad(phase, weights))


def sparing_the_earth(correction: Array, weights: Array) -> Array:
    """The correction to a known signature's filter, without the part that whitens the reflectivity."""
    broad = _broad(np.log(np.abs(correction) + 1e-30), weights)
    octaves = np.log(np.linspace(0.02, 1, len(broad)))
    octaves -= np.average(octaves, weights=weights)
    broad -= np.average(broad, weights=weights)
    slope = np.clip(-2 * (weights * broad @ octaves) / (weights * octaves @ octaves), *EARTH_SLOPES)
    line = -0.5 * slope * octaves
    return correction * np.exp(-line - np.clip(broad - line, -EARTH_RIPPLE, EARTH_RIPPLE))


def _broad(values: Array, weights: Array) -> Array:
    sums, counts = widening_average(np.array([values * weights, weights]), np.full(len(values), weights.sum() / 20))
    return sums / (counts + 1e-9)
