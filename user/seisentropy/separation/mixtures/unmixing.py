"""Purify instantaneous mixtures of traces or images."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_choice, require_positive, require_range
from seisentropy.core.findings import NOT_CONVERGED, Finding
from seisentropy.core.results import WithFindings
from seisentropy.core.signals import dominant_period
from seisentropy.separation.mixtures.demixing import (
    ROUGH_POWER_FLOOR,
    Answer,
    Search,
    decorrelation,
    newton_jumps,
    sharpnesses,
)
from seisentropy.separation.mixtures.leak_evidence import STRONG_EXPOSED_LEAK, Evidence, leaks_are_exposed
from seisentropy.separation.mixtures.mixture_sharpness import Cells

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
    channels, sizes = _at_unit_rms(given)
    radius = max(2.0, radius or dominant_period(channels))
    cells, findings = Cells.of(channels, variable, radius), []
    covariance = np.inner(*[channels.reshape(len(channels), -1)] * 2) / channels[0].size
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
    mixing = mixing * sizes[:, None] / sizes
    return Unmixing(
        output.astype(given.dtype), mixing, curves, answer.iterations, answer.converged, tuple(findings), not doubt
    )


def _at_unit_rms(given: Array) -> tuple[Array, Array]:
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
    near_sharpness, far_sharpness = (
        np.sort(sharpnesses(cells, one.demixing, max(ROUGH_POWER_FLOOR, search.power_floor))) for one in (near, far)
    )
    if not (far_sharpness > CLEARLY_SHARPER * near_sharpness).any():
        return near, near_doubt
    far_doubt = evidence.doubt(far, search)
    return (near, None) if far_doubt and not near_doubt else (far, far_doubt)
