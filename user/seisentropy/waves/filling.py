"""From the recorded channels to the close and even traces, from zero offset, that a plane-wave transform needs."""

from functools import lru_cache

import numpy as np

from seisentropy.checks import Array
from seisentropy.signals import ramp
from seisentropy.waves.moveout import move_out, sample_at

# Share of water's moveout that is taken out. The loud and steep events have all of it, and deeper ones less.
FLATTENING = 0.95
# Slowness of head waves and grazing ones, over that of water. They are interpolated along it.
HEAD_SLOWNESS = 0.8  # halved −1.1 dB (ghosts), doubled −2.1 dB (ghosts)
# Samples after the direct wave's time over which a trace passes from head waves to reflections.
HEAD_OVERLAP = 20
# Samples of travel past the end of the cable, over which the last trace fades. A sharp end would diffract.
BEYOND_CABLE = 24
# Wavenumber spectrum of the flattened events, as bands over Nyquist and their powers. Most are nearly flat.
WAVENUMBER_BANDS = ((0.15, 1.0), (0.45, 0.3), (0.9, 0.1))


def filled_count(distances: Array) -> int:
    """A multiple of 16, so that shots whose last channels differ share their operators."""
    return 16 * int(np.ceil((distances[-1] + BEYOND_CABLE) / 16))


def fill_spread(traces: Array, distances: Array, seafloor_time: float) -> Array:
    """The traces are in order of distance, which need not be even.

    Moveout takes the steep dips out, so that aliased traces and dead channels can be interpolated.
    The nearest trace is moved in at water velocity to fill the gap between gun and cable.
    """
    places = np.arange(filled_count(distances))
    gap, cable = np.split(places**2, [np.searchsorted(places, distances[0])])
    flat = move_out(traces, -FLATTENING * distances**2)
    along = move_out(_interpolator(distances.tobytes()) @ flat, FLATTENING * cable)
    times = np.arange(traces.shape[1])
    sources = np.sqrt(np.maximum(times**2 + (distances[0] ** 2 - gap)[:, None], 0))
    spreading = sources / np.maximum(times, 0.8 * seafloor_time)
    return np.vstack([sample_at(traces[:1], sources) * spreading, along], dtype=np.float32)


def fill_with_head_waves(traces: Array, distances: Array, seafloor_time: float) -> Array:
    """Hyperbolic moveout loses what outruns the direct wave. That is filled along straight lines instead."""
    times = np.arange(min(traces.shape[1], filled_count(distances) + 3 * HEAD_OVERLAP), dtype=np.float32)
    places = np.arange(np.ceil(distances[0]), filled_count(distances), dtype=np.float32)[:, None]
    # Near the gun there are none, and the gap is filled from whole traces.
    far = ramp((distances[:, None] - distances[0]) / (4 * HEAD_OVERLAP) - 0.25)
    early = traces[:, : len(times)] * (far * ramp(1 - (times - distances[:, None]) / HEAD_OVERLAP)).astype(np.float32)
    filled = fill_spread(traces - np.pad(early, ((0, 0), (0, traces.shape[1] - len(times)))), distances, seafloor_time)
    lead = float(HEAD_SLOWNESS * distances[-1] / 2)  # room for the fastest
    flat = sample_at(early, times - lead + HEAD_SLOWNESS * distances[:, None])
    along = sample_at(_interpolator(distances.tobytes()) @ flat, times + lead - HEAD_SLOWNESS * places)
    filled[-len(places) :, : len(times)] += along
    return filled


@lru_cache(maxsize=6)
def _interpolator(recorded: bytes) -> Array:
    """Kriging, for events that mostly dip gently."""
    distances = np.frombuffer(recorded)
    spacing, places = np.median(np.diff(distances)), np.arange(filled_count(distances))
    places = places[places >= distances[0]]

    def covariance(targets: Array) -> Array:
        apart = np.subtract.outer(distances, targets) / spacing
        return np.sum(
            [size * np.sinc(band * apart) * np.exp(-((band * apart / 10) ** 2)) for band, size in WAVENUMBER_BANDS], 0
        )

    among = covariance(distances) + 1e-4 * np.eye(len(distances))
    weights = np.linalg.solve(among, covariance(np.minimum(places, distances[-1]))).T
    weights *= ramp(1 - (places - distances[-1]) / BEYOND_CABLE)[:, None]
    return np.where(np.abs(weights) < 1e-6, 0, weights).astype(np.float32)
