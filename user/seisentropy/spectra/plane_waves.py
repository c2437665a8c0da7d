"""Predict missing traces from a few live ones, as the sum of plane waves that has the sharpest spectrum.

Start at `fill_traces`. It cuts the gather into overlapping windows, in which the events are nearly straight. In each
window, reweighted least squares minimises the geometric entropy Σ ln(power + floor) of the amplitudes m(f, p) of the
waves, subject to the live traces. f is frequency and p is dip.

With every other trace missing, a dip and its alias are equally sharp at any one frequency. Over all frequencies they
are not, because the dip stays where it is and the alias wanders. So the f-k form takes the entropy of the power
summed along each dip, which the code calls pooling.

Data is arranged as frequency by window by trace. All the windows of one call have the same live traces.

`refined` then lowers the entropy of the filled traces' local covariance across traces. At one frequency, let C be
the covariance of short runs of neighbouring traces. A Gaussian signal with that covariance has the entropy ln det C.
With C held fixed, the missing values that minimise Σ xᴴ C⁻¹ x over the runs x lower that entropy, and finding them
is a banded least-squares problem. Unlike a sum of plane waves, C also describes amplitudes that vary along an event.

For that, the traces are cut into half-overlapping time windows, and the spectra are arranged as trace by window by
frequency.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg, sparse
from seisentropy.core.signals import fast_length, from_frames, phasors, power, to_frames, triangle

NOISE = 0.003  # share of each frequency's power that no plane wave has to explain
MOST_ELIMINATED = 12  # unknowns. For more, numpy's solver is the quicker
TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Windows:
    samples: int  # even
    traces: int  # live ones
    steepest: float  # dip in samples a trace
    pooled: bool  # the two-dimensional form
    iterations: int


class PlaneWaves:
    """`cycles` holds each wave's phase from one trace to the next, as frequency by wave."""

    def __init__(self, cycles: Array) -> None:
        self.cycles = cycles
        self._phase = lru_cache(maxsize=256)(self._phase_at)
        self._kept_steering = lru_cache(maxsize=3)(self._steering_at)  # evenly spaced windows all have the same

    def _phase_at(self, lag: int) -> Array:
        if lag < 0:
            return self._phase(-lag).conj()
        return phasors(self.cycles.astype(np.float32) * np.float32(2 * np.pi * lag))

    def _steering(self, lags: Array) -> Array:
        return self._kept_steering(tuple(lags.tolist()))

    def _steering_at(self, lags: tuple[int, ...]) -> Array:
        return np.stack([self._phase(lag) for lag in lags], axis=1)

    def sharpest_spectrum(self, data: Array, places: Array, windows: Windows) -> Array:
        """The waves' shares of the power, which all frequencies have in common if the windows are `pooled`."""
        lags = _Lags(places, places[:0])
        from_traces, to_lags = self._steering(places[len(places) // 2] - places), self._steering(lags.values).mT
        level = np.sqrt(power(data).mean(axis=2, keepdims=True)) + TINY
        data, loudness = data / level, np.sqrt(level / level.max(axis=0))
        # Gentle dips are favoured a little, which settles ties with their aliases.
        favour = (1.1 - np.linspace(-1, 1, self.cycles.shape[1]) ** 2).astype(np.float32)
        amplitudes = data @ from_traces
        for iteration in range(windows.iterations, 0, -1):
            spectrum = _shares(power(amplitudes) * favour)
            if windows.pooled:
                spectrum = _shares((spectrum * loudness).sum(axis=0, keepdims=True))
            spectrum += NOISE / len(favour)
            if iteration > 1:
                matrices = lags.matrix(spectrum.astype(np.complex64) @ to_lags)
                amplitudes = spectrum * (_solved(matrices, data[..., None])[..., 0] @ from_traces)
        return spectrum

    def predict(self, data: Array, places: Array, targets: Array, spectrum: Array, tested: bool) -> tuple[Array, float]:
        """The estimates at the targets, and if `tested` the power of their error, summed over frequency.

        Live traces that are predicted from the others show the error of the model. They cannot show that two
        aliases coincide, so the variance that the model itself gives the middle target is added.
        """
        lags = _Lags(places, targets)
        matrices = lags.matrix(spectrum.astype(np.complex64) @ self._steering(lags.values).mT)
        among_live, to_targets = matrices[..., : len(places), :], matrices[..., len(places) :, :]
        if not tested:
            return (to_targets @ _solved(among_live, data[..., None]))[..., 0], 0.0
        withheld, middle = np.arange(1, len(places), 4), to_targets[..., len(targets) // 2, :]
        units = np.broadcast_to(np.eye(len(places), dtype=np.float32)[:, withheld], (*data.shape, len(withheld)))
        right_sides = np.concatenate([data[..., None], middle.conj()[..., None], units], axis=-1)
        solved = np.linalg.solve(among_live, right_sides)
        misses = power(solved[..., withheld, 0] / solved[..., withheld, 2 + np.arange(len(withheld))]).mean(axis=2)
        unexplained = np.maximum(among_live[..., 0, 0].real - NOISE - np.sum(middle * solved[..., 1], axis=-1).real, 0)
        return (to_targets @ solved[..., :1])[..., 0], float(np.sum(misses + unexplained * power(data).mean(axis=2)))


class _Lags:
    """The distances from the live traces to one another and to the targets."""

    def __init__(self, places: Array, targets: Array) -> None:
        apart = np.subtract.outer(np.r_[places, targets], places)
        self.values, which = np.unique(np.abs(apart), return_inverse=True)
        self._which = which.reshape(apart.shape) + len(self.values) * (apart < 0)

    def matrix(self, covariance: Array) -> Array:
        covariance[..., 0] += NOISE
        return np.concatenate([covariance, covariance.conj()], axis=2)[..., self._which]


def _solved(matrices: Array, right_sides: Array) -> Array:
    """For many small positive definite systems. Eliminating in all of them at once is far quicker than numpy's loop."""
    size = matrices.shape[-1]
    if size > MOST_ELIMINATED:
        return np.linalg.solve(matrices, right_sides)
    rows = np.empty((size, size + right_sides.shape[-1], *right_sides.shape[:-2]), np.complex64)
    rows[:, :size], rows[:, size:] = (np.moveaxis(each, (-2, -1), (0, 1)) for each in (matrices, right_sides))
    for i in range(size):
        rows[i, i + 1 :] *= 1 / rows[i, i].real
        rows[i + 1 :, i + 1 :] -= rows[i + 1 :, i, None] * rows[i, i + 1 :]
    for i in range(size - 1, 0, -1):
        rows[:i, size:] -= rows[:i, i, None] * rows[i, size:]
    return np.moveaxis(rows[:, size:], (0, 1), (-2, -1))


def _shares(powers: Array) -> Array:
    return powers / (powers.sum(axis=2, keepdims=True) + TINY)


# Cut a gather into overlapping windows, in which its events are nearly straight, and fill each.

QUIET = 1e-4  # frequencies with less than this share of the peak power are left out
TEACHERS = 24  # frequencies from which the dips are learnt; whole traces have few windows, and take twice that
WIDE = 32  # live traces in the windows for straight events
CAUTION = 2  # the error of the wide estimate is not spread evenly in time
LONGER = 2  # the refinement needs finer steps of frequency than the fit of plane waves
FEW_DIPS, MOST_POWER = 12, 0.993  # events are straight if so few of the tried dips hold this share of the power


def fill_traces(gather: Array, live: Array, windows: Windows, widen: bool) -> Array:
    """Estimates of the traces that are not live: from plane waves, and then refined by the local covariance.

    Where two aliased events cross, there is a frequency at which a narrow window cannot tell them apart.
    With `widen`, wide windows are tried too.
    """
    filled, _ = _fill(to_frames(gather[live], windows.samples).T, live, windows, whole=False)
    estimate = np.where(live[:, None], gather, from_frames(filled.T, gather.shape[1]))
    if not windows.pooled:
        return estimate
    estimate = refined(estimate, live, LONGER * windows.samples)
    return _with_wide_windows(estimate, live, windows) if widen and live.sum() > 1.5 * windows.traces else estimate


def _with_wide_windows(estimate: Array, live: Array, windows: Windows) -> Array:
    """Two estimates differ by both their errors, and that of the wide one is known."""
    size = fast_length(1.3 * estimate.shape[1])
    spectra = fft.rfft(estimate[live], size).T[:, None]
    wide, errors = _fill(spectra, live, replace(windows, samples=size, traces=WIDE), whole=True)
    rows = np.flatnonzero(~live & np.isfinite(errors))
    if len(rows):
        change = fft.irfft(wide[:, 0, rows].T)[:, : estimate.shape[1]] - estimate[rows]
        difference = np.abs(triangle(triangle(change * change, windows.samples / 2).T, WIDE / 4).T)
        error = CAUTION * errors[rows, None] * 2 / (size * estimate.shape[1])
        estimate[rows] += change * np.clip(1 - error / (difference + 1e-30), 0, 1)
    return estimate


def _fill(spectra: Array, live: Array, windows: Windows, whole: bool) -> tuple[Array, Array]:
    """From the live traces' spectra to the others', as frequency by window by trace.

    For `whole` traces, also each one's error power, summed over frequency. It is infinite if events are curved.
    """
    places, size = np.flatnonzero(live), windows.samples
    strength = power(spectra).sum(axis=(1, 2))
    band = np.flatnonzero(strength >= QUIET * strength.max())
    span = float(np.median(np.diff(places))) * min(windows.traces, len(places))
    if windows.pooled:
        along = np.cumsum(np.sqrt(strength[band]))
        shares = np.linspace(0, 1, 2 * TEACHERS * (2 if whole else 1) + 1)[1::2]
        teachers = np.unique(band[np.searchsorted(along, along[-1] * shares)])
        count = min(int(1.5 * windows.steepest * span * teachers[-1] / size), 1000) + 2
        dips = np.linspace(-windows.steepest, windows.steepest, 2 * count + 1)
        learner, predictor = (PlaneWaves(np.outer(rows / size, dips)) for rows in (teachers, band))
    else:
        teachers, wavenumbers = band, np.linspace(-0.5, 0.5, 2 * int(1.5 * span) + 1)
        learner = predictor = PlaneWaves(np.tile(wavenumbers, (len(band), 1)))
    filled = np.zeros((len(strength), spectra.shape[1], len(live)), np.complex64)
    errors, weights = np.zeros(len(live)), live.astype(np.float32)
    for members, targets, taper in _groups(places, live, windows.traces):
        weights[targets] += taper
        spectrum = learner.sharpest_spectrum(spectra[teachers, :, members], places[members], windows)
        if whole:
            order = np.argsort(spectrum[0, 0])[::-1]
            strong = order[: np.searchsorted(np.cumsum(spectrum[0, 0, order]), MOST_POWER) + 1]
            if len(strong) > FEW_DIPS:
                return filled, errors + np.inf
            spectrum, predictor = spectrum[..., strong], PlaneWaves(np.outer(band / size, dips[strong]))
        estimate, error = predictor.predict(spectra[band, :, members], places[members], targets, spectrum, whole)
        filled[band[:, None], :, targets] += (estimate * taper).mT
        errors[targets] += error * taper
    return filled / weights, errors / weights


def _groups(places: Array, live: Array, size: int) -> Iterator[tuple[slice, Array, Array]]:
    """Overlapping runs of live traces, the missing ones that each run fills, and its weight at each of those."""
    count, missing = max(1, int(np.ceil((len(places) - size) / (size // 2))) + 1), np.flatnonzero(~live)
    rank = np.interp(missing, places, np.arange(len(places)))
    for first in np.linspace(0, max(0, len(places) - size), count).round().astype(int):
        last = min(first + size, len(places)) - 1
        inside = (rank >= first) & (rank <= last)
        if inside.any():
            taper = np.sin(np.pi * (rank[inside] - first + 0.5) / (last - first + 1)) ** 2
            yield slice(first, last + 1), missing[inside], taper.astype(np.float32)


# Refine filled traces by lowering the entropy of their local covariance across traces.

if TYPE_CHECKING:
    from scipy.sparse import sparray


RUN, BLOCK = 6, 20  # traces in a run, and runs for each covariance
STEPS = 2  # times that the covariances are estimated
DAMPING = 3e-4  # of the trace of a covariance, so that it can be inverted
RELUCTANCE = 0.03  # to change the last estimate, which matters where an event and another's alias coincide
HALF_FREQUENCY_SHARE = 0.5  # the weight of the live traces' unaliased covariance
VALUES_AT_ONCE = 2**18  # which bounds the memory
QUIET_WINDOW = 1e-6  # frequencies with less than this share of the peak power are left as they are


def refined(gather: Array, live: Array, samples: int) -> Array:
    """The gather has estimates in its missing traces. `samples` is the even length of the time windows."""
    run = min(RUN, int(live.sum()) // 2)
    if run < 2 or not gather.any():
        return gather
    spectra = to_frames(gather, samples)
    strength = power(spectra).sum(axis=(0, 1))
    band = spectra[..., : np.flatnonzero(strength >= QUIET_WINDOW * strength.max())[-1] + 1]
    centres = np.linspace(0, len(gather) - 1, max(2, round(2 * len(gather) / BLOCK)))
    runs = _Runs(np.arange(len(gather)), centres, run)
    lower = _lower_frequencies(gather, live, samples)
    step, identity = max(1, VALUES_AT_ONCE // band[:, 0].size), np.eye(run, dtype=np.float32)
    for first in range(0, band.shape[1], step):
        part, unaliased = band[:, first : first + step], np.zeros((), np.float32)
        if lower is not None:
            sparse_runs = _Runs(np.flatnonzero(live), centres, run)
            found = sparse_runs.covariances(lower[:, first : first + step, : band.shape[2]])
            unaliased = _unit_trace(_with_neighbours(found))
        for _ in range(STEPS):
            covariances = _unit_trace(_with_neighbours(runs.covariances(part))) + HALF_FREQUENCY_SHARE * unaliased
            precisions = _solved(covariances + identity * (DAMPING / run), np.broadcast_to(identity, covariances.shape))
            part[~live] = _best_missing(runs.normal_matrix(precisions), part, live)
    return from_frames(spectra, gather.shape[1])


class _Runs:
    """All runs of `length` traces, each with a weight in the blocks that have these centres."""

    def __init__(self, places: Array, centres: Array, length: int) -> None:
        self.length, self.blocks, count = length, len(centres), len(places) - length + 1
        middles = np.interp((places[:count] + places[length - 1 :]) / 2, centres, np.arange(self.blocks))
        first = np.minimum(middles.astype(int), self.blocks - 2)
        weights, blocks = np.r_[first + 1 - middles, middles - first].astype(np.float32), np.r_[first, first + 1]
        shape = (self.blocks, len(places))
        by_position = [sparse.csr_array((weights, (blocks, np.r_[:count, :count] + i)), shape) for i in range(length)]
        self.sums = [sparse.vstack(by_position[: length - lag], "csr")[:, : shape[1] - lag] for lag in range(length)]

    def covariances(self, spectra: Array) -> Array:
        """Block by window by frequency by matrix. A run counts backwards too, as in Burg's method."""
        matrices = np.empty((self.length, self.length, self.blocks, *spectra.shape[1:]), np.complex64)
        for lag, sums in enumerate(self.sums):
            products = spectra[: len(spectra) - lag] * spectra[lag:].conj()
            diagonal = _product(sums, products).reshape(-1, *matrices.shape[2:])
            diagonal, rows = diagonal + diagonal[::-1], np.arange(self.length - lag)
            matrices[rows, rows + lag], matrices[rows + lag, rows] = diagonal, diagonal.conj()
        return np.moveaxis(matrices, (0, 1), (3, 4))

    def normal_matrix(self, precisions: Array) -> list[Array]:
        """The main and lower diagonals of Σ xᴴ C⁻¹ x, as a form in all the traces."""
        diagonals = (np.moveaxis(np.diagonal(precisions, -lag, 3, 4), 3, 0) for lag in range(self.length))
        return [_product(sums.T, x.reshape(-1, *x.shape[2:])) for sums, x in zip(self.sums, diagonals, strict=True)]


def _product(matrix: sparray, values: Array) -> Array:
    """Of a real matrix with the first axis of complex values."""
    parts = np.ascontiguousarray(values, np.complex64).reshape(len(values), -1).view(np.float32)
    return np.asarray(matrix @ parts).view(np.complex64).reshape(-1, *values.shape[1:])


def _with_neighbours(covariances: Array) -> Array:
    """The next frequencies have nearly the same wavenumbers, and so add evidence."""
    total = 2 * covariances
    total[:, :, 1:] += covariances[:, :, :-1]
    total[:, :, :-1] += covariances[:, :, 1:]
    return total


def _unit_trace(covariances: Array) -> Array:
    return covariances * (1 / (np.einsum("...ii", covariances).real + np.float32(1e-25)))[..., None, None]


def _lower_frequencies(gather: Array, live: Array, samples: int) -> Array | None:
    """Live traces m apart have at frequency f/m the covariance that adjacent ones have at f (Spitz, 1991)."""
    places = np.flatnonzero(live)
    spacing = int(places[1] - places[0])
    if spacing == 1 or (np.diff(places) != spacing).any():
        return None
    return to_frames(gather[live], samples, spacing * samples)


def _best_missing(diagonals: list[Array], spectra: Array, live: Array) -> Array:
    """The systems of all windows and frequencies are set end to end, and solved as one banded system."""
    missing, known = np.flatnonzero(~live), spectra * live[:, None, None]
    reluctance = RELUCTANCE * diagonals[0].real.mean(axis=0)
    wanted = reluctance * spectra
    for lag, diagonal in enumerate(diagonals[1:], 1):
        wanted[lag:] -= diagonal * known[:-lag]
        wanted[:-lag] -= diagonal.conj() * known[lag:]
    bands = []
    for step in range(min(len(diagonals), len(missing))):
        apart, row = missing[step:] - missing[: len(missing) - step], np.zeros_like(spectra[missing])
        if apart.min() >= len(diagonals):
            break
        for lag in np.unique(apart[apart < len(diagonals)]):
            which = np.flatnonzero(apart == lag)
            row[which] = diagonals[lag][missing[which]]
        bands.append(np.moveaxis(row if step else row + reluctance, 0, 2).ravel())
    right_side = np.moveaxis(wanted[missing], 0, 2)
    factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
    solution = linalg.cho_solve_banded((factor, True), right_side.ravel(), check_finite=False)
    return np.moveaxis(solution.reshape(right_side.shape), 2, 0)
