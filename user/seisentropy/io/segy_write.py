"""Write SEG-Y, with every header of a template or with the few that RSF axes can give."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import segyio

from seisentropy.checks import Array, InputError
from seisentropy.io import segy_layout
from seisentropy.io.header import Axis
from seisentropy.io.reader import BLOCK_SAMPLES
from seisentropy.io.segy_layout import TRACE_HEADER_BYTES, Layout, find_layout

_FLOAT_FORMATS = (segy_layout.IBM_FLOAT, segy_layout.IEEE_FLOAT, segy_layout.IEEE_DOUBLE)


def write_segy(path: Path, axes: Sequence[Axis], blocks: Iterable[Array], template: Path | None) -> None:
    """The blocks hold whole traces, in the template's order."""
    layout = _copy_headers(path, axes, find_layout(template)) if template else _make_headers(path, axes)
    with layout.open("r+") as file:
        for number, trace in enumerate(trace for block in blocks for trace in block):
            file.trace[number] = trace.astype(file.dtype)


def _copy_headers(path: Path, axes: Sequence[Axis], template: Layout) -> Layout:
    """The template's bytes with zeros for samples. Integers would clip processed data, so they give way to floats."""
    traces, held = math.prod(axis.n for axis in axes[1:]), template.count()[0]
    if (traces, axes[0].n) != (held, template.samples):
        raise InputError(
            f"the data has {traces} traces of {axes[0].n} samples, "
            f"but template={template.path} has {held} of {template.samples}; they must agree"
        )
    layout = replace(template, path=path)
    with template.path.open("rb") as source, path.open("wb") as target:
        start = bytearray(source.read(template.first_trace))
        if template.format_code not in _FLOAT_FORMATS:
            warnings.warn("the template holds integers; the format code is changed to IEEE floats", stacklevel=2)
            layout = replace(layout, format_code=segy_layout.IEEE_FLOAT)
            offset = segy_layout.FORMAT_OFFSET
            start[offset : offset + 2] = layout.format_code.to_bytes(2, layout.order)
        target.write(start)
        while raw := source.read(max(1, BLOCK_SAMPLES // template.samples) * template.trace_bytes):
            headers = np.frombuffer(raw, np.uint8).reshape(-1, template.trace_bytes)[:, :TRACE_HEADER_BYTES]
            target.write(np.pad(headers, ((0, 0), (0, layout.trace_bytes - TRACE_HEADER_BYTES))).tobytes())
    return layout


def _make_headers(path: Path, axes: Sequence[Axis]) -> Layout:
    time, channel = axes[0], axes[1] if len(axes) > 1 else Axis()
    interval, delay = time.d / time.second * 1e6, round(time.o / time.second * 1e3)
    if not (1 <= round(interval) < 2**15 and math.isclose(interval, round(interval), rel_tol=1e-4)):
        raise InputError(f"SEG-Y holds the sample interval as 1 to 32767 whole µs, which d1={time.d:g} is not")
    if time.n >= 2**16 or abs(delay) >= 2**15:
        raise InputError("SEG-Y holds at most 65535 samples, starting within 32 s of zero; export to .npy instead")
    spec = segyio.spec()
    spec.format, spec.tracecount = segy_layout.IEEE_FLOAT, math.prod(axis.n for axis in axes[1:])
    spec.samples = np.arange(time.n) * round(interval) / 1e3
    fields, silence = segyio.TraceField, np.zeros(time.n, np.float32)
    is_offset = channel.label.lower() == "offset"
    offsets = np.round(channel.values * (1e3 if channel.unit == "km" else 1) * is_offset).astype(int)
    with segyio.create(str(path), spec) as file:
        file.text[0] = segyio.tools.create_text_header({1: "Written by seisentropy from an RSF file"})
        file.bin.update(hdt=round(interval), dto=round(interval), ntrpr=min(channel.n, 2**15 - 1), nart=0)
        for number in range(spec.tracecount):
            gather, trace = divmod(number, channel.n)
            file.header[number] = {
                fields.TRACE_SEQUENCE_LINE: number + 1,
                fields.FieldRecord: gather + 1,
                fields.TraceNumber: trace + 1,
                fields.TraceIdentificationCode: 1,
                fields.offset: int(offsets[trace]),
                fields.DelayRecordingTime: delay,
                fields.TRACE_SAMPLE_COUNT: time.n,
                fields.TRACE_SAMPLE_INTERVAL: round(interval),
            }
            file.trace[number] = silence
    return Layout(path, False, "big", segy_layout.IEEE_FLOAT, time.n, segy_layout.FILE_HEADER_BYTES)
