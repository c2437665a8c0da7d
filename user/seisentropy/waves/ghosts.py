"""The sea surface as a mirror above the gun and the cable."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.signals import ramp

SURFACE = -0.97  # its reflection coefficient: a little of each wave is scattered
# Power that is added to that of the two ghosts, whose peak is 16. Their notches hold more noise than signal.
NOTCH_DAMPING = 0.2  # halved −0.6 dB (dipping), doubled −0.3 dB (flat)
# Nepers of an evanescent wave over a towing depth. Of a wave that decays faster, nothing was recorded.
STEEPEST_DECAY = 0.5


def ghost(vertical: Array, depth: Array | float) -> Array:
    """What is recorded at this depth of a wave with vertical wavenumber kz, over the bare wave at the surface.

    That is exp(i kz z) + r exp(−i kz z): the wave comes early, and its reflection late.
    """
    angle, growth = vertical.real * depth, np.exp(np.minimum(-vertical.imag * depth, STEEPEST_DECAY))
    early, late = growth, SURFACE / growth
    return (early + late) * np.cos(angle) + 1j * ((early - late) * np.sin(angle))


def inverse_ghosts(vertical: Array, gun: float, cable: float, damping: Array | float) -> Array:
    """`damping` holds in the notch at zero kz. The other notches hold less signal, and are damped more."""
    beyond_first_peak = ramp(np.abs(vertical.real) * (2 * max(gun, cable) / np.pi) - 0.5)
    return damped_inverse(ghost(vertical, gun) * ghost(vertical, cable), damping + NOTCH_DAMPING * beyond_first_peak)


def damped_inverse(response: Array, damping: Array | float) -> Array:
    return response.conj() / (response.real**2 + response.imag**2 + damping)
