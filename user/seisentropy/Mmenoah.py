#!/usr/bin/env python3
"""Remove surface multiples by minimum entropy (Claerbout's Essay 5).

For near-offset or slant-stacked marine traces. Finds the seafloor, estimates a short inverse source
F and corrects the samples around the seafloor, so that the primaries U / (1 - UF) are as sharp as
they can be. They keep the data's wavelet and scale. Traces with no seafloor or no multiples come
back unchanged, with a warning. Time zero must be the shot's.

    sfmenoah < near.rsf multiples=multiples.rsf > primaries.rsf
"""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from seisentropy.io import rsf
from seisentropy.io.header import Axis
from seisentropy.io.side_inputs import number_or_file
from seisentropy.io.workers import Workers
from seisentropy.separation.multiples import NoahSettings, demultiple


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    floor = par.string("floor")  # the seafloor's time, or a file with one for each trace; default picked
    use.method = par.string("method", "newton")  # [newton|essay] Gauss-Newton, or Essay 5 as printed
    use.model = par.string("model", "noah")  # [noah|layered] layered also undoes transmission and inner-bed multiples
    use.scope = par.string("scope", "gather")  # [gather|trace] what shares one F
    use.length = par.float("length")  # longest lag of F; default 5 samples; raise it for data with no deconvolution
    use.lead = par.float("lead")  # how far F looks ahead; default 5 samples, and at most a third of the water's time
    use.width = par.float("width")  # of the stretch around the seafloor that is corrected; default 8 samples, 0 none
    use.tpow = par.float("tpow", 0)  # [0 to 4] correct divergence by this power of time first, and restore it after
    use.niter = par.int("niter", 50)  # most iterations of each stage
    use.tol = par.float("tol", 0.003)  # stop when a step changes the output by this share
    nproc = par.int("nproc")  # gathers in work at once; default the number of cores, up to 8
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to work on its cluster

    data = rsf.Input()
    floors = number_or_file("floor", floor, data)
    primaries = rsf.Output()
    multiples = rsf.Output("multiples")  # the input less the output
    series = rsf.Output("reflectivity")  # the reflection series C
    filters = rsf.Output("filter")  # F, with time zero given by o1
    seafloor = rsf.Output("seafloor")  # its time on each trace, or 0 for none; floor= reads this
    entropy = rsf.Output("entropy")  # for each gather: of the input, under the Noah model, and under the layered one

    time, count = data.axis(1), data.gather_count
    settings = NoahSettings(dt=time.d, t0=time.o, compare=bool(entropy) or rsf.verbose(), **vars(use))
    seafloor.set_axes([data.axis(2), *data.axes(3)])
    seafloor.set_quantity("Seafloor time", time.unit)
    entropy.set_axes([Axis(3, 1, 1, "Input, Noah, layered"), *data.axes(3)])
    results = Workers(nproc, scheduler).map(
        partial(demultiple, settings=settings), zip(data.gathers(), floors, strict=False), count
    )
    for where, result in rsf.with_warnings(results, count):
        scores = "entropy {:.4f} in the input, {:.4f} under the Noah model, {:.4f} under the layered one"
        (rsf.say if settings.model == "layered" else rsf.report)(where + scores.format(*result.entropy))
        rsf.report(
            f"{where}{'converged' if result.converged else 'not converged'} after {result.iterations} iterations"
        )
        lags = replace(time, n=result.filter.samples.shape[1], o=-result.filter.origin * time.d)
        filters.set_axes([lags, data.axis(2) if settings.scope == "trace" else Axis(), *data.axes(3)])
        primaries.write(result.output)
        multiples.write(result.multiples)
        series.write(result.series)
        filters.write(result.filter.samples)
        seafloor.write(result.seafloor)
        entropy.write(result.entropy)


if __name__ == "__main__":
    main()
