"""Half-overlapping time windows, which add up to the traces again."""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft


def _sine(samples: int) -> Array:
    """Its square and that of its half-way shift sum to 1."""
    return np.sin(np.pi * (np.arange(samples) + 0.5) / samples).astype(np.float32)


def to_frames(traces: Array, samples: int, padded_to: int | None = None) -> Array:
    """Spectra, as trace by window by frequency."""
    hop = samples // 2
    padded = np.pad(traces, ((0, 0), (hop, hop + -traces.shape[1] % hop)))
    return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, samples, 1)[:, ::hop] * _sine(samples), padded_to)


def from_frames(spectra: Array, samples: int) -> Array:
    pieces = fft.irfft(spectra)
    first, second = np.split(pieces * _sine(pieces.shape[-1]), 2, axis=-1)
    return (second[:, :-1] + first[:, 1:]).reshape(len(pieces), -1)[:, :samples]
