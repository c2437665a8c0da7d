"""Edit a well's logs, and take them from depth to two-way time. Start at `in_time`.

The sonic's times drift away from those of seismic waves, by a few percent. Checkshots measure that drift, but each
has an error of its own, and a curve through every one of them would stretch and squeeze the log. So the drift is taken
for a straight line plus a random walk, and the checkshots for noisy samples of it. The sizes of the walk and of the
noise are those under which the checkshots are most likely.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.resampling import resampled
from seisentropy.core.signals import ramp
from seisentropy.core.well import Well

SKIP_LENGTH, SKIP = (
    2.0,
    1.3,
)  # m and a factor. A skipped cycle makes the sonic that much slower, over under half of that
HOLE_LENGTH, WASHED_OUT = 100.0, 1.25  # m over which the hole has its usual size, and the factor of a washout over it
LONGEST_GAP = 5.0  # m. A shorter gap is far below the resolution of seismic waves, and is simply bridged
GARDNER = 310.0  # density over the fourth root of velocity, in SI units (Gardner, Gardner and Gregory, 1974)
WITHOUT_DENSITY = 0.4  # the weight of a stretch that has only a sonic, beside one that has both logs
WALKS, ERRORS = np.geomspace(1e-4, 3e-2, 12), np.geomspace(2e-4, 5e-3, 6)  # s rms: of drift in 1 s, and of a checkshot
USUAL_DRIFT = 0.02  # of the sonic's times
MOST_LEVELS = 200  # of a dense table of times, which add nothing beyond that
FINER = 8  # times the section's sampling rate, at which the logs are averaged first
MARGIN = 16  # samples beyond each end of the logs, for the tails of their band-limited reflections
OVERBURDEN = 2000.0  # m/s. Without checkshots this gives the logs a first time, from which the search starts


@dataclass(frozen=True)
class TimedLogs:
    """On the section's samples from number `first` on, which may lie before its start."""

    first: int
    velocity: Array
    density: Array
    has_density: Array  # 1 where that was measured, and 0 where it follows from the velocity
    reflectivity: Array
    measured: Array  # a weight, which is 0 in the sonic's gaps and beyond its ends
    east_north: Array  # of the hole from its top
    time_error: float  # rms, in samples, of a drift that no checkshots have corrected

    @property
    def log_impedance(self) -> Array:
        return np.log(self.velocity * self.density)


def in_time(well: Well, t0: float, dt: float) -> TimedLogs:
    """For a section whose samples are at t0 + n dt, in seconds."""
    depth, slowness, density, has_sonic, has_density = edited(well)
    weights = has_sonic * np.maximum(has_density, WITHOUT_DENSITY if has_density.any() else 1)
    vertical, *east_north = well.path(depth)
    times = np.r_[0, np.cumsum((slowness[1:] + slowness[:-1]) * np.diff(vertical))]
    times += 2 * vertical[0] / OVERBURDEN if well.checkshots is None else drift(vertical, times, well.checkshots)
    places = np.maximum.accumulate((times - t0) / dt)
    first, count = int(places[0]) - MARGIN, int(np.ptp(places)) + 2 * MARGIN + 2
    edges = first + (np.arange(FINER * count + 1) - 0.5) / FINER

    def averaged(values: Array) -> Array:
        """Over each fine cell of time, with the end values beyond the logs."""
        nodes, padded = np.r_[edges[0], places, edges[-1]], np.pad(values, 1, "edge")
        sums = np.r_[0, np.cumsum((padded[1:] + padded[:-1]) / 2 * np.diff(nodes))]
        return FINER * np.diff(np.interp(edges, nodes, sums))

    logs = np.array([averaged(-np.log(slowness)), averaged(np.log(density))])
    reflectivity = resampled(FINER / 2 * np.gradient(logs.sum(axis=0))[None], 1, FINER)[0, :count]
    velocity, density = np.exp(ndimage.uniform_filter1d(logs, FINER)[:, ::FINER])
    samples = first + np.arange(count)
    measured = averaged(weights)[::FINER] * ramp(np.minimum(samples - places[0], places[-1] - samples) / 4)
    path = np.column_stack([np.interp(samples, places, each) for each in east_north])
    time_error = USUAL_DRIFT * float(np.std(places)) if well.checkshots is None else 0.0
    return TimedLogs(first, velocity, density, averaged(has_density)[::FINER], reflectivity, measured, path, time_error)


def edited(well: Well) -> tuple[Array, ...]:
    """The depth, slowness and density from the sonic's first value to its last, and where each log is sound.

    Where the density is missing, or the hole is so wide that the tool lost contact, it follows from the velocity.
    """
    known = np.flatnonzero(np.isfinite(well.slowness))
    rows = slice(known[0], known[-1] + 1)
    depth, step = well.depth[rows], float(np.median(np.diff(well.depth[rows])))
    slowness = _bridged(depth, well.slowness[rows])
    usual = ndimage.median_filter(slowness, max(5, round(SKIP_LENGTH / step) | 1), mode="mirror")
    slowness = np.where(slowness > SKIP * usual, usual, slowness)

    caliper = np.nan_to_num(well.caliper[rows], nan=np.inf)
    gauge = ndimage.percentile_filter(caliper, 20, min(max(3, round(HOLE_LENGTH / step)), len(depth)))
    is_washed_out = np.isfinite(caliper) & (caliper > WASHED_OUT * gauge)
    factors = np.where(is_washed_out, np.nan, well.density[rows]) * slowness**0.25
    is_sound = np.isfinite(factors)
    if is_sound.any():  # the factor of the nearest sound stretch, so that no step is made where the density starts
        local = ndimage.uniform_filter1d(factors[is_sound], max(1, round(LONGEST_GAP / step)))
        factors = np.where(is_sound, factors, np.interp(depth, depth[is_sound], local))
    following = well.depth[known][np.searchsorted(well.depth[known], depth)]
    preceding = well.depth[known][np.searchsorted(well.depth[known], depth, "right") - 1]
    density = np.nan_to_num(factors, nan=GARDNER) / slowness**0.25
    return depth, slowness, density, following - preceding < LONGEST_GAP, is_sound * 1.0


def _bridged(depth: Array, values: Array) -> Array:
    return np.interp(depth, depth[np.isfinite(values)], values[np.isfinite(values)])


def drift(vertical: Array, sonic_times: Array, checkshots: Array) -> Array:
    """What must be added to the sonic's times."""
    levels = checkshots[(checkshots[:, 0] >= vertical[0]) & (checkshots[:, 0] <= vertical[-1])]
    if len(levels) < 2:  # then the checkshots above and below have to serve
        ends = vertical[[0, -1]].clip(*checkshots[[0, -1], 0])
        levels = np.column_stack([ends, np.interp(ends, *checkshots.T)])
    depths, times = levels[:: -(-len(levels) // MOST_LEVELS)].T
    nodes = np.interp(depths, vertical, sonic_times)
    measured = times - nodes - np.mean(times - nodes)

    def covariance(these: Array, walk: float) -> Array:
        """The constant and the slope are left nearly free."""
        return 1 + np.outer(these, nodes) + walk**2 * np.minimum.outer(these, nodes)

    def misfit(sizes: tuple[float, float]) -> float:
        matrix = covariance(nodes, sizes[0]) + sizes[1] ** 2 * np.eye(len(nodes))
        return float(measured @ np.linalg.solve(matrix, measured) + np.linalg.slogdet(matrix)[1])

    walk, error = min(product(WALKS, ERRORS), key=misfit)
    weights = np.linalg.solve(covariance(nodes, walk) + error**2 * np.eye(len(nodes)), measured)
    knots = np.r_[0, nodes, sonic_times[-1]]
    return np.interp(sonic_times, knots, covariance(knots, walk) @ weights) + np.mean(times - nodes)
