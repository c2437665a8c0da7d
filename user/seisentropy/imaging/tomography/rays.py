"""The length of each ray in each cell, as a sparse matrix. Rows of `ends` are source x, z, receiver x, z."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import sparse
from seisentropy.imaging.tomography.picks_and_grid import Grid
from seisentropy.imaging.tomography.surface import Surface

if TYPE_CHECKING:
    from scipy.sparse import csr_array
CROSSINGS_AT_ONCE = 2**17


def straight_rays(ends: Array, grid: Grid) -> csr_array:
    """Each ray is cut where it crosses a grid line (Siddon's method)."""
    step = max(1, CROSSINGS_AT_ONCE // (grid.nx + grid.nz))
    blocks = []
    for block in np.split(ends, range(step, len(ends), step)):
        start = grid.in_cells(block[:, :2])
        travel = grid.in_cells(block[:, 2:4]) - start
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = [(np.arange(1, n) - start[:, [axis]]) / travel[:, [axis]] for axis, n in enumerate(grid.shape)]
        cuts = np.hstack([np.tile([0.0, 1.0], (len(block), 1)), *crossings])
        np.fmin(np.fmax(cuts, 0, out=cuts), 1, out=cuts).sort(axis=1)
        kept = np.diff(cuts) > 1e-12
        before, after, counts = cuts[:, :-1][kept], cuts[:, 1:][kept], kept.sum(axis=1)
        middles = (before + after) / 2
        cells = grid.cell_of(*(start[:, k].repeat(counts) + travel[:, k].repeat(counts) * middles for k in (0, 1)))
        lengths = (after - before) * np.hypot(*(block[:, 2:4] - block[:, :2]).T).repeat(counts)
        firsts = np.r_[0, counts.cumsum()].astype(np.int32)
        blocks.append(sparse.csr_array((lengths, cells, firsts), (len(block), grid.nx * grid.nz)))
    return sparse.vstack(blocks, format="csr")


def straight_paths(ends: Array, points: int) -> Array:
    """Rays by points, as x + iz."""
    return np.linspace(ends[:, 0] + 1j * ends[:, 1], ends[:, 2] + 1j * ends[:, 3], points, axis=1)


def bent_rays(ends: Array, grid: Grid, slowness: Array, surface: Surface | None = None) -> csr_array:
    """First arrivals, where slowness varies linearly between the centres of the cells."""
    from seisentropy.imaging.tomography.tracing import trace

    return trace(ends, grid, slowness, surface).lengths
