"""What the names of a table's columns mean for traveltime picks."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from seisentropy.io import units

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
_UNITS = (*units.SECONDS, *units.METRES)


@dataclass(frozen=True)
class Name:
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
        bare = [
            (letters.removesuffix(end), each) for each in _UNITS for end in (each, "in" + each) if letters.endswith(end)
        ]
        for stem, its_unit in [(letters, unit), *([] if unit else bare)]:
            role = next((role for role, pattern in _ROLES.items() if pattern.fullmatch(stem)), "")
            is_time = role in ("time", "deviation")
            if role and (stem == letters or (role != "label" and is_time == (its_unit in units.SECONDS))):
                return cls(words, role.replace(" z", " elevation") if above_sea else role, its_unit)
        return cls(words, unit=unit)


def best_names(candidates: list[list[str]], width: int, file: str) -> list[Name]:
    """Of the ways to split the lines above a table into words, the one that names most columns as those of picks.

    Of equals it is the last. Units may have a line of their own.
    """
    readings = [names for words in candidates[-100:] if (names := _fitted(words, width))]
    best = max(reversed(readings), key=_count_known, default=[])
    if 5 <= width <= 8 and not best and any(len(_HINT.findall(" ".join(words))) > 1 for words in candidates):
        warnings.warn(f"the heading of {file} does not fit its {width} columns, so they keep their order", stacklevel=2)
    for line in candidates:
        below = [words.strip("()[]- ") for words in line]
        if len(below) == len(best) and any(below) and all(unit.lower() in (*_UNITS, "", "%") for unit in below):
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
