"""First breaks in blocks, one for each shot, as some refraction software saves them.

The first line has the numbers of shots and of geophones, and the second the first geophone's x and their spacing. A
block has a row for each geophone: its x, the time in ms, and a layer number. A slash and the shot's x end the block.
"""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import text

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
