"""The design window of a land shot, which follows offset: below the first breaks, and outside the ground roll."""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.prepare.editing import find_bursts
from seisentropy.decon.settings import Lags, Settings
from seisentropy.deferred import ndimage
from seisentropy.signals import dominant_period, local_power, triangle
from seisentropy.waves.land_arrivals import first_breaks, ground_roll

FIRST_BREAK_PERIODS = 4  # for which refractions and their reverberations stay loud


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
            window &= ~ground_roll(low_frequencies, window, distances, times + settings.t0 / settings.dt)
        if settings.edit and (traces * window).any():
            window &= ~find_bursts(traces * window, window, lags.length)
        return cls(window, live & (times < breaks - period), period)
