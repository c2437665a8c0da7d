"""Find where each trace of a SEG-Y or SU file lies, in which byte order and format.

A layout must fill the file exactly, and trace headers must be found where it puts them. Of several such
layouts, the one that finds the most headers is taken. If there is none, the stated layout may leave padding over.
"""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisentropy.core.checks import InputError
from seisentropy.core.findings import warn
from seisentropy.io.segy import headers
from seisentropy.io.segy.headers import TRACE_HEADER_BYTES
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layout import (
    Framing,
    Layout,
    as_segy,
    as_su,
    file_headers,
    is_padding,
    read_at,
    without_padding,
)

SU_PACKED = (201, 202)  # trace identification codes


def find_layout(path: Path, options: Options) -> Layout:
    """If lengths are ignored, the binary header's holds for all traces."""
    size, code, is_recent = path.stat().st_size, options.format_code, options.version > 2
    with path.open("rb", buffering=0) as file:
        known = [header for header in file_headers(file) if code or header["format"] in headers.TYPES]
        framings = [each for header in known for each in as_segy(file, size, header, code or header["format"])]
        for header in known if is_recent and not code else []:
            framings += as_segy(file, size, header, headers.IEEE_FLOAT) if _is_sonar(header) else []
        stated = next(filter(None, (_even(path, framing) for framing in framings if framing.as_stated)), None)
        layout, every = stated if "length" in options.ignore else None, [*framings, *as_su(size, code)]
        layout = layout or _best(_filling(path, file, every))
        layout = layout or (_best(_padded(path, file, every)) if is_recent else None) or _without_headers(stated)
        if layout is None:
            raise InputError(_wrong_format(path, file, size) or _wrong_size(path, file, size, framings))
        if is_recent:
            layout = _with_sample_order(without_padding(file, layout), options.endian)
        if options.version > 3 and not code:
            layout = _with_likely_format(layout)
    _warn_if_misstated(layout)
    lines = {"iline": (options.iline, options.xline), "xline": (options.xline, options.iline)}
    moved = {name: headers.word_at(byte, other) for name, (byte, other) in lines.items() if byte}
    return replace(layout, moved=moved) if moved else layout


def _is_sonar(header: headers.FileHeader) -> bool:
    return bool(header["format"] == headers.SONAR_FLOAT)


def _with_sample_order(layout: Layout, given: str | None) -> Layout:
    if given:
        return replace(layout, swapped=given != layout.order)
    code = layout.framing.format_code
    samples = layout.some_samples(headers.sample_bytes(code))
    if _is_sonar(layout.header) and code == headers.IEEE_FLOAT:
        order = "big" if headers.seem_swapped(samples, code, "little") else "little"
        layout, why = replace(layout, swapped=order != layout.order), "has the format code 11, but samples of 4 bytes"
    elif headers.seem_swapped(samples, code, layout.order):
        layout, why = replace(layout, swapped=True), f"has {layout.order}-endian headers"
    else:
        return layout
    what = f"{layout.sample_order}-endian {'floats' if code in headers.FLOATS else 'integers'}"
    warn("byte_order", f"{layout.path} {why}; its samples are read as {what}, unless endian= is given")
    return layout


def _with_likely_format(layout: Layout) -> Layout:
    """The bits of the samples are better evidence than the format code, which many writers leave at 1."""
    stated, names = layout.framing.format_code, headers.WORD_FORMATS
    likely = headers.likely_format(layout.some_words()) if stated in names else None
    if likely is None or likely == stated:
        return layout
    warn(
        "format_misstated",
        f"{layout.path} should hold {names[stated]}, but its samples are {names[likely]} and are read as such, "
        f"unless format={stated} is given",
    )
    return replace(layout, framing=replace(layout.framing, format_code=likely))


def _padded(path: Path, file: BinaryIO, framings: list[Framing]) -> Iterator[Layout]:
    for framing in (framing for framing in framings if framing.as_stated):
        for layout in (_even(path, framing, exact=False), _walk(path, file, framing)):
            if layout and is_padding(file, layout):
                yield layout


def _filling(path: Path, file: BinaryIO, framings: list[Framing]) -> Iterator[Layout]:
    """The layouts that fill the file: with the binary header's length for all traces, and with each trace's own."""
    walked = set()
    for framing in framings:
        if not framing.extra_headers:
            yield from filter(None, [_even(path, framing)])
        if (start := replace(framing, samples=0, as_stated=False)) not in walked:
            walked.add(start)
            if (layout := _walk(path, file, framing)) and layout.end_of(-1) == framing.end:
                yield layout
        if framing.extra_headers:  # they may give each trace its own layout, so the walk went first
            yield from filter(None, [_even(path, framing)])


def _best(layouts: Iterable[Layout]) -> Layout | None:
    best: Layout | None = None
    most = -1
    for layout in layouts:
        found, framing = layout.headers_found(), layout.framing
        if framing.as_stated and not framing.is_su and (layout.fields["samples"] == layout.lengths).all():
            return layout
        # Some lengths read the same in both byte orders.
        twin = best is not None and found == most and best.order != layout.order and layout.wildness() < best.wildness()
        if found > most or twin:
            best, most = layout, found
    return best


def _without_headers(stated: Layout | None) -> Layout | None:
    """Trace headers cannot speak against the binary header if even the first has nothing in common with it."""
    if stated is None or any(0 < stated.fields[name][0] == stated.header[name] for name in ("samples", "interval")):
        return None
    warn(
        "headers_not_standard", f"the trace headers of {stated.path} are not standard; the binary header alone is used"
    )
    return replace(stated, has_headers=False)


def _even(path: Path, framing: Framing, exact: bool = True) -> Layout | None:
    """All traces have the length that the binary header gives."""
    count, left = divmod(framing.end - framing.first, framing.trace_bytes)
    if (left and exact) or not (count and framing.samples):
        return None
    header_counts, lengths = (np.broadcast_to(value, count) for value in (1 + framing.extra_headers, framing.samples))
    return Layout(path, framing, framing.first + framing.trace_bytes * np.arange(count), header_counts, lengths)


def _walk(path: Path, file: BinaryIO, framing: Framing) -> Layout | None:
    """Go from header to header by each trace's own length, as far as there are whole traces."""
    order, width = framing.header.order, headers.sample_bytes(framing.format_code)
    starts, header_counts, lengths = array("q"), array("i"), array("q")
    position, length, at = framing.first, framing.samples, headers.TRACE_FIELDS["samples"][0] - 1
    while position + TRACE_HEADER_BYTES < framing.end:
        own, extra = int.from_bytes(read_at(file, position + at, 2), order), framing.extra_headers
        if extra and len(raw := read_at(file, position + TRACE_HEADER_BYTES, TRACE_HEADER_BYTES)) == TRACE_HEADER_BYTES:
            extension = headers.parsed(raw, headers.EXTENSION_FIELDS, order)[0]
            if extension["name"] in headers.EXTENSION_NAMES:
                own, extra = int(extension["samples"]) or own, int(extension["headers"]) or extra
        length = own or length
        following = position + TRACE_HEADER_BYTES * (1 + extra) + length * width
        if not length or following > framing.end:
            break
        starts.append(position)
        header_counts.append(1 + extra)
        lengths.append(length)
        position = following
    if not starts:
        return None
    return Layout(path, framing, np.asarray(starts), np.asarray(header_counts), np.asarray(lengths))


def _warn_if_misstated(layout: Layout) -> None:
    framing, lengths = layout.framing, layout.lengths
    if not framing.as_stated or (not framing.is_su and np.ptp(lengths) == 0 and lengths[0] != framing.samples):
        warn(
            "layout_misstated",
            f"the binary header of {layout.path} does not fit the file; reading {lengths[0]} samples a trace "
            f"from byte {framing.first + 1} on, with {framing.extra_headers} extra trace headers",
        )
    if layout.padding:
        warn("end_padding", f"{layout.padding} bytes after the last trace of {layout.path} are taken for padding")
    if (stated := layout.header.since_revision_2("traces")) not in (0, len(lengths)):
        warn("trace_count_misstated", f"{layout.path} has {len(lengths)} traces, but its binary header says {stated}")


def _wrong_format(path: Path, file: BinaryIO, size: int) -> str | None:
    """Why no layout fits, if the format of the samples is the cause."""
    for header in file_headers(file):
        if header["byte_order"] == headers.SWAPPED_PAIRS:
            return f"{path} has its bytes swapped in pairs (bytes 3297 to 3300); only big- and little-endian are read"
        if header["format"] == headers.FIXED_POINT:
            return (
                f"{path} has format code 4, the obsolete fixed point with gain, which is not read; "
                "if the code is wrong, give the right one with format="
            )
    for header in sorted(file_headers(file), key=lambda header: header["format"] % 256 == 0):
        for code in (headers.IEEE_FLOAT, 3, headers.IEEE_DOUBLE, 7, 8):  # one of each size
            stated = [each for each in as_segy(file, size, header, code) if each.as_stated]
            if (layout := _best(_filling(path, file, stated))) and len(layout.starts) > 1:
                width = headers.sample_bytes(code)
                likely = headers.likely_format(layout.some_words()) if width == 4 else code
                advice = (
                    f"format={likely} may be right" if likely else "give format=1 for IBM or format=5 for IEEE floats"
                )
                return f"{path} has the format code {header['format']}, but samples of {width} bytes; {advice}"
    return None


def _wrong_size(path: Path, file: BinaryIO, size: int, framings: list[Framing]) -> str:
    for framing in [*framings[:1], *as_su(size, None)]:
        first = read_at(file, framing.first, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
        fields = headers.parsed(first, headers.TRACE_FIELDS, framing.header.order)[0]
        if framing.is_su and fields["trid"] in SU_PACKED:
            return f"{path} is packed SU (trid={fields['trid']}); unpack it with suunpack1 or suunpack2"
        samples = framing.samples or int(fields["samples"])
        again = read_at(file, replace(framing, samples=samples).trace_bytes + 114, 4) == first[114:118]
        if samples and (again or not framing.is_su):
            traces, left = divmod(framing.end - framing.first, replace(framing, samples=samples).trace_bytes)
            if fields["samples"] == samples and (walked := _walk(path, file, framing)):
                traces, left = len(walked.starts), framing.end - walked.end_of(-1)
            if not left:
                return f"the trace headers of {path} disagree on the number of samples; ignore=length disregards them"
            return (
                f"{path} is cut short in its last trace, or a header's count of samples is wrong: "
                f"{traces} whole traces leave {left} bytes over"
            )
    return f"{path} is not SEG-Y, SU or .npy: its headers give no sample format or count that fits"
