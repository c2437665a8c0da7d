"""Hyperbolic moveout, and the resampling that it needs."""

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.signals import fast_length

FINER = 4  # straight lines between samples this fine are good to 1% up to 0.8 of Nyquist


def sample_at(traces: Array, times: Array) -> Array:
    """Each trace at the times in its row, or one trace at those of every row. Outside the record they are zero."""
    samples = traces.shape[1]
    size = fast_length(samples + 16)
    # Straight lines damp the high frequencies, so those are raised first.
    raised = (FINER / np.sinc(fft.rfftfreq(size) / FINER) ** 2).astype(np.float32)
    fine = fft.irfft(fft.rfft(traces.astype(np.float32), size) * raised, FINER * size)
    fine[:, FINER * samples :] = 0
    position = np.where(times < 0, samples, np.minimum(times, samples)).astype(np.float32) * FINER
    index = position.astype(np.intp)
    position -= index.astype(np.float32)
    index += FINER * size * np.arange(len(traces))[:, None]
    before = fine.take(index)
    return before + position * (fine.ravel()[1:].take(index) - before)


def move_out(traces: Array, squares: Array) -> Array:
    """Move each event from time t to √(t² + its row's square). A negative square flattens a hyperbola."""
    sources = np.arange(traces.shape[1], dtype=np.float32) ** 2 - squares.astype(np.float32)[:, None]
    return sample_at(traces, np.where(sources < 0, -1, np.sqrt(np.abs(sources))))


def untilted(traces: Array, distances: Array, dip: float) -> Array:
    """As if planes with this sine of dip were flat: t² = τ² + x² + 2xτ·dip loses its last term."""
    if dip == 0:
        return traces
    squares, distances = np.arange(traces.shape[1]) ** 2, distances[:, None]
    vertical = np.sqrt(np.maximum(squares - distances**2, 0))
    return sample_at(traces, np.sqrt(np.maximum(squares + 2 * distances * vertical * dip, 0)))


def tilted(traces: Array, distances: Array, dips: Array) -> Array:
    """The reverse, with a dip for each vertical time τ."""
    if not dips.any():
        return traces
    times, distances = np.arange(traces.shape[1]), distances[:, None]
    vertical = flat = np.sqrt(np.maximum(times**2 - distances**2, 0))
    for _ in range(2):
        shift = distances * np.interp(vertical, np.arange(len(dips)), dips)
        vertical = np.maximum(np.hypot(flat, shift) - shift, 0)
    return sample_at(traces, np.where(times > distances, np.hypot(vertical, distances), times))
