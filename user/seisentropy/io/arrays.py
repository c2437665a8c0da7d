"""Checks on the numbers of any file, and NumPy's .npy files."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, require_finite
from seisentropy.core.findings import warn
from seisentropy.core.samples import BLOCK_SAMPLES

# NaN and Inf in a file's samples.


@dataclass
class Screen:
    """Pass the file's blocks through it in order. It refuses such samples by position, or with `zero` replaces them."""

    name: str
    shape: tuple[int, ...]
    zero: bool = False
    _done: int = 0
    _zeroed: int = 0

    def __call__(self, block: Array) -> Array:
        self._zeroed += int(np.count_nonzero(~np.isfinite(block))) if self.zero else 0
        block = self.again(block, self._done)
        self._done += block.size
        if self._done == math.prod(self.shape) and self._zeroed:
            warn("nan_zeroed", f"{self._zeroed} samples of {self.name} were NaN or Inf, and are now zero")
        return block

    def again(self, block: Array, start: int) -> Array:
        """For a block that is read out of order, and starts at this sample."""
        if self.zero:
            return np.nan_to_num(block, posinf=0, neginf=0)
        require_finite(self.name, block, start, self.shape, "mend that trace, or give nan=zero")
        return block


# When single precision is not enough.

MOST_COLUMNS = 32  # a wider table is a grid or traces
TOLERANCE = 1e-5  # of a column's spread
LOOSE_TOLERANCE = 1e-3  # for numbers of moderate size with seven digits or fewer, which is what floats are for


def needs_double(table: Array) -> bool:
    """Whether a table has coordinates: large numbers close together, whose differences floats would spoil.

    A column's rounding is judged against its spread. Columns of like size, such as the x of two wells, count as one.
    """
    if table.dtype != np.float64 or table.shape[-1] > MOST_COLUMNS:
        return False
    columns = table.reshape(-1, table.shape[-1]).T
    lows, highs = columns.min(axis=1), columns.max(axis=1)
    for column, low, high in zip(columns, lows, highs, strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            errors = np.abs(column.astype(np.float32) - column)
            alike = np.isclose(lows, low, rtol=0.01, atol=0) & np.isclose(highs, high, rtol=0.01, atol=0)
            spread = highs[alike].max(initial=high) - lows[alike].min(initial=low)
        error, worst = errors.max(), column[errors.argmax()]
        tolerance = LOOSE_TOLERANCE if error < 1e-3 and float(f"{worst:.7g}") == worst else TOLERANCE
        if np.isfinite(error) and error > tolerance * spread and spread > 1e-12 * abs(high):
            return True
    return False


def picks_need_double(array: Array) -> bool:
    """For an array, which is known for a table of picks only by its shape."""
    return array.ndim > 1 and array.shape[-1] in (5, 6) and needs_double(array[..., :4])


# NumPy's .npy files, streamed in blocks.

MAGIC = b"\x93NUMPY"


def read_npy(path: Path) -> tuple[list[Axis], Iterator[Array]]:
    """The array's last axis becomes axis 1."""
    array = mapped(path)
    return [Axis(n) for n in reversed(array.shape or (1,))], _blocks(array)


def mapped(path: Path) -> "np.memmap[Any, Any]":
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, TypeError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise InputError(f"{path} is cut short, damaged or not an array of numbers ({error})") from None
    if array.dtype.kind not in "fiubc" or array.size == 0:
        raise InputError(f"{path} holds {array.size} values of type {array.dtype}; it must hold numbers")
    return array


def _blocks(array: "np.memmap[Any, Any]") -> Iterator[Array]:
    """Read, and not mapped, where the order allows: mapped pages would count as the program's memory."""
    if array.flags.c_contiguous:
        for start in range(0, array.size, BLOCK_SAMPLES):
            count = min(BLOCK_SAMPLES, array.size - start)
            yield np.fromfile(str(array.filename), array.dtype, count, offset=array.offset + start * array.itemsize)
    else:
        step = max(1, BLOCK_SAMPLES // math.prod(array.shape[1:]))
        yield from (array[start : start + step] for start in range(0, len(array), step))


def write_npy(stream: BinaryIO, shape: tuple[int, ...], dtype: np.dtype, blocks: Iterable[Array]) -> None:
    npy_format.write_array_header_1_0(stream, {"descr": dtype.str, "fortran_order": False, "shape": shape})
    for block in blocks:
        stream.write(block.tobytes())
