"""Predict missing traces from a few live ones, as the sum of plane waves that has the sharpest spectrum.

Start at `fill_traces`. It cuts the gather into overlapping windows, in which the events are nearly straight. In each
window, reweighted least squares minimises the geometric entropy Σ ln(power + floor) of the amplitudes m(f, p) of the
waves, subject to the live traces. f is frequency and p is dip.

With every other trace missing, a dip and its alias are equally sharp at any one frequency. Over all frequencies they
are not, because the dip stays where it is and the alias wanders. So the f-k form takes the entropy of the power summed
along each dip, which the code calls pooling.

Data is arranged as frequency by window by trace. All the windows of one call have the same live traces.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import fast_length, phasors, power, triangle
from seisentropy.spectra.covariance import from_frames, refined, to_frames

NOISE = 0.003  # share of each frequency's power that no plane wave has to explain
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

    def _phase_at(self, lag: int) -> Array:
        if lag < 0:
            return self._phase(-lag).conj()
        return phasors(self.cycles.astype(np.float32) * np.float32(2 * np.pi * lag))

    def _steering(self, lags: Array) -> Array:
        return np.stack([self._phase(lag) for lag in lags.tolist()], axis=1)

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
                amplitudes = spectrum * (np.linalg.solve(matrices, data[..., None])[..., 0] @ from_traces)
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
            return (to_targets @ np.linalg.solve(among_live, data[..., None]))[..., 0], 0.0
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


def _shares(powers: Array) -> Array:
    return powers / (powers.sum(axis=2, keepdims=True) + TINY)


# Cut a gather into overlapping windows, in which its events are nearly straight, and fill each.

QUIET = 1e-4  # frequencies with less than this share of the peak power are left out
TEACHERS = 24  # frequencies from which the dips are learnt; whole traces have few windows, and take twice that
WIDE = 32  # live traces in the windows for straight events
CAUTION = 2  # the error of the wide estimate is not spread evenly in time
LONGER = 2  # the refinement needs finer steps of frequency than the fit of plane waves
FEW_DIPS, MOST_POWER = 0.1, 0.993  # events are straight if this share of the dips holds this share of the power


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

    For `whole` traces, also each one's error power, summed over frequency. It is infinite where events are curved.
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
            if len(strong) > FEW_DIPS * len(order):
                errors[targets] = np.inf
                continue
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
