#!/usr/bin/env python3
"""Fill missing and spatially aliased traces, by sharpening the spectrum (Claerbout's Essay 6).

Missing traces are the all-zero ones, or those where mask= is 0. Live traces come back bit for bit,
and the axes follow the new sampling. Overlapping windows deal with curved events. With axes=2, axis 3
holds parallel lines, and a trace is estimated both along its line and across the lines.

    sfmeinterp < shots.rsf factor=2 > dense.rsf
"""

import math
from dataclasses import replace
from functools import partial
from itertools import repeat
from types import SimpleNamespace

from seisentropy.core.checks import InputError, require_positive, require_range
from seisentropy.core.executor import Executor
from seisentropy.running import rsf
from seisentropy.running.side_inputs import masks
from seisentropy.spectra.interpolation import InterpolationSettings, fill


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    use.factor = par.int("factor", 1)  # [1 to 16] make axis 2 this many times denser
    use.left = par.int("left", 0)  # traces to add before the first, at the new spacing
    use.right = par.int("right", 0)  # traces to add after the last, at the new spacing
    use.factor3 = par.int("factor3", 1)  # [1 to 16] make axis 3 this many times denser
    axes = par.int("axes")  # [1 to 2] number of spatial axes; default 1, or 2 with factor3=
    use.form = par.string("form", "fk")  # [fk|fx] sharpen the f-k spectrum, or treat each frequency alone
    use.method = par.string("method", "log")  # [log|essay] essay is Essay 6 as printed
    window = par.float("window")  # length of the time windows; default 9 dominant periods, and more for steep events
    use.traces = par.int("traces")  # [2 to 100] live traces in a window; default 8, and also 32 for straight events
    dip = par.float("dip")  # steepest dip to expect, in time per input trace; default 1.5 × factor dominant periods
    use.niter = par.int("niter")  # number of iterations; default 5, or 50 for essay
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster
    fewest_axes = 2 if use.factor3 > 1 else 1
    require_range("axes", axes, fewest_axes, 2)
    axes = axes or fewest_axes

    data = rsf.Input()
    mask = rsf.Input("mask")  # 1 for a known trace and 0 for a missing one, for one gather or for all
    filled = rsf.Output()

    time, across, lines = (data.axis(number) for number in (1, 2, 3))
    require_positive("the sample interval d1", time.d)
    if across.n * (lines.n if axes == 2 else 1) < 2:
        raise InputError("there is one trace in a gather; interpolation needs two or more along axis 2")
    settings = InterpolationSettings(window=window and window / time.d, dip=dip and dip / time.d, **vars(use))
    across, lines = across.denser(use.factor), lines.denser(use.factor3)
    across = replace(across, n=use.left + across.n + use.right, o=across.o - use.left * across.d)
    filled.set_axes([time, across, lines, *data.axes(4)])
    count = math.prod(data.shape[: -axes - 1])
    pairs = zip(data.chunks(axes + 1), masks(mask, data, count) if mask else repeat(None), strict=False)
    results = Executor(nproc, scheduler).map(partial(fill, settings=settings), pairs, count)
    for gather, result in rsf.with_findings(results, count):
        rsf.report(f"{result.live.size - result.live.sum()} of {result.live.size} traces filled", gather, count)
        filled.write(result.output)


if __name__ == "__main__":
    main()
