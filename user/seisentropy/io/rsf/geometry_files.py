"""Geometry in RSF: a table with its columns on axis 1, and the data's traces and gathers on the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisentropy.core.axes import Axis, unit_factor
from seisentropy.core.checks import Array
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.tables import COLUMNS, as_geometry, as_table
from seisentropy.core.samples import Output, Samples
from seisentropy.io.text import to_float

ROWS_AT_ONCE = 2**15
SINGLE_PRECISION_REACH = 2**14  # up to which a float holds a length to a thousandth


def geometry_in(file: Samples) -> Geometry:
    geometry = as_geometry(file.whole(), file.name, unit_factor("m", file.keys.get("unit", "")))
    if "longitude" in file.keys:
        longitude, latitude = (to_float(key, file.keys.get(key, "0")) for key in ("longitude", "latitude"))
        return replace(geometry, centre=(longitude, latitude))
    return geometry


def write_geometry(file: Output, line: Geometry, places: Array, axes: Sequence[Axis], unit: str) -> None:
    """`places` has the index in `line` of each trace on these axes, or −1 for padding."""
    if not file:
        return
    file.set_axes([Axis(len(COLUMNS), 1, 1, ", ".join(COLUMNS)), *axes])
    file.set_quantity("Geometry", unit)
    for key, degrees in zip(("longitude", "latitude"), line.centre or (), strict=False):
        file.put(key, degrees)
    lengths = (np.abs(np.nan_to_num(values)).max() for values in (line.source, line.receiver, line.offset))
    numbers = (
        np.abs(values * 1.0).max() for values in (line.record, line.shot_point, line.cmp, line.inline, line.crossline)
    )
    if max(lengths) > SINGLE_PRECISION_REACH or max(numbers) > 2**24:
        file.is_double = True
    for some in np.array_split(places, -(-len(places) // ROWS_AT_ONCE)):
        file.write(as_table(line[some]) * (some >= 0)[:, None] + 0.0)
