"""Geometry as a table with a row for each trace: our own, sfsegyread's headers, or bare coordinates."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array
from seisentropy.core.geometry.header_words import from_header_words, scale_of, signed_distances, with_floats_decoded
from seisentropy.core.geometry.record import DEPTH_FIELDS, NUMBERS, Geometry, is_known

GeometryLike: TypeAlias = Geometry | ArrayLike | os.PathLike[str]
COLUMNS = ("sx", "sy", "gx", "gy", "offset", *NUMBERS, "known", "sdepth", "gdepth", "wdepth")
KNOWN = COLUMNS.index("known")  # the last column of a file from `segy_version` 3
SEISMIC, HAS_SOURCE, HAS_RECEIVER = 1, 2, 4  # they add up to the column "known"
# sfsegyread writes the standard's words in their order. Old versions stop before cdpx.
_SEGYREAD = {"fldr": 2, "tracf": 3, "ep": 4, "cdp": 5, "trid": 7, "offset": 11, "scalco": 20, "sx": 21, "sy": 22}
_SEGYREAD |= {"gx": 23, "gy": 24, "counit": 25, "cdpx": 71, "cdpy": 72, "iline": 73, "xline": 74}
_SEGYREAD |= {"gelev": 12, "selev": 13, "sdepth": 14, "swdep": 17, "gwdep": 18, "scalel": 19}
_SEGYREAD |= {"delrt": 35, "tscalar": 82}
_AUXILIARY = [*range(2, 11), *range(18, 25)]  # values of trid, with dead and dummy traces


def as_table(geometry: Geometry) -> Array:
    known = geometry.is_seismic * (
        SEISMIC + HAS_SOURCE * is_known(geometry.source) + HAS_RECEIVER * is_known(geometry.receiver)
    )
    numbers, depths = ([getattr(geometry, field) for field in fields] for fields in (NUMBERS.values(), DEPTH_FIELDS))
    rest = np.stack([geometry.offset, *numbers, known, *depths], axis=-1)
    table = np.nan_to_num(np.concatenate([geometry.source, geometry.receiver, rest], axis=-1))
    return np.where(geometry.is_seismic[..., None], table, 0.0)


def as_geometry(given: GeometryLike, name: str = "geometry=", metre: float | None = None) -> Geometry:
    if isinstance(given, Geometry):
        return given
    if isinstance(given, str | os.PathLike):
        raise InputError(f"{name} is the name of a file; read it with read_geometry")
    table = np.atleast_2d(real_array(name, given))
    rows, width = table.reshape(-1, table.shape[-1]), table.shape[-1]
    if width in (KNOWN + 1, len(COLUMNS)) and np.isin(rows[:, KNOWN], range(8)).all():
        geometry = _own(rows, metre)
    elif width == 4:
        geometry = _of_coordinates(rows, metre)
    elif width >= _SEGYREAD["cdpx"] and not (rows % 1).any():
        geometry = _of_segyread(rows, metre)
    else:
        raise InputError(
            f"{name} is no geometry; it must be what geometry= of sfmeimport or tfile= of sfsegyread writes, or have "
            "four numbers for each trace: source x and y, and receiver x and y"
        )
    return geometry.reshape(*table.shape[:-1])


def _own(rows: Array, metre: float | None) -> Geometry:
    known = rows[:, KNOWN].astype(int)
    source = np.where(known[:, None] & HAS_SOURCE, rows[:, 0:2].astype(float), np.nan)
    receiver = np.where(known[:, None] & HAS_RECEIVER, rows[:, 2:4].astype(float), np.nan)
    numbers = {field: np.round(rows[:, COLUMNS.index(word)]).astype(np.int64) for word, field in NUMBERS.items()}
    depths = dict(zip(DEPTH_FIELDS, rows[:, KNOWN + 1 :].T.astype(float), strict=False))
    offset, is_seismic = rows[:, 4].astype(float), known & SEISMIC > 0
    return Geometry(source, receiver, offset, is_seismic, metre=metre, centre=None, **numbers, **depths)


def _of_coordinates(rows: Array, metre: float | None) -> Geometry:
    source, receiver = rows[:, :2].astype(float), rows[:, 2:].astype(float)
    return replace(Geometry.of_offsets(signed_distances(source, receiver), metre), source=source, receiver=receiver)


def _of_segyread(rows: Array, metre: float | None) -> Geometry:
    zeros = np.zeros(len(rows), np.int64)
    words = {word: rows[:, at].astype(np.int64) if at < rows.shape[1] else zeros for word, at in _SEGYREAD.items()}
    is_seismic = ~np.isin(words["trid"], _AUXILIARY) & rows.any(axis=1)  # sfintbin fills its empty bins with zeros
    is_seismic = is_seismic if is_seismic.any() else ~is_seismic
    advice = "read the file with sfmeimport, whose ignore=offset or ignore=coordinates settles it"
    line = from_header_words(with_floats_decoded(words, ibm_first=False), is_seismic, metre, advice)
    has_scalar = np.isin(np.abs(words["tscalar"]), (10, 100, 1000, 10_000))  # older files keep other things there
    delays = words["delrt"] * scale_of(words["tscalar"] * has_scalar) / 1e3
    return replace(line, delay=(delays - delays[is_seismic.argmax()]) * is_seismic)
