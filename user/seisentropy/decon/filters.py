"""Two-sided filters, and how they are applied to recorded traces."""

from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seisentropy.checks import Array, InputError, real_gather
from seisentropy.decon.design import representative_rows
from seisentropy.decon.gain import regional_gain
from seisentropy.decon.spectrum import DYNAMIC_RANGE, tapered_power
from seisentropy.mutes import live_samples
from seisentropy.signals import Waveform, fast_length, peak, prediction_error_filter

PREDICTION_SAMPLES_PER_LAG = 320  # saved filters give their results only with this value


def apply_filter(data: ArrayLike, filters: Waveform, predict: bool = True, alone: bool = False) -> Array:
    """Convolve a gather with one filter, or with one for each trace. Dead traces and mutes stay zero.

    A filter that looks ahead sees the cut at the end of the trace as a loud event, and rings back
    from it. With `predict` each trace is first continued by linear prediction, from the spectrum of
    the gather or, with `alone`, from its own.
    """
    traces, coefficients = real_gather("the data", data), real_gather("the filter", filters.samples)
    if len(coefficients) not in (1, len(traces)):
        raise InputError(f"there are {len(coefficients)} filters for {len(traces)} traces; give one, or one for each")
    if alone and len(traces) > 1:
        singles = (Waveform(row, filters.origin) for row in cycle(coefficients))
        output = np.array([apply_filter(trace, one, predict) for trace, one in zip(traces, singles, strict=False)])
    else:
        scale = peak(traces)
        unit = (traces / scale).astype(np.float32, copy=False)
        output = convolve(unit, live_samples(traces), coefficients, filters.origin, predict)
        output = output.astype(traces.dtype, copy=False) * scale
    return output.reshape(np.shape(data))


def convolve(traces: Array, live: Array, coefficients: Array, origin: int, predict: bool) -> Array:
    """`apply_filter` for single-precision traces of moderate size, and rows of coefficients."""
    samples = traces.shape[1]
    lags = np.arange(coefficients.shape[1]) - origin
    ahead = min(max(origin, 0), samples) if predict and live.any() else 0
    felt = (lags < samples) & (lags > -samples - ahead)
    size = fast_length(samples + ahead + np.abs(lags[felt]).max(initial=0))
    padded, kernels = (np.zeros((len(rows), size), np.float32) for rows in (traces, coefficients))
    padded[:, :samples], kernels[:, lags[felt]] = traces, coefficients[:, felt]
    if ahead:
        ends = samples - live[:, ::-1].argmax(axis=1)
        np.put_along_axis(padded, ends[:, None] + np.arange(ahead), _continuation(traces, live, ends, ahead), axis=1)
    spectra = fft.rfft(padded)
    spectra *= fft.rfft(kernels)
    output = fft.irfft(spectra, overwrite_x=True)[:, :samples]
    return output if live.all() else np.where(live, output, np.float32(0))


def _continuation(traces: Array, live: Array, ends: Array, count: int) -> Array:
    """The next `count` samples after the end of each trace, for zero prediction error."""
    rows = representative_rows(live, count, PREDICTION_SAMPLES_PER_LAG)
    order = int(min(count, traces.shape[1] // 3, live[rows].sum() // 50))
    if order < 1:
        return np.zeros((len(traces), count), np.float32)
    levelled = traces[rows] * regional_gain(traces[rows], live[rows], 0.6 * max(order, 50))
    spectrum = tapered_power(levelled, live[rows], order, fast_length(traces.shape[1] + order))
    error_filter = prediction_error_filter(spectrum, order, DYNAMIC_RANGE)
    index = ends[:, None] + np.arange(-order, 0)
    tails = np.take_along_axis(traces, np.maximum(index, 0), axis=1) * (index >= 0)
    # Zeros after the end would leave errors. The continuation is what cancels them: −errors / filter.
    size = fast_length(2 * (order + count))
    error_spectrum = fft.rfft(error_filter, size)
    errors = fft.irfft(fft.rfft(tails, size) * error_spectrum.astype(np.complex64))[:, order : 2 * order]
    damping = 1e-6 ** (np.arange(size) / size)  # keeps a ringing inverse from wrapping around
    inverse = (fft.irfft(1 / fft.rfft(error_filter * damping[: order + 1], size)) / damping)[:count]
    return -fft.irfft(fft.rfft(errors, size) * fft.rfft(inverse, size).astype(np.complex64))[:, :count]
