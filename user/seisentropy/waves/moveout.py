"""Hyperbolic moveout, and the resampling that it needs."""

from functools import lru_cache

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.signals import fast_length

# Times the sampling rate. Straight lines between samples this fine are good to 2% up to 0.8 of Nyquist.
FINER = 4


class _Resampling:
    """Reads each row at its own times. Outside the record a trace is zero."""

    def __init__(self, times: Array, samples: int, one_trace: bool) -> None:
        self.samples, self.size = samples, fast_length(samples + 16)
        self.share = np.where(times < 0, samples, np.minimum(times, samples)).astype(np.float32) * FINER
        self.index = self.share.astype(np.int32)
        self.share -= self.index.astype(np.float32)
        if not one_trace:
            self.index += FINER * self.size * np.arange(len(times), dtype=np.int32)[:, None]

    def __call__(self, traces: Array) -> Array:
        # Straight lines damp the high frequencies, so those are raised first.
        raised = (FINER / np.sinc(fft.rfftfreq(self.size) / FINER) ** 2).astype(np.float32)
        fine = fft.irfft(fft.rfft(traces.astype(np.float32, copy=False), self.size) * raised, FINER * self.size)
        fine[:, FINER * self.samples :] = 0
        before, result = fine.take(self.index), fine.ravel()[1:].take(self.index)
        result -= before
        result *= self.share
        return np.add(result, before, out=result)


def sample_at(traces: Array, times: Array) -> Array:
    """Each trace at the times in its row, or one trace at those of every row."""
    return _Resampling(times, traces.shape[1], len(traces) == 1)(traces)


def move_out(traces: Array, moveouts: Array) -> Array:
    """Move each event from time t to √(t² + its row's moveout). A negative moveout flattens a hyperbola."""
    return _moveout(moveouts.astype(np.float32).tobytes(), traces.shape[1])(traces)


@lru_cache(maxsize=12)
def _moveout(moveouts: bytes, samples: int) -> _Resampling:
    sources = np.arange(samples, dtype=np.float32) ** 2 - np.frombuffer(moveouts, np.float32)[:, None]
    return _Resampling(np.where(sources < 0, -1, np.sqrt(np.abs(sources))), samples, False)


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
