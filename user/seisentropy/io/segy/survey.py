"""A SEG-Y or SU file as gathers on RSF's axes. Import reads through a `Survey`, and export writes through one.

A survey joins what the other modules find: the layout of the file, the kind and the timing of each trace, and the
geometry in the headers. Its `Grouping` says which trace of the file stands at each place of each gather. The rules that
tell shots from other gathers are in core/geometry/sorting.py, since the methods need them too.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import BinaryIO

import numpy as np

from seisentropy.core.axes import Axis, unit_factor
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.core.geometry import sorting
from seisentropy.core.geometry.record import NUMBERS, Geometry, is_known
from seisentropy.core.geometry.sorting import (
    BINS,
    MOST_PADDING,
    Sorting,
    Stated,
    all_differ,
    counts_channels,
    filled_forward,
    fills_grid,
    find_sorting,
    grid_places,
)
from seisentropy.core.geometry.tables import (
    COORDINATES,
    DEPTHS,
    WORDS,
    from_header_words,
    scale_of,
    with_floats_decoded,
)
from seisentropy.core.samples import BLOCK_SAMPLES
from seisentropy.io.segy import headers, traces
from seisentropy.io.segy.import_record import IGNORABLE, Options, as_spans, record_keys
from seisentropy.io.segy.layout import SEARCHED_BYTES, Layout, find_stanza
from seisentropy.io.segy.traces import DEAD, Kinds, find_timing, integer_weights, trace_kinds, varying_gains

LABELS = {"fldr": "Shot", "ep": "Shot", "cdp": "CMP", "iline": "Inline", "xline": "Crossline"}
IRREGULAR = " in file"  # ends the label of an axis that only counts its gathers
MOST_PADDING_BY_KEY, MOST_PADDING_OF_GRID = 1000, 16  # times the number of traces, where the user names the key
LONGEST_OFFSET = 1e6  # m or ft, as the median of a survey; beyond it the words or their scalar must be wrong
_FINEST_SCALAR = -10_000
_WORD_OF = {field: word for word, field in NUMBERS.items()}
_ADVICE = "give ignore=offset to take the coordinates, or ignore=coordinates to take the word"


class Survey:
    """All that is known of a file's traces before their samples are read."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout, self.options = layout, options
        if not layout.has_headers:
            options = replace(options, ignore=",".join(IGNORABLE), descale=False)
        self.kinds = trace_kinds(layout, options)
        self.timing = find_timing(layout, self.kinds, options)
        self.geometry = geometry_of(layout, self.kinds, options)
        self.grouping = group_traces(layout, self.geometry, np.flatnonzero(~self.kinds.auxiliary), options)
        self.weights = None if "weight" in options.ignored else integer_weights(layout)
        descale = options.descale if options.version > 3 else False
        self.gains = varying_gains(layout, self.kinds.live, self.weights, descale)

    @cached_property
    def axes(self) -> list[Axis]:
        return [self.timing.axis, *self.grouping.axes(self.geometry.offset, self.layout.header.length_unit)]

    @property
    def numbering(self) -> str:
        """A checksum by which export knows that its template has the traces of the imported file."""
        names = ["fldr", "tracf", "cdp", "iline", "xline"]
        if self.options.version > 3:  # two lines of one survey may be numbered alike
            names += ["ep", "sx", "sy", "gx", "gy"]
        columns = (self.layout.fields[name].astype("<i4").tobytes() for name in names)
        return f"{zlib.crc32(b''.join(columns)):08x}"

    def record(self, axes: Sequence[Axis]) -> dict[str, str]:
        """The keys of the import record, for data that is written on these axes."""
        line, grouping, labels = self.geometry, self.grouping, [axis.label for axis in self.axes]
        found = {"kind": grouping.kind, "unit": self.layout.header.length_unit, "numbering": self.numbering}
        found["padded"] = "y" if (grouping.numbers < 0).any() else ""
        if grouping.values is not None and (len(grouping.values) == 1 or labels[-1].endswith(IRREGULAR)):
            found["gathers"] = as_spans(grouping.values)
        beyond_axes = {
            "coordinates": is_known(line.source).any() or is_known(line.receiver).any(),
            "offsets": line.offset.any() and "offset" not in " ".join(labels).lower(),
            "CMP numbers": line.cmp.any() and not any(label.startswith(("CMP", "Crossline")) for label in labels),
        }
        found["beyond_axes"] = ", ".join(name for name, applies in beyond_axes.items() if applies)
        return record_keys(vars(self.options) | found, axes)

    def axis_of(self, numbers: Array) -> Axis:
        """For auxiliary traces, which may have a sampling of their own: that of the first, and the greatest length."""
        first, axis = self.layout.fields[numbers[0]], self.timing.axis
        step = int(first["interval"]) / 1e6 if first["interval"] not in (0, self.layout.header["interval"]) else axis.d
        start = float(first["delay"] * self.timing.scales[numbers[0]] / 1e3)
        return replace(axis, n=int(self.layout.lengths[numbers].max()), o=start, d=step)

    def blocks(self, numbers: Array | None = None, samples: int | None = None) -> Iterator[Array]:
        """All the gathers, or these traces of the file, a few megabytes at a time."""
        numbers = self.grouping.numbers.ravel() if numbers is None else numbers
        step = max(1, BLOCK_SAMPLES // (samples or self.timing.axis.n))
        with self.layout.path.open("rb") as file:
            for first in range(0, len(numbers), step):
                yield self.read(file, numbers[first : first + step], samples)

    def read(self, file: BinaryIO, numbers: Array, samples: int | None = None) -> Array:
        """These traces on the common axis. Dead ones, and the number −1, give zeros."""
        layout, shifts = self.layout, self.timing.shifts[numbers]
        block = np.zeros((len(numbers), samples or self.timing.axis.n), np.float32)
        silent = (numbers < 0) | self.kinds.dead[numbers]
        # Each run of traces that are alike, and that follow one another in the file, is read at once.
        traits = np.array([silent, shifts, layout.lengths[numbers], layout.header_counts[numbers]])
        breaks = np.flatnonzero((np.diff(numbers) != 1) | np.diff(traits).any(axis=0)) + 1
        for first, end in zip([0, *breaks], [*breaks, len(numbers)], strict=True):
            if end > first and not silent[first]:
                values = self.as_stored(file, int(numbers[first]), int(end - first))
                values = values if self.gains is None else values * self.gains[numbers[first:end], None]
                with np.errstate(over="ignore", invalid="ignore"):  # gives Inf, which is refused with its position
                    block[first:end, shifts[first] : shifts[first] + values.shape[1]] = values
        return block

    def as_stored(self, file: BinaryIO, first: int, count: int = 1) -> Array:
        """Consecutive traces of one size, each from its own first sample."""
        values = self.layout.read_samples(file, first, count)
        return values if self.weights is None else values * self.weights[first : first + count, None]


def open_survey(layout: Layout, options: Options) -> Survey:
    """The survey for an import, unless the headers show that its traces would be misread."""
    path, ignored = layout.path, options.ignored
    if "layout" not in ignored and _moves_fields(layout):
        cause = f"{path} has a SEG:Layout stanza, which may move the header words and is not followed"
        remedy = "give ignore=layout to read them at their standard places"
        raise InputError(f"{cause}; {remedy}, with key=, iline= and xline= for those that moved")
    survey = Survey(layout, options)
    if (options.iline or options.xline) and options.key is None and not _has_lines(survey):
        raise InputError("iline= and xline= do not give each trace, or each gather, a place on a grid; check the bytes")
    components = np.intersect1d(layout.fields["trid"][survey.kinds.live], traces.COMPONENTS)
    if layout.has_headers and len(components) > 1 and options.key != "trid" and "trid" not in ignored:
        cause = f"{path} mixes the components with trid={traces.listed(components)}, whose wavelets differ"
        remedy = f"choose one, as with component={components[0]}, or give ignore=trid to read them together"
        raise InputError(f"{cause}; {remedy}")
    if layout.has_headers and "sweep" not in ignored and _is_uncorrelated(survey):
        cause = f"{path} holds uncorrelated vibroseis records; correlate them with their pilot sweep first"
        raise InputError(f"{cause}. ignore=sweep reads them as they are, and aux= then saves any pilot")
    return survey


def _has_lines(survey: Survey) -> bool:
    line, grouping = survey.geometry[~survey.kinds.auxiliary], survey.grouping
    return bool(grouping.across or grouping.grid) or find_sorting(line, Stated()).keys == BINS


def _moves_fields(layout: Layout) -> bool:
    with layout.path.open("rb") as file:
        text_headers = file.read(min(layout.first, headers.FILE_HEADER_BYTES + SEARCHED_BYTES))
    return find_stanza(text_headers[headers.FILE_HEADER_BYTES :], "SEG:Layout") >= 0


def _is_uncorrelated(survey: Survey) -> bool:
    """Dynamite is flagged as uncorrelated too, so there must be a sweep, and the record must be long enough for it."""
    layout, time = survey.layout, survey.timing.axis
    first = layout.fields[survey.kinds.live.argmax()]
    flags = {int(first["correlated"]), layout.header["correlated"]}
    sweep_seconds = max(int(first["sweep_length"]), layout.header["sweep_length"]) / 1e3
    has_sweep = sweep_seconds > 0 or np.isin(layout.fields["trid"], traces.SWEEPS).any()
    is_flagged = headers.UNCORRELATED in flags and headers.CORRELATED not in flags
    return bool(is_flagged and has_sweep and time.n * time.d > sweep_seconds * time.second)


# The trace headers as the geometry of the line.


def geometry_of(layout: Layout, kinds: Kinds, options: Options) -> Geometry:
    """The geometry of every trace in the file, from those words of its header that can be believed."""
    if options.version < 3:
        return Geometry.of_offsets(layout.fields["offset"])
    words = {word: layout.fields[word] for word in WORDS}
    junk = ["cdpx", "cdpy"] if not layout.header.revision else []  # revision 0 and SU keep other things there
    if layout.is_su and not (options.iline or options.xline):
        junk += ["iline", "xline"]
    for name, group in (("offset", ["offset"]), ("coordinates", COORDINATES), ("depths", DEPTHS)):
        junk += group if name in options.ignored else []
    blank = dict.fromkeys(junk if layout.has_headers else WORDS, np.broadcast_to(0, len(layout.fields)))
    words |= blank
    if options.version > 3:
        words = with_floats_decoded(words, ibm_first=layout.format_code == headers.IBM_FLOAT)
        words = _with_extension(words, layout) | blank
    is_placed = kinds.live | kinds.dead & np.any([words[word] != 0 for word in ("offset", "fldr", "gx")], axis=0)
    advice = _ADVICE if options.version > 3 else ""
    line = from_header_words(words, is_placed, unit_factor("m", layout.header.length_unit), advice)
    if options.version > 3 and (usual := np.median(np.abs(line.offset[is_placed]))) > LONGEST_OFFSET:
        remedy = "give ignore=coordinates, ignore=offset or ignore=coordinates,offset"
        cause = f"the offsets of {layout.path} are about {usual:.3g}"
        raise InputError(f"{cause}, so their words or their scalar are wrong; {remedy}")
    return line


def _with_extension(words: dict[str, Array], layout: Layout) -> dict[str, Array]:
    """Revision 2's lengths override the standard words, unless they are zero. They need no scalar."""
    if not layout.extra_headers:
        return words
    exact = layout.extended(headers.EXTENSION_LENGTHS)
    exact["gelev"] = np.where(exact["gdepth"], -exact["gdepth"], exact["gelev"])
    words = words | {"offset": np.where(exact["offset"], exact["offset"], words["offset"])}
    for scalar, group in (("scalco", COORDINATES), ("scalel", DEPTHS)):
        if any(exact[word].any() for word in group):
            lengths = {x: np.where(exact[x], exact[x], words[x] * scale_of(words[scalar])) for x in group}
            words |= {word: values * -_FINEST_SCALAR for word, values in lengths.items()}
            words[scalar] = np.full(len(layout.starts), _FINEST_SCALAR)
    return words


# How the traces become gathers, a section or a cube.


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
        """Axis 2 and the further ones. Axis 2 is offset only if all gathers have the same, evenly spaced offsets."""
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


def group_traces(layout: Layout, geometry: Geometry, traces: Array, options: Options) -> Grouping:
    """`traces` are the numbers of those to group, and the result holds those numbers."""
    code, key = layout.header["sorting"], options.key
    some = slice(None) if len(traces) == len(layout.fields) else traces  # a slice copies nothing
    by_shot = code in (headers.AS_RECORDED, headers.BY_SOURCE)
    stated = Stated(code == headers.STACKED, code == headers.BY_CMP, by_shot, layout.header["fold"])
    if key and key.isdecimal():
        grouping = by_key(layout.read_fields({key: headers.word_at(int(key))})[key][some], key)
    elif options.version < 3:
        grouping = as_formerly(layout.fields[some], stated, key, options.version, layout.is_su)
    elif key is None:
        grouping = as_sorted(geometry[some], stated, names_lines=bool(options.iline or options.xline))
    elif key == "none":
        grouping = Grouping(np.arange(len(traces))[None], kind=find_sorting(geometry[some], stated).kind)
    else:
        grouping = _by_name(layout.fields[some], geometry[some], key)
    numbers = np.where(grouping.numbers < 0, -1, traces[grouping.numbers])
    if padding := int(np.sum(numbers < 0)):
        what = "the cube has gaps" if grouping.across else "gathers differ in size"
        done = f"the short ones are padded to {numbers.shape[1]} traces, with {padding} of zeros in all"
        warn("gathers_padded", f"{what}; {done}")
    return replace(grouping, numbers=numbers)


def _by_name(fields: Array, line: Geometry, key: str) -> Grouping:
    values = np.round(line.offset).astype(int) if key == "offset" and not fields[key].any() else fields[key]
    if key == "fldr":  # a dead trace without a shot number stays with the trace before it
        values = filled_forward(values, ~line.is_seismic & (values == 0))
    return cube(fields["iline"], fields["xline"], key) or by_key(values, key)


def as_sorted(line: Geometry, stated: Stated, names_lines: bool) -> Grouping:
    """The gathers in the order of the file. `names_lines` tells that the user has given iline= or xline=."""
    found = find_sorting(line, stated)
    if names_lines and found.keys != BINS and not line.offset.any():
        (_, slow_label), _ = slow_first(line.inline, line.crossline)
        if named := cube(line.inline, line.crossline, "iline" if slow_label == "Inline" else "xline"):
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
    other_label = "CMP" if stated.by_cmp or len(numbered) == 2 else "Gather"
    return "Shot" if found.kind == sorting.SHOTS else other_label, np.arange(1, len(found.starts) + 1)


def by_key(values: Array, key: str) -> Grouping:
    """A gather for each value of a header word, wherever in the file its traces stand."""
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
    slow, fast, other = (inline, crossline, "xline") if key == "iline" else (crossline, inline, "iline")
    if np.ptp(slow) == 0:  # one line of a cube
        _, _, places = grid_places(fast)
        fits = np.ptp(fast) > 0 and all_differ(fast) and places.max() < MOST_PADDING_OF_GRID * len(fast)
    else:
        fits = fills_grid(slow, fast, MOST_PADDING_OF_GRID)
    return on_grid((slow, LABELS[key]), (fast, LABELS[other])) if fits else None


def slow_first(inline: Array, crossline: Array) -> list[tuple[Array, str]]:
    """Each with its label. The one that changes less often from trace to trace comes first."""
    return sorted([(inline, "Inline"), (crossline, "Crossline")], key=lambda pair: np.count_nonzero(np.diff(pair[0])))


def on_grid(*lines: tuple[Array, str]) -> Grouping:
    """A cube, from the line numbers of its slow axis and of its fast one, each with its label."""
    axes, places = [], []
    for values, label in lines:
        origin, step, index = grid_places(values)
        axes.append(Axis(int(index.max()) + 1, origin, step, label))
        places.append(index)
    numbers = np.full([axis.n for axis in axes], -1)
    numbers[tuple(places)] = np.arange(len(places[0]))
    return Grouping(numbers, axes[0].label, axes[0].values, axes[1], kind=sorting.CUBE)


def padded(traces: Array, sizes: Array) -> Array:
    """These traces as gathers of these sizes, with −1 at the end of the short ones."""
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
    """The grouping of that version. Version 1 knew no stacks or cubes."""
    whole = Grouping(np.arange(len(fields))[None])
    if version > 1 and (blank := np.isin(fields["trid"], DEAD) & (fields["fldr"] == 0)).any():
        fields = fields.copy()
        fields["fldr"] = filled_forward(fields["fldr"], blank)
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


# Open a SEG-Y or SU file as gathers on RSF's axes. Import reads through a `Survey`, and export writes through one.
