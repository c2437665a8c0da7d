"""Geo-EAS and GSLIB files: a title, the number of columns, a line for the name of each, and the rows."""

import warnings

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io.tables.headings import Heading
from seisentropy.io.tables.rows import count_numbers, looks_numeric

SUFFIXES = (".eas", ".geoeas", ".gslib")
MISSING = 1e21  # Geo-EAS writes 1e31, and GSLIB ±1e21
CUSTOMARY = (-999, -999.25, -9999, -99999, -9966699)  # missing too, where no other value of the column is near


def geo_eas_heading(lines: list[str], name: str) -> Heading | None:
    """From the first lines of a file. The count may be followed by the sizes of a grid."""
    words, named_so = "".join(lines[1:2]).split(), name.lower().endswith(SUFFIXES)
    if not (words and words[0].isascii() and words[0].isdecimal() and len(words[0]) < 4 and int(words[0])):
        return None
    count = int(words[0])
    names = [line.strip() for line in lines[2 : 2 + count]]
    below = ((number, line.replace(",", " ").split()) for number, line in enumerate(lines[2 + count :], 3 + count))
    number, first = next(((number, cells) for number, cells in below if cells), (0, []))
    numeric = [len(cells) for line in names if count_numbers(cells := line.split()) == len(cells)]
    if not named_so:
        is_header = (
            all(names) and len(numeric) < count and max(numeric, default=1) == 1 and first and looks_numeric(first[0])
        )
        if not is_header or (len(words) > 1 and (count_numbers(words) < len(words) or len(first) != count)):
            return None
    if not first:
        raise InputError(f"{name} has no rows of numbers after its {count} names")
    if len(first) != count and len(lines[number - 1].split()) != count:
        raise InputError(f"line 2 of {name} announces {count} columns, but line {number} has {len(first)}")
    if count > 1 and count in numeric:
        raise InputError(f"line 2 of {name} announces {count} columns, but fewer names follow it")
    return Heading(number, count, [names])


def without_missing(table: Array, name: str) -> Array:
    missing = np.zeros(len(table), bool)
    for column in table.T:
        missing |= np.abs(column) >= MISSING * 0.999
        marked = np.isin(column, CUSTOMARY)
        if marked.any() and column[~marked & (column > -MISSING * 0.999)].min(initial=0) > column[marked].max() / 2:
            missing |= marked
    if missing.all():
        raise InputError(f"every row of {name} has a missing value; choose other columns with columns=")
    if missing.any():
        warnings.warn(f"{missing.sum()} rows of {name} have a missing value and are left out", stacklevel=2)
    return table[~missing] if missing.any() else table
