"""A cable whose depth changes along its length: find that slant, and give what a level cable would have recorded.

Late in a shot the waves come up almost vertically, and all the channels see the same source and the same beds. So what
differs between their spectra is the cable's ghost, whose notches move as the depth does. The other marine methods need
one depth for a whole shot. They work on a level cable that is so shallow that it has no notch in the band.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import Waveform, block_sums, fast_length, power, ramp, summits, tents
from seisentropy.marine.angle_spectrum import FREQUENCIES, log_ghosts
from seisentropy.marine.plane_waves import (
    damped_inverse,
    fill_spread,
    ghost,
    plane_waves,
    spectrum_at,
    whitened,
)

# Samples of travel: the depth of the level cable, whose notch then lies just above the Nyquist frequency.
LEVEL_DEPTH = 0.9
# Metres: the depths that are tried at each end of the cable, at first a metre apart, and then more finely.
SHALLOWEST, DEEPEST_HEAD, DEEPEST, FINE_STEP = 5.0, 25.0, 50.0, 0.125
# Channels whose spectra are compared.
COMPARED_TRACES = 48
# Correlation with the moving notches. The beds and a level cable give about 0.4 at most.
CLEAR_SLANT = 0.45
# Share of the notches' depth that the data must have. Where the band ends below the notch, its edge can give 0.45.
LEAST_AMOUNT = 0.6
# Share of its depth by which the tail must differ from the head. Up to that, one depth serves as well.
LEAST_SLANT = 0.15
# Samples of travel between the depths whose results are blended. It turns the ghost by a radian at Nyquist.
DEPTH_STEP = 0.16
# Power that is added to that of the ghost, whose peak is 4, to keep the noise in its notches down.
DAMPING = 0.15
# Passes of the levelling. Five leave a cable that slants by 22 m 0.8 dB poorer.
PASSES = 9


def slant_of(traces: Array, distances: Array, onsets: Array, coherent: Array, metre: float) -> Array | None:
    """The depth of the cable as a polynomial in the distance, or None if it is level.

    The traces are compared well after their `onsets`, at the frequencies that are `coherent`.
    """
    times = np.arange(traces.shape[1], dtype=np.float32)
    late = traces * times**2 * ramp((times - 2 * onsets[:, None]) / 50) * ramp(times[::-1] / 20)
    rows = evenly(np.flatnonzero(late[:-1].any(axis=1) & late[1:].any(axis=1)), COMPARED_TRACES)
    if len(rows) < COMPARED_TRACES / 3:
        return None
    late, cosines = late[rows], _cosines(late[rows], late[rows + 1], distances[rows], np.diff(distances)[rows])
    cell = -(-len(times) // (2 * FREQUENCIES))
    spectra = block_sums(power(fft.rfft(late, 2 * FREQUENCIES * cell))[:, :-1], cell)
    weights = np.sqrt(coherent)
    logs = _ripples(np.log(spectra + 1e-6 * spectra.mean(axis=1, keepdims=True)), weights)
    logs -= logs.mean(axis=0)
    step = FINE_STEP * metre
    ghosts = _ripples(log_ghosts(np.arange(0, (DEEPEST + 2) * metre, step), angles=slice(1))[:, 0], weights)
    products, along = logs @ ghosts.T, (distances[rows] - distances[rows[0]]) / np.ptp(distances[rows])

    def best_of(heads: Array, tails: Array) -> tuple[Array, bool]:
        """The depths along the straight cable that matches best, and whether its notches are plainly there."""
        cables = (heads[:, None, None] + (tails - heads[:, None])[..., None] * along).reshape(-1, len(rows))
        trials = np.rint(cables * cosines / step).astype(int)
        cells = trials + len(ghosts) * np.arange(len(trials))[:, None]
        counts = np.bincount(cells.ravel(), minlength=len(trials) * len(ghosts)).reshape(len(trials), -1).astype("f4")
        squares = counts @ np.sum(ghosts**2, axis=1) - np.sum((counts @ ghosts) ** 2, axis=1) / len(rows)
        amounts = products[np.arange(len(rows)), trials].sum(axis=1) / squares.clip(1e-3)
        matches = amounts * np.sqrt(squares.clip(1e-3) / (np.sum(logs**2) + 1e-30))
        best = matches.argmax()
        return cables[best], bool(matches[best] > CLEAR_SLANT and amounts[best] > LEAST_AMOUNT)

    rough, _ = best_of(*(np.arange(SHALLOWEST, deepest + 1) * metre for deepest in (DEEPEST_HEAD, DEEPEST)))
    best, is_clear = best_of(*(end + np.arange(-metre, metre, step) for end in rough[[0, -1]]))
    if not is_clear or np.ptp(best) < LEAST_SLANT * best.mean():
        return None
    return np.polyfit(distances[rows], best, 1)


def _cosines(traces: Array, next_traces: Array, distances: Array, spacings: Array) -> Array:
    """Of the angle at which the waves reach each trace. Its sine is their delay to the next trace, over the spacing."""
    size, reach = fast_length(traces.shape[1] + 32), int(spacings.max()) + 2
    lags = np.arange(-reach, reach + 1)
    correlations = fft.irfft(fft.rfft(next_traces, size) * fft.rfft(traces, size).conj())[:, lags]
    sines = (summits(correlations)[0] - reach) / spacings
    return np.sqrt(1 - np.minimum(np.abs(np.median(sines / distances)) * distances, 0.8) ** 2)


def _ripples(logs: Array, weights: Array) -> Array:
    """Weighted, and less the level and the slope of each, which change with offset anyway."""
    lines = np.vander(np.linspace(-1, 1, FREQUENCIES), 2) * weights[:, None]
    return (logs * weights - logs * weights @ np.linalg.pinv(lines).T @ lines.T).astype(np.float32)


@dataclass(frozen=True)
class SlantedCable:
    """Its channels in order of distance. Only the `good` ones stand for the wave field."""

    distances: Array
    depths: Array
    good: Array
    whitener: Waveform

    def levelled(self, traces: Array) -> Array:
        """What the level cable would record. Each further pass wins back some of what the damping took."""
        level = self._with_other_ghost(traces, to_level=True)
        for _ in range(PASSES - 1):
            level += self._with_other_ghost(traces - self.slanted(level), to_level=True)
        return level

    def slanted(self, level: Array) -> Array:
        return self._with_other_ghost(level, to_level=False)

    def _with_other_ghost(self, traces: Array, to_level: bool) -> Array:
        """The depth changes slowly, so each channel is treated as if the whole cable had its depth."""
        end = ramp(np.arange(traces.shape[1], dtype=np.float32)[::-1] / 6)
        filled = fill_spread(whitened(traces[self.good], self.whitener) * end, self.distances[self.good], 1.0, True)
        waves = plane_waves(*filled.shape)
        band = ramp((0.92 - waves.frequencies.real / np.pi) / 0.15)  # a sharp end at Nyquist would ring
        colour = waves.by_frequency(band.astype(np.float32) / spectrum_at(self.whitener, waves.frequencies))
        field, level = waves.forward(filled) * waves.travelling * colour, ghost(waves.vertical, LEVEL_DEPTH)
        nodes = np.linspace(self.depths.min(), self.depths.max(), 2 + int(np.ptp(self.depths) / DEPTH_STEP))
        result, damping = traces.copy(), DAMPING * np.minimum(power(level), 1) * to_level + 1e-4
        for depth, shares in zip(nodes.tolist(), tents(self.depths, nodes), strict=True):
            deep, rows = ghost(waves.vertical, depth), np.flatnonzero(shares)
            ratio = level * damped_inverse(deep, damping) if to_level else deep * damped_inverse(level, damping)
            result[rows] += shares[rows, None] * waves.inverse(field * (ratio - 1), self.distances[rows])
        return result
