"""The files in which refraction software saves its picks.

SeisImager's .vs files of first breaks: two lines of heading, then a block for each shot.

The second line has the number of shots in its middle. A block starts with the shot's x and its number of traces, and
has a row for each trace: the geophone's x, the time in ms, and a layer number.

First breaks in blocks, one for each shot, as some refraction software saves them.

The first line has the numbers of shots and of geophones, and the second the first geophone's x and their spacing. A
block has a row for each geophone: its x, the time in ms, and a layer number. A slash and the shot's x end the block.
"""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from seisentropy.core.axes import unit_factor
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.io import text
from seisentropy.io.tables.picks import along_line, are_northings, from_map

# pyGIMLi's traveltime files: a count and a list of stations, then a count and a list of picks.

_COMMENT = re.compile(r"#+|//+|(?<![/(\[])%+|!")
_NAME = re.compile(r"([^\s,;/(\[]+)(?:\s*/?\s*[(\[]([^)\]]*)[)\]]|/([^\s,;]+))?")
_ALIASES = {"std": "err", "error": "err", "time": "t", "shot": "s", "geophone": "g"}


@dataclass(frozen=True)
class _Section:
    what: str
    usual: tuple[str, ...]  # the columns of a file that does not name them
    known: tuple[str, ...]
    needed: tuple[str, ...]

    def names_in(self, comment: str) -> list[tuple[str, str]]:
        """Each with its unit, as in t/ms or t/(ms); none if this is a mere remark."""
        found = [(_ALIASES.get(name, name), a or b) for name, a, b in _NAME.findall(comment[:1000].lower())]
        names = [name for name, _ in found]
        enough = 2 * sum(name in self.known for name in names) >= len(names) or len(self.needed) > 1
        return found if enough and all(name in names for name in self.needed) else []


STATIONS = _Section("stations", ("x", "y", "z"), ("x", "y", "z"), ("x",))
PICKS = _Section("picks", ("s", "g", "t", "err"), ("s", "g", "t", "err", "valid"), ("s", "g", "t"))


def is_sgt(lines: Iterable[str]) -> bool:
    """It starts with a count, and a comment names the columns s, g and t."""
    first = next((words for line in islice(lines, 1000) if (words := _COMMENT.split(line)[0].split())), [])
    comments = (_COMMENT.split(line, 1)[-1] for line in lines if _COMMENT.match(line.lstrip()))
    return len(first) == 1 and first[0].isdecimal() and any(map(PICKS.names_in, comments))


def read_sgt(lines: Iterable[str], name: str) -> Array:
    """Rows for sfmetomo, in metres and seconds. Depth is minus the elevation. Invalid picks are dropped."""
    rows = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    places = _places(_read(rows, name, STATIONS), name)
    picks = _read(rows, name, PICKS)
    if len(next((words for _, line in rows if (words := _COMMENT.split(line)[0].split())), [])) > 1:
        warn("rest_ignored", f"{name} has more picks than its count of {len(picks['t'])}; the rest is ignored")
    if "valid" in picks:
        picks = {key: column[picks["valid"] != 0] for key, column in picks.items()}
    if not len(picks["t"]):
        raise InputError(f"{name} marks none of its picks as valid")
    for key in ("s", "g"):
        if (wrong := ~np.isin(picks[key], np.arange(1, len(places) + 1))).any():
            line, value = picks["line"][wrong][0], picks[key][wrong][0]
            raise InputError(f"line {line:.0f} of {name} names station {value:g}; there are 1 to {len(places)}")
    errors = [picks["err"]] if "err" in picks and picks["err"].any() else []
    return np.column_stack([*(places[picks[key].astype(int) - 1] for key in ("s", "g")), picks["t"], *errors])


def _places(stations: dict[str, Array], name: str) -> Array:
    """pyGIMLi's profiles keep the elevation in y. Where z is used, or y is no height, x and y are on the map."""
    x, y, z = (stations.get(key, 0 * stations["x"]) for key in "xyz")
    rows = stations["line"].astype(int)
    if are_northings(y) and not z.any():
        return np.column_stack(from_map(x, y, name, rows))
    return np.column_stack([along_line(x, y, name, rows), 0 - z] if z.any() else [x, 0 - y])


def _read(rows: Iterator[tuple[int, str]], name: str, section: _Section) -> dict[str, Array]:
    """The known columns by name, and the `line` of each row."""
    count, names, width, values = None, [(key, "") for key in section.usual], 0, array("d")
    used: dict[str, int] = {}
    for number, line in rows:
        where, (data, *comment) = f"line {number} of {name}", _COMMENT.split(line, 1)
        words = data.split()
        if not values and (named := section.names_in(data if words else comment[0])):
            names = named
        elif words and count is None:
            count = text.to_int(f"in {where}, the number of {section.what}", " ".join(words))
        elif words:
            if not values:
                width, used = len(words), _used(names[: len(words)], section, name)
            if len(words) != width:
                raise InputError(f"{where} has {len(words)} columns where the other {section.what} have {width}")
            values.extend([number, *(text.to_float(f"in {where}, {key}", words[index]) for key, index in used.items())])
            if len(values) // (1 + len(used)) == count:
                columns = dict(zip(["line", *used], np.reshape(values, (count, -1)).T, strict=True))
                return _in_si_units(columns, {key: names[index][1] for key, index in used.items()}, name)
    raise InputError(f"{name} ends after {len(values) // (1 + len(used))} of its {section.what}")


def _used(names: list[tuple[str, str]], section: _Section, name: str) -> dict[str, int]:
    used = {key: index for index, (key, _) in enumerate(names) if key in section.known}
    if missing := [key for key in section.needed if key not in used]:
        raise InputError(f"the {section.what} of {name} have no column {missing[0]}")
    if unknown := [key for key, _ in names if key not in section.known]:
        warn("unknown_columns", f"in {name}, the columns {', '.join(unknown)} are not understood and are left out")
    return used


def _in_si_units(columns: dict[str, Array], units: dict[str, str], name: str) -> dict[str, Array]:
    """Each column has its own unit, so an err without one is in seconds even beside t/ms."""
    for key, unit in sorted(units.items(), key=lambda item: item[0] == "err"):
        if key == "err" and unit == "%":
            columns[key] = columns[key] * columns["t"] / 100
        elif unit and key in ("t", "err", *STATIONS.known):
            if (scale := unit_factor(unit, "m" if key in STATIONS.known else "s")) is None:
                raise InputError(f"in {name}, the unit of {key}/{text.shorten(unit)} is not known")
            columns[key] = columns[key] * scale
    return columns


# SeisImager's .vs files of first breaks: two lines of heading, then a block for each shot.

_FIRST_LINE = re.compile(r"\s*1996\s+0\s+\d+\.\d+\s*")
_Rows = Iterator[tuple[int, list[str]]]


def is_vs(lines: Iterable[str]) -> bool:
    return bool(_FIRST_LINE.fullmatch(next(filter(str.strip, lines), "")))


def read_vs(lines: Iterable[str], name: str) -> Array:
    """Rows for sfmetomo, with times in seconds. The picks have no heights, so every depth is 0."""
    rows = ((number, line.split()) for number, line in enumerate(lines, 1) if line.strip())
    next(rows, None)
    shots, values = _pair(rows, name, "the number of shots", is_count=True)[1], array("d")
    for shot in range(1, int(shots) + 1):
        source, traces = _pair(rows, name, f"the position and the number of traces of shot {shot}", is_count=True)
        for _ in range(int(traces)):
            receiver, time = _pair(rows, name, f"a pick of shot {shot}")
            values.extend([source, 0, receiver, 0, time / 1e3])
    if not values:
        raise InputError(f"{name} has no picks")
    if rest := next((number for number, words in rows if "".join(words).strip("0.\x1a")), 0):
        warn("rest_ignored", f"{name} goes on after its {shots:.0f} shots; from line {rest} it is not read")
    return np.reshape(values, (-1, 5))


def _pair(rows: _Rows, name: str, what: str, is_count: bool = False) -> tuple[float, float]:
    """The first two numbers of the next row."""
    number, words = next(rows, (0, []))
    if not number:
        raise InputError(f"{name} ends before {what}")
    where = f"line {number} of {name}"
    if len(words) != 3:
        raise InputError(f"{where} should be {what}, in three columns: {text.shorten(' '.join(words))}")
    first, second = (text.to_float(f"in {where}, column {column}", words[column - 1]) for column in (1, 2))
    if is_count and (second < 0 or not second.is_integer()):
        raise InputError(f"{where} should be {what}; is a count above it wrong?")
    return first, second


# First breaks in blocks, one for each shot, as some refraction software saves them.

_COUNTS, _END = re.compile(r"\s*(\d{1,9})\s+(\d{1,9})\s*"), re.compile(r"\s*/\s*(\S+)\s*")


def is_receiver_blocks(lines: Iterable[str]) -> bool:
    filled = filter(str.strip, lines)
    counts = _COUNTS.fullmatch(next(filled, ""))
    ends = map(_END.fullmatch, islice(filled, 2 + 2 * int(counts[2]))) if counts else ()
    return any(end and text.is_number(end[1]) for end in ends)


def read_receiver_blocks(lines: Iterable[str], name: str) -> Array:
    """Rows for sfmetomo, with times in seconds. The picks have no heights, so every depth is 0."""
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    shots, geophones = map(int, next(filled)[1].split())
    picks, block = list[list[float]](), list[list[float]]()
    for number, line in islice(filled, 1, None):
        where, words = f"line {number} of {name}", line.split()
        if end := _END.fullmatch(line):
            if len(block) != geophones:
                raise InputError(f"{where} ends a shot of {len(block)} picks, but the first line says {geophones}")
            source = text.to_float(f"in {where}, the shot's position", end[1])
            picks += [[source, 0, receiver, 0, time / 1e3] for receiver, time in block]
            block = []
        elif len(words) in (2, 3):
            block.append([text.to_float(f"in {where}, column {n}", word) for n, word in enumerate(words[:2], 1)])
        else:
            raise InputError(f"{where} should be a geophone's x and its time: {text.shorten(line.strip())}")
    if block or not picks or len(picks) != shots * geophones:
        raise InputError(f"{name} should have {shots} shots of {geophones} picks, each ended by / and the shot's x")
    return np.array(picks)
