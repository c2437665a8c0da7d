"""How the traces of a file become gathers, a section or a cube, today and in the earlier stored versions."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.core.geometry import sorting
from seisentropy.core.geometry.record import NUMBERS, Geometry
from seisentropy.core.geometry.sorting import (
    BINS,
    MOST_PADDING,
    Sorting,
    Stated,
    all_differ,
    counts_channels,
    fills_grid,
    find_sorting,
    grid_places,
)
from seisentropy.io.segy.traces import DEAD

# How the traces of a file become gathers, a section or a cube.

LABELS = {"fldr": "Shot", "ep": "Shot", "cdp": "CMP", "iline": "Inline", "xline": "Crossline"}
IRREGULAR = " in file"  # ends the label of an axis that only counts its gathers
MOST_PADDING_BY_KEY, MOST_PADDING_OF_GRID = 1000, 16  # times the number of traces, where the user names the key
_WORD_OF = {field: word for word, field in NUMBERS.items()}


@dataclass(frozen=True)
class Grouping:
    """`numbers` is gathers by traces: the index of each trace, or −1 where there is none."""

    numbers: Array
    label: str = ""
    values: Array | None = None  # that number the gathers
    across: Axis | None = None  # axis 2, where it is a cube's
    grid: tuple[Axis, ...] = ()  # axes 3 and 4, for gathers at inlines and crosslines
    kind: str = sorting.SHOTS

    def axes(self, offsets: Array, unit: str) -> list[Axis]:
        numbers, is_full = self.numbers, (self.numbers >= 0).all(axis=1)
        fullest = offsets[numbers[is_full.argmax()]]
        regular = _regular(fullest, "Offset", unit) if is_full.any() and self.kind != sorting.PROFILE else None
        if regular and np.abs(offsets[numbers] - fullest)[numbers >= 0].max() > _tolerance(regular.d):
            regular = None
        across = self.across or regular or Axis(numbers.shape[1], 1, 1, "Trace")
        if self.kind == sorting.PROFILE and len(numbers) == 1 and offsets.any():
            return [across, Axis(1, round(float(np.median(np.abs(offsets[offsets != 0]))), 3), 1, "Offset", unit)]
        if self.grid or self.values is None:
            return [across, *self.grid]
        if len(numbers) == 1:
            return [across, Axis(1, float(self.values[0]), 1, self.label)]
        return [across, _regular(self.values, self.label, "") or Axis(len(numbers), 1, 1, self.label + IRREGULAR)]


def as_sorted(line: Geometry, stated: Stated, names_lines: bool) -> Grouping:
    """In the order of the file. `names_lines` tells that the user has said where inline and crossline are."""
    found = find_sorting(line, stated)
    if names_lines and found.keys != BINS and not line.offset.any():
        slow = "iline" if slow_first(line.inline, line.crossline)[0][1] == "Inline" else "xline"
        if named := cube(line.inline, line.crossline, slow):
            return named
    if found.kind == sorting.CUBE:
        return on_grid(*slow_first(*(getattr(line, key) for key in found.keys)))
    if len(found.starts) == 1:
        shot = line.record[:1] if line.record[0] and np.ptp(line.record) == 0 else None
        return Grouping(np.arange(len(line.offset))[None], "Shot", shot, kind=found.kind)
    sizes = np.diff(found.starts, append=len(line.offset))
    label, values = _names(line, found, stated)
    if len(sizes) * sizes.max() > MOST_PADDING * len(line.offset):
        warn("uneven_gathers", f"{_uneven(label, sizes)}, so all form one")
        return Grouping(np.arange(len(line.offset))[None], kind=found.kind)
    gathers = Grouping(padded(np.arange(len(line.offset)), sizes), label, values, kind=found.kind)
    if len(found.keys) == 2 and fills_grid(*(lines := [getattr(line, key)[found.starts] for key in found.keys])):
        bins = on_grid(*slow_first(*lines))
        numbers = np.where(bins.numbers.reshape(-1, 1) < 0, -1, gathers.numbers[bins.numbers.ravel()])
        return Grouping(numbers, grid=tuple(bins.axes(line.offset[found.starts], "")), kind=found.kind)
    return gathers


def _names(line: Geometry, found: Sorting, stated: Stated) -> tuple[str, Array]:
    """The label of the axis of gathers, and their numbers. Where the headers have none, they are counted."""
    numbered = [key for key in found.keys if key in _WORD_OF and np.ptp(getattr(line, key)) > 0]
    if len(numbered) == 1:
        firsts = np.maximum(found.starts, line.is_seismic.argmax())  # the file may start with a blank dead trace
        return LABELS[_WORD_OF[numbered[0]]], getattr(line, numbered[0])[firsts]
    if found.keys == ("offset",):
        return "offset", np.round(line.offset[found.starts]).astype(int)
    by_midpoint = stated.by_cmp or len(numbered) == 2
    label = "Shot" if found.kind == sorting.SHOTS else "CMP" if by_midpoint else "Gather"
    return label, np.arange(1, len(found.starts) + 1)


def by_key(values: Array, key: str) -> Grouping:
    """By the values of a header word, wherever they stand."""
    _, firsts, which, sizes = np.unique(values, return_index=True, return_inverse=True, return_counts=True)
    if len(sizes) * sizes.max() > MOST_PADDING_BY_KEY * len(values):
        raise InputError(f"{_uneven(key, sizes)}, so nearly all would be padding; choose another key=")
    order, label = np.argsort(firsts), f"Byte {key}" if key.isdecimal() else LABELS.get(key, key)
    kind = sorting.SHOTS if key in ("fldr", "ep", "sx") else sorting.GATHERS
    return Grouping(padded(np.argsort(which, kind="stable"), sizes)[order], label, values[firsts[order]], kind=kind)


def cube(inline: Array, crossline: Array, key: str) -> Grouping | None:
    """With `key` on the slow axis, if that is iline or xline and each trace has a place of its own on a grid."""
    if key not in ("iline", "xline"):
        return None
    slow, fast = [(inline, "Inline"), (crossline, "Crossline")][:: 1 if key == "iline" else -1]
    if np.ptp(slow[0]) == 0:  # one line of a cube
        fits = np.ptp(fast[0]) > 0 and all_differ(fast[0])
        fits = fits and grid_places(fast[0])[2].max() < MOST_PADDING_OF_GRID * len(fast[0])
    else:
        fits = fills_grid(slow[0], fast[0], MOST_PADDING_OF_GRID)
    return on_grid(slow, fast) if fits else None


def slow_first(inline: Array, crossline: Array) -> list[tuple[Array, str]]:
    return sorted([(inline, "Inline"), (crossline, "Crossline")], key=lambda pair: np.count_nonzero(np.diff(pair[0])))


def on_grid(*lines: tuple[Array, str]) -> Grouping:
    axes, places = [], []
    for values, label in lines:
        origin, step, index = grid_places(values)
        axes.append(Axis(int(index.max()) + 1, origin, step, label))
        places.append(index)
    numbers = np.full([axis.n for axis in axes], -1)
    numbers[tuple(places)] = np.arange(len(places[0]))
    return Grouping(numbers, axes[0].label, axes[0].values, axes[1], kind=sorting.CUBE)


def padded(traces: Array, sizes: Array) -> Array:
    numbers = np.full((len(sizes), sizes.max()), -1)
    numbers[np.arange(sizes.max()) < sizes[:, None]] = traces
    return numbers


def _uneven(name: str, sizes: Array) -> str:
    return f"gathers by {name} have {sizes.min()} to {sizes.max()} traces"


def _tolerance(step: float) -> float:
    return min(1, abs(step) / 10)


def _regular(values: Array, label: str, unit: str) -> Axis | None:
    """An axis through the values, if they lie on one to within their rounding to whole numbers."""
    step = (float(values[-1]) - float(values[0])) / max(1, len(values) - 1)
    axis = Axis(len(values), round(float(values[0]), 6), round(step, 12), label, unit)
    return axis if step and np.abs(axis.values - values).max() <= _tolerance(step) else None


# How `segy_version` 1 and 2 grouped traces. Export must put such data back as it came, so these rules are fixed.


def as_formerly(fields: Array, stated: Stated, key: str | None, version: int, is_su: bool) -> Grouping:
    """Version 1 knew no stacks or cubes."""
    whole = Grouping(np.arange(len(fields))[None])
    if version > 1 and (blank := np.isin(fields["trid"], DEAD) & (fields["fldr"] == 0)).any():
        fields = fields.copy()
        fields["fldr"] = fields["fldr"][np.maximum.accumulate(np.where(blank, blank.argmin(), np.arange(len(blank))))]
    if key:
        lines = cube(fields["iline"], fields["xline"], key) if version > 1 else None
        return whole if key == "none" else lines or by_key(fields[key], key)
    if version > 1 and (np.ptp(fields["offset"]) == 0 or (stated.is_stacked and all_differ(fields["cdp"]))):
        if not is_su and fills_grid(fields["iline"], fields["xline"]):
            return on_grid(*slow_first(fields["iline"], fields["xline"]))
        has_channels = counts_channels(fields["tracf"])
        says_shots = not stated.is_stacked and (has_channels or (stated.by_shot and stated.fold > 1))
        is_blank_stack = stated.is_stacked and not (fields["cdp"].any() or has_channels)
        if is_blank_stack or (all_differ(fields["cdp"]) and not says_shots):
            return whole
    for values in (fields["fldr"], fields["ep"]):
        starts = np.r_[0, 1 + np.flatnonzero(np.diff(values))]
        sizes = np.diff(starts, append=len(values))
        if len(sizes) > 1 and sizes.max() > 1:
            is_even = len(sizes) * sizes.max() <= MOST_PADDING * len(values)
            return Grouping(padded(np.arange(len(values)), sizes), "Shot", values[starts]) if is_even else whole
    return whole
