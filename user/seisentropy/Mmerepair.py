#!/usr/bin/env python3
"""Find and mend spikes, clipping, hum, swell, a bias, radar's wow, and reversed, weak or loud channels.

It needs no parameters, and takes shots, stacks, profiles and radar. Data that has none of these faults comes
back unchanged, bit for bit. Each kind of repair is reported with its channels and its size.

    spikes    samples that are far louder than anything on the channels beside them are replaced by the values
              that give the prediction error the least entropy (Claerbout's Essay 6)
    clipping  clipped samples are restored in the same way, and the compression of a soft limit is undone
    bias      a constant is subtracted
    wow       the slow swing after a radar's pulse is subtracted
    hum       steady tones of any frequency are fitted where the signal is quiet, and subtracted
    reversed  channels that are wired backwards are turned over, as judged over the whole line
    gain      channels that are weak or loud at all times are brought to the level of their neighbours
    swell     low-frequency noise is separated from the plane waves that neighbouring channels share
    noise     so are a noisy channel's noise at any frequency, and weaker bursts
    filled    with fill=y, dead channels are predicted from their neighbours

faults= has these ten on axis 1. The size is a number of samples for spikes and clipping, the channel's level
in dB for gain, 1 for reversed and filled, and otherwise the share of the trace's power that was removed.

    sfmerepair < shots.rsf removed=noise.rsf | sfmeshot > clean.rsf
"""

from types import SimpleNamespace

from seisentropy.repairs.step import repair_line
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, out = rsf.Par(), SimpleNamespace()
    fill = par.bool("fill", False)  # [y/n] also predict the dead channels that lie between live ones
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    geometry = rsf.Input("geometry")  # geometry= of sfmeimport or tfile= of sfsegyread, to spare auxiliary traces
    repaired = rsf.Output()
    out.removed = rsf.Output("removed")  # what was taken out: the input less the output
    out.faults = rsf.Output("faults")  # the size of each kind of fault on each trace

    repair_line(rsf.line(data, geometry), fill, rsf.work(repaired, out, nproc, scheduler))


if __name__ == "__main__":
    main()
