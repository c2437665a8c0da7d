"""Positive variables: the ways to turn a signed trace x into a power p (Essay 3).

Each function returns p and the chain rule that turns ∂S/∂p into ∂S/∂x.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import hilbert, triangle

Positive: TypeAlias = tuple[Array, Callable[[Array], Array]]


def square(x: Array) -> Positive:
    return (x * x.conj()).real, lambda gradient: 2 * gradient * x


def smoothed(x: Array, radius: float) -> Positive:
    # A running sum leaves rounding errors of either sign in silence.
    return np.maximum(triangle(square(x)[0], radius), 0), lambda gradient: 2 * triangle(gradient, radius) * x


def envelope(x: Array) -> Positive:
    """Half the squared Hilbert envelope, so that its mean is that of x²."""
    quadrature = hilbert(x)
    return (x * x + quadrature * quadrature) / 2, lambda gradient: gradient * x - hilbert(gradient * quadrature)


def spacings(x: Array) -> Positive:
    """The gaps between all the values, sorted (Essay 2). They are narrow where the values are probable."""
    order = np.argsort(x, axis=None)

    def chain(gradient: Array) -> Array:
        unsorted = np.empty(x.size, x.dtype)
        unsorted[order] = -np.diff(gradient, prepend=0, append=0)
        return unsorted.reshape(x.shape)

    return np.diff(x.ravel()[order]), chain
