"""The length of each ray in each cell, as a sparse matrix whose product with the slowness is the traveltimes.

Each row of `ends` holds the x and z of a source, and the x and z of its receiver. A straight ray sees a constant
slowness in each cell. A bent ray is a first arrival in a model whose slowness varies linearly between the centres of
the cells. While such rays are traced, their points are complex numbers x + iz, measured from the grid's corner.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage, sparse
from seisentropy.imaging.tomography.grid import Grid, Surface
from seisentropy.imaging.tomography.picks import distances

if TYPE_CHECKING:
    from scipy.sparse import csr_array


CROSSINGS_AT_ONCE = 2**17  # which bounds the memory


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
        lengths = (after - before) * distances(block).repeat(counts)
        firsts = np.r_[0, counts.cumsum()].astype(np.int32)
        blocks.append(sparse.csr_array((lengths, cells, firsts), (len(block), grid.nx * grid.nz)))
    return sparse.vstack(blocks, format="csr")


def straight_paths(ends: Array, points: int) -> Array:
    """Rays by points, as x + iz."""
    return np.linspace(ends[:, 0] + 1j * ends[:, 1], ends[:, 2] + 1j * ends[:, 3], points, axis=1)


# First-arrival rays in a model whose slowness varies linearly between the centres of its cells.

FEWEST_NODES, MOST_NODES = 4000, 10**6  # of the traveltime fields
VALUES_AT_ONCE = 2**20  # of fields or paths, which bounds the memory
AIR = 10  # its slowness over that of the ground, so that no ray takes a short cut across a valley


def bent_rays(
    ends: Array, grid: Grid, slowness: Array, surface: Surface | None = None, points: int = 2
) -> tuple[csr_array, Array]:
    """The lengths of the rays in the cells, and their paths from source to receiver, as rays by `points`.

    Each ray runs down the gradient of the traveltime field of one of its ends. Its length is shared among the cells in
    the way that slowness is interpolated between them.

    Times are then summed along the rays, so by Fermat's principle an error of path counts only to second order.
    """
    mesh = _Mesh(grid, slowness.reshape(grid.shape), surface)
    sources, receivers = (ends[:, k] + 1j * ends[:, k + 1] - mesh.corner for k in (0, 2))
    if swapped := len(np.unique(receivers)) < len(np.unique(sources)):  # by reciprocity
        sources, receivers = receivers, sources
    order = np.argsort(sources, kind="stable")
    lengths, paths = [], []
    for rows in _batches(order, sources, mesh):
        path = mesh.descend(sources[rows], receivers[rows])
        lengths.append(_lengths(path, grid))
        paths.append(_resampled(path, points)[:, :: 1 if swapped else -1])
    back = np.argsort(order)
    return sparse.vstack(lengths, format="csr")[back], np.vstack(paths)[back] + mesh.corner


class _Mesh:
    """The nodes of the traveltime fields. They take in the centres of the cells, unless those are very many."""

    def __init__(self, grid: Grid, slowness: Array, surface: Surface | None) -> None:
        finer = 2 * int(np.ceil(np.sqrt(FEWEST_NODES / slowness.size) / 2)) if 4 * slowness.size < MOST_NODES else 1
        self.dx, self.dz, self.surface = grid.dx / finer, grid.dz / finer, surface
        self.corner = complex(grid.ox - grid.dx / 2, grid.oz - grid.dz / 2)
        across, down = np.indices([n * finer + 1 for n in grid.shape], float)
        self.nodes = across * self.dx + 1j * down * self.dz
        in_cells = [across / finer - 0.5, down / finer - 0.5]
        at_nodes = ndimage.map_coordinates(slowness, in_cells, order=1, mode="nearest")
        ground = np.maximum.reduce([self.nodes.imag - self._ground(self.nodes.real + d) for d in (-self.dx, self.dx)])
        self.velocity = 1 / (at_nodes * np.where(ground < -1.5 * self.dz, AIR, 1))
        self.step = min(self.dx, self.dz)
        self.most_steps = int(1.5 * (self.nodes[-1, -1].real + self.nodes[-1, -1].imag) / self.step)

    def _ground(self, x: Array) -> Array:
        if self.surface is None:
            return np.zeros_like(x)
        return np.maximum(self.surface.depth_at(x + self.corner.real) - self.corner.imag, 0)

    def _gradient(self, source: complex) -> Array:
        """Of traveltime, times the distance from the source: unlike the gradient itself, that is smooth there."""
        import eikonalfm  # straight rays do not need it

        nearest = np.clip(np.rint([source.real / self.dx, source.imag / self.dz]), 0, np.subtract(self.nodes.shape, 1))
        factor = eikonalfm.factored_fast_marching(self.velocity, tuple(nearest.astype(int)), (self.dx, self.dz), 2)
        along_x, along_z = np.gradient(factor, self.dx, self.dz)
        away = self.nodes - source
        return away * factor + np.abs(away) ** 2 * (along_x + 1j * along_z)

    def _inside(self, points: Array) -> Array:
        far = self.nodes[-1, -1]
        x = np.minimum(np.maximum(points.real, 0), far.real)
        return x + 1j * np.minimum(np.maximum(points.imag, self._ground(x)), far.imag)

    def descend(self, sources: Array, receivers: Array) -> Array:
        """Paths as rays by steps, by the midpoint rule. A ray that has arrived stays at its source."""
        distinct, which = np.unique(sources, return_inverse=True)
        fields = np.concatenate([self._gradient(source).ravel() for source in distinct])

        def downhill(points: Array, rays: Array) -> Array:
            nodes, shares = _bilinear(points.real / self.dx, points.imag / self.dz, self.nodes.shape)
            gradient = np.sum(fields[nodes + which[rays] * self.nodes.size] * shares, axis=0)
            return -self.step * gradient / (np.abs(gradient) + 1e-300)

        path, rays = [receivers], np.arange(len(sources))
        while len(rays := rays[np.abs(path[-1][rays] - sources[rays]) > self.step]):
            here, following = path[-1][rays], sources.copy()
            if len(path) < self.most_steps:
                middle = self._inside(here + downhill(here, rays) / 2)
                following[rays] = self._inside(here + downhill(middle, rays))
            else:  # stalled
                following[rays] = here + self.step * np.sign(sources[rays] - here)
            path.append(following)
        return np.array([*path, sources]).T


def _batches(order: Array, sources: Array, mesh: _Mesh) -> Iterator[Array]:
    """Rays of many sources go together, as far as their fields and paths fit in memory."""
    source_number = np.unique(sources[order], return_inverse=True)[1]
    group = source_number // max(1, VALUES_AT_ONCE // mesh.nodes.size)
    for rows in np.split(order, np.flatnonzero(np.diff(group)) + 1):
        yield from np.array_split(rows, min(len(rows), -(-len(rows) * mesh.most_steps // (2 * VALUES_AT_ONCE))))


def _bilinear(x: Array, z: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The flat indices of the four samples around each point, and their shares. The edges extend outwards."""
    x, z = np.minimum(np.maximum(x, 0), shape[0] - 1), np.minimum(np.maximum(z, 0), shape[1] - 1)
    left, top = x.astype(np.intp), z.astype(np.intp)
    first, to_right, to_bottom = left * shape[1] + top, shape[1] * (left < shape[0] - 1), top < shape[1] - 1
    x, z = x - left, z - top
    indices = np.array([first, first + to_bottom, first + to_right, first + to_right + to_bottom])
    return indices, np.array([(1 - x) * (1 - z), (1 - x) * z, x * (1 - z), x * z])


def _lengths(path: Array, grid: Grid) -> csr_array:
    moves = np.diff(path)
    rays, steps = np.nonzero(moves)
    middles = path[rays, steps] + moves[rays, steps] / 2
    cells, shares = _bilinear(middles.real / grid.dx - 0.5, middles.imag / grid.dz - 0.5, grid.shape)
    starts = 4 * np.searchsorted(rays, np.arange(len(path) + 1))
    pieces = (shares * np.abs(moves[rays, steps])).T.ravel(), cells.T.ravel(), starts
    lengths = sparse.csr_array(pieces, (len(path), grid.nx * grid.nz))
    lengths.sum_duplicates()
    return lengths.copy()  # frees the room of the duplicates


def _resampled(path: Array, points: int) -> Array:
    place = np.count_nonzero(path != path[:, -1:], axis=1)[:, None] * np.linspace(0, 1, points)
    before, after = (np.take_along_axis(path, to(place).astype(np.intp), axis=1) for to in (np.floor, np.ceil))
    return before + (after - before) * (place % 1)
