"""The geometry that RSF's axes give, by their labels and units."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.record import Geometry
from seisentropy.io import units
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.grouping import IRREGULAR
from seisentropy.io.segy.import_record import Origin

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


def geometry_of_axes(axes: Sequence[Axis], origin: Origin, unit: str) -> Geometry:
    """`axes` start with axis 2, and the result has one axis. What no header word can hold is reported."""
    shape = [axis.n for axis in reversed(axes)]
    found: dict[str, list[Array]] = {}
    numbered = [_listed(axis, origin) if number == 1 else (axis, axis.values) for number, axis in enumerate(axes)]
    for number, (axis, values) in enumerate(numbered):
        role = _role(axis, values)
        if role in _LENGTHS:
            values = values * (units.factor(axis.unit, unit) or 1) * (2 if "half" in axis.label.lower() else 1)
        if role and (role not in found or (role == "midpoint" and len(found[role]) < 2)):
            found.setdefault(role, []).append(np.broadcast_to(values.reshape(-1, *[1] * number), shape).ravel())
        elif not _only_counts(axis) and not (number == 1 and _are_record_numbers(axis, values)):
            warnings.warn(
                f"axis {number + 2} ({axis.label or 'no label'}, o={axis.o:g} d={axis.d:g}) has no place in the "
                "headers, and is dropped; label it Offset, Distance, Shot or CMP, or give geometry=",
                stacklevel=3,
            )
    index = np.arange(np.prod(shape))
    line = replace(Geometry.of_offsets(found.get("offset", [0.0 * index])[0]), channel=index % axes[0].n + 1)
    numbers: dict[str, Any] = {role: np.round(found[role][0]).astype(int) for role in found if role not in _LENGTHS}
    (axis, values), gathers = numbered[1], index // axes[0].n
    is_numbered = gathers[-1] < axis.n and _are_record_numbers(axis, values)
    # fldr always changes from gather to gather, so that the gathers can be found again.
    record = np.round(values).astype(int)[gathers] if is_numbered else gathers + 1
    return _placed(replace(line, record=record, **numbers), found)


def _placed(line: Geometry, found: dict[str, list[Array]]) -> Geometry:
    """Any two of source, receiver, midpoint and offset give the rest. A midpoint alone is a stack's."""
    points = {
        role: np.column_stack([*found[role], 0 * line.offset][:2])
        for role in ("source", "receiver", "midpoint")
        if role in found
    }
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
        warnings.warn("the gathers' own numbers are not known without template=; they are counted", stacklevel=4)
    if axis == Axis() and len(listed) == 1:
        return axis, listed
    return axis, axis.values + (not axis.label and axis.o == 0 and axis.d == 1)


def _are_whole(values: Array) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=0, atol=1e-3) and np.abs(values).max() < 2**31)
