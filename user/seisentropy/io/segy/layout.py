"""Find where each trace lies.

Find where each trace of a SEG-Y or SU file lies, in which byte order and format.

A layout must fill the file exactly, and trace headers must be found where it puts them. Of several such
layouts, the one that finds the most headers is taken. If there is none, the stated layout may leave padding over.
"""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.io.segy import headers
from seisentropy.io.segy.headers import (
    FILE_HEADER_BYTES,
    IEEE_FLOAT,
    ORDERS,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    FileHeader,
    Order,
    sample_bytes,
)
from seisentropy.io.segy.import_record import Options

# Where each trace of a SEG-Y or SU file may lie, and how well the file's bytes bear that out.

# Ways in which a file's bytes might be cut into traces: the one that its headers state, then the usual mistakes.

SEARCHED_BYTES = 2**20  # for the end of extended text headers, and for the start of trailers
TAPE_LABEL_BYTES = 128
_ENCODINGS = ("latin-1", "cp037")


@dataclass(frozen=True)
class Framing:
    header: FileHeader
    is_su: bool
    format_code: int
    first: int  # the traces lie from this byte
    end: int  # up to this one
    extra_headers: int  # for each trace
    samples: int  # 0 where only the traces' own headers tell
    as_stated: bool

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extra_headers) + self.samples * sample_bytes(self.format_code)


def read_at(file: BinaryIO, start: int, size: int) -> bytes:
    file.seek(start)
    return file.read(size)


def file_headers(file: BinaryIO) -> list[FileHeader]:
    """In both byte orders, or none if the file is too short."""
    start = TAPE_LABEL_BYTES if read_at(file, 4, 4) in (b"SY1.", b"SY2.") else 0
    raw = read_at(file, start, FILE_HEADER_BYTES)
    return [FileHeader(order, raw, start) for order in ORDERS if len(raw) == FILE_HEADER_BYTES]


def find_stanza(text: bytes, name: str = "") -> int:
    """Where the last stanza starts whose name begins so, or −1. Case and spaces do not count in a name."""
    pattern = re.compile(r"\(\( *" + " *".join(name), re.IGNORECASE)
    return max((match.start() for code in _ENCODINGS for match in pattern.finditer(text.decode(code))), default=-1)


def as_segy(file: BinaryIO, size: int, header: FileHeader, code: int) -> Iterator[Framing]:
    after = header.start + FILE_HEADER_BYTES
    last_stanza = find_stanza(read_at(file, after, SEARCHED_BYTES), "SEG:EndText") // TEXT_BYTES + 1
    counted = last_stanza if header["text_headers"] == -1 else header["text_headers"]
    firsts = [after + TEXT_BYTES * count for count in (counted, 0, last_stanza)]
    if offset := header.since_revision_2("first_trace"):
        firsts.insert(0, header.start + offset)
    # Revision 2.1 shortened the count of extra headers from four bytes to two, and some writers of 2.0 did too.
    extra = header["extra_headers"] or (0 if header["minor_revision"] == 1 else header["extra_headers_in_2.0"])
    extras = [extra if header.revision == 2 else 0, 0, extra]
    counts = [header.since_revision_2("long_samples") or header["samples"], header["samples"], header["long_samples"]]
    ends = _ends(file, size, header)
    choices = (dict.fromkeys(values) for values in (firsts, ends, extras, counts))
    for first, end, further, samples in product(*choices):
        as_stated = (first, further, samples) == (firsts[0], extras[0], counts[0])
        if after <= first < end and TRACE_HEADER_BYTES * (1 + further) < end - first:
            yield Framing(header, False, code, first, end, further, samples, as_stated)


def _ends(file: BinaryIO, size: int, header: FileHeader) -> list[int]:
    """Trailers are blocks of text after the last trace. Where their number is unknown, each stanza opens with ((."""
    count = header.since_revision_2("trailers")
    if count >= 0:
        return [size - TEXT_BYTES * count, size]
    blocks = range(size - TEXT_BYTES, max(0, size - SEARCHED_BYTES), -TEXT_BYTES)
    return [*[start for start in blocks if find_stanza(read_at(file, start, 2)) == 0][-4:][::-1], size]


def as_su(size: int, code: int | None) -> Iterator[Framing]:
    for order in ORDERS:
        yield Framing(FileHeader(order), True, code or IEEE_FLOAT, 0, size, 0, 0, True)


# Where each trace of a SEG-Y or SU file lies, and how well the file's bytes bear that out.

HEADERS_AT_ONCE = 2**14
PROBED_TRACES = 64


@dataclass(frozen=True)
class Layout:
    """The arrays have one value for each trace in the file."""

    path: Path
    framing: Framing
    starts: Array  # of its headers, in bytes
    header_counts: Array  # 1, and its extra headers
    lengths: Array  # in samples
    has_headers: bool = True  # false where the bytes in their place do not follow the standard
    swapped: bool = False  # the samples have the other byte order than the headers
    padding: int = 0  # bytes after the last trace
    moved: headers.Fields = field(default_factory=dict)  # the words that the user says are elsewhere

    @property
    def header(self) -> FileHeader:
        return self.framing.header

    @property
    def order(self) -> Order:
        return self.framing.header.order

    @property
    def sample_order(self) -> Order:
        return headers.ORDERS[self.swapped != (self.order == "little")]

    @cached_property
    def fields(self) -> Array:
        return self.read_fields(headers.TRACE_FIELDS | self.moved)

    def read_fields(self, fields: headers.Fields, skip: int = 0, traces: Array | slice = slice(None)) -> Array:
        """From each trace's header, after skipping so many headers."""
        starts, parts = self.starts[traces] + skip * TRACE_HEADER_BYTES, []
        with self.path.open("rb", buffering=0) as file:
            for first in range(0, len(starts), HEADERS_AT_ONCE):
                some = starts[first : first + HEADERS_AT_ONCE].tolist()
                raw = b"".join(read_at(file, start, TRACE_HEADER_BYTES) for start in some)
                parts.append(headers.parsed(raw, fields, self.order))
        return np.concatenate(parts)

    def exact_intervals(self) -> Array:
        """From each trace's first extra header; 0 where it has none."""
        return self.extended({"interval": headers.EXTENSION_FIELDS["interval"]})["interval"].clip(0)

    def extended(self, fields: headers.Fields) -> dict[str, Array]:
        """These floats of each trace's first extra header; 0 where it has none, or where they are junk."""
        if not self.framing.extra_headers:
            return dict.fromkeys(fields, np.zeros(len(self.starts)))
        found = self.read_fields(fields | {"name": headers.EXTENSION_FIELDS["name"]}, skip=1)
        named = np.isin(found["name"], headers.EXTENSION_NAMES)
        return {x: np.where(named & (abs(found[x]) > 1e-12) & (abs(found[x]) < 1e12), found[x], 0) for x in fields}

    def first_sample(self, trace: int) -> int:
        """Its offset in the file."""
        return int(self.starts[trace]) + TRACE_HEADER_BYTES * int(self.header_counts[trace])

    def end_of(self, trace: int) -> int:
        return self.first_sample(trace) + int(self.lengths[trace]) * headers.sample_bytes(self.framing.format_code)

    def sample_bytes(self, file: BinaryIO, first: int, count: int = 1) -> Array:
        """A row for each of these traces, which must be alike in size."""
        skipped = self.first_sample(first) - int(self.starts[first])
        size = skipped + int(self.lengths[first]) * headers.sample_bytes(self.framing.format_code)
        raw = read_at(file, int(self.starts[first]), size * count)
        return np.frombuffer(raw, np.uint8).reshape(count, size)[:, skipped:]

    def some_words(self) -> Array:
        """Samples from all over the file, as 32-bit words."""
        return self.some_samples(4).view(np.dtype("u4").newbyteorder(self.sample_order)).astype(np.uint32).ravel()

    def some_samples(self, width: int) -> Array:
        """From all over the file, as rows of so many bytes."""
        with self.path.open("rb") as file:
            rows = [self.sample_bytes(file, trace)[0, : 2**14] for trace in self._probed()]
        return np.concatenate([row[: len(row) // width * width] for row in rows]).reshape(-1, width)

    def _probed(self) -> Array:
        return np.unique(np.linspace(0, len(self.starts) - 1, PROBED_TRACES).astype(int))

    def wildness(self) -> float:
        """In the wrong byte order, small counts become huge, and the samples' exponents become random."""
        words, fields = self.some_words(), self.fields[self._probed()]
        exponents = (words[words != 0] >> 23 & 0xFF) - 127.0
        counts = sum(np.log2(1 + np.abs(fields[name] * 1.0)).mean() for name in ("fldr", "tracf", "cdp", "trid"))
        return float(counts + np.abs(exponents).sum() / max(1, len(exponents)))

    def headers_found(self) -> int:
        """How many traces have a length or an interval that shows a true header; −1 if the layout is wrong.

        Blank headers tell nothing. The last header counts most, since one wrong length shifts all that follow.
        """
        samples, interval = self.fields["samples"], self.fields["interval"]
        repeated = (samples == samples[0]) & (samples > 0)
        repeated |= np.isin(interval, [interval[0], self.header["interval"]]) & (interval > 0)
        found = (samples == self.lengths % 2**16) | repeated & (samples != interval)  # equal in the blanks of text
        other_length = found & (samples != self.lengths % 2**16) & (samples != samples[0]) & (samples > 0)
        found = found[(samples > 0) | (interval > 0)]
        if other_length.any() and not found.all():
            return -1
        if not self.framing.as_stated and (len(found) < min(2, len(samples)) or not (samples[0] or interval[0])):
            return -1
        return int(found.sum()) if not len(found) or (found[-1] and 2 * found.sum() > len(found)) else -1


# Bytes after the last whole trace, as tape blocks and some writers leave them.

FILLERS = b"\0 @\r\n\x1a\xff"  # @ is EBCDIC's space


def is_padding(file: BinaryIO, layout: Layout) -> bool:
    """Whether what follows the layout's traces is padding, and not a cut trace or traces that the layout has missed."""
    last, end, stated = int(layout.starts[-1]), layout.end_of(-1), layout.fields["samples"]
    rest = read_at(file, end, min(layout.framing.end - end, SEARCHED_BYTES))
    is_blank = end + len(rest) == layout.framing.end and not rest.translate(None, FILLERS)
    # Any bytes can be walked through as traces of varying length, so the intervals must bear the headers out.
    intervals = np.r_[[layout.header["interval"]] * (not layout.framing.is_su), layout.fields["interval"]]
    has_headers = 2 * np.count_nonzero(np.diff(intervals)) < len(intervals) - 1 or not layout.fields["interval"].any()
    if len(intervals) < 2 or not has_headers or not ((stated == layout.lengths % 2**16) | (stated == 0)).all():
        return False
    if is_blank:
        return bool(stated.any() or not layout.framing.is_su)
    # A cut trace starts with a header, which has much in common with the one before.
    following = np.frombuffer(rest[:TRACE_HEADER_BYTES], np.uint8)
    before = np.frombuffer(read_at(file, last, len(following)), np.uint8)
    is_header = 2 * np.sum((following == before) & (before != 0)) >= np.count_nonzero(before) > 0
    return bool(stated.all() and len(rest) < end - last and not is_header)


def without_padding(file: BinaryIO, layout: Layout) -> Layout:
    """Long padding can pass for whole traces, but their headers are blank where the first trace's is not."""
    count = len(layout.starts)
    while count > 1 and layout.fields["samples"][0]:
        start = int(layout.starts[count - 1])
        if read_at(file, start, layout.end_of(count - 1) - start).translate(None, FILLERS):
            break
        count -= 1
    end = layout.end_of(count - 1)
    if end == layout.framing.end:
        return layout
    kept = {name: getattr(layout, name)[:count] for name in ("starts", "header_counts", "lengths")}
    return replace(layout, framing=replace(layout.framing, end=end), padding=layout.framing.end - end, **kept)


# Find where each trace of a SEG-Y or SU file lies, in which byte order and format.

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
