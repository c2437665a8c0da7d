"""A recorded gather made ready, and its design set."""

from dataclasses import dataclass

import numpy as np

from seisentropy.bias import bias_of, is_envelope
from seisentropy.blocks import Traces, by_blocks, derived, evenly, nonzero_rows, sampled_rows, trace_scales, whole
from seisentropy.checks import Array, InputError, real_gather
from seisentropy.decon.filters import convolve
from seisentropy.decon.prepare.design_set import DesignSet, representative_rows
from seisentropy.decon.prepare.spectral_balancing import Channels, condition
from seisentropy.decon.settings import Lags, Settings
from seisentropy.mutes import live_samples
from seisentropy.signals import Waveform, in_single

ENVELOPE = (
    "the traces are envelopes, which have no wavelet to remove; use the full waveform, or force it with fallback=n"
)


@dataclass(frozen=True)
class Gather:
    """A gather made ready: in single precision with a peak of at most 1, edited and balanced."""

    unit: Traces
    scales: Array  # a column, by which each trace was divided
    dtype: np.dtype[np.floating]
    live: Array
    channels: Channels
    lags: Lags
    bias: Array  # of each trace, which `unit` is without

    @classmethod
    def of(cls, data: Array, settings: Settings) -> "Gather":
        traces = real_gather("the data", data)
        live, lags = by_blocks(live_samples, traces), settings.lags(traces.shape[1])
        live = np.broadcast_to(True, live.shape) if live.all() else live  # along a line, many gathers wait in memory
        scales = trace_scales(traces)
        unit = derived(in_single, traces, scales)
        bias = bias_of(unit, live)
        if bias.any() and settings.fallback and is_envelope(unit[sampled_rows(len(live))]):
            raise InputError(ENVELOPE)
        if bias.any():
            unit = derived(lambda block, live, bias: block - bias * live, unit, live, bias)
        return cls(unit, scales, traces.dtype, live, condition(unit, live, settings, lags.length), lags, bias)

    def design_set(self) -> DesignSet:
        """As many live traces as one filter needs, evenly spread."""
        return self.design_rows()[0]

    def design_rows(self, count: int | None = None, offset: float = 0.5) -> tuple[DesignSet, Array]:
        """A design set of so many traces, and their indices."""
        window = derived(lambda block: block[:, self.lags.window], self.channels.design)
        if count is None:
            counts = by_blocks(lambda block: np.count_nonzero(block, axis=1), window)
            rows = representative_rows(counts, self.lags.length, self.lags.samples_per_lag)
        else:
            rows = evenly(np.flatnonzero(nonzero_rows(window)), count, offset)
        return DesignSet(window[rows] if len(rows) else np.zeros((0, window.shape[1]), np.float32)), rows

    def filtered(self, filters: Waveform, predict: bool) -> Array:
        """By one filter, or one for each trace. The bias passes as a constant that had no beginning and no end."""
        traces, bias = self.channels.balanced, self.bias
        if bias.any() and not predict:
            traces, bias = derived(lambda block, live, bias: block + bias * live, traces, self.live, bias), 0 * bias
        output = whole(convolve(traces, self.live, filters.samples, filters.origin, predict))
        if bias.any():
            np.add(output, bias * filters.samples.sum(axis=1, keepdims=True), out=output, where=self.live)
        return output

    def restored(self, output: Array) -> Array:
        """In the input's type and scale. The output is used up."""
        output = output.astype(self.dtype, copy=False)
        output *= self.scales
        return output
