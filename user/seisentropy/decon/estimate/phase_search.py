"""Moves of a filter's phase that descent cannot make, since the entropy rises on the way."""

from dataclasses import replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.log_filter import ROTATION, Fit
from seisentropy.decon.estimate.output_entropy import OutputEntropy
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.deferred import ndimage


def rotated(fit: Fit, entropy: OutputEntropy) -> Fit:
    """Under the constant rotation of least entropy.

    Half a turn only changes the sign, so the entropy is nearly a sinusoid in twice the angle. Three values fix it.
    """
    angles = np.arange(3) * np.pi / 3
    real, imaginary = entropy.design.output(fit.response), entropy.design.output(1j * fit.response)
    values = np.array([entropy.of_outputs(float(np.cos(a)) * real + float(np.sin(a)) * imaginary) for a in angles])
    unknowns = fit.unknowns.copy()
    sizes = fit.model.parts(unknowns).sizes
    sizes[ROTATION] = np.angle(-(values @ np.exp(2j * angles)) * np.exp(2j * sizes[ROTATION])) / 2
    return replace(fit, unknowns=unknowns)


def with_notches_crossed(fit: Fit, entropy: OutputEntropy) -> Fit:
    """Try each deep notch of the spectrum as a maximum-phase zero, and keep it so if the entropy falls.

    The first notch of an airgun's bubble often is one. Its phase then turns a whole cycle away from
    minimum phase within a hertz or two, which an all-pass section undoes.
    """
    model, omega = fit.model, np.linspace(0, np.pi, len(fit.model.wanted))
    decay, places = TUNING.notch_decay / model.cepstrum.lags[-1], omega[notches(fit)]
    if decay * model.lead < 1 or not len(places):  # the section would ring on beyond the filter's lead
        return fit
    crossed, least = np.ones(len(omega), complex), entropy(fit.response)
    for place in places:
        # The place of a notch is known to about half its width.
        sections = [all_pass(omega, place + side * decay / 2, decay) for side in (-1, 0, 1)]
        values = [entropy(fit.response * crossed * section) for section in sections]
        if min(values) < least:
            crossed, least = crossed * sections[int(np.argmin(values))], min(values)
    return replace(fit, model=replace(model, fixed=model.fixed * crossed))


def all_pass(omega: Array, centre: float, decay: float) -> Array:
    """The anticausal section that turns the inverse of a pair of minimum-phase zeros into that of their mirror."""
    zeros = np.prod([1 - np.exp(-decay - 1j * (omega + side * centre)) for side in (1, -1)], axis=0)
    return zeros / zeros.conj()


def notches(fit: Fit) -> Array:
    """The frequencies, by index, where the filter has a high and narrow peak inside the band. The highest is first."""
    cepstrum, gain = fit.model.cepstrum, fit.model.log_spectrum(fit.unknowns).real
    # Over the troughs on both sides: beside the bubble's strong fundamental, a peak may stay below the trend.
    height = gain - ndimage.grey_opening(gain, max(3, round(TUNING.notch_width * cepstrum.size / cepstrum.pulse)))
    places = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] > height[2:]))
    places = places[(height[places] > TUNING.notch_height) & (fit.model.spectral_model.usable[places] > 0.5)]
    return places[np.argsort(-height[places])]
