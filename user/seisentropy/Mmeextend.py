#!/usr/bin/env python3
"""Extend each trace off its ends, by sharpening its spectrum (Claerbout's Essay 6).

The default is a weighted mean of three extensions: minimum entropy, Burg's and zeros. The weights are
those that best predict known samples that were withheld. What cannot be predicted fades to zero.

The data may be real or complex. Known samples come back bit for bit, and o1 moves to match.

    sfmeextend < short.rsf left=100 right=100 spectrum=spectrum.rsf > long.rsf
"""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from seisentropy.core.checks import require_choice, require_positive, require_range
from seisentropy.core.executor import Executor
from seisentropy.core.samples import MOST_SAMPLES_AT_ONCE
from seisentropy.running import rsf
from seisentropy.spectra.extension import METHODS, MOST_ADDED, extend, spectrum_size


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    left = par.int("left")  # samples to add before the start; default none, or n1/2 if right= is not given either
    right = par.int("right")  # samples to add after the end; default none, or n1/2 if left= is not given either
    use.method = par.string("method", "blend")  # [blend|log|essay|burg] log is minimum entropy alone; essay, as printed
    use.order = par.int("order")  # length of the prediction filter of method=burg; default n1/3, up to 100
    use.niter = par.int("niter", 100)  # maximum number of iterations
    use.tol = par.float("tol", 0.003)  # stop when the output changes by less than this fraction
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    extended = rsf.Output()
    spectrum = rsf.Output("spectrum")  # the power spectrum of the extended trace
    perturbation = rsf.Output("perturbation")  # how the method would change the known samples; large at bad ones

    time, count = data.axis(1), data.gather_count
    left, right = (time.n // 2, time.n // 2) if left is None and right is None else (left or 0, right or 0)
    for name, added in (("left", left), ("right", right)):
        require_range(name, added, 0, min(MOST_ADDED, MOST_SAMPLES_AT_ONCE // (8 * data.axis(2).n)))
    require_positive("the sample interval d1", abs(time.d))
    longer = replace(time, n=left + time.n + right, o=time.o - left * time.d)
    require_choice("method", use.method, METHODS)  # before scipy is loaded for the size of the spectrum
    extended.set_axes([longer, *data.axes(2)])
    spectrum.set_axes([time.frequencies(spectrum_size(longer.n), two_sided=data.dtype.kind == "c"), *data.axes(2)])
    spectrum.set_quantity("Power")
    method = partial(extend, left=left, right=right, **vars(use))
    results = Executor(nproc, scheduler).map(method, data.gathers(), count)
    for gather, result in rsf.with_findings(results, count):
        rsf.report(f"at most {result.iterations} iterations", gather, count)
        extended.write(result.output)
        spectrum.write(result.spectrum)
        perturbation.write(result.perturbation)


if __name__ == "__main__":
    main()
