"""The exact response of a layered earth under water, at normal incidence."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.signals import fast_length, ramp


def layered_response(times: ArrayLike, coefficients: ArrayLike, samples: int) -> Array:
    """Compute the response of flat layers to a vertical plane wave.

    Going up through each interface, R ← (c + R) / (1 + cR). The free surface then gives R / (1 + R).

    Parameters
    ----------
    times : array_like
        The two-way time of each interface, in samples. They need not be whole.
    coefficients : array_like
        The reflection coefficient c of each.
    samples : int
        The length of the traces.

    Returns
    -------
    ndarray
        Three band-limited traces: with all multiples, without the free surface, and the bare coefficients.

    Examples
    --------
    >>> import seisentropy as se
    >>> recorded = se.layered_response([50], [0.5], samples=200)[0]
    >>> round(float(recorded[100] / recorded[50]), 2)
    -0.5
    """
    delays, strengths = real_array("the times", times), real_array("the coefficients", coefficients)
    if delays.shape != strengths.shape or delays.min() <= 0 or np.abs(strengths).max() >= 1:
        raise InputError("each layer needs a positive time and a coefficient between -1 and 1")
    size, order = fast_length(8 * max(samples, delays.max())), np.argsort(delays)
    radians = np.linspace(0, np.pi, size // 2 + 1)
    earth, bare = np.zeros((2, len(radians)), complex)
    for strength, thickness in zip(strengths[order][::-1], np.diff(delays[order], prepend=0)[::-1], strict=True):
        delay = np.exp(-1j * radians * thickness)
        earth, bare = delay * (strength + earth) / (1 + strength * earth), delay * (strength + bare)
    band = 0.2 + 0.8 * ramp((1 - radians / np.pi) / 0.3)
    return fft.irfft(np.array([earth / (1 + earth), earth, bare]) * band)[:, :samples]


def marine_section(
    traces: int, samples: int, floor: float, dip: float, seafloor: float, density: float, rng: np.random.Generator
) -> Array:
    """`layered_response` for each trace, stacked on the second axis. The seafloor deepens by `dip` samples a trace."""
    require_range("seafloor", seafloor, -0.9, 0.9)
    require_range("density", density, 1e-6, 1)
    for depth in (floor, floor + dip * (traces - 1)):
        require_range("the seafloor's time, in samples,", depth, 1, samples)
    layers = np.flatnonzero(rng.random(samples) < density).astype(float)
    strengths = np.clip(0.06 * rng.standard_normal(len(layers)), -0.3, 0.3)
    section = []
    for trace in range(traces):
        top = floor + dip * trace
        times = layers + 0.02 * layers * np.sin(2 * np.pi * trace / max(traces, 30))
        buried = times > top + 8
        section.append(layered_response(np.r_[top, times[buried]], np.r_[seafloor, strengths[buried]], samples))
    return np.stack(section, axis=1)
