"""Match predicted multiples to the recorded ones, patch by patch, as far as the earth departs from flat layers.

Each patch has a gain and a phase that vary slowly with frequency. They minimise Σ ln(local power) of
what is left, an entropy that a strong primary hardly moves. How far they may vary is cross-validated:
the filters of the patches above and below must improve a patch that they have not seen. A primary that
resembles a multiple by chance fails that test, and over flat layers the prediction stays as it is.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft, ndimage
from seisentropy.signals import fast_length, power

PATCH_SAMPLES, PATCH_DISTANCE = 24, 8.0
TESTED_COLUMNS = 12  # of patches; more would hardly change the choice
SHAPES = 4  # cosines across the band
REACHES = ((1.2, 1.0), (2.5, 2.5), (6.0, 7.0))  # in patches, down and across
STIFFNESSES = (5.0, 50.0, 500.0)  # of the pull towards no change, in samples' worth of evidence
LOCAL, REGIONAL = (5, 17), (9, 101)  # traces and samples, over which power is averaged
FLOOR = 0.1  # of the regional power
SURETY = 2.0  # standard errors by which the improvement must exceed zero


def entropy_weights(residual: Array, counted: Array) -> Array:
    """Those of reweighted least squares for Σ ln(local power + floor)."""
    squares = residual.astype(float) ** 2
    local, regional = (ndimage.uniform_filter(squares, size).clip(0) for size in (LOCAL, REGIONAL))
    return (counted / (local + FLOOR * regional + 1e-9 * squares.mean() + 1e-30)).astype(np.float32)


@dataclass(frozen=True)
class Recording:
    """Traces, the samples of them that count, and their patches."""

    traces: Array
    counted: Array
    patches: "Patches"


@dataclass(frozen=True)
class Matching:
    patches: "Patches"
    top: float = 0.5  # of the band, in cycles a sample
    coefficients: Array | None = None  # by patch across, patch down and shape; None for no change

    def apply(self, predictions: list[Array]) -> Array:
        matched, samples = np.sum(predictions, axis=0), self.patches.samples
        if self.coefficients is not None:
            for part, coefficient in zip(
                _parts(predictions, self.top), self.patches.spread(self.coefficients), strict=True
            ):
                matched[:, :samples] += part[:, :samples] * coefficient
        return matched


def match_locally(recording: Recording, predictions: list[Array], latest: Array) -> Matching:
    """The multiples are the sum of the predictions. The `latest` estimate of them sets the weights."""
    recorded, patches, predicted = recording.traces, recording.patches, np.sum(predictions, axis=0)
    roots = np.sqrt(entropy_weights(recorded - latest, recording.counted))
    energy = np.cumsum(power(fft.rfft(predicted * roots)).sum(axis=0))
    top = 0.5 * (np.searchsorted(energy, 0.98 * energy[-1]) + 1) / len(energy)
    columns = np.concatenate([_parts(predictions, top), [recorded - predicted]]) * roots
    count = len(columns) - 1
    sums = np.zeros((*patches.shape, count, count + 1), np.float32)
    for i in range(count):
        sums[..., i, i:] = patches.sums(columns[i] * columns[i:])
        sums[..., i:, i] = sums[..., i, i:count]
    pull = np.diag(np.tile(1.0 + np.arange(SHAPES), 2 * len(predictions)))

    def solved(pooled: Array, stiffness: float) -> Array:
        # The share of the trace stands for the rounding of single precision.
        ridge = stiffness * pull + 1e-5 * np.einsum("...ii", pooled[..., :-1])[..., None, None] * np.eye(count)
        return np.linalg.solve(pooled[..., :-1] + ridge, pooled[..., -1:])[..., 0]

    tested = slice(None, None, -(-len(sums) // TESTED_COLUMNS))
    normal, right = sums[tested, ..., :-1], sums[tested, ..., -1]
    best, chosen, sure = 0.0, None, False
    for down, across in REACHES:
        beside = _pooled(sums, across, 0, tested)
        others = _pooled(beside, down, 1) - beside
        for stiffness in STIFFNESSES:
            unseen = solved(others, stiffness)
            gains = np.sum(unseen * (2 * right - (normal @ unseen[..., None])[..., 0]), axis=(0, 2))
            sure |= gains.sum() > SURETY * np.sqrt(np.sum(np.diff(gains) ** 2) / 2)
            if gains.sum() > best:
                best, chosen = gains.sum(), (down, across, stiffness)
    if not (sure and chosen):
        return Matching(patches)
    return Matching(patches, top, solved(_pooled(_pooled(sums, chosen[1], 0), chosen[0], 1), chosen[2]))


def _pooled(sums: Array, reach: float, axis: int, wanted: slice = slice(None)) -> Array:
    places = np.arange(sums.shape[axis], dtype=np.float32)
    kernel = np.exp(-0.5 * np.minimum((np.subtract.outer(places[wanted], places) / reach) ** 2, 40))
    return np.moveaxis(np.tensordot(kernel, sums, (1, axis)), 0, axis)


def _parts(predictions: list[Array], top: float) -> Array:
    """The traces under each shape, and the same turned by 90°."""
    samples = predictions[0].shape[1]
    size = fast_length(samples + 32)
    across = np.pi * np.minimum(fft.rfftfreq(size) / top, 1)
    shapes = np.array([turn * np.cos(n * across) for turn, n in product((1, 1j), range(SHAPES))], np.complex64)
    return np.concatenate(
        [fft.irfft(shapes[:, None] * fft.rfft(traces, size))[..., :samples] for traces in predictions]
    )


class Patches:
    """They follow the moveout, so that an event stays in one row of them. `squares` are those of the offsets."""

    def __init__(self, distances: Array, squares: Array, samples: int) -> None:
        self.samples, squares = samples, 0.8 * squares[:, None]
        tops = PATCH_SAMPLES * np.arange(samples // PATCH_SAMPLES + 1)
        starts = np.minimum(np.hypot(tops, np.sqrt(squares)).astype(int), samples - 1) * (tops > 0)
        self._filled = np.diff(starts, append=samples) > 0
        self._starts = (starts + samples * np.arange(len(distances))[:, None]).ravel()
        across = (distances - distances[0]) / max(PATCH_DISTANCE, 3 * np.ptp(distances) / len(distances))
        self._members = np.maximum(1 - np.abs(across - np.arange(np.ceil(across[-1]) + 1)[:, None]), 0).astype(
            np.float32
        )
        self.shape = len(self._members), len(tops)
        down = np.sqrt(np.maximum(np.arange(samples) ** 2 - squares, 0)) / PATCH_SAMPLES - 0.5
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
        slopes = np.diff(by_trace, append=by_trace[..., -1:])
        return [a.take(self._above) + b.take(self._above) * self._share for a, b in zip(by_trace, slopes, strict=True)]
