"""Find out from a file's bytes whether it is SEG-Y or SU, and in which byte order."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import segyio

from seisentropy.checks import InputError

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
FORMAT_OFFSET = 3224
IBM_FLOAT, IEEE_FLOAT, IEEE_DOUBLE = 1, 5, 6
SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}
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

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER_BYTES + self.samples * SAMPLE_BYTES[self.format_code]

    def count(self) -> tuple[int, int]:
        """Whole traces, and the bytes that are left over."""
        return divmod(max(0, self.path.stat().st_size - self.first_trace), self.trace_bytes)

    def open(self, mode: str = "r") -> Any:
        try:
            opener = segyio.su.open if self.is_su else segyio.open
            return opener(str(self.path), mode, ignore_geometry=True, endian=self.order)
        except (RuntimeError, ValueError, IndexError) as error:
            raise InputError(f"segyio cannot read {self.path}: {error}") from None


def field(raw: bytes, offset: int, order: Order, size: int = 2, signed: bool = False) -> int:
    return int.from_bytes(raw[offset : offset + size], order, signed=signed)


def find_layout(path: Path) -> Layout:
    with path.open("rb") as file:
        start = file.read(2**20)
    guesses = [guess for order in ORDERS if (guess := _as_segy(path, start, order))]
    guesses += sorted((guess for order in ORDERS if (guess := _as_su(path, start, order))), key=_wildness)
    for guess in guesses:
        traces, extra = guess.count()
        if traces and not extra:
            return guess
    if not guesses:
        raise InputError(f"{path} is not SEG-Y, SU or .npy: its headers give no sample format or count that fits")
    traces, extra = guesses[0].count()
    raise InputError(
        f"{path} is cut short, or its header's count of {guesses[0].samples} samples is wrong: "
        f"{traces} whole traces leave {extra} bytes over"
    )


def _as_segy(path: Path, start: bytes, order: Order) -> Layout | None:
    code = field(start, FORMAT_OFFSET, order)
    if len(start) < FILE_HEADER_BYTES or code not in SAMPLE_BYTES:
        return None
    extended = max(0, field(start, 3504, order, signed=True))
    return Layout(path, False, order, code, field(start, 3220, order), FILE_HEADER_BYTES + extended * TEXT_BYTES)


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
