"""The default method: the most probable filter, found by descent in the log-spectral domain.

It starts from spiking deconvolution. Each round weighs the evidence where the filter stands, sets the prior by it, and
descends on the entropy plus that prior. The evidence grows as the filter improves, and the prior widens with it.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.evidence import Evidence, dispersed_entropy
from seisentropy.decon.estimate.filter_prior import Prior
from seisentropy.decon.estimate.log_filter import Fit, LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy, Slope
from seisentropy.decon.estimate.phase_posterior import rotation_from, rotation_of, with_notches_crossed
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_set import Design, Estimate
from seisentropy.decon.settings import Settings
from seisentropy.entropy.measures import Measure
from seisentropy.entropy.rotation import SURE, Rotation
from seisentropy.lbfgs import descend
from seisentropy.signals import power, ramp, triangle, widening_average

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
        prior = Prior(fit, entropy, evidence, baseline, is_raw=settings.is_raw or not settings.fallback)
        fit = descended(fit, entropy, evidence.slope, baseline, prior, steps, settings.tolerance)
        if number == 1:
            fit, unfitted = with_notches_crossed(fit, entropy, evidence), evidence.significance
        sharpening = evidence.sharpening

    finished = prior.finished if settings.fallback else 0.0
    # Without sharp reflections, the lowest frequencies of raw data are likely to be ground roll, guided waves or noise.
    # They should not count in full, nor should they decide the rotation.
    unclear = settings.fallback * (1 - finished) / (1 + (evidence.kappa / TUNING.clear) ** 8)
    significance = (unfitted + evidence.significance) / 2  # fitting sharpens even noise, but the start may hide events
    # A finished stack may need no rotation at all. A Gaussian prior cannot say that, but the posterior on a circle can.
    rotation = Rotation(
        evidence.belief * rotation_of(fit.response, design).z,
        blur=FREE_PHASE @ [finished, 1 - finished - unclear, unclear] / max(significance, 1),
        expected=rotation_from(prior.usual_sizes, fit),
        odds=finished * (TUNING.signature_odds if settings.refine else TUNING.stack_odds),
    )
    # While that posterior is in doubt, raw data has the descent's angle, or that of minimum phase if it is unclear.
    # Sharp reflections need only half the evidence, since ground roll and guided waves cannot have made it.
    needed = SURE * (1 + unclear) / 2
    in_doubt = (1 - finished) / (1 + (abs(rotation.z) / needed) ** 4)
    turn = -(1 - in_doubt) * rotation.best_phase() - in_doubt * unclear * rotation.expected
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
