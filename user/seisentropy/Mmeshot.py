#!/usr/bin/env python3
"""Remove the source wavelet from raw shot profiles (Claerbout's Essay 4).

This is sfmedebubble for shots that have had no gain or editing. Dead and noisy channels, noise bursts
and mutes are left out of the filter's design, and such channels are reported. Where the data says little
about phase, the result is that of spiking deconvolution.
Gain is used only during the design. The result is a linear filtering of the input, so it keeps the
decay of amplitude with time and offset. Its polarity is as for sfmedebubble. filter= holds the filter
that all channels share, and apply= balances the channels again before it uses that filter.

scope=surface is surface-consistent deconvolution, for land. The line shares one mixed-phase filter, and
each shot and each receiver gets a minimum-phase term of its own. First breaks and ground roll stay out of
the design. wavelet= then holds the line's wavelet, and filter= a filter for each trace.

Times are in the unit of axis 1, and frequencies in its inverse.

    sfmeshot < raw.rsf wavelet=wavelet.rsf > clean.rsf
    sfmeshot < land.rsf scope=surface geometry=geometry.rsf > clean.rsf
"""

from types import SimpleNamespace

from seisentropy.decon.settings import ShotSettings
from seisentropy.decon.step import apply_saved, deconvolve, signature_options
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    use.method = par.string("method", "log")  # [log|essay|single|spiking] essay and single are Essay 4 as printed
    use.scope = par.string("scope", "gather")  # [gather|trace|line|surface] what shares a filter; surface is for land
    use.balance = par.bool("balance", True)  # [y/n] balance the channels' amplitude spectra; their energy stays
    use.edit = par.bool("edit", True)  # [y/n] leave bad channels and noise bursts out of the design
    use.gain = par.bool("gain", True)  # [y/n] apply AGC to the output while designing, never to the result
    use.regional = par.float("regional")  # half-length of that AGC window; default 0.6 length
    use.tpow = par.float("tpow", 1)  # [0 to 4] spreading correction in the design: 1 for shots, 0.5 for slant stacks
    use.tilt = par.bool("tilt")  # [y/n] design on exponentially gained data; default y for essay and single
    use.mean = par.string("mean", "gather")  # [gather|channel] measure power against the mean of this
    use.tau = par.float("tau")  # down-weight late times by exp(-t/tau); Essay 4 suggests 3 s; default off
    use.matrix = par.string("matrix")  # [exact|toeplitz] normal equations; default toeplitz, or exact for single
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
    use.polarity = par.string("polarity", "lobe")  # [lobe|seafloor] seafloor makes that positive; needs geometry=
    use.precursors = par.bool("precursors", True)  # [y/n] n mutes what is carried above the first loud arrival
    use.wlength = par.float("wlength")  # length of the wavelet= output, a sixth of it before time zero; default 1.2 s
    predict = par.bool("predict")  # [y/n] extend traces by prediction before filtering; default y, or as saved
    nproc = par.int("nproc")  # number of parallel processes; default one per core, up to 8, as memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to use its cluster

    data = rsf.Input()
    saved = rsf.Input("apply")  # filters saved with filter=, to apply instead of designing new ones
    signature = rsf.Input("signature")  # known source signature, at any sampling; one, or one for each gather
    geometry = rsf.Input("geometry")  # for scope=surface and polarity=, where each trace stands, from sfmeimport
    clean = rsf.Output()
    out.wavelet = rsf.Output("wavelet")  # the estimated source wavelet; o1 is the time of its first sample
    out.filter = rsf.Output("filter")  # the deconvolution operator; o1 is the time of its first sample
    out.history = rsf.Output("history")  # for each filter, the entropy and the change of the output at each iteration
    out.trust = rsf.Output("trust")  # for each filter, how well the data determines it, from 0 to 1
    out.halves = rsf.Output("halves")  # the wavelets estimated from the early and the late half of the traces
    out.phase_error = rsf.Output("phase_error")  # the degrees that each phase is within, nine times in ten

    line, work = rsf.line(data, geometry), rsf.work(clean, out, nproc, scheduler)
    settings = ShotSettings(
        **line.sampling, **vars(use), **signature_options(line, signature), predict=predict is not False
    )
    if saved is None:
        deconvolve(line, settings, work)
    else:
        apply_saved(line, settings, work, saved, predict)


if __name__ == "__main__":
    main()
