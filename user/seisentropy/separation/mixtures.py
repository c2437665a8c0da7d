"""Purify instantaneous mixtures of traces or images."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from seisentropy.checks import Array, InputError, real_array, require_choice, require_positive, require_range
from seisentropy.separation.pairs import Cells
from seisentropy.signals import dominant_period

MOST_CHANNELS = 12
SCAN = np.linspace(-1, 1, 401)
CLEARLY_SHARPER = 1.3
LARGE_LEAK = 0.8  # taking the difference of two equal sources for one of them implies a leak of 1
LEAST_CONTRAST = 2.0  # times the root of the number of cells; Gaussian sources stay below it


@dataclass(frozen=True)
class Unmixing:
    output: Array
    mixing: Array  # input[i] = Σ mixing[i, j] output[j]; the diagonal is 1
    scan: Array | None  # S of input[i] + ε input[j] over `SCAN`, for each ordered pair; both have unit rms
    iterations: int
    converged: bool
    notes: tuple[str, ...]


def unmix(
    mixtures: ArrayLike,
    method: str = "bracket",
    variable: str = "smooth",
    radius: float | None = None,
    floor: float = 1e-5,
    niter: int | None = None,
    tol: float = 1e-4,
    scan: bool = False,
    wide: bool = True,
) -> Unmixing:
    """Separate the channels along the array's first axis. They keep their order, scale and sign.

    method: bracket, essay (Newton's jump) or decorrelate (least squares).
    variable: smooth, envelope or spacing. `radius` is the smoothing in samples, by default a dominant period.
    floor: the lowest power that counts, as a share of the mean.
    wide: also look for answers with strong leaks.
    """
    require_choice("method", method, ("bracket", "essay", "decorrelate"))
    require_choice("variable", variable, ("smooth", "envelope", "spacing"))
    require_range("floor", floor, 1e-12, 10)
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    given = real_array("the data", mixtures)
    require_range("smooth, in samples,", radius, 0, given.shape[-1])
    channels, sizes = _levelled(given)
    radius = max(2.0, radius or dominant_period(channels))
    cells, notes = Cells.of(channels, variable, radius), []
    covariance = np.inner(*[channels.reshape(len(channels), -1)] * 2) / channels[0].size
    if method == "bracket":
        (demixing, iterations, converged), rival = _search(cells, covariance, floor, niter or 50, tol, wide)
        least = LEAST_CONTRAST / min(channels[0].size / radius, cells.products.shape[-1]) ** 0.5
        if not converged:
            notes.append(f"not converged after {iterations} sweeps; raise niter= or tol=")
        if _contrast(cells, demixing) < least:
            notes.append("the sources are too alike and too Gaussian to be told apart; do not trust this result")
        elif rival is not None and _contrast(cells, rival) >= least:
            notes.append("smaller leaks give another answer, less sharp; if the sources share events, try wide=n")
    elif method == "essay":
        demixing, iterations, converged = _jump(cells, len(channels), floor, niter or 1), niter or 1, True
    else:
        values, vectors = np.linalg.eigh(covariance)
        demixing, iterations, converged = vectors / np.sqrt(values) @ vectors.T, 0, True
    mixing = _in_order(demixing)
    leaks = np.abs(mixing - np.eye(len(mixing))).max(axis=1)
    if method == "bracket" and not notes and leaks.max() > LARGE_LEAK:
        notes.append(
            f"channel {leaks.argmax() + 1} seems to hold as much leak as signal; "
            "if the sources share many events, its output may be their difference"
        )
    output = np.tensordot(np.linalg.inv(mixing) * sizes[:, None], channels, 1)
    pairs = (cells.pair(*rows) for rows in permutations(np.eye(len(channels)), 2))
    curves = np.array([[pair.sharpness(epsilon, floor) for epsilon in SCAN] for pair in pairs]) if scan else None
    return Unmixing(
        output.astype(given.dtype), mixing * sizes[:, None] / sizes, curves, iterations, converged, tuple(notes)
    )


def _levelled(given: Array) -> tuple[Array, Array]:
    """The channels at unit rms, and their sizes. Channels that hold nothing of their own are refused."""
    if given.ndim < 2 or not 2 <= len(given) <= MOST_CHANNELS:
        count = len(given) if given.ndim > 1 else 1
        raise InputError(f"the last axis has {count} channels; it must have 2 to {MOST_CHANNELS} mixtures")
    flat = given.reshape(len(given), -1).astype(np.float64)
    sizes = np.sqrt(np.mean(flat**2, axis=1))
    if not sizes.all():
        raise InputError(f"channel {sizes.argmin() + 1} is silent; leave it out")
    flat /= sizes[:, None]
    values, vectors = np.linalg.eigh(flat @ flat.T / flat.shape[1])
    if values[0] < 1e-10:
        involved = ", ".join(str(index + 1) for index in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3))
        raise InputError(f"channels {involved} are identical but for scale, or sums of one another; leave one out")
    return flat.reshape(given.shape), sizes


def _search(
    cells: Cells, covariance: Array, floor: float, iterations: int, tol: float, wide: bool
) -> tuple[tuple[Array, int, bool], Array | None]:
    """The answer nearest the input, as befits small leaks, unless a wide search finds a clearly sharper one.

    Where two sources share events their difference is as sharp as they are, so sharpness alone
    cannot choose. If the nearest answer loses, it is returned second.
    """
    identity, share = np.eye(len(covariance)), max(1e-3, floor)
    start = identity.copy()
    for i, j in [*permutations(range(len(start)), 2)] * 2:
        start[i] += cells.pair(start[i], identity[j]).nearest_peak(share) * identity[j]
    merged = np.linalg.cond(start) > 20
    near = _sweep(cells, covariance, identity if merged else start, share, floor, iterations, tol, scan=False)
    if not wide:
        return near, None
    far = _sweep(cells, covariance, identity, max(0.1, floor), floor, iterations, tol, scan=True)
    nears, fars = (np.sort(_sharpnesses(cells, found[0], share)) for found in (near, far))
    if merged:
        return far, None
    return (far, near[0]) if (fars > CLEARLY_SHARPER * nears).any() else (near, None)


def _sharpnesses(cells: Cells, rows: Iterable[Array], floor: float) -> list[float]:
    return [cells.pair(row, row).sharpness(0, floor) for row in rows]


def _sweep(
    cells: Cells, covariance: Array, start: Array, share: float, floor: float, iterations: int, tol: float, scan: bool
) -> tuple[Array, int, bool]:
    """Add some of each channel to each other one, in turn, while the floor falls by stages from `share`.

    Such a move keeps the determinant, so the summed entropy falls and no two outputs can become one.
    """
    demixing, reach = start.copy(), None if scan else 0.05
    for iteration in range(1, iterations + 1):
        largest = 0.0
        for i, j in permutations(range(len(demixing)), 2):
            epsilon = cells.pair(demixing[i], demixing[j]).bracketed(share, reach)
            demixing[i] += epsilon * demixing[j]
            demixing[i] /= np.sqrt(demixing[i] @ covariance @ demixing[i])
            largest = max(largest, abs(epsilon))
        if share == floor and largest < tol:
            return demixing, iteration, True
        reach = None if scan and largest > 0.1 else min(max(4 * largest, share**0.5 / 3), 0.3)
        share = max(share / 30, floor) if largest < max(0.1 * share**0.5, tol) else share
    return demixing, iterations, False


def _jump(cells: Cells, count: int, floor: float, iterations: int) -> Array:
    demixing = np.eye(count)
    for _ in range(iterations):
        jumps = np.eye(count)
        for i, j in permutations(range(count), 2):
            jumps[i, j] = cells.pair(demixing[i], demixing[j]).newton_jump(floor)
        demixing = jumps @ demixing
        demixing /= np.linalg.norm(demixing, axis=1, keepdims=True)
    if np.linalg.cond(demixing) > 1e8:
        raise InputError("Newton's jumps turned the channels into one; use method=bracket")
    return demixing


def _contrast(cells: Cells, demixing: Array) -> float:
    """The least change of entropy when two outputs are mixed half and half."""
    rises = []
    for i, j in combinations(range(len(demixing)), 2):
        mixed = (demixing[i] + demixing[j]) / np.sqrt(2), (demixing[i] - demixing[j]) / np.sqrt(2)
        rises.append(sum(_sharpnesses(cells, demixing[[i, j]], 1e-3)) - sum(_sharpnesses(cells, mixed, 1e-3)))
    return float(np.abs(rises).min())


def _in_order(demixing: Array) -> Array:
    """The mixing matrix, with each source at the channel that it dominates, and at its scale there."""
    mixing = np.linalg.inv(demixing)
    mixing = mixing[:, optimize.linear_sum_assignment(np.log(np.abs(mixing) + 1e-300), maximize=True)[1]]
    return mixing / np.diag(mixing)
