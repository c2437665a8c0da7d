"""Arrays on regular axes that may be too large for memory, as the steps read and write them.

A step reads `Samples` and writes to `Output`s, and does not know what lies behind them. In a program they are RSF
streams. In a Python function they are `InMemory`, and in the one command `OnDisk`.
"""

import math
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError, require_finite

MOST_SAMPLES_AT_ONCE = 2**28  # 1 GiB of floats: 30 times a shot of 1,000 channels by 9,000 samples
BLOCK_SAMPLES = 2**20


class Samples:
    """`shape` is in numpy's order, with axis 1 last. `keys` are what a header says besides the axes."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    keys: dict[str, str]

    def axis(self, number: int) -> Axis:
        raise NotImplementedError

    def _at(self, start: int, count: int) -> Array:
        raise NotImplementedError

    def keep(self, folder: str | Path | None) -> None:
        """Allow reading in any order. Samples from a pipe are kept in a nameless file in this folder."""

    def at(self, start: int, count: int) -> Array:
        """So many samples from this one on, as a flat array. Without `keep`, they must follow those read last."""
        if count > MOST_SAMPLES_AT_ONCE:
            raise InputError(
                f"{self.name} would put {count} samples in memory at once, and the limit is {MOST_SAMPLES_AT_ONCE}; "
                "split it into gathers along axis 3"
            )
        return self._at(start, count)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def gather_count(self) -> int:
        return math.prod(self.shape[:-2])

    def axes(self, first: int = 1) -> list[Axis]:
        """From this axis to the last that is longer than 1."""
        return [self.axis(number) for number in range(first, len(self.shape) + 1)]

    def traces(self, rows: slice, gather: int = 0) -> Array:
        """These rows, counted from the start of this gather."""
        length, first = self.shape[-1], gather * math.prod(self.shape[-2:-1]) + rows.start
        return self.at(first * length, (rows.stop - rows.start) * length).reshape(-1, length)

    def chunks(self, axes: int) -> Iterator[Array]:
        """Arrays that span the first so many axes, one after another."""
        shape = ((1,) * axes + self.shape)[-axes:]
        for start in range(0, self.size, math.prod(shape)):
            yield self.at(start, math.prod(shape)).reshape(shape)

    def gathers(self) -> Iterator[Array]:
        return self.chunks(2)

    def parts(self, rows: Sequence[slice]) -> Iterator[Array]:
        """Each gather in turn, cut into these rows, which must cover it."""
        return (self.traces(part, gather) for gather in range(self.gather_count) for part in rows)

    def trace_blocks(self) -> Iterator[Array]:
        """Whole traces in blocks of a few megabytes, whatever the size of a gather."""
        count, step = self.size // self.shape[-1], max(1, BLOCK_SAMPLES // self.shape[-1])
        return (self.traces(slice(first, min(first + step, count))) for first in range(0, count, step))

    def whole(self) -> Array:
        return self.at(0, self.size).reshape(self.shape)


class Output:
    """Set its keys and axes, and then `write` all the samples in order.

    This base class stands for an output that nobody asked for. It is false, and keeps nothing.
    """

    is_double = False  # set it before the first `write`, for coordinates that single precision would spoil

    def __bool__(self) -> bool:
        return type(self) is not Output

    def put(self, key: str, value: str | float) -> None:
        """Set a key of the header."""

    def set_axes(self, axes: Sequence[Axis]) -> None:
        """Replace all the axes."""

    def write(self, values: ArrayLike) -> None:
        """Add these samples to those that were written."""

    def copy(self, source: Samples) -> None:
        """Write all the samples of this source."""
        for block in source.trace_blocks():
            self.write(block)

    def set_quantity(self, label: str, unit: str = "") -> None:
        """Name what the samples are, for a figure's scale bar or vertical axis."""
        self.put("label", label)
        self.put("unit", unit)


class InMemory(Samples, Output):
    """It can be read once it has been written. It starts with the axes and keys of its source, as an RSF file does."""

    def __init__(self, name: str, source: Samples | None = None) -> None:
        self.name, self.keys, self._blocks = name, dict(source.keys) if source else {}, list[Array]()
        self.set_axes([source.axis(number) for number in range(1, MOST_AXES + 1)] if source else [])

    @classmethod
    def of(cls, name: str, array: Array, axes: Sequence[Axis] = ()) -> "InMemory":
        """The axes, from axis 1 on, give all but the sizes."""
        samples, given = cls(name), [*axes, *[Axis()] * MOST_AXES]
        sizes = [*array.shape[::-1], *[1] * (len(axes) - array.ndim)]
        samples.set_axes([replace(axis, n=size) for axis, size in zip(given, sizes, strict=False)])
        samples.keys = {key: value for axis in axes for key, value in axis.carried.items()}
        samples.write(array)
        return samples

    def put(self, key: str, value: str | float) -> None:
        self.keys[key] = value if isinstance(value, str) else f"{value:.15g}"

    def set_axes(self, axes: Sequence[Axis]) -> None:
        self._axes = [*axes, *[Axis()] * MOST_AXES]
        count = max((number for number, axis in enumerate(axes, 1) if axis.n > 1), default=1)
        self.shape = tuple(axis.n for axis in reversed(self._axes[:count]))

    def axis(self, number: int) -> Axis:
        return self._axes[number - 1].carrying(self.keys)

    def write(self, values: ArrayLike) -> None:
        self._blocks.append(np.ravel(values))
        self.dtype = self._blocks[0].dtype

    def _at(self, start: int, count: int) -> Array:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0][start : start + count]


class OnDisk(InMemory):
    """The samples lie in a nameless file, which the system removes however the run ends. They have RSF's precision."""

    def __init__(self, name: str, source: Samples | None, folder: str | Path | None) -> None:
        super().__init__(name, source)
        self._file, self._lock = tempfile.TemporaryFile(dir=folder), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.raw.close)

    def write(self, values: ArrayLike) -> None:
        array = as_stored(values, self.is_double)
        self.dtype = array.dtype
        require_finite("the result, in single precision,", array, self._file.tell() // array.itemsize, self.shape)
        self._file.write(array.reshape(-1).view(np.uint8).data)

    def copy(self, source: Samples) -> None:
        """A file is never changed once it has been written, so two can be one."""
        if isinstance(source, OnDisk):
            self._file, self._lock, self.dtype, self._kept_open = source._file, source._lock, source.dtype, source
        else:
            super().copy(source)

    def _at(self, start: int, count: int) -> Array:
        values = np.empty(count, self.dtype)
        with self._lock:
            self._file.seek(start * values.itemsize)
            self._file.readinto(values.data)
        return values


class Tapped(Samples):
    """The samples of another. The first that are read are also shown to `look`, since a pipe cannot be read twice."""

    def __init__(self, source: Samples, look: Callable[[Array], object]) -> None:
        self.name, self.shape, self.dtype, self.keys = source.name, source.shape, source.dtype, source.keys
        self._source, self._looks = source, [look]

    def axis(self, number: int) -> Axis:
        return self._source.axis(number)

    def keep(self, folder: str | Path | None) -> None:
        self._source.keep(folder)

    def _at(self, start: int, count: int) -> Array:
        values = self._source.at(start, count)
        if self._looks and start == 0:
            self._looks.pop()(values)
        return values


def as_stored(values: ArrayLike, is_double: bool) -> Array:
    """In the type that a result has in a file. What is too large for that becomes Inf."""
    real_type = np.float64 if is_double else np.float32
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(values, np.complex64 if np.iscomplexobj(values) else real_type)
