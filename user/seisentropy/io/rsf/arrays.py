"""Whole RSF files to and from numpy arrays, and a line's geometry to and from its RSF table."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis, carried_keys, unit_factor
from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.tables import COLUMNS, as_geometry, as_table
from seisentropy.core.samples import Output
from seisentropy.io.arrays import picks_need_double
from seisentropy.io.rsf.outputs import Outputs, find_datapath
from seisentropy.io.rsf.reader import Reader

# Whole RSF files to and from numpy arrays, for scripts and notebooks.


def read_rsf(path: str | os.PathLike[str]) -> tuple[Array, list[Axis]]:
    """Read a whole RSF file.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of the header.

    Returns
    -------
    tuple[ndarray, list[Axis]]
        The samples, with RSF's axis 1 last, and the axes, with axis 1 first.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.write_rsf("ramp.rsf", [0, 1, 2], [se.Axis(d=0.004, label="Time", unit="s")])
    >>> samples, axes = se.read_rsf("ramp.rsf")
    >>> samples.tolist(), axes[0].d
    ([0.0, 1.0, 2.0], 0.004)
    """
    with closing(Reader.from_path(path)) as reader:
        return reader.whole(), reader.axes()


def write_rsf(
    path: str | os.PathLike[str], values: ArrayLike, axes: Sequence[Axis] = (), datapath: str | None = None
) -> None:
    """Save an array as an RSF file, in float or complex. Picks with map coordinates stay double.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of the header.
    values : array_like
        With RSF's axis 1 last.
    axes : Sequence[Axis], optional
        From axis 1 on. They give all but the sizes. Those of `read_rsf` also carry what sfmeexport needs.
    datapath : str, optional
        The folder for the samples. By default as in Madagascar.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.write_rsf("ramp.rsf", [0, 1, 2], [se.Axis(d=0.004, label="Time", unit="s")])
    >>> samples, axes = se.read_rsf("ramp.rsf")
    >>> samples.tolist(), axes[0].d
    ([0.0, 1.0, 2.0], 0.004)
    """
    array = np.atleast_1d(values)
    if array.size == 0:
        raise InputError("the array has no samples")
    sizes = array.shape[::-1]
    with Outputs("python", find_datapath(datapath)) as outputs:
        writer = outputs.rsf_file(Path(path), None)
        writer.set_axes([replace(axis or Axis(), n=n or 1) for axis, n in zip_longest(axes, sizes)])
        for key, value in carried_keys(axes).items():
            writer.put(key, value)
        if picks_need_double(array):
            writer.is_double = True
        writer.write(array)


# Geometry in RSF: a table with its columns on axis 1, and the data's traces and gathers on the others.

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
    geometry = as_geometry(file.whole(), file.name, unit_factor("m", header.keys.get("unit", "")))
    if "longitude" in header.keys:
        return replace(geometry, centre=(header.number("longitude", 0), header.number("latitude", 0)))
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
