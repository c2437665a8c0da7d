"""Refine filled traces by lowering the entropy of their local covariance across traces. Start at `refined`.

At one frequency, let C be the covariance of short runs of neighbouring traces. A Gaussian signal with that covariance
has the entropy ln det C. With C held fixed, the missing values that minimise Σ xᴴ C⁻¹ x over the runs x lower that
entropy, and finding them is a banded least-squares problem. Unlike a sum of plane waves, C also describes amplitudes
that vary along an event.

The traces are cut into half-overlapping time windows, and the spectra are arranged as trace by window by frequency.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg, sparse
from seisentropy.core.signals import power

if TYPE_CHECKING:
    from scipy.sparse import sparray


def _sine(samples: int) -> Array:
    """Its square and that of its half-way shift sum to 1."""
    return np.sin(np.pi * (np.arange(samples) + 0.5) / samples).astype(np.float32)


def to_frames(traces: Array, samples: int, padded_to: int | None = None) -> Array:
    """Spectra, as trace by window by frequency."""
    hop = samples // 2
    padded = np.pad(traces, ((0, 0), (hop, hop + -traces.shape[1] % hop)))
    return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, samples, 1)[:, ::hop] * _sine(samples), padded_to)


def from_frames(spectra: Array, samples: int) -> Array:
    pieces = fft.irfft(spectra)
    first, second = np.split(pieces * _sine(pieces.shape[-1]), 2, axis=-1)
    return (second[:, :-1] + first[:, 1:]).reshape(len(pieces), -1)[:, :samples]


RUN, BLOCK = 6, 20  # traces in a run, and runs for each covariance
STEPS = 2  # times that the covariances are estimated
DAMPING = 3e-4  # of the trace of a covariance, so that it can be inverted
RELUCTANCE = 0.03  # to change the last estimate, which matters where an event and another's alias coincide
HALF_FREQUENCY_SHARE = 0.5  # the weight of the live traces' unaliased covariance
VALUES_AT_ONCE = 2**18  # which bounds the memory
QUIET = 1e-6  # frequencies with less than this share of the peak power are left as they are


def refined(gather: Array, live: Array, samples: int) -> Array:
    """The gather has estimates in its missing traces. `samples` is the even length of the time windows."""
    run = min(RUN, int(live.sum()) // 2)
    if run < 2 or not gather.any():
        return gather
    spectra = to_frames(gather, samples)
    strength = power(spectra).sum(axis=(0, 1))
    band = spectra[..., : np.flatnonzero(strength >= QUIET * strength.max())[-1] + 1]
    centres = np.linspace(0, len(gather) - 1, max(2, round(2 * len(gather) / BLOCK)))
    runs = _Runs(np.arange(len(gather)), centres, run)
    lower = _lower_frequencies(gather, live, samples)
    step = max(1, VALUES_AT_ONCE // band[:, 0].size)
    for first in range(0, band.shape[1], step):
        part, unaliased = band[:, first : first + step], np.zeros((), np.float32)
        if lower is not None:
            sparse_runs = _Runs(np.flatnonzero(live), centres, run)
            found = sparse_runs.covariances(lower[:, first : first + step, : band.shape[2]])
            unaliased = _unit_trace(_with_neighbours(found))
        for _ in range(STEPS):
            covariances = _unit_trace(_with_neighbours(runs.covariances(part))) + HALF_FREQUENCY_SHARE * unaliased
            precisions = np.linalg.inv(covariances + np.eye(run, dtype=np.float32) * (DAMPING / run))
            part[~live] = _best_missing(runs.normal_matrix(precisions), part, live)
    return from_frames(spectra, gather.shape[1])


class _Runs:
    """All runs of `length` traces, each with a weight in the blocks that have these centres."""

    def __init__(self, places: Array, centres: Array, length: int) -> None:
        self.length, self.blocks, count = length, len(centres), len(places) - length + 1
        middles = np.interp((places[:count] + places[length - 1 :]) / 2, centres, np.arange(self.blocks))
        first = np.minimum(middles.astype(int), self.blocks - 2)
        weights, blocks = np.r_[first + 1 - middles, middles - first].astype(np.float32), np.r_[first, first + 1]
        shape = (self.blocks, len(places))
        by_position = [sparse.csr_array((weights, (blocks, np.r_[:count, :count] + i)), shape) for i in range(length)]
        self.sums = [sparse.vstack(by_position[: length - lag], "csr")[:, : shape[1] - lag] for lag in range(length)]

    def covariances(self, spectra: Array) -> Array:
        """Block by window by frequency by matrix. A run counts backwards too, as in Burg's method."""
        matrices = np.empty((self.length, self.length, self.blocks, *spectra.shape[1:]), np.complex64)
        for lag, sums in enumerate(self.sums):
            products = spectra[: len(spectra) - lag] * spectra[lag:].conj()
            diagonal = _product(sums, products).reshape(-1, *matrices.shape[2:])
            diagonal, rows = diagonal + diagonal[::-1], np.arange(self.length - lag)
            matrices[rows, rows + lag], matrices[rows + lag, rows] = diagonal, diagonal.conj()
        return np.moveaxis(matrices, (0, 1), (3, 4))

    def normal_matrix(self, precisions: Array) -> list[Array]:
        """The main and lower diagonals of Σ xᴴ C⁻¹ x, as a form in all the traces."""
        diagonals = (np.moveaxis(np.diagonal(precisions, -lag, 3, 4), 3, 0) for lag in range(self.length))
        return [_product(sums.T, x.reshape(-1, *x.shape[2:])) for sums, x in zip(self.sums, diagonals, strict=True)]


def _product(matrix: sparray, values: Array) -> Array:
    """Of a real matrix with the first axis of complex values."""
    parts = np.ascontiguousarray(values, np.complex64).reshape(len(values), -1).view(np.float32)
    return np.asarray(matrix @ parts).view(np.complex64).reshape(-1, *values.shape[1:])


def _with_neighbours(covariances: Array) -> Array:
    """The next frequencies have nearly the same wavenumbers, and so add evidence."""
    total = 2 * covariances
    total[:, :, 1:] += covariances[:, :, :-1]
    total[:, :, :-1] += covariances[:, :, 1:]
    return total


def _unit_trace(covariances: Array) -> Array:
    return covariances * (1 / (np.einsum("...ii", covariances).real + np.float32(1e-25)))[..., None, None]


def _lower_frequencies(gather: Array, live: Array, samples: int) -> Array | None:
    """Live traces m apart have at frequency f/m the covariance that adjacent ones have at f (Spitz, 1991)."""
    places = np.flatnonzero(live)
    spacing = int(places[1] - places[0])
    if spacing == 1 or (np.diff(places) != spacing).any():
        return None
    return to_frames(gather[live], samples, spacing * samples)


def _best_missing(diagonals: list[Array], spectra: Array, live: Array) -> Array:
    """The systems of all windows and frequencies are set end to end, and solved as one banded system."""
    missing, known = np.flatnonzero(~live), spectra * live[:, None, None]
    reluctance = RELUCTANCE * diagonals[0].real.mean(axis=0)
    wanted = reluctance * spectra
    for lag, diagonal in enumerate(diagonals[1:], 1):
        wanted[lag:] -= diagonal * known[:-lag]
        wanted[:-lag] -= diagonal.conj() * known[lag:]
    bands = []
    for step in range(min(len(diagonals), len(missing))):
        apart, row = missing[step:] - missing[: len(missing) - step], np.zeros_like(spectra[missing])
        if apart.min() >= len(diagonals):
            break
        for lag in np.unique(apart[apart < len(diagonals)]):
            which = np.flatnonzero(apart == lag)
            row[which] = diagonals[lag][missing[which]]
        bands.append(np.moveaxis(row if step else row + reluctance, 0, 2).ravel())
    right_side = np.moveaxis(wanted[missing], 0, 2)
    factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
    solution = linalg.cho_solve_banded((factor, True), right_side.ravel(), check_finite=False)
    return np.moveaxis(solution.reshape(right_side.shape), 2, 0)
