"""The positive image of greatest entropy that agrees with the measured Fourier components (Mavko)."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import Finding
from seisentropy.entropy.relative import RelativeEntropy
from seisentropy.imaging.enhancement.band import Band, Problem, Solution
from seisentropy.imaging.enhancement.fourier_multipliers import (
    NO_POSITIVE_IMAGE,
    NoPositiveImageError,
    appendix_newton,
    fft_newton,
)

HOPELESS = 0.01  # misfit over the data's norm
SLIGHT = 0.05  # a change over the norm of the anomalies
ADVICE = "for anomalies of both signs use variable=gradient"
BELOW_BACKGROUND = Finding(
    "below_background", "the image seems to fall below background={background:g}, so the background is left in"
).so(ADVICE)
ADDS_LITTLE = Finding(
    "adds_little", f"positivity adds little to this image; for bright spots raise background=, and {ADVICE}"
)
NOT_FITTED = Finding(
    "not_converged", "not converged: the measured components are off by {misfit:.2g}; raise niter= or noise="
)


@dataclass(frozen=True)
class Newton:
    entropy: str
    method: str
    iterations: int
    tol: float

    def solve(self, problem: Problem, offset: float) -> Solution:
        """The image of greatest entropy above the offset."""
        image, band, prior = problem.image, problem.band, problem.prior
        level = float(np.mean(image if prior is None else prior)) - offset
        if level <= 0 or (band.mask[0, 0] and image.mean() <= offset):
            raise NoPositiveImageError(
                "no positive image has this mean; give a positive quantity such as slowness, or use variable=gradient"
            )
        measured = band.of(image - offset) / level
        start = np.ones(image.shape) if prior is None else (prior - offset) / level
        form = RelativeEntropy(self.entropy, start, problem.weight)
        if self.method == "essay":
            solution = appendix_newton(measured, band, form, self.iterations, self.tol)
        else:
            solution = fft_newton(measured, band, form, problem.noise / level, self.iterations, self.tol)
        if solution.misfits[-1] > HOPELESS and len(solution.misfits) >= 100:
            raise NoPositiveImageError(NO_POSITIVE_IMAGE)
        return replace(solution, image=solution.image * level + offset)


def by_positivity(problem: Problem, newton: Newton, background: float, force: bool) -> Solution:
    offset, findings = background * max(float(np.median(problem.image)), 0), []
    if problem.prior is not None and problem.prior.min() <= offset:
        raise InputError(
            f"prior= falls to {problem.prior.min():g}, below the {offset:g} that background= takes out; lower that"
        )
    solution = newton.solve(problem, offset) if force or not offset else _above_background(problem, newton, offset)
    if solution is None:
        solution = newton.solve(problem, 0)
        findings.append(BELOW_BACKGROUND.of(background=background))
    elif problem.prior is None and not problem.noise and _adds_little(solution.image, problem.band):
        findings.append(ADDS_LITTLE)
    if not solution.converged:
        findings.append(NOT_FITTED.of(misfit=solution.misfits[-1]))
    output = np.maximum(solution.image, np.finfo(np.float32).tiny)
    return replace(solution, image=output, findings=tuple(findings))


def _above_background(problem: Problem, newton: Newton, offset: float) -> Solution | None:
    """None if no image lies above the offset, or if keeping above it predicts withheld components the worse."""
    trial, withheld = problem.trial()
    try:
        solution = newton.solve(problem, offset)
        bold, plain = (
            np.linalg.norm(withheld.of(newton.solve(trial, low).image - problem.image)) for low in (offset, 0)
        )
    except NoPositiveImageError:
        return None
    return solution if bold <= plain else None


def _adds_little(image: Array, band: Band) -> bool:
    return not band.mask.all() and bool(np.std(image - band.of(image)) < SLIGHT * np.std(image))
