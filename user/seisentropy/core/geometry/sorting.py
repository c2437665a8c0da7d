"""The order of a line's traces: shots, other gathers, a profile, a stack or a cube.

`find_sorting` tells which, and where each gather starts. Headers are seldom complete, and a word is often left at a
writer's default, so no word is believed alone. A gather is a run of traces that share some word, and whose offsets are
those of one gather: they run along the spread, and then start again. docs/geometry.md lists the signs of each kind.
"""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.geometry.record import Geometry, is_known

# Patterns in the fields of a line's traces: runs, and grids.

MOST_PADDING = 4  # places on a grid, or in padded gathers, for each trace


def all_differ(values: Array) -> bool:
    return len(np.unique(values)) == len(values)


def counts_channels(channel: Array) -> bool:
    """Whether the numbers start again, as those of a spread do with each shot."""
    return bool(np.ptp(channel) > 1 and not all_differ(channel))


def filled_forward(values: Array, is_blank: Array) -> Array:
    """Each blank takes the value before it. Blanks at the start take the first value that there is."""
    return values[np.maximum.accumulate(np.where(is_blank, is_blank.argmin(), np.arange(len(values))))]


def runs(line: Geometry, *keys: str) -> Array:
    """The first trace of each run over which these fields stay the same. A blank dead trace starts none."""
    values = np.column_stack([getattr(line, key) for key in keys])
    places = np.flatnonzero(is_known(values) & (line.is_seismic | values.any(axis=1)))
    return np.r_[0, places[1:][(values[places[1:]] != values[places[:-1]]).any(axis=1)]]


def changes_within(line: Geometry, key: str, starts: Array) -> bool:
    """Whether the field changes at most steps inside these gathers."""
    return 2 * len(np.setdiff1d(runs(line, key), starts)) > len(line.offset) - len(starts)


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


# Find the gathers of a line from its offsets alone: they run along the spread, and then start again.

MOST_STEPS_BACK = 0.25  # share of all steps, for gathers of four traces or more. Shuffled traces have half
REGULAR_STEPS = 0.7  # share of a split spread's steps that are one interval. An offset that drifts has under half


def starts_by_offset(offsets: Array) -> Array:
    """The first trace of each gather. A wrong offset, a reversed section of cable or padding starts none."""
    whole, offsets = np.zeros(1, int), offsets.astype(float)
    if len(offsets) < 4 or np.ptp(offsets) == 0:
        return whole
    rising = _rising(offsets)
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(rising) < 0)]
    sizes = np.diff(starts, append=len(offsets))
    if len(starts) - 1 > MOST_STEPS_BACK * len(offsets) and np.ptp(sizes) > 0:
        return whole
    ahead, behind = rising[np.minimum(starts + 1, len(rising) - 1)], rising[np.maximum(starts - 2, 0)]
    goes_back = (ahead <= rising[starts - 1]) & (rising[starts] <= behind) & (spans(rising, starts) > 0)
    starts = starts[goes_back | (starts == 0)]
    return starts[np.r_[True, overlap(offsets, starts)]]


def spans(values: Array, starts: Array) -> Array:
    """The range of the values within each gather."""
    return np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)


def overlap(offsets: Array, starts: Array) -> Array:
    """For each pair of neighbouring gathers, whether they share half of the shorter one's range of offsets."""
    low, high = np.minimum.reduceat(offsets, starts), np.maximum.reduceat(offsets, starts)
    shared = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    return 2 * shared >= np.minimum((high - low)[1:], (high - low)[:-1])


def _rising(offsets: Array) -> Array:
    """With signs such that they rise along each gather, also where a split spread has none."""
    steps = np.diff(offsets)
    direction = np.sign(np.sign(steps).sum()) or np.sign(steps[steps != 0][0])
    back, interval = steps * direction < 0, np.median(np.abs(steps))
    slack = max(interval / 4, 1.0 if interval >= 2 else 0.0)  # offsets may be rounded to whole numbers
    is_folded = offsets.min() * offsets.max() >= 0 and 2 * np.sum(back[1:] & back[:-1]) > back.sum()
    if not is_folded or np.mean(np.abs(np.abs(steps) - interval) <= slack) < REGULAR_STEPS:
        return offsets * direction
    # Each trace lies on the side of the source that its more regular step shows.
    steps = np.diff(np.abs(offsets))
    oddness = np.r_[np.inf, np.maximum(np.abs(np.abs(steps) - interval), slack), np.inf]
    own = np.where(oddness[:-1] <= oddness[1:], np.r_[0, steps], np.r_[steps, 0])
    return np.abs(offsets) * np.where(np.less(own, 0), -1, 1)


# What the traces of a line are, and where each of its gathers starts.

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
    """What the traces are, and where each gather starts. `line` has one axis, and no padding."""
    offsets = line.offset[line.is_seismic]
    if not len(offsets) or np.ptp(offsets) == 0 or (stated.is_stacked and all_differ(line.cmp)):
        return _lines_or_records(line, stated) or Sorting(_one_section(line, stated))
    # The offset of a dead trace is often blank, so it takes that of the trace before.
    offsets = filled_forward(line.offset, ~line.is_seismic)
    prestack = _Prestack(line, offsets, starts_by_offset(offsets))
    if prestack.only_wander():
        return Sorting(PROFILE)
    shots = prestack.by_shot()
    return prestack.by_offset() or prestack.by_place(shots, stated) or shots or prestack.unnumbered(stated)


def _lines_or_records(line: Geometry, stated: Stated) -> Sorting | None:
    """With one offset for all traces: a cube, or gathers whose geometry is not in the headers."""
    if fills_grid(line.inline, line.crossline):
        return Sorting(CUBE, BINS)
    keys = ("cmp", "record", "shot_point") if stated.by_cmp else ("record", "shot_point")
    key = next((key for key in keys if 1 < len(runs(line, key)) < len(line.offset)), None)
    if key is None:
        starts = starts_by_offset(line.channel)
        is_stacked = stated.is_stacked or line.cmp.any() or changes_within(line, "source", starts)
        return Sorting(SHOTS, (), starts) if len(starts) > 1 and not is_stacked else None
    starts, has_channels = runs(line, key), counts_channels(line.channel)
    # In a shot the source stands still, and there is more than one trace to the ensemble.
    is_surely_stacked = changes_within(line, "source", starts) or (stated.is_stacked and stated.fold == 1)
    says_shots = has_channels or (stated.by_shot and stated.fold > 1)
    seems_stacked = is_surely_stacked or stated.is_stacked or not says_shots
    has_own_cmps = all_differ(line.cmp)
    crosslines = {"cmp": seems_stacked and not has_own_cmps, "channel": is_surely_stacked and has_channels}
    for across, may_be_crossline in crosslines.items():
        if may_be_crossline and key != "cmp" and fills_grid(getattr(line, key), getattr(line, across)):
            return Sorting(CUBE, (key, across))
    is_blank_stack = stated.is_stacked and not (line.cmp.any() or has_channels)
    if is_surely_stacked or is_blank_stack or (seems_stacked and has_own_cmps):
        return None
    return Sorting(GATHERS if key == "cmp" else SHOTS, (key,), starts)


def _one_section(line: Geometry, stated: Stated) -> str:
    """Whether a file with one offset and no gathers is a stack, a profile, or a single shot without its offsets."""
    # A line that is cut from a cube counts its crosslines, and segyio gives its traces an offset of 1.
    is_inline = len(line.offset) > 1 and np.ptp(line.inline) == 0 and line.inline[0] and all_differ(line.crossline)
    if stated.is_stacked or (is_inline and np.abs(line.offset).max() <= 1 and not line.record.any()):
        return STACK
    if line.offset.any() or (len(line.offset) > 1 and all_differ(line.record) and not line.cmp.any()):
        return PROFILE
    # Many writers put a 1 in the record's number, whatever the data is.
    is_numbered = np.ptp(line.record) == 0 and (line.record[0] > 1 or line.shot_point[0] > 0 or stated.by_shot)
    # Each channel of a shot has its own midpoint too. But its channels count from 1, and a cube's crosslines seldom do.
    has_crosslines = all_differ(line.cmp) and line.channel.min() > 1
    moves_along = has_crosslines or changes_within(line, "source", np.zeros(1, int))
    return SHOTS if is_numbered and all_differ(line.channel) and not moves_along else STACK


@dataclass(frozen=True)
class _Prestack:
    """A line before stack. `restarts` are the traces where its offsets start along the spread again."""

    line: Geometry
    offsets: Array
    restarts: Array

    def only_wander(self) -> bool:
        """Whether the offsets are a profile's. They restart if positions are logged less often than shots."""
        line, (low, usual, high) = self.line, np.quantile(np.abs(self.offsets), [0.05, 0.5, 0.95])
        has_own_shots = all_differ(line.record) and not counts_channels(line.channel)
        if len(sources := line.source[is_known(line.source)]):
            is_short = high - low < WANDER_ALONG_LINE * np.hypot(*np.ptp(sources, axis=0))
            has_spreads = len(self.restarts) > 1 or any(self._by(GATHERS, key) for key in ("record", "cmp", "inline"))
            return bool(is_short and (has_own_shots or not has_spreads) and not self.by_offset())
        is_ordered = 2 * abs(np.sign(np.diff(self.offsets)).sum()) > len(self.offsets) - 1
        is_near = self.offsets.min() * self.offsets.max() > 0 and (high - low <= WANDER * usual or has_own_shots)
        return bool(is_near and not is_ordered and len(self.restarts) == 1 and not (self.by_shot() or self.by_offset()))

    def by_offset(self) -> Sorting | None:
        """Sections at one offset each, which pass over the same shots or midpoints."""
        line = self.line
        for along in (line.record, line.cmp, *np.nan_to_num(line.source).T):
            starts = starts_by_offset(along)
            if len(starts) > 1 and 4 * len(starts) * np.median(spans(self.offsets, starts)) < np.ptp(self.offsets):
                return Sorting(GATHERS, ("offset",), starts)
        return None

    def by_shot(self) -> Sorting | None:
        """By the word that changes about as often as the offsets restart, since a record's number may be used twice."""
        keys = ["record", "shot_point"] if all_differ(self.line.record) else ["record", "shot_point", "source"]
        found = [x for key in keys if (x := self._by(SHOTS, key)) and not changes_within(self.line, "source", x.starts)]
        has_repeats = found and found[0].keys == ("source",) and len(self.restarts) > len(found[0].starts)
        if has_repeats and np.array_equal(starts_by_offset(self.line.channel), self.restarts):
            return Sorting(SHOTS, (), self.restarts)  # several were fired at each place
        if len(self.restarts) == 1:
            return next(iter(found), None)
        return min(found, key=lambda shots: abs(len(shots.starts) - len(self.restarts)), default=None)

    def by_place(self, shots: Sorting | None, stated: Stated) -> Sorting | None:
        """Gathers at a bin, a midpoint or a receiver. A wide bin has short runs of each shot, so longer runs win."""
        line, has_sources = self.line, is_known(self.line.source).any()
        for found in filter(None, (self._by(GATHERS, *keys) for keys in (BINS, ["cmp"], ["receiver"]))):
            is_grid = found.keys == BINS and np.ptp(line.inline) > 0 and np.ptp(line.crossline) > 0
            is_longer = not shots or len(found.starts) < len(shots.starts) + (stated.by_cmp or is_grid)
            mixes_sources = not has_sources or len(runs(line, "source")) > len(found.starts)
            repeats_offsets = overlap(self.offsets, found.starts).mean() > 0.5
            has_single_spreads = 2 * len(self.restarts) <= 3 * len(found.starts)
            if is_longer and mixes_sources and repeats_offsets and has_single_spreads:
                return found
        return None

    def unnumbered(self, stated: Stated) -> Sorting:
        """Where no word marks the gathers, each restart of the offsets begins one."""
        line, starts = self.line, self.restarts
        counts_traces = len(starts) > 1 and all_differ(line.record)
        mixes_records = changes_within(line, "record", starts) and not counts_traces
        is_shots = not (stated.by_cmp or mixes_records or changes_within(line, "source", starts))
        return Sorting(SHOTS if is_shots else GATHERS, (), starts)

    def _by(self, kind: str, *keys: str) -> Sorting | None:
        """The runs of these fields, if most traces lie in one that has more than one offset."""
        starts, count = runs(self.line, *keys), len(self.offsets)
        in_spreads = np.diff(starts, append=count) @ (spans(self.offsets, starts) > 0)
        return Sorting(kind, keys, starts) if len(starts) > 1 and 2 * in_spreads > count else None
