"""Unmix traces or images, if the data bears out the leaks that the search has found. Start at `unmix`.

Sharpness alone can mislead. Gaussian sources are equally sharp in any mixture, and the difference of two sources that
share events is as sharp as they are. The best evidence for a leak is a place where one source is nearly silent, and we
then call the leak exposed. `Evidence` makes these tests, and an answer that fails them is applied only with `force`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_choice, require_positive, require_range
from seisentropy.core.findings import NOT_CONVERGED, Finding, WithFindings
from seisentropy.core.signals import dominant_period
from seisentropy.mixtures.search import (
    ROUGH_POWER_FLOOR,
    Answer,
    Cells,
    Search,
    decorrelation,
    newton_jumps,
    sharpnesses,
)

# Whether the data bear out the leaks that a search has found.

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
            if leak > (STRONG_EXPOSED_LEAK if exposed else STRONG_LEAK):
                into, source = (i, j) if abs(mixing[i, j]) == leak else (j, i)
                loud_together = np.corrcoef(_log_powers(self.powers, rows))[0, 1] > UNRELATED
                if loud_together or self._weak_leak_fits_too(mixing, into, source):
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
        left_in = [leak - other for other in weak if abs(leak - other) > 4 * QUIET]
        quiet = [pair.variable(epsilon) < QUIET**2 * pair.terms[2] for epsilon in left_in]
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


# Purify instantaneous mixtures of traces or images.

MOST_CHANNELS = 12  # the time grows with the fourth power of their number
SCAN = np.linspace(-1, 1, 401)  # the leaks at which scan= gives the sharpness
# Sharpness of the wide search's answer over that of the near one. The difference of like sources is about as sharp.
CLEARLY_SHARPER = 1.3  # halved +0.7 dB (strong leaks), doubled 0.0 dB

STRONG_LEAK_REMOVED = Finding(
    "strong_leak",
    "a strong leak of {leak:.2f} was taken out; if the sources really share those events, "
    "the output is their difference, so keep the input",
)


@dataclass(frozen=True, repr=False)
class Unmixing(WithFindings):
    """What `unmix` returns.

    Attributes
    ----------
    output : ndarray
        The separated signals.
    mixing : ndarray
        The matrix for which input[i] = Σ mixing[i, j] output[j]. Its diagonal is 1.
    scan : ndarray | None
        For each ordered pair of inputs, scaled to unit rms, the sharpness of input[i] + ε input[j] at each ε in `SCAN`.
    iterations : int
        The number of iterations that were run.
    converged : bool
        Whether the iteration converged.
    findings : tuple[Finding, ...]
        What to know before trusting the result. `notes` has their sentences.
    trusted : bool
        Whether the estimate passed its checks. If not, and without `force`, the output is the input and `mixing` is the
        identity.
    """

    output: Array
    mixing: Array
    scan: Array | None
    iterations: int
    converged: bool
    findings: tuple[Finding, ...]
    trusted: bool = True


def unmix(
    mixtures: ArrayLike,
    method: str = "bracket",
    variable: str = "smooth",
    radius: float | None = None,
    floor: float = 1e-05,
    niter: int | None = None,
    tol: float = 0.0001,
    scan: bool = False,
    wide: bool = True,
    force: bool = False,
) -> Unmixing:
    """Separate channels that leak into each other. They keep their order, scale and sign.

    This is sfmeunmix.

    Parameters
    ----------
    mixtures : array_like
        From 2 to 12 traces or images, along the first axis.
    method : str, optional
        "bracket" (a safe search), "essay" (Newton's jump) or "decorrelate" (least squares).
    variable : str, optional
        "smooth", "envelope" or "spacing".
    radius : float, optional
        Of the smoothing, in samples. By default a dominant period.
    floor : float, optional
        The lowest power that counts, as a share of the mean.
    niter : int, optional
        The most sweeps. By default 50, or one jump for method="essay".
    tol : float, optional
        Stop when a sweep moves less than this share between channels.
    scan : bool, optional
        Also return the sharpness of each pair against its leak.
    wide : bool, optional
        Also look for answers with strong leaks.
    force : bool, optional
        Apply an answer of "bracket" that the data do not bear out. The other methods are never checked.

    Returns
    -------
    Unmixing
        The `output`, the `mixing` matrix, and whether it is `trusted`.

    Examples
    --------
    >>> import seisentropy as se
    >>> sources = se.reflectivity("sparse", traces=2, samples=2000)
    >>> se.unmix([[1, 0.3], [0.2, 1]] @ sources).mixing.round(2).tolist()
    [[1.0, 0.3], [0.2, 1.0]]
    """
    require_choice("method", method, ("bracket", "essay", "decorrelate"))
    require_choice("variable", variable, ("smooth", "envelope", "spacing"))
    require_range("floor", floor, 1e-12, 10)
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    given = real_array("the data", mixtures)
    require_range("smooth, in samples,", radius, 0, given.shape[-1])
    channels, sizes, covariance = _at_unit_rms(given)
    radius = max(2.0, radius or dominant_period(channels))
    cells, findings = Cells.of(channels, variable, radius), []
    doubt = None
    if method == "bracket":
        powers = cells if variable == "smooth" else Cells.of(channels, "smooth", radius)
        evidence = Evidence(cells.above_noise(), powers, min(channels[0].size / radius, cells.products.shape[-1]))
        answer, doubt = _best_supported(evidence, Search(covariance, floor, niter or 50, tol, wide))
    elif method == "essay":
        answer = newton_jumps(cells, len(channels), floor, niter or 1)
    else:
        answer = decorrelation(covariance)
    if doubt and not force:
        findings.append(doubt.so("the data are left as they are, and force=y unmixes them anyway"))
        mixing, output = np.eye(len(channels)), given
    else:
        if not answer.converged:
            findings.append(NOT_CONVERGED.of(iterations=answer.iterations))
        mixing = answer.mixing
        if doubt:
            findings.append(doubt.so("do not trust this result"))
        elif method == "bracket" and (leak := np.abs(mixing - np.eye(len(mixing))).max()) > STRONG_EXPOSED_LEAK:
            findings.append(STRONG_LEAK_REMOVED.of(leak=leak))
        output = np.tensordot(np.linalg.inv(mixing) * sizes[:, None], channels, 1)
    pairs = (cells.pair(*rows) for rows in permutations(np.eye(len(channels)), 2))
    curves = np.array([[pair.sharpness(epsilon, floor) for epsilon in SCAN] for pair in pairs]) if scan else None
    output, mixing = output.astype(given.dtype), mixing * sizes[:, None] / sizes
    return Unmixing(output, mixing, curves, answer.iterations, answer.converged, tuple(findings), trusted=not doubt)


def _at_unit_rms(given: Array) -> tuple[Array, Array, Array]:
    """The channels at unit rms, their sizes and their covariance. Channels with nothing of their own are refused."""
    if given.ndim < 2 or not 2 <= len(given) <= MOST_CHANNELS:
        count = len(given) if given.ndim > 1 else 1
        raise InputError(f"the last axis has {count} channels; it must have 2 to {MOST_CHANNELS} mixtures")
    flat = given.reshape(len(given), -1).astype(np.float64)
    sizes = np.sqrt(np.mean(flat**2, axis=1))
    if not sizes.all():
        raise InputError(f"channel {sizes.argmin() + 1} is silent; leave it out")
    flat /= sizes[:, None]
    covariance = flat @ flat.T / flat.shape[1]
    values, vectors = np.linalg.eigh(covariance)
    if values[0] < 1e-10:
        involved = ", ".join(str(index + 1) for index in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3))
        raise InputError(f"channels {involved} are identical but for scale, or sums of one another; leave one out")
    return flat.reshape(given.shape), sizes, covariance


def _best_supported(evidence: Evidence, search: Search) -> tuple[Answer, Finding | None]:
    """The answer nearest the input, unless a wide search finds one that is clearly sharper and borne out.

    Where two sources share events their difference is as sharp as they are, so sharpness alone cannot
    choose. If no answer is borne out, the sharpest is returned with the reason.
    """
    narrow, cells = replace(search, wide=False), evidence.cells
    near = narrow.run(cells)
    near_doubt = evidence.doubt(near, narrow)
    settled = not near_doubt and len(near.demixing) == 2 and leaks_are_exposed(evidence.powers, near.demixing)
    if settled or not search.wide:
        return near, near_doubt
    far = search.run(cells)
    floor = max(ROUGH_POWER_FLOOR, search.power_floor)
    near_sharpness, far_sharpness = (np.sort(sharpnesses(cells, answer.demixing, floor)) for answer in (near, far))
    if not (far_sharpness > CLEARLY_SHARPER * near_sharpness).any():
        return near, near_doubt
    far_doubt = evidence.doubt(far, search)
    return (near, None) if far_doubt and not near_doubt else (far, far_doubt)
