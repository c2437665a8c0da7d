"""What a processor measures to judge a job: spectra, autocorrelations, a plain spiking filter, and a brute stack.

The stack takes its midpoints along a straight line, and has one velocity function that is picked from semblance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.geometry.record import Geometry, is_known
from seisentropy.core.resampling import Resampler, sample_at
from seisentropy.core.signals import (
    best_path,
    block_sums,
    dominant_period,
    fast_length,
    in_single,
    peak,
    power,
    prediction_error_filter,
    triangle,
)

PATCH_TRACES, PATCH_SAMPLES, MOST_PATCHES = 16, 128, 2000
FEWEST_TRACES = 8  # with fewer, noise cannot be told from signal by its incoherence
SPIKING_PERIODS, SPIKING_WHITE = 10, 0.01  # enough for an airgun's first bubbles, and the usual prewhitening


def balanced(traces: Array, power_floor: float = 1e-5) -> Array:
    """Under an AGC whose window is a quarter of the trace. The floor is a share of the loudest window's power."""
    traces = in_single(traces, peak(traces))
    level = triangle(traces * traces, traces.shape[-1] / 8).clip(0)
    return traces / np.sqrt(level + power_floor * level.max(axis=-1, keepdims=True) + np.float32(1e-30))


def spiking_filter(traces: Array) -> Array:
    """The spectrum of the one that these traces share under AGC, which keeps their power."""
    gained, samples = balanced(traces), traces.shape[1]
    spectrum = power(fft.rfft(gained, fast_length(1.25 * samples))).mean(axis=0, dtype=float)
    order = int(min(SPIKING_PERIODS * dominant_period(gained), samples / 6))
    response = fft.rfft(prediction_error_filter(spectrum, order, SPIKING_WHITE), 2 * len(spectrum) - 2)
    return response * np.sqrt(spectrum.sum() / (spectrum @ power(response)))


def filtered(traces: Array, response: Array) -> Array:
    spectra = fft.rfft(traces, 2 * len(response) - 2)
    return fft.irfft(spectra * response.astype(spectra.dtype))[:, : traces.shape[1]] * (traces != 0)


def energy_falls(primaries: Array, multiples: Array, times: Array) -> Array:
    """For each trace in dB, under a gain of t, from where its multiples start. It is NaN for a dead trace."""
    gain = times / (np.abs(times).max() * max(peak(primaries), peak(multiples)))
    left, removed = primaries * gain, multiples * gain
    sums = np.cumsum(removed**2, axis=1)
    is_late = sums >= 0.01 * sums[:, -1:]
    before, after = (np.einsum("ts,ts,ts->t", x, x, is_late) + 1e-300 for x in (left + removed, left))
    return np.where(primaries.any(axis=1), 10 * np.log10(before / after), np.nan)


def divergence_power(traces: Array, times: Array) -> float:
    """The power of time, from 0 to 2 in halves, that best levels the amplitudes after the strongest arrivals."""
    level = triangle(np.mean(traces**2, axis=0), len(times) / 20)
    late = (np.arange(len(times)) >= level.argmax()) & (level > 1e-12 * level.max()) & (times > 0)
    if late.sum() < max(len(times) // 3, 3):
        return 0.0
    return float(np.clip(round(-np.polyfit(np.log(times[late]), np.log(level[late]), 1)[0]) / 2, 0, 2)) + 0.0


def mean_power(traces: Array) -> Array:
    """For each sample, so that white noise has its variance. The ends are tapered, or they would fill weak bands."""
    samples = traces.shape[1]
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(np.arange(samples), np.arange(samples)[::-1]) + 1, 20) / 20) ** 2
    spectra = fft.rfft(in_single(traces * taper, peak(traces)), fast_length(2 * samples))
    spectrum = power(spectra).mean(axis=0, dtype=float) * peak(traces) ** 2 / np.sum(taper**2)
    return triangle(spectrum, len(spectrum) / 250)


def incoherent_power(traces: Array) -> Array | None:
    """On the scale of `mean_power`, from zero to Nyquist.

    In a small patch, events fill a few wavenumbers and noise fills all. So the noise is read from the lower quartile.
    """
    if len(traces) < FEWEST_TRACES or traces.shape[1] < 16:
        return None
    width, length = min(PATCH_TRACES, len(traces)), min(PATCH_SAMPLES, traces.shape[1])
    taper = np.outer(np.hanning(width + 2)[1:-1], np.hanning(length + 2)[1:-1])
    patches = sliding_window_view(in_single(traces, peak(traces)), taper.shape)[::width, :: length // 2]
    patches = patches[:: -(-patches.shape[0] * patches.shape[1] // MOST_PATCHES)]
    ranked = np.sort(power(fft.rfft2(patches * taper.astype(np.float32))), axis=2).mean(axis=(0, 1), dtype=float)
    quartile = np.maximum(1 - np.abs(np.arange(width) - (width - 1) / 4), 0)  # as weights on the ranks
    expected = np.cumsum(1 / np.arange(width, 0, -1))  # of so many exponential variables of mean 1
    return (quartile @ ranked) / (quartile @ expected) * peak(traces) ** 2 / np.sum(taper**2)


def autocorrelation(traces: Array, lags: int) -> Array:
    values = fft.irfft(power(fft.rfft(traces, fast_length(traces.shape[1] + lags))).sum(axis=0))[:lags]
    return values / (values[0] or 1)


def phase_of(wavelet: Array, halves: Array | None, origin: int) -> tuple[Array, Array]:
    """In degrees from zero to Nyquist, NaN where the wavelet is weak; and the rms by which the halves differ."""
    size = fast_length(4 * len(wavelet))
    advance = np.exp(2j * np.pi * fft.rfftfreq(size) * origin)
    spectrum = fft.rfft(wavelet, size) * advance
    level = triangle(power(spectrum), size / 100)
    phase = np.where(level > 0.003 * level.max(), np.angle(spectrum, deg=True), np.nan)
    if halves is None:
        return phase, np.zeros_like(phase)
    departures = np.angle(fft.rfft(halves, size) * advance * spectrum.conj(), deg=True)
    return phase, np.sqrt(np.maximum(triangle(np.mean(departures**2, axis=0), size / 200), 0))


# A brute stack: midpoints along a straight line, and one velocity function that is picked from semblance.

MOST_SAMPLES, MOST_MIDPOINTS, LEAST_FOLD = 2**22, 400, 8  # of a long line, only so much is stacked
PICKED_SAMPLES, TRIALS = 2**18, 36
MOST_STRETCH = 1.4
POOR_AGREEMENT = 0.1  # a few reversed gathers can spoil the picks, and the input is then the better guide
RISE_COST = 0.02  # semblance, for each trial by which the velocity rises
FALL_COST = 1e6  # so that it never falls, as it would to a multiple


@dataclass(frozen=True)
class Midpoints:
    """The traces to stack, in the order of the file."""

    traces: Array
    columns: Array
    distances: Array
    axis: Axis


@dataclass(frozen=True)
class Stacks:
    sections: dict[str, Array]
    axis: Axis
    velocities: Array  # for each time
    agreement: dict[str, float]  # the mean correlation of two traces at one midpoint, given one spectrum for all


def midpoints_of(line: Geometry, samples: int) -> Midpoints | None:
    """`line` is gathers by traces. There are none for data that is stacked already."""
    if line.shape[0] < 2 or not line.is_seismic.any() or not np.ptp(np.abs(line.offset[line.is_seismic])):
        return None
    bins, label = _bins(line)
    traces = np.flatnonzero(line.is_seismic & np.isfinite(bins))
    numbers, columns = np.unique(bins.ravel()[traces], return_inverse=True)
    if len(numbers) == len(traces):
        return None
    step = -(-len(numbers) // min(MOST_MIDPOINTS, max(1, MOST_SAMPLES // (samples * LEAST_FOLD))))
    traces, columns = traces[columns % step == 0], columns[columns % step == 0] // step
    count, distances = int(columns.max()) + 1, np.abs(line.offset.ravel()[traces]).astype(np.float32)
    fold = int(np.clip(MOST_SAMPLES // (samples * count), LEAST_FOLD, 4 * LEAST_FOLD))
    each = np.split(np.lexsort((distances, columns)), np.cumsum(np.bincount(columns))[:-1])
    kept = np.sort(np.concatenate([rows[:: -(-len(rows) // fold)] for rows in each]))
    return Midpoints(traces[kept], columns[kept], distances[kept], Axis(count, 1, step, label))


def _bins(line: Geometry) -> tuple[Array, str]:
    """Without coordinates or numbers, each gather is stacked by itself."""
    points, gathers = line.midpoint, np.indices(line.shape)[0] * 1.0
    placed = is_known(points) & line.is_seismic
    if 2 * placed.sum() <= line.is_seismic.sum():
        return (line.cmp * 1.0, "Midpoint") if np.ptp(line.cmp) else (gathers, "Gather")
    along = (points - points[placed][0]) @ np.linalg.eigh(np.cov(points[placed].T))[1][:, -1]
    along *= np.sign(along[placed][-1]) or 1
    steps = np.abs(np.diff(along, axis=1))[placed[:, 1:] & placed[:, :-1]]
    moves = np.abs(np.diff(line.offset, axis=1))[placed[:, 1:] & placed[:, :-1]]
    if not len(steps) or np.median(steps) <= np.median(moves) / 4:  # the gathers are midpoints already
        return gathers, "Gather"
    return np.round(along / np.median(steps)), "Midpoint"


def stacks_of(versions: dict[str, Array], midpoints: Midpoints, time: Axis) -> Stacks | None:
    """Each version has the traces of `midpoints`. Velocities are picked on After, or failing that on Before."""
    if not versions["After"].any() or not midpoints.distances.any() or time.values[-1] <= 0:
        return None
    gained, times = {name: balanced(x) for name, x in versions.items()}, (time.values / time.d).astype(np.float32)
    each = np.split(np.argsort(midpoints.columns, kind="stable"), np.cumsum(np.bincount(midpoints.columns))[:-1])
    fullest = [rows for rows in each if 4 * len(rows) >= 3 * max(map(len, each))]
    some = fullest[:: -(-len(fullest) * len(fullest[0]) * time.n // PICKED_SAMPLES)]
    alike = _with_one_spectrum({name: x[np.concatenate(some)] for name, x in gained.items()})
    distances, starts = midpoints.distances[np.concatenate(some)], np.cumsum([0, *map(len, some[:-1])])
    picks: list[tuple[Array, dict[str, float]]] = []
    for picked_on in ("After", "Before"):
        speeds = _picked_speeds(alike[picked_on], distances, starts, times)
        places = _places(distances, times, speeds)
        agreement = {name: _agreement(sample_at(x, places, finer=1), starts) for name, x in alike.items()}
        picks.append((speeds, agreement))
        if agreement[picked_on] > POOR_AGREEMENT:
            break
    speeds, agreement = max(picks, key=lambda pick: max(pick[1].values()))
    sections = {name: np.zeros((len(each), time.n), np.float32) for name in versions}
    for column, rows in enumerate(each):
        move_out = Resampler(_places(midpoints.distances[rows], times, speeds), len(rows), time.n, finer=1)
        for name, traces in gained.items():
            flat = move_out(traces[rows])
            sections[name][column] = flat.sum(axis=0) / np.sqrt(np.count_nonzero(flat, axis=0).clip(1))
    return Stacks(sections, midpoints.axis, speeds / time.d, agreement)


def _places(distances: Array, times: Array, speeds: Array) -> Array:
    """Where each sample of the corrected traces lies, or beyond the end if it is stretched too much."""
    arrivals = np.sqrt(times**2 + (distances[:, None] / speeds.astype(np.float32)) ** 2)
    return np.maximum(arrivals - times[0], (arrivals >= MOST_STRETCH * times) * np.float32(len(times)))


def _products(flat: Array, starts: Array) -> tuple[Array, Array]:
    """For each time, the sum of the products of pairs of traces, and what it would be if they were alike."""
    gathers = np.split(flat, starts[1:])
    sums, squares, fold = np.stack([[x.sum(0), (x * x).sum(0), (x != 0).sum(0, np.float32)] for x in gathers], axis=1)
    return (sums * sums - squares).sum(axis=0), (squares * (fold - 1)).sum(axis=0)


def _agreement(flat: Array, starts: Array) -> float:
    products, most = _products(flat, starts)
    return float(products.sum() / (most.sum() + 1e-30))


def _with_one_spectrum(versions: dict[str, Array]) -> dict[str, Array]:
    """Or the one with the narrowest band would always stack best."""
    samples = versions["After"].shape[1]
    spectra = {name: fft.rfft(x, fast_length(1.5 * samples)) for name, x in versions.items()}
    powers = {name: triangle(power(x).mean(axis=0), x.shape[1] / 100).clip(0) + 1e-20 for name, x in spectra.items()}
    common = triangle(np.sqrt(powers["Before"] * powers["After"]), spectra["After"].shape[1] / 16).clip(0)
    shaped = {
        name: fft.irfft(x * np.sqrt(common / (powers[name] + 1e-3 * powers[name].max()))) for name, x in spectra.items()
    }
    return {name: balanced(x[:, :samples] * (versions[name] != 0)) for name, x in shaped.items()}


def _picked_speeds(traces: Array, distances: Array, starts: Array, times: Array) -> Array:
    """In distance a sample. A wide scan finds the range, in any units, and a second one searches that."""
    step = max(4, round(2 * dominant_period(traces))) if traces.any() else 4
    low = (float(np.median(distances)) or float(distances.max()) or 1.0) / times[-1]
    speeds = np.array([low, 50 * low])
    for margin in (1.0, 1.15):
        trials = np.geomspace(speeds.min() / margin, speeds.max() * margin, TRIALS)
        corrected = (sample_at(traces, _places(distances, times, trial), finer=1) for trial in trials[:, None])
        scans = np.array([_products(flat, starts) for flat in corrected])
        products, most = np.moveaxis(block_sums(scans, step), 1, 0)
        # Where few traces are left after the mute, they agree at any velocity.
        semblances = products / (most + 0.5 * most.max(axis=0) + 0.05 * most.max() + 1e-30)
        path = best_path(semblances.T, RISE_COST, FALL_COST)
        weights = semblances[path, np.arange(len(path))]
        sure = weights >= 0.25 * weights.max() if weights.max() > 0 else np.ones(len(path), bool)
        speeds = np.interp(np.arange(len(times)), (np.flatnonzero(sure) + 0.5) * step, trials[path[sure]])
        speeds = triangle(speeds, 2 * step)
    return speeds
