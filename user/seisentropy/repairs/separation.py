"""Separate swell and other noise from the signal, with the help of the channels that have less of it.

Noise differs from one channel to the next, while the signal is a sum of a few plane waves. In each cell of time and
frequency, the channels x are therefore modelled as F m + n, where F holds the plane waves, m their amplitudes and n the
noise. The amplitudes minimise Σ |n|²/N + Σ ln(|m|² + floor), which is the misfit plus the entropy of the wavenumber
spectrum. N is the power of the noise on each channel. So a noisy channel is predicted from its neighbours as far as it
is noisy, and no further. A low cut would lose the signal in the band, and scaling the loud cells down would lose it on
those channels.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import from_frames, power, tents, to_frames
from seisentropy.repairs.noisy_cells import Noisy
from seisentropy.repairs.record import FEWEST_CHANNELS, LEAST_SHARE, Record

PANEL = 32  # channels, over which the events are nearly straight
ROUNDS = 4
UNKNOWN = 1e4  # the noise of a cell that tells nothing, over the power of the loudest channel
CELLS_AT_ONCE = 1024


def remove_noise(record: Record, width: int, period: float, lost: Array, clipped: Array) -> None:
    """`width` is that of the windows, and `period` the usual one of the signal, both in samples.

    Where a burst has cost many samples, they are `lost`, and the neighbours tell more of them than their own trace
    does. So it is where loud noise has driven many samples of a channel to be `clipped`.
    """
    cells = _frames_of(record.traces, width)
    noisy, is_lost = Noisy.of(record.traces, cells[:, 1:-1], period), np.zeros(cells.shape[:2], bool)
    lost = lost | (clipped & noisy.channels.any(axis=1, keepdims=True))
    if len(cells) >= FEWEST_CHANNELS and lost.any():
        is_lost = _frames_of(lost.astype(np.float32), width)[..., 0].real > 2 * period
    if not (noisy or is_lost.any()):
        return
    noise = np.maximum(noisy.powers(cells), UNKNOWN * power(cells).max(axis=0) * is_lost[..., None])
    found = _among_the_dead(cells, noise, record.channels, noise.any(axis=0))[record.channels - record.channels[0]]
    removed, spectra = _traces_of(found, record.traces.shape[1]), power(found).sum(axis=1)
    is_broad = spectra[:, : noisy.edges[noisy.low_bands]].sum(axis=1) < spectra.sum(axis=1) / 2
    matters = record.share_of(removed) > LEAST_SHARE
    for fault, rows in (("swell", matters & ~is_broad), ("noise", matters & is_broad)):
        record.subtract(fault, np.flatnonzero(rows), removed[rows])


def predicted(record: Record, width: int) -> Array:
    """For the channels from the first live one to the last: what the dead ones would have recorded, or else zero."""
    cells = _frames_of(record.traces, width)
    lacking = _among_the_dead(cells, np.zeros(cells.shape, np.float32), record.channels, np.True_)
    return -_traces_of(lacking, record.traces.shape[1])


def _among_the_dead(cells: Array, noise: Array, channels: Array, wanted: Array | np.bool_) -> Array:
    """`_noise_in` with the channels in their true places. In the `wanted` cells, a dead one is all noise."""
    places = channels - channels[0]
    spread = np.zeros((places[-1] + 1, *cells.shape[1:]), cells.dtype)
    powers = np.broadcast_to(UNKNOWN * power(cells).max(axis=0) * wanted, spread.shape).copy()
    spread[places], powers[places] = cells, noise
    return _noise_in(spread, powers)


def _frames_of(traces: Array, width: int) -> Array:
    """The traces are continued at both ends, where a cut through loud swell would spread over all frequencies."""
    return to_frames(np.pad(traces, ((0, 0), (width // 2,) * 2), "reflect"), width)


def _traces_of(cells: Array, samples: int) -> Array:
    hop = cells.shape[2] - 1
    return from_frames(cells, samples + hop)[:, hop:]


def _noise_in(cells: Array, noise: Array) -> Array:
    """The estimate of n in every cell, given its power N. Panels of channels overlap, and fade into one another."""
    count, found = len(cells), np.zeros_like(cells)
    width = min(PANEL, count)
    starts = np.unique(np.linspace(0, count - width, 1 + -(-2 * (count - width) // width)).round().astype(int))
    for start, share in zip(starts, tents(np.arange(count), starts + (width - 1) / 2), strict=True):
        rows = slice(start, start + width)
        if len(frequencies := np.flatnonzero(noise[rows][share[rows] > 0].any(axis=(0, 1)))):
            panel = rows, slice(None), slice(frequencies[0], frequencies[-1] + 1)
            separated = _separated(np.moveaxis(cells[panel], 0, -1), np.moveaxis(noise[panel], 0, -1))
            found[panel] += share[rows, None, None] * np.moveaxis(separated, -1, 0)
    return found


def _separated(data: Array, noise: Array) -> Array:
    """For window by frequency by channel. Each round is Wiener's estimate under the spectrum of the round before."""
    width, noisy_cells = data.shape[2], np.argwhere(noise.any(axis=2))
    weights = 1 / (noise + np.quantile(power(data), 0.3, axis=2, keepdims=True) + 1e-20)
    spectrum = power(fft.fft(data * (weights / weights.sum(axis=2, keepdims=True)), 2 * width)) / 2
    lags, diagonal = np.subtract.outer(np.arange(width), np.arange(width)), np.arange(width)
    found = np.zeros_like(data)
    for _ in range(ROUNDS):
        # Neighbouring cells hold the same events, and so steady the shape of each other's spectrum.
        total = spectrum.sum(axis=2, keepdims=True) + 1e-20
        shape = ndimage.uniform_filter(spectrum / total, (3, 3, 1)).clip(0)
        smooth = total * ndimage.convolve1d(shape, [0.25, 0.5, 0.25], mode="wrap")
        for first in range(0, len(noisy_cells), CELLS_AT_ONCE):
            some = tuple(noisy_cells[first : first + CELLS_AT_ONCE].T)
            covariance = fft.ifft(smooth[some].astype(float), norm="forward")
            matrices = covariance[:, lags]
            matrices[:, diagonal, diagonal] += noise[some] + 1e-4 * total[some]
            solved = np.linalg.solve(matrices, data[some][..., None])[..., 0]
            spectrum[some] = 2 * power(smooth[some] * fft.fft(solved, 2 * width))
            found[some] = noise[some] * solved
    return found
