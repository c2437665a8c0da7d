"""pyGIMLi's traveltime files: a count and a list of stations, then a count and a list of picks."""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import text
from seisentropy.io.tables.picks import along_line, are_northings, from_map
from seisentropy.io.units import factor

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
        warnings.warn(f"{name} has more picks than its count of {len(picks['t'])}; the rest is ignored", stacklevel=2)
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
        warnings.warn(f"in {name}, the columns {', '.join(unknown)} are not understood and are left out", stacklevel=2)
    return used


def _in_si_units(columns: dict[str, Array], units: dict[str, str], name: str) -> dict[str, Array]:
    """Each column has its own unit, so an err without one is in seconds even beside t/ms."""
    for key, unit in sorted(units.items(), key=lambda item: item[0] == "err"):
        if key == "err" and unit == "%":
            columns[key] = columns[key] * columns["t"] / 100
        elif unit and key in ("t", "err", *STATIONS.known):
            if (scale := factor(unit, "m" if key in STATIONS.known else "s")) is None:
                raise InputError(f"in {name}, the unit of {key}/{text.shorten(unit)} is not known")
            columns[key] = columns[key] * scale
    return columns
