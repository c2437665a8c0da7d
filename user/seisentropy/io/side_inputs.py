"""Further inputs that go along with the gathers of the main one."""

from collections.abc import Iterator
from itertools import repeat

from seisentropy.checks import Array, InputError
from seisentropy.io import rsf, text
from seisentropy.io.reader import Reader


def for_each(file: Reader, count: int, parts: int) -> Iterator[Array]:
    """One value for each of `count` traces in each part of the data, from a file for one part or for all."""
    if file.size not in (count, count * parts):
        raise InputError(f"{file.name} has {file.size} values; it needs one for each trace, {count} to a gather")
    return repeat(file.read(count)) if file.size == count else (file.read(count) for _ in range(parts))


def masks(file: Reader, data: Reader, parts: int) -> Iterator[Array]:
    """As `for_each`, but a mask may also have the shape of the data, as many of Madagascar's have."""
    samples = data.size // parts
    by_sample = file.size == data.size or (file.size == samples and file.shape[-1] == data.shape[-1])
    return for_each(file, samples if by_sample else samples // data.shape[-1], parts)


def number_or_file(key: str, value: str | None, data: Reader) -> Iterator[Array | float | None]:
    """A parameter that is one number, or names a file with a value for each trace."""
    if value is None or text.is_number(value.replace(",", ".", 1)):
        return repeat(None if value is None else text.to_float(key, value))
    file = rsf.open_input(value)
    return repeat(file.read(1)) if file.size == 1 else for_each(file, data.axis(2).n, data.gather_count)
