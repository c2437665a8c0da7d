"""Traveltime picks, put in the order that sfmetomo takes: source x and z, receiver x and z, time, and its deviation.

In a table, the names of the columns tell what each one holds and in which unit. `best_names` reads them, `pick_columns`
checks that they make up a pick, and `as_picks` converts the numbers. Stations that are given on a map become distances
along their line. The last part reads the files that refraction software saves, by `read_pick_file`.
"""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

import numpy as np

from seisentropy.core.axes import METRES, SECONDS, unit_factor
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.io import text

# From the named columns to picks in one vertical plane.

# What the names of a table's columns mean for traveltime picks.

ENDS = {
    "source": "s|src|sou|source|shot|shotpoint|sp|tx?|trans|transmitter|start|from|1",
    "receiver": "g|r|rx|rec|recv|rcv|rcvr|receiver|geo|geophone|group|sensor|hydrophone|end|to|2",
}
_COORDINATES = {
    "x": "x|east|easting|dist|distance|pos|position",
    "y": "y|north|northing",
    "z": "z|dep|depth|tvd",
    "elevation": "el|elev|elevation|height|alt|altitude",
}
_TIME = (
    "(?:obs|observed|meas|measured|picked|pick|first|fb)?(?:travel|trav|arrival|break)?(?:t|tt|time)"
    "|pick|fb|fbp|firstbreak|(?:first)?arrival"
)
_DEVIATION = "sd|std|stdev|stddev|standarddeviation|dev|deviation|sig|sigma|err|error|unc|uncert|uncertainty"
_ROLES = {
    "time": re.compile(f"(?:{_TIME})(?:obs|observed|meas|pick|picked|p)?"),
    "deviation": re.compile(f"(?:{_TIME})?(?:{_DEVIATION})(?:t|time)?|dt"),
    "label": re.compile(
        f"(?:{'|'.join(ENDS.values())}|ray|pick|row|trace|station|channel|chan|line|well|borehole|record|unnamed)?"
        "(?:id|no|nr|num|number|idx|index|name|label|0)?|ffid|fldr|i|n"
    ),
}
_ROLES = {
    f"{end} {coordinate}": re.compile(f"(?:(?:{ends})(?:{words})|(?:{words})(?:{ends}))(?:coord|pos)?")
    for end, ends in ENDS.items()
    for coordinate, words in _COORDINATES.items()
} | _ROLES
_UNIT = re.compile(r"(.+?)\s*(?:[(\[{]\s*(.*?)\s*[)\]}]|/\s*\(?(\w+|%)\)?|(%))\s*")
_ABOVE_SEA = re.compile(r"a\.?m?\.?s\.?l\b", re.IGNORECASE)
_REFERENCE = re.compile(r" ?(?:a\.?m?\.?s\.?l|b\.?g\.?[sl])\b\.?", re.IGNORECASE)  # as in m asl, or ft bgs
_HINT = re.compile(r"\b(?:[sgr][xz]|src|source|shot|rec|receiver|geophone)\b", re.IGNORECASE)
_ENDINGS = {end: unit for unit in (*SECONDS, *METRES) for end in (unit, "in" + unit)}


@dataclass(frozen=True)
class Name:
    """The name of a column as it is written, what the column holds if that is understood, and its unit."""

    words: str
    role: str = ""
    unit: str = ""

    @classmethod
    def of(cls, words: str) -> "Name":
        match = _UNIT.fullmatch(words[:100])
        base, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (words[:100], "")
        above_sea = bool(_ABOVE_SEA.search(unit))
        unit = _REFERENCE.sub("", unit)
        letters = re.sub(r"[\W_]", "", base.lower())
        readings = [(letters, unit)]
        if not unit:  # it may end the name, as in t_ms or "time in ms"
            readings += [(letters.removesuffix(end), each) for end, each in _ENDINGS.items() if letters.endswith(end)]
        for stem, its_unit in readings:
            role = next((role for role, pattern in _ROLES.items() if pattern.fullmatch(stem)), "")
            is_time = role in ("time", "deviation")
            if role and (stem == letters or (role != "label" and is_time == (its_unit in SECONDS))):
                return cls(words, role.replace(" z", " elevation") if above_sea else role, its_unit)
        return cls(words, unit=unit)


def best_names(candidates: list[list[str]], width: int, file: str) -> list[Name]:
    """Of the ways to split the lines above a table into words, the one that names most columns as those of picks.

    Of equals it is the last. Units may have a line of their own.
    """
    readings = [names for words in candidates[-100:] if (names := _fitted(words, width))]
    best = max(reversed(readings), key=_count_known, default=[])
    if 5 <= width <= 8 and not best and any(len(_HINT.findall(" ".join(words))) > 1 for words in candidates):
        warn("heading_misfits", f"the heading of {file} does not fit its {width} columns, so they keep their order")
    for line in candidates:
        below = [words.strip("()[]- ") for words in line]
        if (
            len(below) == len(best)
            and any(below)
            and all(unit.lower() in (*SECONDS, *METRES, "", "%") for unit in below)
        ):
            return [replace(name, unit=name.unit or unit) for name, unit in zip(best, below, strict=True)]
    return best


def _count_known(names: Sequence[Name]) -> int:
    return sum(name.role not in ("", "label") for name in names)


def _fitted(words: list[str], width: int) -> list[Name]:
    """One name for each column. Too many words may be names of several words, or end in those of empty columns."""
    if len(words) == width:
        return [Name.of(word) for word in words]
    if not 5 <= width < len(words) <= min(40, 3 * width):
        return []

    @cache
    def grouped(first: int, count: int) -> tuple[Name, ...] | None:
        if count == 0 or first >= len(words):
            return () if (first, count) == (len(words), 0) else None
        rests = ((end, grouped(end, count - 1)) for end in range(first + 1, first + 5))
        options = [(Name.of(" ".join(words[first:end])), *rest) for end, rest in rests if rest is not None]
        return max(options, key=lambda names: len({name.role for name in names} - {"", "label"}), default=None)

    names = max([Name.of(word) for word in words[:width]], list(grouped(0, width) or ()), key=_count_known)
    return names if _count_known(names) >= 4 else []


# From the named columns to picks in one vertical plane.

DEEPEST = 1e5  # in metres or feet. No station is so deep or so high, and most northings are larger
_ON_THE_MAP = re.compile("east|north", re.IGNORECASE)
MOST_SLIPS = 0.05  # share of the stations that can be off the line by mistake
OFF_LINE = 0.02  # of the length of a survey, which is how far its stations may lie from one vertical plane


def pick_columns(names: dict[int, Name], file: str) -> dict[str, int] | None:
    """The column of each role, if the names of these numeric columns make up picks."""
    taken = [name.role for name in names.values()]
    # Beside tx_x and rx_x, plain tx and rx number the stations.
    names = {i: x for i, x in names.items() if x.words.lower() not in ("tx", "rx") or taken.count(x.role) < 2}
    strangers = [index for index, name in names.items() if not name.role]
    if len(strangers) == 1 and "time" not in taken and sum(" " in role for role in taken) >= 4:
        names[strangers[0]] = replace(names[strangers[0]], role="time")
        warn("time_column", f"in {file}, {names[strangers[0]].words} is not understood, and is taken for the time")
    roles = {name.role: index for index, name in names.items() if name.role not in ("", "label")}
    known = [name.role for name in names.values() if name.role in roles]
    sources, receivers = ({role.split()[1] for role in roles if role.startswith(end)} for end in ENDS)
    unknown = ", ".join(name.words for name in names.values() if not name.role)
    sources, receivers = ({"z" if each == "elevation" else each for each in found} for found in (sources, receivers))
    has_both_ends = "x" in sources and len(sources) > 1 and sources == receivers
    if "time" in roles and len(known) == len(roles) and has_both_ends:
        if unknown:
            what = f"the columns {unknown} are not understood and are left out"
            warn("unknown_columns", f"in {file}, {what}; see columns=")
        return roles
    if len(names) in (5, 6) or (len(names) > 6 and roles):
        what = f"the names {unknown} are not understood" if unknown else "the names do not make up a pick"
        order = "sfmetomo takes source x and z, receiver x and z, time and its deviation, which columns= can choose"
        warn("column_order", f"in {file}, {what}, so the columns keep their order; {order}")
    return None


def as_picks(columns: dict[str, Array], names: dict[str, Name], file: str) -> tuple[Array, dict[str, str]]:
    """The picks, in the units of the source's x and of the time; and header keys that name those units."""
    lengths, times = names["source x"].unit, names["time"].unit
    for role, name in names.items():
        common = times if role in ("time", "deviation") else lengths
        if role == "deviation" and name.unit == "%":
            columns[role] = columns[role] * columns["time"] / 100
        elif name.unit and common and name.unit.lower() != common.lower():
            if (factor := unit_factor(name.unit, common)) is None:
                remedy = "rename it, or choose the columns with columns= to take the numbers as they stand"
                raise InputError(f"in {file}, the unit of {name.words} cannot be converted to {common}; {remedy}")
            columns[role] = columns[role] * factor
            warn("unit_converted", f"in {file}, {name.words} is converted to {common}")
    has_depth = any(role.endswith((" z", " elevation")) for role in columns)
    across = [columns[f"{end} x"] for end in ENDS]
    down = [_depths(columns, end) for end in ENDS]
    if "source y" in columns:
        x, y = np.concatenate(across), np.concatenate([columns[f"{end} y"] for end in ENDS])
        rows = np.tile(np.arange(1, len(x) // 2 + 1), 2)
        if has_depth:
            across = np.split(along_line(x, y, file, rows), 2)
        elif are_northings(y) or any(_ON_THE_MAP.search(name.words) for name in names.values()):
            across, down = (np.split(values, 2) for values in from_map(x, y, file, rows))
    rest = [columns[role] for role in ("time", "deviation") if role in columns]
    keys = {key: unit for key, unit in (("pick_unit", lengths), ("pick_tunit", times)) if unit}
    return np.column_stack([across[0], down[0], across[1], down[1], *rest]), keys


def _depths(columns: dict[str, Array], end: str) -> Array:
    """With both a depth and an elevation, the depth is below that elevation, as in a borehole."""
    depth, elevation = columns.get(f"{end} z"), columns.get(f"{end} elevation")
    if depth is None and elevation is None:
        return columns[f"{end} y"]
    return np.subtract(0 if depth is None else depth, 0 if elevation is None else elevation)


def are_northings(y: Array) -> bool:
    """Whether these coordinates are too large, and too close together, to be depths or elevations."""
    low, high = np.quantile(np.abs(y), [MOST_SLIPS, 1 - MOST_SLIPS])
    return bool(low > max(DEEPEST, 10 * (high - low)))


def from_map(x: Array, y: Array, file: str, rows: Array) -> tuple[Array, Array]:
    """Stations with no height: a line on level ground, or else a survey in the plane of the map."""
    if _distances(x, y, file, rows) is None:
        cause = f"the stations of {file} have no height and are not on one line"
        warn("map_tomogram", f"{cause}, so a tomogram of them is a map, with northing in place of depth")
        return x, y
    warn("level_ground", f"the stations of {file} have no height, so the ground is taken to be level")
    return along_line(x, y, file, rows), np.zeros_like(x)


def along_line(x: Array, y: Array, file: str, rows: Array) -> Array:
    """Map coordinates as one distance. That is x or y itself where the other is constant.

    `rows` has the number that each point has for the user.
    """
    if (distances := _distances(x, y, file, rows)) is None:
        raise InputError(f"the stations of {file} are not on one line of the map; tomography here is in a plane")
    if np.ptp(x) and np.ptp(y):
        warn("map_coordinates", f"the map coordinates of {file} are turned into distance along the line")
    return distances


def _distances(x: Array, y: Array, file: str, rows: Array) -> Array | None:
    """Along the line, if there is one. A few stations far from a line that all the others lie on are mistakes."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return x if np.ptp(y) == 0 else y
    points = np.column_stack([x - np.median(x), y - np.median(y)])
    misfit = np.hypot(*points.T)
    for _ in range(3):
        usual = misfit <= np.quantile(misfit, 1 - MOST_SLIPS)
        along, aside = _along_and_aside(points, points[usual])
        misfit = np.abs(aside)
    astray = misfit > 2 * OFF_LINE * np.ptp(along[usual])
    if astray.mean() > MOST_SLIPS or np.ptp(aside[~astray]) > 2 * OFF_LINE * np.ptp(along[~astray]):
        return None
    if astray.any():
        cause = f"row {rows[astray.argmax()]} has a station {misfit[astray.argmax()]:.4g} off the line"
        raise InputError(f"in {file}, {cause} that the others are on; correct its coordinates, or remove it")
    return along - along.min()


def _along_and_aside(points: Array, fitted: Array) -> tuple[Array, Array]:
    """From the straight line that best fits some of the points."""
    centred = (fitted - fitted.mean(axis=0)) / (np.abs(fitted).max() or 1)
    direction = np.linalg.eigh(centred.T @ centred)[1][:, 1]
    east, north = direction * np.sign(direction[np.abs(direction).argmax()])
    return (points - fitted.mean(axis=0)) @ [east, north], (points - fitted.mean(axis=0)) @ [-north, east]


# The files in which refraction software saves its picks.

# The files in which refraction software saves its picks.

_Rows = Iterator[tuple[int, str]]  # the lines that are not blank, each with its number
_VS_START = re.compile(r"\s*1996\s+0\s+\d+\.\d+\s*")
_COUNTS, _SLASH = re.compile(r"\s*(\d{1,9})\s+(\d{1,9})\s*"), re.compile(r"\s*/\s*(\S+)\s*")
_COMMENT = re.compile(r"#+|//+|(?<![/(\[])%+|!")
_NAME = re.compile(r"([^\s,;/(\[]+)(?:\s*/?\s*[(\[]([^)\]]*)[)\]]|/([^\s,;]+))?")
_ALIASES = {"std": "err", "error": "err", "time": "t", "shot": "s", "geophone": "g"}


def read_pick_file(lines: Iterable[str], name: str) -> tuple[Array, dict[str, str]] | None:
    """The picks and the header keys that name their units, or None if the text is no such file."""
    rows = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    first = next(filter(str.strip, lines), "")
    if counts := _COUNTS.fullmatch(first):
        slashes = map(_SLASH.fullmatch, islice(filter(str.strip, lines), 3 + 2 * int(counts[2])))
        if any(slash and text.is_number(slash[1]) for slash in slashes):
            return _read_receiver_blocks(rows, int(counts[1]), int(counts[2]), name), {"pick_tunit": "s"}
    if _VS_START.fullmatch(first):
        return _read_vs(rows, name), {"pick_tunit": "s"}
    return (_read_sgt(rows, name), {}) if name.lower().endswith(".sgt") or _is_sgt(lines) else None


@dataclass(frozen=True)
class _Section:
    """One of the two lists in pyGIMLi's .sgt file. A count comes first, and a comment may name the columns."""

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


def _is_sgt(lines: Iterable[str]) -> bool:
    """Such a file starts with a count, and a comment names the columns s, g and t."""
    first = next((words for line in islice(lines, 1000) if (words := _COMMENT.split(line)[0].split())), [])
    comments = (_COMMENT.split(line, 1)[-1] for line in lines if _COMMENT.match(line.lstrip()))
    return len(first) == 1 and first[0].isdecimal() and any(map(PICKS.names_in, comments))


def _read_sgt(rows: _Rows, name: str) -> Array:
    """pyGIMLi's list of stations and list of picks, in metres and seconds. Invalid picks are dropped."""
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


def _read(rows: _Rows, name: str, section: _Section) -> dict[str, Array]:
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


def _read_vs(rows: _Rows, name: str) -> Array:
    """SeisImager's first breaks. The second line has the number of shots in its middle, and each shot has a block.

    A block starts with the shot's x and its number of traces. It has a row for each trace: the geophone's x, the time
    in ms, and a layer number. There are no heights, so every depth is 0.
    """
    next(rows)
    _, shots = _pair(next(rows, None), name, "the number of shots", is_count=True)
    picks = array("d")
    for shot in range(1, int(shots) + 1):
        what = f"the position and the number of traces of shot {shot}"
        source, traces = _pair(next(rows, None), name, what, is_count=True)
        for _ in range(int(traces)):
            receiver, time = _pair(next(rows, None), name, f"a pick of shot {shot}")
            picks.extend([source, 0, receiver, 0, time / 1e3])
    if not picks:
        raise InputError(f"{name} has no picks")
    if rest := next((number for number, line in rows if "".join(line.split()).strip("0.\x1a")), 0):
        warn("rest_ignored", f"{name} goes on after its {shots:.0f} shots; from line {rest} it is not read")
    return np.reshape(picks, (-1, 5))


def _read_receiver_blocks(rows: _Rows, shots: int, geophones: int, name: str) -> Array:
    """First breaks in a block for each shot, after two lines of heading. A slash and the shot's x end each block.

    A block has a row for each geophone: its x, the time in ms, and perhaps a layer number. Every depth is 0.
    """
    picks, block = list[list[float]](), list[list[float]]()
    for number, line in islice(rows, 2, None):
        if not (slash := _SLASH.fullmatch(line)):
            block.append(_pair((number, line), name, "a geophone's x and its time", fewest=2))
        elif len(block) != geophones:
            cause = f"line {number} of {name} ends a shot of {len(block)} picks"
            raise InputError(f"{cause}, but the first line says {geophones}")
        else:
            source = text.to_float(f"in line {number} of {name}, the shot's position", slash[1])
            picks += [[source, 0, receiver, 0, time / 1e3] for receiver, time in block]
            block = []
    if block or not picks or len(picks) != shots * geophones:
        raise InputError(f"{name} should have {shots} shots of {geophones} picks, each ended by / and the shot's x")
    return np.array(picks)


def _pair(row: tuple[int, str] | None, name: str, what: str, is_count: bool = False, fewest: int = 3) -> list[float]:
    """The first two numbers of a row that has from `fewest` to three. With `is_count`, the second must be a count."""
    if row is None:
        raise InputError(f"{name} ends before {what}")
    number, line = row
    where, words = f"line {number} of {name}", line.split()
    if not fewest <= len(words) <= 3:
        columns = "three" if fewest == 3 else "two or three"
        raise InputError(f"{where} should be {what}, in {columns} columns: {text.shorten(' '.join(words))}")
    pair = [text.to_float(f"in {where}, column {column}", word) for column, word in enumerate(words[:2], 1)]
    if is_count and (pair[1] < 0 or not pair[1].is_integer()):
        raise InputError(f"{where} should be {what}; is a count above it wrong?")
    return pair
