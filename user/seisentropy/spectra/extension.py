"""Extend a series off both its ends (Essay 6)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, numeric_array, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.findings import Finding
from seisentropy.core.results import WithFindings
from seisentropy.core.signals import peak, power
from seisentropy.spectra import burg
from seisentropy.spectra.blending import blend
from seisentropy.spectra.essay_loop import Filled, essay_loop
from seisentropy.spectra.sharpening import sharpest_extension, spectrum_size, taper_added

MOST_KNOWN, MOST_ADDED = 20_000, 100_000  # the Levinson solve grows with the square of the first
LEAST_EXPLAINED = 0.1  # below this share of the withheld power, the user is told that little can be predicted

UNPREDICTABLE = Finding(
    "unpredictable",
    "only {share:.0%} of the power at the {end} of the traces could be predicted in a test on known samples, "
    "so little is added there but zeros; method=log or method=burg extends regardless",
)
UNSETTLED = Finding(
    "not_converged", "{count} of {traces} traces not converged after {iterations} iterations; raise niter= or tol="
)


@dataclass(frozen=True, repr=False)
class Extension(WithFindings):
    """What `extend` returns.

    Attributes
    ----------
    output : ndarray
        The extended traces.
    spectrum : ndarray
        Their power spectrum, from zero to the Nyquist frequency. For complex data it starts at minus Nyquist.
    perturbation : ndarray
        The change that the method would make to each known sample. It is large where a sample does not fit a sharp
        spectrum.
    iterations : int
        The number of iterations that were run.
    converged : bool
        Whether the iteration converged.
    findings : tuple[Finding, ...]
        What to know before trusting the result. `notes` has their sentences.
    left : int
        The number of samples that were added at the start.
    """

    output: Array
    spectrum: Array
    perturbation: Array
    iterations: int
    converged: bool
    findings: tuple[Finding, ...]
    left: int = 0


def check_options(count: int, left: int, right: int, method: str, order: int | None, niter: int, tol: float) -> None:
    require_choice("method", method, ("blend", "log", "essay", "burg"))
    require_range("left", left, 0, MOST_ADDED)
    require_range("right", right, 0, MOST_ADDED)
    require_range("order", order, 1, max(1, count - 1))
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)


def extend(
    data: ArrayLike,
    left: int,
    right: int,
    method: str = "blend",
    order: int | None = None,
    niter: int = 100,
    tol: float = 0.003,
) -> Extension:
    """Continue traces beyond their ends. The known samples come back unchanged.

    This is sfmeextend.

    Parameters
    ----------
    data : array_like
        Traces by samples, or one trace; real or complex.
    left : int
        The samples to add at the start.
    right : int
        The samples to add at the end.
    method : str, optional
        "log" minimises Σ ln(spectrum + floor), "burg" is maximum entropy, and "essay" the printed loop. "blend"
        mixes the first two with zeros, as best predicts withheld samples over all the traces.
    order : int, optional
        Of Burg's prediction filter. By default a third of the trace, up to 100.
    niter : int, optional
        The most iterations.
    tol : float, optional
        Stop when a step changes the output by this share.

    Returns
    -------
    Extension
        The `output` and its power `spectrum`.

    Examples
    --------
    >>> import seisentropy as se
    >>> import numpy as np
    >>> wave = np.sin(0.5 * np.arange(70))
    >>> bool(abs(se.extend(wave[:60], left=0, right=10).output - wave).max() < 0.05)
    True
    """
    known = numeric_array("the data", data)
    count = known.shape[-1]
    check_options(count, left, right, method, order, niter, tol)
    if count > MOST_KNOWN:
        raise InputError(f"the traces have {count} samples, and the limit is {MOST_KNOWN}; window them first")
    kept, traces = slice(left, left + count), known.reshape(-1, count).astype(np.result_type(known, np.float64))
    scales = np.array([[peak(trace)] for trace in traces])
    traces, findings = traces / scales, []
    if method == "burg":
        fills = _burg(traces, left, right, min(count // 3, 100) if order is None else min(order, count - 1))
    else:
        fills = _sharpened(traces, left, right, niter, tol, printed=method == "essay")
    output, wishes = _values(fills), np.array([fill.perturbation for fill in fills]) * scales
    if method == "blend":
        mixed = blend(traces, output, left, lambda x, added: _values(_sharpened(x, added, added, niter, 3 * tol)))
        output = mixed.values
        for end, added, share in zip(("start", "end"), (left, right), mixed.explained, strict=True):
            if added and traces.any() and share < LEAST_EXPLAINED:
                findings.append(UNPREDICTABLE.of(share=max(share, 0), end=end))
    output = output * scales
    size, faded = spectrum_size(output.shape[1]), output * taper_added(output.shape[1], kept)
    spectrum = power(fft.rfft(faded, size) if np.isrealobj(known) else fft.fftshift(fft.fft(faded, size), 1))
    output, outer = output.astype(known.dtype), (*known.shape[:-1], -1)
    output[:, kept] = known.reshape(-1, count)
    unsettled = sum(not fill.converged for fill in fills)
    if unsettled and method != "blend":  # the blend has tested what so many iterations are worth
        findings.append(UNSETTLED.of(count=unsettled, traces=len(fills), iterations=niter))
    return Extension(
        output.reshape(outer),
        (spectrum / output.shape[1]).reshape(outer),
        wishes[:, kept].reshape(outer),
        max(fill.iterations for fill in fills),
        not unsettled,
        tuple(findings),
        left,
    )


def _values(fills: list[Filled]) -> Array:
    return np.array([fill.values for fill in fills])


def _sharpened(traces: Array, left: int, right: int, niter: int, tol: float, printed: bool = False) -> list[Filled]:
    added, fills = np.pad(np.zeros(traces.shape[1], bool), (left, right), constant_values=True), []
    for x in np.pad(traces, ((0, 0), (left, right))):
        if not x.any():
            fills.append(Filled(x, x, 0, True))
        elif printed:
            fills.append(essay_loop(x, added, (0,), niter, tol))
        else:
            fills.append(sharpest_extension(x, slice(left, len(x) - right), niter, tol))
    return fills


def _burg(traces: Array, left: int, right: int, order: int) -> list[Filled]:
    filters = next(islice(burg.error_filters(traces), order, None))
    rows = zip(burg.predicted(traces, filters, left, right), filters, strict=True)
    return [Filled(x, burg.interpolation_errors(x, error_filter), 1, True) for x, error_filter in rows]
