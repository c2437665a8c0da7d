"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from seisentropy.io import text

# But not a spreadsheet's errors, nor the unit in "error %".
COMMENT = re.compile(r'(?:^["\s]*|\s)(?:#(?!DIV/0!|N/A|[A-Z]+[!?])|(?<![a-z] )%|%(?![,;\t]|$)|//|!|```)(.*)')
_MAY_HAVE_COMMENT = re.compile(r"[#%/!`]")
# Thousands marks that cannot be decimal marks, since one of the other kind follows or since they are spaces.
_THOUSANDS = re.compile(r"(?<=\d)(?:,(?=\d{3}(?:,\d{3})*\.\d)|\.(?=\d{3}(?:\.\d{3})*,\d)|[\xa0\u202f\'](?=\d{3}\b))")
_MAY_HAVE_THOUSANDS = re.compile(r"[,\xa0\u202f']")
_NOT_BLANK = re.compile(r'[^\s,;"]')
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_STARTS_AS_NUMBER = re.compile(r"[+\-\u2212]?[.,]?\d|nan$|inf$|n/a$", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def content(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The numbered lines without comments and blanks."""
    for number, line in lines:
        kept = COMMENT.sub("", line) if _MAY_HAVE_COMMENT.search(line) else line
        if _NOT_BLANK.search(kept):
            yield number, kept


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = [text.unquote(word) for word in _WORD.findall(line)] if '"' in line else line.split()
    elif '"' in line:
        cells = [
            cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
        ]
    else:
        cells = [cell.strip() for cell in line.split(separator)]
    return [_THOUSANDS.sub("", cell) for cell in cells] if _MAY_HAVE_THOUSANDS.search("".join(cells)) else cells


def find_separator(lines: list[str], decimal: str | None) -> str | None:
    """The one that gives the most numbers; of equals, the first. None stands for white space."""

    def yield_of(separator: str | None) -> float:
        rows = [split(line, separator) for line in lines]
        return sum((count_numbers(row) / max(1, sum(map(bool, row)))) ** 4 * count_numbers(row) for row in rows)

    return max([";", "\t", None, *([] if decimal == "comma" and '"' not in lines[-1] else [","])], key=yield_of)


def trimmed(cells: list[str], width: int) -> list[str]:
    """Spreadsheets pad short rows, such as titles, to the width of the widest."""
    return cells[:width] if len(cells) > width and not any(cells[width:]) else cells


def is_number(cell: str) -> bool:
    return text.is_number(cell.replace(",", ".", 1))


def count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def looks_numeric(cell: str) -> bool:
    """A number, or one that is damaged or missing."""
    return bool(_STARTS_AS_NUMBER.match(cell))
