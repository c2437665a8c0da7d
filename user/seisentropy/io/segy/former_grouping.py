"""How `segy_version` 1 and 2 grouped traces. Export must put such data back as it came, so these rules are fixed."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.numbering import MOST_PADDING, all_differ, counts_channels, fills_grid
from seisentropy.geometry.sorting import Stated
from seisentropy.io.segy.grouping import Grouping, by_key, cube, on_grid, padded, slow_first
from seisentropy.io.segy.trace_kinds import DEAD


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
