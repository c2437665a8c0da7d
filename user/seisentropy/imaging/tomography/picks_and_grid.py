"""Traveltime picks, and the grid of cells between the stations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_positive, require_range
from seisentropy.core.findings import Finding

MOST_CELLS = 4_000_000
USUAL_MOST_CELLS = 10_000
MOST_ROUNDING = 1e-3  # of a coordinate, over the length of a ray

ROUNDED = Finding(
    "rounded_coordinates",
    "in single precision these coordinates are rounded to {step:.2g}, and rays are about {ray:.3g} long; "
    "import the picks from their text again, or subtract an origin first",
)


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


@dataclass(frozen=True)
class Picks:
    """The usable rows of a table."""

    rows: Array
    ends: Array  # source x, z, receiver x, z
    times: Array
    deviations: Array  # all alike if none were `stated`
    stated: bool

    @classmethod
    def of(cls, table: Array, usable: Array) -> "Picks":
        rows, stated = np.flatnonzero(usable), table.shape[1] == 6
        times = table[rows, 4]
        if (wrong := table[rows, -1] <= 0).any():
            row = rows[wrong.argmax()] + 1
            raise InputError(f"row {row}: the standard deviation is not positive; correct or remove that pick")
        return cls(rows, table[rows, :4], times, table[rows, 5] if stated else np.full(len(rows), times.mean()), stated)

    @property
    def offsets(self) -> Array:
        return np.hypot(*(self.ends[:, :2] - self.ends[:, 2:]).T)

    def take(self, some: Array) -> "Picks":
        return Picks(self.rows[some], self.ends[some], self.times[some], self.deviations[some], self.stated)


def checked_picks(picks: ArrayLike) -> Array:
    table = np.atleast_2d(real_array("the picks", picks)).astype(np.float64)
    if table.ndim != 2 or table.shape[1] not in (5, 6):
        raise InputError(
            f"row 1 has {table.shape[-1]} columns; a pick has 5 or 6: source x and z, receiver x and z, time, "
            "and optionally its standard deviation. columns= of sfmeimport chooses them"
        )
    return table


def rounding_findings(picks: Array) -> list[Finding]:
    """Map coordinates that come in single precision have lost their decimals."""
    ends = np.atleast_2d(picks)[:, :4]
    step, usual_ray = float(np.spacing(np.abs(ends).max())), float(np.median(np.hypot(*(ends[:, :2] - ends[:, 2:]).T)))
    if ends.dtype != np.float32 or step < MOST_ROUNDING * usual_ray:
        return []
    return [ROUNDED.of(step=step, ray=usual_ray)]


def fitted_grid(
    ends: Array,
    nx: int | None = None,
    dx: float | None = None,
    ox: float | None = None,
    nz: int | None = None,
    dz: float | None = None,
    oz: float | None = None,
    usual: tuple[float, float] | None = None,
) -> Grid:
    """Complete what was given, so that the grid just holds the stations.

    Cells have the `usual` width and height, or else are square, about one for each pick.
    """
    stations = ends.reshape(-1, 2)
    low, high = stations.min(axis=0), stations.max(axis=0)
    cells, extent = min(len(ends), USUAL_MOST_CELLS), high - low
    side = dx or dz or max(np.sqrt(extent.prod() / cells), extent.max() / min(cells, 400))
    width, height = usual or (side, side)
    grid = Grid(
        *_fitted_axis("x", low[0], high[0], width, nx, dx, ox), *_fitted_axis("z", low[1], high[1], height, nz, dz, oz)
    )
    require_range("nx*nz", grid.nx * grid.nz, 1, MOST_CELLS)
    return grid


def _fitted_axis(
    name: str, low: float, high: float, usual: float, n: int | None, d: float | None, o: float | None
) -> tuple[int, float, float]:
    require_range(f"n{name}", n, 1, MOST_CELLS)
    require_positive(f"d{name}", d)
    require_range(f"o{name}", o)
    if d is None:
        n = n or max(1, round(min((high - (low if o is None else o)) / usual, MOST_CELLS)))
        d = (high - low) / n if o is None else max((high - o) / (n - 0.5), 2 * (o - low))
        d = d if d > 0 else usual
    n = n or max(1, int(np.ceil(min((high - (low if o is None else o - d / 2)) / d, MOST_CELLS + 1) - 1e-6)))
    return n, float(d), float((low + high - (n - 1) * d) / 2 if o is None else o)
