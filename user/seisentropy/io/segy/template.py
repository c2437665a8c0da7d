"""Write data under the headers of the file that it came from, which is the template. `write_like` is the way in.

First the template is opened as import opened it, and the data is checked to lie as it did then. The result starts as a
copy of the template, and only the traces that have changed are written anew. So auxiliary traces, trailers and each
trace's own length and delay stay as they were.
"""

import math
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import collected, ignore, warn
from seisentropy.io.segy import headers
from seisentropy.io.segy.headers import (
    BINARY_FIELDS,
    EXTENSION_FIELDS,
    POLARITIES,
    TRACE_FIELDS,
    TRACE_HEADER_BYTES,
)
from seisentropy.io.segy.import_record import KEYS, Options, Origin, in_seconds
from seisentropy.io.segy.layout import Layout, find_layout, read_at
from seisentropy.io.segy.survey import IRREGULAR, LABELS, Survey
from seisentropy.io.segy.traces import SEISMIC, header_values, interval_field

LAST_AS_STORED = 3  # the last version that believed the format code and left the gains in, as other readers do
_KEY_OF_LABEL = {LABELS.get(key, key): key for key in KEYS if LABELS.get(key) != "Shot"}


def write_like(
    path: Path, axes: Sequence[Axis], blocks: Iterable[Array], template: Path, origin: Origin, force: bool, crop: bool
) -> Layout:
    """Write the blocks of traces to `path`, and return the layout of that file."""
    survey = _matching_survey(template, axes, origin, force)
    sampling = _new_sampling(axes[0], origin, survey, force)
    shutil.copyfile(template, path)
    with template.open("rb") as source, path.open("r+b") as target:
        layout = _put_traces(source, target, survey, blocks, crop)
        if origin.polarity in POLARITIES and layout.header["polarity"]:
            _put(target, layout, layout.header.start, BINARY_FIELDS["polarity"], POLARITIES[origin.polarity])
        if sampling is not None:
            _put_sampling(target, layout, survey.layout.exact_intervals() > 0, *sampling)
    return layout


# Check that the data still lies as it did on import.


def _matching_survey(template: Path, axes: Sequence[Axis], origin: Origin, force: bool) -> Survey:
    """The template, read as it was when the data came from it."""
    with collected("import", ignore):  # import has said all that
        survey = Survey(find_layout(template, origin), origin) if origin.axes else _guessed(template, axes, origin)
    if origin.key != "none" or origin.axes:
        _require_same_order(axes, origin.axes or survey.axes, template)
    if not _fits(axes, survey):
        given = f"template={template} gives {survey.grouping.numbers.size} of {survey.timing.axis.n}"
        raise InputError(f"the data has {_traces(axes)} traces of {axes[0].n} samples, but {given}; they must agree")
    if origin.numbering not in ("", survey.numbering) and not force:
        cause = f"the trace numbers or coordinates of template={template} are not those of the imported file"
        raise InputError(f"{cause}; if it has the same traces in the same order, give force=y")
    return survey


def _traces(axes: Sequence[Axis]) -> int:
    return math.prod(axis.n for axis in axes[1:])


def _sizes(axes: Sequence[Axis]) -> list[int]:
    return [axis.n for axis in axes if axis.n > 1]


def _fits(axes: Sequence[Axis], survey: Survey) -> bool:
    return axes[0].n == survey.timing.axis.n and _traces(axes) == survey.grouping.numbers.size


def _guessed(template: Path, axes: Sequence[Axis], origin: Origin) -> Survey:
    """For data that does not say how it was imported. Its labels and shape must, or it is in the file's order."""
    layout = _likely_layout(template, axes, origin)
    across, gathers = (axis.label.removesuffix(IRREGULAR) for axis in axes[1:3])
    keys = [origin.key] if origin.key else list(dict.fromkeys([_KEY_OF_LABEL.get(gathers), None, "none"]))
    is_cube = across in ("Inline", "Crossline")  # version 1 had no such axis 2
    surveys = list(_readings(layout, origin, keys, (2, LAST_AS_STORED, 1) if is_cube else (1, 2, LAST_AS_STORED)))
    fitting = [survey for survey in surveys if _fits(axes, survey)]
    if same := [survey for survey in fitting if _sizes(survey.axes) == _sizes(axes)]:
        return same[0]
    if len(_sizes(axes[1:])) > 1 and not origin.key:
        for other in _readings(layout, origin, KEYS, [LAST_AS_STORED]):
            if _sizes(other.axes) == _sizes(axes) and (np.diff(other.grouping.numbers.ravel()) < 0).any():
                key = other.options.key
                cause = f"the data has the shape that template={template} has when sorted by {key}"
                remedy = f"give key={key} if that is so, or key=none if its traces are in the order of the file"
                raise InputError(f"{cause}, but does not say how it was imported; {remedy}")
    return (fitting or surveys or [Survey(layout, origin)])[0]


def _likely_layout(template: Path, axes: Sequence[Axis], origin: Origin) -> Layout:
    try:
        layout = find_layout(template, replace(origin, version=LAST_AS_STORED))
    except InputError:
        return find_layout(template, Options(ignore="length", version=1))  # as version 1 read it
    if layout.padding and _traces(axes) > len(layout.starts):
        with suppress(InputError):  # other readers take padding for traces, if it is as long
            return find_layout(template, origin)
    return layout


def _readings(layout: Layout, origin: Origin, keys: Sequence[str | None], versions: Sequence[int]) -> Iterator[Survey]:
    """The template under each key and each version, but for those that import would have refused."""
    for key, version in product(keys, versions):
        with suppress(InputError):
            yield Survey(layout, replace(origin, key=key, version=version))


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


# Change the copy of the template.


def _put_traces(source: BinaryIO, target: BinaryIO, survey: Survey, blocks: Iterable[Array], crop: bool) -> Layout:
    """Write the traces that differ from the template's, and return the layout of the result."""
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
        traces = headers.encoded(values, layout.format_code, layout.sample_order)
        for number, trace in zip(numbers[changed].tolist(), traces, strict=True):
            start, length = int(survey.timing.shifts[number]), int(layout.lengths[number])
            target.seek(layout.first_sample(number))
            target.write(trace[start : start + length].tobytes().ljust(length * trace.itemsize, b"\0"))
            if length < len(trace) and (trace[:start].any() or trace[start + length :].any()):
                dropped += 1
            if survey.kinds.dead[number]:
                revived += 1
                _put(target, layout, int(layout.starts[number]), TRACE_FIELDS["trid"], survey.kinds.code or SEISMIC)
    if dropped and not crop:
        remedy = "export without template= to keep it, or give crop=y to leave it out"
        raise InputError(f"{dropped} traces hold data where the template has no trace or no samples; {remedy}")
    if revived:
        warn("traces_revived", f"{revived} traces that were marked dead now hold data, and are marked live")
    return layout or survey.layout


def _with_floats(source: BinaryIO, target: BinaryIO, survey: Survey) -> Layout:
    """Integers would clip processed data, so they give way to IEEE floats. A wrong format code is put right."""
    layout, order, stated = survey.layout, survey.layout.header.order, survey.layout.header["format"]
    if layout.format_code not in headers.FLOATS:
        warn("format_changed", "the template holds integers; the format code is changed to IEEE floats")
        starts = np.zeros_like(layout.starts)
        target.seek(layout.first)
        for number, start in enumerate(layout.starts.tolist()):
            starts[number] = target.tell()
            target.write(read_at(source, start, layout.first_sample(number) - start))
            target.write(headers.encoded(survey.as_stored(source, number), headers.IEEE_FLOAT, order).tobytes())
        target.write(read_at(source, layout.end, -1))
        target.truncate()
        if survey.weights is not None:  # the floats include them
            for start in starts.tolist():
                _put(target, layout, start, TRACE_FIELDS["weight"], 0)
        layout = replace(layout, format_code=headers.IEEE_FLOAT, starts=starts, sample_order=order)
    elif stated == headers.SONAR_FLOAT and survey.options.format is None:
        return layout  # as the software that wrote it expects
    elif not layout.is_su and stated != layout.format_code:
        warn("format_changed", f"the format code is corrected from {stated} to {layout.format_code}")
    if not layout.is_su:
        _put(target, layout, layout.header.start, BINARY_FIELDS["format"], layout.format_code)
    return layout


def _new_sampling(axis: Axis, origin: Origin, survey: Survey, force: bool) -> tuple[float, Array] | None:
    """The interval and each trace's delay for the headers, if axis 1 has changed since import."""
    now, then = in_seconds([axis])[0], (origin.axes or in_seconds(survey.axes))[0]
    # Madagascar's programs round both to six digits, and other readers take the interval in whole µs.
    intervals = [then.d] if origin.axes else [then.d, round(then.d, 6)]
    if np.isclose(now.d, intervals, 1e-5, 0).any() and np.isclose(now.o, then.o, 1e-5, abs(then.d) / 100):
        return None
    layout, timing = survey.layout, survey.timing
    (interval, delay), (old_interval, old_delay) = header_values(axis), header_values(timing.axis)
    # A radar's template states its interval in picoseconds or nanoseconds, where microseconds should be.
    is_same_for_radar = np.isclose(old_interval, [1e6 * interval, 1e3 * interval], 1e-3).any()
    if not origin.axes and (force or (axis.o, axis.d) == (0, 1) or is_same_for_radar):
        return None
    moved = (delay - old_delay) * ~survey.kinds.auxiliary + timing.shifts * (interval - old_interval) / 1e3
    delays = layout.fields["delay"] + moved / timing.scales
    whole = 1 <= round(interval) < 2**16 and np.isclose(interval, round(interval), 1e-5, 0)
    exact = interval > 0 and layout.header.revision == 2 and axis.metre is None
    near = np.abs(delays - np.round(delays)) * timing.scales * 1e3 <= np.where(timing.shifts, 0.5, 0.01) * interval
    fits = (whole or exact) and near.all() and np.abs(np.round(delays)).max() < 2**15 and not timing.in_su_floats
    change = f"d1={axis.d:g} o1={axis.o:g} differ from the template's {then.d:g} and {then.o:g}"
    if not fits or not (origin.axes or axis.is_time):
        cause = "its headers cannot hold such an interval and delay" if not fits else "the data's axis has no unit"
        remedy = "" if origin.axes else ", or give force=y to keep the template's"
        raise InputError(f"{change}, and {cause}; export without template={remedy}")
    domain = "" if axis.is_time == timing.axis.is_time else f", but still say {timing.axis.label.lower()}"
    warn("sampling_changed", f"{change}; the headers' sample interval and delay are updated{domain}")
    return interval, np.round(delays)


def _put_sampling(target: BinaryIO, layout: Layout, extended: Array, interval: float, delays: Array) -> None:
    rounded = interval_field(interval)
    if not layout.is_su:
        _put(target, layout, layout.header.start, BINARY_FIELDS["interval"], rounded)
    if layout.header.revision == 2:
        _put(target, layout, layout.header.start, BINARY_FIELDS["exact_interval"], interval)
    for start, delay, has_extension in zip(layout.starts.tolist(), delays.tolist(), extended.tolist(), strict=True):
        _put(target, layout, start, TRACE_FIELDS["interval"], rounded)
        _put(target, layout, start, TRACE_FIELDS["delay"], delay)
        if has_extension:
            _put(target, layout, start + TRACE_HEADER_BYTES, EXTENSION_FIELDS["interval"], interval)


def _put(target: BinaryIO, layout: Layout, header: int, field: tuple[int, str], value: float) -> None:
    """Set one word of the header that starts at this byte."""
    first_byte, kind = field
    target.seek(header + first_byte - 1)
    target.write(np.array(value, np.dtype(kind).newbyteorder(layout.header.order)).tobytes())
