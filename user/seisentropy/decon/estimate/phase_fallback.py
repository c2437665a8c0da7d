"""Leave out of a filter what need not be changed: doubtful phase, a pulse that is right, the earth's spectrum."""

from typing import NamedTuple

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.log_filter import Fit, LogFilter
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.finish.alignment import aligned
from seisentropy.decon.prepare.design_set import Design
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.entropy.rotation import SURE, Rotation
from seisentropy.signals import power, ramp, widening_average


def confidence(at_start: float, fitted: float) -> float:
    """In the phase, from 0 to 1, given `Evidence.significance` before and after the short rounds.

    Fitting sharpens even noise, and the starting filter may hide real events, so the two count equally.
    """
    excess = (at_start + fitted) / 2 - TUNING.doubtful
    return float(ramp(np.array(excess / TUNING.doubt_range)))


def confidence_in_one_number(at_start: float, in_the_phase: float) -> float:
    """A constant phase needs less evidence than a whole phase spectrum. A quarter of the confidence in that will do, or
    any clear sign that the layers are not Gaussian, from before fitting could sharpen them."""
    return max(min(4 * in_the_phase, 1), float(ramp(np.array((at_start - TUNING.gaussian) / TUNING.gaussian_range))))


def between(safe: Array, bold: Array, share: float, spectral_model: SpectralModel) -> Array:
    """A filter whose phase is that of the weighted sum of two, which is the best bet when either may be right."""
    if share == 0:
        return safe
    safe_phasor, bold_phasor = (np.exp(1j * np.angle(response)) for response in (safe, bold))
    bold_phasor = aligned(bold_phasor, spectral_model.band * safe_phasor.conj(), spectral_model)
    mixed = (1 - share) * safe_phasor + share * bold_phasor
    return np.abs(safe) ** (1 - share) * np.abs(bold) ** share * np.exp(1j * np.angle(mixed))


def sparing_the_pulse(
    response: Array, design: Design, model: LogFilter, significance: float, confidence: float, on_land: bool = False
) -> tuple[Array, float]:
    """Processed data often has a constant phase already, and most often zero. Where a filter's broad phase is within
    its error of a constant, that one number is estimated in its place. Also returns how far it was, from 0 to 1.

    That error, in radians, goes as 1 / `significance`. Where a signature is refined, its phase counts as zero. On land,
    minimum phase may count so too, if it is nearer: a charge and a geophone have it, and a gun does not.
    """
    if confidence == 0:
        return response, 0.0
    is_blind, references = np.isscalar(model.known), [model.known]
    if on_land and is_blind:
        references.append(np.exp(1j * np.angle(Fit(model, model.spiking).filter())))
    nearest = min((_Departure.of(response, each, model) for each in references), key=lambda x: x.mean_square)
    chi_square = nearest.mean_square * significance**2
    spared = confidence * float(1 - ramp(np.array(chi_square / TUNING.zero_phase_limit - 1)))
    simple = nearest.response * np.exp(-1j * (spared * nearest.broad + nearest.constant))
    left = Rotation.of(design.output(simple / model.spectral_model.whitener) * (design.weights > 0))
    # In a narrow band, side lobes can give a pulse in quadrature the least entropy. Sure evidence overrules that.
    overruled = float(ramp(np.array((abs(left.z) - left.after(nearest.constant).z.real) / SURE - 1)))
    angle = -left.best_phase(TUNING.zero_phase_odds if is_blind else TUNING.signature_odds)
    turn = (angle - nearest.constant + np.pi / 2) % np.pi - np.pi / 2
    if spared == overruled == 0:
        return response, 0.0
    return nearest.response * np.exp(1j * (max(spared, overruled) * turn - spared * nearest.broad)), spared


class _Departure(NamedTuple):
    """Of a filter's phase from that of a reference."""

    response: Array  # the filter, without its delay relative to the reference
    constant: float  # radians
    broad: Array  # the smooth part of the rest
    mean_square: float  # of all the rest

    @classmethod
    def of(cls, response: Array, reference: Array | float, model: LogFilter) -> "_Departure":
        weights, omega = model.wanted, np.linspace(0, np.pi, len(response))
        ratio = response / reference
        ratio = aligned(ratio, weights / (np.abs(ratio) + 1e-30), model.spectral_model)
        slope, constant = np.polyfit(omega, np.angle(ratio), 1, w=np.sqrt(weights))
        ratio = ratio * np.exp(-1j * slope * omega)
        rest = np.angle(ratio * np.exp(-1j * constant))
        return cls(reference * ratio, constant, _broad(rest, weights), np.average(rest**2, weights=weights))


def flattened(inverse: Array, spectral_model: SpectralModel) -> Array:
    """The inverse of a signature, with a broad correction at zero phase that makes its output white or blue."""
    output = power(inverse) * spectral_model.power + 1e-30
    # Where the signature ends, the inverse is small for good reason.
    weights = spectral_model.band * np.minimum(output / np.average(output, weights=spectral_model.band) / 0.01, 1)
    white = inverse * np.exp(_broad(np.log(spectral_model.band / output + 1e-30) / 2, weights))
    response = _without_colour(white, inverse, weights)
    # Below the band it gets no more than the blind filter would.
    over_band = power(response) * spectral_model.power / spectral_model.band + 1e-30
    usual, is_low = np.exp(np.average(np.log(over_band), weights=weights)), np.cumsum(weights) < 0.05 * weights.sum()
    return response * np.where(is_low, np.sqrt(np.minimum(usual / over_band, 1)), 1)


def sparing_the_earth(response: Array, model: LogFilter) -> Array:
    """The refined filter of a known signature, without the part of the correction that whitens the reflectivity."""
    return _without_colour(response, model.known, model.wanted)


def _without_colour(response: Array, known: Array | float, weights: Array) -> Array:
    broad = _broad(np.log(np.abs(response / known) + 1e-30), weights)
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
