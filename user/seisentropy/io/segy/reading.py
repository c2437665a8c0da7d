"""Open a SEG-Y or SU file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from seisentropy.checks import Array
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.gathers import Survey
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.layouts.layout_search import find_layout


def open_survey(layout: Layout, options: Options, dt: float | None = None) -> Survey:
    survey = Survey(layout, options, dt)
    survey.warn_of_doubts()
    return survey


def read_segy(path: Path, key: str | None, dt: float | None) -> tuple[list[Axis], Iterator[Array]]:
    """Blocks of whole traces, and axes with which `write_segy` can put them back."""
    survey = open_survey(find_layout(path, options := Options(key)), options, dt)
    keys = survey.origin(survey.axes).keys()
    return [replace(axis, carried=keys) for axis in survey.axes], survey.blocks()
