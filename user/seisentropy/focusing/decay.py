"""Q from the decay of the spectrum with time, which needs no knowledge of the wavelet.

The log power at time t and frequency f is fitted by −2πft/Q, with a free term for each time (any gain) and for each
frequency (the wavelet). The earth's own spectral slope also changes from one formation to the next. It is given a term
in ln f for each time, which the fit can partly tell from absorption; what it cannot tell enters the uncertainty.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.blocks import summed
from seisentropy.checks import Array
from seisentropy.deferred import fft, ndimage
from seisentropy.signals import power, triangle

PERIODS_IN_A_FRAME, LEAST_FRAMES, MOST_FRAMES, MOST_FREQUENCIES = 6, 8, 96, 40
CELLS_PER_SAMPLE = 4  # frames overlap, so this many cells of the spectrogram hold one independent number
DYNAMIC_RANGE = 3e-4  # power further below a frame's peak may be leakage, or noise that processing has shaped
# In well logs, the exponent of the reflectivity's power spectrum drifts by about this much over this many frames.
SLOPE_DRIFT, FORMATION = 0.5, 3
STEPS = 6


@dataclass(frozen=True)
class Spectrogram:
    power: Array  # frames by frequencies, averaged over the traces
    noise: Array  # for each frame
    times: Array  # in samples from time zero
    frequencies: Array  # in cycles a sample
    length: int  # of a frame


def spectrogram(gather: Array, first: float) -> Spectrogram | None:
    """From the first arrivals on, or None if that is too short. `first` is the first sample's time, in samples."""
    energy = np.asarray(np.mean(gather * gather, axis=0, dtype=np.float64))
    onset = int(np.argmax(triangle(energy, 3) > 0.1 * np.median(energy) + 0.003 * triangle(energy, 3).max()))
    end = int(np.flatnonzero(energy)[-1]) + 1
    traces, energy = gather[:, onset:end], energy[onset:end]
    spectrum = np.cumsum(summed(lambda x: power(fft.rfft(x)).sum(axis=0), traces))
    period = traces.shape[1] / max(int(np.searchsorted(spectrum, spectrum[-1] / 2)), 1)
    length = int(min(max(PERIODS_IN_A_FRAME * period, 32), 4 * traces.shape[1] / (LEAST_FRAMES + 3)))
    if length < max(16, 2 * period):
        return None
    level = np.maximum(triangle(energy, 1.25 * length), 0)
    gain = (level + 1e-8 * level.max()).astype(np.float32) ** -0.5
    taper, hop = np.hanning(length + 2)[1:-1].astype(np.float32), length // 4

    def frames_of(block: Array) -> Array:
        frames = sliding_window_view(block * gain, length, axis=1)[:, ::hop]
        return power(fft.rfft(frames * taper)).sum(axis=0, dtype=np.float64)

    cells = summed(frames_of, traces)[:, 1:-1]
    times = first + onset + (length - 1) / 2 + hop * np.arange(len(cells))
    live = cells.any(axis=1)
    cells, times = cells[live] / cells[live].max(axis=1, keepdims=True) + 1e-12, times[live]
    groups = np.array_split(np.arange(len(cells)), min(len(cells), MOST_FRAMES))
    cells, times = (np.array([values[rows].mean(axis=0) for rows in groups]) for values in (cells, times))
    noise = 1.2 * ndimage.uniform_filter1d(ndimage.gaussian_filter(cells, (1.5, 1)), 5).min(axis=1, keepdims=True)
    frequencies = fft.rfftfreq(length)[1:-1][:MOST_FREQUENCIES]
    return Spectrogram(cells[:, :MOST_FREQUENCIES], noise, times, frequencies, length) if len(cells) > 3 else None


def fitted_decay(cells: Spectrogram, losses: Array, freedom: Array) -> tuple[Array, Array]:
    """The coefficients c of t/Q = losses @ c, with a row for each frame, and their covariance.

    `freedom` is the standard deviation that each coefficient may have beforehand. The fit is by maximum likelihood,
    with the noise added to the model so that drowned frequencies do not flatten the decay.
    """
    (frames, count), noise = cells.power.shape, cells.noise
    apart = np.abs(np.subtract.outer(cells.times, cells.times)) / (FORMATION * cells.length)
    drifts = SLOPE_DRIFT * np.linalg.cholesky(np.exp(-apart))
    design = np.hstack(
        [
            np.kron(losses * freedom, -2 * np.pi * cells.frequencies[:, None]),
            np.kron(drifts, np.log(cells.frequencies)[:, None]),
            np.kron(np.eye(frames), np.ones((count, 1))),
            np.kron(np.ones((frames, 1)), np.eye(count)),
        ]
    )
    prior = np.diag(np.r_[np.ones(len(freedom) + frames), np.full(frames + count, 1e-6)])
    logs = np.log(np.maximum(ndimage.gaussian_filter(cells.power, (1.5, 1)) - noise, 0.05 * noise))
    variance, roughness = 0.5, np.ones((frames, 1))
    for step in range(STEPS):
        signal = np.exp(np.clip(logs, -40, 10))
        share, ratio = signal / (signal + noise), cells.power / (signal + noise)
        weights = (share * signal / (signal + DYNAMIC_RANGE * signal.max(axis=1, keepdims=True))) ** 2 / roughness
        # Residuals of the logarithm are safer while the model is still far off.
        wanted = logs + np.clip((np.log(ratio) if step < 2 else ratio - 1) / share, -4, 4)
        weighted = design.T * weights.ravel() / (CELLS_PER_SAMPLE * variance)
        covariance = np.linalg.inv(weighted @ design + prior)
        model = covariance @ (weighted @ wanted.ravel())
        logs = (design @ model).reshape(frames, count)
        squares = weights * (wanted - logs) ** 2
        variance = max(squares.sum() / weights.sum(), 1e-4)
        # A frame that fits badly, such as that of the seafloor or of a burst of noise, counts for less.
        roughness = np.sqrt(np.maximum(squares.sum(axis=1) / (weights.sum(axis=1) + 1e-30) / variance, 1))[:, None]
    own = len(freedom)
    return model[:own] * freedom, covariance[:own, :own] * np.outer(freedom, freedom)
