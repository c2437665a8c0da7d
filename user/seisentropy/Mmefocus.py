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

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from seisentropy.core.axes import Axis
from seisentropy.core.checks import InputError
from seisentropy.core.executor import Executor
from seisentropy.core.samples import Output
from seisentropy.focusing.settings import FocusSettings
from seisentropy.focusing.step import along_profile, focus_shot, focused_line, window_centres
from seisentropy.running import rsf
from seisentropy.running.streams.shot_streams import ShotStream


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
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
    use.gun = par.float("gun")  # for ghost, depth of the source, in the unit of offset; default from geometry=, or 6 m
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
    pick = rsf.Output("pick")  # the picked value for each gather; or each time, with window=; or each trace
    uncertainty = rsf.Output("uncertainty")  # the standard deviation of each pick
    scan = rsf.Output("scan")  # sharpness at each trial value (log likelihood for q); with window=, for each time

    rsf.warn_unless_time_or_depth(data)
    time, across = data.axis(1), data.axis(2)
    settings = FocusSettings(dt=time.d, t0=time.o, dx=across.d, second=time.second, metre=across.metre, **vars(use))
    if settings.is_by_trace:
        if uncertainty or scan:
            raise InputError(f"what={use.what} has no scan= or uncertainty=; pick= has a value for each trace")
        if offset or geometry:
            rsf.require_sample_interval(data)
        profile = ShotStream.of(data, offset, geometry, settings.one_metre, insist=False)
        _along_profile(profile, settings, Executor(nproc, scheduler), focused, pick)
        return
    shots = ShotStream.whole_gathers(data)
    if use.what == "ghost":
        rsf.require_sample_interval(data)
    if use.what in ("ghost", "q"):
        shots = ShotStream.of(data, offset, geometry, settings.one_metre, insist=use.what == "ghost")
    speed = f"{across.unit}/{time.unit}" if across.unit and time.unit else ""
    names = {
        "phase": ("Phase", "degrees"),
        "q": ("Q", ""),
        "velocity": ("Velocity", speed),
        "color": ("Dip absorption", speed.replace("/", "²/", 1)),
        "ghost": ("Cable depth", across.unit if across.metre else ""),
    }
    trials, centres = settings.trials(), window_centres(time.n, settings)
    windows = [replace(time, n=len(centres), d=time.d * centres[1])] if settings.window else []
    scan.set_axes(
        [Axis(len(trials), trials[0], trials[1] - trials[0], *names[use.what]), *(windows or [Axis()]), *shots.axes]
    )
    scan.set_quantity("Log likelihood" if (use.what, use.method) == ("q", "field") else "Sharpness")
    for output in (pick, uncertainty):
        output.set_axes([time] * len(windows) + shots.axes or [Axis()])
        output.set_quantity(*names[use.what])
    mapper = partial(Executor(nproc, scheduler).map, total=shots.count)
    if settings.span:
        results = focused_line(shots.stored(lambda _, traces, spread: (traces, spread)), settings, mapper)
    else:
        results = mapper(partial(focus_shot, settings=settings), shots)
    for where, result in rsf.with_warnings(results, shots.count):
        found = f"{result.pick.mean():.5g} ± {result.uncertainty.mean():.3g}"
        rsf.report(f"{where}{'cable depth' if use.what == 'ghost' else use.what} is {found}")
        focused.write(result.output)
        pick.write(result.pick)
        uncertainty.write(result.uncertainty)
        scan.write(result.scan)


def _along_profile(
    profile: ShotStream, settings: FocusSettings, workers: Executor, focused: Output, pick: Output
) -> None:
    panels, number = profile.in_panels(), 1
    pick.set_axes([profile.data.axis(2), *profile.data.axes(3)])
    pick.set_quantity(*(("Heave", profile.data.axis(1).unit) if settings.what == "heave" else ("Bubble period", "")))
    results = workers.map(partial(focus_shot, settings=settings), panels, panels.count)
    for piece, is_last in along_profile(results, panels.all_spreads):
        focused.write(piece.output)
        pick.write(piece.pick)
        if is_last:
            where, number = rsf.where(number, profile.count), number + 1
            rsf.warn_all(where, piece.notes)
            rsf.report(f"{where}{settings.what} {'was evened out' if piece.applied else 'is too small to matter'}")


if __name__ == "__main__":
    main()
