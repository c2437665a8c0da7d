"""The sea surface as a mirror above the gun and the cable."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.signals import ramp

SURFACE = -0.97  # its reflection coefficient: a little of each wave is scattered
STEEPEST_DECAY = 0.5  # of an evanescent wave, over a towing depth; beyond that nothing was recorded


def ghost(vertical: Array, depth: Array | float) -> Array:
    """What is recorded at this depth of a wave with vertical wavenumber kz, over the bare wave at the surface.

    That is exp(i kz z) + r exp(−i kz z): the wave comes early, and its reflection late.
    """
    angle, growth = vertical.real * depth, np.exp(np.minimum(-vertical.imag * depth, STEEPEST_DECAY))
    early, late = growth, SURFACE / growth
    return (early + late) * np.cos(angle) + 1j * ((early - late) * np.sin(angle))


def beyond_first_peak(vertical: Array, depth: float) -> Array:
    """From 0 in the ghost's notch at zero kz to 1 in all its others, which hold less signal and need more damping."""
    return ramp(np.abs(vertical.real) * (2 * depth / np.pi) - 0.5)


def damped_inverse(response: Array, damping: Array | float) -> Array:
    return response.conj() / (response.real**2 + response.imag**2 + damping)
