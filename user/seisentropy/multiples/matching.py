"""Match predicted multiples to the recorded ones, patch by patch, as far as the earth departs from flat layers.

Each patch has a gain and a phase that vary slowly with frequency. They minimise Σ ln(local power) of
what is left, an entropy that a strong primary hardly moves. The filter of a patch is fitted only to the patches above
and below it, so it cannot adapt to a primary in its own patch that resembles a multiple by chance. That also tests
how far the filters may vary: they must improve the patches that they have not seen. Over flat layers they do not, and
the prediction stays as it is.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import dominant_period, fast_length, hilbert, peak, power

# A patch's height in samples: about one pulse with its ghosts, so that each event can have its own filter.
PATCH_SAMPLES = 24  # halved +0.9 dB (flat), doubled −1.2 dB (Viking)
# Its width in samples of travel, over which the error of a prediction changes little. It has three traces at least.
PATCH_DISTANCE = 8.0
# Cosines across the band that make up a filter. A delay of a few samples needs several.
SHAPES = 4  # halved −2.0 dB (dipping), doubled +1.0 dB (flat)
# Patches down and across over which a filter is averaged. Dips need the narrowest, and noise the widest.
REACHES = ((1.2, 1.0), (2.5, 2.5), (6.0, 7.0))
# Pulls towards no change, in samples' worth of evidence. Cross-validation chooses one, and a reach.
STIFFNESSES = (5.0, 50.0, 500.0)
# Standard errors by which matching must help. Where the prediction is already right, it would eat primaries.
SIGNIFICANCE = 2.0  # halved +1.8 dB (flat), doubled −2.3 dB (dipping)
# Columns of patches that are cross-validated, to bound the time on a long cable.
TESTED_COLUMNS = 12
# Traces and samples over which the local power is averaged: about one event.
LOCAL_WINDOW = (5, 17)
# The same for the regional power, which follows only the decay with time.
REGIONAL_WINDOW = (9, 101)
# Share of the regional power that is added to the local, so that a quiet spot cannot take all the weight.
POWER_FLOOR = 0.1
# Samples by which the first multiple may come early, since it doubles the error of the pick.
MULTIPLE_LEAD = 10


def entropy_weights(residual: Array, counted: Array) -> Array:
    """Those of reweighted least squares for Σ ln(local power + power floor)."""
    squares = residual.astype(float) ** 2
    local, regional = (ndimage.uniform_filter(squares, size).clip(0) for size in (LOCAL_WINDOW, REGIONAL_WINDOW))
    return (counted / (local + POWER_FLOOR * regional + 1e-9 * squares.mean() + 1e-30)).astype(np.float32)


def share_left(primaries: Array, multiples: Array) -> float:
    """The power in the primaries that still resembles the multiples at some small delay, over that of the multiples.

    It is measured on the third of the traces that are nearest, and chance gives about a tenth.
    """
    rows = np.flatnonzero(multiples.any(axis=1))
    rows = rows[np.argsort((multiples[rows] != 0).argmax(axis=1), kind="stable")[: len(rows) // 3 + 1]]
    left, removed = np.gradient(np.array([primaries[rows], multiples[rows]], float) / peak(multiples), axis=2)
    reach, analytic = max(2, round(dominant_period(removed) / 2)), removed + 1j * hilbert(removed)

    def in_windows(products: Array) -> Array:
        return ndimage.uniform_filter1d(products.sum(axis=0), 10 * reach)

    delayed = (np.roll(analytic, delay, axis=1) for delay in range(-reach, reach + 1))
    of_removed, alike = in_windows(removed**2).clip(0), np.max([power(in_windows(left * x)) for x in delayed], axis=0)
    of_both = of_removed + in_windows(left**2).clip(0) + 1e-20
    # Early and late times count alike, and the more the multiples stand out there, the more they count.
    weights = 1 / (of_both * ndimage.uniform_filter1d(of_both, 50 * reach).clip(1e-20))
    return float(weights @ alike / (weights @ of_removed**2))


class Recording:
    """Whitened traces and their patches. Their `usable` samples are `counted` from the first multiple on."""

    def __init__(self, traces: Array, usable: Array, first_multiples: Array, patches: "Patches") -> None:
        self.traces, self.patches, times = traces, patches, np.arange(traces.shape[1])
        has_multiples = (times > first_multiples[:, None] - MULTIPLE_LEAD) & (times < len(times) - MULTIPLE_LEAD)
        self.counted = usable & has_multiples

    def falls(self, *predictions: Array) -> Array:
        """Of Σ ln(local power) when each is subtracted: predictions by traces."""
        weights = (entropy_weights(self.traces - each, self.counted) for each in (0, *predictions))
        sums = np.array([np.log(each, where=self.counted, out=each).sum(axis=1, dtype=float) for each in weights])
        return sums[1:] - sums[0]


@dataclass(frozen=True)
class Matching:
    """The filters of all the patches."""

    patches: "Patches"
    band_top: float = 0.5  # in cycles a sample
    coefficients: Array | None = None  # by patch across, patch down and shape; None for no change

    def apply(self, predictions: list[Array]) -> Array:
        matched, samples = np.sum(predictions, axis=0), self.patches.samples
        if self.coefficients is not None:
            shaped, by_sample = _under_each_shape(predictions, self.band_top), self.patches.spread(self.coefficients)
            for traces, coefficient in zip(shaped, by_sample, strict=True):
                matched[:, :samples] += traces[:, :samples] * coefficient
        return matched


def match_locally(recording: Recording, predictions: list[Array], latest: Array) -> Matching:
    """The multiples are the sum of the predictions. The `latest` estimate of them sets the weights."""
    recorded, patches, predicted = recording.traces, recording.patches, np.sum(predictions, axis=0)
    root_weights = np.sqrt(entropy_weights(recorded - latest, recording.counted))
    energy = np.cumsum(power(fft.rfft(predicted * root_weights)).sum(axis=0))
    band_top = 0.5 * (np.searchsorted(energy, 0.98 * energy[-1]) + 1) / len(energy)
    columns = np.concatenate([_under_each_shape(predictions, band_top), [recorded - predicted]]) * root_weights
    equations = _normal_equations(columns, patches)
    if (smoothness := _cross_validated(equations)) is None:
        return Matching(patches)
    down, across, stiffness = smoothness
    return Matching(patches, band_top, _solved(_other_rows(equations, down, across), stiffness))


def _normal_equations(columns: Array, patches: "Patches") -> Array:
    """By patch across and patch down, a matrix whose last column is the right-hand side, as that of `columns` is."""
    count = len(columns) - 1
    equations = np.zeros((*patches.shape, count, count + 1), np.float32)
    for row in range(count):
        equations[..., row, row:] = patches.sums(columns[row] * columns[row:])
        equations[..., row:, row] = equations[..., row, row:count]
    return equations


def _solved(equations: Array, stiffness: float) -> Array:
    normal, right, count = equations[..., :-1], equations[..., -1:], equations.shape[-2]
    pull = np.diag(1.0 + np.arange(count) % SHAPES)  # harder on the shapes that vary faster with frequency
    rounding = 1e-5 * np.einsum("...ii", normal)[..., None, None] * np.eye(count)  # of single precision
    return np.linalg.solve(normal + (stiffness * pull + rounding), right)[..., 0]


def _cross_validated(equations: Array) -> tuple[float, float, float] | None:
    """The reaches and the stiffness that best serve the rows of patches left out. None if none surely helps."""
    tested = slice(None, None, -(-len(equations) // TESTED_COLUMNS))
    normal, right = equations[tested, ..., :-1], equations[tested, ..., -1]
    best_gain, best, significant = 0.0, None, False
    for down, across in REACHES:
        other_rows = _other_rows(equations, down, across, tested)
        for stiffness in STIFFNESSES:
            filters = _solved(other_rows, stiffness)
            gains = np.sum(filters * (2 * right - (normal @ filters[..., None])[..., 0]), axis=(0, 2))
            standard_error = np.sqrt(np.sum(np.diff(gains) ** 2) / 2)
            significant |= gains.sum() > SIGNIFICANCE * standard_error
            if gains.sum() > best_gain:
                best_gain, best = gains.sum(), (down, across, stiffness)
    return best if significant else None


def _other_rows(equations: Array, down: float, across: float, wanted: slice = slice(None)) -> Array:
    """For each patch, the equations of those around it, without its own row."""
    own_row = _pooled(equations, across, axis=0, wanted=wanted)
    return _pooled(own_row, down, axis=1) - own_row


def _pooled(equations: Array, reach: float, axis: int, wanted: slice = slice(None)) -> Array:
    places = np.arange(equations.shape[axis], dtype=np.float32)
    kernel = np.exp(-0.5 * np.minimum((np.subtract.outer(places[wanted], places) / reach) ** 2, 40))
    return np.moveaxis(np.tensordot(kernel, equations, (1, axis)), 0, axis)


def _under_each_shape(predictions: list[Array], band_top: float) -> Array:
    """The traces filtered by each cosine, and the same turned by 90°."""
    samples = predictions[0].shape[1]
    size = fast_length(samples + 32)
    across = np.pi * np.minimum(fft.rfftfreq(size) / band_top, 1)
    shapes = np.array([turn * np.cos(order * across) for turn, order in product((1, 1j), range(SHAPES))], np.complex64)
    shaped = [fft.irfft(shapes[:, None] * fft.rfft(traces, size))[..., :samples] for traces in predictions]
    return np.concatenate(shaped)


class Patches:
    """They follow the moveout, so that an event stays in one row of them.

    `moveouts` is what each trace's offset adds to the square of the time in water. Deeper multiples have less.
    """

    def __init__(self, distances: Array, moveouts: Array, samples: int) -> None:
        self.samples, moveouts = samples, 0.8 * moveouts[:, None]
        tops = PATCH_SAMPLES * np.arange(samples // PATCH_SAMPLES + 1)
        starts = np.minimum(np.hypot(tops, np.sqrt(moveouts)).astype(int), samples - 1) * (tops > 0)
        self._filled = np.diff(starts, append=samples) > 0
        self._starts = (starts + samples * np.arange(len(distances))[:, None]).ravel()
        across = (distances - distances[0]) / max(PATCH_DISTANCE, 3 * np.ptp(distances) / len(distances))
        centres = np.arange(np.ceil(across[-1]) + 1)[:, None]
        self._members = np.maximum(1 - np.abs(across - centres), 0).astype(np.float32)
        self.shape = len(self._members), len(tops)
        down = np.sqrt(np.maximum(np.arange(samples) ** 2 - moveouts, 0)) / PATCH_SAMPLES - 0.5
        down = np.clip(down, 0, len(tops) - 1)
        self._share = (down % 1).astype(np.float32)
        self._above = down.astype(np.intp) + len(tops) * np.arange(len(distances))[:, None]

    def sums(self, gathers: Array) -> Array:
        """From several gathers to an array of patches across, patches down, and gathers."""
        sums = np.add.reduceat(gathers.reshape(len(gathers), -1), self._starts, axis=1)
        return np.moveaxis(self._members @ (sums.reshape(-1, *self._filled.shape) * self._filled), 0, -1)

    def spread(self, values: Array) -> list[Array]:
        """The other way, by straight lines between the patches' centres."""
        by_trace = self._members.T @ np.moveaxis(values, -1, 0).astype(np.float32)
        lines = zip(by_trace, np.diff(by_trace, append=by_trace[..., -1:]), strict=True)
        return [value.take(self._above) + slope.take(self._above) * self._share for value, slope in lines]
