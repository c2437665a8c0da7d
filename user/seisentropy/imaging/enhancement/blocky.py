"""The image whose gradient has least entropy, of those that agree with the measured Fourier components."""

from collections.abc import Iterator

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage, optimize
from seisentropy.core.findings import Finding
from seisentropy.imaging.enhancement.band import Band, Problem, Solution
from seisentropy.imaging.enhancement.total_variation import LeastVariation, gradient, slopes

LEAST_PREDICTED = 0.1  # of the power of withheld components
FLOOR = 0.03  # of the mean slope
# Broad pooling lets edges move and thin beds narrow; narrow pooling then sharpens them.
POOLINGS, REWEIGHTINGS = (1.5, 0.8), 12

NOT_BLOCKY = Finding("not_blocky", "the image is not blocky: that predicts {share:.0%} of withheld components' power")


def by_gradient(problem: Problem, iterations: int, force: bool) -> Solution:
    """Of the departure from the prior. Its ever sharper forms are blended as best predicts withheld components."""
    departure = problem.image if problem.prior is None else problem.image - problem.prior
    departure = departure - departure.mean()

    def changes(case: Problem) -> Array:
        measured = case.band.of(departure)
        return np.array([*_sharpenings(measured, case.band, case.noise, case.weight, iterations)]) - measured

    trial, withheld = problem.trial()
    wanted = withheld.of(departure)
    shares, predicted = _blend(np.array([withheld.of(change) for change in changes(trial)]), wanted)
    predictable = max(1 - (problem.noise**2 - trial.noise**2) / (np.sum(wanted**2) or 1), LEAST_PREDICTED)
    # Components far from the band are harder than those withheld at its edge.
    shares *= min(predicted / predictable, 1) ** 2
    findings, output = [], problem.image - departure + problem.band.of(departure)
    if predicted < LEAST_PREDICTED:
        outcome = "do not trust this result" if force else "it is left unchanged; force=y sharpens it anyway"
        findings.append(NOT_BLOCKY.of(share=predicted).so(outcome))
    if force:
        output += changes(problem)[-1]
    elif not findings:
        output += np.tensordot(shares, changes(problem), 1)
    excess = max(float(np.linalg.norm(problem.band.of(output - problem.image))) - problem.noise, 0)
    return Solution(output, [excess / float(np.linalg.norm(problem.image) or 1)], True, tuple(findings))


def _blend(predictions: Array, wanted: Array) -> tuple[Array, float]:
    """Shares that are positive and sum to 1 at most, and how much of the wanted power they predict."""
    size = np.linalg.norm(wanted)
    if not size:
        return np.zeros(len(predictions)), 0.0
    errors = np.array([*(wanted - predictions), wanted]).reshape(-1, wanted.size) / size
    # With a last row of ones, least squares gives the best shares of unit sum, but for their scale.
    rows = np.r_[np.linalg.qr(errors.T, mode="r"), np.ones((1, len(errors)))]
    shares = optimize.nnls(rows, np.eye(len(rows))[-1])[0]
    shares /= shares.sum()
    return shares[:-1], max(float(1 - np.sum((shares @ errors) ** 2)), 0.0)


def _sharpenings(measured: Array, band: Band, allowance: float, weight: Array, iterations: int) -> Iterator[Array]:
    """That of least total variation, and then two ever sharper ones that lower Σ weight ln(pooled slope + floor)."""
    unit = float(slopes(gradient(measured)).mean()) or 1.0
    solver, weight = LeastVariation(measured / unit, band, allowance / unit), weight.astype(np.float32)
    image = solver.run(weight, 2 * iterations)
    yield image.astype(np.float64) * unit
    for pooling in POOLINGS:
        for _ in range(REWEIGHTINGS):
            pooled = ndimage.gaussian_filter(slopes(gradient(image) - solver.trend), pooling) + FLOOR
            image = solver.run(0.3 * weight * pooled.mean() / pooled, iterations)
        yield image.astype(np.float64) * unit
