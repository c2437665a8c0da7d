"""The traces of a SEG-Y or SU file, and how they are grouped into gathers."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import segyio

from seisentropy.checks import Array
from seisentropy.io.rsf.reader import BLOCK_SAMPLES
from seisentropy.io.segy.layout import IBM_FLOAT, SAMPLE_TYPES, TRACE_HEADER_BYTES, Layout

KEYS = {"fldr": 9, "ep": 17, "cdp": 21, "offset": 37, "sx": 73, "gx": 81, "iline": 189, "xline": 193}
MOST_PADDING = 4  # times the number of traces


class Traces:
    """Read by segyio. It refuses files whose headers misstate their layout; there it only decodes the samples."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.count, self.step = layout, layout.count()[0], max(1, BLOCK_SAMPLES // layout.samples)
        self._file: Any = None
        with suppress(RuntimeError, ValueError, IndexError, OSError):
            file = (segyio.su.open if layout.is_su else segyio.open)(
                layout.path, ignore_geometry=True, endian=layout.order
            )
            if layout.as_stated and (file.tracecount, len(file.samples)) == (self.count, layout.samples):
                self._file = file
            else:
                file.close()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _records(self, first: int, count: int, kind: Any, offset: int) -> Array:
        dtype = np.dtype({"names": ["x"], "formats": [kind], "offsets": [offset], "itemsize": self.layout.trace_bytes})
        start = self.layout.first_trace + first * self.layout.trace_bytes
        return np.fromfile(self.layout.path, dtype.newbyteorder(self.layout.order), count, offset=start)["x"]

    def key(self, name: str) -> Array:
        if self._file is not None:
            return self._file.attributes(KEYS[name])[:]
        blocks = (
            self._records(first, self.step, "i4", KEYS[name] - 1).copy() for first in range(0, self.count, self.step)
        )
        return np.concatenate(list(blocks))

    def read(self, numbers: Array) -> Array:
        """These traces, with zeros for the number −1."""
        block = np.zeros((len(numbers), self.layout.samples), np.float32)
        for rows in np.split(np.arange(len(numbers)), np.flatnonzero((np.diff(numbers) != 1) | (numbers[:-1] < 0)) + 1):
            if (first := int(numbers[rows[0]])) >= 0:
                with np.errstate(over="ignore"):  # gives Inf, which is refused with its position
                    block[rows] = self._run(first, len(rows))
        return block

    def _run(self, first: int, count: int) -> Array:
        if self._file is not None:
            return self._file.trace.raw[first : first + count]
        stored = self._records(
            first, count, (SAMPLE_TYPES[self.layout.format_code], self.layout.samples), TRACE_HEADER_BYTES
        )
        return (
            segyio.tools.native(stored.astype(">u4").view(np.float32))
            if self.layout.format_code == IBM_FLOAT
            else stored
        )


@dataclass(frozen=True)
class Grouping:
    """`numbers` is gathers by traces: the place of each trace in the file, or −1 where a short gather is padded."""

    numbers: Array
    key: str = "none"
    values: Array | None = None  # of the key, for each gather


def group_traces(traces: Traces, key: str | None) -> Grouping:
    """By the values of the key wherever they stand, or by default by runs of fldr or ep, since shot numbers recur."""
    for name in [] if key == "none" else [key] if key else ["fldr", "ep"]:
        values = traces.key(name)
        labels = values if key else np.r_[0, np.cumsum(np.diff(values) != 0)]
        _, firsts, which, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
        if not key and (len(sizes) == 1 or sizes.max() == 1):
            continue
        if len(sizes) * sizes.max() > MOST_PADDING * traces.count and not key:
            warnings.warn(
                f"gathers by {name} have {sizes.min()} to {sizes.max()} traces, so all form one", stacklevel=2
            )
            break
        numbers = np.full((len(sizes), sizes.max()), -1)
        numbers[np.arange(sizes.max()) < sizes[:, None]] = np.argsort(which, kind="stable")
        order = np.argsort(firsts)
        return Grouping(numbers[order], name, values[firsts[order]])
    return Grouping(np.arange(traces.count)[None])
