"""Find out from a file's bytes whether it is SEG-Y or SU, and in which byte order."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from seisentropy.checks import InputError

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
FORMAT_OFFSET = 3224
IBM_FLOAT, IEEE_FLOAT, IEEE_DOUBLE = 1, 5, 6
SAMPLE_TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
Order = Literal["big", "little"]
ORDERS: tuple[Order, Order] = ("big", "little")


@dataclass(frozen=True)
class Layout:
    path: Path
    is_su: bool
    order: Order
    format_code: int
    samples: int
    first_trace: int  # offset in bytes
    as_stated: bool = True  # whether the file's own headers lead to this layout, so that segyio can open it

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER_BYTES + self.samples * np.dtype(SAMPLE_TYPES[self.format_code]).itemsize

    def count(self) -> tuple[int, int]:
        """Whole traces, and the bytes that are left over."""
        return divmod(max(0, self.path.stat().st_size - self.first_trace), self.trace_bytes)

    def header_field(self, offset: int, signed: bool = False, trace: int | None = None) -> int:
        """Two bytes of the binary header, or of a trace's."""
        with self.path.open("rb") as file:
            file.seek(offset if trace is None else self.first_trace + trace * self.trace_bytes + offset)
            return field(file.read(2), 0, self.order, signed=signed)

    def fits(self) -> bool:
        """Whether whole traces fill the file. A layout that is not stated needs the next trace header as a witness."""
        traces, extra = self.count()
        return traces > 0 and extra == 0 and (self.as_stated or traces == 1 or self.repeats())

    def repeats(self) -> bool:
        first, second = ([self.header_field(offset, trace=trace) for offset in (114, 116)] for trace in (0, 1))
        return any(first) and first == second


def field(raw: bytes, offset: int, order: Order, size: int = 2, signed: bool = False) -> int:
    return int.from_bytes(raw[offset : offset + size], order, signed=signed)


def find_layout(path: Path) -> Layout:
    with path.open("rb") as file:
        start = file.read(2**20)
    guesses = [guess for order in ORDERS for guess in _as_segy(path, start, order)]
    guesses += sorted((guess for order in ORDERS if (guess := _as_su(path, start, order))), key=_wildness)
    if fitting := [guess for guess in guesses if guess.fits()]:
        # A count of the wrong size can fit by taking two traces for one. The traces' own count decides.
        found = max(fitting, key=lambda g: g.repeats() * (1 + (g.samples == g.header_field(114, trace=0))))
        if not found.as_stated:
            extended = (found.first_trace - FILE_HEADER_BYTES) // TEXT_BYTES
            warnings.warn(
                f"the binary header of {path} does not fit the file; "
                f"reading {found.samples} samples a trace after {extended} extended text headers",
                stacklevel=2,
            )
        return found
    guesses.sort(key=lambda guess: not guess.repeats())
    if not guesses:
        raise InputError(f"{path} is not SEG-Y, SU or .npy: its headers give no sample format or count that fits")
    traces, extra = guesses[0].count()
    raise InputError(
        f"{path} is cut short in its last trace, or its header's count of {guesses[0].samples} samples is wrong: "
        f"{traces} whole traces leave {extra} bytes over"
    )


def _as_segy(path: Path, start: bytes, order: Order) -> Iterator[Layout]:
    """The stated layout first. Then those for a wrong sample count, or a wrong number of extended text headers."""
    code, stated = (
        field(start, FORMAT_OFFSET, order),
        (field(start, 3504, order, signed=True), field(start, 3220, order)),
    )
    if len(start) < FILE_HEADER_BYTES or code not in SAMPLE_TYPES:
        return
    last_stanza = max(start.find("EndText".encode(encoding), FILE_HEADER_BYTES) for encoding in ("ascii", "cp037"))
    for extended in dict.fromkeys([stated[0], 0, max(0, (last_stanza - FILE_HEADER_BYTES) // TEXT_BYTES + 1)]):
        first_trace = FILE_HEADER_BYTES + extended * TEXT_BYTES
        counts = stated[1], field(start, 3268, order, size=4), field(start, first_trace + 114, order)
        for samples in dict.fromkeys(counts):
            if extended >= 0 and samples > 0:
                yield Layout(path, False, order, code, samples, first_trace, (extended, samples) == stated)


def _as_su(path: Path, start: bytes, order: Order) -> Layout | None:
    """SU has no file header. The sample count must stand again in the next trace's header."""
    layout = Layout(path, True, order, IEEE_FLOAT, field(start, 114, order), 0)
    again = layout.trace_bytes + 114
    repeats = len(start) > again and field(start, again, order) == layout.samples
    return layout if layout.samples and (repeats or len(start) == layout.trace_bytes) else None


def _wildness(layout: Layout) -> float:
    """Some counts read the same in both byte orders. In the wrong one, the samples' exponents are random."""
    dtype = ">u4" if layout.order == "big" else "<u4"
    words = np.fromfile(layout.path, dtype, layout.samples, offset=TRACE_HEADER_BYTES)
    return float(np.abs((words[words != 0] >> 23 & 0xFF) - 127.0).sum())
