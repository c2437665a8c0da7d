"""Two-sided filters: how they are applied to recorded traces, and the one that divides by a known signature."""

from __future__ import annotations

from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.blocks import Derived, Traces, by_blocks, derived, trace_scales, whole
from seisentropy.core.checks import Array, InputError, real_array, real_gather
from seisentropy.core.deferred import fft
from seisentropy.core.signals import (
    Waveform,
    fast_length,
    in_single,
    peak,
    power,
    prediction_error_filter,
    ramp,
    widening_average,
)
from seisentropy.core.traces import live_samples
from seisentropy.decon.design import regional_gain, representative_rows
from seisentropy.decon.spectrum import SpectralModel, tapered_power

# Two-sided filters, and how they are applied to recorded traces.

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


# A source signature that the user knows, brought to the frequencies of the data.

LEAST_OVERLAP = 0.3  # of the data's power, in the band of the signature
LEAST_ENERGY = 0.02  # of the signature's, below the data's Nyquist frequency
COARSEST = 20  # its sample interval over the data's
LOUDEST_LOW = 1.0  # power of the output there, over its usual level
LEAST_DAMPING = 0.01  # times white=
EARTH_RIPPLE = 0.2  # nepers by which the broad amplitude spectrum of real layers strays from a power of frequency


def signature_spectrum(signature: Waveform, step: float, delay: float, samples: int, size: int) -> Array:
    """On a transform of this size, for traces of so many samples.

    `step` is the signature's sample interval and `delay` the time of its origin, both in samples of the data.
    """
    from scipy.signal import zoom_fft  # slow to load, and only this needs it

    series = np.squeeze(real_array("the signature", signature.samples)).astype(float)
    if series.ndim > 1:
        raise InputError(f"the signature has {len(series)} traces; give one")
    if not series.any():
        raise InputError("the signature is all zeros, so there is nothing to divide by")
    series = np.atleast_1d(series) / peak(series)
    cycles = np.linspace(0, 0.5, size // 2 + 1) * step  # for each sample of the signature
    spectrum = zoom_fft(series, [0, cycles[-1]], len(cycles), fs=1, endpoint=True) * (cycles <= 0.5 + 1e-9)
    if power(spectrum).mean() * step < LEAST_ENERGY * (series @ series) or step > COARSEST:
        raise _wrong_units(step)
    origin = signature.origin - delay / step
    if abs(np.abs(series).argmax() - origin) * step > samples / 3:
        raise InputError(
            "the signature's peak is over a third of the trace length from its time zero; check its o1, d1 and unit1"
        )
    return spectrum * np.exp(2j * np.pi * cycles * origin)


def inverse_of(spectrum: Array, spectral_model: SpectralModel, white: float, step: float) -> Array:
    """Wiener's filter for this source, under the noise that the data shows."""
    source = power(spectrum)
    if np.average(source > 1e-4 * source.max(), weights=spectral_model.power * spectral_model.band) < LEAST_OVERLAP:
        raise _wrong_units(step)
    earth = (
        spectral_model.band @ (spectral_model.power * spectral_model.signal_share) / (spectral_model.band @ source)
        or 1.0
    )
    noise = spectral_model.power * (1 - spectral_model.signal_share) + LEAST_DAMPING * white * spectral_model.level
    inverse = spectrum.conj() / (source + noise / earth) * np.sqrt(spectral_model.usable)
    # A gun sends little below its bubble's frequency. What the data has there beyond the earth's share is noise.
    output = power(inverse) * spectral_model.power + 1e-30
    most = LOUDEST_LOW * np.exp(np.average(np.log(output), weights=spectral_model.band))
    below = np.cumsum(source) < 0.02 * source.sum()
    inverse *= np.where(below, np.sqrt(np.minimum(most / output, 1)), 1)
    return inverse + 1e-6 * np.abs(inverse).max()  # never zero, so that it has a logarithm


def _wrong_units(step: float) -> InputError:
    return InputError(
        f"the signature and the data have no band in common: its sample interval is {step:g} times the data's; "
        "check d1 and unit1 of both"
    )


def flattened(inverse: Array, spectral_model: SpectralModel) -> Array:
    """The inverse of a signature, with a broad correction at zero phase that makes its output white or blue."""
    output = power(inverse) * spectral_model.power + 1e-30
    # Where the signature ends, the inverse is small for good reason.
    weights = spectral_model.band * np.minimum(output / np.average(output, weights=spectral_model.band) / 0.01, 1)
    white = inverse * np.exp(_broad(np.log(spectral_model.band / output + 1e-30) / 2, weights))
    response = without_colour(white, inverse, weights)
    # Below the band lies the noise that deghosting raised. It gets no more gain than the strongest signal does.
    gain, below = np.abs(response) + 1e-30, 1 - ramp(np.cumsum(weights) / (0.05 * weights.sum()))
    usual = np.exp(np.average(np.log(gain), weights=weights * spectral_model.power**2))
    return response * np.minimum(usual / gain, 1) ** below


def without_colour(response: Array, known: Array, weights: Array) -> Array:
    """A corrected inverse of a signature, without the part of the correction that only whitens the reflectivity."""
    broad = _broad(np.log(np.abs(response / known) + 1e-30), weights)
    log_frequency = np.log(np.linspace(0.02, 1, len(broad)))
    log_frequency -= np.average(log_frequency, weights=weights)
    broad -= np.average(broad, weights=weights)
    slope = -2 * (weights * broad @ log_frequency) / (weights * log_frequency @ log_frequency)
    # The earth's power lies between white, as for a random walk of impedance, and f², as for white impedance.
    line = -0.5 * np.clip(slope, 0, 2) * log_frequency
    return response * np.exp(-line - np.clip(broad - line, -EARTH_RIPPLE, EARTH_RIPPLE))


def _broad(values: Array, weights: Array) -> Array:
    """Smoothed over a tenth of the band."""
    sums, counts = widening_average(np.array([values * weights, weights]), np.full(len(values), weights.sum() / 20))
    return sums / (counts + 1e-9)
