"""Tables of numbers as people and spreadsheets save them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.io import text
from seisentropy.io.tables import picks
from seisentropy.io.tables.cells import (
    ADVICE,
    Column,
    Heading,
    Row,
    content,
    count_numbers,
    find_heading,
    find_separator,
    geo_eas_heading,
    require_numbers,
    split,
    trimmed,
    without_missing,
)
from seisentropy.io.tables.picks import Name, best_names

HEAD_ROWS, USUAL_ROWS = 1200, 200  # the first rows are searched for headings, and the last of those show the dialect
CELLS_AT_ONCE = 2**15
_BARE_PAIR = re.compile(r"[+-]?\d+,\d+")
_TOTAL = re.compile(
    r"(?:\S+ |sub)?(?:totals?|totale|sum|summe|somme|suma|gesamt|ergebnis|[σ∑])(?: \S+)?:?", re.IGNORECASE
)
_STATISTIC = re.compile(
    r"(?:mean|average|avg|median|min|minimum|max|maximum|count|sd|std|st\w*\.? ?dev\w*|variance|rms"
    r"|mittelwert|moyenne)[:.]?",
    re.IGNORECASE,
)
_HAS_WORD = re.compile(r"[^\d\s.,;+\-eE]")


@dataclass(frozen=True)
class Table:
    values: Array  # rows by columns
    keys: dict[str, str] = field(default_factory=dict)  # for the RSF header


def read_table(lines: Iterable[str], name: str, decimal: str | None, columns: list[int]) -> Array:
    return parse_table(lines, name, decimal, columns).values


def parse_table(lines: Iterable[str], name: str, decimal: str | None, wanted: list[int]) -> Table:
    """`decimal` is point, comma or None to find out. `wanted` picks columns, counting from 1.

    The lines are gone through more than once.
    """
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
    names = best_names(heading.names, heading.width, name) if not wanted else []
    table = _chosen(found, names, wanted, count, name, geo_eas is not None)
    if not (wanted or names):
        _warn_of_row_numbers(table.values, name)
    return table


def _body(rows: Iterator[Row], heading: Heading, name: str) -> Iterator[Row]:
    """The rows of data, without the headings that joined files repeat and the totals that spreadsheets add."""
    headings, is_first, has_such_labels = [], True, False
    for row in rows:
        if row.line < heading.first_line:
            headings += [row.cells] if count_numbers(row.cells) < sum(map(bool, row.cells)) else []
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
            raise InputError(
                f"line {row.line} of {name} has {len(row.cells)} columns where the others have {heading.width}: "
                + text.shorten(" ".join(row.cells))
            )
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
    table, keys = picks.as_picks(
        dict(zip(roles, values.T, strict=True)), {role: names[i] for role, i in roles.items()}, name
    )
    if chosen != filled or not np.array_equal(table, values):
        taken = ", ".join(f"{names[index].words} as {role}" for role, index in roles.items())
        rest = ", ".join(names[index].words or "one without a name" for index in filled if index not in chosen)
        warn("columns_by_name", f"the columns of {name} are taken by name: {taken}{rest and '; left out: '}{rest}")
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
