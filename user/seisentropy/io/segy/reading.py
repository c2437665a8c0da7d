"""Open a SEG-Y or SU file, unless its headers show that its traces would be misread."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.geometry.sorting import BINS, Stated, find_sorting
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy import headers, trace_kinds
from seisentropy.io.segy.gathers import Survey
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.layouts.layout_candidates import SEARCHED_BYTES, find_stanza, read_at
from seisentropy.io.segy.layouts.layout_search import find_layout


def open_survey(layout: Layout, options: Options, dt: float | None = None) -> Survey:
    if "layout" not in options.ignore and _moves_fields(layout):
        raise InputError(
            f"{layout.path} has a SEG:Layout stanza, which may move the header words and is not followed; give "
            "ignore=layout to read them at their standard places, with key=, iline= and xline= for those that moved"
        )
    survey = Survey(layout, options, dt)
    if (options.iline or options.xline) and options.key is None and not _has_lines(survey):
        raise InputError("iline= and xline= do not give each trace, or each gather, a place on a grid; check the bytes")
    if not layout.has_headers:
        return survey
    components = np.intersect1d(layout.fields["trid"][survey.kinds.live], trace_kinds.COMPONENTS)
    if len(components) > 1 and options.key != "trid" and "trid" not in options.ignore:
        raise InputError(
            f"{layout.path} mixes the components with trid={trace_kinds.listed(components)}, whose wavelets differ; "
            f"choose one, as with component={components[0]}, or give ignore=trid to read them together"
        )
    if "sweep" not in options.ignore and _is_uncorrelated(survey):
        raise InputError(
            f"{layout.path} holds uncorrelated vibroseis records; correlate them with their pilot sweep first. "
            "ignore=sweep reads them as they are, and aux= then saves any pilot"
        )
    return survey


def read_segy(path: Path, key: str | None, dt: float | None) -> tuple[list[Axis], Iterator[Array]]:
    """Blocks of whole traces, and axes with which `write_segy` can put them back."""
    survey = open_survey(find_layout(path, options := Options(key)), options, dt)
    keys = survey.origin(survey.axes).keys()
    return [replace(axis, carried=keys) for axis in survey.axes], survey.blocks()


def _has_lines(survey: Survey) -> bool:
    line, grouping = survey.geometry[~survey.kinds.auxiliary], survey.grouping
    return bool(grouping.across or grouping.grid) or find_sorting(line, Stated()).keys == BINS


def _moves_fields(layout: Layout) -> bool:
    size = min(max(0, layout.framing.first - headers.FILE_HEADER_BYTES), SEARCHED_BYTES)
    with layout.path.open("rb") as file:
        return find_stanza(read_at(file, headers.FILE_HEADER_BYTES, size), "SEG:Layout") >= 0


def _is_uncorrelated(survey: Survey) -> bool:
    """Dynamite is flagged as uncorrelated too, so there must be a sweep, and the record must be long enough for it."""
    layout, time = survey.layout, survey.timing.axis
    first = layout.fields[survey.kinds.live.argmax()]
    flags = {int(first["correlated"]), layout.header["correlated"]}
    sweep_seconds = max(int(first["sweep_length"]), layout.header["sweep_length"]) / 1e3
    has_sweep = sweep_seconds > 0 or np.isin(layout.fields["trid"], trace_kinds.SWEEPS).any()
    is_flagged = headers.UNCORRELATED in flags and headers.CORRELATED not in flags
    return bool(is_flagged and has_sweep and time.n * time.d > sweep_seconds * time.second)
