"""Whether the data bear out the leaks that a search has found."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.findings import Finding
from seisentropy.separation.mixtures.demixing import ROUGH_POWER_FLOOR, Answer, Search, sharpnesses
from seisentropy.separation.mixtures.mixture_sharpness import Cells

# Leak between channels of equal rms, beyond which the outputs may be the sum and the difference of like sources.
STRONG_LEAK = 0.45  # halved −2.2 dB (mixtures), doubled −1.6 dB (mixtures)
# The same where the leaks are exposed, which is better evidence.
STRONG_EXPOSED_LEAK = 0.8  # halved −1.7 dB (strong leaks), doubled −1.7 dB (strong leaks)
# Share of the other output's amplitude, as the geometric mean for the two. Where one is this quiet, a leak is exposed.
QUIET = 0.1  # halved or doubled 0.0 dB
# Share of an output's loud cells that a weak leak must explain too, for the strong one to be in doubt.
WEAK_LEAK_SHARE = 0.1
# Correlation of two outputs' log powers. A sum and a difference are loud in the same places, and exceed it.
UNRELATED = 0.1  # halved or doubled 0.0 dB
# Change of entropy on mixing the outputs, times the root of the number of independent cells. Gaussian ones stay below.
LEAST_CONTRAST = 1.4  # halved −0.4 dB (strong leaks), doubled −0.2 dB (strong leaks)

TOO_GAUSSIAN = Finding(
    "too_gaussian", "the sources of channels {first} and {second} are too alike and too Gaussian to be told apart"
)
SHARED_EVENTS = Finding(
    "shared_events",
    "a leak of {leak:.2f} between channels {first} and {second} may only mean that their sources share events, "
    "and the output would then be their difference",
)
UNSTABLE = Finding(
    "unstable_leaks", "two halves of the data give leaks that differ by {apart:.2g}, more than their size, {size:.2g}"
)


@dataclass(frozen=True)
class Evidence:
    cells: Cells  # those that the search uses
    powers: Cells  # of local power, whatever the search uses
    independent: float  # how many of the cells are

    def doubt(self, answer: Answer, search: Search) -> Finding | None:
        """Why the answer should not be applied."""
        mixing = answer.mixing
        demixing = np.linalg.inv(mixing)
        demixing /= np.sqrt(np.diag(demixing @ search.covariance @ demixing.T))[:, None]
        pairs = [[i, j] for i, j in combinations(range(len(mixing)), 2)]
        for i, j in pairs:
            rows, leak = demixing[[i, j]], max(abs(mixing[i, j]), abs(mixing[j, i]))
            exposed = leaks_are_exposed(self.powers, rows)
            if not exposed and self._contrast(*rows) < LEAST_CONTRAST / self.independent**0.5:
                return TOO_GAUSSIAN.of(first=i + 1, second=j + 1)
            strong = leak > (STRONG_EXPOSED_LEAK if exposed else STRONG_LEAK)
            if strong and (
                np.corrcoef(_log_powers(self.powers, rows))[0, 1] > UNRELATED
                or self._weak_leak_fits_too(mixing, *((i, j) if abs(mixing[i, j]) == leak else (j, i)))
            ):
                return SHARED_EVENTS.of(leak=leak, first=i + 1, second=j + 1)
        if all(leaks_are_exposed(half, demixing[pair]) for half in self.powers.halves() for pair in pairs):
            return None
        rough = replace(search, power_floor=max(ROUGH_POWER_FLOOR, search.power_floor), tol=max(0.01, search.tol))
        first, second = (rough.run(half).mixing for half in self.cells.halves())
        apart, size = np.linalg.norm(first - second), np.linalg.norm(mixing - np.eye(len(mixing)))
        return UNSTABLE.of(apart=apart, size=size) if apart > size else None

    def _weak_leak_fits_too(self, mixing: Array, into: int, source: int) -> bool:
        """Whether taking out only a weak leak also leaves a channel quiet in places. Shared events allow both."""
        unmixed, leak = np.linalg.inv(mixing), mixing[into, source]
        pair = self.powers.pair(unmixed[into], unmixed[source])
        loud = pair.terms[0] > QUIET * pair.terms[0].mean()
        weak = np.arange(-STRONG_LEAK, STRONG_LEAK, QUIET)
        quiet = [
            pair.variable(leak - other) < QUIET**2 * pair.terms[2] for other in weak if abs(leak - other) > 4 * QUIET
        ]
        return any(places[loud].mean() > WEAK_LEAK_SHARE for places in quiet)

    def _contrast(self, first: Array, second: Array) -> float:
        """The change of entropy when two outputs are mixed half and half."""
        mixed = first + second, first - second
        return abs(sum(sharpnesses(self.cells, (first, second))) - sum(sharpnesses(self.cells, mixed)))


def leaks_are_exposed(powers: Cells, two_rows: Array) -> bool:
    """Whether each of two outputs is quiet in some places where the other is not."""
    low, high = np.quantile(np.subtract(*_log_powers(powers, two_rows)), [0.01, 0.99])
    return bool(np.exp((low - high) / 4) < QUIET)


def _log_powers(powers: Cells, rows: Array) -> Array:
    values = np.array([powers.pair(row, row).variable(0) for row in rows])
    return np.log(values / (values.mean(axis=1, keepdims=True) + 1e-300) + 1e-4)
