"""A long section in overlapping panels, whose results fade into one another."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, TypeVar

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.spreads import Spread
from seisentropy.signals import ramp

# Traces. A panel holds four of the longest swells, and its overlap one. Demultiple needs 0.5 MiB a trace.
PANEL, OVERLAP = 640, 160

Result = TypeVar("Result", bound=Any)


def panels_of(spread: Spread) -> list[Spread]:
    """A shot stays whole."""
    count = spread.rows.stop - spread.rows.start
    if count <= PANEL or (spread.offset is not None and np.ptp(spread.offset) > 0):
        return [spread]
    starts = np.linspace(0, count - OVERLAP, -(-(count - OVERLAP) // (PANEL - OVERLAP)) + 1).astype(int).tolist()
    offset = None if spread.offset is None else float(np.mean(spread.offset))
    return [
        replace(spread.part(start, end + OVERLAP), offset=offset, overlap=OVERLAP * (end != starts[-1]))
        for start, end in pairwise(starts)
    ]


def stitched(
    results: Iterable[Result],
    panels: Sequence[Spread],
    by_trace: Sequence[str],
    summary: Callable[[list[Result]], dict[str, Any]] = lambda _: {},
) -> Iterator[tuple[Result, bool]]:
    """Each panel's result, with the fields `by_trace` cut to the finished traces, and whether it ends a gather.

    One that does has the notes of all its panels, and the further fields that `summary` makes from theirs.
    """
    tails, earlier = dict[str, Array](), list[tuple[Spread, Result]]()
    for result, panel in zip(results, panels, strict=True):
        if not (tails or panel.overlap):
            yield result, True
            continue
        whole = {name: _faded_in(getattr(result, name), tails.get(name)) for name in by_trace}
        end = panel.rows.stop - panel.rows.start - panel.overlap
        tails = {name: values[end:].copy() for name, values in whole.items() if panel.overlap}
        earlier.append((panel, replace(result, **{name: np.zeros(0) for name in by_trace})))
        fields: dict[str, Any] = {name: values[:end] for name, values in whole.items()}
        if not panel.overlap:
            fields |= summary([each for _, each in earlier]) | {"notes": _notes(earlier)}
            earlier = []
        yield replace(result, **fields), not panel.overlap


def whole_gathers(pieces: Iterable[tuple[Result, bool]], by_trace: Sequence[str]) -> Iterator[Result]:
    parts: list[Result] = []
    for piece, is_last in pieces:
        parts.append(piece)
        if is_last:
            yield replace(piece, **{name: np.concatenate([getattr(x, name) for x in parts]) for name in by_trace})
            parts = []


def _faded_in(values: Array, tail: Array | None) -> Array:
    if tail is None:
        return values
    share = ramp((np.arange(len(tail)) + 0.5) / len(tail)).reshape(-1, *[1] * (tail.ndim - 1))
    return np.concatenate([(tail + share * (values[: len(tail)] - tail)).astype(values.dtype), values[len(tail) :]])


def _notes(panels: list[tuple[Spread, Result]]) -> tuple[str, ...]:
    """Each once for a run of panels."""
    notes = []
    for note in dict.fromkeys(note for _, result in panels for note in result.notes):
        for applies, run in groupby(panels, lambda pair, note=note: note in pair[1].notes):  # type: ignore[misc]
            rows = [panel.rows for panel, _ in run]
            where = f"traces {rows[0].start + 1} to {rows[-1].stop}: " * (len(rows) < len(panels))
            notes += [where + note] * applies
    return tuple(notes)
