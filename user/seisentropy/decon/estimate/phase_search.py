"""Moves of a filter's phase that descent cannot make, since the entropy rises on the way."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.log_filter import DELAY, ROTATION, LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy
from seisentropy.decon.prepare.spectrum import SpectralModel, hull
from seisentropy.deferred import ndimage

ANGLES = np.arange(3) * np.pi / 3
NOTCH_DEPTH = 0.2  # power, over that of the peaks on both sides
NOTCHES = 3
NOTCH_WIDTH = 0.04  # of the filter's peak there, at most, in cycles a pulse width
NOTCH_HEIGHT = 1.0  # nepers at least: a zero so near the unit circle cuts deep
SHIFT = 1.3  # radians over the length of the filter: about how well a notch is located
NOTCH_DECAYS = (2.5, 1.2, 5.0)  # nepers over the length of the filter; the likeliest first
NOTCH_EVIDENCE, DECISIVE = 3.0, 30.0  # log likelihood ratios: to cross a notch, and to stop trying it


class _Trial(NamedTuple):
    gain: float  # log likelihood ratio
    place: float
    decay: float


def best_rotation(entropy: OutputEntropy, model: LogFilter, unknowns: Array) -> Array:
    """The unknowns under the constant phase rotation of least entropy, with or without half a sample of delay."""
    trials = []
    for delay in (0, 0.5):
        trial = unknowns.copy()
        sizes = model.parts(trial)[1]
        sizes[DELAY] += delay * np.pi / model.shapes[DELAY, -1]
        response = model.response(trial)
        real, imaginary = entropy.design.output(response), entropy.design.output(1j * response)
        values = np.array([entropy.of_outputs(float(np.cos(a)) * real + float(np.sin(a)) * imaginary) for a in ANGLES])
        # Half a turn only changes the sign, so the entropy is nearly a sinusoid in twice the angle.
        swing = -2 * np.mean(values * np.exp(2j * ANGLES))
        sizes[ROTATION] = np.angle(swing * np.exp(2j * sizes[ROTATION])) / 2
        trials.append((values.mean() - abs(swing), trial))
    return min(trials, key=lambda trial: trial[0])[1]


def cross_notches(
    entropy: OutputEntropy, model: LogFilter, unknowns: Array, spectral_model: SpectralModel, noise: float
) -> LogFilter:
    """Try each deep notch of the spectrum as a maximum-phase zero, and keep it so if the entropy falls.

    The first notch of an airgun's bubble often is one. Its phase then turns a whole cycle away from
    minimum phase within a hertz or two, which an all-pass section undoes. `noise` is that of the `Prior`.
    """
    length = model.cepstrum.lags[-1]
    omega = np.linspace(0, np.pi, len(spectral_model.band))
    decays = [decay / length for decay in NOTCH_DECAYS if decay * model.lead >= length]
    near = 10 * SHIFT / length
    places = [
        p for p in omega[_notches(model, unknowns, spectral_model)] if all(abs(p - q) > near for q in model.settled)
    ]
    if not (decays and places):
        return model
    response = model.response(unknowns)
    least = entropy(response)

    def trial(place: float, decay: float) -> _Trial:
        return _Trial((least - entropy(response * all_pass(omega, place, decay))) / noise, place, decay)

    for place in places:
        best = trial(place, decays[0])
        if best.gain > -DECISIVE:
            best = max([best, *(trial(place, decay) for decay in decays[1:])])
            best = max([best, *(trial(place + side * SHIFT / length, best.decay) for side in (-1, 1))])
        if best.gain > NOTCH_EVIDENCE:
            section = all_pass(omega, best.place, best.decay)
            model = replace(model, fixed=model.fixed * section)
            response, least = response * section, least - best.gain * noise
        if not -DECISIVE < best.gain <= NOTCH_EVIDENCE:
            model = replace(model, settled=(*model.settled, place))
    return model


def all_pass(omega: Array, centre: float, decay: float) -> Array:
    """The anticausal section that turns the inverse of a pair of minimum-phase zeros into that of their mirror."""
    zeros = np.prod([1 - np.exp(-decay - 1j * (omega + side * centre)) for side in (1, -1)], axis=0)
    return zeros / zeros.conj()


def _notches(model: LogFilter, unknowns: Array, spectral_model: SpectralModel) -> Array:
    """The frequencies, by index, where the filter has its highest narrow peaks and the data a notch."""
    gain = model.log_spectrum(unknowns).real
    # Over the troughs on both sides: beside the bubble's strong fundamental, a peak may stay below the trend.
    height = gain - ndimage.grey_opening(gain, max(3, round(NOTCH_WIDTH * model.cepstrum.size / model.cepstrum.pulse)))
    places = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] > height[2:]))
    deep = (
        (spectral_model.power < NOTCH_DEPTH * hull(spectral_model.power))
        & (spectral_model.usable > 0.5)
        & (height > NOTCH_HEIGHT)
    )
    places = places[deep[places]]
    return places[np.argsort(-height[places])[:NOTCHES]]
