"""Further inputs that go along with the gathers of the main one."""

from collections.abc import Callable, Iterator
from itertools import repeat

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.samples import InMemory, Samples
from seisentropy.io import text
from seisentropy.io.rsf.reader import Reader


def masks(file: Reader, data: Reader, parts: int) -> Iterator[Array]:
    """A value for each trace in each of so many parts of the data, from a file for one part or for all.

    A mask may also have the shape of the data, as many of Madagascar's have.
    """
    samples = data.size // parts
    by_sample = file.size == data.size or (file.size == samples and file.shape[-1] == data.shape[-1])
    count = samples if by_sample else samples // data.shape[-1]
    if file.size not in (count, count * parts):
        raise InputError(f"{file.name} has {file.size} values; it needs one for each trace, {count} to a gather")
    return repeat(file.read(count)) if file.size == count else (file.read(count) for _ in range(parts))


def number_or_file(key: str, value: str | None, open_file: Callable[[str], Samples]) -> Samples | None:
    """A parameter that is one number, or names a file with a value for each trace."""
    if value is None:
        return None
    if text.is_number(value.replace(",", ".", 1)):
        return InMemory.of(f"{key}=", np.array([text.to_float(key, value)]))
    return open_file(value)


def on_grid(file: Reader | None, axes: list[Axis]) -> Array | None:
    """The samples of a file that must lie on these axes. An origin or step that its header omits is taken to agree."""
    if file is None:
        return None
    for number, axis in enumerate([*axes, Axis(1)], 1):
        size = file.axis(number).n if number <= len(axes) else file.gather_count
        origin, step = (file.header.number(f"{key}{number}", value) for key, value in (("o", axis.o), ("d", axis.d)))
        drift = abs(origin - axis.o) + abs(step - axis.d) * (axis.n - 1)
        if size != axis.n or (number <= len(axes) and drift > 0.01 * abs(axis.d)):
            raise InputError(
                f"{file.name} is on another grid: it has n{number}={size} o{number}={origin:g} d{number}={step:g}, "
                f"and needs n{number}={axis.n} o{number}={axis.o:g} d{number}={axis.d:g}"
            )
    return file.whole().reshape([axis.n for axis in reversed(axes)])
