"""Write SEG-Y. `export_segy` is the way in.

With a template, the work is that of template.py. Without one, this module makes a new file of big-endian IEEE floats.
Its trace headers come from a geometry if there is one, and otherwise from the labels and units of RSF's axes. Whatever
the headers cannot hold is named in a warning.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisentropy.core.axes import Axis, unit_factor
from seisentropy.core.checks import Array, InputError
from seisentropy.core.executor import with_progress
from seisentropy.core.findings import warn
from seisentropy.core.geometry.record import NUMBERS, Geometry, is_known
from seisentropy.core.line import Line
from seisentropy.core.samples import BLOCK_SAMPLES
from seisentropy.io.files import PendingFile
from seisentropy.io.segy import headers, traces
from seisentropy.io.segy.import_record import Options, Origin
from seisentropy.io.segy.survey import IRREGULAR
from seisentropy.io.segy.template import write_like
from seisentropy.io.segy.traces import THOUSANDTHS, header_values, interval_field, is_radar

_FIELDS = headers.TRACE_FIELDS | {"tracl": (1, "i4")}
_COORDINATE_SCALARS = (1, -10, -100, -1000, -10_000)
_TIME_SCALARS = (1, -10, -100, -1000, -10_000, 10, 100)


def export_segy(
    line: Line,
    file: PendingFile,
    template: Path | None,
    key: str | None = None,
    force: bool = False,
    crop: bool = False,
) -> str:
    """Write a line, and return the kind of the file: SEG-Y, or SU if the template is that.

    `key` tells how the traces were grouped on import, where the axes do not. `force` and `crop` are as in sfmeexport.
    """
    samples = line.samples
    if samples.dtype.kind == "c":
        raise InputError("SEG-Y cannot hold complex samples; export to .npy")
    if file.direct:
        raise InputError(f"SEG-Y must go to a regular file, which {file.path} is not")
    if template and line.geometry:
        raise InputError("geometry= is for SEG-Y without template=, whose own headers would be used")
    axes = [samples.axis(number) for number in range(1, max(3, len(samples.shape)) + 1)]
    blocks = with_progress(samples.trace_blocks(), math.ceil(samples.size / BLOCK_SAMPLES), "block")
    origin = Origin.of(samples.keys)
    if key and Options(key=key).key != origin.key:
        if origin.axes:
            raise InputError(f"key={key} is not how this data was imported; its header records that, so leave key= out")
        origin = replace(origin, key=key)
    if template is None:
        _write_new(file.draft, axes, blocks, origin, line.geometry and line.geometry.reshape(-1))
        kind = "SEG-Y"
    else:
        kind = "SU" if write_like(file.draft, axes, blocks, template, origin, force, crop).is_su else "SEG-Y"
    if file.path.suffix.lower() in ((".sgy", ".segy") if kind == "SU" else (".su",)):
        warn("misleading_name", f"{file.path.name} is {kind}, despite its name; only an SU template gives SU")
    return kind


def _write_new(
    path: Path, axes: Sequence[Axis], blocks: Iterable[Array], origin: Origin, geometry: Geometry | None
) -> None:
    """`geometry` has one axis, for all the traces or for those of one gather."""
    time, *outer = axes
    if time.label.lower() == "depth" and not time.unit:
        time = replace(time, unit=next((axis.unit for axis in outer if axis.metre), origin.unit))
        warn("depth_unit", f"the depth axis has no unit, and is taken to be in {time.unit}")
    unit = _length_unit([time, *outer], geometry, origin)
    binary, shared = _sampling(time)
    line = geometry.in_unit(unit_factor("m", unit) or 1) if geometry else _from_axes(outer, origin, unit)
    if line.centre:
        lengths = "the coordinates are lengths east and north of {:g}°, {:g}°".format(*line.centre)
        warn("angles_dropped", f"longitude and latitude are dropped; {lengths}")
    scalar, count = _coordinate_scalar(line), len(line.offset)
    binary |= {"fold": min(outer[0].n, 2**15 - 1), "length_unit": headers.FEET if unit == "ft" else headers.METRES}
    binary |= {"sorting": _sorting_code(line, outer[0].n), "polarity": headers.POLARITIES.get(origin.polarity, 0)}
    data = {"data": (headers.TRACE_HEADER_BYTES + 1, f"({time.n},)f4")}
    trace_type = headers.record(_FIELDS | data, "big", headers.TRACE_HEADER_BYTES + 4 * time.n)
    with path.open("wb") as file:
        file.write(_file_header(binary))
        done = 0
        for block in blocks:
            numbers, done = done + np.arange(len(block)), done + len(block)
            records, own = np.zeros(len(block), trace_type), line[numbers % count]
            for name, values in (shared | _words(own, scalar) | {"tracl": numbers + 1, "data": block}).items():
                records[name] = values
            if not line.record.any():  # so that the gathers can be found again
                records["fldr"] = numbers // outer[0].n + 1
            others = np.where(block.any(axis=1), traces.OTHER, traces.DUMMY)
            records["trid"] = np.where(own.is_seismic, records["trid"], others)
            file.write(records.tobytes())


def _length_unit(axes: Sequence[Axis], geometry: Geometry | None, origin: Origin) -> str:
    """Metres or feet: as a depth axis has, or else the geometry, or another axis, or the imported file."""
    if geometry and geometry.metre and not axes[0].metre:
        return "ft" if geometry.metre > 3 else "m"
    return next(("ft" if axis.in_feet else "m" for axis in axes if axis.metre), origin.unit)


def _sampling(axis: Axis) -> tuple[dict[str, float], dict[str, float]]:
    """Fields of the binary header and of every trace. Revision 2 is used only where revision 1 cannot hold them."""
    (interval, delay), is_depth = header_values(axis), axis.metre is not None
    if interval <= 0 or (interval >= 2**16 and not (axis.is_time or is_depth)):
        remedy = "add d1= and unit1= to the RSF header, or export to .npy"
        raise InputError(f"d1={axis.d:g} is no sample interval in seconds; {remedy}")
    least = THOUSANDTHS if is_depth else 1
    whole = least <= round(interval) < 2**15 and math.isclose(interval, round(interval), rel_tol=1e-5)
    common: dict[str, float] = {"interval": interval_field(interval), "samples": axis.n if axis.n < 2**16 else 0}
    binary = common | {"format": headers.IEEE_FLOAT, "major_revision": 1, "fixed_length": 1}
    if not whole or axis.n >= 2**16:
        binary |= {"major_revision": 2, "byte_order": headers.RIGHT_ORDER, "long_samples": axis.n}
        binary |= {"exact_interval": interval / 1e3 if is_depth else interval}
    if axis.n >= 2**16:
        warn("long_traces", f"only readers of revision 2 will find that a trace has {axis.n} samples")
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
        warn("delay_rounded", f"SEG-Y's delay holds o1={axis.o:g} only to within {error:g} samples")
    trace = {"trid": traces.DEPTH if is_depth else traces.SEISMIC, "delay": counts, "time_scalar": scalar}
    return binary, common | trace


def _file_header(fields: dict[str, float]) -> bytes:
    revision = "SEG-Y_REV2.0" if fields["major_revision"] == 2 else "SEG Y REV1"
    lines = {1: "Written by seisentropy from an RSF file", 39: revision, 40: "END TEXTUAL HEADER"}
    if is_radar(fields.get("exact_interval", 1)):
        lines[2] = "Ground-penetrating radar: interval in picoseconds, delay in nanoseconds"
    text = "".join(f"C{number:2} {lines.get(number, '')}".ljust(80) for number in range(1, 41))
    header = np.zeros(1, headers.record(headers.BINARY_FIELDS, "big", headers.FILE_HEADER_BYTES))
    for name, value in fields.items():
        header[name] = value
    return text.encode("cp037") + header.tobytes()[headers.TEXT_BYTES :]


def _coordinate_scalar(line: Geometry) -> int:
    """The coarsest that holds the coordinates exactly, or else the finest that has room for them."""
    points = np.nan_to_num([line.source, line.receiver, line.midpoint])
    roomy = [scalar for scalar in _COORDINATE_SCALARS if np.abs(points).max() * abs(scalar) < 2**31]
    if not roomy or np.abs(line.offset).max() >= 2**31:
        raise InputError("SEG-Y's headers cannot hold coordinates or offsets so large; export to .npy instead")
    exact = (each for each in roomy if np.abs(points * each - np.round(points * each)).max() < 1e-4 * abs(each))
    return next(exact, roomy[-1])


def _words(line: Geometry, scalar: int) -> dict[str, Array]:
    """The header words of these traces. Depths are kept to a hundredth of the unit."""
    words = {word: getattr(line, field) for word, field in NUMBERS.items()} | {"offset": np.round(line.offset)}
    for name, points in (("s", line.source), ("g", line.receiver), ("cdp", line.midpoint)):
        words[f"{name}x"], words[f"{name}y"] = np.round(np.nan_to_num(points) * abs(scalar)).T
    has_place = is_known(line.source) | is_known(line.receiver)
    if line.source_depth.any() or line.receiver_depth.any() or line.water_depth.any():
        depths = {"sdepth": line.source_depth, "gelev": -line.receiver_depth, "swdep": line.water_depth}
        words |= {word: np.round(100 * values) for word, values in depths.items()} | {"scalel": np.array(-100)}
    return words | {"scalco": scalar * has_place, "counit": 1 * has_place}


def _sorting_code(line: Geometry, channels: int) -> int:
    first_gather = line.cmp[:channels][line.is_seismic[:channels]]
    if channels > 1 and line.cmp.any() and line.offset.any() and np.ptp(first_gather) == 0:
        return headers.BY_CMP
    return headers.STACKED if is_known(line.midpoint).any() and not line.offset.any() else 0


# The geometry that RSF's axes give, by their labels and units.

# What an axis stands for, if its unit is a length and if it is not. The first label that matches counts.
_LENGTHS = {
    "offset": "offset",
    "source": r"shot|source|^sx$",
    "receiver": r"receiver|geophone|^gx$",
    "midpoint": r"midpoint|cmp|cdp|line|dist|position|lateral|east|north|^[xy]?$",
}
_NUMBERS = {
    "offset": "offset",
    "source": "^sx$",
    "receiver": "^gx$",
    "midpoint": r"midpoint|dist|position|lateral",
    "shot_point": r"^(shot|source)",
    "cmp": r"^(cmp|cdp)",
    "inline": r"^i(n-?)?line",
    "crossline": r"^(cross-?|x)line",
    "channel": r"^(trace|channel)",
}


def _from_axes(axes: Sequence[Axis], origin: Origin, unit: str) -> Geometry:
    """`axes` start with axis 2, and the result has one axis. What no header word can hold is reported."""
    shape = [axis.n for axis in reversed(axes)]
    found: dict[str, list[Array]] = {}
    numbered = [_listed(axis, origin) if number == 1 else (axis, axis.values) for number, axis in enumerate(axes)]
    for number, (axis, values) in enumerate(numbered):
        role = _role(axis, values)
        if role in _LENGTHS:
            values = values * (unit_factor(axis.unit, unit) or 1) * (2 if "half" in axis.label.lower() else 1)
        if role and (role not in found or (role == "midpoint" and len(found[role]) < 2)):
            found.setdefault(role, []).append(np.broadcast_to(values.reshape(-1, *[1] * number), shape).ravel())
        elif not _only_counts(axis) and not (number == 1 and _are_record_numbers(axis, values)):
            which = f"axis {number + 2} ({axis.label or 'no label'}, o={axis.o:g} d={axis.d:g})"
            remedy = "label it Offset, Distance, Shot or CMP, or give geometry="
            warn("axis_dropped", f"{which} has no place in the headers, and is dropped; {remedy}")
    index = np.arange(np.prod(shape))
    line = replace(Geometry.of_offsets(found.get("offset", [0.0 * index])[0]), channel=index % axes[0].n + 1)
    numbers: dict[str, Any] = {role: np.round(found[role][0]).astype(int) for role in found if role not in _LENGTHS}
    (axis, values), gathers = numbered[1], index // axes[0].n
    is_numbered = gathers[-1] < axis.n and _are_record_numbers(axis, values)
    # fldr always changes from gather to gather, so that the gathers can be found again.
    record = np.round(values).astype(int)[gathers] if is_numbered else gathers + 1
    line = _placed(replace(line, record=record, **numbers), found)
    if dropped := origin.beyond_axes:
        warn("headers_dropped", f"the imported file's {dropped} are dropped; template= or geometry= keeps them")
    if not is_known(line.midpoint).any() and np.abs(line.offset - np.round(line.offset)).max() > 0.01:
        warn("offsets_rounded", f"the offsets are rounded to whole {unit}, since there are no coordinates to hold them")
    return line


def _placed(line: Geometry, found: dict[str, list[Array]]) -> Geometry:
    """Any two of source, receiver, midpoint and offset give the rest. A midpoint alone is a stack's."""
    roles = found.keys() & {"source", "receiver", "midpoint"}
    points = {role: np.column_stack([*found[role], 0 * line.offset][:2]) for role in roles}  # y is 0 unless given
    if not points:
        return line
    reach = np.outer(line.offset, [1, 0])
    if "source" in points and "receiver" in points:
        source, receiver = points["source"], points["receiver"]
    elif "midpoint" in points:
        source, receiver = points["midpoint"] - reach / 2, points["midpoint"] + reach / 2
        bins = np.unique(points["midpoint"], axis=0, return_inverse=True)[1].ravel() + 1
        line = line if line.cmp.any() else replace(line, cmp=bins)
    else:
        unknown = reach if "offset" in found else reach + np.nan
        source = points["source"] if "source" in points else points["receiver"] - unknown
        receiver = points["receiver"] if "receiver" in points else source + unknown
    offset = line.offset if "offset" in found else np.nan_to_num((receiver - source)[:, 0])
    return replace(line, source=source, receiver=receiver, offset=offset)


def _role(axis: Axis, values: Array) -> str:
    """The field of a geometry that this axis gives, or nothing."""
    label, patterns = axis.label.strip().lower(), _LENGTHS if axis.metre else _NUMBERS
    role = next((role for role, pattern in patterns.items() if re.search(pattern, label)), "")
    return role if role in _LENGTHS or (_are_whole(values) and (role != "channel" or axis.o >= 1)) else ""


def _only_counts(axis: Axis) -> bool:
    return axis.o in (0, 1) and (axis.d == 1 or axis.n == 1) and not axis.unit


def _are_record_numbers(axis: Axis, values: Array) -> bool:
    is_length = axis.metre is not None or _role(axis, values) in _LENGTHS
    return bool(_are_whole(values) and np.diff(values).all() and not is_length and not axis.unit)


def _listed(axis: Axis, origin: Origin) -> tuple[Axis, Array]:
    """The axis of gathers and their numbers, which import listed in the header if they were irregular."""
    listed, places = np.array(origin.gather_numbers()), np.round(axis.values).astype(int) - 1
    if axis.label.endswith(IRREGULAR):
        axis = replace(axis, label=axis.label.removesuffix(IRREGULAR))
        if places.min() >= 0 and places.max() < len(listed):
            return axis, listed[places]
        warn("gathers_counted", "the gathers' own numbers are not known without template=; they are counted")
    if axis == Axis() and len(listed) == 1:
        return axis, listed
    counts_from_zero = not axis.label and axis.o == 0 and axis.d == 1
    return axis, axis.values + 1 if counts_from_zero else axis.values


def _are_whole(values: Array) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=0, atol=1e-3) and np.abs(values).max() < 2**31)
