"""Ways in which a file's bytes might be cut into traces: the one that its headers state, then the usual mistakes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import BinaryIO

from seisentropy.io.segy.formats import IEEE_FLOAT, sample_bytes
from seisentropy.io.segy.headers import FILE_HEADER_BYTES, ORDERS, TEXT_BYTES, TRACE_HEADER_BYTES, FileHeader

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
    for first, end, headers, samples in product(*choices):
        as_stated = (first, headers, samples) == (firsts[0], extras[0], counts[0])
        if after <= first < end and TRACE_HEADER_BYTES * (1 + headers) < end - first:
            yield Framing(header, False, code, first, end, headers, samples, as_stated)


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
