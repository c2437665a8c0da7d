"""Write SEG-Y, with every header of a template or with those that a geometry or RSF's axes give."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.geometry.record import NUMBERS, Geometry, is_known
from seisentropy.io import units
from seisentropy.io.rsf.header import Axis, carried_keys
from seisentropy.io.segy import formats, headers, trace_kinds
from seisentropy.io.segy.export.axes_to_geometry import geometry_of_axes
from seisentropy.io.segy.export.template import write_like
from seisentropy.io.segy.import_record import Options, Origin
from seisentropy.io.segy.timing import THOUSANDTHS, header_values, interval_field, is_radar

_FIELDS = headers.TRACE_FIELDS | {"tracl": (1, "i4")}
_COORDINATE_SCALARS = (1, -10, -100, -1000, -10_000)
_TIME_SCALARS = (1, -10, -100, -1000, -10_000, 10, 100)


def write_segy(
    path: Path,
    axes: Sequence[Axis],
    blocks: Iterable[Array],
    template: Path | None,
    key: str | None,
    geometry: Geometry | None = None,
    force: bool = False,
    crop: bool = False,
) -> str:
    """The blocks hold whole traces. `key` tells how they were grouped on import, where the axes do not.
    `geometry` has one axis, for all the traces or for those of one gather. `force` and `crop` are those of sfmeexport.

    Returns the kind of file, SEG-Y or SU, which is the template's.
    """
    origin = Origin.of(carried_keys(axes))
    if key and Options(key).key != origin.options.key:
        if origin.axes:
            raise InputError(f"key={key} is not how this data was imported; its header records that, so leave key= out")
        origin = replace(origin, options=replace(origin.options, key=key))
    if template is not None:
        return "SU" if write_like(path, axes, blocks, template, origin, force, crop).framing.is_su else "SEG-Y"
    time, *outer = [*axes, Axis(), Axis()][: max(3, len(axes))]
    if time.label.lower() == "depth" and not time.unit:
        time = replace(time, unit=next((axis.unit for axis in outer if axis.metre), origin.length_unit))
        warnings.warn(f"the depth axis has no unit, and is taken to be in {time.unit}", stacklevel=2)
    lengths = [axis for axis in (time, *outer) if axis.metre]
    in_feet = geometry.metre > 3 if geometry and geometry.metre and not time.metre else lengths and lengths[0].in_feet
    unit = "ft" if in_feet else "m" if lengths or (geometry and geometry.metre) else origin.length_unit
    binary, shared = _sampling(time)
    line = geometry.in_unit(units.factor("m", unit) or 1) if geometry else _from_axes(outer, origin, unit)
    if line.centre:
        warnings.warn(
            "longitude and latitude are dropped; the coordinates are lengths east and north of {:g}°, {:g}°".format(
                *line.centre
            ),
            stacklevel=2,
        )
    scalar, count = _coordinate_scalar(line), len(line.offset)
    binary |= {"fold": min(outer[0].n, 2**15 - 1), "length_unit": headers.FEET if unit == "ft" else headers.METRES}
    binary |= {"sorting": _sorting_code(line, outer[0].n), "polarity": headers.POLARITIES.get(origin.polarity, 0)}
    with path.open("wb") as file:
        file.write(_file_header(binary))
        done = 0
        for block in blocks:
            numbers, done = done + np.arange(len(block)), done + len(block)
            records, own = np.zeros(len(block), _record(time.n)), line[numbers % count]
            for name, values in (shared | _words(own, scalar) | {"tracl": numbers + 1, "data": block}).items():
                records[name] = values
            if not line.record.any():  # so that the gathers can be found again
                records["fldr"] = numbers // outer[0].n + 1
            others = np.where(block.any(axis=1), trace_kinds.OTHER, trace_kinds.DUMMY)
            records["trid"] = np.where(own.is_seismic, records["trid"], others)
            file.write(records.tobytes())
    return "SEG-Y"


def _from_axes(axes: Sequence[Axis], origin: Origin, unit: str) -> Geometry:
    line = geometry_of_axes(axes, origin, unit)
    if origin.beyond_axes:
        warnings.warn(
            f"the imported file's {origin.beyond_axes} are dropped; template= or geometry= keeps them", stacklevel=3
        )
    if not is_known(line.midpoint).any() and np.abs(line.offset - np.round(line.offset)).max() > 0.01:
        warnings.warn(
            f"the offsets are rounded to whole {unit}, since there are no coordinates to hold them", stacklevel=3
        )
    return line


def _record(samples: int) -> np.dtype:
    data = {"data": (headers.TRACE_HEADER_BYTES + 1, f"({samples},)f4")}
    return headers.record(_FIELDS | data, "big", headers.TRACE_HEADER_BYTES + 4 * samples)


def _sampling(axis: Axis) -> tuple[dict[str, float], dict[str, float]]:
    """Fields of the binary header and of every trace. Revision 2 is used only where revision 1 cannot hold them."""
    (interval, delay), is_depth = header_values(axis), axis.metre is not None
    if interval <= 0 or (interval >= 2**16 and not (axis.is_time or is_depth)):
        raise InputError(
            f"d1={axis.d:g} is no sample interval in seconds; add d1= and unit1= to the RSF header, or export to .npy"
        )
    whole = (THOUSANDTHS if is_depth else 1) <= round(interval) < 2**15 and math.isclose(
        interval, round(interval), rel_tol=1e-5
    )
    common: dict[str, float] = {
        "interval": interval_field(interval),
        "samples": axis.n if axis.n < 2**16 else 0,
    }
    binary = common | {"format": formats.IEEE_FLOAT, "major_revision": 1, "fixed_length": 1}
    if not whole or axis.n >= 2**16:
        binary |= {"major_revision": 2, "byte_order": headers.RIGHT_ORDER, "long_samples": axis.n}
        binary |= {"exact_interval": interval / 1e3 if is_depth else interval}
    if axis.n >= 2**16:
        warnings.warn(f"only readers of revision 2 will find that a trace has {axis.n} samples", stacklevel=3)
    if is_radar(interval):  # its delay is in nanoseconds
        interval, delay = 1e6 * interval, 1e6 * delay
    errors = {}  # in samples, by scalar
    for scalar in _TIME_SCALARS:
        scale = abs(scalar) ** math.copysign(1, scalar)
        if abs(counts := round(delay / scale)) < 2**15:
            errors[scalar, counts] = round(abs(counts * scale - delay) * 1e3 / interval, 3)
    if not errors:
        raise InputError(f"SEG-Y's delay cannot hold o1={axis.o:g}; export to .npy instead")
    scalar, counts = min(errors, key=errors.__getitem__)
    if (error := errors[scalar, counts]) > 0.01:
        warnings.warn(f"SEG-Y's delay holds o1={axis.o:g} only to within {error:g} samples", stacklevel=3)
    trace = {"trid": trace_kinds.DEPTH if is_depth else trace_kinds.SEISMIC, "delay": counts, "time_scalar": scalar}
    return binary, common | trace


def _file_header(fields: dict[str, float]) -> bytes:
    revision = "SEG-Y_REV2.0" if fields["major_revision"] == 2 else "SEG Y REV1"
    lines = {1: "Written by seisentropy from an RSF file", 39: revision, 40: "END TEXTUAL HEADER"}
    if is_radar(fields.get("exact_interval", 1)):
        lines[2] = "Ground-penetrating radar: interval in picoseconds, delay in nanoseconds"
    text = "".join(f"C{number:2} {lines.get(number, '')}".ljust(80) for number in range(1, 41))
    raw = bytearray(text.encode("cp037").ljust(headers.FILE_HEADER_BYTES, b"\0"))
    for name, value in fields.items():
        offset, content = headers.packed(headers.BINARY_FIELDS[name], "big", value)
        raw[offset : offset + len(content)] = content
    return bytes(raw)


def _coordinate_scalar(line: Geometry) -> int:
    """The coarsest that holds the coordinates exactly, or else the finest that has room for them."""
    points = np.nan_to_num([line.source, line.receiver, line.midpoint])
    roomy = [scalar for scalar in _COORDINATE_SCALARS if np.abs(points).max() * abs(scalar) < 2**31]
    if not roomy or np.abs(line.offset).max() >= 2**31:
        raise InputError("SEG-Y's headers cannot hold coordinates or offsets so large; export to .npy instead")
    exact = (
        scalar for scalar in roomy if np.abs(points * scalar - np.round(points * scalar)).max() < 1e-4 * abs(scalar)
    )
    return next(exact, roomy[-1])


def _words(line: Geometry, scalar: int) -> dict[str, Array]:
    words = {word: getattr(line, field) for word, field in NUMBERS.items()} | {"offset": np.round(line.offset)}
    for name, points in (("s", line.source), ("g", line.receiver), ("cdp", line.midpoint)):
        words[f"{name}x"], words[f"{name}y"] = np.round(np.nan_to_num(points) * abs(scalar)).T
    has_place = is_known(line.source) | is_known(line.receiver)
    if line.source_depth.any() or line.receiver_depth.any() or line.water_depth.any():
        depths = {"sdepth": line.source_depth, "gelev": -line.receiver_depth, "swdep": line.water_depth}
        words |= {word: np.round(100 * values) for word, values in depths.items()} | {"scalel": np.array(-100)}
    return words | {"scalco": scalar * has_place, "counit": 1 * has_place}


def _sorting_code(line: Geometry, channels: int) -> int:
    if (
        channels > 1
        and line.cmp.any()
        and line.offset.any()
        and np.ptp(line.cmp[:channels][line.is_seismic[:channels]]) == 0
    ):
        return headers.BY_CMP
    return headers.STACKED if is_known(line.midpoint).any() and not line.offset.any() else 0
