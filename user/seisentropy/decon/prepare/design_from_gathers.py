"""A recorded gather made ready, and its design set."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seisentropy.blocks import Traces, by_blocks, derived, nonzero_rows
from seisentropy.checks import Array, real_gather
from seisentropy.decon.prepare.coherence import coherence_sums
from seisentropy.decon.prepare.design_set import DesignSet, evenly, first_arrivals, representative_rows
from seisentropy.decon.prepare.spectral_balancing import Channels, condition
from seisentropy.decon.settings import Lags, Settings
from seisentropy.mutes import live_samples
from seisentropy.signals import in_single, peak


@dataclass(frozen=True)
class Gather:
    """A gather made ready: in single precision with a peak of 1, edited and balanced."""

    unit: Traces
    scale: float
    dtype: np.dtype[np.floating]
    live: Array
    channels: Channels
    lags: Lags

    @classmethod
    def of(cls, data: Array, settings: Settings) -> "Gather":
        traces = real_gather("the data", data)
        scale, live, lags = peak(traces), by_blocks(live_samples, traces), settings.lags(traces.shape[1])
        unit = derived(partial(in_single, scale=scale), traces)
        return cls(unit, scale, traces.dtype, live, condition(unit, live, settings, lags.length), lags)

    def design_set(self, count: int | None = None, offset: float = 0.5) -> DesignSet:
        """So many live traces, evenly spread, or as many as one filter needs."""
        window = derived(lambda block: block[:, self.lags.window], self.channels.design)
        if count is None:
            counts = by_blocks(_after_first_arrival, window)
            rows = representative_rows(counts, self.lags.length, self.lags.samples_per_lag)
        else:
            rows = evenly(np.flatnonzero(nonzero_rows(window)), count, offset)
        traces = window[rows] if len(rows) else np.zeros((0, window.shape[1]), np.float32)
        return DesignSet(traces, coherence_sums(window, self.lags.length))

    def restored(self, output: Array, level: float = 1.0) -> Array:
        """In the input's type and scale. The output is used up."""
        output = output.astype(self.dtype, copy=False)
        output *= level * self.scale
        return output


def _after_first_arrival(traces: Array) -> Array:
    """Roughly how many samples lie there: the silence above it tells nothing of how much evidence a trace holds."""
    return ((np.arange(traces.shape[1]) >= first_arrivals(traces)) & (traces != 0)).sum(axis=1)
