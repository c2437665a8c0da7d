#!/usr/bin/env python3
"""Read SEG-Y, SU, SEG-2, radar, .npy or a table of numbers as RSF.

The kind of file and its byte order are found from its contents. Shots or other gathers become axis 3,
short ones padded with zeros, and regular offsets label axis 2. Offsets come from the coordinates where
the offset word is zero or rounded. A stack or a profile is one section, and a cube's traces stand at
their inline and crossline. Traces with different delays or lengths are put on one time axis, and
auxiliary traces are set aside. Bytes count from 1. The last axis of a .npy array becomes axis 1.

Radar may be GSSI's DZT, Sensors & Software's DT1 with its .HD, or MALÅ's RD3 or RD7 with its .rad.
SEG-2 needs the extra seg2.

A text table gives its columns on axis 1 and its rows on axis 2. Separators, decimal commas, titles,
comments and the encoding are recognised, and what is ambiguous is refused by line. Columns that are
named as picks are put in the order that sfmetomo takes. Geo-EAS files are read as tables, and
pyGIMLi's .sgt, SeisImager's .vs and blocks of picks that end in a slash as picks for sfmetomo.

    sfmeimport file=line.segy geometry=geometry.rsf > shots.rsf
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisentropy.core.axes import METRES, Axis, unit_factor
from seisentropy.core.checks import Array, InputError, require_choice, require_positive
from seisentropy.core.executor import with_progress
from seisentropy.core.samples import BLOCK_SAMPLES, Output
from seisentropy.io.arrays import Screen
from seisentropy.io.importing import open_foreign
from seisentropy.io.rsf.arrays import write_geometry
from seisentropy.io.segy.import_record import VERSION, Options
from seisentropy.io.segy.survey import Survey
from seisentropy.io.text import split_list, to_int
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par = rsf.Par()
    file = par.string("file")  # the file to read; default standard input
    key = par.string("key")  # [fldr|ep|cdp|offset|sx|gx|iline|xline|trid|none] or a byte: what defines a gather
    iline = par.int("iline")  # first byte of the inline number; default 189
    xline = par.int("xline")  # first byte of the crossline number; default 193
    endian = par.string("endian")  # [big|little] byte order of the samples; default found from them
    code = par.int("format")  # replaces a wrong SEG-Y format code: 1 IBM float, 2 and 3 integers, 5 IEEE float
    ignore = par.string("ignore")  # [delay|interval|length|trid|weight|offset|coordinates|depths|sweep|layout] a list
    component = par.int("component")  # which of several to read: a trid from 11 to 17, or the channel of a DZT file
    descale = par.bool("descale")  # [y/n] take gains that vary out of the samples; default as the samples show
    radar = par.bool("radar")  # [y/n] SEG-Y has picoseconds for microseconds; default as its text header says
    decimal = par.string("decimal")  # [point|comma] the decimal mark of a table, where that is ambiguous
    columns = par.string("columns")  # the columns of a table to keep, in order, comma-separated and counting from 1
    d1 = par.float("d1")  # sample interval; default from the headers, or 1 for .npy
    o1 = par.float("o1")  # origin of axis 1
    label1 = par.string("label1")  # name of axis 1
    unit1 = par.string("unit1")  # unit of axis 1
    d2 = par.float("d2")  # sampling of axis 2
    o2 = par.float("o2")  # origin of axis 2
    label2 = par.string("label2")  # name of axis 2
    unit2 = par.string("unit2")  # unit of axis 2
    junk = tuple(split_list(ignore))
    options = Options(key, code, junk, VERSION, iline, xline, endian, component, descale, radar)
    require_choice("decimal", decimal, ("point", "comma"))
    require_positive("d1", d1)
    if file is None and not rsf.has_stdin():
        raise InputError("name the file to read with file=, or give it on standard input")

    path = rsf.other_input(file)
    found = open_foreign(path, options, d1, decimal, [to_int("columns", n) for n in split_list(columns)])
    blocks = map(Screen(str(path), tuple(axis.n for axis in reversed(found.axes)), rsf.zeroes_nan()), found.blocks)
    axes, survey = found.axes + [Axis()] * (2 - len(found.axes)), found.survey
    if axes[0].is_time and unit1:
        axes[0] = _in_unit(axes[0], unit1, d1, survey.timing.stated_interval if survey else axes[0].d)
    elif axes[0].counts_samples and d1:
        axes[0] = replace(axes[0], label="Time", unit="ns")  # only radar comes here, since SEG-Y has been given d1
    for index, given in enumerate([(o1, d1, label1, unit1), (o2, d2, label2, unit2)]):
        fields = zip(("o", "d", "label", "unit"), given, strict=True)
        changes: dict[str, Any] = {name: value for name, value in fields if value is not None}
        axes[index] = replace(axes[index], **changes)
    data = rsf.Output()
    geometry = rsf.Output("geometry")  # where each trace stands, for geometry= of the other programs
    offsets = rsf.Output("offset")  # the offset of each trace
    auxiliary = rsf.Output("aux")  # the auxiliary traces of SEG-Y or SU, such as time breaks and gun signatures
    data.set_axes(axes)
    for name, value in (survey.origin(axes).keys() if survey else found.keys).items():
        data.put(name, value)
    if beside := [Path(name).name for name in map(par.string, ("geometry", "offset")) if name]:
        data.put("beside", " ".join(beside))
    if found.needs_double:
        data.is_double = True
    if survey:
        places, unit = survey.grouping.numbers.ravel(), survey.layout.header.length_unit
        write_geometry(geometry, survey.geometry, places, axes[1:], unit)
        _write_offsets(offsets, survey.offsets(), axes, unit)
        _write_auxiliary(auxiliary, survey)
    elif auxiliary:
        raise InputError("aux= needs SEG-Y or SU")
    elif line := found.geometry:
        unit = next((name for name, metre in METRES.items() if metre == line.metre), "m")
        write_geometry(geometry, line, np.arange(axes[1].n), axes[1:], unit)
        _write_offsets(offsets, line.offset, axes, unit)
    elif geometry or offsets:
        raise InputError(
            "this is a table or an array, not a seismic or radar file, so it has no geometry. "
            "Import it with sfmeimport file= alone, and pipe picks into sfmetomo or traces into sfmeshot"
        )
    for block in with_progress(blocks, math.ceil(math.prod(axis.n for axis in axes) / BLOCK_SAMPLES), "block"):
        data.write(block)
    rsf.report(" by ".join(f"{axis.n} {axis.label}".strip() for axis in axes))


def _in_unit(time: Axis, unit: str, interval: float | None, stated: float) -> Axis:
    """Radar's picoseconds stand where microseconds should, so a new interval changes the delay's unit with it."""
    scale = unit_factor(time.unit, unit) or 1.0
    if interval and stated and unit.strip().lower() in ("ns", "ps"):
        scale = 1e3 ** round(math.log(interval / stated, 1e3))
    return replace(time, o=time.o * scale, d=time.d * scale)


def _write_offsets(file: Output, offsets: Array, axes: list[Axis], unit: str) -> None:
    file.set_axes(axes[1:])
    file.set_quantity("Offset", unit)
    file.write(offsets)


def _write_auxiliary(auxiliary: Output, survey: Survey) -> None:
    if auxiliary:
        numbers = np.flatnonzero(survey.kinds.auxiliary)
        if not len(numbers):
            raise InputError(f"aux= has nothing to hold, since {survey.layout.path} has no auxiliary traces")
        axis = survey.axis_of(numbers)
        auxiliary.set_axes([axis, Axis(len(numbers), 1, 1, "Auxiliary trace")])
        for block in survey.blocks(numbers, axis.n):
            auxiliary.write(block)


if __name__ == "__main__":
    main()
