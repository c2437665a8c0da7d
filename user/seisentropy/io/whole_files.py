"""The public functions that read and write whole files as numpy arrays, for scripts and notebooks.

They run the same readers and writers as the programs do, so a file comes out the same either way. What a program would
print as a warning becomes a Python warning.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis, carried_keys
from seisentropy.core.checks import Array, InputError, real_array
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.tables import GeometryLike, as_geometry
from seisentropy.core.keywords import taking_fields_of
from seisentropy.core.line import Line
from seisentropy.core.samples import InMemory
from seisentropy.io.importing import ImportSettings, import_file, is_rsf, picks_need_double
from seisentropy.io.rsf.outputs import Outputs, find_datapath
from seisentropy.io.rsf.reader import Reader, geometry_in
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.writing import export_segy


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
        writer.is_double = picks_need_double(array)
        writer.write(array)


@dataclass(frozen=True)
class _Import(ImportSettings):
    """The arguments of a function that imports a file: its path, and then the settings as keywords."""

    path: str | os.PathLike[str]


@taking_fields_of(_Import, Options, ImportSettings)
def read_segy(call: _Import) -> tuple[Array, list[Axis]]:
    """Read a whole SEG-Y or SU file, or any other that sfmeimport reads. Its warnings become Python's.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of the file. The further arguments are the parameters of sfmeimport.

    Returns
    -------
    tuple[ndarray, list[Axis]]
        The samples, as gathers by traces by samples or as traces by samples, and the axes, with time first.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.write_segy("shot.segy", [[0, 1, 0], [0, 0, 1]], [se.Axis(d=0.004, label="Time", unit="s")])
    >>> samples, axes = se.read_segy("shot.segy")
    >>> se.write_segy("twice.segy", 2 * samples, axes, template="shot.segy")
    >>> se.read_segy("twice.segy")[0].tolist(), axes[0].d
    ([[0.0, 2.0, 0.0], [0.0, 0.0, 2.0]], 0.004)
    """
    samples = InMemory(os.fspath(call.path))
    axes = import_file(Path(call.path), call, {"output": samples})
    return samples.whole(), [samples.axis(number) for number in range(1, len(axes) + 1)]


def write_segy(
    path: str | os.PathLike[str],
    values: ArrayLike,
    axes: Sequence[Axis] = (),
    *,
    template: str | os.PathLike[str] | None = None,
    geometry: GeometryLike | None = None,
    key: str | None = None,
    force: bool = False,
    crop: bool = False,
) -> None:
    """Save an array as SEG-Y, as sfmeexport does. An older file of that name stays whole if this fails.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of the file.
    values : array_like
        With time on the last axis.
    axes : Sequence[Axis], optional
        From the time axis on. Those of `read_segy` also record how the traces were grouped.
    template : str or os.PathLike[str], optional
        The file that the data came from, whose headers the result gets.
    geometry : Geometry or array_like, optional
        Where each trace stands, for a file without a template.
    key : str, optional
        How the traces were grouped on import, if the axes do not record that.
    force : bool, optional
        Take a template whose trace numbers, coordinates or sampling differ.
    crop : bool, optional
        Leave out the samples for which the template has no room.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.write_segy("shot.segy", [[0, 1, 0], [0, 0, 1]], [se.Axis(d=0.004, label="Time", unit="s")])
    >>> samples, axes = se.read_segy("shot.segy")
    >>> se.write_segy("twice.segy", 2 * samples, axes, template="shot.segy")
    >>> se.read_segy("twice.segy")[0].tolist(), axes[0].d
    ([[0.0, 2.0, 0.0], [0.0, 0.0, 2.0]], 0.004)
    """
    samples = InMemory.of("the array", real_array("the array", values).astype(np.float32, copy=False), axes)
    line = Line(samples, None if geometry is None else as_geometry(geometry))
    with Outputs("python", "./") as outputs:
        if template:
            outputs.protect(Path(template))
        export_segy(line, outputs.file(Path(path)), Path(template) if template else None, key, force, crop)


@taking_fields_of(_Import, Options, ImportSettings)
def read_geometry(call: _Import) -> Geometry:
    """Read where each trace stands, from SEG-Y, or from what `sfmeimport geometry=` or `sfsegyread tfile=` wrote.

    Of SEG-Y it reads the headers, and only those few samples that show their format and gains.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of a file that `read_segy` takes, or of an RSF header. The RSF file may also have four numbers for each trace:
        source x and y, and receiver x and y. The further arguments are those of `read_segy`, and do not bear on RSF.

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
    if is_rsf(Path(call.path)):
        with closing(Reader.from_path(call.path)) as reader:
            return geometry_in(reader)
    table = InMemory(os.fspath(call.path))
    import_file(Path(call.path), call, {"geometry": table})
    return geometry_in(table)
