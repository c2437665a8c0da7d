"""Tell bad picks from anomalies: a residual that neighbouring rays share is signal."""

from functools import cached_property
from typing import Any

import numpy as np

from seisentropy.core.checks import Array

CANDIDATES, WITNESSES = 60, 8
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
