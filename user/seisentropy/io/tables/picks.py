"""Recognise a table of traveltime picks by the names of its columns, and put it in the order that sfmetomo takes."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io.rsf.header import Axis

_ENDS = {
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
        f"(?:{'|'.join(_ENDS.values())}|ray|pick|row|trace|station|channel|chan|line|well|borehole|record|unnamed)?"
        "(?:id|no|nr|num|number|idx|index|name|label|0)?|ffid|fldr|i|n"
    ),
}
_ROLES = {
    f"{end} {coordinate}": re.compile(f"(?:(?:{ends})(?:{words})|(?:{words})(?:{ends}))(?:coord|pos)?")
    for end, ends in _ENDS.items()
    for coordinate, words in _COORDINATES.items()
} | _ROLES
_UNIT = re.compile(r"(.+?)\s*(?:[(\[{]\s*(.*?)\s*[)\]}]|/\s*\(?(\w+|%)\)?|(%))\s*")
_BARE_UNITS = (
    "s",
    "sec",
    "seconds",
    "ms",
    "msec",
    "us",
    "µs",
    "μs",
    "ns",
    "m",
    "meters",
    "metres",
    "km",
    "cm",
    "mm",
    "ft",
    "feet",
)
OFF_LINE = 0.02  # of the length of a survey, which is how far its stations may lie from one vertical plane


@dataclass(frozen=True)
class Name:
    words: str
    role: str = ""
    unit: str = ""

    @classmethod
    def of(cls, words: str) -> "Name":
        match = _UNIT.fullmatch(words[:100])
        base, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (words[:100], "")
        letters = re.sub(r"[\W_]", "", base.lower())
        bare = [
            (letters.removesuffix(end), each)
            for each in _BARE_UNITS
            for end in (each, "in" + each)
            if letters.endswith(end)
        ]
        for stem, its_unit in [(letters, unit), *([] if unit else bare)]:
            role = next((role for role, pattern in _ROLES.items() if pattern.fullmatch(stem)), "")
            is_time = role in ("time", "deviation")
            if role and (stem == letters or (role != "label" and is_time == Axis(unit=its_unit).is_time)):
                return cls(words, role, its_unit)
        return cls(words, unit=unit)


def best_names(candidates: list[list[str]]) -> list[Name]:
    """The line that names most columns as those of picks; of equals, the last. Units may have a line of their own."""
    readings = [[Name.of(words) for words in line] for line in candidates[-40:]]
    best = max(reversed(readings), key=lambda names: sum(name.role not in ("", "label") for name in names), default=[])
    for line in candidates:
        units = [words.strip("()[] ") for words in line]
        if any(units) and all(unit.lower() in (*_BARE_UNITS, "", "-", "%") for unit in units):
            return [
                Name(name.words, name.role, name.unit or unit.strip("-"))
                for name, unit in zip(best, units, strict=True)
            ]
    return best


def pick_columns(names: dict[int, Name], file: str) -> dict[str, int] | None:
    """The column of each role, if the names of these numeric columns make up picks."""
    taken = [name.role for name in names.values()]
    # Beside tx_x and rx_x, plain tx and rx number the stations.
    names = {
        i: name for i, name in names.items() if name.words.lower() not in ("tx", "rx") or taken.count(name.role) < 2
    }
    roles = {name.role: index for index, name in names.items() if name.role not in ("", "label")}
    known = [name.role for name in names.values() if name.role in roles]
    sources, receivers = ({role.split()[1] for role in roles if role.startswith(end)} for end in _ENDS)
    unknown = ", ".join(name.words for name in names.values() if not name.role)
    vertical = [{"z" if each == "elevation" else each for each in found} for found in (sources, receivers)]
    if (
        "time" in roles
        and len(known) == len(roles)
        and "x" in sources
        and len(vertical[0]) > 1
        and vertical[0] == vertical[1]
    ):
        if unknown:
            warnings.warn(
                f"in {file}, the columns {unknown} are not understood and are left out; see columns=", stacklevel=2
            )
        return roles
    if len(names) in (5, 6) or (len(names) > 6 and roles):
        what = f"the names {unknown} are not understood" if unknown else "the names do not make up a pick"
        warnings.warn(
            f"in {file}, {what}, so the columns keep their order; sfmetomo takes source x and z, receiver x and z, "
            "time and its deviation, which columns= can choose",
            stacklevel=2,
        )
    return None


def as_picks(columns: dict[str, Array], names: dict[str, Name], file: str) -> tuple[Array, dict[str, str]]:
    """The picks, in the units of the source's x and of the time; and header keys that name those units."""
    lengths, times = Axis(unit=names["source x"].unit), Axis(unit=names["time"].unit)
    for role, name in names.items():
        own = Axis(unit=name.unit)
        if role == "deviation" and name.unit == "%":
            columns[role] = columns[role] * columns["time"] / 100
        elif role == "deviation" and own.is_time and times.is_time:
            columns[role] = columns[role] * (times.second / own.second)
        elif own.metre and lengths.metre and own.metre != lengths.metre:
            columns[role] = columns[role] * (lengths.metre / own.metre)
    has_depth = any(role.endswith((" z", " elevation")) for role in columns)
    across = [columns[f"{end} x"] for end in _ENDS]
    if has_depth and "source y" in columns:
        across = np.split(
            along_line(np.concatenate(across), np.concatenate([columns[f"{end} y"] for end in _ENDS]), file), 2
        )
    down = [_depths(columns, end) for end in _ENDS]
    rest = [columns[role] for role in ("time", "deviation") if role in columns]
    keys = {key: axis.unit for key, axis in (("pick_unit", lengths), ("pick_tunit", times)) if axis.unit}
    return np.column_stack([across[0], down[0], across[1], down[1], *rest]), keys


def _depths(columns: dict[str, Array], end: str) -> Array:
    """With both a depth and an elevation, the depth is below that elevation, as in a borehole."""
    depth, elevation = columns.get(f"{end} z"), columns.get(f"{end} elevation")
    if depth is None and elevation is None:
        return columns[f"{end} y"]
    return np.subtract(0 if depth is None else depth, 0 if elevation is None else elevation)


def along_line(x: Array, y: Array, file: str) -> Array:
    """Map coordinates as one distance. That is x or y itself where the other is constant."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return x if np.ptp(y) == 0 else y
    places = np.array([x - x.mean(), y - y.mean()]) / max(np.ptp(x), np.ptp(y))
    direction = np.linalg.eigh(places @ places.T)[1][:, 1]
    east, north = direction * np.sign(direction[np.abs(direction).argmax()])
    along, aside = (x - x[0]) * east + (y - y[0]) * north, (y - y[0]) * east - (x - x[0]) * north
    if np.ptp(aside) > 2 * OFF_LINE * np.ptp(along):
        raise InputError(f"the stations of {file} are not on one line of the map; tomography here is in a plane")
    warnings.warn(f"the map coordinates of {file} are turned into distance along the line", stacklevel=2)
    return along - along.min()
