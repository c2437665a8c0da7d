#!/usr/bin/env python3
"""Measure how spiky the data is. The value rises as entropy falls (Claerbout's Essay 2).

The output is negative entropy, or sharpness: a larger value means spikier data, and so less entropy.
Let r be the power of a sample divided by the mean power, and <> the average over samples:

    weak        <r ln r>                  geometric   -<ln r>
    power       ln <r^e> / (e (e - 1))    hyperbolic  -2 ln <sqrt r>
    quadratic   <r^2> - 1                 harmonic    <1/r> - 1
    shannon     the entropy of a Gaussian of the same power, less that of the samples' density

variable= chooses the power: the squared sample, a local average of that, the squared envelope, or the
spacing between the sorted samples. For shannon, floor= is the variance with which the histogram is smoothed.

Silence gives 0, with a gradient of 0. A single zero counts as 1e-12 of the mean unless floor= is
larger, so it adds 27.6/N to the geometric measure and 1e12/N to the harmonic one.

    sfmemeasure < shots.rsf scope=trace | sfmeplot file=entropy.png
"""

from dataclasses import replace
from functools import partial

from seisentropy.core.axes import Axis
from seisentropy.core.checks import require_choice, require_positive, require_range
from seisentropy.core.executor import Executor
from seisentropy.entropy.measures import Measure, measure_entropy, window_starts
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par = rsf.Par()
    name = par.string("measure", "weak")  # [weak|power|geometric|harmonic|quadratic|hyperbolic|shannon] see above
    extrinsic = par.bool("extrinsic", False)  # [y/n] multiply the weak measure by the energy, which makes it additive
    exponent = par.float("exponent", 2)  # exponent of measure=power; 2 is varimax
    variable = par.string("variable", "square")  # [square|smooth|envelope|spacing] kind of power; see above
    smooth = par.float("smooth")  # half-length of the average in variable=smooth; default and least 2 samples
    floor = par.float("floor", 0)  # power added to every sample, as a fraction of the mean; for shannon, see above
    scope = par.string("scope")  # [file|gather|trace|window] what gets one value; default gather, unless window= is set
    window = par.float("window")  # length of the sliding windows, in the unit of axis 1
    step = par.float("step")  # shift from one window to the next; default a quarter of a window
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster
    scope = scope or ("gather" if window is None else "window")
    require_choice("scope", scope, ("file", "gather", "trace", "window"))

    data = rsf.Input()
    entropy = rsf.Output()
    gradient = rsf.Output("gradient")  # derivative of the sum of the values with respect to each sample

    time = data.axis(1)
    axes = {"file": [], "gather": data.axes(3)}.get(scope, data.axes(2))
    require_positive("the sample interval d1", abs(time.d))
    require_range("smooth", smooth, 0, time.n * abs(time.d))
    require_range("window", window, 2 * abs(time.d), time.n * abs(time.d))
    size, hop = (None if length is None else round(length / abs(time.d)) for length in (window, step))
    if scope == "window":
        starts = window_starts(time.n, size, hop)
        axes.insert(0, replace(time, n=len(starts), o=time.o + time.d * ((size or 1) - 1) / 2, d=time.d * starts.step))
    entropy.set_axes(axes or [Axis()])
    entropy.set_quantity(f"Sharpness, {name} measure")
    measure = Measure(name, variable, exponent, floor, max(2, (smooth or 0) / abs(time.d)))
    part = "whole" if scope in ("file", "gather") else scope
    method = partial(measure_entropy, measure=measure, scope=part, window=size, step=hop, extrinsic=extrinsic)
    chunks, count = ([data.whole()], 1) if scope == "file" else (data.gathers(), data.gather_count)
    for gather, result in enumerate(Executor(nproc, scheduler).map(method, chunks, count)):
        rsf.report(f"mean value {result.values.mean():.7g}", gather, count)
        entropy.write(result.values)
        gradient.write(result.gradient)


if __name__ == "__main__":
    main()
