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

from pathlib import Path
from types import SimpleNamespace

from seisentropy.core.checks import InputError
from seisentropy.io.importing import ImportSettings, import_file
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    file = par.string("file")  # the file to read; default standard input
    use.key = par.string("key")  # [fldr|ep|cdp|offset|sx|gx|iline|xline|trid|none] or a byte: what makes a gather
    use.iline = par.int("iline")  # first byte of the inline number; default 189
    use.xline = par.int("xline")  # first byte of the crossline number; default 193
    use.endian = par.string("endian")  # [big|little] byte order of the samples; default found from them
    use.format = par.int("format")  # replaces a wrong SEG-Y format code: 1 IBM float, 2 and 3 integers, 5 IEEE float
    use.ignore = par.string("ignore")  # [delay|interval|length|trid|weight|offset|coordinates|depths|sweep|layout] any
    use.component = par.int("component")  # which of several to read: a trid from 11 to 17, or the channel of a DZT file
    use.descale = par.bool("descale")  # [y/n] take gains that vary out of the samples; default as the samples show
    use.radar = par.bool("radar")  # [y/n] SEG-Y has picoseconds for microseconds; default as its text header says
    use.decimal = par.string("decimal")  # [point|comma] the decimal mark of a table, where that is ambiguous
    use.columns = par.string("columns")  # the columns of a table to keep, in order, comma-separated, from 1
    use.d1 = par.float("d1")  # sample interval; default from the headers, or 1 for .npy
    use.o1 = par.float("o1")  # origin of axis 1
    use.label1 = par.string("label1")  # name of axis 1
    use.unit1 = par.string("unit1")  # unit of axis 1
    use.d2 = par.float("d2")  # sampling of axis 2
    use.o2 = par.float("o2")  # origin of axis 2
    use.label2 = par.string("label2")  # name of axis 2
    use.unit2 = par.string("unit2")  # unit of axis 2
    settings = ImportSettings(nan="zero" if rsf.zeroes_nan() else None, **vars(use))
    if file is None and not rsf.has_stdin():
        raise InputError("name the file to read with file=, or give it on standard input")

    path = rsf.other_input(file)
    data = rsf.Output()
    out.geometry = rsf.Output("geometry")  # where each trace stands, for geometry= of the other programs
    out.offset = rsf.Output("offset")  # the offset of each trace
    out.aux = rsf.Output("aux")  # the auxiliary traces of SEG-Y or SU, such as time breaks and gun signatures
    if beside := [Path(name).name for name in map(par.string, ("geometry", "offset")) if name]:
        data.put("beside", " ".join(beside))
    axes = import_file(path, settings, {"output": data, **vars(out)})
    rsf.report(" by ".join(f"{axis.n} {axis.label}".strip() for axis in axes))


if __name__ == "__main__":
    main()
