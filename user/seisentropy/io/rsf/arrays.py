"""Whole RSF files to and from numpy arrays, for scripts and notebooks."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.checks import Array, InputError
from seisentropy.io.precision import picks_need_double
from seisentropy.io.rsf.datapath import find_datapath
from seisentropy.io.rsf.header import Axis, carried_keys
from seisentropy.io.rsf.outputs import Outputs
from seisentropy.io.rsf.reader import Reader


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
            writer.keep_double_precision()
        writer.write(array)
