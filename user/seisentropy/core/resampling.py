"""Read traces at other times than those of their samples.

- `sample_at` is the resampler for any times, as moveout and stretching need.
- `cubic_at` does the same from four samples alone, for the few cases that its docstring names.
- `shifted` and `delayed` move whole traces, by whole samples or by any amount. Both are exact.
- `resampled` changes the sample interval by a whole factor.

All times are in samples.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import cubic_weights, fast_length, phasors, ramp
from seisentropy.core.traces import is_envelope, live_samples

# Times the sampling rate. Straight lines between samples this fine are good to 2% up to 0.8 of Nyquist.
FINER = 4


class Resampler:
    """`sample_at`, prepared for a set of times that many gathers of so many `samples` will be read at."""

    def __init__(self, times: Array, traces: int, samples: int, finer: int = FINER) -> None:
        self.samples, self.size, self.finer = samples, fast_length(samples + 16), finer
        self.share = np.clip(times, -1, samples, dtype=np.float32)
        self.share[self.share < 0] = samples
        self.share *= finer
        whole = np.floor(self.share)
        self.share -= whole
        self.index = whole.astype(np.int32) + finer * self.size * np.arange(traces, dtype=np.int32)[:, None]

    def __call__(self, traces: Array) -> Array:
        if self.finer == 1:
            fine = np.hstack([traces, np.zeros((len(traces), self.size - self.samples), traces.dtype)])
        else:
            # Straight lines damp the high frequencies, so those are raised first.
            raised = (self.finer / np.sinc(fft.rfftfreq(self.size) / self.finer) ** 2).astype(np.float32)
            spectra = fft.rfft(traces.astype(np.float32, copy=False), self.size)
            fine = fft.irfft(spectra * raised, self.finer * self.size)
            fine[:, self.finer * self.samples :] = 0
        before, result = fine.take(self.index), fine.ravel()[1:].take(self.index)
        result -= before
        result *= self.share
        return np.add(result, before, out=result)


def sample_at(traces: Array, times: Array, finer: int = FINER) -> Array:
    """Each trace at the times in its row, or one trace at those of every row.

    The traces are sampled so many times `finer` by Fourier's method, and then read along straight lines. With
    `finer=1` there is no transform, which is quick, and keeps a mute exactly zero. Outside its record a trace is zero.
    """
    return Resampler(times, len(traces), traces.shape[1], finer)(traces)


def cubic_at(rows: Array, places: Array) -> Array:
    """Each row at its own places, by a cubic through the four nearest samples. Beyond its ends, a row stays constant.

    Unlike `sample_at`, this damps the highest frequencies. So it is stable when its result is read again and again,
    and it suits spectra, which are complex and do not fade at their ends.
    """
    padded, places = np.pad(rows, ((0, 0), (1, 2)), "edge"), np.clip(places, 0, rows.shape[1] - 1, dtype=np.float32)
    index = places.astype(np.intp) + padded.shape[1] * np.arange(len(rows))[:, None]
    weights = cubic_weights(places - np.floor(places))
    return np.asarray(sum(weight * padded.take(index + offset) for offset, weight in enumerate(weights)))


def shifted(traces: Array, shifts: Array | int, samples: int) -> Array:
    """Each trace later by its whole number of samples, and cut or padded to this length."""
    moved, shifts = np.zeros((len(traces), samples), traces.dtype), np.broadcast_to(shifts, len(traces))
    for shift in np.unique(shifts).tolist():
        part = traces[shifts == shift, max(0, -shift) : max(0, samples - shift)]
        moved[shifts == shift, max(0, shift) : max(0, shift) + part.shape[1]] = part
    return moved


def delayed(traces: Array, delays: Array) -> Array:
    """Each trace later by its own number of samples. Mutes move along, and an envelope stays positive."""
    if not delays.any():
        return traces
    samples, size = traces.shape[1], fast_length(traces.shape[1] + 2 * np.abs(delays).max() + 32)
    # The trace is continued by its mirror image, since an abrupt end would ring.
    margin = (size - samples) // 2
    padded = np.pad(traces, ((0, 0), (margin, size - samples - margin)), mode="reflect")
    shifts = phasors(np.outer(-2 * np.pi * delays, fft.rfftfreq(size)).astype(np.float32))
    moved = fft.irfft(fft.rfft(padded) * shifts)[:, margin : margin + samples]
    moved *= shifted(live_samples(traces), np.rint(delays).astype(int), samples)
    return (moved.clip(0) if is_envelope(traces) else moved).astype(traces.dtype)


def resampled(traces: Array, up: int, down: int) -> Array:
    """With `up` samples for every `down`, of which one must be 1. The band fades just below the lower Nyquist."""
    if up == down:
        return traces
    coarse = fast_length(1.2 * traces.shape[1] / down)
    spectra = fft.rfft(traces, coarse * down)[:, : coarse // 2 + 1] * ramp(np.linspace(10, 0, coarse // 2 + 1))
    return (fft.irfft(spectra, coarse * up)[:, : -(-traces.shape[1] * up // down)] * up / down).astype(np.float32)
