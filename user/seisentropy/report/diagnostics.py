"""What a processor measures on a gather to judge a job."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import (
    dominant_period,
    fast_length,
    in_single,
    peak,
    power,
    prediction_error_filter,
    triangle,
)

PATCH_TRACES, PATCH_SAMPLES, MOST_PATCHES = 16, 128, 2000
FEWEST_TRACES = 8  # with fewer, noise cannot be told from signal by its incoherence
SPIKING_PERIODS, SPIKING_WHITE = 10, 0.01  # enough for an airgun's first bubbles, and the usual prewhitening


def balanced(traces: Array, power_floor: float = 1e-5) -> Array:
    """Under an AGC whose window is a quarter of the trace. The floor is a share of the loudest window's power."""
    traces = in_single(traces, peak(traces))
    level = triangle(traces * traces, traces.shape[-1] / 8).clip(0)
    return traces / np.sqrt(level + power_floor * level.max(axis=-1, keepdims=True) + np.float32(1e-30))


def spiking_filter(traces: Array) -> Array:
    """The spectrum of the one that these traces share under AGC, which keeps their power."""
    gained, samples = balanced(traces), traces.shape[1]
    spectrum = power(fft.rfft(gained, fast_length(1.25 * samples))).mean(axis=0, dtype=float)
    order = int(min(SPIKING_PERIODS * dominant_period(gained), samples / 6))
    response = fft.rfft(prediction_error_filter(spectrum, order, SPIKING_WHITE), 2 * len(spectrum) - 2)
    return response * np.sqrt(spectrum.sum() / (spectrum @ power(response)))


def filtered(traces: Array, response: Array) -> Array:
    spectra = fft.rfft(traces, 2 * len(response) - 2)
    return fft.irfft(spectra * response.astype(spectra.dtype))[:, : traces.shape[1]] * (traces != 0)


def energy_falls(primaries: Array, multiples: Array, times: Array) -> Array:
    """For each trace in dB, under a gain of t, from where its multiples start. It is NaN for a dead trace."""
    gain = times / (np.abs(times).max() * max(peak(primaries), peak(multiples)))
    left, removed = primaries * gain, multiples * gain
    sums = np.cumsum(removed**2, axis=1)
    is_late = sums >= 0.01 * sums[:, -1:]
    before, after = (np.einsum("ts,ts,ts->t", x, x, is_late) + 1e-300 for x in (left + removed, left))
    return np.where(primaries.any(axis=1), 10 * np.log10(before / after), np.nan)


def divergence_power(traces: Array, times: Array) -> float:
    """The power of time, from 0 to 2 in halves, that best levels the amplitudes after the strongest arrivals."""
    level = triangle(np.mean(traces**2, axis=0), len(times) / 20)
    late = (np.arange(len(times)) >= level.argmax()) & (level > 1e-12 * level.max()) & (times > 0)
    if late.sum() < max(len(times) // 3, 3):
        return 0.0
    return float(np.clip(round(-np.polyfit(np.log(times[late]), np.log(level[late]), 1)[0]) / 2, 0, 2)) + 0.0


def mean_power(traces: Array) -> Array:
    """For each sample, so that white noise has its variance. The ends are tapered, or they would fill weak bands."""
    samples = traces.shape[1]
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(np.arange(samples), np.arange(samples)[::-1]) + 1, 20) / 20) ** 2
    spectra = fft.rfft(in_single(traces * taper, peak(traces)), fast_length(2 * samples))
    spectrum = power(spectra).mean(axis=0, dtype=float) * peak(traces) ** 2 / np.sum(taper**2)
    return triangle(spectrum, len(spectrum) / 250)


def incoherent_power(traces: Array) -> Array | None:
    """On the scale of `mean_power`, from zero to Nyquist.

    In a small patch, events fill a few wavenumbers and noise fills all. So the noise is read from the lower quartile.
    """
    if len(traces) < FEWEST_TRACES or traces.shape[1] < 16:
        return None
    width, length = min(PATCH_TRACES, len(traces)), min(PATCH_SAMPLES, traces.shape[1])
    taper = np.outer(np.hanning(width + 2)[1:-1], np.hanning(length + 2)[1:-1])
    patches = sliding_window_view(in_single(traces, peak(traces)), taper.shape)[::width, :: length // 2]
    patches = patches[:: -(-patches.shape[0] * patches.shape[1] // MOST_PATCHES)]
    ranked = np.sort(power(fft.rfft2(patches * taper.astype(np.float32))), axis=2).mean(axis=(0, 1), dtype=float)
    quartile = np.maximum(1 - np.abs(np.arange(width) - (width - 1) / 4), 0)  # as weights on the ranks
    expected = np.cumsum(1 / np.arange(width, 0, -1))  # of so many exponential variables of mean 1
    return (quartile @ ranked) / (quartile @ expected) * peak(traces) ** 2 / np.sum(taper**2)


def autocorrelation(traces: Array, lags: int) -> Array:
    values = fft.irfft(power(fft.rfft(traces, fast_length(traces.shape[1] + lags))).sum(axis=0))[:lags]
    return values / (values[0] or 1)


def phase_of(wavelet: Array, halves: Array | None, origin: int) -> tuple[Array, Array]:
    """In degrees from zero to Nyquist, NaN where the wavelet is weak; and the rms by which the halves differ."""
    size = fast_length(4 * len(wavelet))
    advance = np.exp(2j * np.pi * fft.rfftfreq(size) * origin)
    spectrum = fft.rfft(wavelet, size) * advance
    level = triangle(power(spectrum), size / 100)
    phase = np.where(level > 0.003 * level.max(), np.angle(spectrum, deg=True), np.nan)
    if halves is None:
        return phase, np.zeros_like(phase)
    departures = np.angle(fft.rfft(halves, size) * advance * spectrum.conj(), deg=True)
    return phase, np.sqrt(np.maximum(triangle(np.mean(departures**2, axis=0), size / 200), 0))
