#!/usr/bin/env python3
"""Pick Q, migration velocity, dip-dependent absorption, phase, cable depth or heave by sharpness (Claerbout's Essay 1).

Tries the parameter from min= to max=, and writes the data corrected with the best value. Each pick has
an uncertainty, from how well separate parts of the data agree. If the scan is flat, or its peak is at the
edge of the range, the data is left unchanged with a warning, unless force=y.

    phase     a constant rotation phi in degrees, which multiplied positive frequencies by exp(i phi).
              The default scan is from -90 to 90
    q         constant-Q absorption, from the decay of the spectrum with time and from the dispersion.
              Any wavelet will do, but no time-variant filter must have been applied. From 20 to 380.
              A shot needs its offsets, since only its steep reflections can be compared.
              With span=, each gather takes its neighbours' median, and pick= is 0 if it is left unchanged
    velocity  of the medium, in the unit of d2 over that of d1, from the diffractions of a zero-offset
              section. From 0.7 v0 to 1.3 v0; without v0=, give min= and max=
    color     c of an absorption exp(-c k^2/f), which weakens steep dips. k is wavenumber and f frequency,
              both in cycles. The default scan follows from d1 and d2
    ghost     the depth of a marine shot's cable, from the notch of its ghost, from 3 to 40 m. Both ghosts
              are removed at every angle. It needs the offsets, from axis 2 or geometry=. With no notch in
              the band, the shot is left unchanged, or with span= takes the depth of its neighbours
    heave     the delay of each trace of a single-channel profile, from the boat's rise and fall. The seafloor's
              multiple tells it from real relief; a warning says if there is none. It takes envelopes too.
              The depth of a towed fish is taken from geometry=
    bubble    the period of each such trace's bubble over that of its neighbours, whose bubble it is given

    sfmefocus < stack.rsf what=velocity min=1500 max=3000 pick=v.rsf > image.rsf
    sfmefocus < stack.rsf what=q pick=q.rsf uncertainty=dq.rsf | sfmedebubble > clean.rsf
    sfmefocus < shots.rsf what=ghost pick=depth.rsf > upgoing.rsf
    sfmefocus < profile.rsf what=heave pick=delays.rsf > calm.rsf
"""

from types import SimpleNamespace

from seisentropy.focusing.settings import FocusSettings
from seisentropy.focusing.step import correct
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    use.what = par.string("what", "phase")  # [phase|q|velocity|color|ghost|heave|bubble] the parameter to pick
    use.min = par.float("min")  # start of the scan; the defaults are given above
    use.max = par.float("max")  # end of the scan
    use.n = par.int("n", 37)  # [5 to 10000] number of trial values in the scan
    use.window = par.float("window")  # length of time windows, for a pick that varies smoothly with time
    use.method = par.string("method", "field")  # [field|essay] essay judges by sharpness alone, as in Essay 1
    use.force = par.bool("force", False)  # [y/n] apply the pick even if it is unreliable
    use.measure = par.string("measure")  # [power|weak|geometric|hyperbolic|shannon] default power; weak for essay's q
    use.exponent = par.float("exponent", 2)  # exponent of measure=power; 2 is varimax
    use.variable = par.string("variable")  # [square|envelope] default square for phase and q, else envelope
    use.fref = par.float("fref")  # for q, the reference frequency, which dispersion does not delay; default Nyquist
    use.maxgain = par.float("maxgain")  # [0 to 120] limit on the gain in dB; default 30 for q and color, 20 for ghost
    use.v0 = par.float("v0", 0)  # for velocity, the velocity that the input was migrated with, if any
    use.gun = par.float("gun")  # for ghost, the depth of the source; default from geometry=, its notch, or 6 m
    use.cable = par.float("cable")  # for ghost, the depth of the receivers, if it is known
    use.velocity = par.float("velocity")  # for ghost, water velocity in the units of the axes; default 1500 m/s
    use.span = par.int("span", 0)  # [0 to 1000] for ghost and q, steady each pick by so many gathers to either side
    use.period = par.float("period")  # [2 to 1000] for heave, flatten all undulation of up to so many traces
    offset = par.string("offset")  # for ghost and q, a file of each trace's offset, default axis 2; or a profile's
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    geometry = rsf.Input("geometry")  # geometry= of sfmeimport or tfile= of sfsegyread, in place of offset=
    focused = rsf.Output()
    out.pick = rsf.Output("pick")  # the picked value for each gather; or each time, with window=; or each trace
    out.uncertainty = rsf.Output("uncertainty")  # the standard deviation of each pick
    out.scan = rsf.Output("scan")  # sharpness of each trial (log likelihood for q); with window=, for each time

    line, across = rsf.line(data, geometry, offset), data.axis(2)
    settings = FocusSettings(**line.sampling, dx=across.d, metre=across.metre, **vars(use))
    correct(line, settings, rsf.work(focused, out, nproc, scheduler))


if __name__ == "__main__":
    main()
