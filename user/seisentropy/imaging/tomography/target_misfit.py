"""How closely to fit the picks: to their noise, or as cross-validation finds best. Bad picks are set aside."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.entropy.relative import RelativeEntropy
from seisentropy.imaging.tomography.outliers import BAD_PICK, Neighbours
from seisentropy.imaging.tomography.subspace_solver import HUBER, LEAST_ALPHA, Subspace

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator
FOLDS, ENOUGH_WITHHELD = 10, 1500
ALPHA_STEP = 10**0.5


@dataclass(frozen=True)
class Fit:
    image: Array
    bad: Array  # picks that were set aside
    history: Array  # χ²/N and the change of the image, by iteration
    converged: bool
    cross_validated: bool
    alpha: float


def fit_picks(
    operator: LinearOperator,
    data: Array,
    entropy: RelativeEntropy,
    chi2: float | None,
    iterations: int,
    tolerance: float,
    neighbours: Neighbours | None = None,
) -> Fit:
    """Fit until χ²/N is `chi2`. If that is None or out of reach, the fit is chosen by cross-validation.

    The first fit down-weights every large residual. Those that `neighbours` share are then given their full
    weight, the others are set aside, and the fit is repeated.
    """
    used, trusted = np.ones(len(data), bool), np.zeros(len(data), bool)
    # With no stated noise, residuals at the rounding of the times must not make every other pick look bad.
    noise = 1e-3 * float(np.median(data)) if chi2 is None else chi2**0.5
    solver = Subspace(operator, data, entropy, used, noise)
    for is_last in (False, True):
        alpha, converged = None, chi2 is not None and solver.solve(iterations, tolerance, chi2=chi2)
        if not converged and (chi2 is None or solver.history[-1][0] > 1.02 * chi2):
            alpha = _cross_validated_alpha(operator, data, entropy, used, noise, trusted)
            solver = Subspace(operator, data, entropy, used, noise, trusted)
            converged = solver.solve(iterations, tolerance, alpha)
        sizes, bound = np.abs(solver.residual), HUBER * solver.scale()
        unshared = sizes if neighbours is None else neighbours.unshared(solver.residual, bound)
        bad = unshared > BAD_PICK * solver.scale()
        shared = (unshared < sizes) & ~bad
        if is_last or not (bad | shared).any():
            break
        solver.used, solver.trusted = used, trusted = ~bad, shared
    history = np.reshape(solver.history or [(0, 0)], (-1, 2)).T
    return Fit(solver.image, ~used, history, converged, alpha is not None, solver.alpha)


def _cross_validated_alpha(
    operator: LinearOperator, data: Array, entropy: RelativeEntropy, used: Array, noise: float, trusted: Array
) -> float:
    """Lower α by steps while the picks that each fold withholds are predicted better."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(used))
    folds = np.array_split(rows, min(FOLDS, len(rows)))[: int(np.ceil(FOLDS * ENOUGH_WITHHELD / len(rows)))]
    solvers = [
        Subspace(operator, data, entropy, used & ~np.isin(np.arange(len(data)), fold), noise, trusted) for fold in folds
    ]
    # χ² curves most along a uniform change of slowness.
    response = operator @ entropy.prior
    alphas = [float(response @ response / np.sum(entropy.prior**2 / entropy.compliance(entropy.prior)))]
    errors: list[float] = []
    while (
        len(rows) > 1
        and alphas[-1] > LEAST_ALPHA * alphas[0]
        and (len(errors) < 4 or min(errors[-3:]) < 0.999 * min(errors[:-3]))
    ):
        for solver in solvers:
            solver.solve(40, 0.005, alphas[-1])
        withheld = np.abs(np.concatenate([solver.residual[fold] for solver, fold in zip(solvers, folds, strict=True)]))
        most = np.where(trusted[np.concatenate(folds)], np.inf, 5 * np.median(withheld) + noise)
        errors.append(float(np.mean(np.minimum(withheld, most) ** 2)))
        alphas.append(alphas[-1] / ALPHA_STEP)
    # The smoothest fit within one standard error of the best, since the minimum is flat and noisy.
    enough = min(errors, default=0) * (1 + np.sqrt(2 / sum(map(len, folds))))
    return next((alpha for alpha, error in zip(alphas, errors, strict=False) if error <= enough), alphas[0])
