#!/usr/bin/env python3
"""Remove the source wavelet from raw shot profiles (Claerbout's Essay 4).

sfmedebubble for shots with no gain or editing. Dead and noisy channels, bursts, mutes and a loud
direct wave are kept from steering the filter, and the channels left out are reported. Gain only
weighs the filter's output during the design: the result is the input under linear filters, so the
decay with time and offset survives. filter= holds the filter that the channels share, and apply=
balances the channels anew before it uses that.

Times are in the unit of axis 1, and frequencies in its inverse.

    sfmeshot < raw.rsf span=5 wavelet=wavelet.rsf > clean.rsf
"""

from functools import partial
from types import SimpleNamespace

from seisentropy.decon.settings import ShotSettings
from seisentropy.running import rsf
from seisentropy.running.decon_streams import DeconStreams
from seisentropy.running.workers import Workers


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    use.method = par.string("method", "log")  # [log|essay|single|spiking] essay is 4.10, single its one pass
    use.scope = par.string("scope", "gather")  # [gather|trace|line] what shares one filter
    use.balance = par.bool("balance", True)  # [y/n] even out jumps of spectrum between channels, keeping energy
    use.edit = par.bool("edit", True)  # [y/n] keep bad channels, bursts and the direct wave out of the design
    use.gain = par.bool("gain", True)  # [y/n] weigh outputs by their inverse regional power, D of equation 4.5
    use.regional = par.float("regional")  # radius of the regional average in equation 4.4; default 0.6 length
    use.tpow = par.float("tpow", 1)  # [0 to 4] amplitude falls as this power of t: 1 in shots, 0.5 in slant stacks
    use.tilt = par.bool("tilt")  # [y/n] design on exponentially gained data; default y for essay and single
    use.mean = par.string("mean", "gather")  # [gather|channel] one mean power (4.1) or one for each channel (4.2)
    use.tau = par.float("tau")  # weigh information by exp(-t/tau); the essay suggests 3 s; default even weights
    use.matrix = par.string("matrix")  # [exact|toeplitz] the left side of 4.10; default toeplitz, or exact for single
    use.span = par.int("span", 0)  # [0 to 100] each filter also draws on so many gathers to either side
    use.refine = par.bool("refine", False)  # [y/n] correct signature= as far as the data gives evidence
    use.blue = par.float("blue", 0)  # [-2 to 3] output power rises as frequency to this power; well logs have about 1
    use.remove = par.string("remove", "wavelet")  # [wavelet|bubble] with bubble, the data keeps its pulse and spectrum
    use.gap = par.float("gap")  # for remove=bubble, how far the pulse reaches from its peak; default length/12
    use.length = par.float("length")  # longest filter lag; default 1 s or 200 samples if more, at most 1/3 trace
    use.lead = par.float("lead")  # how far the filter looks ahead; default length for method=log, else length/4
    use.tmin = par.float("tmin")  # start of the design window; default the first sample
    use.tmax = par.float("tmax")  # end of the design window; default the last sample
    use.flo = par.float("flo")  # low corner of the output band; default where the signal ends
    use.fhi = par.float("fhi")  # high corner of the output band; default where the signal ends
    use.white = par.float("white", 0.01)  # [1e-6 to 1] prewhitening: weaker edges of the band than this are not raised
    use.measure = par.string("measure")  # [hyperbolic|geometric|weak|power|shannon] default hyperbolic; essay: weak
    use.exponent = par.float("exponent", 2)  # of measure=power; 2 is varimax
    use.variable = par.string("variable")  # [square|smooth|envelope] default square, or smooth for essay
    use.smooth = par.float("smooth")  # radius of the local average, for variable=smooth; default and least 2 samples
    use.floor = par.float("floor")  # added to the variable, as a share of its mean; default 1 for hyperbolic
    use.niter = par.int("niter")  # most iterations; default 100, or 200 for essay
    use.tol = par.float("tol")  # stop when a step changes the output by this share; default 0.03, or 0.001 for essay
    use.newton = par.bool("newton", False)  # [y/n] for essay, take Newton's step instead of the sign-agreement one
    use.fallback = par.bool("fallback", True)  # [y/n] hold back the phase that the data leaves in doubt; n only warns
    use.wlength = par.float("wlength")  # length of wavelet=, a sixth of it before time zero; default 1.2 s
    predict = par.bool("predict")  # [y/n] continue traces past their end by prediction; default y, or as saved
    nproc = par.int("nproc")  # gathers in work at once; default the number of cores, up to 8, as free memory allows
    scheduler = par.string("scheduler")  # address of a running Dask scheduler, to work on its cluster

    data = rsf.Input()
    saved = rsf.Input("apply")  # filters from an earlier filter=, to apply instead of estimating new ones
    signature = rsf.Input("signature")  # a known source at any sampling, to divide by; one, or one for each gather
    clean = rsf.Output()
    wavelet = rsf.Output("wavelet")  # the estimated source, with time zero given by o1
    filters = rsf.Output("filter")  # the filter, with time zero given by o1
    history = rsf.Output("history")  # two traces for each filter: entropy and change of the output, by iteration
    trust = rsf.Output("trust")  # for each filter, 0 to 1: its agreement with those of the early and the late data
    halves = rsf.Output("halves")  # the two wavelets of the early and the late data, which show the uncertainty

    workers = Workers(nproc, scheduler)
    streams = DeconStreams(data, saved, signature, clean, wavelet, filters, history, workers, trust, halves)
    streams.run(partial(ShotSettings, **vars(use)), predict)


if __name__ == "__main__":
    main()
