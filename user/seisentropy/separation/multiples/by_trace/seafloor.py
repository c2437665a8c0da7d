"""Find the seafloor reflection on marine traces."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft, ndimage
from seisentropy.signals import fast_length, hilbert, power

NONE = -1
SHALLOWEST = 6  # samples of two-way time
ABOVE_WATER, ABOVE_EARTH = 8, 2.5  # the seafloor's amplitude over that of the water column and of what lies below
ECHO = 0.15  # correlation with the trace one water time later, which marks a reflector that has multiples


def pick_seafloor(traces: Array, start: int) -> Array:
    """The index of the first strong peak after a quiet water column, or NONE. The traces begin `start` samples late."""
    envelopes = np.hypot(traces, hilbert(traces))
    return np.array([_pick(trace, envelope, start) for trace, envelope in zip(traces, envelopes, strict=True)])


def _pick(trace: Array, envelope: Array, start: int) -> int:
    tops = np.flatnonzero((envelope == ndimage.maximum_filter1d(envelope, 9)) & (envelope > 0))
    tops = tops[tops >= max(SHALLOWEST - start, 1)]
    if len(tops) == 0:
        return NONE
    strong, fair = (tops[envelope[tops] >= share * envelope[tops].max()] for share in (0.5, 0.2))
    # A direct wave may come first and be the loudest, but it has no multiples.
    top = int(next((top for top in fair[:4] if _echo(trace[max(0, top - 4) :], top + start) > ECHO), strong[0]))
    onset = top - int((envelope[top::-1] < 0.5 * envelope[top]).argmax())
    water = np.median(np.abs(trace[: max(1, 2 * onset - top + 1)])) / 0.675
    earth = np.sqrt(np.mean(trace[top : top + 200] ** 2))
    return top if envelope[top] > max(ABOVE_WATER * water, ABOVE_EARTH * earth) else NONE


def _echo(trace: Array, lag: int) -> float:
    """The envelope of the normalised autocorrelation near this lag."""
    size = fast_length(2 * len(trace))
    analytic = np.abs(fft.ifft(power(fft.rfft(trace, size)), size))[: len(trace)]
    return float(analytic[lag - 1 : lag + 2].max(initial=0) / (analytic[0] or 1))


def moves_out(traces: Array, start: int) -> bool:
    """Whether the first strong arrivals bend as in a shot, and lack the echo that a section has at twice the time."""
    live = traces[traces.any(axis=1)]
    if len(live) < 8:
        return False
    onsets = np.argmax(np.abs(live) > 0.5 * np.abs(live).max(axis=1, keepdims=True), axis=1)
    times = ndimage.median_filter(onsets, 5, mode="nearest") + start
    nearest = int(times.argmin())
    rises = np.r_[-np.diff(times[: nearest + 1]), np.diff(times[nearest:])]
    if times.max() < max(1.15 * times.min(), times.min() + 12) or rises.sum() < 0.7 * np.abs(rises).sum():
        return False
    picks = pick_seafloor(live[:: -(-len(live) // 32)], start)
    rows = zip(live[:: -(-len(live) // 32)], picks, strict=True)
    echoes = [pick != NONE and _echo(trace[max(0, pick - 4) :], pick + start) > ECHO for trace, pick in rows]
    return bool(np.mean(echoes) < 0.3)
