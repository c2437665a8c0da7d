"""The length of each ray in each cell, as a sparse matrix. Rows of `ends` are source x, z, receiver x, z."""

import numpy as np
from scipy import ndimage, sparse

from seisentropy.checks import Array, InputError
from seisentropy.imaging.survey import Grid

CROSSINGS_AT_ONCE = 2**19
EIKONAL_NODES = 10_000  # at least; coarse grids are refined to this


def straight_rays(ends: Array, grid: Grid) -> sparse.csr_array:
    """Each ray is cut where it crosses a grid line (Siddon's method)."""
    step = max(1, CROSSINGS_AT_ONCE // (grid.nx + grid.nz))
    blocks = []
    for block in np.split(ends, range(step, len(ends), step)):
        start = grid.in_cells(block[:, :2])
        travel = grid.in_cells(block[:, 2:4]) - start
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = [(np.arange(1, n) - start[:, [axis]]) / travel[:, [axis]] for axis, n in enumerate(grid.shape)]
        cuts = np.hstack([np.tile([0.0, 1.0], (len(block), 1)), *crossings])
        cuts = np.sort(np.nan_to_num(np.clip(cuts, 0, 1)), axis=1)
        rows, pieces = np.nonzero(np.diff(cuts) > 1e-12)
        before, after = cuts[rows, pieces], cuts[rows, pieces + 1]
        cells = grid.cell_of(*(start[rows, axis] + travel[rows, axis] * (before + after) / 2 for axis in (0, 1)))
        lengths = (after - before) * np.hypot(*(block[:, 2:4] - block[:, :2]).T)[rows]
        blocks.append(sparse.csr_array((lengths, (rows.astype(np.int32), cells)), (len(block), grid.nx * grid.nz)))
    return sparse.vstack(blocks, format="csr")


def bent_rays(ends: Array, grid: Grid, slowness: Array) -> sparse.csr_array:
    """First arrivals: each ray runs from its receiver down the gradient of the source's traveltime field.

    Times are then summed along the rays, so by Fermat's principle an error of path counts only
    to second order. Where the straight ray is faster all the same, it is kept.
    """
    try:
        import eikonalfm
    except ImportError:
        raise InputError('rays=bent needs the eikonalfm package; install it with pip install ".[rays]"') from None
    finer = max(1, int(np.ceil(np.sqrt(EIKONAL_NODES / slowness.size))))
    spacing = np.array([grid.dx, grid.dz]) / finer
    nodes = np.array(np.meshgrid(*(np.arange(n * finer + 1) for n in grid.shape), indexing="ij"), float)
    velocity = 1 / ndimage.map_coordinates(slowness, nodes / finer - 0.5, order=1, mode="nearest")
    sources, which = np.unique(ends[:, :2], axis=0, return_inverse=True)
    blocks, order = [], np.argsort(which.ravel(), kind="stable")
    for source, rows in zip(sources, np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1]), strict=True):
        start = grid.in_cells(source) * finer
        node = np.clip(np.rint(start).astype(int), 0, np.subtract(velocity.shape, 1))
        factor = eikonalfm.factored_fast_marching(velocity, tuple(node), tuple(spacing), 2)
        path = _descend(factor, start, grid.in_cells(ends[rows, 2:4]) * finer, spacing) / finer
        blocks.append(_lengths(path, grid))
    bent, straight = sparse.vstack(blocks, format="csr")[np.argsort(order)], straight_rays(ends, grid)
    faster = 1.0 * (bent @ slowness.ravel() < straight @ slowness.ravel())
    return sparse.csr_array(sparse.diags_array(faster) @ bent + sparse.diags_array(1 - faster) @ straight)


def _descend(factor: Array, source: Array, receivers: Array, spacing: Array) -> Array:
    """Paths as steps by rays by (x, z), in nodes. Traveltime is distance times the smooth `factor`."""
    fields, step = [factor, *np.gradient(factor, *spacing)], spacing.min()
    corner = np.subtract(factor.shape, 1)

    def downhill(points: Array) -> Array:
        value, *slopes = (ndimage.map_coordinates(field, points.T, order=1, mode="nearest") for field in fields)
        away = (points - source) * spacing
        gradient = away * value[:, None] + np.sum(away * away, axis=1, keepdims=True) * np.transpose(slopes)
        return -gradient / (np.linalg.norm(gradient, axis=1, keepdims=True) + 1e-300) * step / spacing

    path = [receivers]
    for _ in range(int(2 * corner @ spacing / step)):
        points = path[-1]
        arrived = np.linalg.norm((points - source) * spacing, axis=1, keepdims=True) <= step
        if arrived.all():
            break
        path.append(np.where(arrived, source, np.clip(points + downhill(points + downhill(points) / 2), 0, corner)))
    return np.array([*path, np.broadcast_to(source, receivers.shape)])


def _lengths(path: Array, grid: Grid) -> sparse.csr_array:
    """Each step, in cells, is shared out in quarters to the cells that they lie in."""
    moves = np.diff(path, axis=0)
    points = path[:-1] + moves * ((np.arange(4) + 0.5) / 4)[:, None, None, None]
    lengths = np.broadcast_to(np.linalg.norm(moves * [grid.dx, grid.dz], axis=2) / 4, points.shape[:3])
    rays = np.broadcast_to(np.arange(path.shape[1]), lengths.shape)
    where = rays.ravel(), grid.cell_of(points[..., 0], points[..., 1]).ravel()
    return sparse.csr_array((lengths.ravel(), where), (path.shape[1], grid.nx * grid.nz))
