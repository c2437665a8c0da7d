"""Moveout at the velocity of water, and the close and even traces from zero offset that it lets us interpolate.

A plane-wave transform needs traces that are not aliased, with no gaps. Moveout takes the steep dips out of a shot,
kriging then fills it in along the cable, and the moveout is put back.
"""

from functools import lru_cache

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.resampling import Resampler, sample_at
from seisentropy.core.signals import ramp


def move_out(traces: Array, moveouts: Array) -> Array:
    """Move each event from time t to √(t² + its row's moveout). A negative moveout flattens a hyperbola."""
    return _moveout(moveouts.astype(np.float32).tobytes(), traces.shape[1])(traces)


@lru_cache(maxsize=12)
def _moveout(moveouts: bytes, samples: int) -> Resampler:
    sources = np.arange(samples, dtype=np.float32) ** 2 - np.frombuffer(moveouts, np.float32)[:, None]
    return Resampler(np.where(sources < 0, -1, np.sqrt(np.abs(sources))), len(sources), samples)


def untilted(traces: Array, distances: Array, dip: float) -> Array:
    """As if planes with this sine of dip were flat: t² = τ² + x² + 2xτ·dip loses its last term."""
    if dip == 0:
        return traces
    squares, distances = np.arange(traces.shape[1]) ** 2, distances[:, None]
    vertical = np.sqrt(np.maximum(squares - distances**2, 0))
    return sample_at(traces, np.sqrt(np.maximum(squares + 2 * distances * vertical * dip, 0)))


def tilted(traces: Array, distances: Array, dips: Array) -> Array:
    """The reverse, with a dip for each vertical time τ."""
    if not dips.any():
        return traces
    times, distances = np.arange(traces.shape[1]), distances[:, None]
    vertical = flat = np.sqrt(np.maximum(times**2 - distances**2, 0))
    for _ in range(2):
        shift = distances * np.interp(vertical, np.arange(len(dips)), dips)
        vertical = np.maximum(np.hypot(flat, shift) - shift, 0)
    return sample_at(traces, np.where(times > distances, np.hypot(vertical, distances), times))


# Share of water's moveout that is taken out. The loud and steep events have all of it, and deeper ones less.
FLATTENING = 0.95
# Slowness of head waves and grazing ones, over that of water. They are interpolated along it.
HEAD_SLOWNESS = 0.8  # halved −1.1 dB (ghosts), doubled −2.1 dB (ghosts)
# Samples after the direct wave's time over which a trace passes from head waves to reflections.
HEAD_OVERLAP = 20
# Samples of travel past the end of the cable, over which the last trace fades. A sharp end would diffract.
BEYOND_CABLE = 24
# Samples of travel. A shift this small errs by a tenth only for a grazing wave at Nyquist.
SAME_DISTANCE = 0.03
# Samples of travel between near traces that are worth using. Closer ones repeat one another.
NEAR_SPACING = 1.75
# Wavenumber spectrum of the flattened events, as bands over Nyquist and their powers. Most are nearly flat.
WAVENUMBER_BANDS = ((0.15, 1.0), (0.45, 0.3), (0.9, 0.1))


def near_traces(traces: Array, distances: Array, count: int) -> tuple[Array, Array]:
    """The first few, and their distances. Of channels that lie close together, only some are taken."""
    step = max(1, round(NEAR_SPACING / np.median(np.diff(distances))))
    return traces[::step][:count], distances[::step][:count]


def filled_count(distances: Array) -> int:
    """A multiple of 16, so that shots whose last channels differ share their operators."""
    return 16 * int(np.ceil((distances[-1] + BEYOND_CABLE) / 16))


def fill_spread(traces: Array, distances: Array, seafloor_time: float, head_waves: bool = False) -> Array:
    """The traces are in order of distance, which need not be even.

    The nearest is moved in at water velocity to fill the gap between gun and cable.
    """
    places = np.arange(float(filled_count(distances)))
    gap, cable = np.split(places, [np.searchsorted(places, distances[0])])
    along = (between_channels if head_waves else _along_hyperbolas)(traces, distances, cable)
    times = np.arange(traces.shape[1])
    sources = np.sqrt(np.maximum(times**2 + (distances[0] ** 2 - gap**2)[:, None], 0))
    spreading = sources / np.maximum(times, 0.8 * seafloor_time)
    return np.vstack([sample_at(traces[:1], sources) * spreading, along], dtype=np.float32)


def between_channels(traces: Array, distances: Array, places: Array) -> Array:
    """The traces at other distances. Hyperbolic moveout loses what outruns the direct wave, so that follows lines."""
    times = np.arange(min(traces.shape[1], filled_count(distances) + 3 * HEAD_OVERLAP), dtype=np.float32)
    # Near the gun there are no head waves.
    far = ramp((distances[:, None] - distances[0]) / (4 * HEAD_OVERLAP) - 0.25)
    early = traces[:, : len(times)] * (far * ramp(1 - (times - distances[:, None]) / HEAD_OVERLAP)).astype(np.float32)
    filled = _along_hyperbolas(traces - np.pad(early, ((0, 0), (0, traces.shape[1] - len(times)))), distances, places)
    lead = float(HEAD_SLOWNESS * distances[-1] / 2)  # room for the fastest
    flat = _along_cable(distances, places) @ sample_at(early, times - lead + HEAD_SLOWNESS * distances[:, None])
    filled[:, : len(times)] += sample_at(flat, times + lead - HEAD_SLOWNESS * places[:, None])
    return filled


def regridded(traces: Array, distances: Array, places: Array) -> Array:
    """`between_channels`, but a trace that is in its place already is only copied."""
    nearest = np.abs(np.subtract.outer(places, distances)).argmin(axis=1)
    result, elsewhere = traces[nearest], np.abs(distances[nearest] - places) > SAME_DISTANCE
    if elsewhere.any():
        result[elsewhere] = between_channels(traces, distances, places[elsewhere])
    return result


def _along_hyperbolas(traces: Array, distances: Array, places: Array) -> Array:
    """Moveout takes the steep dips out, so that aliased traces and dead channels can be interpolated."""
    flat = move_out(traces, -FLATTENING * distances**2)
    return move_out(_along_cable(distances, places) @ flat, FLATTENING * places**2)


def _along_cable(distances: Array, places: Array) -> Array:
    return _kept_weights(distances.tobytes(), places.tobytes())


@lru_cache(maxsize=6)
def _kept_weights(recorded: bytes, wanted: bytes) -> Array:
    distances, places = np.frombuffer(recorded), np.frombuffer(wanted)
    fading = ramp(1 - (places - distances[-1]) / BEYOND_CABLE).astype(np.float32)
    return kriging(distances, places, float(np.median(np.diff(distances)))) * fading[:, None]


def kriging(known: Array, wanted: Array, spacing: float, noise: float = 1e-4) -> Array:
    """Weights, wanted by known, for events that mostly dip gently. Beyond either end, that end's trace stands.

    `noise` is the share of a trace's power that its neighbours lack, however near they are.
    """
    apart = np.subtract.outer(known, np.r_[known, np.clip(wanted, known.min(), known.max())]) / spacing
    bands = [size * np.sinc(band * apart) * np.exp(-((band * apart / 10) ** 2)) for band, size in WAVENUMBER_BANDS]
    among_known, with_wanted = np.hsplit(np.sum(bands, axis=0), [len(known)])
    weights = np.linalg.solve(among_known + noise * np.eye(len(known)), with_wanted).T
    return np.where(np.abs(weights) < 1e-6, 0, weights).astype(np.float32)
