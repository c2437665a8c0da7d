"""Recorded traces, whose mutes and dead channels are no data: their live samples, bias, gain and spectrum, and
filtering.

A zero that was never recorded must not count as a quiet sample, and its edge must not count as an event. So each
function here takes or finds the live samples, and leaves the others zero.
"""

from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.blocks import Derived, Traces, by_blocks, derived, evenly, sampled_rows, trace_scales, whole
from seisentropy.core.checks import Array, InputError, real_gather
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import (
    Waveform,
    block_sums,
    fast_length,
    from_blocks,
    in_single,
    power,
    prediction_error_filter,
    ramp,
    triangle,
)

# Tell recorded samples from mutes and dead traces.

SHORTEST_INNER_MUTE = 8


def live_samples(traces: Array) -> Array:
    """False on dead traces, on zeros at either end of a trace, and on longer runs of zeros inside it.

    A trace of isolated spikes is a model or an impulse: its zeros are data.
    """
    live = traces != 0
    if live.all():
        return live
    runs = np.count_nonzero(live[:, 1:] > live[:, :-1], axis=1) + live[:, 0]
    for row in np.flatnonzero((runs > 1) | ((runs == 1) & (np.count_nonzero(live, axis=1) < 3))):
        nonzero = live[row]
        if not (nonzero[:-2] & nonzero[1:-1] & nonzero[2:]).any():
            live[row] = True
            continue
        first, last = np.flatnonzero(nonzero)[[0, -1]]
        live[row, first : last + 1] = ndimage.grey_closing(nonzero[first : last + 1], SHORTEST_INNER_MUTE)
    return live


def distance_to_cuts(live: Array) -> tuple[Array, Array]:
    """For each sample, the number of live samples since the last mute or the start, and until the next."""
    if live.all():
        live = live[:1]  # the result broadcasts

    def since(mask: Array) -> Array:
        index = np.arange(1, mask.shape[1] + 1, dtype=np.int32)
        return index - np.maximum.accumulate(np.where(mask, 0, index), axis=1)

    return since(live), since(live[:, ::-1])[:, ::-1]


def cut_taper(live: Array, length: int) -> Array:
    """It falls to 0 at every cut, which would otherwise fill the weak bands."""
    since, until = distance_to_cuts(live)
    return ramp(np.minimum(since, until).astype(np.float32) / max(1, length / 8))


# Traces whose samples have mostly one sign: those with a constant bias, as in raw radar, and envelopes.

LOPSIDED = 0.3  # the excess of one sign, as a share of the samples. A bias of 0.4 times the noise gives it
FEWEST_SAMPLES = 64  # in a shorter trace, one lobe of a wavelet can look like a bias

# The spread of a trace's samples above their median, over that below. It is about 1 for a waveform, 1.5 for the
# envelope of pure noise, and several times that for the envelope of reflections.
NOISE_SKEW, REFLECTIONS_SKEW = 1.25, 2.5


def is_envelope(traces: Array) -> bool:
    """An envelope has one sign. So may a waveform with a bias, but that swings as far down as up."""
    some = traces[traces.any(axis=1)]
    some = some[sampled_rows(len(some))]
    if not 50 * np.count_nonzero(some < 0) < np.count_nonzero(some):
        return False
    low, middle, high = np.transpose([np.quantile(trace[trace != 0], [0.05, 0.5, 0.95]) for trace in some])
    least_skew = np.where(low < middle / 2, NOISE_SKEW, REFLECTIONS_SKEW)  # the envelope of noise often falls to zero
    return bool(np.mean(high - middle > least_skew * (middle - low)) > 0.5)


def bias_of(traces: Traces, live: Array) -> Array:
    """A column with the median of each trace, if most of its samples have one sign; or else zeros.

    Spikes with zeros between them are a model, and have none.
    """
    rows = sampled_rows(len(traces))
    excess, count = np.abs(np.sign(traces[rows]).sum(axis=1)).sum(), live[rows].sum()
    if traces.shape[1] < FEWEST_SAMPLES or excess <= LOPSIDED * count or np.count_nonzero(traces[rows]) < 0.9 * count:
        return np.zeros((len(traces), 1), np.float32)
    return by_blocks(_medians, traces, live)


def without_bias(traces: Array) -> Array:
    """Mutes stay zero, and an envelope stays as it is."""
    bias = bias_of(traces, traces != 0)
    return traces - bias * (traces != 0) if bias.any() and not is_envelope(traces) else traces


def _medians(traces: Array, live: Array) -> Array:
    """A trace that is nothing but a constant keeps it, or it would pass for dead."""
    recorded = (trace[samples] for trace, samples in zip(traces, live, strict=True))
    return np.array([[np.median(x) if len(x) and np.ptp(x) else 0] for x in recorded], np.float32)


# The gain and the spectrum of the live samples.


def representative_rows(counts: Array, length: int, per_lag: float) -> Array:
    """Live traces, evenly spread over the gather, that hold enough samples for a filter of this length.

    `counts` are the live samples of each trace.
    """
    rows = np.flatnonzero(counts)
    return evenly(rows, int(np.ceil(per_lag * max(length, 200) / counts[rows].mean()))) if len(rows) else rows


def regional_gain(traces: Array, live: Array, radius: float) -> Array:
    """The inverse of the regional rms of each trace: D of equation 4.5, as an amplitude.

    Decay is undone almost in full, but the noise before the first arrival stays quiet.
    """
    step = max(1, int(radius / 8))  # the average is smooth, so it is taken on blocks
    energy, count = block_sums(traces * traces * live, step), block_sums(live.astype(traces.dtype), step)
    regional = triangle(energy, radius / step) / np.maximum(triangle(count, radius / step), 1e-3)
    overall = energy.sum(1, keepdims=True) / np.maximum(count.sum(1, keepdims=True), 1)
    still_to_come = np.maximum.accumulate(regional[:, ::-1], axis=1)[:, ::-1]
    power_floor = 0.1 * still_to_come + 0.003 * overall
    gain = 1 / np.sqrt(np.maximum(regional + power_floor, 0) + np.finfo(np.float32).tiny)
    return from_blocks(gain, step, traces.shape[1])


def tapered_spectra(traces: Array, live: Array, length: int, size: int) -> Array:
    return fft.rfft(traces * cut_taper(live, length), size)


def tapered_power(traces: Array, live: Array, length: int, size: int) -> Array:
    """The mean power spectrum of the traces. Its own mean is 1."""
    spectrum = power(tapered_spectra(traces, live, length, size)).mean(0, dtype=np.float64)
    return spectrum / spectrum.mean() if spectrum.any() else spectrum + 1


# Two-sided filters, applied so that mutes and dead traces stay zero.

# Saved filters give their results only with these two values.
PREDICTION_SAMPLES_PER_LAG, PREDICTION_PREWHITENING = 320, 1e-6


def apply_filter(data: ArrayLike, filters: Waveform, predict: bool = True, alone: bool = False) -> Array:
    """Convolve a gather with known filters. Dead traces and mutes stay zero.

    Parameters
    ----------
    data : array_like
        Traces by samples, or one trace.
    filters : Waveform
        One filter, or one for each trace.
    predict : bool, optional
        First continue each trace by linear prediction, or a filter that looks ahead would ring back from its end.
    alone : bool, optional
        Predict each trace from its own spectrum, and not from the gather's.

    Returns
    -------
    ndarray
        The filtered traces.

    Examples
    --------
    >>> import seisentropy as se
    >>> import numpy as np
    >>> delay = se.Waveform(np.array([[0.0, 1.0]]), origin=0)
    >>> int(se.apply_filter([0.0, 1.0, 0.0, 0.0], delay).argmax())
    2
    """
    traces = real_gather("the data", data)
    filters = checked_filters(filters, len(traces))
    if alone and len(traces) > 1:
        singles = (Waveform(row, filters.origin) for row in cycle(filters.samples))
        output = np.array([apply_filter(trace, one, predict) for trace, one in zip(traces, singles, strict=False)])
        return output.reshape(np.shape(data))
    scales = trace_scales(traces)
    unit, live = derived(in_single, traces, scales), by_blocks(live_samples, traces)
    output = whole(convolve(unit, live, filters.samples, filters.origin, predict)).astype(traces.dtype, copy=False)
    output *= scales
    return output.reshape(np.shape(data))


def checked_filters(filters: Waveform, count: int) -> Waveform:
    """In rows, for so many traces."""
    coefficients = real_gather("the filter", filters.samples)
    if len(coefficients) not in (1, count):
        raise InputError(f"there are {len(coefficients)} filters for {count} traces; give one, or one for each")
    return Waveform(coefficients, filters.origin)


def convolve(gather: Traces, live: Array, coefficients: Array, origin: int, predict: bool) -> Derived:
    """`apply_filter` for single-precision traces of moderate size, and rows of coefficients."""
    samples, lags = gather.shape[1], np.arange(coefficients.shape[1]) - origin
    ahead = min(max(origin, 0), samples) if predict and live.any() else 0
    felt = (lags < samples) & (lags > -samples - ahead)
    size = fast_length(samples + ahead + np.abs(lags[felt]).max(initial=0))
    error_filter = error_filter_of(gather, live, ahead) if ahead else None

    def convolved(traces: Array, live: Array, numbers: Array) -> Array:
        own = coefficients[numbers] if len(coefficients) > 1 else coefficients
        padded, kernels = (np.zeros((len(rows), size), np.float32) for rows in (traces, own))
        padded[:, :samples], kernels[:, lags[felt]] = traces, own[:, felt]
        if error_filter is not None:
            ends = samples - live[:, ::-1].argmax(axis=1)
            following = _continuation(traces, error_filter, ends, ahead)
            np.put_along_axis(padded, ends[:, None] + np.arange(ahead), following, axis=1)
        spectra = fft.rfft(padded)
        spectra *= fft.rfft(kernels)
        output = fft.irfft(spectra, overwrite_x=True)[:, :samples]
        return output if live.all() else np.where(live, output, np.float32(0))

    return Derived(convolved, (gather, live, np.arange(len(gather))), gather.shape)


def error_filter_of(traces: Traces, live: Array, count: int) -> Array | None:
    """The prediction-error filter for continuing the traces by so many samples, if they suffice for one."""
    rows = representative_rows(live.sum(axis=1), count, PREDICTION_SAMPLES_PER_LAG)
    order = int(min(count, traces.shape[1] // 3, live[rows].sum() // 50))
    if order < 1:
        return None
    gain_balanced = (some := traces[rows]) * regional_gain(some, live[rows], 0.6 * max(order, 50))
    spectrum = tapered_power(gain_balanced, live[rows], order, fast_length(traces.shape[1] + order))
    return prediction_error_filter(spectrum, order, PREDICTION_PREWHITENING)


def _continuation(traces: Array, error_filter: Array, ends: Array, count: int) -> Array:
    """The next `count` samples after the end of each trace, for zero prediction error."""
    order = len(error_filter) - 1
    index = ends[:, None] + np.arange(-order, 0)
    tails = np.take_along_axis(traces, np.maximum(index, 0), axis=1) * (index >= 0)
    # Zeros after the end would leave errors. The continuation is what cancels them: −errors / filter.
    size = fast_length(2 * (order + count))
    error_spectrum = fft.rfft(error_filter, size)
    errors = fft.irfft(fft.rfft(tails, size) * error_spectrum.astype(np.complex64))[:, order : 2 * order]
    damping = 1e-6 ** (np.arange(size) / size)  # keeps a ringing inverse from wrapping around
    inverse = (fft.irfft(1 / fft.rfft(error_filter * damping[: order + 1], size)) / damping)[:count]
    return -fft.irfft(fft.rfft(errors, size) * fft.rfft(inverse, size).astype(np.complex64))[:, :count]
