"""Surface-consistent deconvolution of a land line: its design window, and its terms for shots and receivers.

The terms say how the spectrum under each shot and each receiver differs from the line's. The logarithm of a trace's
amplitude spectrum is a sum,

    ln A = shot + receiver + offset + chance,

and so is its inverse transform, the cepstrum, at every lag (Cambois and Stoffa, 1992). Least squares splits it from
sums over the traces, which need no more memory as traces are added. The offset's term holds the line's wavelet and
the wave field, and is not applied. The other two are undone at minimum phase, which resonance and absorption have.

Ambient noise has no such phase. It flattens the spectrum of a weak shot, and undoing that would shift the shot in
time. So the noise is measured above the first breaks, and a term ends where its signal does.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage, sparse
from seisentropy.core.geometry.spreads import Stations
from seisentropy.core.land_arrivals import first_breaks, ground_roll
from seisentropy.core.signals import (
    dominant_period,
    fast_length,
    local_power,
    power,
    ramp,
    resampled_spectrum,
    triangle,
)
from seisentropy.core.traces import cut_taper, regional_gain
from seisentropy.decon.settings import Lags, Settings
from seisentropy.decon.spectrum import DYNAMIC_RANGE
from seisentropy.repairs.spikes import find_bursts

# The design window of a land shot, which follows offset: below the first breaks, and outside the ground roll.

FIRST_BREAK_PERIODS = 4  # for which refractions and their reverberations stay loud


@dataclass(frozen=True)
class LandWindow:
    reflections: Array  # whether each sample is in the window
    above: Array  # whether it came before the first break
    period: float  # the dominant one, in samples

    @classmethod
    def of(cls, traces: Array, live: Array, distances: Array, settings: Settings, lags: Lags) -> "LandWindow":
        """For a shot that is not dead."""
        period, times = dominant_period(traces), np.arange(traces.shape[1])
        order = np.flatnonzero(live.any(axis=1))
        order = order[np.argsort(distances[order])]
        # A noisy trace breaks late or at once, so each takes the time of those at about its offset.
        picks = np.maximum.accumulate(ndimage.median_filter(first_breaks(traces[order])[:, 0], 7, mode="nearest"))
        breaks = np.interp(distances, distances[order], picks)[:, None]
        window = live & (times >= lags.window.start) & (times < lags.window.stop)
        if settings.edit:
            window &= times >= breaks + FIRST_BREAK_PERIODS * period
            low_frequencies = local_power(triangle(traces, period / 2), 2 * period)
            window &= ~ground_roll(low_frequencies, window, distances, times + settings.t0 / settings.dt)
            window &= ~find_bursts(traces, period)
        return cls(window, live & (times < breaks - period), period)


# Surface-consistent terms: how the spectrum under each shot and each receiver differs from the line's.

GAIN_PERIODS = 10  # the radius of the gain, which must not follow the ringing of one event
TAPERED_PERIODS = 16  # as `cut_taper` counts them: it ramps over two
SWEEPS = 30  # of Gauss and Seidel's iteration. What is left is a slow drift along the line, which the data hardly fixes
NOISE_BANDS = 48


@dataclass(frozen=True)
class TraceSpectra:
    """Of the traces of one gather, in their design window."""

    cepstra: Array  # traces by lags, from lag 1
    weights: Array
    noise_shares: Array  # traces by bands
    noise_weights: Array
    spectrum: Array  # their mean power spectrum

    @classmethod
    def of(cls, traces: Array, window: LandWindow, lags: int) -> "TraceSpectra":
        size, tapered = fast_length(max(traces.shape[1], 4 * lags)), round(TAPERED_PERIODS * window.period)
        gain = regional_gain(traces, window.reflections, GAIN_PERIODS * window.period)
        gain *= cut_taper(window.reflections, tapered)
        spectra = power(fft.rfft(traces * gain, size)) + np.finfo(np.float32).tiny
        noise_shares, noise_weights = _noise_shares(traces, cut_taper(window.above, tapered), gain, spectra)
        spectra /= spectra.mean(axis=1, keepdims=True)
        # The logarithm of a raw spectrum is ragged. This much smoothing leaves all but the longest lags as they are.
        logs = np.log(np.maximum(triangle(spectra, 0.7 * size / lags), 0) + np.float32(DYNAMIC_RANGE)) / 2
        cepstra, counts = fft.irfft(logs)[:, 1 : lags + 1], np.count_nonzero(window.reflections, axis=1)
        # A channel of hum or of noise must not pass its spectrum on to the shot.
        misfits = np.square(cepstra - np.median(cepstra[counts > 0], axis=0)).sum(axis=1) + 1e-12
        weights = counts / traces.shape[1] * np.minimum(2 * np.median(misfits[counts > 0]) / misfits, 1)
        return cls(cepstra, weights, noise_shares, noise_weights * (counts > 0), spectra[counts > 0].mean(axis=0))


def _noise_shares(traces: Array, above: Array, gain: Array, spectra: Array) -> tuple[Array, Array]:
    """The share of these spectra that the noise above the first breaks makes up under the gain, and its weight."""
    samples, noise = np.square(above).sum(axis=1, keepdims=True) + 1e-9, traces * above
    density = power(fft.rfft(noise, 2 * spectra.shape[1] - 2)) / samples
    bands = np.linspace(0, spectra.shape[1], NOISE_BANDS, endpoint=False).astype(int)
    of_noise, of_all = (np.add.reduceat(x, bands, axis=1, dtype=np.float64) for x in (density, spectra))
    shares = of_noise * np.square(gain, dtype=np.float64).sum(axis=1, keepdims=True) / of_all
    # What is louder than the end of the trace was made by the shot, like the side lobes of a sweep. What is nearly as
    # loud as all of it has had gain, or lies above no first break.
    late, overall = (np.square(x).mean(axis=1) for x in (traces[:, -traces.shape[1] // 4 :], traces))
    is_ambient = density.mean(axis=1) < np.minimum(2 * late, 0.1 * overall)
    return np.minimum(shares, 1.5), samples[:, 0] * is_ambient


@dataclass(frozen=True)
class Coupling:
    """Of some traces."""

    cepstra: Array
    spectrum: Array  # of the line's power

    def inverse(self, size: int) -> Array:
        """The spectra of causal filters that undo it. They keep the level of the dominant frequencies."""
        logs = -_log_spectra(self.cepstra, size)
        weights = resampled_spectrum(self.spectrum, logs.shape[1])
        return np.exp(logs - (logs.real @ (weights / weights.sum()).astype(np.float32))[:, None])


@dataclass(frozen=True)
class Terms:
    """Cepstra in rows, for each shot and each receiver. A last row of zeros serves the traces that have no place."""

    shots: Array
    receivers: Array
    spectrum: Array

    def of(self, stations: Stations) -> Coupling:
        return Coupling(self.shots[stations.shot] + self.receivers[stations.receiver], self.spectrum)


class TermSums:
    """The right side of the normal equations, gathered a shot at a time."""

    def __init__(self, stations: Stations, lags: int) -> None:
        self.numbers = stations.offset_class, stations.receiver, stations.shot
        self.sums = [np.zeros((numbers.max() + 1, lags)) for numbers in self.numbers]
        self.noise = [np.zeros((len(sums), NOISE_BANDS + 1)) for sums in self.sums]  # the last column has the weight
        self.weights = np.zeros(stations.shot.shape, np.float32)
        self.squares, self.spectrum = np.zeros(lags), np.full(1, 1e-30)

    def add(self, gather: int, spectra: TraceSpectra) -> None:
        placed = self.numbers[0][gather] >= 0
        self.weights[gather] = spectra.weights * placed
        weighted = (spectra.cepstra * spectra.weights[:, None])[placed]
        noise = np.pad(spectra.noise_shares, ((0, 0), (0, 1)), constant_values=1) * spectra.noise_weights[:, None]
        for sums, noise_sums, numbers in zip(self.sums, self.noise, self.numbers, strict=True):
            np.add.at(sums, numbers[gather][placed], weighted)
            np.add.at(noise_sums, numbers[gather][placed], noise[placed])
        self.squares += np.einsum("ij,ij->j", weighted, spectra.cepstra[placed])
        self.spectrum = self.spectrum + spectra.spectrum

    def solved(self) -> Terms:
        used = self.weights > 0
        weights, numbers = self.weights[used].astype(float), [each[used] for each in self.numbers]
        sizes, kinds = [len(sums) for sums in self.sums], range(len(self.sums))
        folds = [np.bincount(numbers[i], weights, sizes[i])[:, None] + 1e-9 for i in kinds]
        shared = {
            (i, j): sparse.csr_array((weights, (numbers[i], numbers[j])), (sizes[i], sizes[j]))
            for i, j in permutations(kinds, 2)
        }
        terms = [np.zeros_like(sums) for sums in self.sums]
        for _ in range(SWEEPS):
            for i in kinds:
                terms[i] = (self.sums[i] - sum(shared[i, j] @ terms[j] for j in kinds if j != i)) / folds[i]
        residual = self.squares - sum((term * sums).sum(axis=0) for term, sums in zip(terms, self.sums, strict=True))
        chance = np.maximum(residual, 0) / max(len(weights) - sum(sizes), 1)
        chance /= weights.mean() if len(weights) else 1
        counts = [np.bincount(numbers[i], minlength=sizes[i])[:, None] + 1e-9 for i in kinds]
        receivers, shots = (
            _significant(_above_the_noise(terms[i], folds[i], self.noise[i]), counts[i], chance) for i in (1, 2)
        )
        return Terms(shots, receivers, self.spectrum)


def _above_the_noise(terms: Array, folds: Array, noise_sums: Array) -> Array:
    """The terms' departures from their mean. They fade where there is more noise than signal."""
    logs = _log_spectra(terms.astype(np.float32), fast_length(2 * terms.shape[1] + 2)).real
    shares = triangle(noise_sums[:, :-1] / (noise_sums[:, -1:] + 1), 2)
    kept = np.array([resampled_spectrum(row, logs.shape[1]) for row in ramp(2 - 2 * shares)])
    weights = kept * folds + 1e-9
    for axis in (0, 1) * 3:  # neither the level of one station nor the spectrum that all share
        logs -= np.average(logs, axis, weights, keepdims=True)
    return fft.irfft(logs * kept)[:, 1 : terms.shape[1] + 1]


def _significant(terms: Array, counts: Array, chance: Array) -> Array:
    """Wiener's estimate, from so many traces each. Lags at which the terms differ only by chance go to 0.

    `chance` is the variance of one trace at each lag.
    """
    errors, squares = chance / counts, triangle(terms**2, len(chance) / 16)
    # One geophone may ring on for longer than the rest, but must then stand out further.
    variance = np.maximum(np.average(squares - errors, axis=0, weights=counts[:, 0]), squares - 3 * errors).clip(0)
    return np.pad(terms * variance / (variance + errors + 1e-30), ((0, 1), (0, 0))).astype(np.float32)


def _log_spectra(cepstra: Array, size: int) -> Array:
    """At minimum phase."""
    return fft.rfft(np.pad(2 * cepstra, ((0, 0), (1, 0))), size)
