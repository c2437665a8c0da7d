"""A file's trace headers as the geometry of its line, and its traces grouped by that."""

import warnings
from dataclasses import replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry import sorting
from seisentropy.geometry.header_words import WORDS, from_header_words
from seisentropy.geometry.record import Geometry
from seisentropy.io import units
from seisentropy.io.segy import headers
from seisentropy.io.segy.former_grouping import as_formerly
from seisentropy.io.segy.grouping import Grouping, as_sorted, by_key, cube
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.trace_kinds import Kinds

_COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
_ADVICE = "ignore=offset takes the coordinates, and ignore=coordinates the word"


def geometry_of(layout: Layout, kinds: Kinds, options: Options) -> Geometry:
    """With an entry for every trace in the file."""
    if options.version < 3:
        return Geometry.of_offsets(layout.fields["offset"])
    junk = [
        *(["offset"] if "offset" in options.ignore else []),
        *(_COORDINATES if "coordinates" in options.ignore else ()),
    ]
    junk += ["cdpx", "cdpy"] if not layout.header.revision else []
    junk += ["iline", "xline"] if layout.framing.is_su and not (options.iline or options.xline) else []
    zeros = np.broadcast_to(0, len(layout.fields))
    words = {word: zeros if word in junk or not layout.has_headers else layout.fields[word] for word in WORDS}
    is_placed = kinds.live | kinds.dead & np.any([words[word] != 0 for word in ("offset", "fldr", "gx")], axis=0)
    return from_header_words(words, is_placed, units.factor("m", layout.header.length_unit), _ADVICE)


def group_traces(layout: Layout, geometry: Geometry, traces: Array, options: Options) -> Grouping:
    """`traces` are the numbers of those to group, and the result holds those numbers."""
    header, key = layout.header, options.key
    some = slice(None) if len(traces) == len(layout.fields) else traces
    by_shot = header["sorting"] in (headers.AS_RECORDED, headers.BY_SOURCE)
    stated = sorting.Stated(
        header["sorting"] == headers.STACKED, header["sorting"] == headers.BY_CMP, by_shot, header["fold"]
    )
    if options.version < 3:
        grouping = as_formerly(layout.fields[some], stated, key, options.version, layout.framing.is_su)
    elif key is None:
        grouping = as_sorted(geometry[some], stated, names_lines=bool(options.iline or options.xline))
    elif key == "none":
        grouping = Grouping(np.arange(len(traces))[None], kind=sorting.find_sorting(geometry[some], stated).kind)
    else:
        grouping = _by_word(layout, geometry, some, key)
    numbers = np.where(grouping.numbers < 0, -1, traces[grouping.numbers])
    if padding := int(np.sum(numbers < 0)):
        what = "the cube has gaps" if grouping.across else "gathers differ in size"
        warnings.warn(
            f"{what}; the short ones are padded to {numbers.shape[1]} traces, with {padding} of zeros in all",
            stacklevel=2,
        )
    return replace(grouping, numbers=numbers)


def _by_word(layout: Layout, geometry: Geometry, some: Array | slice, key: str) -> Grouping:
    fields = layout.fields[some]
    if key.isdecimal():
        return by_key(layout.read_fields({key: headers.word_at(int(key))})[key][some], key)
    values = np.round(geometry.offset[some]).astype(int) if key == "offset" and not fields[key].any() else fields[key]
    if key == "fldr":  # a dead trace without a shot number stays with the trace before it
        blank = ~geometry.is_seismic[some] & (values == 0)
        values = values[np.maximum.accumulate(np.where(blank, blank.argmin(), np.arange(len(blank))))]
    return cube(fields["iline"], fields["xline"], key) or by_key(values, key)
