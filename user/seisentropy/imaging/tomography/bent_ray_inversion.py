"""Bent-ray tomography: small steps of greatest entropy, each relative to the last model, with rays traced after each.

One large step would leave the range in which the rays hold. The weight of the entropy halves after a step that
lowers the true misfit, and a step that raises it is not taken. Broad anomalies come first and noise last, so what
is left to choose is when to stop.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import sparse
from seisentropy.entropy.relative import RelativeEntropy
from seisentropy.imaging.tomography.blurs import ratio_operator
from seisentropy.imaging.tomography.outliers import BAD_PICK, Neighbours, robust_deviation
from seisentropy.imaging.tomography.picks_and_grid import Picks
from seisentropy.imaging.tomography.subspace_solver import Subspace
from seisentropy.imaging.tomography.target_misfit import Fit

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator
PATIENCE, WORTH_A_STEP = 4, 0.01  # stop when this many steps have not lowered the expected error by this share
TRACING_ERROR = 1e-3  # of a time; no closer fit means anything
PROBE = 1e-6  # of the times; small enough for the fit to answer linearly
PROBED_PICKS = 400  # a small survey takes several probes, up to this many values in all


@dataclass(frozen=True)
class _Model:
    slowness: Array
    rays: csr_array
    residuals: Array  # in standard deviations
    echoes: Array  # by probe: how the logarithm of slowness would change if the probe were added to the picks


def fit_bent_rays(
    picks: Picks,
    start: Array,
    rays_in: Callable[[Array], sparse.csr_array],
    blur: LinearOperator,
    entropy: RelativeEntropy,
    chi2: float | None,
    iterations: int,
) -> Fit:
    """Step until χ²/N is `chi2`, or until generalised cross-validation expects no gain. The image is slowness / start.

    That divides the misfit by the share of the picks' freedom that the model has not used up. The freedom used is
    measured by passing random probes through the same steps (Girard, 1989).
    """
    count, neighbours = len(picks.times), Neighbours(picks.ends)
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (min(-(-PROBED_PICKS // count), 8), count))
    size = float(np.median(picks.times / picks.deviations))

    def model_of(slowness: Array, echoes: Array) -> _Model:
        rays = rays_in(slowness)
        return _Model(slowness, rays, (picks.times - rays @ slowness) / picks.deviations, echoes)

    def probe_responses(model: _Model) -> Array:
        return (model.rays @ (model.slowness * model.echoes).T).T / picks.deviations

    def unused_freedom(model: _Model) -> float:
        return max(1 - float(np.mean(probes * probe_responses(model))), 0.05)

    def weights_of(model: _Model) -> Array:
        """They fall to zero without a jump, so that no pick is in or out by rounding."""
        scale = max(robust_deviation(model.residuals) / unused_freedom(model), (chi2 or 0) ** 0.5, TRACING_ERROR * size)
        return np.clip((BAD_PICK + 1 - neighbours.unshared(model.residuals, (BAD_PICK - 1) * scale) / scale) / 2, 0, 1)

    def misfit(model: _Model, weights: Array) -> float:
        return float(np.average(model.residuals**2, weights=weights))

    model = best = model_of(start, np.zeros((len(probes), len(start))))
    weights = weights_of(model)
    history, alpha, least_error, idle = [(misfit(model, weights), 0.0)], 0.0, np.inf, 0
    kept, goal = 1, chi2 or (TRACING_ERROR * size) ** 2
    while not (reached := history[-1][0] <= goal) and idle < PATIENCE and len(history) <= iterations:
        roots = np.sqrt(weights)
        operator = ratio_operator(model.rays, model.slowness, roots / picks.deviations, blur)
        uniform = operator @ entropy.prior
        alpha = alpha or float(uniform @ uniform / np.sum(entropy.weight))  # halves a uniform error
        ratio, *answers = (
            blur @ _step(operator, uniform + roots * wanted, entropy, alpha)
            for wanted in (model.residuals, *(PROBE * size * (probes - probe_responses(model))))
        )
        trial = model_of(model.slowness * ratio, model.echoes + (np.array(answers) - 1) / (PROBE * size))
        idle += 1
        if misfit(trial, weights) >= misfit(model, weights):
            alpha *= 4
            history.append((history[-1][0], 0.0))
            continue
        if arrived := misfit(trial, weights) < goal:
            share = _share_that_reaches(goal, model.residuals, trial.residuals, weights)
            trial = model_of(model.slowness * (1 + share * (ratio - 1)), trial.echoes)
        change = np.linalg.norm(trial.slowness - model.slowness) / np.linalg.norm(trial.slowness - start)
        model, alpha, weights = trial, alpha / 2, weights_of(trial)
        history.append((misfit(model, weights), float(change)))
        error = np.sqrt(history[-1][0]) / unused_freedom(model)
        if arrived or error < (1 - WORTH_A_STEP) * least_error or history[-1][0] <= goal:
            best, least_error, idle, kept = model, error, 0, len(history)
        if reached := arrived:
            break
    ended = reached or idle >= PATIENCE
    return Fit(best.slowness / start, weights_of(best) < 0.5, np.transpose(history[:kept]), ended, not reached, alpha)


def _step(operator: LinearOperator, data: Array, entropy: RelativeEntropy, alpha: float) -> Array:
    everything = np.ones(len(data), bool)
    solver = Subspace(operator, data, entropy, everything, 1.0, trusted=everything)
    solver.solve(60, 0.01, alpha)
    return solver.image


def _share_that_reaches(goal: float, before: Array, after: Array, weights: Array) -> float:
    """Of a step, if residuals change linearly along it."""
    move = after - before
    square, cross, excess = (np.average(x, weights=weights) for x in (move**2, move * before, before**2 - goal))
    return float((-cross - np.sqrt(max(cross**2 - square * excess, 0))) / square)
