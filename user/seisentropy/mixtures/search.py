"""The sharpness of a mixture z = x + εy, and the searches for the sharpest mixtures.

x and y are two channels, or combinations of them. p is a positive variable of z, such as its local power, and a cell is
a place where p has a value. The sharpness is S = ln(mean of p) − mean of ln(p). A leak fills the places where a source
is quiet, so the ε that takes the leak out makes S greatest.

`Cells` holds what p is made from, and a `Pair` gives p and S for any ε. `Search` improves one pair of channels after
another. Each row of the demixing matrix that it returns is one combination of the channels.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import optimize
from seisentropy.core.signals import hilbert, triangle

# Degrees of the wide scan, whose tangents are ε. They reach beyond leaks of 1, in steps that miss no broad valley.
SCAN_DEGREES = np.linspace(-60, 60, 25)
# Degrees in a step of the near search: small enough not to stride over the nearest peak.
CLIMB_DEGREES = 2.0
# Cells that are used. More would cost time and change little.
MOST_CELLS = 100_000
# The same in each half of the data, which gives only a rough check.
MOST_IN_HALF = 10_000
# Blocks that go to the halves in turn: long enough to be independent, and so many that both meet the quiet zones.
BLOCKS = 16


@dataclass(frozen=True)
class Cells:
    """The paper's positive variable for any combination of channels.

    For the envelope and the local average it is a quadratic form in the combination, and `products`
    holds that form, cell by cell. For sorted spacings it holds the samples.
    """

    products: Array
    spacings: bool

    @classmethod
    def of(cls, channels: Array, variable: str, radius: float) -> "Cells":
        live = np.flatnonzero(np.any(channels != 0, axis=0))
        kept = live if len(live) <= MOST_CELLS else np.sort(np.random.default_rng(0).choice(live, MOST_CELLS, False))
        if variable == "spacing":
            return cls(channels.reshape(len(channels), -1)[:, kept], spacings=True)
        quadrature = hilbert(channels) if variable == "envelope" else channels
        products = np.empty((len(channels), len(channels), len(kept)))
        for i, j in zip(*np.triu_indices(len(channels)), strict=True):
            product = channels[i] * channels[j]
            if variable == "envelope":
                local = (product + quadrature[i] * quadrature[j]) / 2
            else:
                local = triangle(product, radius)
            products[i, j] = products[j, i] = local.ravel()[kept]
        return cls(products, spacings=False)

    def above_noise(self) -> "Cells":
        """Without the cells that hold only noise. It has no leak in it, and would vote for leaving the data mixed."""
        if self.spacings:
            return self
        own = np.einsum("iic->ic", self.products)
        cross = np.einsum("iic->ic", self.products[1:, :-1])
        # Where one source is alone, neighbouring channels are alike but for the noise.
        unshared = (own[1:] * own[:-1] - cross**2) / (own[1:] + own[:-1] + 1e-300)
        power = own.mean(axis=0)
        return Cells(self.products[..., power >= min(50 * np.quantile(unshared, 0.1), 0.2 * power.mean())], False)

    def halves(self) -> list["Cells"]:
        """Of alternate blocks."""
        count = self.products.shape[-1]
        sides = np.arange(count) * BLOCKS // count % 2
        step = -(-count // (2 * MOST_IN_HALF))
        return [Cells(self.products[..., np.flatnonzero(sides == side)[::step]], self.spacings) for side in (0, 1)]

    def pair(self, first: Array, second: Array) -> "Pair":
        """For x and y given as combinations of the channels."""
        if self.spacings:
            return Pair(np.array([first, second]) @ self.products, spacings=True)
        forms = np.array([np.outer(first, first), 2 * np.outer(first, second), np.outer(second, second)])
        return Pair(forms.reshape(3, -1) @ self.products.reshape(len(first) ** 2, -1), spacings=False)


@dataclass(frozen=True)
class Pair:
    terms: Array  # of p(ε) = terms[0] + ε terms[1] + ε² terms[2]; for spacings, x and y
    spacings: bool

    def variable(self, epsilon: float) -> Array:
        """A spacing is squared, so that every variable is a power."""
        if self.spacings:
            return _wide_spacings(np.sort(self.terms[0] + epsilon * self.terms[1])) ** 2
        return np.maximum(np.array([1, epsilon, epsilon**2]) @ self.terms, 0)

    def sharpness(self, epsilon: float, power_floor: float) -> float:
        """S of equation 4, with a power floor that is a share of the mean."""
        p = self.variable(epsilon)
        return float(np.log(1 + power_floor) - np.mean(np.log(p / (p.mean() or 1) + power_floor)))

    def newton_jump(self, power_floor: float) -> float:
        """Equations 8 and 9. The second derivative of p takes the place of the misprinted p."""
        if self.spacings:
            gap, rate = _wide_spacings(self.terms[:, np.argsort(self.terms[0])])
            p, first, second = gap**2, 2 * gap * rate, 2 * rate**2
        else:
            p, first, second = np.maximum(self.terms[0], 0), self.terms[1], 2 * self.terms[2]
        p, first, second = (values + power_floor * values.mean() for values in (p, first, second))
        slope = first.sum() / p.sum() - np.mean(first / p)
        curvature = second.sum() / p.sum() - (first.sum() / p.sum()) ** 2 - np.mean(second / p - (first / p) ** 2)
        return float(-slope / curvature) if curvature else 0.0

    def entropy(self, epsilon: float, power_floor: float) -> float:
        """The mean of ln(p + power floor), where that floor is a power and not a share."""
        return float(np.mean(np.log(self.variable(epsilon) + power_floor)))

    def nearest_peak(self, power_floor: float) -> float:
        """Climb S from ε = 0 in small steps."""
        angle, height = 0.0, self.sharpness(0, power_floor)
        for direction in np.radians([CLIMB_DEGREES, -CLIMB_DEGREES]):
            while abs(angle) < 1 and (higher := self.sharpness(np.tan(angle + direction), power_floor)) > height:
                angle, height = angle + direction, higher
        return float(np.tan(angle))

    def bracketed(self, power_floor: float, reach: float | None) -> float:
        """The ε of least entropy, within ±reach or after a scan. Unlike Newton's step it is never worse than 0.

        Entropy, and not S, because S would as gladly turn x into the other source.
        """
        absolute = power_floor * float(self.variable(0).mean())
        if reach is None:
            trials = np.tan(np.radians(SCAN_DEGREES))
            best = int(np.argmin([self.entropy(epsilon, absolute) for epsilon in trials]))
            low, high = trials[np.clip([best - 1, best + 1], 0, len(trials) - 1)]
        else:
            low, high = -reach, reach
        options = {"xatol": 0.003 * power_floor**0.5}
        found = optimize.minimize_scalar(self.entropy, bounds=(low, high), args=(absolute,), options=options)
        return float(found.x) if found.fun < self.entropy(0, absolute) else 0.0


def _wide_spacings(ordered: Array) -> Array:
    """Across √N samples, since the logarithms of neighbours' gaps are too noisy to compare."""
    span = max(1, int(ordered.shape[-1] ** 0.5))
    return ordered[..., span:] - ordered[..., :-span]


# Searches for the combinations of channels whose entropy is least. Each row of a demixing matrix is one.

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
