"""Positive variables: the ways to turn a signed trace x into a power p (Essay 3).

Each function returns p and the chain rule that turns ∂S/∂p into ∂S/∂x.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from seisentropy.checks import Array
from seisentropy.signals import hilbert, triangle

Positive: TypeAlias = tuple[Array, Callable[[Array], Array]]


def square(x: Array) -> Positive:
    return x * x, lambda gradient: 2 * gradient * x


def smoothed(x: Array, radius: float) -> Positive:
    # A running sum leaves rounding errors of either sign in silence.
    return np.maximum(triangle(x * x, radius), 0), lambda gradient: 2 * triangle(gradient, radius) * x


def envelope(x: Array) -> Positive:
    """Half the squared Hilbert envelope, so that its mean is that of x²."""
    quadrature = hilbert(x)
    return (x * x + quadrature * quadrature) / 2, lambda gradient: gradient * x - hilbert(gradient * quadrature)
