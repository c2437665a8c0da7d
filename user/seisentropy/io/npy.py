"""NumPy's .npy files, streamed in blocks."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from seisentropy.checks import Array, InputError
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import BLOCK_SAMPLES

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
