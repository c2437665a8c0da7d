"""Pick Q from the two things that absorption does: it takes away high frequencies, and it delays the low ones.

The first estimate is from the decay of the spectrum with time, which needs no knowledge of the wavelet. The log power
at time t and frequency f is fitted by −2πft/Q, with a free term for each time (any gain) and for each frequency (the
wavelet). The earth's own spectral slope also changes from one formation to the next. It is given a term in ln f for
each time, which the fit can partly tell from absorption; what it cannot tell enters the uncertainty.

The second is the Q whose dispersion, when undone, makes the pulses sharpest. `pick_q` weighs the two together.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.core.blocks import evenly, summed
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, integrate, ndimage
from seisentropy.core.signals import power, ramp, tents, triangle
from seisentropy.focusing.corrections import dispersion_correction
from seisentropy.focusing.sharpness import Pick, nearest_gathers, peaks_of, resampled_weights, scatter

# A frame of the spectrogram must resolve the band, and there must be enough frames to show a trend.
PERIODS_IN_A_FRAME, LEAST_FRAMES, MOST_FRAMES, MOST_FREQUENCIES = 6, 8, 96, 40
CELLS_PER_SAMPLE = 4  # frames overlap, so this many cells of the spectrogram hold one independent number
DYNAMIC_RANGE = 3e-4  # power further below a frame's peak may be leakage, or noise that processing has shaped
# In well logs, the exponent of the reflectivity's power spectrum drifts by about this much over this many frames.
SLOPE_DRIFT, FORMATION = 0.5, 3
STEPS = 6  # of the reweighted fit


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
    absorption = np.kron(losses * freedom, -2 * np.pi * cells.frequencies[:, None])
    slopes = np.kron(drifts, np.log(cells.frequencies)[:, None])
    gains, wavelet = np.repeat(np.eye(frames), count, axis=0), np.tile(np.eye(count), (frames, 1))
    design = np.hstack([absorption, slopes, gains, wavelet])
    prior = np.diag(np.r_[np.ones(len(freedom) + frames), np.full(frames + count, 1e-6)])
    logs = np.log(np.maximum(ndimage.gaussian_filter(cells.power, (1.5, 1)) - noise, 0.05 * noise))
    variance, roughness = 0.5, np.ones((frames, 1))
    for step in range(STEPS):
        signal = np.exp(np.clip(logs, -40, 10))
        share, ratio = signal / (signal + noise), cells.power / (signal + noise)
        weights = (share * signal / (signal + DYNAMIC_RANGE * signal.max(axis=1, keepdims=True))) ** 2 / roughness
        # Residuals of the logarithm are safer while the model is still far off.
        wanted = logs + np.clip((np.log(ratio) if step < 2 else ratio - 1) / share, -4, 4)
        roots = np.sqrt(weights.ravel() / (CELLS_PER_SAMPLE * variance))
        weighted = design * roots[:, None]
        normal = weighted.T @ weighted + prior
        model = np.linalg.solve(normal, (wanted.ravel() * roots) @ weighted)
        logs = (design @ model).reshape(frames, count)
        squares = weights * (wanted - logs) ** 2
        variance = max(squares.sum() / weights.sum(), 1e-4)
        # A frame that fits badly, such as that of the seafloor or of a burst of noise, counts for less.
        roughness = np.sqrt(np.maximum(squares.sum(axis=1) / (weights.sum(axis=1) + 1e-30) / variance, 1))[:, None]
    own = len(freedom)
    return model[:own] * freedom, np.linalg.inv(normal)[:own, :own] * np.outer(freedom, freedom)


TIME_BLOCKS, DISPERSION_TRIALS = 12, 9  # the trials reach 8 standard deviations to either side of the first estimate
DISPERSION_TRACES = 16  # all see the same layers, so more add little but time
SIGNIFICANT = 2.0  # standard deviations
CONFLICT = 3.0  # standard deviations between two estimates, beyond which chance hardly parts them
STEEP = 3.0  # time over that of the direct wave. Later arrivals are within 20° of the vertical in the water
MUTE_TAPER = 50  # samples, about a frame of the spectrogram
NEAR_TRACES = 8  # on which the first reflection is sought
FIRST_REFLECTION = 0.1  # of the greatest energy under a gain of t², which the direct wave does not reach
LEAST_INTERVAL_CHANGE = 1 / 300  # of 1/Q between windows, beforehand


def pick_q(gather: Array, first: float, trials: Array, centres: Array) -> Pick:
    """The estimates are made of 1/Q, in which errors are symmetric. The scan is the log likelihood.

    `first` is the time of the first sample and `centres` are those of the windows, all in samples.
    """
    samples, cells = gather.shape[1], spectrogram(gather, first)
    shape = (samples,) if len(centres) > 1 else ()
    if cells is None:
        return Pick.unknown(trials[-1], trials, centres)
    mean, covariance = fitted_decay(cells, cells.times[:, None], np.ones(1))
    if len(centres) > 1:
        loss, deviation = _loss_by_time(cells, first, centres, max(abs(mean[0]), LEAST_INTERVAL_CHANGE))
    else:
        loss, deviation = _with_dispersion(gather, first, mean[0], covariance[0, 0] ** 0.5)
    rows = np.rint(centres).astype(int)
    scan = -0.5 * ((1 / trials - loss[rows, None]) / deviation[rows, None]) ** 2
    q = 1 / np.clip(loss, 1 / trials[-1], 1 / trials[0])
    beyond = (loss < 1 / trials[-1]) | (loss > 1 / trials[0])
    flat = bool((loss < SIGNIFICANT * deviation).all())
    return Pick(q.reshape(shape), (deviation * q**2).reshape(shape), scan, flat, bool(beyond.mean() > 0.5))


def steep_reflections(shot: Array, crossings: Array, first: float) -> Array:
    """The shot without what changes its spectrum with time even where nothing absorbs.

    The direct wave has another wavelet than the reflections, and its bubbles outlast it. The ghosts and the tuning of
    thin beds change with angle, and early arrivals come in obliquely. `crossings` are the samples that sound in water
    takes from the source to each receiver.
    """
    times = first + np.arange(shot.shape[1])
    live = np.flatnonzero(shot.any(axis=1))
    near = live[np.argsort(crossings[live])[:NEAR_TRACES]]
    energy = triangle(np.mean(shot[near] ** 2, axis=0), 3) * times.clip(0) ** 2
    start = max(times[np.argmax(energy > FIRST_REFLECTION * energy.max())], STEEP * np.median(crossings[near]))
    return shot * (times >= start) * ramp((times - STEEP * crossings[:, None]) / MUTE_TAPER + 1).astype(shot.dtype)


def q_along_the_line(picks: list[Pick], span: int) -> list[Pick]:
    """The median over so many gathers to either side. All the line is corrected or none, or it would not stack."""
    known, steadied = np.flatnonzero([pick.scan.any() for pick in picks]), []
    if len(known) == 0:
        return picks
    flat, at_edge = (np.mean([(picks[i].flat, picks[i].at_edge) for i in known], axis=0) > 0.5).tolist()
    for number, pick in enumerate(picks):
        near = [(picks[i].value, picks[i].uncertainty) for i in nearest_gathers(known, number, span)]
        value, error = map(np.asarray, np.median(near, axis=0))
        steadied.append(Pick(value, error, pick.scan, flat, at_edge))
    return steadied


def _loss_by_time(cells: Spectrogram, first: float, centres: Array, change: float) -> tuple[Array, Array]:
    """The mean of 1/Q from time zero to each sample, and its deviation. Interval 1/Q is linear between the windows."""
    times = first + np.arange(round(centres[-1]) + 1)
    windows = tents(times, first + centres)
    losses = np.vstack([times, integrate.cumulative_trapezoid(windows, initial=0) + first * windows[:, :1]])
    at_frames = np.transpose([np.interp(cells.times, times, row) for row in losses])
    shares, covariance = fitted_decay(cells, at_frames, np.r_[1, np.full(len(centres), change / 2)])
    start = min(int(np.searchsorted(times, 1)), len(times) - 1)
    means = (losses / np.maximum(times, 1))[:, np.maximum(np.arange(len(times)), start)]
    return shares @ means, np.sqrt(np.sum(means * (covariance @ means), axis=0)) + 1e-12


def _with_dispersion(gather: Array, first: float, loss: float, deviation: float) -> tuple[Array, Array]:
    """Refine the estimate from the decay by the sharpness of the pulses, each weighted by its precision.

    Each trial gets its own best constant phase, so the wavelet need not have zero phase: for an analytic
    signal z, the varimax at that phase is about (3 <|z|⁴> + 4 |<z² |z|²>|) / (2 <|z|²>²).
    """
    trials = loss + deviation * np.linspace(-8, 8, DISPERSION_TRIALS)
    if np.abs(trials).max() > 0.2:  # no longer a small correction
        return np.array([loss]), np.array([deviation])
    some = gather[evenly(np.flatnonzero(gather.any(axis=1)), DISPERSION_TRACES)]
    correction, sums = dispersion_correction(some, first), []
    # Pulses move from one trial to the next. Across the edges of square blocks, that would pass for scatter.
    blocks = tents(np.arange(gather.shape[1]), np.linspace(0, gather.shape[1] - 1, TIME_BLOCKS))
    for trial in trials:
        signal = correction(1 / (trial or 1e-12))
        strength = power(signal)
        sums.append([blocks @ x.sum(axis=0) for x in (strength, strength**2, strength * signal**2)])
    second, fourth, phased = np.abs(np.array(sums) @ resampled_weights(TIME_BLOCKS).T).transpose(1, 2, 0)
    peaks = peaks_of((3 * fourth + 4 * phased) / second**2, trials)
    other, spread = peaks[0], scatter(peaks[1:], peaks[0], trials)
    if abs(other - loss) > CONFLICT * np.hypot(deviation, spread):  # the wavelet's own phase may be curved
        return np.array([loss]), np.array([deviation])
    share = deviation**2 / (deviation**2 + spread**2)
    return np.array([loss + share * (other - loss)]), np.array([deviation * (1 - share) ** 0.5])
