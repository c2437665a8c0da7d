"""Choose the panels of a figure from RSF inputs."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np

from seisentropy.checks import Array, InputError, require_range
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.text import split_list, to_float
from seisentropy.plotting.panels import Panel, Survey, caption

MOST_GATHERS = 4


def read_panels(
    inputs: list[Reader], gather: int | None, trace: int | None, titles: list[str], blank: float | None = None
) -> list[Panel]:
    """One gather of each input, or the first few gathers of a single input. Gathers and traces count from 1."""
    panels = []
    for data in inputs:
        require_range("gather", gather, 1, data.gather_count)
        require_range("trace", trace, 1, data.axis(2).n)
        first = (gather or 1) - 1
        count = MOST_GATHERS if gather is None and len(inputs) == 1 else 1
        keys, outer = data.header.keys, data.axis(3)
        for number, values in islice(enumerate(data.gathers()), first, first + count):
            place = outer.values[number] if outer.n == data.gather_count else number + 1
            numbered = f"{outer.label or 'Gather'} {place:g} {outer.unit}".strip() if data.gather_count > 1 else ""
            name = keys.get("title", data.name.removesuffix(".rsf") if len(inputs) > 1 else "")
            across = data.axis(2)
            if trace is not None:
                values, across = values[trace - 1 : trace], replace(across, n=1, o=across.values[trace - 1])
            panel = Panel(
                values.astype(np.result_type(values, np.float64)),
                data.axis(1),
                across,
                title=", ".join(filter(None, [name, numbered])),
                quantity=caption(keys.get("label", ""), keys.get("unit", "")),
                names=tuple(split_list(keys.get("names"))),
                blank=data.header.number("blank", 0) if "blank" in keys and blank is None else blank,
            )
            panels.append(panel)
    pairs = zip_longest(panels, titles[: len(panels)])
    return [replace(panel, title=title or panel.title) for panel, title in pairs]


def read_survey(stations: Reader | None, rays: Reader | None, gather: int | None) -> Survey:
    """From sfmetomo's input and its paths=. Of several surveys, the first or the chosen one is taken."""

    def chosen(file: Reader) -> Array:
        return next(islice(file.gathers(), min(gather or 1, file.gather_count) - 1, None))

    survey = Survey()
    if stations is not None:
        table = chosen(stations)
        if table.shape[1] < 4 or np.iscomplexobj(table):
            raise InputError(f"stations={stations.name} is no table of picks: source x and z, receiver x and z")
        survey = Survey(*(np.unique(table[:, k] + 1j * table[:, k + 1]) for k in (0, 2)))
    if rays is not None:
        if not np.iscomplexobj(points := chosen(rays)):
            raise InputError(f"rays={rays.name} holds no rays; give the file that sfmetomo writes for paths=")
        survey = replace(survey, rays=1j * np.conj(points))
    return survey


def read_marks(words: list[str], names: list[str], open_file: Callable[[str], Reader]) -> tuple[tuple[str, float], ...]:
    """Each word is a number, or names a file that holds one."""
    if len(names) > len(words):
        raise InputError(f"marknames= has {len(names)} names, and marks= only {len(words)} places")
    marks = []
    for word, name in zip_longest(words, names, fillvalue=""):
        if word.lower().endswith(".rsf"):
            file = open_file(word)
            if file.size != 1:
                raise InputError(f"{word} has {file.size} values, and a mark needs one")
            marks.append((name, float(file.read(1)[0].real)))
        else:
            marks.append((name, to_float("marks", word)))
    return tuple(marks)
