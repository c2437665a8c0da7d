"""Minimise ½ χ² + α × divergence with one product by the operator and one by its adjoint an iteration.

As in Skilling and Bryan's method, each step is Newton's inside a subspace of search directions, where
the α that gives a wanted χ² has a closed form. Here the subspace keeps growing, so that all
values of α share the work, and the cost is little more than that of one least-squares solve.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import linalg, optimize
from seisentropy.entropy.relative import RelativeEntropy
from seisentropy.imaging.tomography.outliers import robust_deviation

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator
MOST_DIRECTIONS = 120
HUBER = 4.0  # deviations, beyond which a residual is down-weighted
FASTEST_FALL = 10  # of α in one iteration
LEAST_ALPHA = 1e-9  # of the largest curvature of χ²


class Subspace:
    """The data and the operator's rows are divided by their standard deviations.

    Rows not `used` are only predicted. Those that are `trusted` keep their full weight, however badly they fit.
    """

    def __init__(
        self,
        operator: LinearOperator,
        data: Array,
        entropy: RelativeEntropy,
        used: Array,
        noise: float,
        trusted: Array | bool = False,
    ) -> None:
        self.operator, self.data, self.entropy, self.used, self.trusted = operator, data, entropy, used, trusted
        self.least_scale = noise
        self.image = entropy.prior.copy()
        self.residual = operator @ self.image - data
        self.directions = np.empty((MOST_DIRECTIONS, len(self.image)))
        self.responses = np.empty((MOST_DIRECTIONS, len(data)))
        self.gram = np.empty((MOST_DIRECTIONS, MOST_DIRECTIONS))
        self.count, self.alpha, self.curvature = 0, np.inf, 0.0
        self.history: list[tuple[float, float]] = []

    def scale(self) -> float:
        """The deviation of the residuals, by their median, but no less than the stated noise."""
        return max(robust_deviation(self.residual[self.used]), self.least_scale)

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
            self.gram[last, : last + 1] = self.gram[: last + 1, last] = (
                self.responses[: last + 1] @ self.responses[last]
            )
            self.count += 1

    def _newton_step(
        self, weights: Array, compliance: Array, multipliers: Array, alpha: float | None, chi2: float
    ) -> tuple[Array, bool]:
        basis, responses = self.directions[: self.count], self.responses[: self.count]
        lessened = np.flatnonzero(weights < 1)
        gram = (
            self.gram[: self.count, : self.count]
            - responses[:, lessened] * (1 - weights[lessened]) @ responses[:, lessened].T
        )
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
