"""The cases of `marine_ablation`: small problems with known answers, in families. Scores are in dB; higher is better.

Modelling them takes about a minute, so they are kept in build/ until this file changes.
"""

import hashlib
import pickle
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy import fft, ndimage, signal

import seisentropy as se
from helpers import ROOT, SHARED, decibels, match
from seisentropy.synthetic.recording import faded
from seisentropy.synthetic.sections import marine_section
from shots import DT, sea_of
from wedge import wedge_shot

BEST = 40.0  # dB. An answer that is nearly exact would otherwise decide its family's mean
GUNS = ((2.5, 0), (4, 40), (6, 0), (2, -30))  # volume and phase


@dataclass(frozen=True)
class Case:
    """Its `scores` are those of the `package` that it is given, by family."""

    family: str
    name: str
    data: np.ndarray
    truth: np.ndarray
    gain: np.ndarray | float = 1.0
    options: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Multiples(Case):
    """The fall of the multiples. Where the true `source` is given, the match of `wavelet=` is scored too."""

    source: se.Waveform | None = None

    def scores(self, package):
        result = package.remove_multiples(self.data, **{"dt": DT} | self.options)
        # Data without multiples should come back as it is.
        wanted = self.data - self.truth if (self.data != self.truth).any() else self.data
        scores = {self.family: decibels(wanted * self.gain, (wanted + self.truth - result.output) * self.gain)}
        if self.source is not None:
            found = result.wavelet.samples
            scores["source"] = match(found, self.source.samples) if found.any() else 0.0
        return scores


@dataclass(frozen=True)
class Ghosts(Case):
    """Against the ghost-free shot, with no freedom of time, scale or sign, and without the bubble's fundamental."""

    def scores(self, package):
        output = package.focus(self.data, DT, "ghost", **self.options).output
        return {self.family: decibels(*(in_band(x, [14, 20, 70, 90]) * self.gain for x in (self.truth, output)))}


@dataclass(frozen=True)
class CableDepth(Case):
    """The depth over the error of its pick. An error of 3% is as good as none, since headers give whole metres."""

    def scores(self, package):
        pick = float(package.focus(self.data, DT, "ghost", **self.options).pick)
        return {self.family: -20 * np.log10(max(abs(pick / self.truth - 1), 0.03))}


@dataclass(frozen=True)
class Mixture(Case):
    """Source over crosstalk in the worse channel."""

    def scores(self, package):
        output = package.unmix(self.data).output.reshape(len(self.data), -1)
        sources = self.truth.reshape(output.shape)
        powers = (np.linalg.lstsq(sources.T, output.T)[0].T * np.linalg.norm(sources, axis=1)) ** 2
        own = powers.diagonal()
        return {self.family: 10 * np.log10(own / (powers.sum(axis=1) - own + 1e-30)).min()}


def in_band(traces, corners):
    size = 2 * traces.shape[1]
    weights = np.interp(fft.rfftfreq(size, DT), corners, [0, 1, 1, 0])
    return fft.irfft(fft.rfft(traces, size) * weights)[:, : traces.shape[1]]


def gun(number):
    volume, phase = GUNS[number % len(GUNS)]
    return faded(se.airgun_signature(DT, volume=volume, ghosts=False, phase=phase))


def flat_shot(seed, depth, cable=10.0, coefficient=0.3, near=100, spacing=12.5, channels=80, samples=550):
    """The same shot as a case of multiples, and as one of ghosts."""
    offsets, source = near + spacing * np.arange(channels), gun(seed)
    layers = se.sediments(depth / 750, samples * DT, DT, coefficient, seed=seed)
    shot = sea_of(se.marine_shot(layers, offsets, samples, DT, source, 6.4, cable), depth / 750, offsets, seed)
    name, options = f"{depth} m", {"offset": offsets}
    return (
        Multiples("flat", name, shot.data, shot.primaries, shot.gain, options, source),
        Ghosts("ghosts", name, shot.primaries, shot.exact.ghost_free, shot.gain, options),
    )


def spoilt(case, name, change=lambda x: x, noise=0.0, **options):
    """`change` befalls the multiples and the primaries alike. Noise is no part of a ghost-free shot."""
    options, name = case.options | options, f"{case.name}, {name}"
    if isinstance(case, Ghosts):
        return replace(case, name=name, data=change(case.data) + noise, truth=change(case.truth), options=options)
    data, truth = (change(x) + noise for x in (case.data, case.truth))
    return replace(case, family="spoilt", name=name, data=data, truth=truth, options=options)


def with_bad_channels(case, rng):
    gains = rng.lognormal(0, 0.15, (len(case.data), 1))
    gains[[9, 41]] *= -1
    gains[[3, 22]] = 0
    gains[15] *= 8
    noise, level = np.zeros_like(case.data), case.data[:, 300:].std()
    noise[[6, 33]] = level * rng.standard_normal((2, noise.shape[1])) * [[60], [2]]
    noise[12, 380:383] = 3 * np.abs(case.data).max()
    counted = np.isin(np.arange(len(gains)), [6, 12, 15, 33], invert=True)[:, None]
    return replace(spoilt(case, "bad channels", lambda x: x * gains, noise), gain=case.gain * counted)


def noise_like(case, rng, corners, size):
    noise = in_band(rng.standard_normal(case.data.shape), corners)
    return noise * size * case.data[:, 2 * case.data.shape[1] // 3 :].std() / noise.std()


def shots():
    rng = np.random.default_rng(0)
    flat, ghosts = zip(
        flat_shot(20, 110, cable=9, near=60),
        flat_shot(21, 160, coefficient=0.2, near=130),
        flat_shot(22, 240, cable=15, near=180, spacing=25, channels=64),
        flat_shot(23, 330, cable=12, coefficient=0.4),
        flat_shot(24, 420, cable=20, coefficient=0.15, spacing=25, channels=96, samples=750),
        flat_shot(25, 750, cable=11, near=150, samples=850),
        strict=True,
    )
    yield from flat[1::2]
    yield flat_shot(10, 100, channels=120, samples=750)[0]
    yield flat_shot(13, 400, channels=120, samples=750)[0]
    yield from ghosts
    yield with_bad_channels(ghosts[3], rng)
    yield spoilt(ghosts[2], "noise", noise=noise_like(ghosts[2], rng, [0, 5, 110, 125], 0.2))
    yield spoilt(ghosts[1], "swell", noise=noise_like(ghosts[1], rng, [0, 1, 3, 5], 5))
    # A cable whose depth varies has a notch that is partly filled.
    deeper = flat_shot(23, 330, cable=14, coefficient=0.4)[1]
    yield replace(ghosts[3], name="330 m, cable at 12 and 14 m", data=(ghosts[3].data + deeper.data) / 2)
    far = flat_shot(26, 110, coefficient=0.4, spacing=25, channels=96)[1]
    before_water_waves = DT * np.arange(550) < far.options["offset"][:, None] / 1500 - 0.05
    yield replace(far, name="head waves", gain=before_water_waves * (np.arange(96) < 82)[:, None])
    yield replace(ghosts[3], family="spared", name="no ghosts", data=ghosts[3].truth)
    yield replace(flat[1], family="spared", name="no multiples", data=flat[1].truth, source=None)

    offsets, times = flat[3].options["offset"], DT * np.arange(550)
    yield with_bad_channels(flat[3], rng)
    yield spoilt(flat[1], "swell", noise=noise_like(flat[1], rng, [0, 1, 4, 7], 5))
    yield spoilt(flat[2], "noise", noise=noise_like(flat[2], rng, [0, 5, 110, 125], 0.4))
    yield spoilt(flat[3], "muted", lambda x: x * (times > np.hypot(0.4, offsets[:, None] / 1500)))
    yield spoilt(flat[2], "late gun, slow water", lambda x: np.pad(x, ((0, 0), (10, 0)))[:, :-10], velocity=1520)

    for seed, (depth, degrees) in enumerate([(300, 1), (220, 2), (380, -2), (340, 3.5)]):
        beds = [
            (z, rng.uniform(-1, 1), rng.choice([-1, 1]) * rng.uniform(0.03, 0.1)) for z in rng.uniform(480, 1500, 6)
        ]
        recorded, primaries = wedge_shot([(depth, degrees, 0.35), *beds], offsets, 550, gun(seed))
        shot = sea_of(se.MarineShot(recorded, primaries, primaries, primaries), depth / 750, offsets, seed)
        yield Multiples("dipping", f"{degrees}°", shot.data, shot.primaries, shot.gain, {"offset": offsets})


def sections():
    times = DT * np.arange(550)
    for seed, (depth, degrees, offset) in enumerate(
        [(300, 0.5, 200), (170, -0.3, 150), (420, 1.5, 120), (240, 1, 100), (360, -1, 260), (280, 1, 60)]
    ):
        rng = np.random.default_rng(seed)
        beds = [
            (z, rng.uniform(-2, 2), rng.choice([-1, 1]) * rng.uniform(0.03, 0.1)) for z in rng.uniform(520, 1500, 4)
        ]
        planes = [(depth, degrees, 0.12 if seed == 5 else 0.3), *beds]
        moved = ([(z + 40 * i * np.tan(np.radians(a)), a, c) for z, a, c in planes] for i in range(20))
        data, truth = np.hstack([wedge_shot(here, np.array([offset]), 550, gun(seed)) for here in moved])
        noise = 0.03 * data[:, 370:].std() * rng.standard_normal(data.shape)
        gain = times**2 * (times < 1.9)
        yield Multiples("sections", f"{depth} m", data + noise, truth + noise, gain, {"offset": offset})


def traces():
    for seed, (count, seafloor_time, dip, coefficient, noise, source) in enumerate(
        [
            (1, 30.4, 0, 0.4, 3e-4, [7, 2]),
            (1, 70.7, 0, 0.3, 1e-3, [1, -0.5]),
            (1, 45.2, 0, 0.5, 3e-3, [0.3, 1, 0.2]),
            (6, 25.3, 2.3, 0.35, 1e-3, [1, 0.4]),
            (6, 90.1, -3.1, 0.2, 1e-3, [1]),
            (8, 14.6, 0.4, 0.45, 3e-3, [1, -0.3, 0.1]),
            (4, 55.5, 1.2, 0.15, 3e-4, [-1, 0.4]),
            (4, 120.2, 5.0, 0.4, 1e-2, [1, 0.3]),
        ]
    ):
        rng = np.random.default_rng(seed)
        section = marine_section(count, 500, seafloor_time, dip, coefficient, 0.05, rng)
        data, truth, _ = signal.lfilter(source, 1, section)
        noise *= np.abs(data).max() * rng.standard_normal(data.shape)
        case = Multiples("by trace", f"{count} at {seafloor_time:.0f} samples", data + noise, truth + noise)
        yield case
        if seed in (1, 3):
            clipped = np.abs(np.arange(500) - seafloor_time - dip * np.arange(count)[:, None]) < 3
            yield replace(spoilt(case, "weak seafloor", lambda x, at=clipped: x * (1 - at / 4)), family="by trace")
            direct = 2 * np.abs(data).max() * (np.arange(500) == 9)
            yield replace(spoilt(case, "direct wave", noise=direct), family="by trace")
            yield replace(case, family="spared", name=f"no multiples, {case.name}", data=case.truth)


def mixed(name, sources, rng, noise, largest_leak=0.4):
    sources = np.array([source / source.std() for source in sources], float)
    count = len(sources)
    leaks = rng.uniform(0.1, largest_leak, (count, count)) * rng.choice([-1, 1], (count, count))
    data = np.tensordot(np.where(np.eye(count), 1, leaks), sources, 1) + noise * rng.standard_normal(sources.shape)
    return Mixture("mixtures", name, data, sources)


def mixtures():
    rng = np.random.default_rng(0)
    for shared in (0, 0.04, 0.15):
        both, *own = rng.standard_normal((3, 6000)) * (rng.random((3, 6000)) < [[shared], [0.04], [0.04]])
        yield mixed(f"spikes, {shared} shared", ndimage.gaussian_filter1d(both + own, 0.8, order=2), rng, 0.02)
    for largest_leak in (0.4, 0.9):
        bursts = rng.standard_normal((3, 3000)) * np.repeat(rng.random((3, 30)) < 0.5, 100, axis=1)
        yield mixed(f"three with bursts, leaks to {largest_leak}", bursts, rng, 0.05, largest_leak)
        yield mixed(f"Laplace, leaks to {largest_leak}", rng.laplace(size=(2, 8000)), rng, 0.02, largest_leak)
    yield mixed("common silence", np.c_[np.zeros((2, 4000)), rng.laplace(size=(2, 4000))], rng, 0.03)
    yield mixed("Gaussian", rng.standard_normal((2, 4000)), rng, 0.0)
    rng = np.random.default_rng(5)
    for number in range(40):
        count = 3 if number % 5 == 0 else 2
        samples, chances = rng.standard_normal((count + 1, 3000)), rng.random((count + 1, 3000))
        densities = np.r_[rng.choice([0, 0.03, 0.1]), rng.choice([0.03, 0.1, 1], count)]
        both, *own = samples * (chances < densities[:, None])
        sources = ndimage.gaussian_filter1d(both + own, 0.8, order=2)
        yield replace(mixed(str(number), sources, rng, 0.01, 1.0), family="strong leaks")


def field_data():
    """There is no true answer, so the score is the fall of all the energy around the first multiple."""
    viking, offsets = np.load(SHARED / "field" / "viking_shots.npy"), -3237 + 25 * np.arange(120)
    late = DT * np.arange(600) - np.hypot(0.95, offsets[:, None] / 1480)
    first = (late > 0) & (late < 0.35) & (offsets[:, None] > -1500)
    for number in (0, 3):
        yield Multiples("Viking", f"shot {number + 1}", viking[number], 0 * first, first, {"offset": offsets})
    for number in (1, 2):
        yield CableDepth("cable", f"Viking shot {number + 1}", viking[number], 10.0, options={"offset": offsets})
    yield Multiples("Viking", "near traces", viking[:, -1], 0 * first[-4:], first[-1], {"offset": 262})
    rng, gained = np.random.default_rng(0), viking[..., 100:400] * np.arange(100, 400)
    stack = np.load(SHARED / "field" / "penobscot.npz")["section"][:, 200:600]
    for apart in (3, 10):
        yield mixed(f"Viking, {apart} channels apart", (gained[0, -40 - apart : -apart], gained[3, -40:]), rng, 0.03)
    for apart in (5, 50, 150):
        yield mixed(f"Penobscot, {apart} traces apart", (stack[:40], stack[apart : apart + 40]), rng, 0.03)


def all_cases():
    kept = ROOT / "build" / f"marine_cases_{hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:12]}.pickle"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        kept.write_bytes(pickle.dumps([*shots(), *sections(), *traces(), *mixtures()]))
    return [*pickle.loads(kept.read_bytes()), *(field_data() if SHARED.is_dir() else ())]
