"""Take the reflections out of a zero-offset section, to leave its diffractions.

Migration at any velocity moves a reflection without focusing it, and a folded one is sharpest where it collapses
to its centre of curvature. Only diffractions measure the medium (Fomel, Landa and Taner, 2007).
"""

import numpy as np

from seisentropy.checks import Array
from seisentropy.mutes import live_samples
from seisentropy.signals import cubic_weights, ramp, triangle

SLOPE_STEPS, SLOPE_STEP_SIZE = 5, 0.8


def _shifted(traces: Array, shifts: Array) -> Array:
    """Each sample is read from so many samples later."""
    position = np.arange(traces.shape[-1], dtype=np.float32) + shifts
    index = np.floor(position)
    neighbours = (np.clip(index.astype(np.intp) + k, 0, traces.shape[-1] - 1) for k in range(-1, 3))
    pairs = zip(cubic_weights(position - index), neighbours, strict=True)
    return np.asarray(sum(weight * np.take_along_axis(traces, where, -1) for weight, where in pairs))


def local_slopes(section: Array, period: float, width: float) -> Array:
    """The shift in samples that best aligns each trace with the next, over `width` traces and three periods."""

    def smoothed(values: Array) -> Array:
        return triangle(triangle(values, 3 * period).T, width).T

    slopes, rates = np.zeros_like(section[1:]), np.gradient(section, axis=1)
    live = section[1:].any(axis=1, keepdims=True) & section[:-1].any(axis=1, keepdims=True)
    for _ in range(SLOPE_STEPS):
        misfit = _shifted(section[1:], slopes / 2) - _shifted(section[:-1], -slopes / 2)
        rate = (_shifted(rates[1:], slopes / 2) + _shifted(rates[:-1], -slopes / 2)) / 2 * live
        strength = np.maximum(smoothed(rate * rate), 0)
        slopes = smoothed((rate * slopes - SLOPE_STEP_SIZE * misfit) * rate) / (
            strength + 1e-6 * strength.mean() + 1e-30
        )
    return np.clip(slopes, -period, period)


def diffractions_of(section: Array, period: float, wavelength: float) -> Array:
    """What is left when each trace is predicted from its neighbours along the dominant slope: plane-wave destruction.

    The period is in samples and the wavelength in traces.
    """
    slopes, memory = local_slopes(section, period, max(wavelength, 5)), np.exp(-1 / max(wavelength / 4, 1.5))
    live = live_samples(section)
    reflections = np.zeros_like(section)
    for order, shifts in ((slice(None), -slopes), (slice(None, None, -1), slopes[::-1])):
        # Sums and their weights go along together, so that a dead trace or a mute does not leave an edge to diffract.
        sums = np.zeros((2, section.shape[1]), np.float32)
        for row, (trace, recorded) in enumerate(zip(section[order], live[order], strict=True)):
            sums = (memory * _shifted(sums, shifts[None, row - 1]) if row else sums) + np.array([trace, recorded])
            reflections[order][row] += sums[0] / np.maximum(sums[1], 1) / 2
    from_ends = np.minimum(np.arange(len(section)), np.arange(len(section))[::-1]) + 1
    return ((section - reflections) * live * ramp(from_ends / max(wavelength, 5))[:, None]).astype(np.float32)
