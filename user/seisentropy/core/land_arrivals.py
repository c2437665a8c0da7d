"""The first breaks and the ground roll of a land shot."""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import dominant_period, local_power, triangle

GROUND_ROLL = 2.0  # its power at low frequencies, over that of the other offsets at the same time
SLOWNESS_BINS = 10  # to each factor of e. Ground roll spans about a factor of 2
SLOW = 2.5  # times the slowness of water: 600 m/s. Guided waves and wide-angle multiples at sea are faster
MOST_TRACES = 120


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


def ground_roll_share(traces: Array, distances: Array) -> float:
    """The share of a shot that lies in a loud cone of slow waves. At sea it is near 0, since no wave is so slow there.

    `distances` are the samples that sound in water would take to each receiver.
    """
    rows = np.flatnonzero(traces.any(axis=1))[:: -(-len(traces) // MOST_TRACES)]
    shot, distances = traces[rows] / np.abs(traces[rows]).max(axis=1, keepdims=True), distances[rows]
    period, times = dominant_period(shot), np.arange(shot.shape[1])
    power = local_power(triangle(shot, period / 2), 2 * period).astype(float)
    power /= np.median(power[:, len(times) // 2 :], axis=1, keepdims=True) + 1e-12  # a noisy channel is no cone
    # In deep water the bubbles of the direct wave make a cone too, but they are faint under a gain.
    gained = np.median(power, axis=0) * times**2
    counted = (shot != 0) & (times > first_breaks(shot) + 4 * period) & (times > np.argmax(gained > 0.1 * gained.max()))
    if np.ptp(distances) == 0 or not counted.any():
        return 0.0
    cone = ground_roll(power, counted, distances, times)
    return float(np.mean((cone & (times > SLOW * distances[:, None]))[counted]))
