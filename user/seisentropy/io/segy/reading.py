"""SEG-Y and SU as RSF axes and blocks of traces."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from seisentropy.checks import Array
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.layout import Layout, find_layout
from seisentropy.io.segy.traces import Traces, group_traces

_GATHER_LABELS = {"fldr": "Shot", "ep": "Shot", "cdp": "CMP", "iline": "Inline", "xline": "Crossline"}


def read_segy(path: Path, key: str | None, dt: float | None) -> tuple[list[Axis], Iterator[Array]]:
    """Gathers become axis 3. Short ones are padded with dead traces, which `write_segy` drops again."""
    layout = find_layout(path)
    with closing(Traces(layout)) as traces:
        grouping, offsets = group_traces(traces, key), traces.key("offset")
    numbers, feet = grouping.numbers, not layout.is_su and layout.header_field(3254) == 2
    fullest = offsets[numbers[(numbers >= 0).sum(axis=1).argmax()]]
    shared = ((offsets[numbers] == fullest) | (numbers < 0)).all()
    across = _regular(fullest, "Offset", "ft" if feet else "m") if shared else None
    axes = [_time_axis(layout, dt), across or Axis(numbers.shape[1], 1, 1, "Trace")]
    if grouping.values is not None:
        label = _GATHER_LABELS.get(grouping.key, grouping.key)
        axes.append(_regular(grouping.values, label, "") or Axis(len(numbers), 1, 1, f"{label} in file"))
    if padding := int(np.sum(numbers < 0)):
        warnings.warn(f"gathers differ in size; {padding} dead traces pad them to {numbers.shape[1]}", stacklevel=2)
    return axes, _blocks(layout, numbers.ravel())


def read_offsets(path: Path, key: str | None) -> Array:
    """As gathers by traces, in the order of `read_segy`. Padding has 0."""
    with closing(Traces(find_layout(path))) as traces, warnings.catch_warnings(action="ignore"):
        numbers = group_traces(traces, key).numbers
        return np.where(numbers < 0, 0, traces.key("offset")[numbers])


def _blocks(layout: Layout, numbers: Array) -> Iterator[Array]:
    with closing(Traces(layout)) as traces:
        for first in range(0, len(numbers), traces.step):
            yield traces.read(numbers[first : first + traces.step])


def _time_axis(layout: Layout, dt: float | None) -> Axis:
    if dt is None:
        in_trace, in_file = layout.header_field(116, trace=0), 0 if layout.is_su else layout.header_field(3216)
        if not (in_trace or in_file):
            warnings.warn("no header gives the sample interval; assuming 4 ms, unless d1= is given", stacklevel=2)
        if in_file and in_trace and in_file != in_trace:
            warnings.warn(
                f"the binary header's sample interval is {in_file} µs and the first trace's is {in_trace}; "
                "using the trace's, unless d1= is given",
                stacklevel=2,
            )
        dt = (in_trace or in_file or 4000) / 1e6
    delay, scalar = (layout.header_field(offset, signed=True, trace=0) for offset in (108, 214))
    # Old files keep other things in the scalar's bytes.
    scale = abs(scalar) ** np.sign(float(scalar)) if not layout.is_su and abs(scalar) in (10, 100, 1000, 10_000) else 1
    return Axis(layout.samples, float(delay * scale / 1e3), dt, "Time", "s")


def _regular(values: Array, label: str, unit: str) -> Axis | None:
    """An axis through the values, if they lie on one to within their rounding to whole numbers."""
    step = (float(values[-1]) - float(values[0])) / max(1, len(values) - 1)
    axis = Axis(len(values), float(values[0]), step, label, unit)
    return axis if step and np.abs(axis.values - values).max() <= min(1, abs(step) / 10) else None
