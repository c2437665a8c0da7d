"""Where each trace of a SEG-Y or SU file may lie, and how well the file's bytes bear that out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisentropy.core.checks import Array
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
