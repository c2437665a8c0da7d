"""The cells of a model, and what the stations and their times say of where those cells should be.

x is distance and z is depth. Each row of `ends` holds the x and z of a source, and the x and z of its receiver.

Between wells, the grid just holds the stations. Stations along one surface make a refraction line, whose rays dive
under them. Its topography is drawn through the stations, and the mean traveltime curve gives velocity against depth
below the ground. That profile sets the depth of the grid, and is also the starting model.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisentropy.core.checks import Array, InputError, require_positive, require_range
from seisentropy.core.deferred import ndimage, optimize
from seisentropy.imaging.tomography.picks import Picks

MOST_CELLS = 4_000_000  # that may be asked for, to bound the memory
USUAL_MOST_CELLS = 10_000  # in a crosshole grid that we choose


@dataclass(frozen=True)
class Grid:
    """The cells of a model: nx of width dx across, by nz of height dz down. The first is centred at (ox, oz)."""

    nx: int
    dx: float
    ox: float
    nz: int
    dz: float
    oz: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.nx, self.nz

    def centres(self) -> tuple[Array, Array]:
        """x as a column and z as a row."""
        return self.ox + self.dx * np.arange(self.nx)[:, None], self.oz + self.dz * np.arange(self.nz)

    def in_cells(self, points: Array) -> Array:
        """(x, z) counted in cells from the grid's corner."""
        return (points - [self.ox, self.oz]) / [self.dx, self.dz] + 0.5

    def cell_of(self, x: Array, z: Array) -> Array:
        """The flat index, from coordinates in cells. Rounding cannot decide which side of a grid line a ray lies on."""
        x, z = x + 1e-4, z + 1e-4
        return np.clip(x, 0, self.nx - 1).astype(np.int32) * self.nz + np.clip(z, 0, self.nz - 1).astype(np.int32)

    def require_inside(self, ends: Array, rows: Array | None = None) -> None:
        """`rows` are the places of these picks in the user's table."""
        cells = self.in_cells(ends.reshape(-1, 2, 2))
        slack = 1e-3 + 2e-7 * np.abs(ends).max() / min(self.dx, self.dz)  # coordinates come in single precision
        outside = ((cells < -slack) | (cells > np.add(self.shape, slack))).any(axis=2)
        if outside.any():
            row, end = np.argwhere(outside)[0]
            x, z = ends[row, 2 * end : 2 * end + 2]
            row = row if rows is None else rows[row]
            left, top = self.ox - self.dx / 2, self.oz - self.dz / 2
            raise InputError(
                f"row {row + 1}: the {('source', 'receiver')[end]} at x={x:g} z={z:g} is outside the grid, which spans "
                f"x {left:g} to {left + self.nx * self.dx:g} and z {top:g} to {top + self.nz * self.dz:g}"
            )


def fitted_grid(ends: Array, usual: tuple[float, float] | None = None, **given: Any) -> Grid:
    """Complete what is given of nx, dx, ox, nz, dz and oz, so that the grid just holds the stations.

    Cells have the `usual` width and height, or else are square, about one for each pick.
    """
    x, z = ends.reshape(-1, 2).T
    cells, extent = min(len(ends), USUAL_MOST_CELLS), np.ptp([x, z], axis=1)
    side = given.get("dx") or given.get("dz") or max(np.sqrt(extent.prod() / cells), extent.max() / min(cells, 400))
    width, height = usual or (side, side)
    grid = Grid(*_fitted_axis("x", x, width, given), *_fitted_axis("z", z, height, given))
    require_range("nx*nz", grid.nx * grid.nz, 1, MOST_CELLS)
    return grid


def _fitted_axis(name: str, stations: Array, usual: float, given: dict[str, Any]) -> tuple[int, float, float]:
    """The number of cells, their size, and the centre of the first one."""
    n, d, o = (given.get(letter + name) for letter in "ndo")
    low, high = stations.min(), stations.max()
    require_range(f"n{name}", n, 1, MOST_CELLS)
    require_positive(f"d{name}", d)
    require_range(f"o{name}", o)
    if d is None:
        n = n or max(1, round(min((high - (low if o is None else o)) / usual, MOST_CELLS)))
        d = (high - low) / n if o is None else max((high - o) / (n - 0.5), 2 * (o - low))
        d = d if d > 0 else usual
    n = n or max(1, int(np.ceil(min((high - (low if o is None else o - d / 2)) / d, MOST_CELLS + 1) - 1e-6)))
    return n, float(d), float((low + high - (n - 1) * d) / 2 if o is None else o)


# Velocity against depth below the ground, from the mean traveltime curve of a refraction line.

MOST_PICKS = 5000  # that the mean curve is fitted to
KNEES = 16  # offsets at which that curve may bend
LEAST_GRADIENT = 0.3  # relative rise of velocity over a depth of the longest offset; without one no ray would dive


@dataclass(frozen=True)
class Profile:
    depths: Array  # at which rays turn, down to that of the longest offset
    velocities: Array
    longest_offset: float

    def velocity_at(self, depth: Array) -> Array:
        below = np.maximum(depth, 0)
        return np.interp(below, self.depths, self.velocities) * (1 + LEAST_GRADIENT * below / self.longest_offset)


def diving_profile(offsets: Array, times: Array) -> Profile:
    """Fit a concave curve t(x), whose slope p is the slowness where the ray of offset x turns.

    That depth is Herglotz and Wiechert's z(x) = ∫ arccosh(p(ξ) / p(x)) dξ / π, from 0 to x. The curve is a
    positive sum of a direct wave, the curves of linear gradients, and the knees that refractors make.
    """
    longest, step = float(offsets.max()), -(-len(offsets) // MOST_PICKS)
    x, t = offsets[::step, None] / longest, times[::step] / times.mean()
    knees = np.geomspace(x.min(), 1, KNEES)
    curves, weights = np.hstack([x, knees * np.arcsinh(x / knees), knees * np.tanh(x / knees)]), np.ones(len(t))
    for _ in range(8):  # reweighted towards least absolute error, so that bad picks do not bend it
        shares = optimize.nnls(curves * weights[:, None], t * weights, maxiter=100 * KNEES)[0]
        misfit = np.abs(curves @ shares - t)
        weights = 1 / np.sqrt(misfit + np.median(misfit) + 1e-6)
    reach = np.linspace(0, 1, 200)[:, None] ** 2
    slopes = np.hstack([np.ones_like(reach), 1 / np.hypot(1, reach / knees), 1 - np.tanh(reach / knees) ** 2]) @ shares
    # A curve that ends level would mean an infinite velocity.
    slopes = np.maximum(slopes, 0.1 * slopes @ np.gradient(reach[:, 0]))
    depths = np.trapezoid(np.arccosh(np.maximum(slopes / slopes[:, None], 1)), reach[:, 0]) / np.pi
    return Profile(depths * longest, longest / (slopes * times.mean()), longest)


# Surface refraction lines: how one is recognised, its topography, and its grid.

DEEPEST_SHOT = 0.03  # of the line's length; or one geophone interval, if that is more
USUAL_CELLS = 7000  # in a refraction line's grid


@dataclass(frozen=True)
class Surface:
    """The ground runs straight from station to station, and level beyond the last."""

    x: Array
    z: Array

    def depth_at(self, x: Array) -> Array:
        return np.interp(x, self.x, self.z)

    def depths_below(self, grid: Grid) -> Array:
        """Of the centre of each cell; negative in the air."""
        x, z = grid.centres()
        return z - self.depth_at(x)


def surface_through(stations: Array) -> Surface:
    """Through the highest station at each x."""
    x, z = stations[np.lexsort((stations[:, 1], stations[:, 0]))].T
    first = np.r_[True, np.diff(x) > 0]
    return Surface(x[first], z[first])


def _spread_and_shots(ends: Array) -> tuple[Array, Array]:
    """The distinct stations of each end, sorted by x; first those of the end that has more."""
    sources, receivers = np.unique(ends[:, :2], axis=0), np.unique(ends[:, 2:4], axis=0)
    return (receivers, sources) if len(receivers) >= len(sources) else (sources, receivers)


def station_interval(ends: Array) -> float:
    steps = np.diff(np.unique(_spread_and_shots(ends)[0][:, 0]))
    return float(np.median(steps)) if len(steps) else float(np.ptp(ends.reshape(-1, 2), axis=0).max())


def is_surface_line(ends: Array) -> bool:
    """The geophones lie along a profile that is less steep than 45° on the whole, and the shots lie near it."""
    spread, shots = _spread_and_shots(ends)
    across, down = np.abs(np.diff(spread, axis=0)).sum(axis=0)
    if len(spread) < 3 or down >= across:
        return False
    # Beyond the ends of the spread the ground is unknown, and may go on rising.
    beyond = np.abs(shots[:, 0] - np.clip(shots[:, 0], spread[0, 0], spread[-1, 0]))
    off_ground = np.abs(shots[:, 1] - surface_through(spread).depth_at(shots[:, 0])) - beyond / 2
    return bool(np.median(off_ground) <= max(DEEPEST_SHOT * across, station_interval(ends)))


def topography(ends: Array) -> Surface:
    """Through the geophones, and through those shots that are not buried under them."""
    spread, shots = _spread_and_shots(ends)
    ground = surface_through(spread)
    exposed = (shots[:, 0] < ground.x[0]) | (shots[:, 0] > ground.x[-1]) | (shots[:, 1] < ground.depth_at(shots[:, 0]))
    return surface_through(np.vstack([spread, shots[exposed]]))


def refraction_grid(picks: Picks, **given: Any) -> Grid:
    """Deep enough for the diving rays. Cells are half a geophone interval wide, or less, and half as high as wide."""
    longest, stations = picks.offsets.max(), picks.ends.reshape(-1, 2)
    depth = np.clip(1.5 * diving_profile(picks.offsets, picks.times).depths[-1], longest / 5, longest / 2)
    corners = np.r_[stations.min(axis=0), stations.max(axis=0) + np.array([0, depth])]
    area, interval = np.prod(corners[2:] - corners[:2]), station_interval(picks.ends)
    # A long line needs more than the usual number of cells, or the weathered layer would be lost in the first row.
    width = min(max(interval / 2, np.sqrt(2 * area / USUAL_CELLS)), max(interval, np.sqrt(area / (10 * USUAL_CELLS))))
    return fitted_grid(corners, (width, width / 2), **given)


def reached_cells(coverage: Array, grid: Grid, surface: Surface) -> Array:
    """Those in the ground, down to the deepest ray of their column. Gaps between rays are kept."""
    above_a_ray = np.cumsum(coverage[:, ::-1], axis=1)[:, ::-1] > 0
    return above_a_ray & (surface.depths_below(grid) > -grid.dz / 2)


def filled_model(velocity: Array) -> Array:
    """Masked cells, which hold 0, take the nearest velocity."""
    masked = velocity == 0
    if masked.all() or not masked.any():
        return velocity
    return velocity[tuple(ndimage.distance_transform_edt(masked, return_distances=False, return_indices=True))]
