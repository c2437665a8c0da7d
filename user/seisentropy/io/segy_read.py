"""SEG-Y and SU traces as RSF axes and blocks, through segyio."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import segyio

from seisentropy.checks import Array
from seisentropy.io.header import Axis
from seisentropy.io.reader import BLOCK_SAMPLES
from seisentropy.io.segy_layout import Layout, find_layout

KEYS = {"fldr": 9, "ep": 17, "cdp": 21, "offset": 37, "sx": 73, "gx": 81, "iline": 189, "xline": 193}
_GATHER_LABELS = {"fldr": "Shot", "ep": "Shot", "cdp": "CMP", "iline": "Inline", "xline": "Crossline"}


def read_segy(path: Path, key: str | None, dt: float | None) -> tuple[list[Axis], Iterator[Array]]:
    """Runs of traces with one value of the header key become axis 3, if they are of one size."""
    layout = find_layout(path)
    with layout.open() as file:
        axes = [_time_axis(file, layout, dt), *_trace_axes(file, layout, key)]
    return axes, _blocks(layout)


def _blocks(layout: Layout) -> Iterator[Array]:
    step = max(1, BLOCK_SAMPLES // layout.samples)
    with layout.open() as file:
        for first in range(0, file.tracecount, step):
            yield file.trace.raw[first : first + step]


def _time_axis(file: Any, layout: Layout, dt: float | None) -> Axis:
    if dt is None:
        in_trace = file.header[0][segyio.TraceField.TRACE_SAMPLE_INTERVAL] % 2**16
        in_file = 0 if layout.is_su else file.bin[segyio.BinField.Interval] % 2**16
        if not (in_trace or in_file):
            warnings.warn("no header gives the sample interval; assuming 4 ms, unless d1= is given", stacklevel=2)
        dt = (in_trace or in_file or 4000) / 1e6
        if in_file and in_trace and in_file != in_trace:
            warnings.warn(
                f"the binary header's sample interval is {in_file} µs and the first trace's is {in_trace}; "
                "using the trace's, unless d1= is given",
                stacklevel=2,
            )
    return Axis(layout.samples, float(file.samples[0]) / 1e3, dt, "Time", "s")


def _trace_axes(file: Any, layout: Layout, key: str | None) -> list[Axis]:
    offsets = file.attributes(KEYS["offset"])[:]
    feet = not layout.is_su and file.bin[segyio.BinField.MeasurementSystem] == 2
    for name in [] if key == "none" else [key] if key else ["fldr", "ep"]:
        values = file.attributes(KEYS[name])[:]
        starts = np.r_[0, np.flatnonzero(np.diff(values)) + 1]
        sizes = np.diff(starts, append=len(values))
        if len(starts) == 1 or (sizes.max() == 1 and not key):
            continue
        if sizes.min() != sizes.max():
            warnings.warn(
                f"gathers by {name} have {sizes.min()} to {sizes.max()} traces, so all traces form one gather",
                stacklevel=2,
            )
            break
        label = _GATHER_LABELS.get(name, name)
        gathers = _regular(values[starts], label, "") or Axis(len(starts), 1, 1, f"{label} in file")
        return [_channel_axis(offsets.reshape(len(starts), -1), feet), gathers]
    return [_channel_axis(offsets[None], feet)]


def _channel_axis(offsets: Array, feet: bool) -> Axis:
    shared = (offsets == offsets[0]).all()
    axis = _regular(offsets[0], "Offset", "ft" if feet else "m") if shared else None
    return axis or Axis(offsets.shape[1], 1, 1, "Trace")


def _regular(values: Array, label: str, unit: str) -> Axis | None:
    """An axis through the values, if they lie on one to within their rounding to whole numbers."""
    step = (float(values[-1]) - float(values[0])) / max(1, len(values) - 1)
    axis = Axis(len(values), float(values[0]), step, label, unit)
    return axis if step and np.abs(axis.values - values).max() <= min(1, abs(step) / 10) else None
