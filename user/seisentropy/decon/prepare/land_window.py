"""The design window of a land shot, which follows offset: below the first breaks, and outside the ground roll."""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.prepare.editing import find_bursts
from seisentropy.decon.settings import Lags, Settings
from seisentropy.deferred import ndimage
from seisentropy.signals import dominant_period, local_power, triangle

FIRST_BREAK_PERIODS = 4  # for which refractions and their reverberations stay loud
GROUND_ROLL = 2.0  # its power at low frequencies, over that of the other offsets at the same time
SLOWNESS_BINS = 10  # to each factor of e. Ground roll spans about a factor of 2


@dataclass(frozen=True)
class LandWindow:
    reflections: Array  # whether each sample is in the window
    above: Array  # whether it came before the first break
    period: float  # the dominant one, in samples

    @classmethod
    def of(cls, traces: Array, live: Array, distances: Array, settings: Settings, lags: Lags) -> "LandWindow":
        """For a shot that is not dead."""
        period, times = dominant_period(traces), np.arange(traces.shape[1])
        order = np.flatnonzero(live.any(axis=1))
        order = order[np.argsort(distances[order])]
        # A noisy trace breaks late or at once, so each takes the time of those at about its offset.
        picks = np.maximum.accumulate(ndimage.median_filter(first_breaks(traces[order])[:, 0], 7, mode="nearest"))
        breaks = np.interp(distances, distances[order], picks)[:, None]
        window = live & (times >= lags.window.start) & (times < lags.window.stop)
        if settings.edit:
            window &= times >= breaks + FIRST_BREAK_PERIODS * period
            low_frequencies = local_power(triangle(traces, period / 2), 2 * period)
            window &= ~_ground_roll(low_frequencies, window, distances, times + settings.t0 / settings.dt)
        if settings.edit and (traces * window).any():
            window &= ~find_bursts(traces * window, window, lags.length)
        return cls(window, live & (times < breaks - period), period)


def first_breaks(traces: Array) -> Array:
    """A column with the sample at which each trace rises out of the noise, or 0 if it starts loud."""
    period = dominant_period(traces) if traces.any() else 2.0
    power = local_power(traces, period / 2)
    loud = np.quantile(power, 0.9, axis=1, keepdims=True)
    quiet = np.maximum(power[:, : round(period)].mean(axis=1, keepdims=True), 1e-4 * loud)
    return (np.minimum(power, traces * traces) >= np.minimum(np.sqrt(quiet * loud), 30 * quiet)).argmax(
        axis=1, keepdims=True
    )


def _ground_roll(power: Array, counted: Array, distances: Array, times: Array) -> Array:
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
