"""Geometry in RSF: a table with its columns on axis 1, and the data's traces and gathers on the others."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.record import Geometry
from seisentropy.geometry.tables import COLUMNS, as_geometry, as_table
from seisentropy.io import units
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.rsf.writer import Writer

ROWS_AT_ONCE = 2**15
SINGLE_PRECISION_REACH = 2**14  # up to which a float holds a length to a thousandth


def read_geometry(path: str | os.PathLike[str]) -> Geometry:
    """Read where each trace stands, from what `sfmeimport geometry=` or `sfsegyread tfile=` wrote.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of the RSF header. The file may also have four numbers for each trace: source x and y, and receiver x and y.

    Returns
    -------
    Geometry
        With the shape of the data, less its time axis.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.write_rsf("places.rsf", [[0, 0, 30, 40], [0, 0, 60, 80]])
    >>> se.read_geometry("places.rsf").offset.tolist()
    [50.0, 100.0]
    """
    with closing(Reader.from_path(path)) as reader:
        return geometry_in(reader)


def geometry_in(file: Reader) -> Geometry:
    header = file.header
    geometry = as_geometry(file.whole(), file.name, units.factor("m", header.keys.get("unit", "")))
    if "longitude" in header.keys:
        return replace(geometry, centre=(header.number("longitude", 0), header.number("latitude", 0)))
    return geometry


def write_geometry(file: Writer, line: Geometry, places: Array, axes: Sequence[Axis], unit: str) -> None:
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
        file.keep_double_precision()
    for some in np.array_split(places, -(-len(places) // ROWS_AT_ONCE)):
        file.write(as_table(line[some]) * (some >= 0)[:, None] + 0.0)
