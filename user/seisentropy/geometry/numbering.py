"""Patterns in the fields of a line's traces: runs, and grids."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.record import Geometry, is_known

MOST_PADDING = 4  # places on a grid, or in padded gathers, for each trace


def all_differ(values: Array) -> bool:
    return len(np.unique(values)) == len(values)


def counts_channels(channel: Array) -> bool:
    """Whether the numbers start again, as those of a spread do with each shot."""
    return bool(np.ptp(channel) > 1 and not all_differ(channel))


def runs(line: Geometry, *keys: str) -> Array:
    """The first trace of each run over which these fields stay the same. A blank dead trace starts none."""
    values = np.column_stack([getattr(line, key) for key in keys])
    places = np.flatnonzero(is_known(values) & (line.is_seismic | values.any(axis=1)))
    return np.r_[0, places[1:][(values[places[1:]] != values[places[:-1]]).any(axis=1)]]


def changes_within(line: Geometry, key: str, starts: Array) -> bool:
    """Whether the field changes at most steps inside these gathers."""
    return 2 * len(np.setdiff1d(runs(line, key), starts)) > len(line.offset) - len(starts)


def grid_places(values: Array) -> tuple[int, int, Array]:
    """The origin and step of the coarsest axis through the values, the way they mostly run; and the index of each."""
    steps = np.diff(values.astype(np.int64))
    step = (int(np.gcd.reduce(steps)) or 1) * (-1 if np.sign(steps).sum() < 0 else 1)
    origin = int(values.min() if step > 0 else values.max())
    return origin, step, (values.astype(np.int64) - origin) // step


def fills_grid(first: Array, second: Array, most_padding: float = MOST_PADDING) -> bool:
    """Whether each pair has a place of its own on a grid of two axes, which they fairly fill."""
    rows, columns = grid_places(first)[2], grid_places(second)[2]
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    return min(height, width) > 1 and height * width <= most_padding * len(rows) and all_differ(rows * width + columns)
