"""How the traces of a file become gathers, a section or a cube."""

import warnings
from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy import headers
from seisentropy.io.segy.layout import Layout
from seisentropy.io.segy.trace_kinds import DEAD

KEYS = ("fldr", "ep", "cdp", "offset", "sx", "gx", "iline", "xline", "trid")
LABELS = {"fldr": "Shot", "ep": "Shot", "cdp": "CMP", "iline": "Inline", "xline": "Crossline"}
IRREGULAR = " in file"  # ends the label of an axis that only counts its gathers
MOST_PADDING, MOST_PADDING_BY_KEY = 4, 1000  # times the number of traces


@dataclass(frozen=True)
class Grouping:
    """`numbers` is gathers by traces: the place of each trace in the file, or −1 where there is none."""

    numbers: Array
    key: str = "none"
    values: Array | None = None  # of the key, for each gather
    across: Axis | None = None  # axis 2, where it is a cube's

    def axes(self, layout: Layout) -> list[Axis]:
        numbers, offsets = self.numbers, layout.fields["offset"]
        fullest = offsets[numbers[(numbers >= 0).sum(axis=1).argmax()]]
        shared = ((offsets[numbers] == fullest) | (numbers < 0)).all()
        across = self.across or (_regular(fullest, "Offset", layout.header.length_unit) if shared else None)
        axes = [across or Axis(numbers.shape[1], 1, 1, "Trace")]
        if self.values is not None:
            label = LABELS.get(self.key, self.key)
            axes.append(_regular(self.values, label, "") or Axis(len(numbers), 1, 1, label + IRREGULAR))
            axes[-1] = Axis(1, float(self.values[0]), 1, label) if len(numbers) == 1 else axes[-1]
        return axes


def group_traces(layout: Layout, traces: Array, key: str | None, by_geometry: bool) -> Grouping:
    """`traces` are the numbers of those to group. Without `by_geometry`, stacks and cubes are not recognised."""
    fields = layout.fields if len(traces) == len(layout.fields) else layout.fields[traces]
    grouping = None
    if by_geometry and (blank := np.isin(fields["trid"], DEAD) & (fields["fldr"] == 0)).any():
        fields = fields.copy()  # a dead trace without a shot number stays with the trace before it
        fields["fldr"] = fields["fldr"][np.maximum.accumulate(np.where(blank, blank.argmin(), np.arange(len(blank))))]
    if (
        key is None
        and layout.header["sorting"] == headers.BY_CMP
        and 1 < len(np.unique(fields["cdp"])) < len(fields) // 2
    ):
        warnings.warn("the binary header says that the traces are sorted by CMP; key=cdp groups them so", stacklevel=2)
    if by_geometry and (key in ("iline", "xline") or (key is None and _is_stacked(layout, fields))):
        grouping = _cube(fields, key) if key or not layout.framing.is_su else None
        if grouping is None and key is None and _is_section(layout, fields):
            grouping = Grouping(np.arange(len(fields))[None])
    grouping = grouping or _gathers(fields, key)
    numbers = np.where(grouping.numbers < 0, -1, traces[grouping.numbers])
    if padding := int(np.sum(numbers < 0)):
        what = "the cube has gaps" if grouping.across else "gathers differ in size"
        warnings.warn(f"{what}; {padding} dead traces pad each gather to {numbers.shape[1]}", stacklevel=2)
    return Grouping(numbers, grouping.key, grouping.values, grouping.across)


def _is_stacked(layout: Layout, fields: Array) -> bool:
    """A sorting code is often left at a writer's default, so offsets that repeat from shot to shot overrule it."""
    return bool(
        np.ptp(fields["offset"]) == 0 or (layout.header["sorting"] == headers.STACKED and _all_differ(fields["cdp"]))
    )


def _is_section(layout: Layout, fields: Array) -> bool:
    """Each trace of a stacked line has a CMP of its own. So may shots without geometry, but those count channels."""
    counts_channels = np.ptp(fields["tracf"]) > 1 and not _all_differ(fields["tracf"])
    if layout.header["sorting"] == headers.STACKED:
        return _all_differ(fields["cdp"]) or not (fields["cdp"].any() or counts_channels)
    says_shots = layout.header["sorting"] in (headers.AS_RECORDED, headers.BY_SOURCE) and layout.header["fold"] > 1
    return _all_differ(fields["cdp"]) and not (says_shots or counts_channels)


def _all_differ(values: Array) -> bool:
    return len(np.unique(values)) == len(values)


def _cube(fields: Array, key: str | None) -> Grouping | None:
    """Traces at their inline and crossline, if each has a place of its own on a grid that they fairly fill."""
    changes = {name: np.count_nonzero(np.diff(fields[name])) for name in ("iline", "xline")}
    slow = key or min(changes, key=changes.__getitem__)
    fast = "xline" if slow == "iline" else "iline"
    (outer, rows), (inner, columns) = (_grid_axis(fields[name], LABELS[name]) for name in (slow, fast))
    most = (MOST_PADDING * 4 if key else MOST_PADDING) * len(fields)
    if (key is None and min(outer.n, inner.n) < 2) or inner.n < 2 or outer.n * inner.n > most:
        return None
    numbers = np.full((outer.n, inner.n), -1)
    numbers[rows, columns] = np.arange(len(fields))
    return Grouping(numbers, slow, outer.values, inner) if np.sum(numbers >= 0) == len(fields) else None


def _grid_axis(values: Array, label: str) -> tuple[Axis, Array]:
    """The coarsest axis through the values, in the direction that the file mostly takes; and the index of each."""
    steps = np.diff(values.astype(np.int64))
    step = (int(np.gcd.reduce(steps)) or 1) * (-1 if np.sign(steps).sum() < 0 else 1)
    origin = int(values.min() if step > 0 else values.max())
    index = (values.astype(np.int64) - origin) // step
    return Axis(int(index.max()) + 1, origin, step, label), index


def _gathers(fields: Array, key: str | None) -> Grouping:
    """By the values of the key wherever they stand, or by default by runs of fldr or ep, since shot numbers recur."""
    for name in [] if key == "none" else [key] if key else ["fldr", "ep"]:
        values = fields[name]
        labels = values if key else np.r_[0, np.cumsum(np.diff(values) != 0)]
        _, firsts, which, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
        if not key and (len(sizes) == 1 or sizes.max() == 1):
            continue
        uneven = f"gathers by {name} have {sizes.min()} to {sizes.max()} traces"
        if key and len(sizes) * sizes.max() > MOST_PADDING_BY_KEY * len(fields):
            raise InputError(f"{uneven}, so nearly all would be padding; choose another key=")
        if len(sizes) * sizes.max() > MOST_PADDING * len(fields) and not key:
            warnings.warn(f"{uneven}, so all form one", stacklevel=3)
            break
        numbers = np.full((len(sizes), sizes.max()), -1)
        numbers[np.arange(sizes.max()) < sizes[:, None]] = np.argsort(which, kind="stable")
        order = np.argsort(firsts)
        return Grouping(numbers[order], name, values[firsts[order]])
    shot = fields["fldr"][:1] if fields["fldr"][0] and np.ptp(fields["fldr"]) == 0 and key is None else None
    return Grouping(np.arange(len(fields))[None], "fldr" if shot is not None else "none", shot)


def _regular(values: Array, label: str, unit: str) -> Axis | None:
    """An axis through the values, if they lie on one to within their rounding to whole numbers."""
    step = (float(values[-1]) - float(values[0])) / max(1, len(values) - 1)
    axis = Axis(len(values), float(values[0]), step, label, unit)
    return axis if step and np.abs(axis.values - values).max() <= min(1, abs(step) / 10) else None
