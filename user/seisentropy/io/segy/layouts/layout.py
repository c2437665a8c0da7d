"""Where each trace of a SEG-Y or SU file lies, and how well the file's bytes bear that out."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisentropy.checks import Array
from seisentropy.io.segy import formats, headers
from seisentropy.io.segy.headers import TRACE_HEADER_BYTES, FileHeader, Order
from seisentropy.io.segy.layouts.layout_candidates import Framing, read_at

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
        return self.first_sample(trace) + int(self.lengths[trace]) * formats.sample_bytes(self.framing.format_code)

    def sample_bytes(self, file: BinaryIO, first: int, count: int = 1) -> Array:
        """A row for each of these traces, which must be alike in size."""
        skipped = self.first_sample(first) - int(self.starts[first])
        size = skipped + int(self.lengths[first]) * formats.sample_bytes(self.framing.format_code)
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
