"""Tables of numbers as people and spreadsheets save them. `parse_table` is the way in.

The first rows show the separator, and where the titles and the names of the columns end. The rest is then cut into
cells a few thousand rows at a time, and each `Column` gathers its numbers, so that a long table takes little memory.
Whatever is ambiguous or damaged is refused with its line. Columns that are named as traveltime picks are put in order
by picks.py. Geo-EAS and GSLIB files are tables too, with a heading of their own and with marks for missing values.
"""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.io import picks, text
from seisentropy.io.picks import Name, best_names

# From the lines of a table to its cells, its headings and its columns of numbers.

# From lines of text to rows of cells.

# A comment starts with #, %, // or !. A spreadsheet's errors, such as #N/A, and the unit in "error %" start none.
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
        (quoted,) = csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True)
        cells = [cell.strip() for cell in quoted]
    else:
        cells = [cell.strip() for cell in line.split(separator)]
    return [_THOUSANDS.sub("", cell) for cell in cells] if _MAY_HAVE_THOUSANDS.search("".join(cells)) else cells


def find_separator(lines: list[str], decimal: str | None) -> str | None:
    """The separator that gives the most numbers; of equals, the first. None stands for white space."""

    def yield_of(separator: str | None) -> float:
        rows = [split(line, separator) for line in lines]
        return sum((count_numbers(row) / max(1, sum(map(bool, row)))) ** 4 * count_numbers(row) for row in rows)

    may_be_comma = decimal != "comma" or '"' in lines[-1]
    return max([";", "\t", None, ","] if may_be_comma else [";", "\t", None], key=yield_of)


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


# The numbers of a table, gathered a few thousand rows at a time so that its text is never all in cells.

ADVICE = "say which with decimal=point or decimal=comma"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+")
_PLAIN = re.compile(r"[0-9eE+\-.]*")


class Column:
    """The numbers of one column, and what its cells have shown of their decimal marks and their faults."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal, self.values = decimal, array("d")
        self.is_filled = self.has_number = False
        self.fault: tuple[int, str] | None = None  # the first cell that is no number, with its line
        self.marks = Counter[str]()  # how many commas and points there are
        self.first_with: dict[str, tuple[int, str]] = {}  # the first cell that has each, with its line
        self.may_be_thousands = True  # every comma so far has three digits after it

    def extend(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        joined = "".join(cells)
        self.is_filled |= bool(joined)
        self.has_number = self.has_number or any(map(looks_numeric, cells))
        for mark in filter(joined.count, ",."):
            self.marks[mark] += joined.count(mark)
            self.first_with.setdefault(mark, next(pair for pair in zip(lines, cells, strict=True) if mark in pair[1]))
        if "," in joined:
            self.may_be_thousands &= all(_GROUPED.fullmatch(cell) for cell in cells if "," in cell)
            cells = [self._with_point(cell) for cell in cells]
        if self.fault is None:
            self.values += (values := _numbers_in(cells))
            if len(wrong := np.flatnonzero(~np.isfinite(values))):
                self.fault = lines[wrong[0]], cells[wrong[0]]

    def _with_point(self, cell: str) -> str:
        if self.decimal != "point":
            return cell.replace(",", ".")
        return cell.replace(",", "") if _GROUPED.fullmatch(cell) else cell


def _numbers_in(cells: Sequence[str]) -> "array[float]":
    """NaN for each cell that is no number. Python's own conversion is much faster, where the cells are plain."""
    with suppress(ValueError):
        if _PLAIN.fullmatch("".join(cells)):
            return array("d", map(float, cells))
    return array("d", map(text.number_in, cells))


def require_numbers(columns: dict[int, Column], name: str, decimal: str | None) -> None:
    """Refuse mixed or ambiguous decimal marks, and cells that are no numbers. The keys number the columns."""
    marks = sum((column.marks for column in columns.values()), Counter[str]())
    first_with = {mark: min(x.first_with[mark] for x in columns.values() if x.marks[mark]) for mark in marks}
    if decimal != "point" and marks["."] and (marks[","] or decimal):
        line, cell = first_with["." if decimal or marks["."] < marks[","] else ","]  # the odd one out
        cause = f"line {line} of {name} has {text.shorten(cell)}"
        raise InputError(f"{cause}, but other numbers have another decimal mark; use just one")
    if decimal is None and marks[","] and all(column.may_be_thousands for column in columns.values()):
        line, cell = first_with[","]
        raise InputError(f"in line {line} of {name}, the comma of {cell} may mark decimals or thousands; {ADVICE}")
    if faults := [(column.fault[0], number, column.fault[1]) for number, column in columns.items() if column.fault]:
        line, number, cell = min(faults)
        what = "too large" if text.is_number(cell) else f"not a number: {text.shorten(cell)}"
        raise InputError(f"line {line} of {name}, column {number} is {what if cell else 'empty'}")


# Where the numbers of a table start, and what stands above them.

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
    return Heading(first.line, width, [*readings, listed] if listed else readings)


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


# Geo-EAS and GSLIB files: a title, the number of columns, a line for the name of each, and the rows.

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
        has_names = all(names) and len(numeric) < count and max(numeric, default=1) == 1
        is_header = has_names and first and looks_numeric(first[0])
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
    """The rows that have no mark for a missing value."""
    missing = np.zeros(len(table), bool)
    for column in table.T:
        missing |= np.abs(column) >= MISSING * 0.999
        marked = np.isin(column, CUSTOMARY)
        if marked.any() and column[~marked & (column > -MISSING * 0.999)].min(initial=0) > column[marked].max() / 2:
            missing |= marked
    if missing.all():
        raise InputError(f"every row of {name} has a missing value; choose other columns with columns=")
    if missing.any():
        warn("missing_values", f"{missing.sum()} rows of {name} have a missing value and are left out")
    return table[~missing] if missing.any() else table


# The whole table.

HEAD_ROWS, USUAL_ROWS = 1200, 200  # the first rows are searched for headings, and the last of those show the dialect
CELLS_AT_ONCE = 2**15
_BARE_PAIR = re.compile(r"[+-]?\d+,\d+")
_TOTAL = re.compile(r"(?i)(?:\S+ |sub)?(?:totals?|totale|sum|summe|somme|suma|gesamt|ergebnis|[σ∑])(?: \S+)?:?")
_MEANS = "mean|average|avg|median|mittelwert|moyenne"
_STATISTIC = re.compile(rf"(?i)(?:{_MEANS}|min|minimum|max|maximum|count|sd|std|st\w*\.? ?dev\w*|variance|rms)[:.]?")
_HAS_WORD = re.compile(r"[^\d\s.,;+\-eE]")


@dataclass(frozen=True)
class Table:
    values: Array  # rows by columns
    keys: dict[str, str] = field(default_factory=dict)  # for the RSF header
    headings: list[list[str]] = field(default_factory=list)  # each line above it that may name the columns


def parse_table(
    lines: Iterable[str], name: str, decimal: str | None, wanted: list[int], has_picks: bool = True
) -> Table:
    """The numbers in a table, or in one of the files that picks.py knows. The lines are gone through more than once.

    `decimal` is point, comma, or None to find out. `wanted` chooses columns, counting from 1. Without
    `has_picks`, no column is taken for a part of traveltime picks, and the table comes with its `headings`.
    """
    if _is_well_log(lines):
        raise InputError(
            f"{name} is a well log in LAS, which holds no traces and no picks; give it to sfmetie as well="
        )
    if has_picks and (pick_file := picks.read_pick_file(lines, name)):
        return Table(*pick_file)
    geo_eas = geo_eas_heading(list(islice(lines, HEAD_ROWS)), name)
    remaining = content(islice(enumerate(lines, 1), geo_eas.first_line - 1 if geo_eas else 0, None))
    if not (head := list(islice(remaining, HEAD_ROWS))):
        raise InputError(f"{name} has no numbers")
    if decimal is None and not geo_eas and all(_BARE_PAIR.fullmatch(line.strip()) for _, line in head):
        raise InputError(f"line {head[0][0]} of {name} may be two numbers or one with a decimal comma; {ADVICE}")
    separator = find_separator([line for _, line in head[-USUAL_ROWS:]], decimal)
    rows = [Row(number, split(line, separator)) for number, line in head]
    filled = max((index + 1 for row in rows[-USUAL_ROWS:] for index, cell in enumerate(row.cells) if cell), default=0)
    rows = [Row(row.line, trimmed(row.cells, filled)) for row in rows]
    heading = geo_eas or find_heading(rows, list(islice(lines, head[-1][0])), separator, name)
    later = (Row(number, trimmed(split(line, separator), heading.width)) for number, line in remaining)
    found = [Column(decimal) for _ in range(heading.width)]
    body, count = _body(chain(rows, later), heading, name), 0
    while chunk := list(islice(body, max(1, CELLS_AT_ONCE // heading.width))):
        numbers, count = [row.line for row in chunk], count + len(chunk)
        for column, cells in zip(found, zip(*(row.cells for row in chunk), strict=True), strict=True):
            column.extend(numbers, cells)
    _warn_of_empty_columns(found, heading, name)
    if not has_picks:
        kept = {index + 1: column for index, column in enumerate(found) if column.has_number}
        require_numbers(kept, name, decimal)
        headings = [[line[number - 1] for number in kept] for line in heading.names if len(line) == heading.width]
        return Table(np.column_stack([column.values for column in kept.values()]), headings=headings)
    names = best_names(heading.names, heading.width, name) if not wanted else []
    table = _chosen(found, names, wanted, count, name, geo_eas is not None)
    if not (wanted or names):
        _warn_of_row_numbers(table.values, name)
    return table


def _is_well_log(lines: Iterable[str]) -> bool:
    """A LAS file opens with a section, whose name starts with a tilde."""
    first = next((line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return first.upper().startswith(("~V", "~W"))


def _body(rows: Iterator[Row], heading: Heading, name: str) -> Iterator[Row]:
    """The rows of data, without the headings that joined files repeat and the totals that spreadsheets add."""
    headings, is_first, has_such_labels = [], True, False
    for row in rows:
        if row.line < heading.first_line:
            if count_numbers(row.cells) < sum(map(bool, row.cells)):
                headings.append(row.cells)
            continue
        if _HAS_WORD.search("".join(row.cells)):
            if row.cells in headings:
                continue
            is_summary = any(map(_TOTAL.fullmatch, row.cells)) or _STATISTIC.fullmatch(next(filter(None, row.cells)))
            has_such_labels |= bool(is_first and is_summary)
            if is_summary and not has_such_labels:
                found = text.shorten(" ".join(row.cells))
                warn("summary_row", f"line {row.line} of {name} is a summary, and is left out: {found}")
                continue
        if len(row.cells) != heading.width:
            cause = f"line {row.line} of {name} has {len(row.cells)} columns where the others have {heading.width}"
            raise InputError(f"{cause}: {text.shorten(' '.join(row.cells))}")
        is_first = False
        yield row


def _chosen(found: list[Column], names: list[Name], wanted: list[int], rows: int, name: str, geo_eas: bool) -> Table:
    """The columns that the user wants; or those that are named as picks; or all that hold numbers."""
    filled = [index for index, column in enumerate(found) if column.is_filled]
    if wrong := [number for number in wanted if not 1 <= number <= len(filled)]:
        raise InputError(f"columns={wrong[0]} is out of range; it must be from 1 to {len(filled)}")
    numeric = [index for index in filled if found[index].has_number or (rows == 1 and not names)]
    roles = None if wanted or not names else picks.pick_columns({index: names[index] for index in numeric}, name)
    chosen = [filled[number - 1] for number in wanted] or (list(roles.values()) if roles else numeric)
    if not chosen:
        raise InputError(f"{name} has no rows of numbers")
    require_numbers({filled.index(index) + 1: found[index] for index in chosen}, name, found[0].decimal)
    if not (wanted or roles) and (words := [str(n) for n, index in enumerate(filled, 1) if index not in numeric]):
        warn("text_column", f"column {', '.join(words)} of {name} holds only text and is left out")
    values = np.empty((rows, len(chosen)), order="F")
    for place, index in enumerate(chosen):
        values[:, place] = found[index].values
        if index not in chosen[place + 1 :]:
            del found[index].values[:]
    values = without_missing(values, name) if geo_eas else values
    if not roles:
        return Table(values)
    named = {role: names[index] for role, index in roles.items()}
    table, keys = picks.as_picks(dict(zip(roles, values.T, strict=True)), named, name)
    if chosen != filled or not np.array_equal(table, values):
        taken = ", ".join(f"{each.words} as {role}" for role, each in named.items())
        rest = ", ".join(names[index].words or "one without a name" for index in filled if index not in chosen)
        left_out = f"; left out: {rest}" if rest else ""
        warn("columns_by_name", f"the columns of {name} are taken by name: {taken}{left_out}")
    return Table(_without_total(table, name), keys)


def _without_total(table: Array, name: str) -> Array:
    """A last row of sums may have no label, but no pick takes as long as all the others together."""
    if len(table) > 4 and np.isclose(table[-1, 4], table[:-1, 4].sum(), rtol=1e-3, atol=0):
        warn("summary_row", f"the last row of {name} is the total of the others, and is left out")
        return table[:-1]
    return table


def _warn_of_empty_columns(found: list[Column], heading: Heading, name: str) -> None:
    """One without a name is only a margin."""
    words = next((line for line in reversed(heading.names) if len(line) == len(found)), [])
    if empty := [text.shorten(word) for word, each in zip(words, found, strict=False) if word and not each.is_filled]:
        message = f"in {name}, nothing stands below {', '.join(empty)}; an empty column is left out, and not counted"
        warn("empty_column", message)


def _warn_of_row_numbers(table: Array, name: str) -> None:
    if table.shape[1] in (6, 7) and len(table) > 4 and table[0, 0] in (0, 1) and (np.diff(table[:, 0]) == 1).all():
        rest = ",".join(map(str, range(2, table.shape[1] + 1)))
        warn("row_numbers", f"column 1 of {name} seems to count the rows; for sfmetomo, give columns={rest}")
