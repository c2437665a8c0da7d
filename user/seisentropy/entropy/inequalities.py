"""Convex inequalities (Essays 2 and 7). Each gap is zero for equal values and grows as they spread.

Every function takes positive values r and weights w with Σ w = Σ w r = 1. It returns the gap and
the slope g, such that the gap changes by Σ w g dr for any change that keeps Σ w r.
"""

import numpy as np

from seisentropy.core.checks import Array


def weighted_sum(weights: Array, values: Array) -> float:
    return float(np.vdot(weights, values))


def weak(r: Array, w: Array) -> tuple[float, Array]:
    """Σ w r ln r, equation 7.7a."""
    logarithm = np.log(r)
    return weighted_sum(w, r * logarithm), logarithm


def geometric(r: Array, w: Array) -> tuple[float, Array]:
    """−Σ w ln r, equation 7.6a."""
    return -weighted_sum(w, np.log(r)), -1 / r


def hyperbolic(r: Array, w: Array) -> tuple[float, Array]:
    """−2 ln Σ w √r. With a floor under r this is the hyperbolic penalty √(1 + x²/θ²)."""
    root = np.sqrt(r)
    mean = weighted_sum(w, root)
    return -2 * float(np.log(mean)), (-1 / mean) / root


def power(r: Array, w: Array, exponent: float) -> tuple[float, Array]:
    """ln(Σ w rᵉ) / (e (e − 1)), from equation 2.1.

    The divisor keeps the gap positive for any exponent, and makes it tend to the weak gap at
    e = 1 and the geometric one at e = 0. At e = 2 it is half the logarithm of the varimax norm.
    """
    if abs(exponent - 1) < 1e-4:
        return weak(r, w)
    if abs(exponent) < 1e-4:
        return geometric(r, w)
    logarithm = np.log(r, dtype=np.float64)
    largest = float((exponent * logarithm)[w > 0].max())  # taken out, so that no power overflows
    powers = np.exp(np.minimum(exponent * logarithm - largest, 0))
    mean = weighted_sum(w, powers)
    slope = powers / (r * (mean * (exponent - 1)))
    return (float(np.log(mean)) + largest) / (exponent * (exponent - 1)), slope.astype(r.dtype)


def quadratic(r: Array, w: Array) -> tuple[float, Array]:
    """Σ w (r − 1)², equation 7.3."""
    return weighted_sum(w, (r - 1) ** 2), 2 * r


def harmonic(r: Array, w: Array) -> tuple[float, Array]:
    """Σ w / r − 1, equation 7.5."""
    inverse = 1 / r
    return weighted_sum(w, inverse) - 1, -inverse * inverse
