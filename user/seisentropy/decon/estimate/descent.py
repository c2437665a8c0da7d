"""One descent on the entropy of the output, less its baseline, plus the penalty of the prior."""

from dataclasses import replace
from itertools import islice

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.filter_prior import Prior
from seisentropy.decon.estimate.lbfgs import StepLengths, descend
from seisentropy.decon.estimate.log_filter import Fit
from seisentropy.decon.estimate.output_entropy import OutputEntropy, Slope
from seisentropy.decon.estimate.phase_evidence import Evidence
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.signals import power, ramp, triangle, widening_average


def descended(
    fit: Fit, entropy: OutputEntropy, evidence: Evidence, steps: int, tolerance: float, minimum_phase: bool = False
) -> Fit:
    """After at most so many steps, under the prior that the evidence at `fit` supports."""
    model, baseline = fit.model, baseline_slope(fit, entropy, evidence.slope)
    prior, baseline_gradient = Prior.of(fit, entropy, evidence, baseline, minimum_phase), model.gradient(baseline)

    def objective(unknowns: Array, slope: Slope | None = None) -> tuple[float, Array]:
        slope = slope or entropy.slope(model.response(unknowns))
        penalty, gradient = prior(unknowns)
        value = slope.entropy - baseline_gradient @ unknowns + penalty
        return value, model.gradient(slope.spectrum) - baseline_gradient + gradient

    lengths = StepLengths(shortest=tolerance, longest=TUNING.small_change)
    path = descend(
        objective, fit.unknowns, objective(fit.unknowns, evidence.slope), prior.newton, model.change, lengths
    )
    taken = list(islice(path, steps))
    if not taken:
        return replace(fit, converged=steps > 0)
    history = (*fit.history, *((step.fall, step.length) for step in taken))
    return Fit(model, taken[-1].point, history, converged=len(taken) < steps or taken[-1].length < tolerance)


def baseline_slope(fit: Fit, entropy: OutputEntropy, slope: Slope) -> Array:
    """The slope of the entropy that a right filter would have too, and which the descent therefore subtracts.

    Entropy would narrow the band to be rid of noise and side lobes. So the broad amplitude spectrum is left to
    second-order statistics: that part of the slope vanishes where the output has the wanted spectrum. It is the real
    part. Entropy would also shift loud events out of the design window, which is the imaginary part.
    """
    model, response, count = fit.model, fit.response, len(fit.model.wanted)
    radii = TUNING.broad_radius * np.arange(count)
    output_power = power(response * model.spectral_model.whitener) * model.spectral_model.measured
    broad_slope, broad_power = widening_average(
        np.array([slope.spectrum.real, output_power / output_power.max()]), radii
    )
    level = model.wanted * np.maximum(broad_slope / np.maximum(broad_power, 1e-12), 1e-3)
    level /= np.trapezoid(level) / (count - 1)
    # That shift is the group delay −dφ/dω, averaged over the band. By parts, its gradient is the spectrum's slope.
    band = triangle(level, count / 30) * ramp(30 * np.minimum(np.arange(count), np.arange(count)[::-1]) / count)
    return level + 1j * entropy.drift(response) * np.gradient(band / band.mean(), np.pi / (count - 1))
