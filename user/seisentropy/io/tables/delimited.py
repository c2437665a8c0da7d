"""Tables of numbers as people and spreadsheets save them."""

import csv
import re
import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import text

_COMMENT = re.compile(r'(?:^["\s]*|\s)(?:#(?!DIV/0!|N/A|[A-Z]+[!?])|%|//|!|```).*')  # but not a spreadsheet's errors
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+")
# Thousands marks that cannot be decimal marks, since one of the other kind follows or since they are spaces.
_THOUSANDS = re.compile(r"(?<=\d)(?:,(?=\d{3}(?:,\d{3})*\.\d)|\.(?=\d{3}(?:\.\d{3})*,\d)|[\xa0\u202f\'](?=\d{3}\b))")
_PICK_NAMES = (
    "s(ource|rc)?x",
    "s(ource|rc)?z",
    "(g|r|rec|receiver)x",
    "(g|r|rec|receiver)z",
    "t|tt|time|traveltime",
    "sd|std|sigma|err|error",
)
_BARE_PAIR = re.compile(r"[+-]?\d+,\d+")
_ADVICE = "say which with decimal=point or decimal=comma"
_STARTS_AS_NUMBER = re.compile(r"[+\-\u2212]?[.,]?\d|nan$|inf$|n/a$|$", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def read_table(lines: list[str], name: str, decimal: str | None, columns: list[int]) -> Array:
    """Rows by columns. `decimal` is point, comma or None to find out. `columns` picks some, counting from 1."""
    content = [(n, kept) for n, line in enumerate(lines, 1) if (kept := _COMMENT.sub("", line)).strip(' \t,;"\xa0')]
    if not content:
        raise InputError(f"{name} has no numbers")
    rows = _split(content, decimal)
    counts = Counter(len(row.cells) for row in rows if _share_of_numbers(row) >= 0.5)
    width = max(counts, key=lambda cells: (counts[cells], cells), default=0)
    body = _body(rows, width, name)
    _check_geo_eas(lines, body, name)
    names = next((row.cells for row in reversed(rows[: rows.index(body[0])]) if len(row.cells) == width), [])
    filled = [index for index, cells in enumerate(zip(*(row.cells for row in body), strict=True)) if any(cells)]
    if wrong := [number for number in columns if not 1 <= number <= len(filled)]:
        raise InputError(f"columns={wrong[0]} is out of range; it must be from 1 to {len(filled)}")
    chosen = [filled[number - 1] for number in columns] or _in_pick_order(_numeric(filled, body, name), names, name)
    cells = [(row.line, filled.index(index) + 1, row.cells[index]) for row in body for index in chosen]
    comma = _has_decimal_commas(cells, name, decimal)
    if decimal is None and all(_BARE_PAIR.fullmatch(line.strip()) for _, line in content):
        raise InputError(f"line {content[0][0]} of {name} may be two numbers or one with a decimal comma; {_ADVICE}")
    values = [
        _number(_with_point(cell, comma), f"line {line} of {name}, column {column}") for line, column, cell in cells
    ]
    return np.reshape(values, (len(body), -1))


def _numeric(filled: list[int], body: list[Row], name: str) -> list[int]:
    """Columns of labels or remarks are left out. One that has any number is not such a column."""
    words = [i for i in filled if not any(_STARTS_AS_NUMBER.match(row.cells[i]) for row in body if row.cells[i])]
    if words and len(body) > 1:
        numbers = ", ".join(str(filled.index(index) + 1) for index in words)
        warnings.warn(f"column {numbers} of {name} holds only text and is left out", stacklevel=2)
    return [index for index in filled if index not in words or len(body) == 1]


def _in_pick_order(columns: list[int], names: list[str], name: str) -> list[int]:
    """Columns that are named as those of picks are put in the order that sfmetomo takes."""
    plain = {index: re.sub(r"[(\[].*|[^a-z]", "", names[index].lower()) for index in columns} if names else {}
    ordered = [index for pattern in _PICK_NAMES for index in plain if re.fullmatch(pattern, plain[index])]
    if len(columns) < 5 or ordered == columns or sorted(ordered) != columns:
        return columns
    warnings.warn(f"the columns of {name} are taken by name: {', '.join(names[i] for i in ordered)}", stacklevel=2)
    return ordered


def _split(content: list[tuple[int, str]], decimal: str | None) -> list[Row]:
    """By the separator that gives the most numbers. Of equals, the first is kept."""

    def split(lines: list[tuple[int, str]], separator: str | None) -> list[Row]:
        if separator is None:
            return [Row(n, [_THOUSANDS.sub("", text.unquote(word)) for word in line.split()]) for n, line in lines]
        cells = (next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True)) for _, line in lines)
        return [
            Row(n, [_THOUSANDS.sub("", cell.strip()) for cell in row]) for (n, _), row in zip(lines, cells, strict=True)
        ]

    def yield_of(separator: str | None) -> float:
        rows = split(content[-200:], separator)
        return sum(_share_of_numbers(row) ** 4 * sum(map(_is_number, row.cells)) for row in rows)

    rows = split(
        content,
        max([";", "\t", None, *([] if decimal == "comma" and '"' not in content[-1][1] else [","])], key=yield_of),
    )
    # Spreadsheets pad short rows, such as titles, to the width of the widest.
    width = max(max((index + 1 for index, cell in enumerate(row.cells) if cell), default=0) for row in rows[-200:])
    return [Row(row.line, row.cells[:width]) if not any(row.cells[width:]) else row for row in rows]


def _is_number(cell: str) -> bool:
    return text.is_number(cell.replace(",", ".", 1))


def _share_of_numbers(row: Row) -> float:
    return sum(map(_is_number, row.cells)) / max(1, sum(map(bool, row.cells)))


def _body(rows: list[Row], width: int, name: str) -> list[Row]:
    """The rows below the titles and column names. A damaged first row must not pass for a title."""

    def is_data(row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        if width == 1 or len(cells) == 1:
            return len(row.cells) == width == 1 and bool(_STARTS_AS_NUMBER.match(cells[0]))
        numbers = sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)
        return (
            2 * numbers >= len(cells) and (numbers >= width - 1 or _is_number(cells[0])) and any(map(_is_number, cells))
        )

    start = next((index for index, row in enumerate(rows) if any(row.cells) and is_data(row)), None)
    if start is None:
        raise InputError(f"{name} has no rows of numbers")
    headings = [row.cells for row in rows[:start] if _share_of_numbers(row) < 1]
    body = [row for row in rows[start:] if row.cells not in headings]  # joined files repeat their headings
    for row in body:
        if len(row.cells) != width:
            found = text.shorten(" ".join(row.cells))
            raise InputError(
                f"line {row.line} of {name} has {len(row.cells)} columns where the others have {width}: {found}"
            )
    return body


def _check_geo_eas(lines: list[str], body: list[Row], name: str) -> None:
    """A Geo-EAS file has a title, the number of columns, and a line for the name of each."""
    count = lines[1].strip() if len(lines) > 1 and all(line.strip() for line in lines[: body[0].line]) else ""
    if count.isdecimal() and len(count) < 4 and body[0].line == int(count) + 3 and int(count) != len(body[0].cells):
        raise InputError(
            f"line 2 of {name} announces {count} columns, but line {body[0].line} has {len(body[0].cells)}"
        )


def _has_decimal_commas(cells: list[tuple[int, int, str]], name: str, decimal: str | None) -> bool:
    if decimal == "point":
        return False
    with_comma, with_point = ([(line, cell) for line, _, cell in cells if mark in cell] for mark in ",.")
    if with_point and (with_comma or decimal):
        line, cell = (with_point if decimal or len(with_point) < len(with_comma) else with_comma)[0]
        raise InputError(f"line {line} of {name} has {cell}, but other numbers have another decimal mark; use just one")
    if decimal:
        return True
    if with_comma and all(_GROUPED.fullmatch(cell) for _, cell in with_comma):
        line, cell = with_comma[0]
        raise InputError(f"in line {line} of {name}, the comma of {cell} may mark decimals or thousands; {_ADVICE}")
    return bool(with_comma)


def _with_point(cell: str, comma: bool) -> str:
    if comma:
        return cell.replace(",", ".")
    return cell.replace(",", "") if _GROUPED.fullmatch(cell) else cell


def _number(cell: str, where: str) -> float:
    if not text.is_number(cell):
        raise InputError(f"{where} is {f'not a number: {text.shorten(cell)}' if cell else 'empty'}")
    return text.to_float(where, cell)
