"""Check that data still lies as it did on import, before its traces go under a template's headers."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from seisentropy.checks import InputError
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.gathers import Survey
from seisentropy.io.segy.grouping import IRREGULAR, KEYS, LABELS
from seisentropy.io.segy.import_record import Options, Origin
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.layouts.layout_search import find_layout

LAST_AS_STORED = 3  # the last version that believed the format code and left the gains in, as other readers do
_KEY_OF_LABEL = {LABELS.get(key, key): key for key in KEYS if LABELS.get(key) != "Shot"}


def matching_survey(template: Path, axes: Sequence[Axis], origin: Origin, force: bool) -> Survey:
    """The template, read as it was when the data came from it."""
    with warnings.catch_warnings(action="ignore"):  # import has said all that
        if origin.axes:
            survey = Survey(find_layout(template, origin.options), origin.options, origin.axes[0].d)
        else:
            survey = _guessed(_likely_layout(template, axes, origin), axes, origin)
    expected = origin.axes or survey.axes
    if origin.options.key != "none" or origin.axes:
        _require_same_order(axes, expected, template)
    if not _fits(axes, survey):
        raise InputError(
            f"the data has {math.prod(axis.n for axis in axes[1:])} traces of {axes[0].n} samples, but "
            f"template={template} gives {survey.grouping.numbers.size} of {survey.timing.axis.n}; they must agree"
        )
    if origin.numbering not in ("", survey.numbering) and not force:
        raise InputError(
            f"the trace numbers or coordinates of template={template} are not those of the imported file; if it has "
            "the same traces in the same order, give force=y"
        )
    return survey


def _likely_layout(template: Path, axes: Sequence[Axis], origin: Origin) -> Layout:
    try:
        layout = find_layout(template, replace(origin.options, version=LAST_AS_STORED))
    except InputError:
        return find_layout(template, Options(ignore=("length",), version=1))  # as version 1 read it
    if layout.padding and math.prod(axis.n for axis in axes[1:]) > len(layout.starts):
        with suppress(InputError):  # other readers take padding for traces, if it is as long
            return find_layout(template, origin.options)
    return layout


def _sizes(axes: Sequence[Axis]) -> list[int]:
    return [axis.n for axis in axes if axis.n > 1]


def _fits(axes: Sequence[Axis], survey: Survey) -> bool:
    return (axes[0].n, math.prod(axis.n for axis in axes[1:])) == (survey.timing.axis.n, survey.grouping.numbers.size)


def _guessed(layout: Layout, axes: Sequence[Axis], origin: Origin) -> Survey:
    """For data that does not say how it was imported. Its labels and shape must, or it is in the file's order."""
    labels = [axis.label.removesuffix(IRREGULAR) for axis in [*axes, Axis(), Axis()]]
    keys = [origin.options.key] if origin.options.key else [*filter(None, [_KEY_OF_LABEL.get(labels[2])]), None, "none"]
    is_cube = labels[1] in ("Inline", "Crossline")  # version 1 had no such axis 2
    versions = (2, LAST_AS_STORED, 1) if is_cube else (1, 2, LAST_AS_STORED)
    surveys = list(_readings(layout, origin, keys, versions))
    fitting = [survey for survey in surveys if _fits(axes, survey)]
    if same := [survey for survey in fitting if _sizes(survey.axes) == _sizes(axes)]:
        return same[0]
    if len(_sizes(axes[1:])) > 1 and not origin.options.key:
        for other in _readings(layout, origin, KEYS, [LAST_AS_STORED]):
            if _sizes(other.axes) == _sizes(axes) and (np.diff(other.grouping.numbers.ravel()) < 0).any():
                raise InputError(
                    f"the data has the shape that template={layout.path} has when sorted by {other.options.key}, but "
                    f"does not say how it was imported; give key={other.options.key} if that is so, or key=none if its "
                    "traces are in the order of the file"
                )
    return (fitting or surveys or [Survey(layout, origin.options)])[0]


def _readings(layout: Layout, origin: Origin, keys: Sequence[str | None], versions: Sequence[int]) -> Iterator[Survey]:
    """Those that import would not have refused."""
    for key, version in product(keys, versions):
        with suppress(InputError):
            yield Survey(layout, replace(origin.options, key=key, version=version))


def _require_same_order(axes: Sequence[Axis], expected: Sequence[Axis], template: Path) -> None:
    """Reshaping keeps the order of the traces. Transposing and reversing do not."""
    before = [axis for axis in expected if axis.n > 1]
    labels = [axis.label for axis in before]
    known = [axis for axis in axes if axis.n > 1 and axis.label and labels.count(axis.label) == 1]
    places = [labels.index(axis.label) for axis in known]
    shuffled = _sizes(axes) != _sizes(expected) and sorted(_sizes(axes)) == sorted(_sizes(expected))
    if shuffled or places != sorted(places):
        now, then = (" by ".join(f"{a.n} {a.label}".strip() for a in each if a.n > 1) for each in (axes, expected))
        raise InputError(f"the data is {now}, but template={template} was imported as {then}; transpose it back")
    for axis, place in zip(known, places, strict=True):
        old = before[place]
        if axis.d * old.d < 0 and abs(axis.o - (old.o + (old.n - 1) * old.d)) < abs(old.d) / 2:
            raise InputError(f"the {axis.label} axis runs against that of template={template}; reverse it back")
