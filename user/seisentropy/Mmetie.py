#!/usr/bin/env python3
"""Tie a stack to a well: correct its time, polarity, phase and spectral slope, and give its impedance.

Deconvolution finds a long wavelet, but cannot know those four numbers. A well is too short to give a long
wavelet, but gives just those. So deconvolve first. The output has zero phase and the well's times, and a rise
of impedance is positive. If the well ties no better than a wrong one might, the data comes back unchanged.

The logs are read from LAS. The checkshots are a table with a heading such as MD(m) TWT(ms). Their times may be
one-way, and their depths TVD or TVDSS. For several wells, separate the files and the places by commas.

    sfmedebubble < stack.rsf | sfmetie well=logs.las checkshots=times.txt trace=211 impedance=z.rsf > tied.rsf
"""

from types import SimpleNamespace

from seisentropy.running import rsf
from seisentropy.running.well_tie import files_in, settings_of
from seisentropy.wells.step import tie_line


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    use.well = par.string("well")  # the LAS file, with a sonic log and if possible a density
    use.checkshots = par.string("checkshots")  # a table of depths and times; without it the section keeps its times
    use.trace = par.string("trace")  # the trace at the well, counted from 1 through the whole file
    use.x = par.string("x")  # or the well's coordinates, in the unit of geometry=
    use.y = par.string("y")  # the second of them
    use.inline = par.string("inline")  # or the well's inline in a cube
    use.crossline = par.string("crossline")  # and its crossline
    use.survey = par.string("survey")  # for a deviated well, a table with a heading such as MD(m) INC AZI
    use.elevation = par.string("elevation")  # metres of the logs' datum above sea level, for TVDSS; default the LAS's
    use.sonic = par.string("sonic")  # the name of the sonic or velocity curve; default one of the usual names
    use.density = par.string("density")  # the name of the density curve; default one of the usual names
    use.decimal = par.string("decimal")  # [point|comma] the decimal mark of the tables, if that is not clear
    use.tmin = par.float("tmin")  # the start of the times that are compared; default that of the logs
    use.tmax = par.float("tmax")  # their end; default that of the logs
    use.maxshift = par.float("maxshift")  # the largest shift that is tried; default 0.1 s, or any without checkshots

    data = rsf.Input()
    geometry = rsf.Input("geometry")  # geometry= of sfmeimport, for x= and y=, and to follow a deviated hole
    tied = rsf.Output()
    out.synthetic = rsf.Output("synthetic")  # the synthetic trace of each well, as the output should be there
    out.wavelet = rsf.Output("wavelet")  # the wavelet that the input had, as the wells show it
    out.impedance = rsf.Output("impedance")  # the acoustic impedance of every trace in kg/m2/s, or 0 if no well ties
    out.panel = rsf.Output("panel")  # the logs and the traces at each well, for panel= of sfmereport

    for path in files_in(vars(use)):
        rsf.other_input(str(path))
    line = rsf.line(data, geometry)
    tie_line(line, settings_of(vars(use), line), rsf.work(tied, out, None, None))


if __name__ == "__main__":
    main()
