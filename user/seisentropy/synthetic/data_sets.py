"""The data sets of sfmesynth, each with the truth that it was made from, and the model of its land line.

Each recipe takes the options that Mmesynth.py declares, and yields one gather after another.

The land line has shots into a fixed spread, with a coupling of its own under every shot and every geophone. Each trace
is the convolution of its arrivals with the line's wavelet and with both couplings. The arrivals are reflections from
folded beds, a refraction, and dispersive ground roll.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import NamedTuple, TypeAlias

import numpy as np

from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.samples import MOST_SAMPLES_AT_ONCE
from seisentropy.core.signals import Waveform, fast_length, minimum_phase, ramp
from seisentropy.marine.acquisition import WATER_VELOCITY
from seisentropy.synthetic.marine import marine_shot, sediments
from seisentropy.synthetic.marine_line import LineEarth, marine_line, period_for
from seisentropy.synthetic.recording import (
    airgun_signature,
    faded,
    record,
    through_channels,
    with_direct_wave,
    with_late_noise,
)
from seisentropy.synthetic.sections import FINER, log_impedance, marine_section, reflectivity, reflectivity_of
from seisentropy.synthetic.sparker import Sea, sparker_signature
from seisentropy.synthetic.stack_with_well import StackWithWell

# A land line: shots into a fixed spread, with a coupling of its own under every shot and every geophone.

REFRACTOR, GRADIENT = 2000.0, 500.0  # m/s, and the m/s that the rms velocity gains in each second
GROUND_ROLL = 500.0, 300.0  # m/s, of its longest and its shortest waves
LOWEST, HIGHEST = 8.0, 55.0  # Hz: the geophones' natural frequency, and where the weathered layer starts to absorb
RESONANCES = 15.0, 55.0  # Hz


def land_wavelet(dt: float, length: float, phase: float) -> Waveform:
    """A charge with its ghost, as a geophone hears it. It has minimum phase, rotated by `phase` degrees."""
    count = round(length / dt)
    hertz = fft.rfftfreq(fast_length(4 * count), dt)
    band = hertz**2 / np.hypot(hertz**2, LOWEST**2) / np.hypot(1, (hertz / HIGHEST) ** 4)
    ghost = 1 - 0.5 * np.exp(-2j * np.pi * hertz * 0.018)
    spectrum = np.exp(minimum_phase(np.log(band + 1e-4)) + 1j * np.radians(phase)) * ghost
    samples = np.roll(fft.irfft(spectrum), count // 6)[:count]
    return Waveform(samples[None] / np.abs(samples).max(), count // 6)


def _places(source: float, receivers: Array) -> Array:
    """For each trace of a shot on the x axis, x and y of its source and of its receiver."""
    return np.column_stack(np.broadcast_arrays(source, 0.0, receivers, 0.0))


@dataclass(frozen=True)
class LandLine:
    shots: int
    receivers: int
    samples: int
    dt: float
    spacing: float
    coupling: float  # 0 for none, and 1 for resonances of up to 20 dB
    first_break: float  # its amplitude over that of the largest reflection at the same time
    ground_roll: float  # the same
    seed: int

    @cached_property
    def receiver_x(self) -> Array:
        return self.spacing * np.arange(self.receivers)

    @cached_property
    def source_x(self) -> Array:
        """Midway between two receivers."""
        return self.spacing * (np.round(np.linspace(0, self.receivers - 2, self.shots)) + 0.5)

    def places(self, shot: int) -> Array:
        return _places(self.source_x[shot], self.receiver_x)

    def reflectivity(self, shot: int) -> Array:
        """Below the first breaks, and fading with time as a spherical wave does."""
        vertical = self.dt * np.arange(FINER * self.samples) / FINER
        offsets, midpoints = (self.receiver_x - self.source_x[shot])[:, None], self.receiver_x + self.source_x[shot]
        folded = vertical * (1 + 0.03 * np.sin(midpoints / 1500 + self.seed))[:, None]
        arrivals = np.maximum.accumulate(np.hypot(folded, offsets / (REFRACTOR + GRADIENT * vertical)), axis=1)
        series = reflectivity_of(np.array([np.interp(vertical, row, self._impedance) for row in arrivals]))
        times = vertical[::FINER]
        return series * ramp((times - np.abs(offsets) / REFRACTOR - 0.05) / 0.1) * self._spreading(times)

    def recorded(self, shot: int, wavelet: Waveform) -> Array:
        size = fast_length(2 * self.samples + wavelet.samples.size)
        hertz, distances = fft.rfftfreq(size, self.dt), np.abs(self.receiver_x - self.source_x[shot])[:, None]
        slowness = 1 / np.interp(hertz, [5, 20], GROUND_ROLL)

        def arrival(strength: float, times: Array) -> Array:
            heard = times < self.samples * self.dt  # or it would wrap around
            return strength * self._largest * self._spreading(times) * heard * np.exp(-2j * np.pi * hertz * times)

        head_wave = 1 / (1 + 1j * hertz / 15)  # it has the integral of the wavelet, but for the lowest frequencies
        spectra = fft.rfft(self.reflectivity(shot), size)
        spectra += arrival(2 * self.first_break, distances / REFRACTOR + 0.01) * head_wave
        spectra += arrival(10 * self.ground_roll, distances * slowness + 0.05) * np.exp(-((hertz / 14) ** 4))
        couplings = self._couplings(hertz)
        spectra *= couplings[self.receivers + shot] * couplings[: self.receivers] * fft.rfft(wavelet.samples, size)
        return fft.irfft(spectra)[:, wavelet.origin : wavelet.origin + self.samples]

    @cached_property
    def _impedance(self) -> Array:
        return log_impedance(np.random.default_rng(self.seed), FINER * self.samples)

    @cached_property
    def _largest(self) -> float:
        return float(np.abs(reflectivity_of(self._impedance[None])).max())

    @staticmethod
    def _spreading(times: Array) -> Array:
        return 1 / (times + 0.2)

    def _couplings(self, hertz: Array) -> Array:
        """Of the receivers, and then of the shots: a resonance and some absorption, both of minimum phase."""
        draws = np.random.default_rng([self.seed, 1]).random((self.receivers + self.shots, 3)).T[..., None]
        centre, width = np.interp(draws[0], [0, 1], RESONANCES), 3 + 6 * draws[1]
        resonance = 2.3 * draws[1] ** 0.5 / (1 + ((hertz - centre) / width) ** 2)
        return np.exp(minimum_phase(self.coupling * (resonance - (draws[2] - 0.5) * np.tanh(hertz / HIGHEST / 2))))


# The data sets of sfmesynth, each with the truth that it was made from.

BY_WAVE_EQUATION = ("shot", "line")
DEFAULTS = {"d1": 0.004, "d2": 25, "relief": 25, "cable": 7, "seafloor_time": 0.2, "o2": 0, "direct": 0}
DEFAULTS_BY_WHAT: dict[str, dict[str, float]] = {
    "shot": {"cable": 10, "seafloor_time": 0.5, "o2": 100},
    "line": {"cable": 10, "seafloor_time": 0.5, "o2": 100},
    "land": {"direct": 3},
    "profile": {"d1": 1e-4, "d2": 1, "relief": 0.25, "seafloor_time": 0.025},
}


Options: TypeAlias = SimpleNamespace


class Gather(NamedTuple):
    """The fields have the names of the outputs of sfmesynth."""

    data: Array
    reflectivity: Array
    primaries: Array
    ghostfree: Array | None = None  # the primaries without ghosts
    geometry: Array | None = None  # x and y of each trace's source and receiver
    delays: Array | None = None  # of a profile's traces
    impedance: Array | None = None


def completed(given: Options) -> Options:
    """The options with the defaults that depend on `what`. Each recipe checks the options that only it reads."""
    require_choice("what", given.what, RECIPES)
    stated = {name: value for name, value in vars(given).items() if value is not None}
    use = SimpleNamespace(**DEFAULTS | DEFAULTS_BY_WHAT.get(given.what, {}) | stated)
    for name, size in (("n1", use.n1), ("n2", use.n2), ("n3", use.n3), ("n1*n2", use.n1 * use.n2)):
        require_range(name, size, 1, MOST_SAMPLES_AT_ONCE)
    require_range("seed", use.seed, 0)
    require_range("noise", use.noise, 0)
    require_range("d1", use.d1, *((1e-5, 0.002) if use.what == "profile" else (0.00025, 0.016)))
    if use.what in (*BY_WAVE_EQUATION, "marine", "profile"):
        least_samples = 4 if use.what in BY_WAVE_EQUATION else 1
        require_range("seafloor_time", use.seafloor_time, least_samples * use.d1, use.n1 * use.d1)
        require_range("seafloor_coefficient", use.seafloor_coefficient, -0.9, 0.9)
    return use


def signature(use: Options) -> Waveform:
    if use.what == "profile":
        return sparker_signature()
    if use.what == "land":
        require_range("wlength", use.wlength, 12 * use.d1, 60)
        return land_wavelet(use.d1, use.wlength, use.phase)
    gun = partial(airgun_signature, use.d1, use.wlength, use.volume, use.pressure, use.depth, use.cable)
    if use.what not in BY_WAVE_EQUATION:
        return gun(use.ghosts, use.phase)
    if not use.ghosts:
        raise InputError(f"what={use.what} always has ghosts; ghostfree= writes its primaries without them")
    return faded(gun(ghosts=False, phase=use.phase))  # the wave equation adds the ghosts at each angle


def _generators(use: Options) -> Iterator[np.random.Generator]:
    """One for each gather, so that a gather does not depend on how many there are."""
    return (np.random.default_rng([use.seed, number]) for number in range(use.n3))


def _with_faults(traces: Array, use: Options, rng: np.random.Generator) -> Array:
    return through_channels(with_late_noise(traces, use.noise, rng), use.uneven, use.bad, rng)


def _convolved(use: Options, source: Waveform) -> Iterator[Gather]:
    for rng in _generators(use):
        series = with_direct_wave(reflectivity(use.kind, use.n2, use.n1, rng, use.density), use.direct, use.decay)
        data = through_channels(record(series, source, use.noise, rng), use.uneven, use.bad, rng)
        yield Gather(data if use.what == "gather" else series, series, primaries=series)


def _zero_offset_sections(use: Options, source: Waveform) -> Iterator[Gather]:
    seafloor = use.seafloor_time / use.d1, use.dip / use.d1, use.seafloor_coefficient
    spike = Waveform(np.ones((1, 1)), 0)
    for rng in _generators(use):
        with_multiples, primaries, series = marine_section(use.n2, use.n1, *seafloor, use.density, rng)
        yield Gather(record(with_multiples, spike, use.noise, rng), series, primaries)


def _marine_shots(use: Options, source: Waveform) -> Iterator[Gather]:
    offsets = use.o2 + use.d2 * np.arange(use.n2)
    for rng in _generators(use):
        beds = sediments(use.seafloor_time, use.n1 * use.d1, use.d1, use.seafloor_coefficient, use.q, rng)
        shot = marine_shot(beds, offsets, use.n1, use.d1, source, use.depth, use.cable)
        yield Gather(_with_faults(shot.recorded, use, rng), shot.reflectivity, shot.primaries, shot.ghost_free)


def _streamer_line(use: Options, source: Waveform) -> Iterator[Gather]:
    require_positive("d3", use.d3)
    require_range("relief", use.relief, 0, 200 * use.seafloor_time)
    offsets = use.o2 + use.d2 * np.arange(use.n2)
    shots = use.d3 * np.arange(use.n3)[::-1]  # the ship sails towards lower x, with its cable behind it
    length, seconds = float(shots[0]), use.n1 * use.d1
    period = period_for(length, np.ptp(np.r_[0, offsets]), seconds, use.seafloor_time)
    depth, below = use.seafloor_time * WATER_VELOCITY / 2, seconds - use.seafloor_time
    earth = LineEarth.rough(length, period, depth, use.relief, use.seafloor_coefficient, below, use.seed)
    line = marine_line(earth, shots, offsets, use.n1, use.d1, source, use.depth, use.cable)
    for shot, rng in enumerate(_generators(use)):
        data, places = _with_faults(line.recorded[shot], use, rng), _places(shots[shot], shots[shot] + offsets)
        yield Gather(data, line.reflectivity[shot], line.primaries[shot], line.ghost_free[shot], places)


def _land_shots(use: Options, source: Waveform) -> Iterator[Gather]:
    require_range("coupling", use.coupling, 0, 2)
    require_range("roll", use.roll, 0, 100)
    require_range("direct", use.direct, 0)
    require_range("n2", use.n2, 2)
    require_positive("d2", use.d2)
    line = LandLine(use.n3, use.n2, use.n1, use.d1, use.d2, use.coupling, use.direct, use.roll, use.seed)
    for shot, rng in enumerate(_generators(use)):
        series = line.reflectivity(shot)
        late = record(series, source)[:, 2 * use.n1 // 3 :].std()  # the same noise, however well a shot is coupled
        noisy = line.recorded(shot, source) + use.noise * late * rng.standard_normal(series.shape)
        yield Gather(through_channels(noisy, use.uneven, use.bad, rng), series, series, geometry=line.places(shot))


def _profiles(use: Options, source: Waveform) -> Iterator[Gather]:
    require_range("heave", use.heave, 0, 100 * use.seafloor_time)
    require_range("relief", use.relief, 0, 100 * use.seafloor_time)
    require_range("jitter", use.jitter, 0, 0.1)
    require_range("period", use.period, 2.5, 1000)
    step = WATER_VELOCITY * use.d1  # metres in a sample
    seafloor = use.seafloor_time / use.d1, use.seafloor_coefficient, use.dip / use.d1, 2 * use.relief / step
    sea = Sea(*seafloor, 2 * use.heave / step, use.period, use.jitter, abs(use.o2) / step, use.direct)
    for rng in _generators(use):
        recorded, primaries, series, heave = sea.profile(use.n2, use.n1, rng)
        yield Gather(_with_faults(recorded, use, rng), series, primaries, delays=heave * use.d1)


def stack_with_well(use: Options) -> StackWithWell:
    require_range("n1", use.n1, 100)
    require_range("n3", use.n3, 1, 1)
    return StackWithWell(use.n2, use.n1, use.d1, np.random.default_rng(use.seed))


def _stack(use: Options, source: Waveform) -> Iterator[Gather]:
    earth, rng = stack_with_well(use), next(_generators(use))
    series = earth.reflectivity
    yield Gather(record(series, source, use.noise, rng), series, series, impedance=earth.impedance)


RECIPES = dict.fromkeys(("gather", "reflectivity", "signature"), _convolved) | {
    "marine": _zero_offset_sections,
    "shot": _marine_shots,
    "line": _streamer_line,
    "land": _land_shots,
    "profile": _profiles,
    "stack": _stack,
}
