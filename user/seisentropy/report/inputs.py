"""The files that the steps wrote beside their result."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry.record import Geometry
from seisentropy.io.rsf.reader import Reader
from seisentropy.report.log import Log
from seisentropy.running.side_inputs import geometry_for

MOST_COLUMNS = 800  # of the picture of all wavelets


@dataclass(frozen=True)
class Wavelets:
    axis: Axis
    columns: Array  # along the line, each with a peak of 1
    count: int  # of all the wavelets, which may be more than the columns
    of_gather: dict[int, Array]


@dataclass(frozen=True)
class Sources:
    """All that a page is made from. The arrays have a value for each gather, and `heave` is gathers by traces."""

    before: Reader
    after: Reader
    log: Log | None
    segy_text: str
    geometry: Geometry | None = None  # gathers by traces
    multiples: Reader | None = None
    primaries: Reader | None = None
    wavelet: Reader | None = None
    halves: Reader | None = None
    trust: Array | None = None
    phase_error: Array | None = None
    heave: Array | None = None
    cable: Array | None = None
    q: Array | None = None
    cable_unit: str = ""

    def ran(self, program: str) -> bool:
        """After the input was made, as the headers tell."""
        old, new = (sum(program in words for words, _ in x.header.steps()) for x in (self.before, self.after))
        return new > old

    @property
    def is_deconvolved(self) -> bool:
        return self.trust is not None or self.ran("sfmeshot") or self.ran("sfmedebubble")

    @property
    def length_unit(self) -> str:
        return {1.0: "m", 3.28: "ft"}.get(round(self.geometry.metre or 0, 2), "") if self.geometry else ""

    @cached_property
    def empty_records(self) -> Array:
        return (self.log or Log()).warned("the record holds no reflections", self.before.gather_count)


def sources_of(before: Reader, files: dict[str, Reader | None], log: Log | None, segy_text: str) -> Sources:
    """`files` are sfmereport's further inputs, by their keys."""
    given, count = {key: file for key, file in files.items() if file}, before.gather_count
    if "after" not in given:
        raise InputError("name the result with after=")
    for key, other, why in (
        ("halves", "wavelet", "gives the uncertainty of the wavelet"),
        ("primaries", "multiples", "is what the demultiple left"),
    ):
        if key in given and other not in given:
            raise InputError(f"{key}= {why}, so it needs {other}= too")
    for key in given.keys() & {"after", "multiples", "primaries"}:
        require_alike(before, given[key])
    found: dict[str, Any] = given | {"geometry": _geometry(given.get("geometry"), before)}
    for key, most in (("trust", 1), ("phase_error", 90), ("cable", 10**6), ("q", 10**6)):
        found[key] = read_figures(given[key], before, key, most) if key in given else None
    # Rounded to the safe side before they are graded, so that no figure on the page contradicts its grade.
    if "trust" in given:
        found["trust"] = np.floor(100.0 * found["trust"] + 1e-4) / 100
    if "phase_error" in given:
        found["phase_error"] = np.ceil(found["phase_error"] - 1e-4)
    if "heave" in given:
        if given["heave"].size != count * before.axis(2).n:
            raise InputError(f"{given['heave'].name} must have a delay for each trace, as pick= of the same run does")
        found["heave"] = given["heave"].whole().real.reshape(count, -1).astype(float)
    unit = given["cable"].keys.get("unit", "")[:20] if "cable" in given else ""
    return Sources(before, log=log, segy_text=segy_text, cable_unit=unit, **found)


def _geometry(file: Reader | None, data: Reader) -> Geometry | None:
    across = data.axis(2)
    if file:
        line = geometry_for(data, file).reshape(-1, across.n)
        return line[np.arange(data.gather_count) % line.shape[0]] if line.shape[0] < data.gather_count else line
    if across.label.lower() != "offset":
        return None
    return Geometry.of_offsets(np.broadcast_to(across.values, (data.gather_count, across.n)), across.metre)


def require_alike(before: Reader, after: Reader) -> None:
    if before.shape != after.shape:
        sizes = (" by ".join(map(str, file.shape[::-1])) for file in (after, before))
        raise InputError("{} has {} samples, and the input {}; they must be alike".format(after.name, *sizes))
    if "c" in (before.dtype.kind, after.dtype.kind):
        raise InputError("the report is for real traces, and these are complex")
    if before.axis(1).n < 2 or before.axis(1).d <= 0:
        raise InputError("the report needs traces of two samples or more, with a positive d1")


def rows_for_each_gather(file: Reader, rows: int, data: Reader) -> int:
    """How many of the file's rows go with one gather. 0 means that its one row serves the whole line."""
    if rows not in (1, data.gather_count, data.gather_count * data.axis(2).n):
        raise InputError(
            f"{file.name} is for {rows} filters, and the data has {data.gather_count} gathers of {data.axis(2).n} "
            "traces; it must come from the same run"
        )
    return rows // data.gather_count


def read_figures(file: Reader, data: Reader, key: str, most: float) -> Array:
    """One for each gather, from the file that a step wrote. A figure that changes with time gives its mean."""
    is_by_time = key == "q" and file.size == data.gather_count * data.axis(1).n
    each = data.axis(1).n if is_by_time else rows_for_each_gather(file, file.size, data)
    values = [file.read(each).mean() for _ in range(data.gather_count)] if each else file.read(1)
    figures = np.broadcast_to(values, data.gather_count)
    if np.iscomplexobj(figures) or figures.min() < 0 or figures.max() > most:
        raise InputError(f"{file.name} has values outside 0 to {most}, so it is no {key}= file")
    return figures.astype(float)


def gathers_to_show(count: int, trust: Array | None) -> list[int]:
    """Both ends, the middle, and the least trusted of those that have a filter."""
    least = [] if trust is None or not trust.any() else [int(np.where(trust > 0, trust, np.inf).argmin())]
    return sorted({0, count // 2, count - 1, *least})


def read_wavelets(file: Reader, data: Reader, shown: list[int]) -> Wavelets:
    """Where wavelets must share a column, it shows the one least like the others, so that a misfire is not lost."""
    count = file.size // file.axis(1).n
    places = _places(rows_for_each_gather(file, count, data), shown)
    kept, columns = dict[int, Array](), list[Array]()
    rows = enumerate(file.chunks(1))
    for size in np.diff(np.linspace(0, count, min(count, MOST_COLUMNS) + 1).round().astype(int)):
        group = dict(islice(rows, size))
        kept |= {gather: group[row].real for gather, row in places.items() if row in group}
        shapes = np.array([row.real / (np.abs(row).max() or 1) for row in group.values()])
        usual = np.median([*columns[-3:], *shapes], axis=0)
        columns.append(shapes[np.sum((shapes - usual) ** 2, axis=1).argmax()].copy())
    return Wavelets(file.axis(1), np.array(columns), count, kept)


def read_halves(file: Reader, data: Reader, wavelets: Wavelets) -> dict[int, Array]:
    if file.axis(2).n != 2 or file.size != 2 * wavelets.count * wavelets.axis.n:
        raise InputError(f"{file.name} must hold two traces for each wavelet, as halves= of the same run does")
    places = _places(rows_for_each_gather(file, wavelets.count, data), list(wavelets.of_gather))
    pairs: Iterator[tuple[int, Array]] = enumerate(file.chunks(2))
    return {gather: pair.real for row, pair in pairs for gather, place in places.items() if place == row}


def _places(each: int, shown: list[int]) -> dict[int, int]:
    """The row for each gather. If each trace has its own, that of the middle trace."""
    return {gather: gather * each + each // 2 for gather in shown}
