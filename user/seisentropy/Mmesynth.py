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

what=line is n3 such shots, d3 apart, over hills, a canyon and faulted folds. Its band ends at 85 Hz, its
beds do not absorb, and geometry= writes where the traces stand. The time grows as the cube of its length.

what=land is a line of n3 shots into one fixed spread of n2 geophones. Each shot and each geophone has
a resonance of its own, and there are first breaks and ground roll. Its noise is a share of the late
reflections, and geometry= writes where the traces stand.

what=profile is a single-channel sparker line of n2 pings, over sand waves and folds, from a boat in a
swell. It has all surface multiples. Its pulse is about 7 samples long, and its bubble comes after 21.

what=stack is a stack over gentle folds, with a well at trace n2/4 that is logged from 30 to 60% of the record.

swell=, hum=, wiring=, clip=, spikes= and bias= add the faults that sfmerepair mends. They change nothing
else, so the same command without them gives the clean record.

    sfmesynth kind=hyperbolas reflectivity=truth.rsf wavelet=source.rsf > gather.rsf
    sfmesynth what=shot n1=750 n2=120 d2=12.5 primaries=primaries.rsf > shot.rsf
    sfmesynth what=line n1=400 n2=48 d2=12.5 n3=40 geometry=geometry.rsf > line.rsf
    sfmesynth what=land n1=750 n3=12 geometry=geometry.rsf > land.rsf
    sfmesynth what=profile n2=240 delays=heave.rsf > profile.rsf
"""

from types import SimpleNamespace

from seisentropy.core.axes import Axis
from seisentropy.core.checks import InputError, settings_from
from seisentropy.running import rsf
from seisentropy.synthetic.data_sets import BY_WAVE_EQUATION, RECIPES, Options, completed, signature, stack_with_well
from seisentropy.synthetic.faults import Faults

ONLY_FOR = {"ghostfree": BY_WAVE_EQUATION, "geometry": ("land", "line"), "delays": ("profile",)}
ONLY_FOR |= dict.fromkeys(("impedance", "well", "checkshots"), ("stack",))


@rsf.program
def main() -> None:
    par, use, out = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    use.what = par.string("what", "gather")  # [gather|reflectivity|signature|marine|shot|line|land|profile|stack]
    use.kind = par.string("kind", "hyperbolas")  # [sparse|dense|gaussian|hyperbolas|layers|well] well is like real logs
    use.density = par.float("density", 0.05)  # [1e-6 to 1] fraction of the samples that hold a reflection
    use.n1 = par.int("n1", 1000)  # samples per trace
    use.n2 = par.int("n2", 48)  # traces per gather
    use.n3 = par.int("n3", 1)  # number of gathers, each with its own noise and, but for a line, its own reflectivity
    use.d1 = par.float("d1")  # sample interval, from 0.00025 to 0.016; default 0.004, or 0.0001 for profile
    use.d2 = par.float("d2")  # trace spacing; default 25, or 1 for profile
    use.noise = par.float("noise", 0.02)  # rms of the white noise, as a fraction of the signal's
    use.seed = par.int("seed", 0)  # the same seed gives the same data
    use.volume = par.float("volume", 2.5)  # [0.1 to 100] gun volume in litres; 2.5 is about 150 cubic inches
    use.pressure = par.float("pressure", 138)  # [1 to 300] gun pressure in bar
    use.depth = par.float("depth", 6)  # [1 to 100] gun depth
    use.cable = par.float("cable")  # [0 to 100] depth of the receivers; default 7; 10 for shot and line
    use.ghosts = par.bool("ghosts", True)  # [y/n] include the reflections from the sea surface
    use.phase = par.float("phase", 0)  # [-360 to 360] rotate the signature by so many degrees
    use.wlength = par.float("wlength", 1.2)  # length of the signature, a sixth of it before its peak
    use.direct = par.float("direct")  # amplitude of a direct wave over the largest reflection; default 0, or 3 for land
    use.decay = par.float("decay", 0)  # [0 to 4] amplitudes fall as this power of time
    use.uneven = par.float("uneven", 0)  # [0 to 3] how much the channels differ in gain and spectral slope
    use.bad = par.bool("bad", False)  # [y/n] kill the channel a third of the way along, and put a burst at two thirds
    use.swell = par.float("swell", 0)  # [0 to 1000] rms of the swell on a fifth of the channels, over the late record's
    use.hum = par.float("hum", 0)  # [0 to 1000] amplitude of the mains and its third harmonic, over the same rms
    use.mains = par.float("mains", 50)  # frequency of the hum, which drifts by 0.05 Hz
    use.wiring = par.int("wiring", 0)  # number of channels that are reversed, weak or loud in turn, in every gather
    use.clip = par.float("clip")  # [0.001 to 1] the recorder's limit, as a share of the median trace's peak
    use.soft = par.bool("soft", False)  # [y/n] approach that limit as a hyperbolic tangent does
    use.spikes = par.int("spikes", 0)  # number of wild samples in each gather
    use.bias = par.float("bias", 0)  # a constant that is added, over the late record's rms
    use.seafloor_time = par.float("seafloor_time")  # two-way vertical time; default 0.2; 0.5 shot, line; 0.025 profile
    use.dip = par.float("dip", 0)  # for marine and profile, the change of the seafloor's time from trace to trace
    use.seafloor_coefficient = par.float("seafloor_coefficient", 0.4)  # [-0.9 to 0.9] for all at sea
    use.o2 = par.float("o2")  # for shot and line, the first offset, default 100; for profile, its one, default 0
    use.q = par.float("q", 150)  # [10 or more] for shot, the quality factor of the beds
    use.d3 = par.float("d3", 25)  # for line, the distance between shots
    use.relief = par.float("relief")  # height of a line's hills, default 25; or of a profile's sand waves, 0.25
    use.heave = par.float("heave", 0.15)  # for profile, the rms rise and fall of the boat
    use.period = par.float("period", 9)  # [2.5 to 1000] for profile, the period of the swell in pings
    use.jitter = par.float("jitter", 0.02)  # [0 to 0.1] for profile, the rms share by which the bubble's period varies
    use.coupling = par.float("coupling", 0.6)  # [0 to 2] for land, the resonances' strength; 1 gives up to 20 dB
    use.roll = par.float("roll", 3)  # [0 to 100] for land, the strength of the ground roll
    well = par.string("well")  # for stack, the LAS file to write, with a sonic and a density log
    checkshots = par.string("checkshots")  # for stack, the table of checkshots to write
    use = completed(use)

    data = rsf.Output()
    out.reflectivity = rsf.Output("reflectivity")  # the true reflectivity
    wavelet = rsf.Output("wavelet")  # the signature; o1 is the time of its first sample
    out.primaries = rsf.Output("primaries")  # for marine, shot, line and profile, the data with no surface multiples
    out.ghostfree = rsf.Output("ghostfree")  # for shot and line, the primaries with no ghosts and no direct wave
    out.geometry = rsf.Output("geometry")  # for line and land, x and y of each trace's source and receiver
    out.delays = rsf.Output("delays")  # for profile, the time that the heave adds to each trace
    out.impedance = rsf.Output("impedance")  # for stack, the true acoustic impedance
    for name, kinds in ONLY_FOR.items():
        if par.string(name) and use.what not in kinds:
            raise InputError(f"{name}= needs what={' or what='.join(kinds)}")

    source, faults = signature(use), settings_from(Faults, vars(use) | {"dt": use.d1})
    for output in (wavelet, data) if use.what == "signature" else (wavelet,):
        output.set_axes([Axis(source.samples.size, -source.origin * use.d1, use.d1, "Time", "s")])
        output.write(source.samples)
    if use.what != "signature":
        out.data = data
    for file, content in zip(
        (well, checkshots), stack_with_well(use).files() if well or checkshots else (), strict=False
    ):
        if file:
            rsf.other_output(file).stream.write(content.encode())
    first_axes = {"geometry": [Axis(4, 1, 1, "sx, sy, gx, gy")], "delays": []}
    for name, output in vars(out).items():
        output.set_axes([*first_axes.get(name, [Axis(use.n1, 0, use.d1, "Time", "s")]), *_trace_axes(use)])
    out.geometry.set_quantity("Geometry", "m")
    out.delays.set_quantity("Heave", "s")
    for number, gather in enumerate(RECIPES[use.what](use, source)):
        gather = gather._replace(data=faults.added_to(gather.data, number))
        for name, output in vars(out).items():
            output.write(getattr(gather, name))


def _trace_axes(use: Options) -> list[Axis]:
    label = {"land": "Receiver", "profile": "Distance", "stack": "Distance"}.get(use.what, "Offset")
    across = Axis(use.n2, use.o2 if use.what in BY_WAVE_EQUATION else 0, use.d2, label, "m")
    is_at_offset = use.what == "profile" and use.n3 == 1 and use.o2
    return [across, Axis(1, use.o2, 1, "Offset", "m") if is_at_offset else Axis(use.n3, 1, 1, "Shot")]


if __name__ == "__main__":
    main()
