"""The Basic Debubble Algorithm as printed in Essay 3, and the least-squares filter that it set out to beat."""

import numpy as np
from scipy import fft, linalg

from seisentropy.checks import Array
from seisentropy.decon.design import Design
from seisentropy.decon.estimate import Estimate
from seisentropy.decon.spectrum import prediction_error_filter
from seisentropy.entropy.measures import Measure
from seisentropy.signals import power

FIRST_STEP = 0.1


def spiking_filter(traces: Array, size: int, length: int, white: float) -> Estimate:
    """Wiener spiking deconvolution: white output, minimum phase."""
    spectrum = power(fft.rfft(traces, size)).sum(axis=0, dtype=np.float64)
    return Estimate(fft.rfft(prediction_error_filter(spectrum, length, white), size))


def essay_filter(
    design: Design, measure: Measure, lags: range, white: float, iterations: int, tolerance: float
) -> Estimate:
    """Iterate equation 3.7, YᵀY df = Yᵀ(G − ḡ)x, on a free filter with these lags."""
    counted = design.weights > 0
    weight = float(design.weights.max())
    autocorrelation = fft.irfft(power(design.spectra).sum(axis=0, dtype=np.float64))[: len(lags)]
    autocorrelation[0] *= 1 + white  # changes the path, but not where it ends

    def spectrum_of(coefficients: Array) -> Array:
        padded = np.zeros(design.size)
        padded[lags] = coefficients
        return fft.rfft(padded)

    f = 1.0 * (np.array(lags) == 0)
    x = design.output(spectrum_of(f))
    last_dx, alpha, history = x, FIRST_STEP, []
    for _ in range(iterations):
        sharpness = measure(x, design.weights)
        gx = sharpness.gradient * (sharpness.mean_power / (2 * weight))  # (G − ḡ)x, with ḡ of equation 3.8c
        df = linalg.solve_toeplitz(autocorrelation, fft.irfft(design.correlate(gx))[lags])
        dx = design.output(spectrum_of(df))
        agreement = np.mean((dx * last_dx > 0)[counted])
        alpha *= (1 + 2 * float(agreement)) / 2
        x, f, last_dx = x + alpha * dx, f + alpha * df, dx
        size = float(np.sqrt(design.mean_square(x)))
        history.append((-sharpness.value, alpha * np.sqrt(design.mean_square(dx)) / size))
        x, f = x / size, f / size  # the constraint holds the energy only to first order
        if history[-1][1] < tolerance:
            break
    return Estimate(spectrum_of(f), np.array(history).T, bool(history[-1][1] < tolerance))
