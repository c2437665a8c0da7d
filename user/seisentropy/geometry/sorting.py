"""What the traces of a line are, and where each of its gathers starts.

Headers are seldom complete, and a word is often left at a writer's default. So no word is believed alone: a gather is
a run of traces that share some word, and whose offsets are those of one gather.
"""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.numbering import all_differ, changes_within, counts_channels, fills_grid, runs
from seisentropy.geometry.record import Geometry, is_known
from seisentropy.geometry.repeats import overlap, spans, starts_by_offset

SHOTS, GATHERS, PROFILE, STACK, CUBE = "shots", "gathers", "profile", "stack", "cube"
BINS = ("inline", "crossline")
# A profile's offset wanders with the navigation, by up to this share of itself or of the line's length.
WANDER, WANDER_ALONG_LINE = 0.25, 0.1


@dataclass(frozen=True)
class Stated:
    """What a file's own header says of its order."""

    is_stacked: bool = False
    by_cmp: bool = False
    by_shot: bool = False
    fold: int = 0


@dataclass(frozen=True)
class Sorting:
    """`keys` name the fields of `Geometry` that a gather's traces share, or for a cube those that number its lines."""

    kind: str
    keys: tuple[str, ...] = ()
    starts: Array = field(default_factory=lambda: np.zeros(1, int))


def find_sorting(line: Geometry, stated: Stated) -> Sorting:
    """`line` has one axis, and no padding."""
    offsets = line.offset[line.is_seismic]
    if not len(offsets) or np.ptp(offsets) == 0 or (stated.is_stacked and all_differ(line.cmp)):
        return _lines_or_records(line, stated) or Sorting(_one_section(line, stated))
    # The offset of a dead trace is often blank, so it takes that of the trace before.
    latest = np.maximum.accumulate(np.where(line.is_seismic, np.arange(len(line.offset)), line.is_seismic.argmax()))
    spreads = _Spreads(line, line.offset[latest], starts_by_offset(line.offset[latest]))
    shots = spreads.by_shot()
    return spreads.by_place(shots, stated) or shots or spreads.unnumbered(stated)


def _lines_or_records(line: Geometry, stated: Stated) -> Sorting | None:
    """With one offset for all traces: a cube, or gathers whose geometry is not in the headers."""
    if fills_grid(line.inline, line.crossline):
        return Sorting(CUBE, BINS)
    keys = ("record", "shot_point", *["cmp"] * stated.by_cmp)
    key = next((key for key in keys if 1 < len(runs(line, key)) < len(line.offset)), None)
    if key is None:
        return None
    starts, has_channels = runs(line, key), counts_channels(line.channel)
    # In a shot the source stands still, and there is more than one trace to the ensemble.
    is_surely_stacked = changes_within(line, "source", starts) or (stated.is_stacked and stated.fold == 1)
    says_shots = has_channels or (stated.by_shot and stated.fold > 1)
    seems_stacked = is_surely_stacked or stated.is_stacked or not says_shots
    if seems_stacked and all_differ(line.cmp):
        return None
    for across, may_be_crossline in (("cmp", seems_stacked), ("channel", is_surely_stacked)):
        if may_be_crossline and key != "cmp" and fills_grid(getattr(line, key), getattr(line, across)):
            return Sorting(CUBE, (key, across))
    if is_surely_stacked or (stated.is_stacked and not (line.cmp.any() or has_channels)):
        return None
    return Sorting(GATHERS if key == "cmp" else SHOTS, (key,), starts)


def _one_section(line: Geometry, stated: Stated) -> str:
    if stated.is_stacked:
        return STACK
    if line.offset.any() or (len(line.offset) > 1 and all_differ(line.record) and not line.cmp.any()):
        return PROFILE
    # Many writers put a 1 in the record's number, whatever the data is.
    is_numbered = np.ptp(line.record) == 0 and (line.record[0] > 1 or line.shot_point[0] > 0 or stated.by_shot)
    moves_along = all_differ(line.cmp) or changes_within(line, "source", np.zeros(1, int))
    return SHOTS if is_numbered and all_differ(line.channel) and not moves_along else STACK


@dataclass(frozen=True)
class _Spreads:
    """A line before stack. `restarts` are the traces where its offsets start along the spread again."""

    line: Geometry
    offsets: Array
    restarts: Array

    def by_shot(self) -> Sorting | None:
        """A record's number may be that of a whole reel. But with several cables, every shot holds several spreads."""
        keys = ["record", "shot_point", *["source"] * (not all_differ(self.line.record))]
        found = [x for key in keys if (x := self._by(SHOTS, key)) and not changes_within(self.line, "source", x.starts)]
        return max(found, key=self._has_single_spreads, default=None)

    def by_place(self, shots: Sorting | None, stated: Stated) -> Sorting | None:
        """Gathers at a bin, a midpoint or a receiver. A wide bin has short runs of each shot, so longer runs win."""
        line, has_sources = self.line, is_known(self.line.source).any()
        for found in filter(None, (self._by(GATHERS, *keys) for keys in (BINS, ["cmp"], ["receiver"]))):
            is_grid = found.keys == BINS and np.ptp(line.inline) > 0 and np.ptp(line.crossline) > 0
            is_longer = not shots or len(found.starts) < len(shots.starts) + (stated.by_cmp or is_grid)
            mixes_sources = not has_sources or len(runs(line, "source")) > len(found.starts)
            repeats_offsets = overlap(self.offsets, found.starts).mean() > 0.5
            if is_longer and mixes_sources and repeats_offsets and self._has_single_spreads(found):
                return found
        return None

    def unnumbered(self, stated: Stated) -> Sorting:
        line, starts = self.line, self.restarts
        if len(starts) == 1 and (sections := self._by_offset()):
            return sections
        if len(starts) == 1 and self._only_wanders():
            return Sorting(PROFILE)
        counts_traces = len(starts) > 1 and all_differ(line.record)
        mixes_records = changes_within(line, "record", starts) and not counts_traces
        is_shots = not (stated.by_cmp or mixes_records or changes_within(line, "source", starts))
        return Sorting(SHOTS if is_shots else GATHERS, (), starts)

    def _by(self, kind: str, *keys: str) -> Sorting | None:
        """The runs of these fields, if most traces lie in one that has more than one offset."""
        starts, count = runs(self.line, *keys), len(self.offsets)
        in_spreads = np.diff(starts, append=count) @ (spans(self.offsets, starts) > 0)
        return Sorting(kind, keys, starts) if len(starts) > 1 and 2 * in_spreads > count else None

    def _has_single_spreads(self, sorting: Sorting) -> bool:
        return 2 * len(self.restarts) <= 3 * len(sorting.starts)

    def _by_offset(self) -> Sorting | None:
        """Sections at one offset each, which pass over the same shots or midpoints."""
        starts, count = np.r_[0, 1 + np.flatnonzero(np.diff(self.offsets))], len(self.offsets)
        recurs = any(
            changes_within(self.line, key, starts) and 3 * len(np.unique(getattr(self.line, key))) < 2 * count
            for key in ("record", "cmp")
        )
        return Sorting(GATHERS, ("offset",), starts) if recurs and 2 * len(starts) <= count else None

    def _only_wanders(self) -> bool:
        low, usual, high = np.quantile(np.abs(self.offsets), [0.05, 0.5, 0.95])
        sources = self.line.source[is_known(self.line.source)]
        if len(sources):
            return bool(high - low < WANDER_ALONG_LINE * np.hypot(*np.ptp(sources, axis=0)))
        is_ordered = 2 * abs(np.sign(np.diff(self.offsets)).sum()) > len(self.offsets) - 1
        is_one_sided = self.offsets.min() * self.offsets.max() > 0
        return bool(is_one_sided and not is_ordered and (high - low <= WANDER * usual or all_differ(self.line.record)))
