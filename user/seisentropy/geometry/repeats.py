"""Find the gathers of a line from its offsets alone: they run along the spread, and then start again."""

import numpy as np

from seisentropy.checks import Array

MOST_STEPS_BACK = 0.25  # share of all steps, for gathers of four traces or more. Shuffled traces have half

REGULAR_STEPS = 0.7  # share of a split spread's steps that are one interval. An offset that drifts has under half


def starts_by_offset(offsets: Array) -> Array:
    """The first trace of each gather. A wrong offset, a reversed section of cable or padding starts none."""
    whole, offsets = np.zeros(1, int), offsets.astype(float)
    if len(offsets) < 4 or np.ptp(offsets) == 0:
        return whole
    rising = _rising(offsets)
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(rising) < 0)]
    sizes = np.diff(starts, append=len(offsets))
    if len(starts) - 1 > MOST_STEPS_BACK * len(offsets) and np.ptp(sizes) > 0:
        return whole
    ahead, behind = rising[np.minimum(starts + 1, len(rising) - 1)], rising[np.maximum(starts - 2, 0)]
    goes_back = (ahead <= rising[starts - 1]) & (rising[starts] <= behind) & (spans(rising, starts) > 0)
    starts = starts[goes_back | (starts == 0)]
    return starts[np.r_[True, overlap(offsets, starts)]]


def spans(values: Array, starts: Array) -> Array:
    return np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)


def overlap(offsets: Array, starts: Array) -> Array:
    """For each pair of neighbouring gathers, whether they share half of the shorter one's range of offsets."""
    low, high = np.minimum.reduceat(offsets, starts), np.maximum.reduceat(offsets, starts)
    shared = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    return 2 * shared >= np.minimum((high - low)[1:], (high - low)[:-1])


def _rising(offsets: Array) -> Array:
    """With signs such that they rise along each gather, also where a split spread has none."""
    steps = np.diff(offsets)
    direction = np.sign(np.sign(steps).sum()) or np.sign(steps[steps != 0][0])
    back, interval = steps * direction < 0, np.median(np.abs(steps))
    slack = max(interval / 4, 1.0 if interval >= 2 else 0.0)  # offsets may be rounded to whole numbers
    is_folded = offsets.min() * offsets.max() >= 0 and 2 * np.sum(back[1:] & back[:-1]) > back.sum()
    if not is_folded or np.mean(np.abs(np.abs(steps) - interval) <= slack) < REGULAR_STEPS:
        return offsets * direction
    # Each trace lies on the side of the source that its more regular step shows.
    steps = np.diff(np.abs(offsets))
    oddness = np.r_[np.inf, np.maximum(np.abs(np.abs(steps) - interval), slack), np.inf]
    own = np.where(oddness[:-1] <= oddness[1:], np.r_[0, steps], np.r_[steps, 0])
    return np.abs(offsets) * (1 - 2 * np.less(own, 0))
