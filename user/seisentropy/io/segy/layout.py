"""Find where each trace of a SEG-Y or SU file lies, and in which byte order and format. `find_layout` is the way in.

Headers often misstate how long a trace is, or how many text headers come before the first. So several ways to cut the
file are tried. Each is a `Framing`: first the one that the headers state, and then the usual mistakes. A framing gives
a `Layout`, which has the place of every trace, either with one length for all or with the length in each trace's
header.

A layout must fill the file exactly, and trace headers must be found where it puts them. Of several such layouts, the
one that finds the most headers is taken. If there is none, the stated layout may leave padding over.
"""

import os
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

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

SEARCHED_BYTES = 2**20  # for the end of extended text headers, and for the start of trailers
TAPE_LABEL_BYTES = 128
HEADERS_AT_ONCE = 2**14  # 4 MB of them
PROBED_TRACES = 64  # whose samples show the format and the byte order
FILLERS = b"\0 @\r\n\x1a\xff"  # of padding; @ is EBCDIC's space
SU_PACKED = (201, 202)  # trace identification codes


@dataclass(frozen=True)
class Framing:
    """One way in which the bytes of a file might be cut into traces."""

    path: Path
    header: FileHeader
    format_code: int
    first: int  # the traces lie from this byte
    end: int  # up to this one
    extra_headers: int = 0  # for each trace
    samples: int = 0  # 0 where only the traces' own headers tell
    as_stated: bool = True

    @property
    def is_su(self) -> bool:
        return self.first == 0

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extra_headers) + self.samples * sample_bytes(self.format_code)


@dataclass(frozen=True, kw_only=True)
class Layout(Framing):
    """Where each trace lies. The arrays have one value for each trace in the file."""

    starts: Array  # of its headers, in bytes
    header_counts: Array  # 1, and its extra headers
    lengths: Array  # in samples
    sample_order: Order  # which may differ from that of the headers
    has_headers: bool = True  # false where the bytes in their place do not follow the standard
    padding: int = 0  # bytes after the last trace
    moved: headers.Fields = field(default_factory=dict)  # the words that the user says are elsewhere

    @classmethod
    def of(cls, framing: Framing, starts: ArrayLike, header_counts: ArrayLike, lengths: ArrayLike) -> "Layout":
        """The counts and the lengths may each be one number for all the traces."""
        starts, counts, lengths = np.broadcast_arrays(starts, header_counts, lengths)
        order = framing.header.order
        return cls(**vars(framing), starts=starts, header_counts=counts, lengths=lengths, sample_order=order)

    @cached_property
    def fields(self) -> Array:
        """The words of every trace's header, by the names in `headers.TRACE_FIELDS`."""
        return self.read_fields(headers.TRACE_FIELDS | self.moved)

    def read_fields(self, fields: headers.Fields, skip: int = 0) -> Array:
        """These words of each trace's header, after skipping so many headers."""
        starts, parts = self.starts + skip * TRACE_HEADER_BYTES, []
        with self.path.open("rb", buffering=0) as file:
            for some in np.array_split(starts, len(starts) // HEADERS_AT_ONCE + 1):
                raw = b"".join(read_at(file, start, TRACE_HEADER_BYTES) for start in some.tolist())
                parts.append(headers.parsed(raw, fields, self.header.order))
        return np.concatenate(parts)

    def exact_intervals(self) -> Array:
        """From each trace's first extra header; 0 where it has none."""
        return self.extended({"interval": headers.EXTENSION_FIELDS["interval"]})["interval"].clip(0)

    def extended(self, fields: headers.Fields) -> dict[str, Array]:
        """These floats of each trace's first extra header; 0 where it has none, or where they are junk."""
        if not self.extra_headers:
            return dict.fromkeys(fields, np.zeros(len(self.starts)))
        found = self.read_fields(fields | {"name": headers.EXTENSION_FIELDS["name"]}, skip=1)
        named = np.isin(found["name"], headers.EXTENSION_NAMES)
        return {x: np.where(named & (abs(found[x]) > 1e-12) & (abs(found[x]) < 1e12), found[x], 0) for x in fields}

    def first_sample(self, trace: int) -> int:
        """The byte at which the samples of this trace start."""
        return int(self.starts[trace]) + TRACE_HEADER_BYTES * int(self.header_counts[trace])

    def end_of(self, trace: int) -> int:
        return self.first_sample(trace) + int(self.lengths[trace]) * sample_bytes(self.format_code)

    def read_samples(self, file: BinaryIO, first: int, count: int = 1) -> Array:
        """A row for each of these consecutive traces, which must be alike in size."""
        return headers.decoded(self._raw_samples(file, first, count), self.format_code, self.sample_order)

    def _raw_samples(self, file: BinaryIO, first: int, count: int = 1) -> Array:
        start = int(self.starts[first])
        raw = read_at(file, start, (self.end_of(first) - start) * count)
        return np.frombuffer(raw, np.uint8).reshape(count, -1)[:, self.first_sample(first) - start :]

    def some_words(self) -> Array:
        """Samples from all over the file, as 32-bit words."""
        return self.some_samples(4).view(np.dtype("u4").newbyteorder(self.sample_order)).astype(np.uint32).ravel()

    def some_samples(self, width: int) -> Array:
        """From all over the file, as rows of so many bytes."""
        with self.path.open("rb") as file:
            rows = [self._raw_samples(file, trace)[0, : 2**14] for trace in self._probed()]
        return np.concatenate([row[: len(row) // width * width] for row in rows]).reshape(-1, width)

    def _probed(self) -> Array:
        return np.unique(np.linspace(0, len(self.starts) - 1, PROBED_TRACES).astype(int))

    def wildness(self) -> float:
        """How unlikely the byte order is. In the wrong one, small counts become huge, and exponents become random."""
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
        if not self.as_stated and (len(found) < min(2, len(samples)) or not (samples[0] or interval[0])):
            return -1
        return int(found.sum()) if not len(found) or (found[-1] and 2 * found.sum() > len(found)) else -1


def find_layout(path: Path, options: Options) -> Layout:
    """The layout that the file's bytes bear out best. If lengths are ignored, the binary header's holds for all."""
    code = options.format
    with path.open("rb", buffering=0) as file:
        known = [header for header in _file_headers(file) if code or header["format"] in headers.TYPES]
        as_segy = [each for header in known for each in _as_segy(file, header, code or header["format"])]
        for header in known:
            if options.version > 2 and not code and header["format"] == headers.SONAR_FLOAT:
                as_segy += _as_segy(file, header, IEEE_FLOAT)
        framings = as_segy + _as_su(path, code or IEEE_FLOAT)
        stated = next(filter(None, (_even(framing) for framing in as_segy if framing.as_stated)), None)
        layout = stated if stated and "length" in options.ignored else _best(_filling(file, framings))
        if layout is None and options.version > 2:
            layout = _best(_padded(file, framings))
        layout = layout or _without_headers(stated)
        if layout is None:
            raise InputError(_wrong_format(path, file) or _wrong_size(path, file, as_segy))
        if options.version > 2:
            layout = _with_sample_order(_without_padding(file, layout), options.endian)
        if options.version > 3 and not code:
            layout = _with_likely_format(layout)
    _warn_if_misstated(layout)
    lines = {"iline": (options.iline, options.xline), "xline": (options.xline, options.iline)}
    moved = {name: headers.word_at(byte, other) for name, (byte, other) in lines.items() if byte}
    return replace(layout, moved=moved) if moved else layout


def read_at(file: BinaryIO, start: int, size: int) -> bytes:
    file.seek(start)
    return file.read(size)


def find_stanza(text: bytes, name: str = "") -> int:
    """Where the last stanza starts whose name begins so, or −1. Case and spaces do not count in a name."""
    pattern = re.compile(r"\(\( *" + " *".join(name), re.IGNORECASE)
    matches = (match for code in ("latin-1", "cp037") for match in pattern.finditer(text.decode(code)))
    return max((match.start() for match in matches), default=-1)


# The framings to try.


def _file_headers(file: BinaryIO) -> list[FileHeader]:
    """The file's header in both byte orders, or none if the file is too short."""
    start = TAPE_LABEL_BYTES if read_at(file, 4, 4) in (b"SY1.", b"SY2.") else 0
    raw = read_at(file, start, FILE_HEADER_BYTES)
    return [FileHeader(order, raw, start) for order in ORDERS if len(raw) == FILE_HEADER_BYTES]


def _as_segy(file: BinaryIO, header: FileHeader, code: int) -> Iterator[Framing]:
    """In each list of choices, the first is what the header states, and the others allow for a mistake in it."""
    after = header.start + FILE_HEADER_BYTES
    last_stanza = find_stanza(read_at(file, after, SEARCHED_BYTES), "SEG:EndText") // TEXT_BYTES + 1
    counted = last_stanza if header["text_headers"] == -1 else header["text_headers"]
    firsts = [after + TEXT_BYTES * count for count in (counted, 0, last_stanza)]
    if offset := header.since_revision_2("first_trace"):
        firsts.insert(0, header.start + offset)
    # Revision 2.1 shortened the count of extra headers from four bytes to two, and some writers of 2.0 did too.
    extra = header["extra_headers"] or (0 if header["minor_revision"] == 1 else header["extra_headers_in_2_0"])
    extras = [extra if header.revision == 2 else 0, 0, extra]
    counts = [header.since_revision_2("long_samples") or header["samples"], header["samples"], header["long_samples"]]
    for first, end, further, samples in product(*map(dict.fromkeys, (firsts, _ends(file, header), extras, counts))):
        as_stated = (first, further, samples) == (firsts[0], extras[0], counts[0])
        if after <= first < end and TRACE_HEADER_BYTES * (1 + further) < end - first:
            yield Framing(Path(file.name), header, code, first, end, further, samples, as_stated)


def _ends(file: BinaryIO, header: FileHeader) -> list[int]:
    """Where the traces may end, before any trailers of text. If their number is unknown, each opens with ((."""
    size, count = file.seek(0, os.SEEK_END), header.since_revision_2("trailers")
    if count >= 0:
        return [size - TEXT_BYTES * count, size]
    blocks = range(size - TEXT_BYTES, max(0, size - SEARCHED_BYTES), -TEXT_BYTES)
    stanzas = sorted(start for start in blocks if find_stanza(read_at(file, start, 2)) == 0)
    return [*stanzas[:4], size]


def _as_su(path: Path, code: int) -> list[Framing]:
    return [Framing(path, FileHeader(order), code, 0, path.stat().st_size) for order in ORDERS]


# The layouts that they give, and the best of those.


def _filling(file: BinaryIO, framings: list[Framing]) -> Iterator[Layout]:
    """The layouts that fill the file: with the binary header's length for all traces, and with each trace's own."""
    walked = set()
    for framing in framings:
        even = _even(framing)
        if even and not framing.extra_headers:
            yield even
        if (start := replace(framing, samples=0, as_stated=False)) not in walked:
            walked.add(start)
            if (layout := _walk(file, framing)) and layout.end_of(-1) == framing.end:
                yield layout
        if even and framing.extra_headers:  # they may give each trace its own layout, so the walk went first
            yield even


def _even(framing: Framing, exact: bool = True) -> Layout | None:
    """The layout in which all traces have the length that the binary header gives."""
    count, left = divmod(framing.end - framing.first, framing.trace_bytes)
    if (left and exact) or not (count and framing.samples):
        return None
    starts = framing.first + framing.trace_bytes * np.arange(count)
    return Layout.of(framing, starts, 1 + framing.extra_headers, framing.samples)


def _walk(file: BinaryIO, framing: Framing) -> Layout | None:
    """Go from header to header by each trace's own length, as far as there are whole traces."""
    order, width = framing.header.order, sample_bytes(framing.format_code)
    position, length, traces = framing.first, framing.samples, array("q")
    length_at = headers.TRACE_FIELDS["samples"][0] - 1
    while position + TRACE_HEADER_BYTES < framing.end:
        own, extra = int.from_bytes(read_at(file, position + length_at, 2), order), framing.extra_headers
        if extra and len(raw := read_at(file, position + TRACE_HEADER_BYTES, TRACE_HEADER_BYTES)) == TRACE_HEADER_BYTES:
            extension = headers.parsed(raw, headers.EXTENSION_FIELDS, order)[0]
            if extension["name"] in headers.EXTENSION_NAMES:
                own, extra = int(extension["samples"]) or own, int(extension["headers"]) or extra
        length = own or length
        following = position + TRACE_HEADER_BYTES * (1 + extra) + length * width
        if not length or following > framing.end:
            break
        traces.extend([position, 1 + extra, length])
        position = following
    return Layout.of(framing, *np.reshape(traces, (-1, 3)).T) if traces else None


def _best(layouts: Iterable[Layout]) -> Layout | None:
    """The first that is as stated and that every trace header bears out, or else the one that finds most headers."""
    best: Layout | None = None
    most = -1
    for layout in layouts:
        if layout.as_stated and not layout.is_su and (layout.fields["samples"] == layout.lengths).all():
            return layout
        found = layout.headers_found()
        # Some lengths read the same in both byte orders.
        twin = best if best and found == most and best.header.order != layout.header.order else None
        if found > most or (twin and layout.wildness() < twin.wildness()):
            best, most = layout, found
    return best


def _without_headers(stated: Layout | None) -> Layout | None:
    """Trace headers cannot speak against the binary header if even the first has nothing in common with it."""
    if stated is None or any(0 < stated.fields[name][0] == stated.header[name] for name in ("samples", "interval")):
        return None
    cause = f"the trace headers of {stated.path} are not standard"
    warn("headers_not_standard", f"{cause}; the binary header alone is used")
    return replace(stated, has_headers=False)


# Bytes after the last whole trace, as tape blocks and some writers leave them.


def _padded(file: BinaryIO, framings: list[Framing]) -> Iterator[Layout]:
    """The stated layouts that leave only padding over."""
    for framing in (framing for framing in framings if framing.as_stated):
        for layout in (_even(framing, exact=False), _walk(file, framing)):
            if layout and _is_padding(file, layout):
                yield layout


def _is_padding(file: BinaryIO, layout: Layout) -> bool:
    """Whether what follows the layout's traces is padding, and not a cut trace or traces that the layout has missed."""
    last, end = int(layout.starts[-1]), layout.end_of(-1)
    stated, own = layout.fields["samples"], layout.fields["interval"]
    # Any bytes can be walked through as traces of varying length, so the intervals must bear the headers out.
    intervals = own if layout.is_su else np.r_[layout.header["interval"], own]
    has_headers = 2 * np.count_nonzero(np.diff(intervals)) < len(intervals) - 1 or not own.any()
    if len(intervals) < 2 or not has_headers or not ((stated == layout.lengths % 2**16) | (stated == 0)).all():
        return False
    rest = read_at(file, end, min(layout.end - end, SEARCHED_BYTES))
    if end + len(rest) == layout.end and not rest.translate(None, FILLERS):
        return bool(stated.any() or not layout.is_su)
    # A cut trace starts with a header, which has much in common with the one before.
    following = np.frombuffer(rest[:TRACE_HEADER_BYTES], np.uint8)
    before = np.frombuffer(read_at(file, last, len(following)), np.uint8)
    is_header = 2 * np.sum((following == before) & (before != 0)) >= np.count_nonzero(before) > 0
    return bool(stated.all() and len(rest) < end - last and not is_header)


def _without_padding(file: BinaryIO, layout: Layout) -> Layout:
    """Long padding can pass for whole traces, but their headers are blank where the first trace's is not."""
    count = len(layout.starts)
    while count > 1 and layout.fields["samples"][0]:
        start = int(layout.starts[count - 1])
        if read_at(file, start, layout.end_of(count - 1) - start).translate(None, FILLERS):
            break
        count -= 1
    end = layout.end_of(count - 1)
    kept = {name: getattr(layout, name)[:count] for name in ("starts", "header_counts", "lengths")}
    return layout if end == layout.end else replace(layout, end=end, padding=layout.end - end, **kept)


# What the samples show, where the headers are wrong about them.


def _with_sample_order(layout: Layout, given: str | None) -> Layout:
    if given:
        return replace(layout, sample_order="big" if given == "big" else "little")
    code = layout.format_code
    is_sonar = layout.header["format"] == headers.SONAR_FLOAT and code == IEEE_FLOAT
    order: Order = "little" if is_sonar else layout.header.order
    if headers.seem_swapped(layout.some_samples(sample_bytes(code)), code, order):
        order = "big" if order == "little" else "little"
    elif not is_sonar:
        return layout
    why = "the format code 11, but samples of 4 bytes" if is_sonar else f"{layout.header.order}-endian headers"
    what = f"{order}-endian {'floats' if code in headers.FLOATS else 'integers'}"
    warn("byte_order", f"{layout.path} has {why}; its samples are read as {what}, unless endian= is given")
    return replace(layout, sample_order=order)


def _with_likely_format(layout: Layout) -> Layout:
    """The bits of the samples are better evidence than the format code, which many writers leave at 1."""
    stated, names = layout.format_code, headers.WORD_FORMATS
    likely = headers.likely_format(layout.some_words()) if stated in names else None
    if likely is None or likely == stated:
        return layout
    cause = f"{layout.path} should hold {names[stated]}, but its samples are {names[likely]}"
    warn("format_misstated", f"{cause} and are read as such, unless format={stated} is given")
    return replace(layout, format_code=likely)


# What to tell the user.


def _warn_if_misstated(layout: Layout) -> None:
    path, lengths = layout.path, layout.lengths
    if not layout.as_stated or (not layout.is_su and np.ptp(lengths) == 0 and lengths[0] != layout.samples):
        cause = f"the binary header of {path} does not fit the file"
        reading = f"reading {lengths[0]} samples a trace from byte {layout.first + 1} on"
        warn("layout_misstated", f"{cause}; {reading}, with {layout.extra_headers} extra trace headers")
    if layout.padding:
        warn("end_padding", f"{layout.padding} bytes after the last trace of {path} are taken for padding")
    if (stated := layout.header.since_revision_2("traces")) not in (0, len(lengths)):
        warn("trace_count_misstated", f"{path} has {len(lengths)} traces, but its binary header says {stated}")


def _wrong_format(path: Path, file: BinaryIO) -> str | None:
    """Why no layout fits, if the format of the samples is the cause."""
    for header in _file_headers(file):
        if header["byte_order"] == headers.SWAPPED_PAIRS:
            return f"{path} has its bytes swapped in pairs (bytes 3297 to 3300); only big- and little-endian are read"
        if header["format"] == headers.FIXED_POINT:
            cause = f"{path} has format code 4, the obsolete fixed point with gain, which is not read"
            return f"{cause}; if the code is wrong, give the right one with format="
    likely_first = sorted(_file_headers(file), key=lambda header: header["format"] % 256 == 0)
    for header, code in product(likely_first, (IEEE_FLOAT, 3, headers.IEEE_DOUBLE, 7, 8)):  # one code of each size
        stated = [framing for framing in _as_segy(file, header, code) if framing.as_stated]
        if (layout := _best(_filling(file, stated))) and len(layout.starts) > 1:
            likely = headers.likely_format(layout.some_words()) if code == IEEE_FLOAT else code
            advice = f"format={likely} may be right" if likely else "give format=1 for IBM or format=5 for IEEE floats"
            return f"{path} has the format code {header['format']}, but samples of {sample_bytes(code)} bytes; {advice}"
    return None


def _wrong_size(path: Path, file: BinaryIO, as_segy: list[Framing]) -> str:
    """Why no layout fits, if the format is not the cause."""
    for framing in as_segy[:1] + _as_su(path, IEEE_FLOAT):
        first = read_at(file, framing.first, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
        fields = headers.parsed(first, headers.TRACE_FIELDS, framing.header.order)[0]
        if framing.is_su and fields["trid"] in SU_PACKED:
            return f"{path} is packed SU (trid={fields['trid']}); unpack it with suunpack1 or suunpack2"
        samples = framing.samples or int(fields["samples"])
        trace_bytes = replace(framing, samples=samples).trace_bytes
        repeats_sampling = read_at(file, trace_bytes + 114, 4) == first[114:118]  # in SU's second header
        if samples and (repeats_sampling or not framing.is_su):
            traces, left = divmod(framing.end - framing.first, trace_bytes)
            if fields["samples"] == samples and (walked := _walk(file, framing)):
                traces, left = len(walked.starts), framing.end - walked.end_of(-1)
            if not left:
                return f"the trace headers of {path} disagree on the number of samples; ignore=length disregards them"
            cause = f"{path} is cut short in its last trace, or a header's count of samples is wrong"
            return f"{cause}: {traces} whole traces leave {left} bytes over"
    return f"{path} is not SEG-Y, SU or .npy: its headers give no sample format or count that fits"
