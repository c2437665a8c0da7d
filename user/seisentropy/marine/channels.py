"""What neighbouring channels say of one another: which are bad, their gains, and which frequencies are noise."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import fast_length, power, ramp, widening_average
from seisentropy.marine.moveout import move_out

# A channel this many times louder or weaker than its neighbours is not used. No wave field changes so fast.
ODD_LEVEL = 3.0
# Nor is one with this many times their power in what its neighbours lack, which is noise.
ODD_MISFIT = 8.0
# Traces over which the wave field's own level is smooth, so that what varies faster is gain.
GAIN_REACH = 4.0
# Samples of travel between near traces that are worth using. Closer ones repeat one another.
NEAR_SPACING = 1.75
# Traces that make a fair average, and that are so near that the moveout of water flattens every reflection.
FEW_TRACES = 16


@dataclass(frozen=True)
class Channels:
    gains: Array  # negative for reversed polarity
    good: Array


def compare_channels(traces: Array, distances: Array) -> Channels:
    """From live traces in order of distance, on their later part, where the reflections are flattest."""
    times = np.arange(traces.shape[1], dtype=np.float32)
    late = traces * times * ramp((times - 1.3 * distances[:, None].astype(np.float32)) / 50)
    late = np.where(late.any(axis=1, keepdims=True), late, traces)
    levels = np.log(np.linalg.norm(late, axis=1) + 1e-30)
    usual = np.abs(levels - ndimage.median_filter(levels, 7, mode="mirror")) < np.log(ODD_LEVEL)
    flat = move_out(late / np.exp(levels)[:, None], -0.6 * distances**2)
    # A reversed channel disagrees with both neighbours, which agree with each other.
    next_to, across = (np.pad(np.sum(flat[gap:] * flat[:-gap], axis=1), gap, "edge") for gap in (1, 2))
    signs = np.where((np.maximum(next_to[:-1], next_to[1:]) < -0.3) & (across[1:-1] > 0.2), -1, 1)
    flat *= signs[:, None]
    apart = np.pad(np.sum(np.diff(flat, axis=0) ** 2, axis=1), 1, "edge")
    misfits = np.minimum(apart[:-1], apart[1:])
    typical = ndimage.median_filter(misfits, 9, mode="mirror")  # unrelated traces would give 2
    good = usual & (misfits < np.clip(ODD_MISFIT * typical, 0.3, 0.8 + typical))
    log_gains = _log_gains(late, times - 1.3 * distances[:, None], good)
    return Channels((signs * np.exp(log_gains)).astype(np.float32), good)


def _log_gains(traces: Array, times: Array, good: Array) -> Array:
    """A channel's gain shows alike in both halves of the energy, early and late. The wave field's ripple does not."""
    shares = traces**2 / (np.sum(traces**2, axis=1, keepdims=True) + 1e-30)
    middle = np.median(np.take_along_axis(times, np.argmax(np.cumsum(shares, axis=1) > 0.5, axis=1)[:, None], axis=1))
    first = np.sum(shares, axis=1, where=times <= middle)
    good = good & (np.abs(first - 0.5) < 0.45)
    levels = (np.log(np.linalg.norm(traces, axis=1) * np.sqrt(part.clip(0)) + 1e-30) for part in (first, 1 - first))
    early, late = (np.where(good, np.clip(level - _smooth(level, good), -1, 1), 0) for level in levels)
    mean = (early + late) / 2
    agreement = np.median(np.abs(mean)) ** 2 - np.median(np.abs(early - late) / 2) ** 2 * 2
    return mean * max(agreement, 0) / (np.median(np.abs(mean)) ** 2 + 1e-12)


def _smooth(values: Array, trusted: Array) -> Array:
    """A parabola through the trusted values around each one."""
    apart = np.subtract.outer(*[np.arange(len(values))] * 2) / GAIN_REACH
    powers = apart[..., None] ** np.arange(3)
    weighted = (powers * (trusted * np.exp(-0.5 * np.minimum(apart**2, 60)))[..., None]).mT
    return np.linalg.solve(weighted @ powers + 1e-9 * np.eye(3), (weighted @ values)[..., None])[:, 0, 0]


def near_traces(traces: Array, distances: Array, count: int) -> tuple[Array, Array]:
    """The first few, and their distances. Of channels that lie close together, only some are taken."""
    step = max(1, round(NEAR_SPACING / np.median(np.diff(distances))))
    return traces[::step][:count], distances[::step][:count]


def coherent_share(traces: Array, distances: Array, frequencies: Array) -> Array:
    """The correlation between neighbouring near traces after moveout, at frequencies in cycles a sample."""
    times, near = np.arange(traces.shape[1]), distances[:FEW_TRACES]
    gained = move_out(traces[: len(near)] * times * ramp(times[::-1] / 20), near[0] ** 2 - near**2)
    spectra = fft.rfft(gained / (np.abs(gained).max() or 1), fast_length(max(len(times), 256)))
    products = (spectra[1:] * spectra[:-1].conj()).real, (power(spectra[1:]) + power(spectra[:-1])) / 2
    sums = np.array(products).sum(axis=1)
    count = sums.shape[1]
    cross, own = widening_average(sums.astype(float), np.clip(0.1 * np.arange(count), count / 200, count / 40))
    return np.interp(frequencies, np.linspace(0, 0.5, count), cross / (own + 1e-30))
