"""The posterior of the two parts of a filter's phase that a descent cannot settle.

A deep notch may be of minimum or of maximum phase, and the entropy rises on the way from one to the other. A constant
rotation lives on a circle, and is what the data determines least well. For both, the filter takes the mean under the
posterior, so it moves smoothly as the evidence changes.
"""

from dataclasses import replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.evidence import Evidence
from seisentropy.decon.estimate.log_filter import Fit, parts
from seisentropy.decon.estimate.output_entropy import OutputEntropy
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_set import Design
from seisentropy.deferred import ndimage
from seisentropy.entropy.rotation import Rotation
from seisentropy.signals import ramp


def rotation_of(response: Array, design: Design) -> Rotation:
    """What the output of this response says of the rotation that is left in it."""
    outputs = design.output(response / np.abs(response).max())
    return Rotation.of(outputs * (design.weights > 0))


def rotation_from(usual_sizes: Array, fit: Fit) -> float:
    """The angle by which the descent has turned the expected filter, apart from a delay."""
    departure = fit.unknowns - fit.model.start
    parts(departure)[1][:] -= usual_sizes
    phase = fit.model.log_spectrum(departure).imag
    return float(np.polyfit(np.linspace(0, 1, len(phase)), phase, 1, w=np.sqrt(fit.model.wanted))[1])


def with_notches_crossed(fit: Fit, entropy: OutputEntropy, evidence: Evidence) -> Fit:
    """Each deep notch of the spectrum becomes a zero of maximum phase, as far as that is probable.

    The first notch of an airgun's bubble often is one. Its phase then turns a whole cycle away from minimum phase
    within a hertz or two, which an all-pass section undoes.
    """
    model, omega = fit.model, np.linspace(0, np.pi, len(fit.model.wanted))
    decay = TUNING.notch_decay / model.cepstrum.lags[-1]
    if decay * model.lead < 1:  # the section would ring on beyond the filter's lead
        return fit
    crossed = np.ones(len(omega), complex)
    for place, depth in notches(fit):
        centres = omega[place] + decay * np.array([-0.5, 0, 0.5])  # it is known to about half the notch's width
        response = fit.response * crossed
        falls = entropy(response) - np.array([entropy(response * all_pass(omega, x, decay)) for x in centres])
        log_odds = falls * TUNING.notch_weight / evidence.temperature
        centre = np.average(centres, weights=np.exp(log_odds - log_odds.max()))
        # The mean side of the zero sets how far it crosses the unit circle. A zero on the circle changes nothing.
        side = depth * np.tanh(log_odds.max() / 2)
        if side > 0.05:
            crossed *= all_pass(omega, centre, decay * side)
    return replace(fit, model=replace(model, fixed=model.fixed * crossed))


def all_pass(omega: Array, centre: float, decay: float) -> Array:
    """The anticausal section that turns the inverse of a pair of minimum-phase zeros into that of their mirror."""
    zeros = np.prod([1 - np.exp(-decay - 1j * (omega + side * centre)) for side in (1, -1)], axis=0)
    return zeros / zeros.conj()


def notches(fit: Fit) -> list[tuple[int, float]]:
    """The frequencies, by index, where the filter has a narrow peak inside the band, with the highest first.

    Each comes with a weight from 0 to 1, which falls to zero for a shallow notch, so that none enters with a jump.
    """
    cepstrum, gain = fit.model.cepstrum, fit.model.log_spectrum(fit.unknowns).real
    # Over the troughs on both sides: beside the bubble's strong fundamental, a peak may stay below the trend.
    height = gain - ndimage.grey_opening(gain, max(3, round(TUNING.notch_width * cepstrum.size / cepstrum.pulse)))
    depths = ramp(3 * height / TUNING.notch_height - 2) * ramp(2 * fit.model.spectral_model.usable - 0.5)
    places = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] > height[2:]) & (depths[1:-1] > 0))
    return [(place, depths[place]) for place in places[np.argsort(-height[places])]]
