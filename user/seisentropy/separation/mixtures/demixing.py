"""Searches for the combinations of channels whose entropy is least. Each row of a demixing matrix is one."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import optimize
from seisentropy.separation.mixtures.mixture_sharpness import Cells

# Share of the mean power. It is high enough to smooth away the narrow peaks of sharpness that single cells make.
ROUGH_POWER_FLOOR = 1e-3  # halved 0.0 dB, doubled +0.7 dB (strong leaks)


@dataclass(frozen=True)
class Answer:
    demixing: Array
    iterations: int = 0
    converged: bool = True

    @property
    def mixing(self) -> Array:
        """With each source at the channel that it dominates, and at its scale there."""
        mixing = np.linalg.inv(self.demixing)
        mixing = mixing[:, optimize.linear_sum_assignment(np.log(np.abs(mixing) + 1e-300), maximize=True)[1]]
        return mixing / np.diag(mixing)


@dataclass(frozen=True)
class Search:
    covariance: Array  # of the channels
    power_floor: float
    sweeps: int
    tol: float
    wide: bool  # scan strong leaks too, or else take the answer nearest the input

    def run(self, cells: Cells) -> Answer:
        identity = np.eye(len(self.covariance))
        if self.wide:
            return self._sweep(cells, identity, max(0.1, self.power_floor))
        start, share = identity.copy(), max(ROUGH_POWER_FLOOR, self.power_floor)
        for i, j in permutations(range(len(start)), 2):
            start[i] += cells.pair(start[i], identity[j]).nearest_peak(share) * identity[j]
        # Two channels that climb to the same source would stay one, since a sweep keeps the determinant.
        climbed_one_peak = np.linalg.cond(start) > 20
        return self._sweep(cells, identity if climbed_one_peak else start, share)

    def _sweep(self, cells: Cells, start: Array, share: float) -> Answer:
        """Add some of each channel to each other one, in turn, while the power floor falls from `share`.

        Such a move keeps the determinant, so the summed entropy falls and no two outputs can become one.
        """
        demixing, reach = start.copy(), None if self.wide else 0.05
        for iteration in range(1, self.sweeps + 1):
            largest = 0.0
            for i, j in permutations(range(len(demixing)), 2):
                epsilon = cells.pair(demixing[i], demixing[j]).bracketed(share, reach)
                demixing[i] += epsilon * demixing[j]
                demixing[i] /= np.sqrt(demixing[i] @ self.covariance @ demixing[i])
                largest = max(largest, abs(epsilon))
            if share == self.power_floor and largest < self.tol:
                return Answer(demixing, iteration)
            reach = None if self.wide and largest > 0.1 else min(max(4 * largest, share**0.5 / 3), 0.3)
            share = max(share / 30, self.power_floor) if largest < max(0.1 * share**0.5, self.tol) else share
        return Answer(demixing, self.sweeps, converged=False)


def sharpnesses(cells: Cells, rows: Iterable[Array], power_floor: float = ROUGH_POWER_FLOOR) -> list[float]:
    return [cells.pair(row, row).sharpness(0, power_floor) for row in rows]


def newton_jumps(cells: Cells, count: int, power_floor: float, iterations: int) -> Answer:
    demixing = np.eye(count)
    for _ in range(iterations):
        jumps = np.eye(count)
        for i, j in permutations(range(count), 2):
            jumps[i, j] = cells.pair(demixing[i], demixing[j]).newton_jump(power_floor)
        demixing = jumps @ demixing
        demixing /= np.linalg.norm(demixing, axis=1, keepdims=True)
    if np.linalg.cond(demixing) > 1e8:
        raise InputError("Newton's steps made the channels identical; use method=bracket")
    return Answer(demixing, iterations)


def decorrelation(covariance: Array) -> Answer:
    values, vectors = np.linalg.eigh(covariance)
    return Answer(vectors / np.sqrt(values) @ vectors.T)
