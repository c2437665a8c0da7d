"""The filter that divides by a known source signature, at the frequencies and under the noise of the data."""

from __future__ import annotations

import numpy as np

from seisentropy.core.checks import Array, InputError, real_array
from seisentropy.core.deferred import fft, signal
from seisentropy.core.signals import (
    Waveform,
    peak,
    power,
    ramp,
    widening_average,
)
from seisentropy.decon.spectrum import SpectralModel

LEAST_OVERLAP = 0.3  # of the data's power, in the band of the signature
LEAST_ENERGY = 0.02  # of the signature's, below the data's Nyquist frequency
COARSEST = 20  # its sample interval over the data's
LOUDEST_LOW = 1.0  # power of the output below the bubble's frequency, over its usual level
LEAST_DAMPING = 0.01  # times white=
EARTH_RIPPLE = 0.2  # nepers by which the broad amplitude spectrum of real layers strays from a power of frequency


def signature_spectrum(signature: Waveform, step: float, delay: float, samples: int, size: int) -> Array:
    """On a transform of this size, for traces of so many samples.

    `step` is the signature's sample interval and `delay` the time of its origin, both in samples of the data.
    """
    series = np.squeeze(real_array("the signature", signature.samples)).astype(float)
    if series.ndim > 1:
        raise InputError(f"the signature has {len(series)} traces; give one")
    if not series.any():
        raise InputError("the signature is all zeros, so there is nothing to divide by")
    series = np.atleast_1d(series) / peak(series)
    cycles = np.linspace(0, 0.5, size // 2 + 1) * step  # for each sample of the signature
    if step == 1 and len(series) <= size:  # scipy.signal takes most of a second to load
        spectrum = fft.rfft(series, size)
    else:
        spectrum = signal.zoom_fft(series, [0, cycles[-1]], len(cycles), fs=1, endpoint=True) * (cycles <= 0.5 + 1e-9)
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
    gain, below = np.abs(response) + 1e-30, 1 - ramp(np.cumsum(weights) / (0.07 * weights.sum()))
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
