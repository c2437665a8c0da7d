"""Find the seafloor reflection on marine traces, without knowing their offsets."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft, ndimage
from seisentropy.separation.multiples.by_trace.tuning import TUNING
from seisentropy.signals import fast_length, hilbert, power
from seisentropy.waves.shot import FEWEST_TRACES

NONE = -1  # in place of a pick


def pick_seafloor(traces: Array, start: int) -> Array:
    """The index of the first strong peak after a quiet water column, or NONE. The traces begin `start` samples late."""
    envelopes = np.hypot(traces, hilbert(traces))
    return np.array([_pick(trace, envelope, start) for trace, envelope in zip(traces, envelopes, strict=True)])


def _pick(trace: Array, envelope: Array, start: int) -> int:
    peaks = np.flatnonzero((envelope == ndimage.maximum_filter1d(envelope, 9)) & (envelope > 0))
    peaks = peaks[peaks >= max(TUNING.shallowest_seafloor - start, 1)]
    if len(peaks) == 0:
        return NONE
    strong, fair = (peaks[envelope[peaks] >= share * envelope[peaks].max()] for share in (0.5, 0.2))
    # A direct wave may come first and be the loudest, but it has no multiples.
    pick = int(next((peak for peak in fair[:4] if _has_echo(trace, peak, start)), strong[0]))
    onset = pick - int((envelope[pick::-1] < 0.5 * envelope[pick]).argmax())
    water_rms = np.median(np.abs(trace[: max(1, 2 * onset - pick + 1)])) / 0.675
    earth_rms = np.sqrt(np.mean(trace[pick : pick + 200] ** 2))
    return pick if envelope[pick] > max(TUNING.above_water * water_rms, TUNING.above_earth * earth_rms) else NONE


def _has_echo(trace: Array, pick: int, start: int) -> bool:
    """Whether the trace from this pick on has a high envelope of its autocorrelation at the pick's own time."""
    below, lag = trace[max(0, pick - 4) :], pick + start
    size = fast_length(2 * len(below))
    envelope = np.abs(fft.ifft(power(fft.rfft(below, size)), size))[: len(below)]
    return float(envelope[lag - 1 : lag + 2].max(initial=0) / (envelope[0] or 1)) > TUNING.least_echo


def moves_out(traces: Array, start: int) -> bool:
    """Whether the first strong arrivals bend as in a shot, and lack the echo that a section has at twice the time."""
    live = traces[traces.any(axis=1)]
    if len(live) < FEWEST_TRACES:
        return False
    onsets = np.argmax(np.abs(live) > 0.5 * np.abs(live).max(axis=1, keepdims=True), axis=1)
    times = ndimage.median_filter(onsets, 5, mode="nearest") + start
    nearest = int(times.argmin())
    rises = np.r_[-np.diff(times[: nearest + 1]), np.diff(times[nearest:])]
    if times.max() < max(1.15 * times.min(), times.min() + 12) or rises.sum() < 0.7 * np.abs(rises).sum():
        return False
    some = live[:: -(-len(live) // 32)]
    picked = zip(some, pick_seafloor(some, start), strict=True)
    return bool(np.mean([pick != NONE and _has_echo(trace, pick, start) for trace, pick in picked]) < 0.3)
