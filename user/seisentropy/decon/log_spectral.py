"""Minimum entropy in the log-spectral domain: the method that holds up on field data.

The filter is a starting filter times exp(Σ uₜ Zᵗ) with u₀ = 0 (Claerbout, Guitton and Fu, "Decon in
the log domain with variable gain", SEP-147). That fixes its mean log spectrum, so no band can be
given up for a sharper pulse. The entropy of the output is then

    ½ ln(output power + amplified noise) − ½ κ S,

where S is the measure of sharpness. The first term alone is least squares.
"""

from dataclasses import replace

import numpy as np
from scipy import fft, optimize

from seisentropy.checks import Array
from seisentropy.decon.design import Design, Estimate
from seisentropy.decon.phase_search import adaptive_floor, hyperbolic_score, search_phase, unit_output
from seisentropy.decon.settings import Settings
from seisentropy.decon.spectrum import Colour
from seisentropy.entropy.measures import Measure
from seisentropy.signals import power

ROUGH_TOLERANCE = 0.01  # of the first descent, which only has to get the amplitude near
KERNEL_SHARE = 0.2  # of the adaptive floor, for the variance of the kernel of Shannon's measure
FIRST_STEP = 0.2  # L-BFGS first tries a step of length 1; this keeps that a modest change


class OutputEntropy:
    """The entropy of the output and its gradient, as a function of the scaled unknowns.

    The unknowns are the causal lags of u, which change amplitude at minimum phase; the odd part of
    its short lags, which changes phase alone; and a constant rotation. Each is scaled by its expected
    curvature, so that L-BFGS starts in nearly Newton's direction.
    """

    def __init__(self, design: Design, start: Array, band: Array, measure: Measure, length: int, lead: int) -> None:
        self.design, self.measure = design, measure
        self.start = start / np.sqrt(design.mean_square(design.output(start)))
        self.causal, self.odd = length, min(length // 8, lead)
        self.unknowns = self.causal + self.odd + 1
        outputs = design.output(self.start)
        # As large as it can be while every sample's power still costs entropy. Beyond that lies collapse.
        self.kappa = 1 / max(float(measure(outputs, design.weights).slope[design.weights > 0].max()), 1e-3)
        if measure.name == "shannon":
            self.kappa = 2.0  # the sum is then Shannon's entropy itself
        slope = max(hyperbolic_score(design, outputs, adaptive_floor(design, outputs))[1], 1.02)
        self.causal_scale, self.phase_scale = FIRST_STEP / np.sqrt([slope + 1, slope - 1])
        # With this noise term, least squares alone would give the Wiener filter.
        self.noise = (1 / band - 1) * design.mean_square(design.output(np.ones(len(band))))

    def response(self, unknowns: Array) -> Array:
        lags = np.zeros(self.design.size)
        lags[1 : self.causal + 1] = self.causal_scale * unknowns[: self.causal]
        odd = self.phase_scale * np.sqrt(0.5) * unknowns[self.causal : -1]
        lags[1 : self.odd + 1] += odd
        lags[: -self.odd - 1 : -1] -= odd
        return self.start * np.exp(fft.rfft(lags) + 1j * self.phase_scale * unknowns[-1])

    def __call__(self, unknowns: Array) -> tuple[float, Array]:
        response = self.response(unknowns)
        outputs = self.design.output(response)
        sharpness = self.measure(outputs, self.design.weights)
        noise = self.noise * power(response)
        total = self.design.mean_square(outputs) + _mean_over_frequency(noise)
        outputs *= self.design.weights
        outputs -= (0.5 * self.kappa * total) * sharpness.gradient
        spectrum = (self.design.correlate(outputs) * response.conj() + noise) / total
        lags = fft.irfft(spectrum)
        odd = lags[1 : self.odd + 1] - lags[: -self.odd - 1 : -1]
        gradient = np.r_[
            self.causal_scale * lags[1 : self.causal + 1],
            self.phase_scale * np.sqrt(0.5) * odd,
            self.phase_scale * _mean_over_frequency(spectrum.imag),
        ]
        return 0.5 * (np.log(total) - self.kappa * sharpness.value), gradient


def _mean_over_frequency(values: Array) -> float:
    """Zero and Nyquist count half: they have no partner among the negative frequencies."""
    return float((values.sum() - (values[0] + values[-1]) / 2) / (len(values) - 1))


def descend(entropy: OutputEntropy, iterations: int, tolerance: float) -> Estimate:
    """L-BFGS, until two steps in a row change the output by less than the tolerance."""
    response, history = entropy.start, []

    def watch(intermediate_result: optimize.OptimizeResult) -> None:
        nonlocal response
        previous, response = response, entropy.response(intermediate_result.x)
        # The design set is white, so the output changes as the response does.
        history.append((intermediate_result.fun, np.linalg.norm(response - previous) / np.linalg.norm(response)))
        if len(history) > 1 and max(history[-1][1], history[-2][1]) < tolerance:
            raise StopIteration

    options = {"maxiter": iterations, "gtol": 0, "ftol": 0, "maxls": 8}
    start = np.zeros(entropy.unknowns)
    result = optimize.minimize(entropy, start, jac=True, method="L-BFGS-B", callback=watch, options=options)
    # A failed line search means that single precision can see no further descent.
    converged = result.nit < iterations or history[-1][1] < tolerance
    return Estimate(response, np.reshape(history, (-1, 2)).T, bool(converged))


def with_floor(settings: Settings, design: Design, response: Array) -> Measure:
    """The user's measure, with a floor from the data unless one was given. Only measures of quiet need one."""
    measure = settings.sharpness()
    if settings.floor is not None or measure.degree >= 1:
        return measure
    share = KERNEL_SHARE if measure.name == "shannon" else 2 * (1 - measure.degree)
    return replace(measure, floor=share * adaptive_floor(design, unit_output(design, response)))


def log_spectral_filter(
    design: Design, colour: Colour, start: Array, settings: Settings, length: int, lead: int
) -> Estimate:
    """Descend, search the phase again now that the amplitude is right, and descend to the end."""

    def descent_from(response: Array, tolerance: float) -> Estimate:
        entropy = OutputEntropy(design, response, colour.band, with_floor(settings, design, response), length, lead)
        return descend(entropy, settings.iterations, tolerance)

    rough = descent_from(start, max(ROUGH_TOLERANCE, settings.tolerance)).response
    final = descent_from(search_phase(design, [rough], length, lead, steps=2), settings.tolerance)
    return replace(final, response=final.response * colour.whitener)
