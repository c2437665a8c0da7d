"""A file's trace headers as the geometry of its line, and its traces grouped by that."""

import warnings
from dataclasses import replace

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.geometry import sorting
from seisentropy.geometry.float_words import with_floats_decoded
from seisentropy.geometry.header_words import COORDINATES, DEPTHS, WORDS, from_header_words, scale_of
from seisentropy.geometry.record import Geometry
from seisentropy.io import units
from seisentropy.io.segy import formats, headers
from seisentropy.io.segy.former_grouping import as_formerly
from seisentropy.io.segy.grouping import Grouping, as_sorted, by_key, cube
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.trace_kinds import Kinds

_ADVICE = "give ignore=offset to take the coordinates, or ignore=coordinates to take the word"
LONGEST_OFFSET = 1e6  # m or ft, as the median of a survey
_FINEST_SCALAR = -10_000


def geometry_of(layout: Layout, kinds: Kinds, options: Options) -> Geometry:
    """With an entry for every trace in the file."""
    if options.version < 3:
        return Geometry.of_offsets(layout.fields["offset"])
    words = {word: layout.fields[word] for word in WORDS}
    junk = ["cdpx", "cdpy"] if not layout.header.revision else []
    if layout.framing.is_su and not (options.iline or options.xline):
        junk += ["iline", "xline"]
    for name, group in (("offset", ["offset"]), ("coordinates", COORDINATES), ("depths", DEPTHS)):
        junk += group if name in options.ignore else []
    blank = dict.fromkeys(junk if layout.has_headers else WORDS, np.broadcast_to(0, len(layout.fields)))
    words |= blank
    if options.version > 3:
        words = with_floats_decoded(words, ibm_first=layout.framing.format_code == formats.IBM_FLOAT)
        words = _with_extension(words, layout) | blank
    is_placed = kinds.live | kinds.dead & np.any([words[word] != 0 for word in ("offset", "fldr", "gx")], axis=0)
    advice = _ADVICE if options.version > 3 else ""
    line = from_header_words(words, is_placed, units.factor("m", layout.header.length_unit), advice)
    if options.version > 3 and (usual := np.median(np.abs(line.offset[is_placed]))) > LONGEST_OFFSET:
        raise InputError(
            f"the offsets of {layout.path} are about {usual:.3g}, so their words or their scalar are wrong; "
            "give ignore=coordinates, ignore=offset or ignore=coordinates,offset"
        )
    return line


def _with_extension(words: dict[str, Array], layout: Layout) -> dict[str, Array]:
    """Revision 2's lengths override the standard words, unless they are zero. They need no scalar."""
    if not layout.framing.extra_headers:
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
