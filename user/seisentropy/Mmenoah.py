#!/usr/bin/env python3
"""Remove surface multiples by minimum entropy (Claerbout's Essay 5).

With U the recorded data and F the inverse of the source wavelet, the primaries are U / (1 - UF).
The program finds the F that makes them spikiest. They keep the data's wavelet and scale, and nothing
above the first multiple changes. The data must have no gain, and time zero must be the shot's. If no
seafloor or no multiple is found, the data comes back unchanged, with a warning. domain= is one of:

    plane   raw shots, whose axis 2 is labelled Offset, and near-trace sections at a known offset=.
            The prediction is made for each plane wave, and then matched locally
    line    the shots of a towed streamer, with geometry=. The prediction is also made from the neighbouring
            shots, so it holds for any seafloor and any structure. One source is found for the line
    trace   zero-offset or slant-stacked traces with a short wavelet, one by one

With offset= or geometry=, a line that is one long gather, as sfsegyread gives it, is taken shot by shot.

entropy= is in nats per sample, and negative. It holds 0 for what was not measured: all three values
for a gather that came back unchanged, and the layered model's for plane, or if no layered earth fits.


    sfmenoah < shots.rsf wavelet=source.rsf multiples=multiples.rsf > primaries.rsf
    sfmenoah < shots.rsf domain=line geometry=geometry.rsf > primaries.rsf
"""

from types import SimpleNamespace

from seisentropy.multiples.settings import NoahSettings
from seisentropy.multiples.step import demultiple_line
from seisentropy.running import rsf
from seisentropy.running.side_inputs import number_or_file


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    use.domain = par.string("domain", "auto")  # [auto|plane|line|trace] auto chooses plane if the offsets are known
    offset = par.string("offset")  # the offset of a section, or a file with that of each trace; default from axis 2
    use.velocity = par.float("velocity")  # water velocity, in the units of the axes; default 1500 m/s
    use.gun = par.float("gun")  # depth of the source, in the unit of offset; default from geometry=, its notch, or 6 m
    use.cable = par.float("cable")  # depth of the receivers; default picked from the ghost's notch
    seafloor = par.string("seafloor_time")  # two-way vertical time, or a file with each trace's time; default picked
    use.length = par.float("length")  # length of the operator F; default 0.4 s, or 5 samples for trace
    use.lead = par.float("lead")  # length of F before time zero; default 0.1 s, or 5 samples for trace
    use.method = par.string("method", "newton")  # [newton|essay] for trace: Gauss-Newton, or Essay 5 as printed
    use.model = par.string("model", "noah")  # [noah|layered] for trace: layered also removes interbed multiples
    use.scope = par.string("scope", "gather")  # [gather|trace] for trace: what one F is designed from
    use.width = par.float("width")  # for trace: window in which the seafloor is corrected; default 8 samples
    use.correct = par.bool("correct", False)  # [y/n] for trace: write the corrected seafloor to the output
    use.tpow = par.float("tpow", 0)  # [0 to 4] for trace: gain by this power of time first, and undo it after
    use.niter = par.int("niter", 50)  # maximum number of iterations in each stage
    use.tol = par.float("tol")  # stop when the output changes by less than this fraction; default 0.03, trace 0.003
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    geometry = rsf.Input("geometry")  # where each trace stands: geometry= of sfmeimport, or tfile= of sfsegyread
    primaries = rsf.Output()
    out.multiples = rsf.Output("multiples")  # what was removed: the input minus the output
    out.wavelet = rsf.Output("wavelet")  # each gather's source, for signature= of sfmeshot; ghost-free for shots
    out.ghosted = rsf.Output("ghosted")  # the same with its ghosts, for data that keeps them
    out.reflectivity = rsf.Output("reflectivity")  # the reflection series, or for plane the primaries filtered by F
    out.filter = rsf.Output("filter")  # the inverse source F; o1 is the time of its first sample
    out.seafloor_picks = rsf.Output("seafloor_picks")  # each trace's seafloor time or 0, for seafloor_time=
    out.entropy = rsf.Output("entropy")  # for each gather: of the input, the primaries, and the layered model

    line, times = rsf.line(data, geometry, offset), number_or_file("seafloor_time", seafloor, rsf.open_input)
    settings = NoahSettings(**line.sampling, metre=line.metre, compare=bool(out.entropy) or rsf.verbose(), **vars(use))
    demultiple_line(line, settings, rsf.work(primaries, out, nproc, scheduler), times)


if __name__ == "__main__":
    main()
