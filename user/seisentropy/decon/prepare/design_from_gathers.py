"""The design set of a gather, and its share in that of a whole line."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seisentropy.blocks import Traces, by_blocks, derived, nonzero_rows, whole
from seisentropy.checks import Array, real_gather
from seisentropy.decon.filters import apply_filter, filtered
from seisentropy.decon.prepare.coherence import coherence_sums
from seisentropy.decon.prepare.design_set import DesignSet, evenly, first_arrivals, representative_rows
from seisentropy.decon.prepare.spectral_balancing import Channels, condition
from seisentropy.decon.settings import Lags, Settings
from seisentropy.mutes import live_samples
from seisentropy.signals import Waveform, in_single, peak

LINE_SAMPLES_PER_LAG = 2000
GOLDEN = (5**0.5 - 1) / 2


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


@dataclass(frozen=True)
class Filtered:
    output: Array
    left_out: dict[int, str]


def _after_first_arrival(traces: Array) -> Array:
    """Roughly how many samples lie there: the silence above it tells nothing of how much evidence a trace holds."""
    return ((np.arange(traces.shape[1]) >= first_arrivals(traces)) & (traces != 0)).sum(axis=1)


def sample_traces(numbered: tuple[int, Array], gathers: int, settings: Settings) -> DesignSet:
    """The share of the line's design set that comes from one gather, given with its index. It may be empty."""
    index, data = numbered
    samples = np.shape(data)[-1]
    lags = settings.lags(samples)
    total = np.ceil(LINE_SAMPLES_PER_LAG * max(lags.length, 200) / samples)
    count = int((index + 1) * total // gathers - index * total // gathers)
    if count == 0:
        nothing = np.zeros((0, samples), np.float32)[:, lags.window]
        return DesignSet(nothing, coherence_sums(nothing, lags.length))
    # The offsets shift from gather to gather, so that the sample holds them all.
    return Gather.of(data, settings).design_set(count, (0.5 + index * GOLDEN) % 1)


def filter_gather(pair: tuple[Array, Waveform], settings: Settings) -> Filtered:
    """Apply known filters to a gather, after the balancing that the settings ask for."""
    gather = Gather.of(pair[0], settings)
    balanced, filters = gather.channels.balanced, pair[1]
    if settings.scope == "trace":
        output = apply_filter(whole(balanced), filters, settings.predict, alone=True)
    else:
        output = filtered(balanced, filters, settings.predict, np.dtype(np.float32))
    return Filtered(gather.restored(output), gather.channels.left_out)
