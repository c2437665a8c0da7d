"""Make a geometry from the words of trace headers or from a table, and turn one into a table.

`as_geometry` takes a table with a row for each trace: our own, the headers that sfsegyread writes, or bare coordinates.
`from_header_words` takes the words by their names in Seismic Unix, and serves both that and the reader of SEG-Y.

Headers leave room for doubt. They cannot say that a word is missing, since 0 is also a place. They state the offset
twice, as a whole number and through the coordinates. And the coordinates may be angles, or floats in place of integers.
docs/geometry.md tells how each doubt is settled.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array
from seisentropy.core.findings import warn
from seisentropy.core.geometry.record import DEPTH_FIELDS, NUMBERS, Geometry, is_known

# Geometry from the words of trace headers, whether they were stored as integers or as floats.

# Geometry from the words of trace headers, by their names in Seismic Unix.

COORDINATES, DEPTHS = ("sx", "sy", "gx", "gy", "cdpx", "cdpy"), ("gelev", "selev", "sdepth", "swdep", "gwdep")
WORDS = (*NUMBERS, "offset", "scalco", "counit", *COORDINATES, "scalel", *DEPTHS)
ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS = 2, 3, 4  # values of counit
EQUATOR_RADIUS, ECCENTRICITY_SQUARED = 6_378_137.0, 6.694380e-3  # WGS 84; m
MAP_SCALE_ERROR = 0.005  # by which a distance differs between a sphere, an ellipsoid and a map projection
NOMINAL_ERROR = 0.25  # share by which feathering, skids or a boat's navigation change the usual offset
OFF_LINE = 0.3  # receivers' rms distance across the line over that along it, beyond which they have no side


def from_header_words(words: Mapping[str, Array], is_seismic: Array, metre: float | None, advice: str) -> Geometry:
    """`metre` is one metre in the file's unit. `advice` ends the error if offsets and coordinates disagree.

    Without it the offset word is believed, as it was when older data was imported.
    """
    scale = scale_of(words["scalco"])
    stated = words["offset"].astype(float)
    source, receiver = _places(words, scale, is_seismic)
    resolution = float(np.median(scale[is_seismic])) if is_seismic.any() else 1.0
    unit = int(np.median(words["counit"][is_seismic])) if is_seismic.any() else 0
    centre = None
    if (angles := _in_degrees(source, receiver, unit, stated)) is not None:
        centre = _centre_of(angles)
        source, receiver = _on_tangent_plane(angles, centre) * (metre or 1)
        resolution *= EQUATOR_RADIUS * (metre or 1) * np.radians(1 if unit == DEGREES else 1 / 3600)
    offset = _offsets(stated, source, receiver, scale, resolution, advice)
    numbers = {field: words[word] for word, field in NUMBERS.items()}
    line = Geometry(source, receiver, offset * is_seismic + 0.0, is_seismic, metre=metre, centre=centre, **numbers)
    return _with_depths(line, words) if any(words[word].any() for word in DEPTHS) else line


def scale_of(scalars: Array) -> Array:
    """A negative scalar divides, and 0 stands for 1."""
    return np.abs(scalars.astype(float)).clip(1) ** np.sign(scalars)


def time_scales(scalars: Array) -> Array:
    """The same for the scalar of the delay. Only a power of ten is believed, as older files keep other things there."""
    return scale_of(np.where(np.isin(np.abs(scalars), (10, 100, 1000, 10_000)), scalars, 0))


def _with_depths(line: Geometry, words: Mapping[str, Array]) -> Geometry:
    """The standard has no depth for a cable, only an elevation, and many writers give the gun's in that way too."""
    scale = scale_of(words["scalel"]) * line.is_seismic
    gun = np.where(words["sdepth"], words["sdepth"] * scale, words["selev"] * -scale) + 0.0  # which turns −0 into 0
    water = np.abs(np.where(words["swdep"], words["swdep"], words["gwdep"]) * scale)
    return replace(line, source_depth=gun, receiver_depth=words["gelev"] * -scale + 0.0, water_depth=water)


def _places(words: Mapping[str, Array], scale: Array, is_seismic: Array) -> tuple[Array, Array]:
    """Sources and receivers, with NaN where 0, 0 stands for no coordinates."""
    coordinates = np.column_stack([words[word] for word in COORDINATES]) * (scale * is_seismic)[:, None]
    source, receiver, midpoint = np.split(coordinates, 3, axis=1)
    given = np.concatenate([points[points.any(axis=1)] for points in (source, receiver)])
    if not len(given):  # a stack may have midpoints alone
        has_midpoint = midpoint.any(axis=1)
        is_placed = is_seismic & (has_midpoint | _surround_origin(midpoint[has_midpoint]))
        midpoint[~is_placed | words["offset"].any()] = np.nan
        return midpoint, midpoint
    is_one_record = all(np.ptp(words[name][is_seismic]) == 0 for name in ("fldr", "ep"))
    is_stacked = np.ptp(words["tracf"][is_seismic]) == 0 and np.ptp(words["cdp"][is_seismic]) > 0
    is_blank = ~is_seismic | ~(source.any(axis=1) | receiver.any(axis=1)) & (words["offset"] != 0)
    origin_is_a_place = _surround_origin(given)
    if not receiver.any():
        receiver[:] = np.nan
    elif not (source.any() or (origin_is_a_place and is_one_record and not is_stacked)):  # one shot may stand at 0
        source[:] = np.nan
    for points in (source, receiver):
        points[is_blank | ~points.any(axis=1) & (not origin_is_a_place)] = np.nan
    return source, receiver


def _surround_origin(points: Array) -> bool:
    """Whether 0, 0 is nearer to these points than they are to each other, twice over for a distant shot."""
    return len(points) > 0 and np.hypot(*points.T).min() <= 2 * np.hypot(*np.ptp(points, axis=0))


def _in_degrees(source: Array, receiver: Array, unit: int, stated: Array) -> Array | None:
    """Longitudes and latitudes, if the headers say so and nothing shows that they are lengths after all."""
    if unit not in (ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS):
        return None
    points, lengths = np.array([source, receiver]), np.hypot(*(receiver - source).T)
    fits_as_lengths = stated.any() and np.mean(np.abs(lengths - np.abs(stated))[stated != 0] <= 1) > 0.5
    if fits_as_lengths or not np.nan_to_num(points[..., 1]).any():
        return None
    if unit == DEGREES_MINUTES_SECONDS:
        size = np.abs(points)
        points = np.sign(points) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)
    degrees = points / 3600 if unit == ARC_SECONDS else points
    return degrees if (np.nanmax(np.abs(degrees), axis=(0, 1)) <= (360, 90)).all() else None


def _centre_of(degrees: Array) -> tuple[float, float]:
    """The mean longitude is that of directions, so that it is right across the date line too."""
    longitude = np.angle(np.nanmean(np.exp(1j * np.radians(degrees[..., 0]))), deg=True)
    return round(float(longitude), 4), round(float(np.nanmean(degrees[..., 1])), 4)


def _on_tangent_plane(degrees: Array, centre: tuple[float, float]) -> Array:
    """Metres east and north of the centre."""
    longitude, latitude = np.radians(centre)
    east = [-np.sin(longitude), np.cos(longitude), 0]
    north = [-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)]
    return (_in_space(degrees) - _in_space(np.array(centre))) @ np.transpose([east, north])


def _in_space(degrees: Array) -> Array:
    longitude, latitude = np.radians(degrees[..., 0]), np.radians(degrees[..., 1])
    radius = EQUATOR_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis, height = radius * np.cos(latitude), radius * np.sin(latitude) * (1 - ECCENTRICITY_SQUARED)
    return np.stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height], axis=-1)


def _offsets(stated: Array, source: Array, receiver: Array, scale: Array, resolution: float, advice: str) -> Array:
    """From the coordinates where the offset word is zero, or is their distance rounded; otherwise from that word."""
    distance = np.hypot(*(receiver - source).T)
    known = is_known(source) & is_known(receiver)
    if not distance[known].any():  # one position for both ends, as stacks and many profilers have
        return stated
    compared = known & (stated != 0)
    tolerance = 1 + 1.5 * resolution + MAP_SCALE_ERROR * distance  # both are rounded, the coordinates at each end
    differs = compared & (np.abs(np.abs(stated) - distance) > tolerance)
    if differs.any() and (np.abs(np.abs(stated * scale) - distance) <= tolerance)[compared].all():
        warn("offsets_scaled", "the offset word is scaled like the coordinates, so the offsets are from those")
        stated, differs = stated * scale, np.zeros_like(differs)
    elif differs.any():
        first = int(differs.argmax())
        example = f"trace {first + 1} has {stated[first]:g}, and its coordinates are {distance[first]:.6g} apart"
        both = f"the offset word and the coordinates disagree on {differs.sum()} traces: {example}"
        if advice and not _are_nominal(np.abs(stated[compared]), distance[compared]):
            raise InputError(f"{both}; {advice}")
        warn("nominal_offsets", f"{both}. The word has the nominal offsets, and is used")
    # Coordinates in whole units are rounded twice, so the word is the better of the two.
    size = np.where(~known | compared & (resolution >= 1 or differs.any()), np.abs(stated), distance)
    return size * _signs(stated, source, receiver, known)


def _are_nominal(offsets: Array, distances: Array) -> bool:
    """Whether both describe one spread. The coordinates may have another unit, or a wrong scalar."""
    ratios = distances / offsets
    return bool(np.median(np.abs(ratios - np.median(ratios))) <= NOMINAL_ERROR * np.median(ratios))


def _signs(stated: Array, source: Array, receiver: Array, known: Array) -> Array:
    """The signs of the offsets, as their word has them. If it has only one, a split spread gets the other too."""
    reach = (receiver - source)[known]
    (across, along), directions = np.linalg.eigh(reach.T @ reach)
    is_signed, is_areal = stated.min() < 0 < stated.max(), across > OFF_LINE**2 * along
    side = np.nan_to_num((receiver - source) @ directions[:, 1])
    # Positive as most of the words are, or else in the direction of shooting, or else in that of the channels.
    shooting, channels = ((points[known][-1] - points[known][0]) @ directions[:, 1] for points in (source, receiver))
    votes = (np.sign(side) @ np.sign(stated), shooting, channels, side.sum())
    forward = next((vote for vote in votes if abs(vote) > 1e-6), 1.0)
    believed = (stated != 0) & (is_signed | is_areal | ~known)
    return np.where(believed, np.sign(stated), np.where((side * forward < 0) & (not is_areal), -1, 1))


# Coordinates that a writer stored as floats, in header words that the standard defines as integers.

FARTHEST = 4e7  # m or ft: once round the earth
# As integers, the bits of every IEEE or IBM float from about a thousandth up are at least this large.
LEAST_FLOAT_BITS = 0x3A000000
# An IBM float is ± a 24-bit fraction × 16^(exponent − 64). This is the worth of the fraction's last bit, by first byte.
_IBM_UNITS = np.outer([1, -1], 16.0 ** (np.arange(128) - 64) / 2**24).ravel()


def with_floats_decoded(words: dict[str, Array], ibm_first: bool) -> dict[str, Array]:
    """Of the readings as integers, IEEE floats and IBM floats, take the first that gives the offsets in the offset
    word, or else the first that lies on the earth. `ibm_first` tells that the samples are IBM floats.
    """
    names = [name for name in COORDINATES if words[name].any()]
    bits = np.array([words[name] for name in names], np.int32)
    if not names or (bits[bits != 0] & 0x7FFFFFFF).min() < LEAST_FLOAT_BITS:
        return words
    as_ieee = np.nan_to_num(bits.view(np.float32), nan=np.inf).astype(float)
    readings, scale = {"": bits * 1.0, "IEEE": as_ieee, "IBM": ibm_floats(bits)}, scale_of(words["scalco"])
    order = ("", "IBM", "IEEE") if ibm_first else ("", "IEEE", "IBM")
    on_earth = [kind for kind in order if np.abs(readings[kind] * scale).max() < FARTHEST]
    possible = {kind: words | dict(zip(names, readings[kind], strict=True)) for kind in on_earth}
    kind = next((kind for kind, each in possible.items() if _fits_offsets(each, scale)), next(iter(possible), ""))
    if kind:
        warn("float_coordinates", f"the coordinates are stored as {kind} floats, and are read as such")
    return possible.get(kind, words)


def ibm_floats(words: Array) -> Array:
    """The exact values of the IBM floats whose bits are these 32-bit integers."""
    return (words & 0xFFFFFF) * _IBM_UNITS[words >> 24 & 0xFF]


def _fits_offsets(words: dict[str, Array], scale: Array) -> bool:
    distances = np.hypot(words["gx"] * 1.0 - words["sx"], words["gy"] * 1.0 - words["sy"]) * scale
    misfits = np.abs(distances - np.abs(words["offset"]))
    return bool(words["offset"].any() and np.mean(misfits <= 2 + MAP_SCALE_ERROR * distances) > 0.5)


# Geometry as a table with a row for each trace: our own, sfsegyread's headers, or bare coordinates.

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
    """With the `COLUMNS` on the last axis. The row of a trace that is not seismic is all zeros."""
    known = SEISMIC + HAS_SOURCE * is_known(geometry.source) + HAS_RECEIVER * is_known(geometry.receiver)
    numbers, depths = ([getattr(geometry, field) for field in fields] for fields in (NUMBERS.values(), DEPTH_FIELDS))
    rest = np.stack([geometry.offset, *numbers, known, *depths], axis=-1)
    table = np.nan_to_num(np.concatenate([geometry.source, geometry.receiver, rest], axis=-1))
    return np.where(geometry.is_seismic[..., None], table, 0.0)


def as_geometry(given: GeometryLike, name: str = "geometry=", metre: float | None = None) -> Geometry:
    """From a table with its columns on the last axis. `metre` is one metre in the table's unit, if that is known."""
    if isinstance(given, Geometry):
        return given
    if isinstance(given, str | os.PathLike):
        raise InputError(f"{name} is the name of a file; read it with read_geometry")
    table = np.atleast_2d(real_array(name, given))
    rows, width = table.reshape(-1, table.shape[-1]), table.shape[-1]
    if width in (KNOWN + 1, len(COLUMNS)) and np.isin(rows[:, KNOWN], range(8)).all():
        geometry = _own(rows, metre)
    elif width == 4:
        geometry = of_coordinates(rows[:, :2].astype(float), rows[:, 2:].astype(float), metre)
    elif width >= _SEGYREAD["cdpx"] and not (rows % 1).any():
        geometry = _of_segyread(rows, metre)
    else:
        written = "be what geometry= of sfmeimport or tfile= of sfsegyread writes"
        bare = "have four numbers for each trace: source x and y, and receiver x and y"
        raise InputError(f"{name} is no geometry; it must {written}, or {bare}")
    return geometry.reshape(*table.shape[:-1])


def _own(rows: Array, metre: float | None) -> Geometry:
    known = rows[:, KNOWN].astype(int)
    source = np.where(known[:, None] & HAS_SOURCE, rows[:, 0:2].astype(float), np.nan)
    receiver = np.where(known[:, None] & HAS_RECEIVER, rows[:, 2:4].astype(float), np.nan)
    numbers = {field: np.round(rows[:, COLUMNS.index(word)]).astype(np.int64) for word, field in NUMBERS.items()}
    depths = dict(zip(DEPTH_FIELDS, rows[:, KNOWN + 1 :].T.astype(float), strict=False))
    offset, is_seismic = rows[:, 4].astype(float), known & SEISMIC > 0
    return Geometry(source, receiver, offset, is_seismic, metre=metre, centre=None, **numbers, **depths)


def of_coordinates(source: Array, receiver: Array, metre: float | None) -> Geometry:
    """A geometry whose offsets follow from these points. They are 0 if any of the points is not known."""
    offset = np.zeros(len(source))
    if not np.isnan([source, receiver]).any():
        offset = np.hypot(*(receiver - source).T) * _signs(offset, source, receiver, is_known(source))
    return replace(Geometry.of_offsets(offset, metre), source=source, receiver=receiver)


def _of_segyread(rows: Array, metre: float | None) -> Geometry:
    zeros = np.zeros(len(rows), np.int64)
    words = {word: rows[:, at].astype(np.int64) if at < rows.shape[1] else zeros for word, at in _SEGYREAD.items()}
    is_seismic = ~np.isin(words["trid"], _AUXILIARY) & rows.any(axis=1)  # sfintbin fills its empty bins with zeros
    is_seismic = is_seismic if is_seismic.any() else ~is_seismic
    advice = "read the file with sfmeimport, whose ignore=offset or ignore=coordinates settles it"
    line = from_header_words(with_floats_decoded(words, ibm_first=False), is_seismic, metre, advice)
    delays = words["delrt"] * time_scales(words["tscalar"]) / 1e3
    return replace(line, delay=(delays - delays[is_seismic.argmax()]) * is_seismic)
