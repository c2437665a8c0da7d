"""One filter for a whole line, from a bounded sample of its traces."""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, real_gather
from seisentropy.decon.channels import condition
from seisentropy.decon.filters import apply_filter
from seisentropy.decon.settings import Settings
from seisentropy.mutes import live_samples
from seisentropy.signals import Waveform, peak

SAMPLES_PER_LAG = 2000
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Filtered:
    output: Array
    left_out: dict[int, str]


def sample_traces(numbered: tuple[int, Array], gathers: int, settings: Settings) -> Array:
    """The share of the line's design set that comes from one gather, given with its index. It may be empty."""
    index, gather = numbered
    traces = real_gather("the data", gather)
    lags = settings.lags(traces.shape[1])
    total = np.ceil(SAMPLES_PER_LAG * max(lags.length, 200) / traces.shape[1])
    count = int((index + 1) * total // gathers - index * total // gathers)
    if count == 0:
        return traces[:0]
    scale = peak(traces)
    design = condition(_unit(traces, scale), live_samples(traces), settings, lags.length).design
    rows = np.flatnonzero(design.any(axis=1))
    count = min(count, len(rows))
    # The offsets shift from gather to gather, so that the sample holds them all.
    chosen = rows[((np.arange(count) + (0.5 + index * GOLDEN) % 1) * len(rows) / max(count, 1)).astype(int)]
    return design[chosen].astype(traces.dtype) * scale


def filter_gather(pair: tuple[Array, Waveform], settings: Settings) -> Filtered:
    """Apply known filters to a gather, after the balancing that the settings ask for."""
    traces, filters = real_gather("the data", pair[0]), pair[1]
    scale = peak(traces)
    channels = condition(_unit(traces, scale), live_samples(traces), settings, settings.lags(traces.shape[1]).length)
    output = apply_filter(channels.balanced, filters, settings.predict, alone=settings.scope == "trace")
    return Filtered(output.astype(traces.dtype, copy=False) * scale, channels.left_out)


def _unit(traces: Array, scale: float) -> Array:
    return (traces / scale).astype(np.float32, copy=False)
