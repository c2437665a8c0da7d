"""Fit the picks as closely as their noise allows, by minimising ½ χ² + α × the divergence of the image from its prior.

`Subspace` solves that problem for fixed rays, with one product by the operator and one by its adjoint in an iteration.
As in Skilling and Bryan's method, each step is Newton's inside a subspace of search directions, where the α that gives
a wanted χ² has a closed form. Here the subspace keeps growing, so that all values of α share the work, and the cost is
little more than that of one least-squares solve. `fit_straight_rays` chooses α from the stated noise, or else by
cross-validation.

With bent rays, one large step would leave the range in which the rays hold. So `fit_bent_rays` takes small steps, each
of greatest entropy relative to the last model, and traces the rays again after each. Broad anomalies are fitted first
and noise last, so what is left to choose is when to stop.

Both fits set bad picks aside. A large residual that neighbouring rays share comes from an anomaly, and is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from seisentropy.core.checks import Array, require_choice, require_positive, require_range
from seisentropy.core.deferred import linalg, optimize, sparse_linalg
from seisentropy.entropy.inequalities import ENTROPIES, RelativeEntropy
from seisentropy.imaging.tomography.picks import Picks

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator


@dataclass(frozen=True, kw_only=True)
class TomographySettings:
    """The options of `tomography`, whose docstring describes them."""

    geometry: str | None = None
    rays: str | None = None
    start: str | None = None
    mask: bool = True
    smooth: float | None = None
    chi2: float = 1.0
    points: int | None = None
    entropy: str = "shannon"
    method: str = "newton"
    lambda0: float = 0.01
    cut: float = 1e-8
    niter: int = 300
    tol: float = 0.002
    force: bool = False

    def __post_init__(self) -> None:
        require_choice("method", self.method, ("newton", "essay", "svd"))
        require_choice("entropy", self.entropy, ENTROPIES)
        require_choice("rays", self.rays, ("straight", "bent"))
        require_choice("start", self.start, ("profile", "uniform"))
        require_range("smooth", self.smooth, 0)
        require_range("lambda0", self.lambda0)
        require_range("cut", self.cut, 0, 1)
        require_range("niter", self.niter, 1, 100_000)
        require_positive("chi2", self.chi2)
        require_positive("tol", self.tol)


@dataclass(frozen=True)
class Problem:
    """Find the image whose blur, times the `background` slowness, fits the picks."""

    picks: Picks
    background: Array
    blur: LinearOperator
    entropy: RelativeEntropy


@dataclass(frozen=True)
class Fit:
    ratio: Array  # of the slowness to its background, in each cell
    bad: Array  # picks that were set aside
    history: Array  # χ²/N and the change of the image, by iteration
    converged: bool
    cross_validated: bool = False


def ratio_operator(rays: csr_array, slowness: Array, weights: Array, blur: LinearOperator) -> LinearOperator:
    """From the image to weighted times, where its blur multiplies `slowness`."""
    return sparse_linalg.LinearOperator(
        (rays.shape[0], blur.shape[1]),
        lambda image: weights * (rays @ (slowness * blur.matvec(image))),
        lambda residuals: blur.rmatvec(slowness * (rays.T @ (weights * residuals))),
        dtype=float,
    )


# Tell bad picks from anomalies: a residual that neighbouring rays share is signal.

CANDIDATES, WITNESSES = 60, 8  # the nearest rays that are looked at, and how many of them may bear a pick out
BAD_PICK = 5.0  # standard deviations


def robust_deviation(residuals: Array) -> float:
    return float(np.median(np.abs(residuals))) / 0.6745


class Neighbours:
    """The nearest rays that share no station with a pick: a late trigger or a bad geophone spoils all of its own."""

    def __init__(self, ends: Array) -> None:
        # A ray and its reciprocal are neighbours.
        backwards = (ends[:, 0] > ends[:, 2]) | ((ends[:, 0] == ends[:, 2]) & (ends[:, 1] > ends[:, 3]))
        self.ends, self.places = ends, np.where(backwards[:, None], ends[:, [2, 3, 0, 1]], ends)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.places)

    def unshared(self, residuals: Array, least: float) -> Array:
        """The size of each residual. Where that is over `least`, less twice what two of its neighbours bear out."""
        sizes = np.abs(residuals)
        suspects = np.flatnonzero(sizes > least)
        if len(suspects) == 0 or len(sizes) < 2:
            return sizes
        near = self._tree.query(self.places[suspects], min(CANDIDATES, len(sizes)))[1]
        apart = (self.ends[near] != self.ends[suspects, None]).reshape(*near.shape, 2, 2).any(axis=3).all(axis=2)
        witnesses = apart & (np.cumsum(apart, axis=1) <= WITNESSES)
        support = np.sort(residuals[near] * np.sign(residuals[suspects, None]) * witnesses, axis=1)[:, -2]
        sizes[suspects] = np.maximum(sizes[suspects] - 2 * np.maximum(support, 0), least)
        return sizes


# Minimise ½ χ² + α × divergence with one product by the operator and one by its adjoint an iteration.

MOST_DIRECTIONS = 120  # each holds an image and its times, so this bounds the memory
HUBER = 4.0  # deviations, beyond which a residual is down-weighted
FASTEST_FALL = 10  # of α in one iteration
LEAST_ALPHA = 1e-9  # of the largest curvature of χ²


@dataclass
class Subspace:
    """The data and the operator's rows are divided by their standard deviations.

    Rows not `used` are only predicted. Those that are `trusted` keep their full weight, however badly they fit.
    `noise` is the least deviation that the residuals are taken to have. `replace` makes a solver that starts afresh.
    """

    operator: LinearOperator
    data: Array
    entropy: RelativeEntropy
    noise: float
    used: Array
    trusted: Array

    def __post_init__(self) -> None:
        self.image = self.entropy.prior.copy()
        self.residual = self.operator @ self.image - self.data
        self.directions = np.empty((MOST_DIRECTIONS, len(self.image)))
        self.responses = np.empty((MOST_DIRECTIONS, len(self.data)))
        self.gram = np.empty((MOST_DIRECTIONS, MOST_DIRECTIONS))
        self.count, self.alpha, self.curvature = 0, np.inf, 0.0
        self.history: list[tuple[float, float]] = []

    def scale(self) -> float:
        """The deviation of the residuals, by their median, but no less than the stated noise."""
        return max(robust_deviation(self.residual[self.used]), self.noise)

    def solve(self, iterations: int, tolerance: float, alpha: float | None = None, chi2: float = 1.0) -> bool:
        """For this α, or else until the mean square of the residuals is `chi2`. Returns whether that settled."""
        calm = 0
        for _ in range(iterations):
            bound = HUBER * self.scale()
            weights = self.used * np.where(self.trusted, 1, bound / np.maximum(np.abs(self.residual), bound))
            compliance, multipliers = self.entropy.compliance(self.image), self.entropy.multipliers(self.image)
            gradient = self.operator.rmatvec(weights * self.residual)
            self._extend(compliance * (gradient + (self.alpha * multipliers if np.isfinite(self.alpha) else 0)))
            if self.count == 0:
                return True  # the prior fits exactly
            step, on_target = self._newton_step(weights, compliance, multipliers, alpha, chi2)
            move = step @ self.directions[: self.count]
            share = min(1.0, 0.7 / max(float((-move / self.image).max()), 1e-300))  # keeps the image positive
            self.image += share * move
            self.residual += share * step @ self.responses[: self.count]
            change = float(linalg.norm(move) / (linalg.norm(self.image - self.entropy.prior) + 1e-9))
            self.history.append((float(np.mean(self.residual[self.used] ** 2)), change))
            calm = calm + 1 if change < tolerance else 0
            if calm >= 2 and (on_target or self.alpha <= LEAST_ALPHA * self.curvature):
                return on_target
        return False

    def _extend(self, direction: Array) -> None:
        if self.count == MOST_DIRECTIONS:  # start again from the image reached
            self.count = 0
            self._extend(self.image - self.entropy.prior)
        basis, size = self.directions[: self.count], linalg.norm(direction)
        for _ in range(2):
            direction = direction - (basis @ direction) @ basis
        if linalg.norm(direction) > 1e-9 * size:
            last = self.count
            self.directions[last] = direction / linalg.norm(direction)
            self.responses[last] = self.operator @ self.directions[last]
            products = self.responses[: last + 1] @ self.responses[last]
            self.gram[last, : last + 1] = self.gram[: last + 1, last] = products
            self.count += 1

    def _newton_step(
        self, weights: Array, compliance: Array, multipliers: Array, alpha: float | None, chi2: float
    ) -> tuple[Array, bool]:
        """The step along each direction, and whether α could be lowered far enough to reach `chi2`."""
        basis, responses = self.directions[: self.count], self.responses[: self.count]
        lessened = np.flatnonzero(weights < 1)
        lost = responses[:, lessened] * (1 - weights[lessened]) @ responses[:, lessened].T
        gram = self.gram[: self.count, : self.count] - lost
        scaled = basis / np.sqrt(np.maximum(compliance, 1e-9 * compliance.max()))
        curvatures, modes = linalg.eigh(gram, scaled @ scaled.T)
        curvatures, self.curvature = np.maximum(curvatures, 0), max(self.curvature, float(curvatures[-1]))
        pull, restraint = modes.T @ (responses @ (weights * self.residual)), modes.T @ (basis @ multipliers)
        # Picks past the Huber bound do not count towards χ².
        excess = float(np.sum(self.residual[weights == 1] ** 2 - chi2))

        def step_for(log_alpha: float) -> Array:
            return -(pull + np.exp(log_alpha) * restraint) / (curvatures + np.exp(log_alpha))

        def excess_after(log_alpha: float) -> float:
            step = step_for(log_alpha)
            return excess + float(2 * pull @ step + curvatures @ step**2)

        low = np.log(max(min(self.alpha, self.curvature) / FASTEST_FALL, LEAST_ALPHA * self.curvature, 1e-300))
        high, on_target = np.log(1e6 * self.curvature + 1e-300), True
        if alpha is not None:
            chosen = np.log(alpha)
        elif excess_after(low) >= 0:
            chosen, on_target = low, False
        else:
            chosen = high if excess_after(high) <= 0 else optimize.brentq(excess_after, low, high, xtol=1e-4)
        self.alpha = float(np.exp(chosen)) * (1 - 1e-12)
        return modes @ step_for(chosen), on_target


# How closely to fit the picks: to their noise, or as cross-validation finds best. Bad picks are set aside.

FOLDS, ENOUGH_WITHHELD = 10, 1500  # a large survey uses only as many folds as withhold so many picks
ALPHA_STEP = 10**0.5  # the ratio of one trial value of α to the next


def fit_straight_rays(problem: Problem, rays: csr_array, settings: TomographySettings) -> Fit:
    """Fit until χ²/N is `chi2`. If the picks state no noise, or that is out of reach, cross-validation chooses the fit.

    The first fit down-weights every large residual. Those that neighbouring rays share are then given their full
    weight, the others are set aside, and the fit is repeated.
    """
    picks, neighbours = problem.picks, Neighbours(problem.picks.ends)
    operator = ratio_operator(rays, problem.background.ravel(), 1 / picks.deviations, problem.blur)
    data, all_rows = picks.times / picks.deviations, np.ones(len(picks.times), bool)
    # With no stated noise, residuals at the rounding of the times must not make every other pick look bad.
    noise = settings.chi2**0.5 if picks.stated else 1e-3 * float(np.median(data))
    solver = Subspace(operator, data, problem.entropy, noise, used=all_rows, trusted=~all_rows)
    for is_last in (False, True):
        converged = picks.stated and solver.solve(settings.niter, settings.tol, chi2=settings.chi2)
        cross_validated = not picks.stated or (not converged and solver.history[-1][0] > 1.02 * settings.chi2)
        if cross_validated:
            solver = replace(solver)
            converged = solver.solve(settings.niter, settings.tol, _cross_validated_alpha(solver))
        unshared = neighbours.unshared(solver.residual, HUBER * solver.scale())
        bad = unshared > BAD_PICK * solver.scale()
        shared = (unshared < np.abs(solver.residual)) & ~bad
        if is_last or not (bad | shared).any():
            break
        solver.used, solver.trusted = ~bad, shared
    history = np.transpose(solver.history or [(0, 0)])
    return Fit(problem.blur @ solver.image, ~solver.used, history, converged, cross_validated)


def _cross_validated_alpha(whole: Subspace) -> float:
    """Lower α by steps while the picks that each fold withholds are predicted better."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(whole.used))
    folds = np.array_split(rows, min(FOLDS, len(rows)))[: math.ceil(FOLDS * ENOUGH_WITHHELD / len(rows))]
    solvers = [replace(whole, used=whole.used & ~np.isin(np.arange(len(whole.data)), fold)) for fold in folds]
    # χ² curves most along a uniform change of slowness.
    prior, response = whole.entropy.prior, whole.operator @ whole.entropy.prior
    alphas = [float(response @ response / np.sum(prior**2 / whole.entropy.compliance(prior)))]
    errors: list[float] = []
    while len(rows) > 1 and alphas[-1] > LEAST_ALPHA * alphas[0]:
        for solver in solvers:
            solver.solve(40, 0.005, alphas[-1])
        withheld = np.abs(np.concatenate([solver.residual[fold] for solver, fold in zip(solvers, folds, strict=True)]))
        most = np.where(whole.trusted[np.concatenate(folds)], np.inf, 5 * np.median(withheld) + whole.noise)
        errors.append(float(np.mean(np.minimum(withheld, most) ** 2)))
        if len(errors) > 3 and min(errors[-3:]) >= 0.999 * min(errors[:-3]):
            break
        alphas.append(alphas[-1] / ALPHA_STEP)
    # The smoothest fit within one standard error of the best, since the minimum is flat and noisy.
    enough = min(errors, default=0) * (1 + np.sqrt(2 / sum(map(len, folds))))
    return next((alpha for alpha, error in zip(alphas, errors, strict=False) if error <= enough), alphas[0])


# Bent-ray tomography: small steps of greatest entropy, each relative to the last model, with rays traced after each.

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


def fit_bent_rays(problem: Problem, rays_in: Callable[[Array], csr_array], settings: TomographySettings) -> Fit:
    """Step until χ²/N is `chi2`, or until generalised cross-validation expects no gain.

    α halves after a step that lowers the true misfit, and a step that raises the misfit is not taken.

    Generalised cross-validation divides the misfit by the share of the picks' freedom that the model has not used up.
    The freedom used is measured by passing random probes through the same steps (Girard, 1989).
    """
    picks, blur, entropy, start = problem.picks, problem.blur, problem.entropy, problem.background.ravel()
    count, neighbours = len(picks.times), Neighbours(picks.ends)
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (min(math.ceil(PROBED_PICKS / count), 8), count))
    size = float(np.median(picks.times / picks.deviations))
    chi2 = settings.chi2 if picks.stated else 0

    def model_of(slowness: Array, echoes: Array) -> _Model:
        rays = rays_in(slowness)
        return _Model(slowness, rays, (picks.times - rays @ slowness) / picks.deviations, echoes)

    def probe_responses(model: _Model) -> Array:
        return (model.rays @ (model.slowness * model.echoes).T).T / picks.deviations

    def unused_freedom(model: _Model) -> float:
        return max(1 - float(np.mean(probes * probe_responses(model))), 0.05)

    def weights_of(model: _Model) -> Array:
        """They fall to zero without a jump, so that no pick is in or out by rounding."""
        scale = max(robust_deviation(model.residuals) / unused_freedom(model), chi2**0.5, TRACING_ERROR * size)
        return np.clip((BAD_PICK + 1 - neighbours.unshared(model.residuals, (BAD_PICK - 1) * scale) / scale) / 2, 0, 1)

    def misfit(model: _Model, weights: Array) -> float:
        return float(np.average(model.residuals**2, weights=weights))

    model = best = model_of(start, np.zeros((len(probes), len(start))))
    weights = weights_of(model)
    history, alpha = [(misfit(model, weights), 0.0)], 0.0
    least_error, kept, idle = np.inf, 1, 0  # the best model's error, its place in the history, and the steps since
    goal = chi2 or (TRACING_ERROR * size) ** 2
    reached = misfit(model, weights) <= goal
    while not reached and idle < PATIENCE and len(history) <= settings.niter:
        roots = np.sqrt(weights)
        operator = ratio_operator(model.rays, model.slowness, roots / picks.deviations, blur)
        uniform = operator @ entropy.prior
        alpha = alpha or float(uniform @ uniform / np.sum(entropy.weight))  # halves a uniform error
        to_fit = model.residuals, *(PROBE * size * (probes - probe_responses(model)))
        ratio, *answers = (blur @ _step(operator, uniform + roots * times, entropy, alpha) for times in to_fit)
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
        reached = arrived or history[-1][0] <= goal
        if reached or error < (1 - WORTH_A_STEP) * least_error:
            best, least_error, kept, idle = model, error, len(history), 0
    ended = reached or idle >= PATIENCE
    return Fit(best.slowness / start, weights_of(best) < 0.5, np.transpose(history[:kept]), ended, not reached)


def _step(operator: LinearOperator, data: Array, entropy: RelativeEntropy, alpha: float) -> Array:
    everything = np.ones(len(data), bool)
    solver = Subspace(operator, data, entropy, 1.0, used=everything, trusted=everything)
    solver.solve(60, 0.01, alpha)
    return solver.image


def _share_that_reaches(goal: float, before: Array, after: Array, weights: Array) -> float:
    """Of a step, if residuals change linearly along it."""
    move = after - before
    square, cross, excess = (np.average(x, weights=weights) for x in (move**2, move * before, before**2 - goal))
    return float((-cross - np.sqrt(max(cross**2 - square * excess, 0))) / square)
