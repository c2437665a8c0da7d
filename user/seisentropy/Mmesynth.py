#!/usr/bin/env python3
"""Make seeded synthetic gathers, reflectivity, or an airgun signature.

A gather is reflectivity convolved with the signature, plus noise. The signature comes from a model
of the oscillating bubble, with sea-surface ghosts and a recording filter. Units are s and m.

kind=well is the realistic case: one column of layers with the statistics of well logs (blue,
heavy-tailed and clustered), which every trace sees with its own moveout.

what=marine is a zero-offset section over an exact layered earth, with all its multiples and a spike
for a source.

what=shot solves the wave equation for a gun over flat beds like a well log's, with absorption,
ghosts at every angle, all multiples and the direct wave. Its wavelet= has no ghosts, and its noise
is a share of the last third of the record. It takes a few seconds for each shot.

floor= and seafloor= are other names for seafloor_time= and seafloor_coefficient=.

    sfmesynth kind=hyperbolas reflectivity=truth.rsf wavelet=source.rsf > gather.rsf
    sfmesynth what=shot n1=750 n2=120 d2=12.5 primaries=primaries.rsf > shot.rsf
"""

import numpy as np

from seisentropy.checks import InputError, require_choice, require_range
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import MOST_SAMPLES_AT_ONCE
from seisentropy.running import rsf
from seisentropy.signals import Waveform
from seisentropy.synthetic.airgun import airgun_signature, faded
from seisentropy.synthetic.earth import reflectivity
from seisentropy.synthetic.layered import marine_section
from seisentropy.synthetic.marine_shot import marine_shot, sediments
from seisentropy.synthetic.recording import record, through_channels, with_direct_wave, with_late_noise


@rsf.program
def main() -> None:
    par = rsf.Par()
    what = par.string("what", "gather")  # [gather|reflectivity|signature|marine|shot] what goes to standard output
    kind = par.string("kind", "hyperbolas")  # [sparse|dense|gaussian|hyperbolas|layers|well] well is like real logs
    density = par.float("density", 0.05)  # [1e-6 to 1] fraction of the samples that hold a reflection
    n1 = par.int("n1", 1000)  # samples per trace
    n2 = par.int("n2", 48)  # traces per gather
    n3 = par.int("n3", 1)  # number of gathers, each with its own reflectivity and noise
    d1 = par.float("d1", 0.004)  # [0.00025 to 0.016] sample interval
    d2 = par.float("d2", 25)  # trace spacing
    noise = par.float("noise", 0.02)  # rms of the white noise, as a fraction of the signal's
    seed = par.int("seed", 0)  # the same seed gives the same data
    volume = par.float("volume", 2.5)  # [0.1 to 100] gun volume in litres; 2.5 is about 150 cubic inches
    pressure = par.float("pressure", 138)  # [1 to 300] gun pressure in bar
    depth = par.float("depth", 6)  # [1 to 100] gun depth
    cable = par.float("cable")  # [0 to 100] depth of the receivers; default 7, or 10 for shot
    ghosts = par.bool("ghosts", True)  # [y/n] include the reflections from the sea surface
    phase = par.float("phase", 0)  # [-360 to 360] rotate the signature by so many degrees
    wlength = par.float("wlength", 1.2)  # length of the signature, a sixth of it before its peak
    direct = par.float("direct", 0)  # amplitude of a direct wave, relative to the largest reflection
    decay = par.float("decay", 0)  # [0 to 4] amplitudes fall as this power of time
    uneven = par.float("uneven", 0)  # [0 to 3] how much the channels differ in gain and spectral slope; 0 is not at all
    bad = par.bool("bad", False)  # [y/n] kill the channel a third of the way along, and put a burst at two thirds
    floor = par.float("seafloor_time")  # two-way vertical time on the first trace; default 0.2, or 0.5 for shot
    dip = par.float("dip", 0)  # for marine, the change of the seafloor's time from trace to trace
    seafloor = par.float("seafloor_coefficient", 0.4)  # [-0.9 to 0.9] its reflection coefficient, for marine and shot
    o2 = par.float("o2")  # for shot, the first offset; default 100
    q = par.float("q", 150)  # [10 or more] for shot, the quality factor of the beds
    require_choice("what", what, ("gather", "reflectivity", "signature", "marine", "shot"))
    for name, size in (("n1", n1), ("n2", n2), ("n3", n3), ("n1*n2", n1 * n2)):
        require_range(name, size, 1, MOST_SAMPLES_AT_ONCE)
    require_range("seed", seed, 0)

    data = rsf.Output()
    truth = rsf.Output("reflectivity")  # the true reflectivity
    wavelet = rsf.Output("wavelet")  # the signature; o1 is the time of its first sample
    primaries = rsf.Output("primaries")  # for marine and shot, the response with no surface multiples
    ghostfree = rsf.Output("ghostfree")  # for shot, the primaries with no ghosts and no direct wave

    usual = (10, 0.5, 100) if what == "shot" else (7, 0.2, 0)
    cable, floor, o2 = (default if x is None else x for x, default in zip((cable, floor, o2), usual, strict=True))
    if what in ("shot", "marine"):
        require_range("seafloor_coefficient", seafloor, -0.9, 0.9)
        require_range("seafloor_time", floor, (4 if what == "shot" else 1) * d1, n1 * d1)
    offsets = Axis(n2, o2 if what == "shot" else 0, d2, "Offset", "m")
    if what == "shot" and not ghosts:
        raise InputError("what=shot always has ghosts; ghostfree= writes its primaries without them")
    if what != "shot" and ghostfree:
        raise InputError("ghostfree= needs what=shot")
    source = airgun_signature(d1, wlength, volume, pressure, depth, cable, ghosts and what != "shot", phase)
    source = faded(source) if what == "shot" else source
    for output in (wavelet, data) if what == "signature" else (wavelet,):
        output.set_axes([Axis(source.samples.size, -source.origin * d1, d1, "Time", "s")])
        output.write(source.samples)
    for output in (truth, primaries, ghostfree, *[data] * (what != "signature")):
        output.set_axes([Axis(n1, 0, d1, "Time", "s"), offsets, Axis(n3, 1, 1, "Shot")])
    for shot in range(n3):
        rng = np.random.default_rng([seed, shot])
        if what == "shot":
            waves = marine_shot(
                sediments(floor, n1 * d1, d1, seafloor, q, rng), offsets.values, n1, d1, source, depth, cable
            )
            data.write(through_channels(with_late_noise(waves.recorded, noise, rng), uneven, bad, rng))
            primaries.write(waves.primaries)
            ghostfree.write(waves.ghost_free)
            truth.write(waves.reflectivity)
            continue
        if what == "marine":
            full, without_surface, bare = marine_section(n2, n1, floor / d1, dip / d1, seafloor, density, rng)
            data.write(record(full, Waveform(np.ones((1, 1)), 0), noise, rng))
            primaries.write(without_surface)
            truth.write(bare)
            continue
        series = with_direct_wave(reflectivity(kind, n2, n1, rng, density), direct, decay)
        truth.write(series)
        primaries.write(series)
        if what != "signature":
            data.write(
                through_channels(record(series, source, noise, rng), uneven, bad, rng) if what == "gather" else series
            )


if __name__ == "__main__":
    main()
