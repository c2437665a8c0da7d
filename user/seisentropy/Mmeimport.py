#!/usr/bin/env python3
"""Read SEG-Y, SU, .npy or a table of numbers as RSF.

The kind of file and its byte order are found from its contents. Shots become axis 3, short ones
padded with dead traces, and regular offsets label axis 2. The last axis of a .npy array becomes
axis 1. Samples are written as floats, or as complex numbers.

A text table gives its columns on axis 1 and its rows on axis 2. Separators, decimal commas, titles,
comments and the encoding are recognised, and what is ambiguous is refused by line. Geo-EAS files
are read as tables, and pyGIMLi's .sgt as picks for sfmetomo.

    sfmeimport file=line.segy > shots.rsf
"""

import math
from dataclasses import replace
from typing import Any

from seisentropy.checks import InputError, require_choice, require_positive
from seisentropy.io.foreign import read_foreign
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import BLOCK_SAMPLES
from seisentropy.io.segy.reading import read_offsets
from seisentropy.io.segy.traces import KEYS
from seisentropy.io.text import split_list, to_int
from seisentropy.running import rsf
from seisentropy.running.workers import with_progress


@rsf.program
def main() -> None:
    par = rsf.Par()
    file = par.string("file")  # the file to read; default standard input
    key = par.string("key")  # [fldr|ep|cdp|offset|sx|gx|iline|xline|none] what groups traces; default fldr, then ep
    decimal = par.string("decimal")  # [point|comma] the decimal mark of a table, where that is ambiguous
    columns = par.string("columns")  # of a table, to keep in this order, counting from 1 and parted by commas
    d1 = par.float("d1")  # step of axis 1; default from the headers, or 1 for .npy
    o1 = par.float("o1")  # origin of axis 1
    label1 = par.string("label1")  # name of axis 1
    unit1 = par.string("unit1")  # unit of axis 1
    d2 = par.float("d2")  # step of axis 2
    o2 = par.float("o2")  # origin of axis 2
    label2 = par.string("label2")  # name of axis 2
    unit2 = par.string("unit2")  # unit of axis 2
    require_choice("key", key, [*KEYS, "none"])
    require_choice("decimal", decimal, ("point", "comma"))
    require_positive("d1", d1)
    if file is None and not rsf.has_stdin():
        raise InputError("name the file to read with file=, or give it on standard input")

    path = rsf.other_input(file)
    axes, blocks = read_foreign(path, key, d1, decimal, [to_int("columns", n) for n in split_list(columns)])
    has_headers = axes[0].label == "Time"
    axes += [Axis()] * (2 - len(axes))
    for index, given in enumerate([(o1, d1, label1, unit1), (o2, d2, label2, unit2)]):
        fields = zip(("o", "d", "label", "unit"), given, strict=True)
        changes: dict[str, Any] = {name: value for name, value in fields if value is not None}
        axes[index] = replace(axes[index], **changes)
    data = rsf.Output()
    offsets = rsf.Output("offset")  # of each trace of SEG-Y or SU, for offset= of sfmenoah where they are irregular
    data.set_axes(axes)
    if offsets and not has_headers:
        raise InputError("offset= needs trace headers, which only SEG-Y and SU have")
    if offsets:
        offsets.set_axes(axes[1:])
        offsets.write(read_offsets(path, key))
    if key:
        data.put("segy_key", key)
    for block in with_progress(blocks, math.ceil(math.prod(axis.n for axis in axes) / BLOCK_SAMPLES), "block"):
        data.write(block)
    rsf.report(" by ".join(f"{axis.n} {axis.label}".strip() for axis in axes))


if __name__ == "__main__":
    main()
