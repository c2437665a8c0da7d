"""Two-sided filters, and how they are applied to recorded traces."""

from __future__ import annotations

from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.blocks import Derived, Traces, by_blocks, derived, trace_scales, whole
from seisentropy.checks import Array, InputError, real_gather
from seisentropy.decon.prepare.design_set import representative_rows
from seisentropy.decon.prepare.gain import regional_gain
from seisentropy.decon.prepare.spectrum import tapered_power
from seisentropy.deferred import fft
from seisentropy.mutes import live_samples
from seisentropy.signals import Waveform, fast_length, in_single, prediction_error_filter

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
    error_filter = _error_filter(gather, live, ahead) if ahead else None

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


def _error_filter(traces: Traces, live: Array, count: int) -> Array | None:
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
