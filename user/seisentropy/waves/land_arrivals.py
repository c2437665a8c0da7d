"""The first breaks and the ground roll of a land shot."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.signals import dominant_period, local_power

GROUND_ROLL = 2.0  # its power at low frequencies, over that of the other offsets at the same time
SLOWNESS_BINS = 10  # to each factor of e. Ground roll spans about a factor of 2
SLOWER_THAN_WATER = 1.3  # times its slowness: 1150 m/s, beyond any error in the offsets of a streamer
NEAREST_TRACES = 48  # ground roll fades quickly with offset


def first_breaks(traces: Array) -> Array:
    """A column with the sample at which each trace rises out of the noise, or 0 if it starts loud."""
    period = dominant_period(traces) if traces.any() else 2.0
    power = local_power(traces, period / 2)
    loud = np.quantile(power, 0.9, axis=1, keepdims=True)
    quiet = np.maximum(power[:, : round(period)].mean(axis=1, keepdims=True), 1e-4 * loud)
    return (np.minimum(power, traces * traces) >= np.minimum(np.sqrt(quiet * loud), 30 * quiet)).argmax(
        axis=1, keepdims=True
    )


def ground_roll(power: Array, counted: Array, distances: Array, times: Array) -> Array:
    """The samples whose apparent velocity, offset over time, is one at which the record is loud."""
    logs = np.log(power + 1e-12 * power.max())
    ranks = (np.count_nonzero(counted, axis=0) // 3)[None]
    usual = np.take_along_axis(np.sort(np.where(counted, logs, logs.max()), axis=0), ranks, axis=0)
    slowness = np.log(np.maximum(times, 1)) - np.log(np.maximum(distances, 0.01 * distances.max() or 1))[:, None]
    bins = (SLOWNESS_BINS * (slowness - slowness.min())).astype(int)
    sums, counts = (np.bincount(bins[counted], x, bins.max() + 1) for x in ((logs - usual)[counted], None))
    # The cone is the one run of velocities with the greatest excess.
    excess = np.r_[0, np.cumsum(sums - np.log(GROUND_ROLL) * counts)]
    end = (excess - np.minimum.accumulate(excess)).argmax()
    return (bins >= excess[: end + 1].argmin()) & (bins < end)


def has_slow_waves(traces: Array, distances: Array) -> bool:
    """Whether a shot's loudest arrival crosses the spread more slowly than sound in water, which nothing does at sea.

    `distances` are the samples that sound in water would take to each receiver.
    """
    live = np.flatnonzero(traces.any(axis=1) & (distances < traces.shape[1] / SLOWER_THAN_WATER))
    rows = live[np.argsort(distances[live])[:NEAREST_TRACES]]
    if len(np.unique(distances[rows])) < 8:
        return False
    near, distances = traces[rows] / np.abs(traces[rows]).max(axis=1, keepdims=True), distances[rows]
    peaks = local_power(near, dominant_period(near)).argmax(axis=1)
    first, second = np.nonzero(distances[:, None] < distances)
    slowness = np.median((peaks[second] - peaks[first]) / (distances[second] - distances[first]))
    # The peaks of a marine shot can jump from one event to a later one, but then they lie on no line from the source.
    misfit = np.median(np.abs(peaks - np.median(peaks - slowness * distances) - slowness * distances))
    is_direct = np.median(peaks - slowness * distances) < slowness * distances.max()
    return bool(slowness > SLOWER_THAN_WATER and is_direct and misfit < 0.15 * slowness * np.ptp(distances))
