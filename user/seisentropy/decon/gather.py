"""Make a recorded gather ready for deconvolution, by the editing and spectral balancing of Essay 4.

`Gather.of` is the way in. Bad channels and bursts of noise stay out of the design, and the other channels are made
alike.
"""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.core.blocks import (
    Traces,
    by_blocks,
    derived,
    evenly,
    nonzero_rows,
    row_blocks,
    sampled_rows,
    trace_scales,
    whole,
)
from seisentropy.core.channels import odd_spectra
from seisentropy.core.checks import Array, InputError, real_gather
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import Waveform, fast_length, in_single, power, short_lags, triangle
from seisentropy.core.traces import bias_of, convolve, is_envelope, live_samples, representative_rows, tapered_spectra
from seisentropy.decon.design import DesignSet, DesignWeights
from seisentropy.decon.settings import Lags, Settings
from seisentropy.decon.spectrum import fit_spectral_model
from seisentropy.repairs.spikes import find_bursts

FILTER_PERIODS = 24  # of the signal, in a filter of the usual length
BANDS, RESPONSE_TERMS = 12, 3
NEIGHBOURS = 25  # a channel is compared with so many around it, so up to half as many may be faulty together
LEAST_JUMP = 0.04  # nepers; the wave field itself changes this much from channel to channel
ABRUPT = 12  # the squared size of a channel's departure over that of chance, summed over the terms
MOST_BALANCE = np.log(4)  # of amplitude


@dataclass(frozen=True)
class Channels:
    balanced: Traces
    design: Traces  # the same, without what must not steer the filter
    left_out: dict[int, str] = field(default_factory=dict)  # why, by index


def _without(traces: Traces, samples: Traces) -> Traces:
    return derived(lambda block, mask: np.where(mask, np.float32(0), block) if mask.any() else block, traces, samples)


def condition(traces: Traces, live: Array, settings: Settings, length: int) -> Channels:
    """Edit and balance single-precision traces, as far as the settings ask."""
    if not nonzero_rows(traces).any():
        return Channels(traces, traces)
    usable, bursts = live.any(axis=1), find_bursts(traces, length / FILTER_PERIODS)
    if not (settings.edit or settings.balance):
        return Channels(traces, _without(traces, bursts) if bursts.any() else traces)
    left_out, hit = dict.fromkeys(np.flatnonzero(~usable).tolist(), "dead"), bursts.any(axis=1)
    if 2 * hit.sum() <= usable.sum():  # otherwise too little would be left, and the bursts alone are cut out
        left_out |= dict.fromkeys(np.flatnonzero(hit).tolist(), "noise burst")
    balanced, quiet = traces, derived(np.greater, live, bursts)
    if np.count_nonzero(nonzero_rows(quiet)) > 1 and traces.shape[1] >= 4 * BANDS:
        terms, curves, odd = channel_responses(traces, quiet, settings, length)
        if settings.edit:
            left_out = dict.fromkeys(np.flatnonzero(odd).tolist(), "noisy") | left_out
        if settings.balance and terms.any():
            balanced = _rebalanced(traces, live, bursts, _kernels(terms, curves, length))
    if not settings.edit:
        return Channels(balanced, balanced)
    whole = np.isin(np.arange(len(live)), list(left_out))[:, None]
    return Channels(balanced, _without(balanced, derived(np.logical_or, bursts, whole)), dict(sorted(left_out.items())))


def channel_responses(traces: Traces, live: Traces, settings: Settings, length: int) -> tuple[Array, Array, Array]:
    """The smooth log amplitude of each channel over the gather's, as terms times curves; and which channels are odd.

    A smooth change with offset is the wave field, and sample spectra differ by chance. Neither counts,
    so a clean shot stays as it is.
    """
    size, usable = fast_length(max(traces.shape[1], 2 * length)), nonzero_rows(live)

    def gain_balanced_spectra(block: Array, live: Array) -> Array:
        block = block * live
        gain = DesignWeights.of(live, settings, 0, length).gain(block)
        spectra = power(tapered_spectra(block * gain, live, length, size))
        return spectra / (spectra.mean(axis=1, keepdims=True) + np.finfo(np.float32).tiny)

    spectra = by_blocks(gain_balanced_spectra, traces, live)
    mean_spectrum = spectra.mean(axis=0, dtype=np.float64) + 1e-12
    spectral_model = fit_spectral_model(mean_spectrum, max(1, 3 * length // 5), settings.white)
    weight = spectral_model.band**2
    along_band = np.cumsum(weight) / weight.sum()
    shares = (np.minimum(along_band * BANDS, BANDS - 1).astype(int) == np.arange(BANDS)[:, None]) * weight
    # The source's notches are divided out, or they would decide which frequencies speak for a band.
    levels = 0.5 * np.log(spectra @ (shares / spectral_model.power).T.astype(np.float32) + 1e-12, dtype=np.float64)
    levels -= np.median(levels[usable], axis=0)
    basis = np.polynomial.legendre.legvander((2 * np.arange(BANDS) + 1) / BANDS - 1, RESPONSE_TERMS)
    spectra /= spectral_model.power.astype(np.float32)
    odd = odd_spectra(spectra, usable)
    terms = np.zeros((len(traces), RESPONSE_TERMS + 1))
    if np.count_nonzero(usable & ~odd) > 1:
        terms[usable & ~odd] = _departures(levels[usable & ~odd], basis)
    return terms[:, 1:], np.polynomial.legendre.legvander(2 * along_band - 1, RESPONSE_TERMS)[:, 1:].T, odd


def _departures(levels: Array, basis: Array) -> Array:
    """The terms of the curve by which each channel departs from those around it, less what chance explains.

    What the curves fail to fit of the jumps between neighbours tells how large chance is.
    """
    inverse, changes = np.linalg.pinv(basis), np.diff(levels, axis=0, append=levels[-2:-1])
    terms, jumps = levels @ inverse.T, changes @ inverse.T
    misfit = np.sum((changes - jumps @ basis.T) ** 2, axis=1) / (BANDS - RESPONSE_TERMS - 1)
    variance = np.median(misfit) * np.sum(inverse**2, axis=1) + LEAST_JUMP**2
    # A running median follows the wave field, heedless of faulty channels. It is smoothed as far as they all differ.
    medians = ndimage.median_filter(terms.T, (1, NEIGHBOURS), mode="mirror")
    ragged = np.median(np.abs(jumps[:, 1])) / LEAST_JUMP
    terms = terms - triangle(medians, min(NEIGHBOURS / 4 * ragged, len(terms))).T
    # Half the variance of a jump is each channel's own. A fault begins with a jump; a bend of the wave field has none.
    own, of_jumps = (np.sum(x[:, 1:] ** 2 / (variance[1:] / 2), axis=1) for x in (terms, jumps))
    excess = np.minimum(own, ndimage.maximum_filter1d(of_jumps, NEIGHBOURS // 2 + 1)) + 1e-30
    return terms * np.maximum(1 - ABRUPT / excess, 0)[:, None]


def _kernels(terms: Array, curves: Array, length: int) -> Array:
    """Short zero-phase filters that undo each channel's response."""
    reach, size = max(2, length // 12), 2 * curves.shape[1] - 2

    def kernels(terms: Array) -> Array:
        log_amplitudes = np.clip(terms @ curves, -MOST_BALANCE, MOST_BALANCE).astype(np.float32)
        return (fft.irfft(np.exp(-log_amplitudes)) * short_lags(size, reach))[:, np.arange(-reach, reach + 1)]

    return np.vstack([kernels(terms[rows]) for rows in row_blocks((len(terms), size))])


def _rebalanced(traces: Traces, live: Array, bursts: Array, kernels: Array) -> Traces:
    """Each trace keeps its energy, so the decay with offset survives."""
    convolved = convolve(traces, live, kernels, kernels.shape[1] // 2, predict=True)

    def with_own_energy(block: Array, output: Array, bursts: Array) -> Array:
        before, after = (np.einsum("ij,ij->i", x * ~bursts, x) for x in (block, output))
        return output * np.sqrt(np.divide(before, after, out=np.ones_like(after), where=before * after > 0))[:, None]

    return derived(with_own_energy, traces, convolved, bursts)


# A recorded gather made ready, and its design set.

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
        usable = np.flatnonzero(nonzero_rows(window))
        rows = evenly(usable, count or 0, offset)
        if count is None and len(usable):
            # The next channel stands in for one that is left out, so that the later choice of traces stays the same.
            counts = np.count_nonzero(self.live[:, self.lags.window], axis=1)
            places = representative_rows(counts, self.lags.length, self.lags.samples_per_lag)
            rows = usable[np.searchsorted(usable, places).clip(0, len(usable) - 1)]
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
