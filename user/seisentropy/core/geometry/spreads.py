"""The groups of traces that the methods take: spreads, panels and sail lines at sea, and stations on land.

A spread is one cable of a shot, one midpoint gather, or a section at one offset. `spreads_of` cuts a gather into
spreads, since a file may hold a whole line as one gather, and a shot may have several cables. `panels_of` cuts a
long section further, so that each panel fits in memory. `sail_lines` joins the shots that follow one another, for
the methods that draw on a shot's neighbours.

Surface-consistent deconvolution has a term for each shot, each receiver station and each class of offsets.
`Stations` numbers these from the coordinates. The functions beside it tell whether a line's geometry allows such
terms.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry.record import DEPTH_FIELDS, Geometry
from seisentropy.core.geometry.sorting import GATHERS, PROFILE, STACK, Stated, find_sorting, starts_by_offset

# Cut a gather into the pieces that a marine method takes whole: a shot, a midpoint gather or a section.

MOST_VISITS = 2.5  # of each offset within one gather. A split spread without signs comes to each twice
ROUNDING = 0.6  # m that a whole offset may lie off its cable's line: half a metre, and the error of the fitted line
SMALLEST_GATHER = 8  # traces. The marine methods need so many to tell the arrivals apart
_SORT = "sort them by shot, as sfmeimport key=fldr or key=sx does"


@dataclass(frozen=True)
class Spread:
    """`offset` is that of each trace, or one for a section, or None if it is not known."""

    rows: slice
    offset: Array | float | None = None
    is_seismic: Array | None = None  # if some traces are not
    source: complex | None = None  # x + iy, if the traces share one and it is known
    heading: complex = 0j  # the direction of positive offsets, as a unit vector
    overlap: int = 0  # traces that it shares with the next, if both are panels of one section
    depths: tuple[float, float, float] = (0, 0, 0)  # of the source, the receivers and the water, or 0 if not known
    sinking: Array | None = None  # in a section, how far source and receiver together lie below their usual depths
    delays: Array | None = None  # in a section, the seconds by which each trace starts after the axis does
    gather: int = 0  # that its rows belong to
    shot: int = 0  # counted along the line. A shot into several cables has a spread for each

    def part(self, first: int, end: int) -> Spread:
        """These traces of a section, counted from its first."""
        by_trace = {name: getattr(self, name) for name in ("is_seismic", "sinking", "delays")}
        parts = {name: values[first:end] for name, values in by_trace.items() if values is not None}
        return replace(self, rows=slice(self.rows.start + first, self.rows.start + end), **parts)

    def seismic(self, traces: Array) -> Array:
        """The traces, with the auxiliary ones made dead."""
        return traces if self.is_seismic is None else traces * self.is_seismic[:, None]

    def with_auxiliary(self, output: Array, traces: Array) -> Array:
        """A method's output, with the auxiliary traces put back as they were recorded."""
        return output if self.is_seismic is None else np.where(self.is_seismic[:, None], output, traces)


def spreads_of(gather: Geometry, metre: float) -> list[Spread]:
    """The spreads of one gather, by its geometry. `metre` is one metre in the method's unit of distance."""
    line = gather.in_unit(metre)
    return _spreads(line, metre) if line.offset.any() else [_spread(line, slice(0, len(line.offset)), None)]


def spreads_at(offsets: Array, traces: int, metre: float) -> list[Spread]:
    """The same where only the offsets are known: one for all the traces, or one for each."""
    if np.ptp(offsets) == 0:
        return [Spread(slice(0, traces), float(offsets[0]))]
    return _spreads(Geometry.of_offsets(offsets.astype(float)), metre)


def _spreads(line: Geometry, metre: float) -> list[Spread]:
    seismic = np.flatnonzero(line.is_seismic)
    sorting, offsets = find_sorting(line[seismic], Stated()), line.offset[seismic]
    if sorting.kind in (PROFILE, STACK):
        return [_spread(line, slice(0, len(line.offset)), float(np.median(np.abs(offsets))))]
    are_sections = sorting.keys == ("offset",)
    starts = sorting.starts if are_sections else _by_cable(line[seismic], sorting.starts)
    sizes = np.diff(starts, append=len(seismic))
    if sorting.kind == GATHERS and len(starts) > 1 and np.median(sizes) < SMALLEST_GATHER:
        raise InputError(f"the traces are not in the order of shots, and their own gathers are too small; {_SORT}")
    spreads, shot, last_label = [], -1, None
    for first, end in pairwise([0, *seismic[starts[1:]].tolist(), len(line.offset)]):
        own, is_seismic = line.offset[first:end], line.is_seismic[first:end]
        own = np.where(is_seismic, own, own[is_seismic][0])
        if not are_sections and np.count_nonzero(np.diff(own)) > MOST_VISITS * len(np.unique(own)):
            raise InputError(f"the offsets repeat as in several shots, but in no order; {_SORT}")
        own[is_seismic] += metre * _lost_fractions(own[is_seismic] / metre)
        spread = _spread(line, slice(first, end), float(np.median(own)) if are_sections else own)
        label = None if are_sections else _label_of_shot(line[first:end][is_seismic])
        if label is None or label != last_label:
            shot, last_label = shot + 1, label
        spreads.append(replace(spread, shot=shot))
    return spreads


def _label_of_shot(cable: Geometry) -> tuple[float, ...] | None:
    """What the cables of one shot share: their record and their source. It is None if neither is known."""
    labels = np.column_stack([cable.record, np.nan_to_num(cable.source)])
    return tuple(labels[0]) if labels.any() and not np.ptp(labels, axis=0).any() else None


def _lost_fractions(offsets: Array) -> Array | float:
    """What whole metres have cut from the offsets of evenly spaced channels, some of which may be missing.

    SEG-Y makes steps of 12 and 13 of 12.5 m. That jitter scatters the loud grazing waves into every angle.
    """
    steps = np.diff(whole := np.round(offsets))
    if len(whole) < SMALLEST_GATHER or np.abs(offsets - whole).max() > 1e-3:
        return 0.0
    is_next = np.abs(steps - np.quantile(steps, 0.5, method="lower")) <= 1
    if np.ptp(steps[is_next]) == 0 or abs(spacing := steps[is_next].mean()) < 1:
        return 0.0
    channels = np.cumsum(np.r_[0, np.where(is_next, 1, np.round(steps / spacing))])
    lost = np.polyval(np.polyfit(channels, whole, 1), channels) - whole
    return lost if np.abs(lost).max() < ROUNDING else 0.0


def _by_cable(line: Geometry, starts: Array) -> Array:
    """A shot into several cables is a spread for each. A wide bin is not cut into the few traces of each shot."""
    is_one_bin = np.ptp(line.cmp) == 0 and line.cmp[0] != 0
    gathers = pairwise([*([0] if is_one_bin else starts), len(line.offset)])
    return np.concatenate([first + starts_by_offset(line.offset[first:end]) for first, end in gathers])


def _spread(line: Geometry, rows: slice, offset: Array | float | None) -> Spread:
    own = line[rows]
    # Writers disagree on the sign of a depth.
    gun, cable, water = (np.abs(getattr(own, name)) for name in DEPTH_FIELDS)
    depths = _usual(gun), _usual(cable), _usual(water)
    spread = Spread(rows, offset, None if own.is_seismic.all() else own.is_seismic, depths=depths)
    if not isinstance(offset, np.ndarray):
        # A fish holds both ends, and its depth may be in one word only.
        sinking = _sinking(gun if gun.any() else cable) + _sinking(cable if cable.any() else gun)
        delays = own.delay if own.delay.any() else None
        return replace(spread, sinking=sinking if sinking.any() else None, delays=delays)
    if own.delay.any():
        raise InputError("the recording delay changes along the line; sfmeimport puts such shots on one time axis")
    placed = own.is_placed
    if not placed.any():
        return spread
    sources, receivers = (points[placed] @ np.array([1, 1j]) for points in (own.source, own.receiver))
    along = np.mean((receivers - sources) * np.sign(offset[placed]))
    if abs(along) < 0.5 * np.abs(offset[placed]).mean() or np.std(sources) >= 0.05 * abs(along):
        return spread  # the coordinates are not those of these offsets, or of one shot
    return replace(spread, source=complex(sources.mean()), heading=complex(along / abs(along)))


def _usual(depths: Array) -> float:
    return float(np.median(depths[depths > 0])) if depths.any() else 0.0


def _sinking(depths: Array) -> Array:
    """A depth of 0 was not logged, so it is filled in from those around it."""
    known = np.flatnonzero(depths)
    return np.interp(np.arange(len(depths)), known, depths[known]) - _usual(depths) if len(known) else 0.0 * depths


# A long section in overlapping panels, whose results fade into one another.

# Traces. A panel holds four of the longest swells, and its overlap one. Demultiple needs 0.5 MiB a trace.
PANEL, OVERLAP = 640, 160


def panels_of(spread: Spread) -> list[Spread]:
    """A long section as overlapping panels. A shot stays whole."""
    count = spread.rows.stop - spread.rows.start
    if count <= PANEL or (spread.offset is not None and np.ptp(spread.offset) > 0):
        return [spread]
    starts = np.linspace(0, count - OVERLAP, -(-(count - OVERLAP) // (PANEL - OVERLAP)) + 1).astype(int).tolist()
    offset = None if spread.offset is None else float(np.mean(spread.offset))
    return [
        replace(spread.part(start, end + OVERLAP), offset=offset, overlap=0 if end == starts[-1] else OVERLAP)
        for start, end in pairwise(starts)
    ]


# The shots that follow one another along a line, and how far along it each one lies.

LONGEST_GAP = 10  # shot intervals. After a longer one the line starts anew, since nothing can be interpolated across it
SHARPEST_TURN = np.radians(30)  # of the cable from one shot to the next
STEADYING_SHOTS = 8  # over which the course is taken, so that two guns side by side do not count as a zigzag


@dataclass(frozen=True)
class SailLine:
    """Positions rise towards the tail of the cable, whichever way the shots are ordered.

    They are measured along the cable: a channel lies abreast of the shot whose position is further on by its offset.
    """

    shots: Array  # their numbers in the file
    positions: Array
    sign: int  # of the offsets on that side
    feathering: float  # the usual angle between the cable and the course, in degrees

    @property
    def spacing(self) -> float:
        return float(np.median(np.abs(np.diff(self.positions)))) if len(self.shots) > 1 else 0.0


def sail_lines(spreads: Sequence[Spread]) -> list[SailLine]:
    """The runs of shots that follow one another. Shots whose places are not known belong to none."""
    shots = np.flatnonzero([spread.source is not None for spread in spreads])
    if len(shots) < 2:
        return []
    sources, headings = np.transpose([(spreads[shot].source, spreads[shot].heading) for shot in shots.tolist()])
    steps = np.abs(np.diff(sources))
    usual = np.median(steps[steps > 0]) if steps.any() else 0
    ends = (steps > LONGEST_GAP * usual) | (np.abs(np.angle(headings[1:] / headings[:-1])) > SHARPEST_TURN)
    sides = np.array([np.mean(np.sign(np.asarray(spreads[shot].offset))) for shot in shots.tolist()])
    ends |= sides[1:] * sides[:-1] < -0.5  # the ship has come about
    parts = np.split(np.arange(len(shots)), 1 + np.flatnonzero(ends))
    return [_line(shots[part], sources[part], headings[part], spreads) for part in parts]


def _line(shots: Array, sources: Array, headings: Array, spreads: Sequence[Spread]) -> SailLine:
    sign = 1 if sum(np.asarray(spreads[shot].offset).sum() for shot in shots) >= 0 else -1
    courses = (sources[STEADYING_SHOTS:] - sources[:-STEADYING_SHOTS]) / headings[STEADYING_SHOTS:]
    angles = np.arctan2(np.abs(courses.imag), np.abs(courses.real))
    feathering = float(np.median(angles)) if len(angles) else 0.0
    # One cosine undoes the projection on the cable. The other is because a feathered cable covers less of the line.
    steps = (np.diff(sources) / headings[1:]).real / np.cos(min(feathering, SHARPEST_TURN)) ** 2
    return SailLine(shots, sign * np.cumsum(np.r_[0, steps]), sign, float(np.degrees(feathering)))


# The places on the ground that the traces of a land line share.

SAME_PLACE = 0.1  # of the spacing of the receivers
LEAST_FOLD = 3  # shots that the usual receiver hears; with fewer, its term could not be told from theirs
OFFSET_CLASSES = 24  # the wave field changes slowly with offset
MOVING_SHARE = 0.25  # of the shots. A few may have wrong coordinates


@dataclass(frozen=True)
class Stations:
    """Gathers by traces. The numbers count from 0, and are −1 for a trace that has no place."""

    shot: Array
    receiver: Array
    offset_class: Array
    distance: Array  # from shot to receiver

    @classmethod
    def of(cls, geometry: Geometry) -> Stations:
        """`geometry` is gathers by traces."""
        placed = geometry.is_placed
        if not placed.any():
            raise InputError("the geometry has no coordinates of sources and receivers, which scope=surface needs")
        cell = SAME_PLACE * _spacing(geometry.receiver, placed)
        places = _numbered(np.round(geometry.source / cell), placed)
        # Two shots at one place are two charges. In any other order than by shots, the place is all that is known.
        is_shot = np.all((places == places.max(axis=1, keepdims=True)) | ~placed, axis=1, keepdims=True)
        records = np.broadcast_to(np.arange(1, len(places) + 1)[:, None] * is_shot, places.shape)
        distance = np.linalg.norm(np.nan_to_num(geometry.receiver - geometry.source), axis=-1)
        classes = np.floor(distance * OFFSET_CLASSES / (distance[placed].max() or 1))
        return cls(
            shot=_numbered(np.stack([records, places], axis=-1), placed),
            receiver=_numbered(np.round(geometry.receiver / cell), placed),
            offset_class=_numbered(np.stack([classes, classes], axis=-1), placed),
            distance=distance.astype(np.float32),
        )

    def __getitem__(self, index: int | Array) -> Stations:
        return Stations(*(values[index] for values in vars(self).values()))

    @property
    def fold(self) -> float:
        """The number of traces at the usual trace's receiver."""
        receivers = self.receiver[self.receiver >= 0]
        return float(np.median(np.bincount(receivers)[receivers]))


def shares_receivers(geometry: Geometry) -> bool:
    """Whether these shots, gathers by traces, meet at the same places often enough for surface-consistent terms."""
    return bool(geometry.is_placed.any()) and Stations.of(geometry).fold >= LEAST_FOLD


def receivers_stand_still(geometry: Geometry) -> bool:
    """Whether these shots, gathers by traces, were surely not recorded by a towed streamer.

    A streamer's channels also come to the places of those before them. But it lies to one side of the source, at the
    same offsets in every shot. So does a land spread that rolls along end-on, and its headers cannot tell it apart.
    """
    if not shares_receivers(geometry):
        return False
    placed = geometry.is_placed
    shots = placed.any(axis=1)
    vectors = np.where(placed[..., None], geometry.receiver - geometry.source, 0)[shots]
    distances = np.linalg.norm(vectors, axis=-1)
    farthest = np.take_along_axis(vectors, distances.argmax(axis=1)[:, None, None], axis=1)
    far_end = distances.max(axis=1)
    other_end = np.where(placed[shots], (vectors * farthest).sum(axis=-1), np.inf).min(axis=1) / (far_end + 1e-30)
    is_split = other_end < -0.1 * far_end
    # A streamer that loses channels changes at one end, or shrinks from both.
    far_step, other_step = np.diff(far_end), np.diff(other_end)
    least = _spacing(geometry.receiver, placed) / 4
    moved = (np.minimum(far_step, other_step) > least) | (np.maximum(far_step, other_step) < -least)
    return bool(max(is_split.mean(), moved.mean() if len(moved) else 0) >= MOVING_SHARE)


def _spacing(receivers: Array, placed: Array) -> float:
    steps = np.linalg.norm(np.diff(receivers[placed], axis=0), axis=-1)
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def _numbered(pairs: Array, placed: Array) -> Array:
    """The same number for the same pair of values."""
    numbers = np.full(placed.shape, -1, np.int32)
    numbers[placed] = np.unique(pairs[placed] @ np.array([1, 1j]), return_inverse=True)[1]
    return numbers


def surface_stations(geometry: Geometry | None) -> Stations:
    """For a geometry of shots by traces, if its shots share receivers as surface-consistent terms need."""
    if geometry is None:
        raise InputError("scope=surface needs geometry=, which sfmeshot takes and sfmeimport writes")
    stations = Stations.of(geometry)
    if not stations.distance.any():
        raise InputError("every source in geometry= stands on its receiver; scope=surface needs their coordinates")
    if stations.fold < 2:
        raise InputError("no two shots share their receivers' places, as scope=surface needs; use span= or scope=line")
    return stations
