"""Let the public functions take the containers that users have, where they take arrays.

An xarray DataArray or an ObsPy Stream gives its sample interval and its time axis, and the result's traces come back in
the same kind of container. m8r's file objects are read, and `geometry` may name a file. None of those libraries is
imported here: a container is known by the module of its class.
"""

import functools
import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisentropy.core.axes import Axis, unit_factor
from seisentropy.core.checks import Array, InputError, require_unmasked
from seisentropy.core.line import TIME_OR_DEPTH
from seisentropy.io.whole_files import read_geometry, read_rsf

TRACES = ("data", "mixtures", "image", "series")  # the parameters that are traces, as `values` is beside `axes`
TRACE_FIELDS = (
    "output",
    "removed",
    "impedance",
    "multiples",
    "series",
    "gradient",
    "perturbation",
)  # the fields of results that are traces
_DEPTH = re.compile("depth|tvd|elevation|^z$", re.IGNORECASE)
_ACROSS = re.compile("offset", re.IGNORECASE)


@dataclass(frozen=True)
class _Unpacked:
    """A container's samples with time last, the keywords that it gives, and the way to put traces in one like it.

    `pack` also takes a function that gives the old index of each new place on an axis, counted back from time.
    """

    samples: Array
    keywords: dict[str, Any]
    pack: Callable[[Array, Callable[[int, int], Array]], Any] | None = None


def taking_containers(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, for these containers too. A keyword that the caller gives wins over what a container says."""
    parameters = inspect.signature(function).parameters
    names = list(parameters)
    most_positional = sum(each.kind is each.POSITIONAL_OR_KEYWORD for each in parameters.values())

    @functools.wraps(function)
    def wrapped(*values: Any, **named: Any) -> Any:
        if len(values) > most_positional or named.keys() & set(names[: len(values)]):
            return function(*values, **named)  # which says what is wrong
        given = dict(zip(names, values, strict=False)) | named
        for name, value in given.items():
            require_unmasked(name, value)
        path = getattr(given.get("geometry"), "tag", given.get("geometry"))
        if "dt" in names and isinstance(path, str | os.PathLike):  # the geometry of tomography is a word
            given["geometry"] = read_geometry(path)
        name = "values" if "axes" in names else names[0]
        container = given.get(name)
        unpacked = _unpacked(container, name in TRACES or "axes" in names)
        if unpacked:
            given = {key: _arranged_like(container, value) for key, value in given.items()} | {name: unpacked.samples}
            given |= {key: value for key, value in _told_by(unpacked, given).items() if key in names}
        result = function(**{key: _of_m8r(x).samples if _is_from("m8r", x) else x for key, x in given.items()})
        if unpacked and unpacked.pack and result is not None:
            return _packed(result, unpacked.pack, given)
        return result

    wrapped.__module__ = "seisentropy"  # where pickle will find it
    return wrapped


def as_array(value: Any) -> Any:
    """The samples of a container, with time last. Anything else stays as it is."""
    unpacked = _unpacked(value, is_traces=True)
    return unpacked.samples if unpacked else value


def with_arrays(result: Any) -> Any:
    """A result with its traces taken out of their containers again."""
    return replace(result, **{x: as_array(getattr(result, x)) for x in TRACE_FIELDS if hasattr(result, x)})


def _told_by(unpacked: _Unpacked, given: dict[str, Any]) -> dict[str, Any]:
    """The container's keywords that the caller has not given. Its times are put into the caller's unit."""
    told = dict(unpacked.keywords)
    if "dt" in told:
        scale = given["dt"] / told["dt"] if given.get("dt") else given.get("second", 1.0)
        told["dt"], told["t0"] = scale * told["dt"], scale * told.get("t0", 0.0)
    if given.get("geometry") is not None:
        told.pop("offset", None)
    return {key: value for key, value in told.items() if given.get(key) is None}


def _arranged_like(container: Any, value: Any) -> Any:
    """A further DataArray, such as a mask, with its dimensions in the order that the traces are given."""
    if not (_is_from("xarray", container) and _is_from("xarray", value)):
        return value
    order = container.transpose(..., _time_dimension(container)).dims
    return value.transpose(..., *(name for name in order if name in value.dims)).values


def _is_from(library: str, value: object) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def _unpacked(value: Any, is_traces: bool) -> _Unpacked | None:
    if _is_from("m8r", value):
        return _of_m8r(value)
    if is_traces and _is_from("xarray", value):
        return _of_xarray(value)
    return _of_obspy(value) if is_traces and _is_from("obspy", value) else None


def _packed(result: Any, pack: Callable[..., Any], given: dict[str, Any]) -> Any:
    """`extend` and `interpolate` add places, by their `left` and their factors."""

    def old_indices(axis: int, count: int) -> Array:
        left = [getattr(result, "left", 0), given.get("left", 0), 0][axis]
        return (np.arange(count) - left) / [1, given.get("factor", 1), given.get("factor3", 1)][axis]

    if isinstance(result, np.ndarray):
        return pack(result, old_indices)
    return replace(result, **{x: pack(getattr(result, x), old_indices) for x in TRACE_FIELDS if hasattr(result, x)})


def _of_m8r(file: Any) -> _Unpacked:
    """Where the file has a name, our own reader takes it, since it reads every format."""
    if os.path.isfile(file.tag):
        values, axes = read_rsf(str(file.tag))
        return _Unpacked(values, {"dt": axes[0].d / axes[0].second, "t0": axes[0].o / axes[0].second})
    if file.form != "native":
        raise InputError(f"m8r may misread {file.form} data from a stream; pass it a file's name")
    return _Unpacked(file.read(), {"dt": file.float("d1", 1.0), "t0": file.float("o1", 0.0)})


def _of_xarray(array: Any) -> _Unpacked:
    if not hasattr(array, "dtype"):
        raise InputError("the data is a Dataset of xarray; pass the one of its variables that holds the traces")
    time = _time_dimension(array)
    ordered = array.transpose(..., time)
    keywords: dict[str, Any] = {}
    if time in array.coords and array.sizes[time] > 1:
        times, unit = array[time].values, str(array[time].attrs.get("units", ""))
        if times.dtype.kind in "mM":  # a date says nothing of the time since the shot
            times, unit = (times - times[0] if times.dtype.kind == "M" else times) / np.timedelta64(1, "s"), "s"
        second = _second_in(unit, times, time)
        keywords = {"dt": _step_of(times, time) / second, "t0": float(times[0]) / second}
        if unit_factor("s", unit) or not (unit or _DEPTH.search(str(time))):
            keywords["axes"] = [Axis(d=keywords["dt"], o=keywords["t0"], label="Time", unit="s")]
        else:
            keywords["axes"] = [Axis(d=keywords["dt"], o=keywords["t0"], label=str(time), unit=unit)]
    if array.ndim > 1 and (across := ordered[ordered.dims[-2]]).dtype.kind in "fiu" and across.size > 1:
        keywords["dx"] = float(across[-1] - across[0]) / (across.size - 1)
    for offsets in (
        array[name] for name in array.coords if _ACROSS.fullmatch(str(name)) and time not in array[name].dims
    ):
        keywords["offset"] = offsets.broadcast_like(ordered.isel({time: 0})).transpose(*ordered.dims[:-1]).values
        keywords["metre"] = unit_factor("m", str(offsets.attrs.get("units", "")))

    def pack(values: Array, old_indices: Callable[[int, int], Array]) -> Any:
        grown = {x: size for x, size in zip(ordered.dims, values.shape, strict=True) if size != ordered.sizes[x]}
        coords = {name: each for name, each in ordered.coords.items() if not grown.keys() & set(each.dims)}
        for name, each in ordered.coords.items():
            if each.ndim == 1 and (dimension := each.dims[0]) in grown and each.dtype.kind in "fiumM":
                old = each.values.astype(float) if each.dtype.kind == "u" else each.values
                indices = old_indices(ordered.dims[::-1].index(dimension), grown[dimension])
                below = np.clip(np.floor(indices).astype(int), 0, len(old) - 2)
                coords[name] = (dimension, old[below] + (indices - below) * np.diff(old)[below], each.attrs)
        return type(array)(values, coords, ordered.dims, array.name, array.attrs).transpose(*array.dims)

    return _Unpacked(ordered.values, keywords, pack)


def _time_dimension(array: Any) -> Any:
    """The only one that has the unit of a time, or the name of a time or a depth."""
    by_unit = [
        x for x in array.dims if array[x].dtype.kind == "m" or unit_factor(str(array[x].attrs.get("units")), "s")
    ]
    by_name = [x for x in array.dims if TIME_OR_DEPTH.search(str(x))]
    candidates = {*by_unit, *by_name} or array.dims
    if len(candidates) == 1:
        return next(iter(candidates))
    if not by_name and all(re.fullmatch(r"dim_\d+", str(x)) for x in array.dims):  # a bare array, so time is last
        return array.dims[-1]
    dimensions = ", ".join(map(str, array.dims))
    raise InputError(
        f"cannot tell which of the dimensions {dimensions} is time; only it may have the name or unit of one"
    )


def _step_of(times: Array, name: str) -> float:
    step = (float(times[-1]) - float(times[0])) / (len(times) - 1)
    if step <= 0:
        raise InputError(f"the values of {name} must rise; sort the data by them first")
    if np.abs(np.diff(times) - step).max() > 0.01 * step:
        raise InputError(f"the values of {name} are not evenly spaced; resample the data first")
    return float(f"{step:.7g}")  # as it was meant, without the rounding of the coordinates


def _second_in(unit: str, times: Array, name: str) -> float:
    """Without a unit, seconds are assumed, unless the samples are so far apart that they must be milliseconds."""
    if not unit and times[1] - times[0] >= 0.25 and not _DEPTH.search(str(name)):
        return 1e3
    return unit_factor("s", unit) or 1.0


def _of_obspy(given: Any) -> _Unpacked:
    """A Stream is a gather, and a Trace one trace."""
    is_one, traces = hasattr(given, "stats"), [given] if hasattr(given, "stats") else list(given)
    if len({(len(trace.data), trace.stats.delta) for trace in traces}) != 1:
        raise InputError("the Stream is empty, or its traces differ in length or interval; trim or resample them first")
    require_unmasked("the Stream", [trace.data for trace in traces])

    def pack(values: Array, old_indices: Callable[[int, int], Array]) -> Any:
        rows, packed = np.atleast_2d(values), []
        nearest = np.arange(len(rows)) if len(rows) == len(traces) else old_indices(1, len(rows)).round()
        for row, index in zip(rows, nearest.clip(0, len(traces) - 1).astype(int), strict=True):
            packed.append(trace := traces[index].copy())
            if len(row) != len(trace.data):
                trace.stats.starttime += old_indices(0, 1)[0] * trace.stats.delta
            trace.data = np.ascontiguousarray(row)
        return packed[0] if is_one else type(given)(packed)

    samples = np.array([trace.data for trace in traces])
    interval = float(traces[0].stats.delta)
    keywords = {"dt": interval, "axes": [Axis(d=interval, label="Time", unit="s")]}
    return _Unpacked(samples[0] if is_one else samples, keywords, pack)
