"""SeisImager's .vs files of first breaks: two lines of heading, then a block for each shot.

The second line has the number of shots in its middle. A block starts with the shot's x and its number of traces, and
has a row for each trace: the geophone's x, the time in ms, and a layer number.
"""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import text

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
        warnings.warn(f"{name} goes on after its {shots:.0f} shots; from line {rest} it is not read", stacklevel=2)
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
