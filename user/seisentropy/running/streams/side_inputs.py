"""Further inputs that go along with the gathers of the main one."""

from collections.abc import Iterator
from itertools import repeat

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry.record import Geometry
from seisentropy.io import text
from seisentropy.io.rsf.arrays import geometry_in
from seisentropy.io.rsf.reader import Reader
from seisentropy.running import rsf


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


def number_or_file(
    key: str, value: str | None, data: Reader, metre: float | None = None
) -> Iterator[Array | float | None]:
    """A parameter that is one number, or names a file with a value for each trace.

    A file whose `unit=` is a length is converted to the unit that has this `metre`.
    """
    if value is None or text.is_number(value.replace(",", ".", 1)):
        return repeat(None if value is None else text.to_float(key, value))
    file = rsf.open_input(value)
    own = Axis(unit=file.keys.get("unit", "")).metre
    scale = metre / own if metre and own else 1
    each = repeat(file.read(1)) if file.size == 1 else for_each(file, data.axis(2).n, data.gather_count)
    return (values * scale for values in each)


def geometry_for(data: Reader, file: Reader) -> Geometry:
    """That of all the traces, or of one gather if all are alike."""
    geometry, traces = geometry_in(file), data.axis(2).n
    if geometry.offset.size not in (traces, traces * data.gather_count):
        raise InputError(
            f"{file.name} is for {geometry.offset.size} traces, and the data has {traces * data.gather_count}; "
            "window or sort the two alike"
        )
    sizes = [[n for n in shape if n > 1] for shape in (geometry.shape, data.shape[:-1])]
    if sizes[0] != sizes[1] and sorted(sizes[0]) == sorted(sizes[1]):
        raise InputError(
            f"the axes of {file.name} are in another order than those of the data; transpose the two alike"
        )
    return geometry.reshape(-1)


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
