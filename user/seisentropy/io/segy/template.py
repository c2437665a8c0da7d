"""Write data under the headers of the file that it came from, once its traces are found to lie as they did.

Write data under the headers of the file that it came from.

The result starts as a copy of that file, and only the traces that have changed are written anew. So auxiliary
traces, trailers and each trace's own length and delay stay as they were.
"""

import math
import shutil
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.io.segy import headers
from seisentropy.io.segy.headers import (
    BINARY_FIELDS,
    EXTENSION_FIELDS,
    POLARITIES,
    TRACE_FIELDS,
    TRACE_HEADER_BYTES,
    packed,
)
from seisentropy.io.segy.import_record import KEYS, Options, Origin, in_seconds
from seisentropy.io.segy.layout import Layout, find_layout, read_at
from seisentropy.io.segy.survey import IRREGULAR, LABELS, Survey
from seisentropy.io.segy.traces import SEISMIC, header_values, interval_field

# Check that data still lies as it did on import, before its traces go under a template's headers.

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


# Write data under the headers of the file that it came from.


def write_like(
    path: Path, axes: Sequence[Axis], blocks: Iterable[Array], template: Path, origin: Origin, force: bool, crop: bool
) -> Layout:
    survey = matching_survey(template, axes, origin, force)
    sampling = _new_sampling(axes[0], origin, survey, force)
    shutil.copyfile(template, path)
    with template.open("rb") as source, path.open("r+b") as target:
        layout = _put_traces(source, target, survey, blocks, crop)
        if origin.polarity in POLARITIES and layout.header["polarity"]:
            _put(target, layout, layout.header.start, BINARY_FIELDS["polarity"], POLARITIES[origin.polarity])
        if sampling is not None:
            _put_sampling(target, layout, survey.layout.exact_intervals() > 0, *sampling)
    return layout


def _put_traces(source: BinaryIO, target: BinaryIO, survey: Survey, blocks: Iterable[Array], crop: bool) -> Layout:
    """Returns the layout of the result."""
    layout: Layout | None = None
    done = dropped = revived = 0
    for block in blocks:
        numbers = survey.grouping.numbers.ravel()[done : done + len(block)]
        done += len(block)
        changed = (block != survey.read(source, numbers)).any(axis=1)
        dropped += int(np.sum(changed & (numbers < 0)))
        if not (changed := changed & (numbers >= 0)).any():
            continue
        layout = layout or _with_floats(source, target, survey)
        values = block[changed] if survey.gains is None else block[changed] / survey.gains[numbers[changed], None]
        traces = headers.encoded(values, layout.framing.format_code, layout.sample_order)
        for number, trace in zip(numbers[changed].tolist(), traces, strict=True):
            start, length = int(survey.timing.shifts[number]), int(layout.lengths[number])
            target.seek(layout.first_sample(number))
            target.write(trace[start : start + length].tobytes().ljust(length * trace.itemsize, b"\0"))
            dropped += length < len(trace) and bool(trace[:start].any() or trace[start + length :].any())
            if survey.kinds.dead[number]:
                revived += 1
                _put(target, layout, int(layout.starts[number]), TRACE_FIELDS["trid"], survey.kinds.code or SEISMIC)
    if dropped and not crop:
        raise InputError(
            f"{dropped} traces hold data where the template has no trace or no samples; export without template= to "
            "keep it, or give crop=y to leave it out"
        )
    if revived:
        warn("traces_revived", f"{revived} traces that were marked dead now hold data, and are marked live")
    return layout or survey.layout


def _with_floats(source: BinaryIO, target: BinaryIO, survey: Survey) -> Layout:
    """Integers would clip processed data, so they give way to IEEE floats. A wrong format code is put right."""
    layout, framing = survey.layout, survey.layout.framing
    if framing.format_code not in headers.FLOATS:
        warn("format_changed", "the template holds integers; the format code is changed to IEEE floats")
        starts, (at, no_weight) = np.zeros_like(layout.starts), packed(TRACE_FIELDS["weight"], layout.order, 0)
        target.seek(framing.first)
        for number, start in enumerate(layout.starts.tolist()):
            starts[number] = target.tell()
            header = bytearray(read_at(source, start, layout.first_sample(number) - start))
            if survey.weights is not None:
                header[at : at + len(no_weight)] = no_weight
            target.write(
                header + headers.encoded(survey.as_stored(source, number), headers.IEEE_FLOAT, layout.order).tobytes()
            )
        target.write(read_at(source, framing.end, -1))
        target.truncate()
        layout = replace(layout, framing=replace(framing, format_code=headers.IEEE_FLOAT), starts=starts, swapped=False)
    elif layout.header["format"] == headers.SONAR_FLOAT and survey.options.format_code is None:
        return layout  # as the software that wrote it expects
    elif not framing.is_su and layout.header["format"] != framing.format_code:
        warn("format_changed", f"the format code is corrected from {layout.header['format']} to {framing.format_code}")
    if not framing.is_su:
        _put(target, layout, layout.header.start, BINARY_FIELDS["format"], layout.framing.format_code)
    return layout


def _new_sampling(axis: Axis, origin: Origin, survey: Survey, force: bool) -> tuple[float, Array] | None:
    """The interval and each trace's delay for the headers, if axis 1 has changed since import."""
    now, then = in_seconds([axis])[0], (origin.axes or in_seconds(survey.axes))[0]
    # Madagascar's programs round both to six digits, and other readers take the interval in whole µs.
    intervals = [then.d] if origin.axes else [then.d, round(then.d, 6)]
    if np.isclose(now.d, intervals, 1e-5, 0).any() and np.isclose(now.o, then.o, 1e-5, abs(then.d) / 100):
        return None
    layout, change = survey.layout, f"d1={axis.d:g} o1={axis.o:g} differ from the template's {then.d:g} and {then.o:g}"
    (interval, delay), (old_interval, old_delay) = header_values(axis), header_values(survey.timing.axis)
    moved = (delay - old_delay) * ~survey.kinds.auxiliary + survey.timing.shifts * (interval - old_interval) / 1e3
    delays = layout.fields["delay"] + moved / (scales := survey.timing.scales)
    whole = 1 <= round(interval) < 2**16 and np.isclose(interval, round(interval), 1e-5, 0)
    exact = interval > 0 and layout.header.revision == 2 and axis.metre is None
    near = np.abs(delays - np.round(delays)) * scales * 1e3 <= np.where(survey.timing.shifts, 0.5, 0.01) * interval
    fits = (whole or exact) and near.all() and np.abs(np.round(delays)).max() < 2**15 and not survey.timing.in_su_floats
    if not origin.axes and (force or (axis.o, axis.d) == (0, 1) or _is_radar_of(interval, old_interval)):
        return None
    if not fits or not (origin.axes or axis.is_time):
        cause = "its headers cannot hold such an interval and delay" if not fits else "the data's axis has no unit"
        remedy = "" if origin.axes else ", or give force=y to keep the template's"
        raise InputError(f"{change}, and {cause}; export without template={remedy}")
    domain = "" if axis.is_time == survey.timing.axis.is_time else f", but still say {survey.timing.axis.label.lower()}"
    warn("sampling_changed", f"{change}; the headers' sample interval and delay are updated{domain}")
    return interval, np.round(delays)


def _is_radar_of(interval: float, stated: float) -> bool:
    """Whether the template states this interval in picoseconds or nanoseconds, where microseconds should be."""
    return bool(np.isclose(stated, [1e6 * interval, 1e3 * interval], 1e-3).any())


def _put_sampling(target: BinaryIO, layout: Layout, extended: Array, interval: float, delays: Array) -> None:
    rounded = interval_field(interval)
    if not layout.framing.is_su:
        _put(target, layout, layout.header.start, BINARY_FIELDS["interval"], rounded)
    if layout.header.revision == 2:
        _put(target, layout, layout.header.start, BINARY_FIELDS["exact_interval"], interval)
    for start, delay, has_extension in zip(layout.starts.tolist(), delays.tolist(), extended.tolist(), strict=True):
        _put(target, layout, start, TRACE_FIELDS["interval"], rounded)
        _put(target, layout, start, TRACE_FIELDS["delay"], delay)
        if has_extension:
            _put(target, layout, start + TRACE_HEADER_BYTES, EXTENSION_FIELDS["interval"], interval)


def _put(target: BinaryIO, layout: Layout, header: int, field: tuple[int, str], value: float) -> None:
    offset, raw = packed(field, layout.order, value)
    target.seek(header + offset)
    target.write(raw)
