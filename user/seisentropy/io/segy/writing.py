"""Write SEG-Y, with every header of a template or with the few that RSF axes can give."""

import math
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import segyio

from seisentropy.checks import Array, InputError
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import BLOCK_SAMPLES
from seisentropy.io.segy import layout as segy_layout
from seisentropy.io.segy.layout import TRACE_HEADER_BYTES, Layout, find_layout
from seisentropy.io.segy.traces import Traces, group_traces

_FLOAT_FORMATS = (segy_layout.IBM_FLOAT, segy_layout.IEEE_FLOAT, segy_layout.IEEE_DOUBLE)


def write_segy(
    path: Path, axes: Sequence[Axis], blocks: Iterable[Array], template: Path | None, key: str | None
) -> None:
    """The blocks hold whole traces. With a template they go back to where `read_segy` took them from with this key."""
    count = math.prod(axis.n for axis in axes[1:])
    if template is None:
        layout, numbers = _make_headers(path, axes), np.arange(count)
    else:
        original = find_layout(template)
        with closing(Traces(original)) as traces, warnings.catch_warnings(action="ignore"):
            numbers = (
                np.arange(count) if key is None and count == traces.count else group_traces(traces, key).numbers.ravel()
            )
        if (count, axes[0].n) != (len(numbers), original.samples):
            raise InputError(
                f"the data has {count} traces of {axes[0].n} samples, "
                f"but template={template} has {traces.count} of {original.samples}; they must agree"
            )
        layout = _copy_headers(path, original)
    with path.open("r+b") as file:
        for number, trace in zip(
            numbers, (trace for block in blocks for trace in _encoded(block, layout)), strict=True
        ):
            if number >= 0:
                file.seek(layout.first_trace + int(number) * layout.trace_bytes + TRACE_HEADER_BYTES)
                file.write(trace.tobytes())


def _encoded(block: Array, layout: Layout) -> Array:
    """segyio writes only to files that it can open, and a template's headers are kept even where they are wrong."""
    dtype = np.dtype(segy_layout.SAMPLE_TYPES[layout.format_code]).newbyteorder(layout.order)
    if layout.format_code != segy_layout.IBM_FLOAT:
        return block.astype(dtype)
    # IBM floats are ± a 24-bit fraction × 16^(exponent − 64).
    fraction, twos = np.frexp(np.abs(block.astype(np.float32)))
    sixteens = -(-twos // 4)
    digits = np.rint(np.ldexp(fraction, 24 + twos - 4 * sixteens)).astype(np.uint32)
    words = (block < 0).astype(np.uint32) << 31 | (sixteens + 64).astype(np.uint32) << 24 | digits
    return np.where(digits == 0, 0, words).astype(dtype)


def _copy_headers(path: Path, template: Layout) -> Layout:
    """The template's bytes with zeros for samples. Integers would clip processed data, so they give way to floats."""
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
