"""Further inputs that go along with the gathers of the main one."""

from collections.abc import Iterator
from itertools import repeat

from seisentropy.checks import Array, InputError
from seisentropy.io import rsf, text
from seisentropy.io.reader import Reader


def for_each_gather(file: Reader, data: Reader, count: int, what: str) -> Iterator[Array]:
    """`count` values for each gather, from a file that has them for one gather or for all."""
    if file.size not in (count, count * data.gather_count):
        raise InputError(f"{file.name} has {file.size} values; it needs one for each {what}, {count} to a gather")
    if file.size == count:
        return repeat(file.read(count))
    return (file.read(count) for _ in range(data.gather_count))


def number_or_file(key: str, value: str | None, data: Reader) -> Iterator[Array | float | None]:
    """A parameter that is one number, or names a file with a value for each trace."""
    if value is None or text.is_number(value.replace(",", ".", 1)):
        return repeat(None if value is None else text.to_float(key, value))
    file = rsf.open_input(value)
    return repeat(file.read(1)) if file.size == 1 else for_each_gather(file, data, data.axis(2).n, "trace")
