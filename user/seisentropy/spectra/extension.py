"""Extend a series off both its ends (Essay 6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from seisentropy.checks import Array, InputError, numeric_array, require_choice, require_positive, require_range
from seisentropy.signals import peak, power, ramp
from seisentropy.spectra.essay_loop import Filled, essay_loop

MOST_KNOWN, MOST_ADDED = 20_000, 100_000  # the Levinson solve grows with the square of the first
NOISE_FLOOR = 3.0  # times the noise power; weaker lines than this are not sharpened
LEAST_FLOOR = 1e-7


@dataclass(frozen=True)
class Extension:
    output: Array
    spectrum: Array  # power, from zero to Nyquist; for complex data from minus Nyquist
    perturbation: Array  # of the known samples; large where they do not fit a sharp spectrum
    iterations: int
    converged: bool
    notes: tuple[str, ...]


def extend(
    data: ArrayLike,
    left: int,
    right: int,
    method: str = "log",
    order: int | None = None,
    niter: int = 100,
    tol: float = 0.003,
) -> Extension:
    """Add `left` and `right` samples to each trace, real or complex. The known samples come back unchanged.

    method: log minimises Σ ln(spectrum + floor), essay is the printed loop, and burg is maximum
    entropy with a prediction filter of this `order`.
    """
    known = numeric_array("the data", data)
    count = known.shape[-1]
    require_choice("method", method, ("log", "essay", "burg"))
    require_range("left", left, 0, MOST_ADDED)
    require_range("right", right, 0, MOST_ADDED)
    require_range("order", order, 1, max(1, count - 1))
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    if count > MOST_KNOWN:
        raise InputError(f"the traces have {count} samples, and the limit is {MOST_KNOWN}; window them first")
    kept, scales, fills = slice(left, left + count), [], []
    for trace in known.reshape(-1, count):
        scales.append(peak(trace))
        x = np.pad(trace.astype(np.result_type(trace, np.float64)) / scales[-1], (left, right))
        if not x.any():
            fills.append(Filled(x, x, 0, True))
        elif method == "essay":
            fills.append(
                essay_loop(x, np.pad(np.zeros(count, bool), (left, right), constant_values=True), (0,), niter, tol)
            )
        elif method == "burg":
            fills.append(_burg(x, kept, min(count // 3, 100) if order is None else min(order, count - 1)))
        else:
            fills.append(_reweighted(x, kept, niter, tol))
    output, wishes = (
        np.array(rows) * np.array(scales)[:, None]
        for rows in zip(*((f.values, f.perturbation) for f in fills), strict=True)
    )
    size, faded = spectrum_size(output.shape[1]), output * _fading(output.shape[1], kept)
    spectrum = power(fft.rfft(faded, size) if np.isrealobj(known) else fft.fftshift(fft.fft(faded, size), 1))
    output, outer = output.astype(known.dtype), (*known.shape[:-1], -1)
    output[:, kept] = known.reshape(-1, count)
    unsettled = sum(not fill.converged for fill in fills)
    note = f"{unsettled} of {len(fills)} traces not converged after {niter} iterations; raise niter= or tol="
    return Extension(
        output.reshape(outer),
        (spectrum / output.shape[1]).reshape(outer),
        wishes[:, kept].reshape(outer),
        max(fill.iterations for fill in fills),
        not unsettled,
        (note,) if unsettled else (),
    )


def _fading(samples: int, kept: slice) -> Array:
    """A taper on the added samples, since a cut at their ends would blur the spectrum."""
    index = np.arange(samples)
    return ramp((index + 1) / (kept.start + 1)) * ramp((samples - index) / (samples - kept.stop + 1))


def spectrum_size(samples: int) -> int:
    return 2 * int(fft.next_fast_len(samples))


def _reweighted(x: Array, kept: slice, iterations: int, tolerance: float) -> Filled:
    """Each step is the least-squares extension under the last spectrum, which is how Σ ln(p + floor) is majorised.

    The floor falls by stages to the noise of the known samples. Tied to them, it stops the
    extension from growing until they no longer count.
    """
    known, count = x[kept].copy(), kept.stop - kept.start
    # However little is asked for, the spectrum needs a long extension to grow sharp.
    before, after = (max(0, 2 * count - added) for added in (kept.start, len(x) - kept.stop))
    asked, kept = slice(before, before + len(x)), slice(kept.start + before, kept.stop + before)
    x = np.pad(x, (before, after))
    size, taper = spectrum_size(len(x)), _fading(len(x), kept)
    periodogram = power(fft.fft(known * np.hanning(count + 2)[1:-1]))
    floor, lowest = 1.0, max(NOISE_FLOOR * np.quantile(periodogram, 0.3) / 0.357 / periodogram.mean(), LEAST_FLOOR)
    lowest, level = min(lowest, 1.0), float(np.mean(power(known)))
    for iteration in range(1, iterations + 1):  # noqa: B007
        spectrum = power(fft.fft(x * taper, size))
        spectrum *= level / spectrum.mean()
        column = fft.ifft(spectrum + floor * level)[:count]
        weights = linalg.solve_toeplitz(column if np.iscomplexobj(x) else column.real, known)
        fitted = fft.ifft(spectrum * fft.fft(np.pad(weights, (kept.start, 0)), size))[: len(x)]
        fitted = fitted if np.iscomplexobj(x) else fitted.real
        perturbation = fitted - x
        fitted[kept] = known
        change, x = linalg.norm(fitted - x) / linalg.norm(fitted), fitted
        if converged := bool(floor == lowest and change < tolerance):
            break
        floor = max(floor / 4, lowest)
    return Filled(x[asked], perturbation[asked], iteration, converged)


def _burg(x: Array, kept: slice, order: int) -> Filled:
    """Burg's lattice, then prediction in both directions. The perturbation is each sample's error of interpolation."""
    known, error_filter = x[kept], np.ones(1, x.dtype)
    forward, backward = known[1:], known[:-1]
    for _ in range(order):
        energy = np.sum(power(forward) + power(backward))
        if energy < 1e-20:
            break
        reflection = -2 * np.vdot(backward, forward) / energy
        error_filter = np.r_[error_filter, 0] + reflection * np.r_[0, error_filter[::-1].conj()]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection.conj() * forward)[:-1]
    x, order = x.copy(), len(error_filter) - 1
    for index in range(kept.stop, len(x)):
        x[index] = -error_filter[:0:-1] @ x[index - order : index]
    for index in range(kept.start - 1, -1, -1):
        x[index] = -error_filter[1:].conj() @ x[index + 1 : index + order + 1]
    both_ways = np.correlate(error_filter, error_filter, "full")
    return Filled(x, -np.convolve(x, both_ways)[order : order + len(x)] / both_ways[order].real, 1, True)
