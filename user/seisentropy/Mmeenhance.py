#!/usr/bin/env python3
"""Sharpen a band-limited image by its relative entropy (Mavko), or by the entropy of its gradient.

Reads an image with depth on axis 1, such as slowness squared from diffraction tomography. Returns one
that agrees with its measured Fourier components: the two crosswell discs of radius kmax=, or those of
mask=. For layers and bodies of either sign, variable=gradient gives the blockiest such image.

    sfmeenhance < blurred.rsf kmax=0.06 variable=gradient > sharp.rsf

The default gives the positive image nearest the prior, which suits bright spots. Its gain is small
unless they are large beside the background, so take most of that out with background=.

    sfmeenhance < blurred.rsf kmax=0.06 background=0.9 prior=logs.rsf > sharp.rsf
"""

from functools import partial
from types import SimpleNamespace

from seisentropy.core.checks import InputError
from seisentropy.core.executor import Executor
from seisentropy.imaging.enhancement import crosswell_discs, enhance
from seisentropy.running import rsf
from seisentropy.running.side_inputs import on_grid


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    kmax = par.float("kmax")  # radius of the measured discs in cycles per unit length: highest frequency / velocity
    use.variable = par.string("variable", "image")  # [image|gradient] image suits bright spots, gradient layers
    use.entropy = par.string("entropy", "shannon")  # [shannon|burg] for an image Q: -Q ln Q (H2), or ln Q (H1)
    use.background = par.float("background", 0)  # [0 to 1] fraction of the median to subtract, and add back after
    use.noise = par.float("noise")  # rms noise, which is not fitted; default 0, or measured for variable=gradient
    use.force = par.bool("force", False)  # [y/n] apply background= or variable=gradient even if it fails its test
    use.method = par.string("method", "newton")  # [newton|essay] essay is the dense Newton-Raphson of Mavko's appendix
    use.niter = par.int("niter")  # maximum number of iterations; default 100, or 40 for each pass of variable=gradient
    use.tol = par.float("tol", 1e-6)  # stop when the measured components are fitted to this fraction
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    mask = rsf.Input("mask")  # nonzero where a component was measured; the image's size, k = 0 first or centred
    prior = rsf.Input("prior")  # a positive image that the result should stay close to; default uniform
    weight = rsf.Input("weight")  # confidence in the prior at each point, above 0
    sharp = rsf.Output()

    down, across, count = data.axis(1), data.axis(2), data.gather_count
    if mask is not None and kmax is None:
        measured = mask.whole()
    elif kmax is not None and mask is None:
        measured = crosswell_discs((across.n, down.n), kmax, across.d, down.d)
    else:
        raise InputError("say what was measured with either kmax= or mask=")
    use.prior, use.weight = (on_grid(file, [down, across]) for file in (prior, weight))
    results = Executor(nproc, scheduler).map(partial(enhance, mask=measured, **vars(use)), data.gathers(), count)
    for gather, result in rsf.with_findings(results, count):
        rsf.report(f"misfit {result.misfits[-1]:.2g} after {len(result.misfits)} iterations", gather, count)
        sharp.write(result.output)


if __name__ == "__main__":
    main()
