"""The numbers of a table, gathered a few thousand rows at a time so that its text is never all in cells."""

import math
import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from seisentropy.checks import InputError
from seisentropy.io import text
from seisentropy.io.tables.rows import looks_numeric

ADVICE = "say which with decimal=point or decimal=comma"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+")
_PLAIN = re.compile(r"[0-9eE+\-.]*")


@dataclass
class _Mark:
    """The cells that have a comma, or a point."""

    count: int = 0
    first: tuple[int, str] = (0, "")  # its line, and the cell


@dataclass
class Column:
    decimal: str | None
    values: "array[float]" = field(default_factory=lambda: array("d"))
    is_filled: bool = False
    has_number: bool = False
    fault: tuple[int, str] | None = None  # the first cell that is no number, with its line
    marks: dict[str, _Mark] = field(default_factory=lambda: {",": _Mark(), ".": _Mark()})
    may_be_thousands: bool = True  # every comma so far has three digits after it

    def extend(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        joined = "".join(cells)
        self.is_filled |= bool(joined)
        self.has_number = self.has_number or any(map(looks_numeric, cells))
        for sign, mark in self.marks.items():
            if not mark.count and sign in joined:
                mark.first = next((line, cell) for line, cell in zip(lines, cells, strict=True) if sign in cell)
            mark.count += joined.count(sign)
        plain = cells
        if "," in joined:
            self.may_be_thousands &= all(_GROUPED.fullmatch(cell) for cell in cells if "," in cell)
            plain = [self._with_point(cell) for cell in cells]
        if self.fault is None:
            self._parse(lines, plain)

    def _with_point(self, cell: str) -> str:
        if self.decimal != "point":
            return cell.replace(",", ".")
        return cell.replace(",", "") if _GROUPED.fullmatch(cell) else cell

    def _parse(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        with suppress(ValueError):
            if _PLAIN.fullmatch("".join(cells)) and np.isfinite(values := array("d", map(float, cells))).all():
                self.values += values
                return
        for line, cell in zip(lines, cells, strict=True):
            value = math.inf
            with suppress(InputError):
                value = text.to_float("", cell)
            if value == math.inf:
                self.fault = line, cell
                return
            self.values.append(value)


def require_numbers(columns: dict[int, Column], name: str, decimal: str | None) -> None:
    """The columns are by their number for the user."""
    _require_one_decimal_mark(list(columns.values()), name, decimal)
    if faults := [(column.fault[0], number, column.fault[1]) for number, column in columns.items() if column.fault]:
        line, number, cell = min(faults)
        what = "too large" if text.is_number(cell) else f"not a number: {text.shorten(cell)}" if cell else "empty"
        raise InputError(f"line {line} of {name}, column {number} is {what}")


def _require_one_decimal_mark(columns: list[Column], name: str, decimal: str | None) -> None:
    commas, points = ([column.marks[sign] for column in columns if column.marks[sign].count] for sign in ",.")
    if decimal != "point" and points and (commas or decimal):
        odd = points if decimal else min(commas, points, key=lambda marks: sum(mark.count for mark in marks))
        line, cell = min(mark.first for mark in odd)
        raise InputError(
            f"line {line} of {name} has {text.shorten(cell)}, but other numbers have another decimal mark; use just one"
        )
    if decimal is None and commas and all(column.may_be_thousands for column in columns):
        line, cell = min(mark.first for mark in commas)
        raise InputError(f"in line {line} of {name}, the comma of {cell} may mark decimals or thousands; {ADVICE}")
