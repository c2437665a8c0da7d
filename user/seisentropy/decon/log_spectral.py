"""The default estimator, `method=log`: the most probable filter under one statistical model.

The posterior is exp(−entropy of the output / T) times the prior of the filter. `log_filter` holds the unknowns,
`likelihood` the entropy and T, and `prior` the prior. Start at `log_spectral_filter`. Lags are often counted in
pulse widths, which in samples are the Nyquist frequency over the bandwidth.

The descent starts from spiking deconvolution. Each round weighs the evidence where the filter stands, sets the prior
by it, and descends on the entropy plus that prior. The evidence grows as the filter improves, and the prior widens
with it.

A descent cannot settle two parts of the phase. A deep notch may be of minimum or of maximum phase, and the entropy
rises on the way from one to the other. A constant rotation lives on a circle, and is what the data determines least
well. For both, the filter takes the mean under the posterior, so it moves smoothly as the evidence changes.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.descent import descend
from seisentropy.core.signals import all_pass, power, ramp, triangle, widening_average
from seisentropy.decon.design import Design, Estimate
from seisentropy.decon.likelihood import Evidence, OutputEntropy, Slope, dispersed_entropy
from seisentropy.decon.log_filter import TUNING, Fit, LogFilter
from seisentropy.decon.prior import Prior
from seisentropy.decon.settings import Settings
from seisentropy.entropy.measures import Measure
from seisentropy.entropy.rotation import SURE, Rotation

# For all rounds but the last, whatever the user's measure, since an envelope would see no rotation.
SEARCH_MEASURE = Measure("hyperbolic", floor=1.0)
ROUNDS, SEARCH_STEPS = 3, 12  # more steps in an early round are wasted, since the next weighs the evidence anew
FEWEST_SAMPLES = 30_000  # that the entropy is measured on, if there are so many
# Radians rms, over the significance, by which a phase that is free at each frequency is blurred: in a finished stack,
# in raw data with sharp reflections, and in raw data without them.
FREE_PHASE = np.array([0.9, 1.5, 5.0])


def log_spectral_filter(design: Design, model: LogFilter, settings: Settings) -> Estimate:
    """`design` filters the prediction errors of the design set."""
    fit, pulse = Fit(model, model.start), model.cepstrum.pulse
    # A few sharp traces tell as much as many dull ones.
    entropy = OutputEntropy(design.thinned(FEWEST_SAMPLES), SEARCH_MEASURE, fit.response, pulse, 0)
    sharpening = max(dispersed_entropy(fit.response, model, entropy) - entropy(fit.response), 1e-3)
    design = design.thinned(FEWEST_SAMPLES * max(1, (TUNING.clear / sharpening) ** 2))

    for number in range(1, ROUNDS + 1):
        measure, steps = SEARCH_MEASURE, min(SEARCH_STEPS, settings.iterations // ROUNDS)
        if number == ROUNDS:
            measure, steps = settings.sharpness(), settings.iterations - len(fit.history)
        entropy = OutputEntropy(design, measure, fit.response, pulse, sharpening)
        evidence = Evidence.of(fit.response, model, entropy, is_cautious=settings.fallback)
        baseline = baseline_slope(fit, entropy, evidence.slope)
        prior = Prior(fit, entropy, evidence, baseline, settings)
        fit = descended(fit, entropy, evidence.slope, baseline, prior, steps, settings.tolerance)
        if number == 1:
            fit, unfitted = with_notches_crossed(fit, entropy, evidence), evidence.significance
        sharpening = evidence.sharpening

    finished, unclear = settings.fallback * prior.finished, prior.unclear
    significance = (unfitted + evidence.significance) / 2  # fitting sharpens even noise, but the start may hide events
    # A finished stack may need no rotation at all. A Gaussian prior cannot say that, but the posterior on a circle can.
    rotation = Rotation(
        evidence.belief * rotation_of(fit.response, design).z,
        blur=FREE_PHASE @ [finished, 1 - finished - unclear, unclear] / max(significance, 1),
        expected=prior.rotation(fit.unknowns),
        odds=finished * (TUNING.signature_odds if settings.refine else TUNING.stack_odds),
    )
    # While that posterior is in doubt, raw data keeps the angle that the descent has found.
    # Sharp reflections need only half the evidence, since ground roll and guided waves cannot have made it.
    needed = SURE * (1 + unclear) / 2
    in_doubt = (1 - finished) / (1 + (abs(rotation.z) / needed) ** 4)
    turn = -np.angle(in_doubt + (1 - in_doubt) * np.exp(2j * rotation.best_phase())) / 2  # their mean on the circle
    # Without sharp reflections, the lowest frequencies are likely to be ground roll, guided waves or noise.
    response = fit.filter() * np.exp(1j * turn) * model.spectral_model.low_taper**unclear
    falls, changes = np.reshape(fit.history, (-1, 2)).T  # each round has its own prior, so only the falls add up
    history = np.array([-np.cumsum(falls), changes])
    return Estimate(response, history, fit.converged, significance, rotation.after(turn))


def descended(
    fit: Fit, entropy: OutputEntropy, slope: Slope, baseline: Array, prior: Prior, steps: int, tolerance: float
) -> Fit:
    """After at most so many steps. `slope` is that of the entropy where the fit stands."""
    model, baseline_gradient = fit.model, fit.model.gradient(baseline)

    def objective(unknowns: Array) -> tuple[float, Array]:
        here = slope if unknowns is fit.unknowns else entropy.slope(model.response(unknowns))
        penalty, gradient = prior(unknowns)
        value = here.entropy - baseline_gradient @ unknowns + penalty
        return value, model.gradient(here.spectrum) - baseline_gradient + gradient

    path = descend(objective, fit.unknowns, prior.newton, model.change, tolerance, TUNING.small_change, fit.memory)
    taken = list(islice(path, steps))
    if not taken:
        return replace(fit, converged=steps > 0)
    history = (*fit.history, *((fall, length) for _, fall, length in taken))
    return Fit(model, taken[-1][0], history, len(taken) < steps or history[-1][1] < tolerance, fit.memory)


def baseline_slope(fit: Fit, entropy: OutputEntropy, slope: Slope) -> Array:
    """The slope of the entropy that a right filter would have too, and which the descent therefore subtracts.

    Entropy would narrow the band to be rid of noise and side lobes. So the broad amplitude spectrum is left to
    second-order statistics: that part of the slope vanishes where the output has the wanted spectrum. It is the real
    part. Entropy would also shift loud events out of the design window, which is the imaginary part.
    """
    model, response, count = fit.model, fit.response, len(fit.model.wanted)
    output_power = power(response * model.spectral_model.whitener) * model.spectral_model.measured
    both = np.array([slope.spectrum.real, output_power / output_power.max()])
    broad_slope, broad_power = widening_average(both, TUNING.broad_radius * np.arange(count))
    level = model.wanted * np.maximum(broad_slope / np.maximum(broad_power, 1e-12), 1e-3)
    level /= np.trapezoid(level) / (count - 1)
    delay = np.exp(-1j * entropy.block * np.linspace(0, np.pi, count))
    per_sample = (entropy(response * delay) - entropy(response / delay)) / (2 * entropy.block)
    # That shift is the group delay −dφ/dω, averaged over the band. By parts, its gradient is the spectrum's slope.
    band = triangle(level, count / 30) * ramp(30 * np.minimum(np.arange(count), np.arange(count)[::-1]) / count)
    return level + 1j * per_sample * np.gradient(band / band.mean(), np.pi / (count - 1))


# The posterior of the two parts of a filter's phase that a descent cannot settle.


def rotation_of(response: Array, design: Design) -> Rotation:
    """What the output of this response says of the rotation that is left in it."""
    outputs = design.output(response / np.abs(response).max())
    return Rotation.of(outputs * (design.weights > 0))


def with_notches_crossed(fit: Fit, entropy: OutputEntropy, evidence: Evidence) -> Fit:
    """Each deep notch of the spectrum becomes a zero of maximum phase, as far as that is probable.

    The first notch of an airgun's bubble often is one. Its phase then turns a whole cycle away from minimum phase
    within a hertz or two, which an all-pass section undoes.
    """
    model, omega = fit.model, np.linspace(0, np.pi, len(fit.model.wanted))
    decay = TUNING.notch_decay / model.cepstrum.lags[-1]
    if decay * model.lead < 1:  # the section would ring on beyond the filter's lead
        return fit
    crossed, so_far = np.ones(len(omega), complex), entropy(fit.response)
    for place, depth in notches(fit):
        centres = omega[place] + decay * np.array([-0.5, 0, 0.5])  # it is known to about half the notch's width
        response = fit.response * crossed
        falls = so_far - np.array([entropy(response * all_pass(omega, x, decay)) for x in centres])
        log_odds = falls * TUNING.notch_weight / evidence.temperature
        centre = np.average(centres, weights=np.exp(log_odds - log_odds.max()))
        # The mean side of the zero sets how far it crosses the unit circle. A zero on the circle changes nothing.
        side = depth * np.tanh(log_odds.max() / 2)
        if side > 0.05:
            crossed *= all_pass(omega, centre, decay * side)
            so_far = entropy(fit.response * crossed)
    return replace(fit, model=replace(model, fixed=model.fixed * crossed))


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
