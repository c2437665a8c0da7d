"""The first breaks and the ground roll of a land shot."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.signals import dominant_period, local_power

GROUND_ROLL = 2.0  # its power at low frequencies, over that of the other offsets at the same time
SLOWNESS_BINS = 10  # to each factor of e. Ground roll spans about a factor of 2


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
