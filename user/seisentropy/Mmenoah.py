#!/usr/bin/env python3
"""Remove surface multiples by minimum entropy (Claerbout's Essay 5).

Estimates the inverse source F that makes the primaries U / (1 - UF) as sharp as they can be. They
keep the data's wavelet and scale, and nothing above the first multiple changes. The data must have
no gain, and time zero must be the shot's. Where there is no seafloor or no multiple, the data comes
back unchanged, with a warning.

    plane   raw shots, whose axis 2 is labelled Offset, and near-trace sections at a known offset=.
            The prediction is made for each plane wave, and then matched locally
    trace   zero-offset or slant-stacked traces with a short wavelet, one by one

    sfmenoah < shots.rsf wavelet=source.rsf multiples=multiples.rsf > primaries.rsf
"""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from seisentropy.io.rsf.header import Axis
from seisentropy.running import rsf
from seisentropy.running.noah_streams import Signatures, with_domain
from seisentropy.running.side_inputs import metre_of, number_or_file, offsets_of
from seisentropy.running.workers import Workers
from seisentropy.separation.multiples import NoahSettings, demultiple


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    use.domain = par.string("domain", "auto")  # [auto|plane|trace] auto takes plane if the offsets are known
    offset = par.string("offset")  # of a section, or a file with one for each trace; default from axis 2
    use.velocity = par.float("velocity")  # of water, in the units of the axes; default 1500 m/s
    use.gun = par.float("gun")  # depth of the source, in the unit of offset; default 6 m
    use.cable = par.float("cable")  # depth of the receivers; default picked from the ghost's notch
    floor = par.string("floor")  # the seafloor's vertical time, or a file with its time on each trace; default picked
    use.length = par.float("length")  # longest lag of F; default 0.4 s, or 5 samples for trace
    use.lead = par.float("lead")  # how far F looks ahead; default 0.1 s, or 5 samples for trace
    use.method = par.string("method", "newton")  # [newton|essay] for trace: Gauss-Newton, or Essay 5 as printed
    use.model = par.string("model", "noah")  # [noah|layered] for trace: layered also undoes inner-bed multiples
    use.scope = par.string("scope", "gather")  # [gather|trace] for trace: what shares one F
    use.width = par.float("width")  # for trace: of the seafloor's correction for the prediction; default 8 samples
    use.correct = par.bool("correct", False)  # [y/n] for trace: put that correction in the output too
    use.tpow = par.float("tpow", 0)  # [0 to 4] for trace: correct divergence by this power of time, and restore it
    use.niter = par.int("niter", 50)  # most iterations of each stage
    use.tol = par.float("tol")  # stop when a step changes the output by this share; default 0.03, or 0.003 for trace
    nproc = par.int("nproc")  # gathers in work at once; default the number of cores, up to 8, as free memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to work on its cluster

    data = rsf.Input()
    floors, offsets = number_or_file("floor", floor, data), offsets_of(data, offset, use.domain == "plane")
    primaries = rsf.Output()
    multiples = rsf.Output("multiples")  # the input less the output
    wavelet = rsf.Output("wavelet")  # each gather's source, for signature= of sfmeshot. A shot's has no ghosts
    series = rsf.Output("reflectivity")  # the reflection series C, or for plane the primaries under F
    filters = rsf.Output("filter")  # F, with time zero given by o1
    seafloor = rsf.Output("seafloor")  # its time on each trace, or 0 for none; floor= reads this
    entropy = rsf.Output("entropy")  # for each gather: of the input, under the Noah model, and under the layered one

    rsf.warn_unless_time_or_depth(data)
    time, count = data.axis(1), data.gather_count
    use.compare = bool(entropy) or rsf.verbose()
    settings = NoahSettings(dt=time.d, t0=time.o, second=time.second, metre=metre_of(data), **vars(use))
    gathers, settings = with_domain(zip(data.gathers(), floors, offsets, strict=False), settings)
    signatures = Signatures(wavelet, data, settings.wavelet_lags)
    seafloor.set_axes([data.axis(2), *data.axes(3)])
    seafloor.set_quantity("Seafloor time", time.unit)
    entropy.set_axes([Axis(3, 1, 1, "Input, Noah, layered"), *data.axes(3)])
    results = Workers(nproc, scheduler).map(partial(demultiple, settings=settings), gathers, count)
    for where, result in rsf.with_warnings(results, count):
        scores = "entropy {:.4f} in the input, {:.4f} under the Noah model, {:.4f} under the layered one"
        (rsf.say if settings.model == "layered" else rsf.report)(where + scores.format(*result.entropy))
        rsf.report(
            f"{where}{'converged' if result.converged else 'not converged'} after {result.iterations} iterations"
        )
        rows, lags = result.filter.samples.shape
        filters.set_axes(
            [
                replace(time, n=lags, o=-result.filter.origin * time.d),
                data.axis(2) if rows > 1 else Axis(),
                *data.axes(3),
            ]
        )
        primaries.write(result.output)
        multiples.write(result.multiples)
        signatures.write(result.wavelet)
        series.write(result.series)
        filters.write(result.filter.samples)
        seafloor.write(result.seafloor)
        entropy.write(result.entropy)
    signatures.finish()


if __name__ == "__main__":
    main()
