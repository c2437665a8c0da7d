"""A shot's log power against angle and frequency, in which every mirror of the water leaves its own ripple.

An echo from a level mirror at a distance z is delayed by 2 z cos θ, where θ is the wave's angle in water. So its ripple
climbs in frequency as the waves come in more obliquely, which nothing in the source or the recording does. The ghosts
of gun and cable are such echoes, and so is the reverberation between the seafloor and the surface.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import fast_length, power, ramp, triangle
from seisentropy.marine.plane_waves import SURFACE, fill_spread
from seisentropy.marine.seafloor import Seafloor

# Edges of the ranges of angle, out to 58°, in nearly equal steps of the notch's frequency.
SINES = np.sqrt(np.linspace(0, 0.72, 19))
# Cells from zero to Nyquist, enough to resolve the notches of the deepest cable.
FREQUENCIES = 128
CYCLES = (np.arange(FREQUENCIES) + 0.5) / (2 * FREQUENCIES)
# The cosine in the middle of each range of angle, and the vertical wavenumber in the middle of each cell.
COSINES = np.sqrt(1 - (SINES[1:, None] ** 2 + SINES[:-1, None] ** 2) / 2)
VERTICAL = (COSINES * 2 * np.pi * CYCLES).astype(np.float32)
# Power in a notch, where a ghost's peak has 4. Noise and waves on the sea fill it.
NOTCH_POWER = 0.05
# Share of the usual power, below which a frequency is outside the band and counts for less.
WEAK_FREQUENCY = 1e-3
# Cells of frequency over which the part that all angles share is smoothed.
SHARED_CELLS = 4.0


@dataclass(frozen=True)
class AngleSpectrum:
    """Log power against angle and frequency, with the weight of each number."""

    logs: Array
    weights: Array
    coherent: Array  # for each frequency, from 0 for noise to 1 for reflections
    shared_cells: float = 0.0  # over which what all angles share is smoothed and left out. With 0 it stays

    @classmethod
    def of(cls, traces: Array, distances: Array, onset: Seafloor, coherent: Array) -> "AngleSpectrum":
        """From the traces below their `onset`."""
        filled = fill_spread(traces, distances, onset.time)
        times, places, (first, last) = np.arange(traces.shape[1]), np.arange(len(filled)), distances[[0, -1]]
        along = ramp((places - first + 4) / 8) * ramp((last - places) / 20)
        gained = filled * along[:, None] * (times / len(times)) * ramp((times[-1] - times) / 20)
        gained *= ramp((times - onset.primary(places)[:, None]) / 5 + 2)
        shape = fast_length(max(1.5 * len(filled), 256)), fast_length(max(len(times), 4 * FREQUENCIES))
        spectrum = power(fft.rfft2(gained.astype(np.float32), shape))[:, 1:]
        cycles, wavenumbers = fft.rfftfreq(shape[1])[1:], fft.fftfreq(shape[0])[:, None]
        angles = np.searchsorted(SINES, np.abs(wavenumbers) / cycles, "right") - 1
        cells = (FREQUENCIES * angles + (2 * FREQUENCIES * cycles - 1e-6).astype(int)).ravel()
        totals = [np.bincount(cells, summed, len(SINES) * FREQUENCIES) for summed in (spectrum.ravel(), None)]
        sums, counts = np.reshape(totals, (2, -1, FREQUENCIES))[:, :-1]
        mean = _smooth(sums) / (_smooth(counts) + 1e-9) + 1e-12 * sums.max() + 1e-30
        by_frequency = triangle(mean.mean(axis=0), FREQUENCIES / 8)
        reached = ramp((0.9 * last / onset.primary(np.array(last)) - SINES[1:, None]) / 0.1 + 1)
        weights = reached * np.minimum(counts / 20, 1)
        usual = np.median(by_frequency[by_frequency > WEAK_FREQUENCY * by_frequency.max()])
        weights *= np.minimum(by_frequency / (WEAK_FREQUENCY * usual), 1) * ramp(np.linspace(10, 0, FREQUENCIES))
        return cls(np.log(mean).astype(np.float32), weights.astype(np.float32), coherent.astype(np.float32))

    def less(self, logs: Array) -> "AngleSpectrum":
        return replace(self, logs=self.logs - logs)

    @property
    def climb(self) -> "AngleSpectrum":
        """With only what changes with angle, and the finest ripples."""
        return replace(self, shared_cells=SHARED_CELLS)

    @property
    def pure_climb(self) -> "AngleSpectrum":
        """Also without a bubble's fine ripple, and without the frequencies that hold only noise."""
        return replace(self, weights=self.weights * self.coherent, shared_cells=0.1)

    def ripples(self, logs: Array) -> Array:
        """Several log spectra, weighted, and less the level and the slope that absorption gives them at each angle."""
        ripples = self._less_lines(logs)
        for _ in range(3 if self.shared_cells else 0):
            sums = _smooth(np.sum(ripples * self.weights, axis=-2), self.shared_cells)
            totals = _smooth(self.weights.sum(axis=0), self.shared_cells)
            ripples = self._less_lines(ripples - (sums / (totals + 1e-9))[..., None, :])
        return ripples * np.sqrt(self.weights)

    def _less_lines(self, logs: Array) -> Array:
        basis, to_lines = self._lines
        by_angle = np.moveaxis(logs.reshape(-1, *self.weights.shape), 1, 0)
        return logs - np.moveaxis(by_angle @ to_lines.mT @ basis.T, 0, 1).reshape(logs.shape)

    @cached_property
    def _lines(self) -> tuple[Array, Array]:
        basis = np.vander(np.linspace(-1, 1, FREQUENCIES), 2)
        weighted = self.weights[..., None] * basis
        return basis.astype(np.float32), (np.linalg.pinv(weighted.mT @ basis) @ weighted.mT).astype(np.float32)

    def match(self, models: Array, counts: Array | None = None) -> Array:
        """The correlation with each of these log spectra.

        `counts` gives further weights, as angles by any number of weightings, and the result a column for each.
        """
        own, ripples = self.ripples(self.logs), self.ripples(models)
        counts = np.ones(len(self.weights)) if counts is None else counts
        norms = np.sqrt((np.sum(ripples**2, axis=2) @ counts) * (np.sum(own**2, axis=1) @ counts))
        return np.sum(ripples * own, axis=2) @ counts / (norms + 1e-12)

    def amount(self, model: Array) -> float:
        """How much of this log spectrum it holds, by least squares."""
        own, ripple = self.ripples(np.array([self.logs, model]))
        return float(np.sum(own * ripple) / (np.sum(ripple**2) + 1e-12))

    def holds(self, share: float) -> bool:
        """Whether this share of Nyquist lies in the band."""
        return share < 1 and self.weights[0, int(share * FREQUENCIES)] * self.coherent[int(share * FREQUENCIES)] > 0.3


def log_ghosts(depths: ArrayLike, angles: slice = slice(None)) -> Array:
    """The power of a ghost is 1 + r² + 2r cos(2 kz z), for the surface's reflection coefficient r."""
    ripples = np.cos(VERTICAL[angles] * (2 * np.asarray(depths, np.float32)[..., None, None]))
    return np.log(_smooth(ripples) * (2 * SURFACE) + (1 + SURFACE**2 + NOTCH_POWER))


def log_reverberations(times: ArrayLike) -> Array:
    """For each unit of the seafloor's coefficient, at these two-way times. A wave rings at the gun and at the cable."""
    return -4 * _smooth(np.cos(VERTICAL * np.asarray(times, np.float32)[..., None, None]))


def _smooth(values: Array, cells: float = 1) -> Array:
    return (values.reshape(-1, FREQUENCIES) @ _smoothing(cells)).reshape(values.shape)


@cache
def _smoothing(cells: float) -> Array:
    """A product with this matrix is several times as quick as the filter."""
    return ndimage.gaussian_filter1d(np.eye(FREQUENCIES, dtype=np.float32), cells)
