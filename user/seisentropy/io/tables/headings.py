"""Where the numbers of a table start, and what stands above them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from seisentropy.checks import InputError
from seisentropy.io.tables.rows import COMMENT, Row, count_numbers, is_number, looks_numeric, split, trimmed

_NAME_WITH_UNIT = re.compile(r"[^\s,;]+(?:\s+[(\[][^)\]]*[)\]])?")
_INTRODUCTION = re.compile(r"^[a-z ]{1,30}[:=]\s*", re.IGNORECASE)  # as in "# Columns: x z"
_LISTED_NAME = re.compile(r"col(?:umn)?\.? ?\d+ ?[:=)-] *(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    first_line: int  # of the numbers
    width: int
    names: list[list[str]]  # the words of every line above them that could name the columns


def find_heading(rows: list[Row], lines: list[str], separator: str | None, name: str) -> Heading:
    """From the first rows of a table, and its first lines as they stand, since names may be in a comment."""
    counts = Counter[int]()
    for row in rows:
        counts[len(row.cells)] += count_numbers(row.cells)
    width = max(counts, key=lambda cells: (counts[cells], cells))
    usual = [row.cells for row in rows if len(row.cells) == width and count_numbers(row.cells)]
    numeric = [index for index in range(width) if 2 * sum(is_number(cells[index]) for cells in usual) >= len(usual)]
    first = _first_data(rows, width, numeric) if usual else None
    if first is None:
        raise InputError(f"{name} has no rows of numbers")
    above = lines[: first.line - 1]
    listed = [match[1] for line in above if (match := _LISTED_NAME.search(line[:200]))]
    readings = [cells for line in above for cells in _readings(line, separator, width)]
    if all(row.cells[:1] == [str(number)] for number, row in enumerate(rows[rows.index(first) :], 1)):
        readings += [["", *cells] for cells in readings if len(cells) == width - 1]  # R names no row numbers
    return Heading(first.line, width, readings + [listed] * bool(listed))


def _first_data(rows: list[Row], width: int, numeric: list[int]) -> Row | None:
    """A damaged first row must not pass for a title. Titles stand above the names of the columns, if there are any."""
    below_names, found = False, None
    for row in rows:
        cells = [row.cells[index] for index in numeric] if len(row.cells) == width else []
        if cells and all(map(is_number, cells)):
            return found or row
        if len(cells) > 1 and all(cells) and not any(map(looks_numeric, row.cells)) and not below_names:
            below_names, found = True, None
        elif found is None and (_is_damaged(row.cells, cells, len(numeric)) or (below_names and count_numbers(cells))):
            found = row
    return found


def _is_damaged(row: list[str], in_numeric_columns: list[str], numeric_columns: int) -> bool:
    """`in_numeric_columns` is empty if the row has the wrong number of cells."""
    numbers = sum(map(looks_numeric, in_numeric_columns))
    if 2 * numbers > sum(map(bool, in_numeric_columns)) and (count_numbers(row) or len(row) == 1):
        return True
    cells = [cell for cell in row if cell]
    numbers = sum(map(looks_numeric, cells))
    most = 2 * numbers > numeric_columns or is_number(cells[0] if cells else "")
    return len(cells) > 1 and 2 * numbers >= len(cells) and most and count_numbers(cells) > 0


def _readings(line: str, separator: str | None, width: int) -> Iterator[list[str]]:
    """The line split in several ways, since names may have spaces in them."""
    comment = COMMENT.match(line)
    line = _INTRODUCTION.sub("", comment[1].lstrip("#%/! ")) if comment else COMMENT.sub("", line)
    line = line.rstrip()
    cells = trimmed(split(line, separator), width) if line else []
    if not cells or count_numbers(cells) == len(cells):
        return
    yield from (re.split(r"\s{2,}|\t", line.strip()), _NAME_WITH_UNIT.findall(line), cells)
