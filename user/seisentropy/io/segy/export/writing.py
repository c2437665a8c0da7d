"""Write SEG-Y, with every header of a template or with those that RSF's axes can give."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import units
from seisentropy.io.rsf.header import Axis, carried_keys
from seisentropy.io.segy import formats, headers, trace_kinds
from seisentropy.io.segy.export.template import write_like
from seisentropy.io.segy.grouping import IRREGULAR
from seisentropy.io.segy.import_record import Origin
from seisentropy.io.segy.timing import THOUSANDTHS, header_values

_FIELD_OF_LABEL = {
    "shot": "ep",
    "cmp": "cdp",
    "cdp": "cdp",
    "inline": "iline",
    "crossline": "xline",
    "sx": "sx",
    "gx": "gx",
}
_FIELDS = headers.TRACE_FIELDS | {"tracl": (1, "i4")}
_TIME_SCALARS = (1, -10, -100, -1000, -10_000, 10, 100)


def write_segy(
    path: Path, axes: Sequence[Axis], blocks: Iterable[Array], template: Path | None, key: str | None
) -> str:
    """The blocks hold whole traces. `key` tells how they were grouped on import, where the axes do not.

    Returns the kind of file, SEG-Y or SU, which is the template's.
    """
    origin = Origin.of(carried_keys(axes))
    if key and key != origin.options.key:
        if origin.axes:
            raise InputError(f"key={key} is not how this data was imported; its header records that, so leave key= out")
        origin = replace(origin, options=replace(origin.options, key=key))
    if template is not None:
        return "SU" if write_like(path, axes, blocks, template, origin).framing.is_su else "SEG-Y"
    time, channels, gathers, *outer = [*axes, Axis(), Axis()]
    lengths = [axis for axis in (time, channels, gathers) if axis.metre]
    unit = ("ft" if lengths[0].in_feet else "m") if lengths else origin.length_unit
    binary, shared = _sampling(time)
    binary |= {"fold": min(channels.n, 2**15 - 1), "length_unit": headers.FEET if unit == "ft" else headers.METRES}
    count = gathers.n * math.prod(axis.n for axis in outer)
    by_gather, by_channel = _numbers(_listed(gathers, origin), count, unit), _channel_fields(channels, unit)
    with path.open("wb") as file:
        file.write(_file_header(binary))
        done = 0
        for block in blocks:
            numbers, done = done + np.arange(len(block)), done + len(block)
            records = np.zeros(len(block), _record(time.n))
            fields = {name: values[numbers // channels.n] for name, values in by_gather.items()}
            fields |= {name: values[numbers % channels.n] for name, values in by_channel.items()}
            for name, values in (shared | fields | {"tracl": numbers + 1, "data": block}).items():
                records[name] = values
            file.write(records.tobytes())
    return "SEG-Y"


def _record(samples: int) -> np.dtype:
    data = {"data": (headers.TRACE_HEADER_BYTES + 1, f"({samples},)f4")}
    return headers.record(_FIELDS | data, "big", headers.TRACE_HEADER_BYTES + 4 * samples)


def _sampling(axis: Axis) -> tuple[dict[str, float], dict[str, float]]:
    """Fields of the binary header and of every trace. Revision 2 is used only where revision 1 cannot hold them."""
    (interval, delay), is_depth = header_values(axis), axis.metre is not None
    if interval <= 0 or (interval >= 2**15 and not (axis.is_time or is_depth)):
        raise InputError(f"d1={axis.d:g} is no sample interval in seconds; set d1= and unit1=, or export to .npy")
    whole = (THOUSANDTHS if is_depth else 1) <= round(interval) < 2**15 and math.isclose(
        interval, round(interval), rel_tol=1e-5
    )
    common: dict[str, float] = {
        "interval": round(interval) if interval < 2**15 - 0.5 else 0,
        "samples": axis.n if axis.n < 2**16 else 0,
    }
    binary = common | {"format": formats.IEEE_FLOAT, "major_revision": 1, "fixed_length": 1}
    if not whole or axis.n >= 2**16:
        binary |= {"major_revision": 2, "byte_order": headers.RIGHT_ORDER, "long_samples": axis.n}
        binary |= {"exact_interval": interval / 1e3 if is_depth else interval}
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
    text = "".join(f"C{number:2} {lines.get(number, '')}".ljust(80) for number in range(1, 41))
    raw = bytearray(text.encode("cp037").ljust(headers.FILE_HEADER_BYTES, b"\0"))
    for name, value in fields.items():
        offset, content = headers.packed(headers.BINARY_FIELDS[name], "big", value)
        raw[offset : offset + len(content)] = content
    return bytes(raw)


def _listed(axis: Axis, origin: Origin) -> tuple[Axis, Array]:
    """The axis of gathers and their numbers, which import listed in the header if they were irregular."""
    listed, places = np.array(origin.gather_numbers()), np.round(axis.values).astype(int) - 1
    if axis.label.endswith(IRREGULAR):
        axis = replace(axis, label=axis.label.removesuffix(IRREGULAR))
        if places.min() >= 0 and places.max() < len(listed):
            return axis, listed[places]
        warnings.warn("the gathers' own numbers are not known without template=; they are counted", stacklevel=3)
    if axis == Axis() and len(listed) == 1:
        return axis, listed
    return axis, axis.values + (not axis.label and axis.o == 0 and axis.d == 1)


def _numbers(gathers: tuple[Axis, Array], count: int, unit: str) -> dict[str, Array]:
    """Fields that change from gather to gather. fldr always does, so that the gathers can be found again."""
    axis, values = gathers
    fields = {name: np.resize(column, count) for name, column in _named(axis, values, unit).items()}
    usable = count == axis.n and _are_whole(values) and np.diff(values).all() and axis.metre is None
    return {"fldr": np.round(values) if usable else np.arange(1, count + 1)} | fields


def _channel_fields(axis: Axis, unit: str) -> dict[str, Array]:
    is_numbered = axis.label.lower() in ("trace", "channel") and axis.o >= 1 and _are_whole(axis.values)
    return {"tracf": axis.values if is_numbered else np.arange(1, axis.n + 1)} | _named(axis, axis.values, unit)


def _named(axis: Axis, values: Array, unit: str) -> dict[str, Array]:
    """The field that an axis's label names, if any."""
    label = axis.label.strip().lower()
    if label == "offset":
        offsets = np.round(values * (units.factor(axis.unit, unit) or 1))
        return {"offset": offsets} if _are_whole(offsets) else {}
    return {_FIELD_OF_LABEL[label]: np.round(values)} if label in _FIELD_OF_LABEL and _are_whole(values) else {}


def _are_whole(values: Array) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=0, atol=1e-3) and np.abs(values).max() < 2**31)
