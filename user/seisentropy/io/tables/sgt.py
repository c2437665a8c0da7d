"""pyGIMLi's traveltime files: a count and a list of stations, then a count and a list of picks."""

import re
from collections.abc import Iterator

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import text

_PICK_NAMES = re.compile(r"#\s*(?=.*\bs\b)(?=.*\bg\b)(?=.*\bt\b)[\w\s/]+", re.IGNORECASE)


def is_sgt(lines: list[str]) -> bool:
    return any(_PICK_NAMES.fullmatch(line.strip()) for line in lines if len(line) < 100)


def read_sgt(lines: list[str], name: str) -> Array:
    """Rows for sfmetomo. Depth is minus the elevation that the file gives. Invalid picks are dropped."""
    rows = ((number, line.strip()) for number, line in enumerate(lines, 1) if line.strip())
    stations, _ = _section(rows, name, ["x", "y", "z"], "stations")
    picks, pick_lines = _section(rows, name, ["s", "g", "t", "err"], "picks")
    if missing := [key for key in ("s", "g", "t") if key not in picks] + ["x"] * ("x" not in stations):
        raise InputError(f"{name} has no column {missing[0]}")
    varying = [stations[key] for key in ("y", "z") if key in stations and stations[key].any()]
    if len(varying) == 2 and np.ptp(varying[0]) > 0:
        raise InputError(f"the stations of {name} vary in both y and z; tomography here is in a plane")
    places = np.c_[stations["x"], 0 - (varying[-1] if varying else 0 * stations["x"])]
    for key in ("s", "g"):
        if (wrong := ~np.isin(picks[key], np.arange(1, len(places) + 1))).any():
            line, value = pick_lines[wrong.argmax()], picks[key][wrong][0]
            raise InputError(f"line {line} of {name} names station {value:g}; there are 1 to {len(places)}")
    errors = [picks["err"]] if "err" in picks and picks["err"].any() else []
    table = np.column_stack(
        [places[picks["s"].astype(int) - 1], places[picks["g"].astype(int) - 1], picks["t"], *errors]
    )
    valid = picks.get("valid", np.ones(len(table))) != 0
    if not valid.any():
        raise InputError(f"{name} marks none of its picks as valid")
    return table[valid]


def _section(
    rows: Iterator[tuple[int, str]], name: str, usual: list[str], what: str
) -> tuple[dict[str, Array], list[int]]:
    """The columns by name, and the line of each row. The names are in a comment, which may give units: t/ms."""
    count, names, values, numbers = None, usual, list[list[float]](), []
    for number, line in rows:
        where, words = f"line {number} of {name}", line.partition("#")[0].split()
        if not words:
            comment = line.lstrip("#").lower().split()
            names = comment if not values and usual[0] in [word.partition("/")[0] for word in comment] else names
        elif count is None:
            count = text.to_int(f"in {where}, the number of {what}", " ".join(words))
        elif values and len(words) != len(values[0]):
            raise InputError(f"{where} has {len(words)} columns where the other {what} have {len(values[0])}")
        else:
            values.append([text.to_float(f"in {where}, a value", word) for word in words])
            numbers.append(number)
            if len(values) == count:
                pairs = zip((word.partition("/") for word in names), np.transpose(values), strict=False)
                return {key: column * (1e-3 if unit == "ms" else 1) for (key, _, unit), column in pairs}, numbers
    raise InputError(f"{name} ends after {len(values)} of its {what}")
