"""Continue traces beyond both their ends (Essay 6). Start at `extend`, at the end of this file.

Cutting a series short blurs its spectrum, so a good continuation is one that makes the spectrum sharp again. There are
three ways to find one:

- `essay_loop` is the gradient iteration that the essay prints.
- `sharpest_extension` minimises Σ ln(power spectrum + floor), which is a minimum-entropy criterion.
- Burg's prediction filters give the continuation of maximum entropy.

No one way is best for all data. The default, `blend`, withholds known samples at each end, and mixes the last two ways
with zeros in the proportions that predict those samples best.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array, InputError, numeric_array, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft, linalg, optimize
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.core.signals import peak, power, ramp

# The loop printed in Essay 6, over any axes and for any pattern of missing samples.

LONGEST_STEP = 0.1  # of the known samples' norm. As printed, α = 1 overflows where the spectrum is small


@dataclass(frozen=True)
class Filled:
    values: Array
    perturbation: Array  # what the next step would do to the known samples, were it allowed
    iterations: int
    converged: bool


def essay_loop(known: Array, free: Array, axes: tuple[int, ...], iterations: int, tolerance: float) -> Filled:
    """Change the `free` samples to sharpen the spectrum over `axes`. Along other axes the problems are separate."""
    shape = [fft.next_fast_len(2 * known.shape[axis]) for axis in axes]
    inside = tuple(slice(count) for count in known.shape)
    free = np.broadcast_to(free, known.shape)

    def total(values: Array) -> Array:
        return values.sum(axis=axes, keepdims=True)

    size = np.sqrt(total(power(known))) + 1e-30
    x, last_dx, alpha = known.copy(), np.zeros_like(known), np.ones(size.shape)
    for iteration in range(1, iterations + 1):  # noqa: B007
        f = fft.fftn(x, shape, axes)
        u = power(f) + 1e-12 * size**2
        g = np.log(u) - total(u * np.log(u)) / total(u)
        wish = fft.ifftn(g * f, axes=axes)[inside]
        wish = wish if np.iscomplexobj(known) else wish.real
        dx = wish * free
        agreement = total((dx * last_dx.conj()).real > 0) / np.maximum(total(free), 1)
        length = np.sqrt(total(power(dx))) / size
        alpha = np.minimum(alpha * (0.5 + 1.5 * agreement), LONGEST_STEP / (length + 1e-30))
        x, last_dx = x + alpha * dx, dx
        if converged := bool((alpha * length).max() < tolerance):
            break
    return Filled(x, wish * ~free, iteration, converged)


# Burg's maximum-entropy prediction, for all the traces of a gather at once.


def error_filters(traces: Array, pooled: bool = False) -> Iterator[Array]:
    """The prediction-error filters of order 0, 1, 2 and so on, a row for each trace.

    `pooled` traces share one filter.
    """
    filters = np.ones((len(traces), 1), traces.dtype)
    forward, backward = traces[:, 1:], traces[:, :-1]
    for _ in range(traces.shape[1]):
        yield filters
        cross = np.vecdot(backward, forward)[:, None]
        energy = (np.vecdot(forward, forward) + np.vecdot(backward, backward)).real[:, None]
        if pooled:
            cross, energy = cross.sum(keepdims=True), energy.sum(keepdims=True)
        reflection = np.where(energy < 1e-20, 0, -2 * cross / (energy + 1e-40))
        filters = np.hstack([filters, np.zeros_like(filters[:, :1])])
        filters = filters + reflection * filters[:, ::-1].conj()
        forward, backward = (forward + reflection * backward)[:, 1:], (backward + reflection.conj() * forward)[:, :-1]


def mean_prediction(traces: Array, orders: Iterable[int], left: int, right: int, pooled: bool = False) -> Array:
    """The traces extended by the filters of several orders, and averaged, since no one order is known to be right."""
    wanted = set(orders)
    filters = enumerate(islice(error_filters(traces, pooled), max(wanted) + 1))
    return np.mean([predicted(traces, rows, left, right) for order, rows in filters if order in wanted], axis=0)


def predicted(traces: Array, filters: Array, left: int, right: int) -> Array:
    """The traces, with predictions added at both ends."""
    order, x = filters.shape[1] - 1, np.pad(traces, ((0, 0), (left, right)))
    ahead, back = -filters[:, :0:-1].conj(), -filters[:, 1:]  # vecdot conjugates them
    for index in range(x.shape[1] - right, x.shape[1]):
        x[:, index] = np.vecdot(ahead, x[:, index - order : index])
    for index in range(left - 1, -1, -1):
        x[:, index] = np.vecdot(back, x[:, index + 1 : index + order + 1])
    return x


def interpolation_errors(trace: Array, error_filter: Array) -> Array:
    """For each sample, its estimate from its neighbours less itself."""
    order, both_ways = len(error_filter) - 1, np.correlate(error_filter, error_filter, "full")
    return -np.convolve(trace, both_ways)[order : order + len(trace)] / both_ways[order].real


# The extension of one trace whose spectrum is sharpest, in the sense of least Σ ln(power + floor).

NOISE_FLOOR = 3.0  # times the noise power; weaker lines than this are not sharpened
LEAST_FLOOR = 1e-7  # of the mean power, which keeps the Toeplitz system well conditioned


def taper_added(samples: int, kept: slice) -> Array:
    """A taper on the added samples, since a cut at their ends would blur the spectrum."""
    index = np.arange(samples)
    return ramp((index + 1) / (kept.start + 1)) * ramp((samples - index) / (samples - kept.stop + 1))


def spectrum_size(samples: int) -> int:
    return 2 * int(fft.next_fast_len(samples))


def sharpest_extension(x: Array, kept: slice, iterations: int, tolerance: float) -> Filled:
    """Each step is the least-squares extension under the last spectrum, which is how Σ ln(p + floor) is majorised.

    The floor falls by stages to the noise of the known samples. Tied to them, it stops the
    extension from growing until they no longer count.
    """
    known, count = x[kept].copy(), kept.stop - kept.start
    # However little is asked for, the spectrum needs a long extension to grow sharp.
    before, after = (max(0, 2 * count - added) for added in (kept.start, len(x) - kept.stop))
    asked, kept = slice(before, before + len(x)), slice(kept.start + before, kept.stop + before)
    x = np.pad(x, (before, after))
    size, taper = spectrum_size(len(x)), taper_added(len(x), kept)
    periodogram = power(fft.fft(known * np.hanning(count + 2)[1:-1]))
    # Three tenths of the periodogram of white noise lie below 0.357 of its mean.
    lowest = np.clip(NOISE_FLOOR * np.quantile(periodogram, 0.3) / 0.357 / periodogram.mean(), LEAST_FLOOR, 1)
    floor, level = 1.0, float(np.mean(power(known)))
    forward, inverse = (fft.fft, fft.ifft) if np.iscomplexobj(x) else (fft.rfft, fft.irfft)
    for iteration in range(1, iterations + 1):  # noqa: B007
        spectrum = power(forward(x * taper, size)) * (level / np.sum(power(x * taper)))
        weights = linalg.solve_toeplitz(inverse(spectrum + floor * level)[:count], known)
        fitted = inverse(spectrum * forward(np.pad(weights, (kept.start, 0)), size))[: len(x)]
        perturbation = fitted - x
        fitted[kept] = known
        change, x = linalg.norm(fitted - x) / linalg.norm(fitted), fitted
        if converged := bool(floor == lowest and change < tolerance):
            break
        floor = max(floor / 4, lowest)
    return Filled(x[asked], perturbation[asked], iteration, converged)


# Blend several extensions of a gather, by how well each predicts known samples that it has not seen.

MOST_WITHHELD = 40  # samples at each end; an eighth of a shorter trace
TRIED_SAMPLES = 2000  # in the traces on which the sharpest extension is tried first
LEAST_EXPLAINED = 0.1  # below this share of the withheld power, next to nothing has been predicted
FADES = np.array([0.25, 1, np.inf])  # in withheld lengths
SPREAD = 20.0  # a ridge worth this many samples, so that few samples do not pick one winner by luck
# Burg's orders as shares of the trace length, the highest order, and whether the traces share a filter.
BURG_SETTINGS = (((1 / 8, 1 / 4), 60, False), ((1 / 4, 0.45), 80, False), ((1 / 6, 1 / 3), 100, True))

Extender = Callable[[Array, int], Array]  # adds so many samples at each end


def blend(traces: Array, sharpest: Array, left: int, sharpen: Extender) -> tuple[Array, list[float]]:
    """Mix one extension of the traces, usually the `sharpest`, with Burg's and with zeros. `sharpen` made it.

    Also returns the share of the withheld power that the blend predicts, at the start and at the end.
    """
    count = traces.shape[1]
    right, withheld = sharpest.shape[1] - count - left, min(count // 8, MOST_WITHHELD)
    values = np.pad(traces, ((0, 0), (left, right)))
    if not withheld:
        return values, [0.0, 0.0]
    inner = traces[:, withheld:-withheld]
    trials = np.array([sharpen(inner, withheld), *_burg_extensions(inner, withheld, withheld)])
    extensions, explained = np.array([sharpest, *_burg_extensions(traces, left, right)]), []
    for outward, added in ((np.s_[..., ::-1], left), (np.s_[...], right)):
        weights, share = _weights(trials[outward][..., -withheld:], traces[outward][:, -4 * withheld :])
        gains, first = weights @ _fades(added, withheld), values.shape[1] - added
        values[outward][:, first:] = np.einsum("mt,mit->it", gains, extensions[outward][..., first:])
        explained.append(share)
    return values, explained


def is_worth_trying(traces: Array, sharpen: Extender) -> bool:
    """Whether the sharpest extension predicts anything on a few of the traces. It is far slower than the other ways.

    It suits a spectrum of lines, and seldom predicts reflections.
    """
    withheld, live = min(traces.shape[1] // 8, MOST_WITHHELD), np.flatnonzero(traces.any(axis=1))
    if len(live) * traces.shape[1] <= TRIED_SAMPLES or not withheld:
        return True
    some = traces[evenly(live, -(-TRIED_SAMPLES // traces.shape[1]))]
    errors = sharpen(some[:, withheld:-withheld], withheld) - some
    ends = np.s_[:, :withheld], np.s_[:, -withheld:]
    return any(power(errors[end]).sum() < (1 - LEAST_EXPLAINED) * power(some[end]).sum() for end in ends)


def _burg_extensions(traces: Array, left: int, right: int) -> list[Array]:
    level, count = np.sqrt(power(traces).mean(axis=1, keepdims=True)) + 1e-30, traces.shape[1]
    extensions = []
    for shares, highest, pooled in BURG_SETTINGS:
        orders = np.linspace(*shares, 3) * min(count, highest / shares[1])
        extensions.append(level * mean_prediction(traces / level, np.ceil(orders).astype(int), left, right, pooled))
    return extensions


def _fades(samples: int, withheld: int) -> Array:
    return np.exp(-((np.arange(samples) / (withheld * FADES[:, None])) ** 2))


def _weights(trials: Array, ends: Array) -> tuple[Array, float]:
    """The weights of each method and fade that best predict the close of `ends`. The rest of 1 is for zeros."""
    withheld = trials.shape[-1]
    level = np.sqrt(power(ends).mean(axis=1, keepdims=True))
    scale = np.divide(1, level, out=np.zeros_like(level), where=level > 1e-12)
    truth = (scale * ends[:, -withheld:]).ravel()
    if not truth.any():
        return np.zeros((len(trials), len(FADES))), 0.0
    faded = (scale * trials[:, None] * _fades(withheld, withheld)[:, None]).reshape(-1, len(truth))
    errors = np.vstack([faded - truth, -truth])
    products = (errors.conj() @ errors.T).real / power(truth).sum()
    weights = _least_on_simplex(products)
    ridge = SPREAD * (weights @ products @ weights) / np.count_nonzero(truth)
    weights = _least_on_simplex(products + ridge * np.eye(len(errors)))
    return weights[:-1].reshape(len(trials), -1), float(1 - weights @ products @ weights)


def _least_on_simplex(products: Array) -> Array:
    """The weights, not negative and of sum 1, with least wᵀ products w."""
    root = linalg.cholesky(products + 1e-13 * np.trace(products) * np.eye(len(products)))
    weights = optimize.nnls(np.vstack([root, np.ones(len(root))]), np.eye(len(root) + 1)[-1], maxiter=1000)[0]
    return weights / weights.sum()


# Extend a series off both its ends (Essay 6).

METHODS = ("blend", "log", "essay", "burg")
MOST_KNOWN, MOST_ADDED = 20_000, 100_000  # the Levinson solve grows with the square of the first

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
    require_choice("method", method, METHODS)
    require_range("left", left, 0, MOST_ADDED)
    require_range("right", right, 0, MOST_ADDED)
    require_range("order", order, 1, max(1, count - 1))
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    if count > MOST_KNOWN:
        raise InputError(f"the traces have {count} samples, and the limit is {MOST_KNOWN}; window them first")
    traces = known.reshape(-1, count).astype(np.result_type(known, np.float64))
    scales = np.array([[peak(trace)] for trace in traces])
    traces /= scales

    def sharpen(some: Array, added: int) -> Array:
        return _values(_sharpened(some, added, added, niter, 3 * tol))

    def by_burg(some: Array, added: int) -> Array:
        return _values(_burg(some, added, added, order))

    is_burg = method == "burg" or (method == "blend" and not is_worth_trying(traces, sharpen))
    if is_burg:
        fills = _burg(traces, left, right, order)
    else:
        fills = _sharpened(traces, left, right, niter, tol, printed=method == "essay")
    output, findings = _values(fills), []
    unsettled = sum(not fill.converged for fill in fills)
    if method == "blend":  # it tests what so many iterations are worth, so they need not have converged
        output, shares = blend(traces, output, left, by_burg if is_burg else sharpen)
        for end, added, share in zip(("start", "end"), (left, right), shares, strict=True):
            if added and traces.any() and share < LEAST_EXPLAINED:
                findings.append(UNPREDICTABLE.of(share=max(share, 0), end=end))
    elif unsettled:
        findings.append(UNSETTLED.of(count=unsettled, traces=len(fills), iterations=niter))

    kept, length, shape = slice(left, left + count), left + count + right, (*known.shape[:-1], -1)
    output = (output * scales).reshape(shape)
    size, faded = spectrum_size(length), output * taper_added(length, kept)
    spectrum = power(fft.rfft(faded, size) if np.isrealobj(known) else fft.fftshift(fft.fft(faded, size), -1)) / length
    output = output.astype(known.dtype)
    output[..., kept] = known
    perturbation = (np.array([fill.perturbation[kept] for fill in fills]) * scales).reshape(shape)
    iterations = max(fill.iterations for fill in fills)
    return Extension(output, spectrum, perturbation, iterations, not unsettled, tuple(findings), left)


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


def _burg(traces: Array, left: int, right: int, order: int | None) -> list[Filled]:
    order = min(traces.shape[1] // 3, 100) if order is None else min(order, traces.shape[1] - 1)
    filters = next(islice(error_filters(traces), order, None))
    rows = zip(predicted(traces, filters, left, right), filters, strict=True)
    return [Filled(x, interpolation_errors(x, error_filter), 1, True) for x, error_filter in rows]
