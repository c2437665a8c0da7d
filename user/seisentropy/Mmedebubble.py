#!/usr/bin/env python3
"""Remove the source wavelet by minimum entropy (Claerbout's Essay 3).

Designs a two-sided filter from the data alone. It starts from spiking deconvolution, or from no change
of phase for a finished stack, and departs from that as far as the data calls for it. If the data cannot
determine the phase, the program warns. The middle of the band keeps its amplitude.

Time and polarity are those of the pulse's largest lobe, which is often the ghost. In a file of many gathers,
each filter also draws on its neighbours, and all get the same lobe; span=0 keeps the gathers independent.
With signature=, time and polarity are the true ones of the reflections. An option that the method does not
read brings a warning.

measure=, variable= and floor= say how sharpness is measured; see sfmemeasure. The defaults suit field data.

Times are in the unit of axis 1, and frequencies in its inverse.

    sfmedebubble < shots.rsf wavelet=wavelet.rsf > clean.rsf
"""

from types import SimpleNamespace

from seisentropy.decon.settings import Settings
from seisentropy.decon.step import apply_saved, deconvolve, signature_options
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    use.method = par.string("method", "log")  # [log|essay|spiking] the default, Essay 3 as printed, or Wiener spiking
    use.scope = par.string("scope", "gather")  # [gather|trace|line] what one filter is designed from and applied to
    use.span = par.int("span")  # [0 to 100] gathers to either side that a filter also draws on; default 5 if blind
    use.refine = par.bool("refine", False)  # [y/n] correct signature= where the data shows it to be wrong
    use.flatten = par.bool("flatten", False)  # [y/n] keep the phase of signature=, but flatten the broad spectrum
    use.blue = par.float("blue", 0)  # [-2 to 3] slope of the output power spectrum: 0 is white, 1 is like well logs
    use.remove = par.string("remove", "wavelet")  # [wavelet|bubble] bubble keeps the pulse and amplitude spectrum
    use.gap = par.float("gap")  # half-width of the pulse that remove=bubble keeps; default length/12
    use.length = par.float("length")  # operator length; default 1 s or 200 samples, up to a third of the trace
    use.lead = par.float("lead")  # length of the operator before time zero; default length, or length/4 unless log
    use.tmin = par.float("tmin")  # start of the design window; default the first sample
    use.tmax = par.float("tmax")  # end of the design window; default the last sample
    use.flo = par.float("flo")  # low cut of the output; default where the signal falls below the noise
    use.fhi = par.float("fhi")  # high cut of the output; default where the signal falls below the noise
    use.white = par.float("white", 0.01)  # [1e-6 to 1] prewhitening, as a fraction of the power: 0.01 is 1%
    use.measure = par.string("measure")  # [hyperbolic|geometric|weak|power|shannon] default hyperbolic; essay: weak
    use.exponent = par.float("exponent", 2)  # exponent of measure=power; 2 is varimax
    use.variable = par.string("variable")  # [square|smooth|envelope] kind of power; default square, smooth for essay
    use.smooth = par.float("smooth")  # half-length of the average in variable=smooth; default and least 2 samples
    use.floor = par.float("floor")  # power added to every sample, over the mean power; by default set from the data
    use.niter = par.int("niter")  # maximum number of iterations; default 100, or 200 for essay
    use.tol = par.float("tol")  # stop when the output changes by less than this fraction; default 0.01, essay 0.001
    use.newton = par.bool("newton", False)  # [y/n] for method=essay, set the step length by Newton's method
    use.fallback = par.bool("fallback", True)  # [y/n] stay near the expected phase where the evidence is weak
    use.precursors = par.bool("precursors", True)  # [y/n] n mutes what is carried above the first loud arrival
    use.wlength = par.float("wlength")  # length of the wavelet= output, a sixth of it before time zero; default 1.2 s
    predict = par.bool("predict")  # [y/n] extend traces by prediction before filtering; default y, or as saved
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    saved = rsf.Input("apply")  # filters saved with filter=, to apply instead of designing new ones
    signature = rsf.Input("signature")  # known source signature, at any sampling; one, or one for each gather
    clean = rsf.Output()
    out.wavelet = rsf.Output("wavelet")  # the estimated source wavelet; o1 is the time of its first sample
    out.filter = rsf.Output("filter")  # the deconvolution operator; o1 is the time of its first sample
    out.history = rsf.Output("history")  # for each filter, the entropy and the change of the output at each iteration
    out.trust = rsf.Output("trust")  # for each filter, how well the data determines it, from 0 to 1
    out.halves = rsf.Output("halves")  # the wavelets estimated from the early and the late half of the traces
    out.phase_error = rsf.Output("phase_error")  # the degrees that each phase is within, nine times in ten

    line, work = rsf.line(data), rsf.work(clean, out, nproc, scheduler)
    settings = Settings(
        **line.sampling, **vars(use), **signature_options(line, signature), predict=predict is not False
    )
    if saved is None:
        deconvolve(line, settings, work)
    else:
        apply_saved(line, settings, work, saved, predict)


if __name__ == "__main__":
    main()
