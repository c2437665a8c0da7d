"""The methods that an expert would use in place of ours."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from seisentropy.book.scores import decibels
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import dominant_period


def _damped_solve(matrix: Array, wanted: Array, damping: float) -> Array:
    normal = matrix.conj().mT @ matrix
    level = damping * np.trace(normal, axis1=1, axis2=2).real[:, None, None] / normal.shape[1] + 1e-30
    return np.linalg.solve(normal + level * np.eye(normal.shape[1]), matrix.conj().mT @ wanted)


def _spitz_window(traces: Array, order: int, damping: float) -> Array:
    """The filter that predicts the live traces at f/2 predicts all the traces at f."""
    count, size = len(traces), 2 * traces.shape[1]
    runs = sliding_window_view(fft.rfft(traces, 2 * size).T[: size // 2 + 1], order + 1, axis=1)
    runs = np.concatenate([runs, runs[..., ::-1].conj()], axis=1)
    taps = np.insert(-_damped_solve(runs[..., :-1], runs[..., -1:], damping)[..., 0], order, 1, axis=1)
    rows = 2 * count - 1 - order
    shifts = np.array([np.eye(rows, 2 * count - 1, lag) for lag in range(order + 1)])
    errors = np.concatenate([np.tensordot(x, shifts, 1) for x in (taps, taps[:, ::-1].conj())], axis=1)
    new = _damped_solve(errors[..., 1::2], -errors[..., ::2] @ fft.rfft(traces, size).T[..., None], 1e-3)
    return fft.irfft(new[..., 0].T)[:, : traces.shape[1]]


def spitz(traces: Array, samples: int, width: int, order: int, damping: float) -> Array:
    """The traces midway between these, by Spitz's f-x method (1991) in half-overlapping windows."""
    width, padded = min(width, len(traces)), np.pad(traces, ((0, 0), (samples // 2, samples)))
    sums, weights = np.zeros((2, len(traces) - 1, padded.shape[1]))
    down, across = np.hanning(samples + 2)[1:-1] ** 0.5, np.hanning(width + 1)[1:-1, None]
    for first in np.unique(np.r_[: len(traces) - width : width // 2, len(traces) - width]):
        for start in range(0, padded.shape[1] - samples + 1, samples // 2):
            place = np.s_[first : first + width - 1, start : start + samples]
            sums[place] += _spitz_window(padded[first : first + width, place[1]] * down, order, damping) * down * across
            weights[place] += down**2 * across
    return (sums / (weights + 1e-30))[:, samples // 2 : -samples]


def best_spitz(truth: Array) -> Array:
    """The odd traces from the even ones, with the best of 24 settings, chosen on the answer."""
    filters, period = ((8, 1), (8, 2), (12, 3), (20, 2), (20, 4), (32, 6)), dominant_period(truth)
    settings = product((4, 12), filters, (1e-3, 3e-2))
    tried = (spitz(truth[::2], 2 * int(half * period), *size, damping) for half, size, damping in settings)
    return max(tried, key=lambda new: decibels(truth[1::2], new))


def total_variation(blurred: Array, mask: Array, allowance: float, isotropic: bool, iterations: int = 1000) -> Array:
    """Least total variation within `allowance` of the measured components, by Chambolle and Pock's method (2011)."""
    image, ahead, dual, step = blurred, blurred, np.zeros((2, *blurred.shape)), 0.03 * blurred.std()
    for _ in range(iterations):
        dual[0, :-1] += np.diff(ahead, axis=0) / (8 * step)
        dual[1, :, :-1] += np.diff(ahead, axis=1) / (8 * step)
        dual /= np.maximum(np.hypot(*dual) if isotropic else np.abs(dual), 1)
        moved = image + step * (np.diff(dual[0], axis=0, prepend=0) + np.diff(dual[1], axis=1, prepend=0))
        misfit = fft.irfft2(fft.rfft2(moved - blurred) * mask[:, : mask.shape[1] // 2 + 1], mask.shape)
        moved -= misfit * max(1 - allowance / (np.linalg.norm(misfit) + 1e-300), 0)
        image, ahead = moved, 2 * moved - image
    return image


def best_total_variation(blurred: Array, mask: Array, noise: float, truth: Array) -> Array:
    """Isotropic or not, and fitted to the rms `noise` or more closely, whichever is nearest the answer."""
    allowances = {share * noise * blurred.size**0.5 for share in (0.7, 1)}
    tried = (total_variation(blurred, mask, *settings) for settings in product(allowances, (True, False)))
    return max(tried, key=lambda image: decibels(truth, image))


# The usual repairs of a raw record.


def low_cut(traces: Array, dt: float, corner: float) -> Array:
    """Butterworth's filter of order 4, run forwards and backwards."""
    return signal.sosfiltfilt(signal.butter(4, corner, "high", fs=1 / dt, output="sos"), traces)


def notched(traces: Array, dt: float, frequencies: list[float], width: float) -> Array:
    """A zero-phase notch of this width in Hz at each frequency. The ends are continued so that it starts settled."""
    for frequency in frequencies:
        traces = signal.filtfilt(*signal.iirnotch(frequency, frequency / width, 1 / dt), traces, method="gust")
    return traces


def despiked(traces: Array, threshold: float, samples: int = 5) -> Array:
    """A sample takes the running median if it departs from that by so many times the local level of its neighbours."""
    medians = ndimage.median_filter(traces, (1, samples))
    level = ndimage.median_filter(ndimage.maximum_filter1d(np.abs(traces), 4 * samples + 1), (5, 1))
    return np.where(np.abs(traces - medians) > threshold * level, medians, traces)


def denoised_in_cells(traces: Array, threshold: float, samples: int = 128, channels: int = 21) -> Array:
    """Time-frequency denoising (Elboth and others, 2010): a loud cell is scaled down to its neighbours' median."""
    transform = signal.ShortTimeFFT(signal.windows.hann(samples, sym=False), samples // 4, 1)
    cells = transform.stft(traces, padding="even")
    usual = ndimage.median_filter(np.abs(cells), (channels, 1, 1), mode="mirror")
    is_loud = np.abs(cells) > threshold * usual
    cells[is_loud] *= usual[is_loud] / np.abs(cells[is_loud])
    return transform.istft(cells, k1=traces.shape[1])
