"""Surface refraction lines: how one is recognised, its topography, and its grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.imaging.tomography.diving_waves import diving_profile
from seisentropy.imaging.tomography.picks_and_grid import Grid, Picks, fitted_grid

DEEPEST_SHOT = 0.03  # of the line's length; or one geophone interval, if that is more
USUAL_CELLS = 7000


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
    return fitted_grid(corners, **given, usual=(width, width / 2))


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
