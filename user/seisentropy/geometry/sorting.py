"""What the traces of a line are, and where each of its gathers starts.

Headers are seldom complete, and a word is often left at a writer's default. So no word is believed alone: a gather is
a run of traces that share some word, and whose offsets are those of one gather.
"""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.record import Geometry, is_known
from seisentropy.geometry.repeats import overlap, spans, starts_by_offset

SHOTS, GATHERS, PROFILE, STACK, CUBE = "shots", "gathers", "profile", "stack", "cube"
MOST_PADDING = 4  # places on a grid, or in padded gathers, for each trace
# A profile's offset wanders with the navigation, by this share of itself or of the line's length.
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
        return _at_one_offset(line, stated)
    return _before_stack(line, stated)


def all_differ(values: Array) -> bool:
    return len(np.unique(values)) == len(values)


def grid_places(values: Array) -> tuple[int, int, Array]:
    """The origin and step of the coarsest axis through the values, the way they mostly run; and the index of each."""
    steps = np.diff(values.astype(np.int64))
    step = (int(np.gcd.reduce(steps)) or 1) * (-1 if np.sign(steps).sum() < 0 else 1)
    origin = int(values.min() if step > 0 else values.max())
    return origin, step, (values.astype(np.int64) - origin) // step


def fills_grid(first: Array, second: Array, most_padding: float = MOST_PADDING) -> bool:
    """Whether each pair has a place of its own on a grid of two axes, which they fairly fill."""
    rows, columns = grid_places(first)[2], grid_places(second)[2]
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    return min(height, width) > 1 and height * width <= most_padding * len(rows) and all_differ(rows * width + columns)


def _runs(line: Geometry, *keys: str) -> Array:
    """Where these fields change. A dead trace with a blank header stays with the trace before it."""
    values = np.column_stack([getattr(line, key) for key in keys])
    places = np.flatnonzero(is_known(values) & (line.is_seismic | values.any(axis=1)))
    return np.r_[0, places[1:][(values[places[1:]] != values[places[:-1]]).any(axis=1)]]


def _changes_within(line: Geometry, key: str, starts: Array) -> bool:
    """Whether the field changes at most steps inside these gathers."""
    return 2 * len(np.setdiff1d(_runs(line, key), starts)) > len(line.offset) - len(starts)


def _at_one_offset(line: Geometry, stated: Stated) -> Sorting:
    """A stack, a cube, a profile, or shots whose geometry is not in the headers."""
    if fills_grid(line.inline, line.crossline):
        return Sorting(CUBE, ("inline", "crossline"))
    runs = {key: _runs(line, key) for key in ("record", "shot_point")}
    key = next((key for key, starts in runs.items() if 1 < len(starts) < len(line.offset)), "")
    starts = runs[key] if key else np.zeros(1, int)
    counts_channels = np.ptp(line.channel) > 1 and not all_differ(line.channel)
    # In a shot the source stands still, and there are several traces to the ensemble.
    cannot_be_shots = _changes_within(line, "source", starts) or (stated.is_stacked and stated.fold == 1)
    seems_stacked = (
        cannot_be_shots or stated.is_stacked or not (counts_channels or (stated.by_shot and stated.fold > 1))
    )
    if key and not (seems_stacked and all_differ(line.cmp)):
        for across, may_be in (("cmp", seems_stacked), ("channel", cannot_be_shots)):
            if may_be and fills_grid(getattr(line, key), getattr(line, across)):
                return Sorting(CUBE, (key, across))
        if not (cannot_be_shots or (stated.is_stacked and not (line.cmp.any() or counts_channels))):
            return Sorting(SHOTS, (key,), starts)
    if stated.is_stacked:
        return Sorting(STACK)
    if line.offset.any() or (len(line.offset) > 1 and all_differ(line.record) and not line.cmp.any()):
        return Sorting(PROFILE)
    # Many writers put a 1 in the record's number, whatever the data is.
    is_numbered = np.ptp(line.record) == 0 and (line.record[0] > 1 or line.shot_point[0] > 0 or stated.by_shot)
    is_record = is_numbered and all_differ(line.channel) and not (cannot_be_shots or all_differ(line.cmp))
    return Sorting(SHOTS if is_record else STACK)


def _before_stack(line: Geometry, stated: Stated) -> Sorting:
    # The offset of a dead trace is often blank, so it takes that of the trace before.
    latest = np.maximum.accumulate(np.where(line.is_seismic, np.arange(len(line.offset)), line.is_seismic.argmax()))
    offsets = line.offset[latest]
    by_offset = starts_by_offset(offsets)

    def candidate(kind: str, *keys: str) -> list[Sorting]:
        """The runs of these fields, if most traces lie in one that has more than one offset."""
        starts = _runs(line, *keys)
        fits = len(starts) > 1 and 2 * np.diff(starts, append=len(offsets)) @ (spans(offsets, starts) > 0) > len(
            offsets
        )
        return [Sorting(kind, keys, starts)] if fits else []

    def holds_one_spread(sorting: Sorting) -> bool:
        return 2 * len(by_offset) <= 3 * len(sorting.starts)

    shot_keys = ["record", "shot_point"] + ["source"] * (not all_differ(line.record))
    shots = [x for key in shot_keys for x in candidate(SHOTS, key) if not _changes_within(line, "source", x.starts)]
    shots = sorted(shots, key=holds_one_spread, reverse=True)[:1]  # with several cables, none does
    others = candidate(GATHERS, "inline", "crossline") + candidate(GATHERS, "cmp") + candidate(GATHERS, "receiver")
    for other in others:
        wins_ties = stated.by_cmp or (len(other.keys) == 2 and not is_known(line.source).any() and _vary(line, other))
        is_longer = not shots or len(other.starts) < len(shots[0].starts) + wins_ties
        if is_longer and holds_one_spread(other) and overlap(offsets, other.starts).mean() > 0.5:
            return other
    if shots:
        return shots[0]
    has_many_sources = any(_changes_within(line, key, by_offset) for key in ("source", "record"))
    if len(by_offset) == 1 and (other_kind := _sections_or_profile(line, offsets, has_many_sources)):
        return other_kind
    is_counter = all_differ(line.record) and not _changes_within(line, "source", by_offset) and len(by_offset) > 1
    return Sorting(GATHERS if stated.by_cmp or (has_many_sources and not is_counter) else SHOTS, (), by_offset)


def _vary(line: Geometry, sorting: Sorting) -> bool:
    return all(np.ptp(getattr(line, key)) > 0 for key in sorting.keys)


def _sections_or_profile(line: Geometry, offsets: Array, has_many_sources: bool) -> Sorting | None:
    """For offsets that do not run along a spread again and again."""
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(offsets))]
    passes = (
        len(offsets) / len(np.unique(getattr(line, key)))
        for key in ("record", "cmp")
        if _changes_within(line, key, starts)
    )
    if 2 * len(starts) <= len(offsets) and any(count > 1.5 for count in passes):
        return Sorting(GATHERS, ("offset",), starts)
    low, usual, high = np.quantile(np.abs(offsets), [0.05, 0.5, 0.95])
    steps, sources = np.sign(np.diff(offsets)), line.source[is_known(line.source)]
    is_ordered = 2 * abs(steps.sum()) > len(steps)
    line_length = np.hypot(*np.ptp(sources, axis=0)) if len(sources) else 0
    wanders = high - low <= WANDER * usual or (has_many_sources and all_differ(line.record) and not len(sources))
    is_profile = high - low < WANDER_ALONG_LINE * line_length or (
        wanders and not is_ordered and offsets.min() * offsets.max() > 0
    )
    return Sorting(PROFILE) if is_profile else None
