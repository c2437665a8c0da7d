#!/usr/bin/env python3
"""Extend each trace off its ends, by sharpening its spectrum (Claerbout's Essay 6).

By default the sharpest extension is mixed with Burg's and with zeros, in the shares that best predict withheld samples
of the gather. What cannot be predicted fades to zero.

The data may be real or complex. Known samples come back bit for bit, and o1 moves to match.

    sfmeextend < short.rsf left=100 right=100 spectrum=spectrum.rsf > long.rsf
"""

from dataclasses import replace
from functools import partial

from seisentropy.checks import require_positive, require_range
from seisentropy.io.rsf.reader import MOST_SAMPLES_AT_ONCE
from seisentropy.running import rsf
from seisentropy.running.workers import Workers
from seisentropy.spectra.extension import MOST_ADDED, check_options, extend
from seisentropy.spectra.sharpening import spectrum_size


@rsf.program
def main() -> None:
    par = rsf.Par()
    left = par.int("left")  # samples to add before the start; default none, or n1/2 if right= is not given either
    right = par.int("right")  # samples to add after the end; default none, or n1/2 if left= is not given either
    method = par.string("method", "blend")  # [blend|log|essay|burg] tested mix, least log spectrum, as printed, Burg
    order = par.int("order")  # of the prediction filter of method=burg; default n1/3, up to 100
    niter = par.int("niter", 100)  # most iterations
    tol = par.float("tol", 0.003)  # stop when a step changes the output by this share
    nproc = par.int("nproc")  # gathers in work at once; default the number of cores, up to 8, as free memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to work on its cluster

    data = rsf.Input()
    extended = rsf.Output()
    spectrum = rsf.Output("spectrum")  # the power spectrum of the extended trace
    perturbation = rsf.Output("perturbation")  # what the method would change in the known samples: see suspicious ones

    time, count = data.axis(1), data.gather_count
    left, right = (time.n // 2, time.n // 2) if left is None and right is None else (left or 0, right or 0)
    for name, added in (("left", left), ("right", right)):
        require_range(name, added, 0, min(MOST_ADDED, MOST_SAMPLES_AT_ONCE // (8 * data.axis(2).n)))
    require_positive("the sample interval d1", abs(time.d))
    check_options(time.n, left, right, method, order, niter, tol)
    longer = replace(time, n=left + time.n + right, o=time.o - left * time.d)
    extended.set_axes([longer, *data.axes(2)])
    spectrum.set_axes([time.frequencies(spectrum_size(longer.n), two_sided=data.dtype.kind == "c"), *data.axes(2)])
    spectrum.set_quantity("Power")
    method_of_gather = partial(extend, left=left, right=right, method=method, order=order, niter=niter, tol=tol)
    results = Workers(nproc, scheduler).map(method_of_gather, data.gathers(), count)
    for where, result in rsf.with_warnings(results, count):
        rsf.report(f"{where}at most {result.iterations} iterations")
        extended.write(result.output)
        spectrum.write(result.spectrum)
        perturbation.write(result.perturbation)


if __name__ == "__main__":
    main()
