"""Families of gathers on which to judge the default estimator. Every score is in dB, and more is better."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import fft, ndimage, signal

import seisentropy as se
from benchmarks.decon_rivals import agc
from benchmarks.field_shots import FIELD_SHOTS, agreement, load_shot, with_second_source
from helpers import SHARED, match, match_any_slope
from radar import radar
from seisentropy.synthetic.recording import faded
from seisentropy.synthetic.sections import reflectivity_of

DT = 0.004


@dataclass(frozen=True)
class Case:
    """`score` takes the deconvolved `gathers`."""

    family: str
    gathers: list[np.ndarray]
    score: Callable[..., float]
    options: dict = field(default_factory=dict)
    deconvolve: Callable = se.debubble

    def run(self):
        return self.score(*(self.deconvolve(gather, DT, **self.options).output for gather in self.gathers))


def against(truth, gain=1.0, score=match_any_slope):
    return partial(_scored, truth=(truth * gain)[::3], gain=gain, score=score)


def _scored(output, truth, gain, score):
    return score((output * gain)[::3], truth)


def filtered(traces, spectrum_at):
    return fft.irfft(fft.rfft(traces, 4096) * spectrum_at(fft.rfftfreq(4096, DT)))[..., : traces.shape[-1]]


def modelled_gun(rng, rotated):
    return se.airgun_signature(
        DT, volume=rng.uniform(1, 5), depth=rng.uniform(4, 8), phase=rng.uniform(-90, 90) * rotated
    )


def nucleus_gun(rng, rotated, ghosts=2):
    """Its bubble's first notch is often of maximum phase."""
    fine = rng.choice(np.load(SHARED / "airgun_signatures.npy"))
    hertz = fft.rfftfreq(1024, DT)
    spectrum = fft.rfft(fine, 8 * 1024)[:513] * np.interp(hertz, [0, 3, 95, 122], [0, 1, 1, 0])
    for delay in rng.uniform(0.007, 0.012, ghosts):
        spectrum *= 1 - 0.92 * np.exp(-2j * np.pi * hertz * delay)
    spectrum *= np.exp(1j * rng.uniform(-1.5, 1.5) * rotated)
    return se.Waveform(np.roll(fft.irfft(spectrum), 60)[None, :500], 60)


def logged_layers(rng, stack, traces=48, samples=1000):
    """Real logs end to end, with moveout or with gentle dips."""
    logs = list(np.load(SHARED / "wells.npz").values())
    logs = [logs[i] / signal.resample_poly(logs[i], 1, 4).std() for i in rng.permutation(len(logs))]
    impedance = np.cumsum(np.concatenate(logs)[: 4 * samples])
    vertical, across = rng.uniform(150, 500) + np.arange(4.0 * samples), np.arange(traces)[:, None] / 48
    if stack:
        arrivals = vertical * (1 + 0.08 * across) + 10 * np.sin(vertical / 500 + 5 * across + rng.uniform(0, 6))
    else:
        arrivals = np.hypot(vertical, 800 * across / (1 + vertical / 4000))
    return reflectivity_of(np.array([np.interp(np.arange(4 * samples), row, impedance) for row in arrivals]))


def convolved(family, truth, source, noise, rng, score=match_any_slope, **options):
    data = se.record(truth, source, noise, rng).astype(np.float32)
    return Case(family, [data], against(truth, score=score), options)


def synthetic_cases(rng):
    for number in range(24):
        truth = se.reflectivity("well", 48, 1000, rng)
        yield convolved("log-like", truth, modelled_gun(rng, number % 2), (0.02, 0.02, 0.15)[number % 3], rng)
    for number in range(16):
        truth = se.reflectivity(("sparse", "hyperbolas", "layers", "dense")[number % 4], 48, 1000, rng, 0.035)
        yield convolved("sparse", truth, modelled_gun(rng, number // 4 % 2), 0.02 if number < 12 else 0.15, rng, match)
    for number in range(6):
        truth = se.reflectivity("gaussian", (48, 6)[number % 2], 1000, rng)
        yield convolved("Gaussian", truth, modelled_gun(rng, False), 0.02, rng, match)
    for number in range(6):
        truth, volume = se.reflectivity("well", 32, 1000, rng), rng.uniform(2, 4)
        model = se.airgun_signature(DT, volume=volume * (1, 1.1, 1)[number % 3], ghosts=number % 3 < 2)
        source = se.airgun_signature(DT, volume=volume)
        yield convolved("refined", truth, source, 0.02, rng, match, signature=model, refine=True)


def loud_arrival_cases(rng):
    for direct in (40, 300, 3000):
        section = np.hstack([1e-3 * rng.standard_normal((80, 200)), radar(rng, direct, wow=0)])
        yield Case("loud arrival", [section], quiet_above_direct_wave, {"second": 5e6})


def quiet_above_direct_wave(output):
    """The largest reflection over the largest precursor."""
    return 20 * np.log10(np.abs(output[:, 350:]).max() / np.abs(output[:, :170]).max())


def wave_equation_cases(rng):
    """Raw shots against their reflectivity, and the same with neither multiples nor ghosts."""
    times, offsets = DT * np.arange(750), 100 + 12.5 * np.arange(96)
    for number, seafloor in enumerate((0.25, 0.4, 0.55, 0.7, 0.85, 1.0)):
        has_nucleus = number % 2 and SHARED.is_dir()
        source = nucleus_gun(rng, False, ghosts=0) if has_nucleus else faded(se.airgun_signature(DT, ghosts=False))
        layers = se.sediments(seafloor, 3, DT, 0.25, seed=int(rng.integers(2**31)))
        shot = se.marine_shot(layers, offsets, 750, DT, source, rng.uniform(5, 7), rng.uniform(7, 12))
        gain = times**2 * (times > np.hypot(seafloor, offsets[:, None] / 1500) - 0.05) * (times < 2.7)
        for data in (shot.recorded, shot.primaries, se.record(shot.reflectivity, source)):
            noisy = data + 0.03 * data[:, 500:].std() * rng.standard_normal(data.shape)
            yield Case("wave equation", [noisy], against(shot.reflectivity, gain), deconvolve=se.debubble_shot)


def well_cases(rng):
    for number in range(36):
        truth = logged_layers(rng, stack=number % 3 == 2)
        yield convolved("wells", truth, nucleus_gun(rng, number % 2), 0.03, rng)
    for number in range(12):
        truth = logged_layers(rng, True, traces=(12, 48)[number % 2], samples=(600, 1000)[number % 2])
        hertz, turn = fft.rfftfreq(200, DT) / rng.uniform(25, 35), np.exp(1j * rng.uniform(0.8, 2.3) * (number > 7))
        ricker = se.Waveform(np.roll(fft.irfft(hertz**2 * np.exp(-(hertz**2)) * turn), 100)[None], 100)
        yield convolved("stacks", truth, ricker, 0.05, rng)


def field_cases(rng):
    """There is no known answer, but the output should not change when a second source is added."""
    shots, stack = np.load(SHARED / "field" / "viking_shots.npy"), np.load(SHARED / "field" / "penobscot.npz")

    for shot in shots:
        gained = shot * np.arange(600.0) ** 2
        yield Case("field", [gained, with_second_source(gained, rng)], match)
        yield Case("field", [shot, with_second_source(shot, rng)], match, deconvolve=se.debubble_shot)
        yield Case("precursors", [shot], partial(quiet_above_seafloor, shot=shot), deconvolve=se.debubble_shot)
    for _ in range(2):
        yield Case("field", [stack["section"], with_second_source(stack["section"], rng)], match)
    rotated = filtered(with_second_source(stack["section"], rng), lambda hertz: np.exp(1.2j))
    for section in (stack["section"], rotated):
        yield Case("well tie", [section], partial(tie, well=int(stack["well"]), log=stack["reflectivity"]))


def signal_over_low_side(output):
    """In dB under AGC: the power from 15 to 40 Hz, over that from 3 to 10 Hz, which in shot 3 is noise."""
    spectrum, hertz = np.mean(np.abs(fft.rfft(agc(output, 125))) ** 2, axis=0), fft.rfftfreq(output.shape[1], DT)
    middle, low = (spectrum[np.abs(hertz - centre) < reach].mean() for centre, reach in ((27.5, 12.5), (6.5, 3.5)))
    return 10 * np.log10(middle / low)


def recorded_shot_cases(rng):
    """Yilmaz's shots with a second source, and from every other channel. Then real radar, under its direct wave."""
    for path in FIELD_SHOTS:
        shot, half = load_shot(path), slice(rng.integers(2), None, 2)
        of_half = partial(agreement_on, rows=half, shot=shot)
        both = [shot, with_second_source(shot, rng)]
        yield Case("other source", both, partial(agreement, shot=shot), deconvolve=se.debubble_shot)
        yield Case("half channels", [shot, shot[half]], of_half, deconvolve=se.debubble_shot)
        if path.stem == "oz03":
            yield Case("low noise", [shot], signal_over_low_side, deconvolve=se.debubble_shot)
    recorded = np.load(SHARED / "field" / "radar_50mhz.npy").astype(float)
    for section in (recorded, recorded - ndimage.uniform_filter1d(recorded, 31)):
        for deconvolve in (se.debubble, se.debubble_shot):
            yield Case("radar", [section], without_flat_event, {"second": 5e6}, deconvolve)


def agreement_on(whole, part, rows, shot):
    return agreement(whole[rows], part, shot[rows])


def without_flat_event(output):
    """At the worst time below the direct wave, the power that varies from trace to trace over that of the mean."""
    output = ndimage.gaussian_filter1d(output, 3)  # the eye sees a flat event through the white noise
    output = (output - ndimage.uniform_filter1d(output, 50))[:, 150:-100]
    flat, rest = (ndimage.uniform_filter1d(x, 25) for x in (output.mean(axis=0) ** 2, output.var(axis=0)))
    return -10 * np.log10((flat / rest).max())


def quiet_above_seafloor(output, shot):
    """On the near traces: the energy just below the seafloor over that in the water above it."""
    sizes = np.abs(shot[100:])
    onsets = np.argmax(sizes > 0.1 * sizes.max(axis=1, keepdims=True), axis=1)[:, None]
    above, below = (np.take_along_axis(output[100:], onsets + np.arange(*span), 1) for span in ((-30, -5), (-5, 40)))
    return 10 * np.log10(np.sum(below**2) / np.sum(above**2))


def tie(section, well, log):
    """From 1.5 to 2.6 s and 10 to 45 Hz, under AGC."""
    pair = np.array([section[well - 2 : well + 3].mean(axis=0), log])
    pair = filtered(pair, partial(np.interp, xp=[5, 10, 45, 60], fp=[0, 1, 1, 0]))
    pair /= np.sqrt(ndimage.uniform_filter1d(pair**2, 150) + 1e-3 * np.mean(pair**2, axis=1, keepdims=True))
    return match(*(pair[:, 375:650] * signal.windows.tukey(275, 0.2)), band=(0, 1e-3, 0.49, 0.5))


def cases(seed):
    """Wells, stacks and the field families need the field data."""
    makers = [synthetic_cases, wave_equation_cases]
    if SHARED.is_dir():
        makers += [well_cases, field_cases, recorded_shot_cases]
    makers.append(loud_arrival_cases)
    return [case for number, make in enumerate(makers) for case in make(np.random.default_rng([seed, number]))]
