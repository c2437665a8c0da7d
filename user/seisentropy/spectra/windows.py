"""Cut a gather into overlapping windows, in which its events are nearly straight, and fill each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.signals import fast_length, power
from seisentropy.spectra.plane_waves import PlaneWaves

QUIET = 1e-4  # frequencies with less than this share of the peak power are left out
TEACHERS = 24  # frequencies from which the dips are learnt; whole traces have few windows, and take three times that
WIDE = 32  # live traces in the windows for straight events
FEW_DIPS, MOST_POWER = 0.1, 0.993  # events are straight if this share of the dips holds this share of the power


@dataclass(frozen=True)
class Windows:
    samples: int | None  # even; None for whole traces
    traces: int  # live ones
    steepest: float  # dip in samples a trace
    pooled: bool  # the two-dimensional form
    iterations: int


def fill_traces(gather: Array, live: Array, windows: Windows, widen: bool) -> Array:
    """Estimates of the traces that are not live.

    Where two aliased events cross, there is a frequency at which a narrow window cannot tell them
    apart. With `widen`, wide windows are tried too, and each estimate counts by its inverse variance.
    """
    estimate, variance = _fill(gather, live, windows)
    if widen and windows.pooled and live.sum() > 1.5 * windows.traces:
        wide, wide_variance = _fill(gather, live, replace(windows, samples=None, traces=WIDE))
        estimate += (wide - estimate) * (variance / (variance + wide_variance + 1e-30))
    return estimate


def _fill(gather: Array, live: Array, windows: Windows) -> tuple[Array, Array]:
    """Estimates and their variances. Whole traces get an infinite variance where events are not straight."""
    places, whole = np.flatnonzero(live), windows.samples is None
    size = windows.samples or fast_length(1.3 * gather.shape[1])
    spectra = fft.rfft(gather[live], size).T[:, None] if whole else _to_windows(gather[live], size)
    strength = power(spectra).sum(axis=(1, 2))
    band = np.flatnonzero(strength >= QUIET * strength.max())
    span = float(np.median(np.diff(places))) * min(windows.traces, len(places))
    if windows.pooled:
        along = np.cumsum(np.sqrt(strength[band]))
        shares = np.linspace(0, 1, 2 * TEACHERS * (3 if whole else 1) + 1)[1::2]
        teachers = np.unique(band[np.searchsorted(along, along[-1] * shares)])
        count = min(int(1.5 * windows.steepest * span * teachers[-1] / size), 1000) + 2
        dips = np.linspace(-windows.steepest, windows.steepest, 2 * count + 1)
        learner, predictor = (PlaneWaves(np.outer(rows / size, dips)) for rows in (teachers, band))
    else:
        teachers, wavenumbers = band, np.linspace(-0.5, 0.5, 2 * int(1.5 * span) + 1)
        learner = predictor = PlaneWaves(np.tile(wavenumbers, (len(band), 1)))
    filled = np.zeros((len(strength), spectra.shape[1], len(gather)), np.complex64)
    variances, weights = np.zeros(filled.shape[1:], np.float32), np.zeros(len(gather), np.float32)
    for members, targets, taper in _groups(places, live, windows.traces):
        weights[targets] += taper
        spectrum = learner.sharpest_spectrum(
            spectra[teachers, :, members], places[members], windows.iterations, windows.pooled
        )
        if whole:
            order = np.argsort(spectrum[0, 0])[::-1]
            strong = order[: np.searchsorted(np.cumsum(spectrum[0, 0, order]), MOST_POWER) + 1]
            if len(strong) > FEW_DIPS * len(order):
                variances[:, targets] = np.inf
                continue
            spectrum, predictor = spectrum[..., strong], PlaneWaves(np.outer(band / size, dips[strong]))
        estimate, variance = predictor.predict(spectra[band, :, members], places[members], targets, spectrum)
        filled[band[:, None], :, targets] += (estimate * taper).mT
        variances[:, targets] += variance[:, None] * taper
    filled, variances, samples = (
        filled / np.where(live, 1, weights),
        variances / np.where(live, 1, weights),
        gather.shape[1],
    )
    if whole:
        return fft.irfft(filled[:, 0].T)[:, :samples], variances.T / size**2
    halves = (variances[:-1] + variances[1:]).T / size**2
    return _from_windows(filled, samples), np.repeat(halves, size // 2, axis=1)[:, :samples]


def _sine(samples: int) -> Array:
    """Its square and that of its half-way shift sum to 1."""
    return np.sin(np.pi * (np.arange(samples) + 0.5) / samples).astype(np.float32)


def _to_windows(traces: Array, samples: int) -> Array:
    """Spectra of half-overlapping windows, as frequency by window by trace."""
    hop = samples // 2
    padded = np.pad(traces, ((0, 0), (hop, hop + -traces.shape[1] % hop)))
    return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, samples, 1)[:, ::hop] * _sine(samples)).T


def _from_windows(spectra: Array, samples: int) -> Array:
    pieces = fft.irfft(spectra.T)
    first, second = np.split(pieces * _sine(pieces.shape[-1]), 2, axis=-1)
    return (second[:, :-1] + first[:, 1:]).reshape(len(pieces), -1)[:, :samples]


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
