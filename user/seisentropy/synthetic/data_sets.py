"""The data sets of sfmesynth, each with the truth that it was made from, and the model of its land line.

Each recipe takes the options that Mmesynth.py declares, and yields one gather after another.

The land line has shots into a fixed spread, with a coupling of its own under every shot and every geophone. Each trace
is the convolution of its arrivals with the line's wavelet and with both couplings. The arrivals are reflections from
folded beds, a refraction, and dispersive ground roll.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.signals import Waveform, fast_length, minimum_phase, ramp
from seisentropy.marine.acquisition import WATER_VELOCITY
from seisentropy.synthetic.marine import (
    LineEarth,
    MarineShot,
    Sea,
    marine_line,
    marine_shot,
    period_for,
    sediments,
    sparker_signature,
)
from seisentropy.synthetic.recording import (
    airgun_signature,
    faded,
    record,
    through_channels,
    with_direct_wave,
    with_late_noise,
)
from seisentropy.synthetic.sections import FINER, log_impedance, marine_section, reflectivity, reflectivity_of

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
        """For each trace, x and y of its source and of its receiver."""
        return np.column_stack(np.broadcast_arrays(self.source_x[shot], 0.0, self.receiver_x, 0.0))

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

DEFAULTS = {"d1": 0.004, "d2": 25, "relief": 25, "cable": 7, "seafloor_time": 0.2, "o2": 0, "direct": 0}
DEFAULTS_BY_WHAT: dict[str, dict[str, float]] = {
    "shot": {"cable": 10, "seafloor_time": 0.5, "o2": 100},
    "line": {"cable": 10, "seafloor_time": 0.5, "o2": 100},
    "land": {"direct": 3},
    "profile": {"d1": 1e-4, "d2": 1, "relief": 0.25, "seafloor_time": 0.025},
}


class Gather(NamedTuple):
    data: Array
    reflectivity: Array
    primaries: Array
    ghost_free: Array  # the primaries without ghosts; only marine shots have any
    delays: Array | None = None  # of a profile's traces


@dataclass(frozen=True)
class DataSet:
    """The fields are the parameters of sfmesynth, whose manual describes them."""

    what: str
    kind: str
    density: float
    n1: int
    n2: int
    d1: float
    d2: float
    o2: float
    noise: float
    seed: int
    volume: float
    pressure: float
    depth: float
    cable: float
    ghosts: bool
    phase: float
    wlength: float
    direct: float
    decay: float
    uneven: float
    bad: bool
    seafloor_time: float
    dip: float
    seafloor_coefficient: float
    q: float
    n3: int = 1
    coupling: float = 0.6
    roll: float = 3.0
    d3: float = 25.0
    relief: float = 25.0
    heave: float = 0.15
    period: float = 9.0
    jitter: float = 0.02

    @classmethod
    def of(cls, **given: Any) -> "DataSet":
        """None stands for a default that depends on `what`."""
        defaults: dict[str, Any] = {**DEFAULTS, **DEFAULTS_BY_WHAT.get(given["what"], {})}
        return cls(**defaults | {name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        require_choice(
            "what", self.what, ("gather", "reflectivity", "signature", "marine", "shot", "line", "land", "profile")
        )
        require_range("seed", self.seed, 0)
        if self.what == "line":
            require_positive("d3", self.d3)
            require_range("relief", self.relief, 0, 200 * self.seafloor_time)
        if self.what == "profile":
            require_range("d1", self.d1, 1e-5, 0.002)
            for name, most in (
                ("heave", 100 * self.seafloor_time),
                ("relief", 100 * self.seafloor_time),
                ("jitter", 0.1),
            ):
                require_range(name, getattr(self, name), 0, most)
            require_range("period", self.period, 2.5, 1000)
        if self.what == "land":
            require_range("coupling", self.coupling, 0, 2)
            require_range("roll", self.roll, 0, 100)
            require_range("direct", self.direct, 0)
            require_range("d1", self.d1, 0.00025, 0.016)
            require_range("wlength", self.wlength, 12 * self.d1, 60)
            require_range("n2", self.n2, 2)
            require_positive("d2", self.d2)
        if self.what in ("shot", "line", "marine", "profile"):
            require_range("seafloor_coefficient", self.seafloor_coefficient, -0.9, 0.9)
            require_range("seafloor_time", self.seafloor_time, (4 if self.at_sea else 1) * self.d1, self.n1 * self.d1)
        if self.at_sea and not self.ghosts:
            raise InputError(f"what={self.what} always has ghosts; ghostfree= writes its primaries without them")

    @property
    def at_sea(self) -> bool:
        """Whether the wave equation makes the data."""
        return self.what in ("shot", "line")

    @property
    def first_offset(self) -> float:
        return self.o2 if self.at_sea else 0

    @property
    def offsets(self) -> Array:
        return self.o2 + self.d2 * np.arange(self.n2)

    def places(self, number: int) -> Array:
        """x and y of each trace's source and receiver, for a line."""
        if self.what == "land":
            return self.land_line.places(number)
        source, zeros = np.full(self.n2, self._shots[number]), np.zeros(self.n2)
        return np.stack([source, zeros, source + self.offsets, zeros], axis=1)

    @property
    def _shots(self) -> Array:
        """The ship sails towards lower x, with its cable behind it."""
        return self.d3 * np.arange(self.n3)[::-1]

    @cached_property
    def _marine_line(self) -> MarineShot:
        seconds, length, depth = self.n1 * self.d1, float(self._shots[0]), self.seafloor_time * WATER_VELOCITY / 2
        period = period_for(length, np.ptp(np.r_[0, self.offsets]), seconds, self.seafloor_time)
        below = seconds - self.seafloor_time
        earth = LineEarth.rough(length, period, depth, self.relief, self.seafloor_coefficient, below, self.seed)
        return marine_line(earth, self._shots, self.offsets, self.n1, self.d1, self.signature(), self.depth, self.cable)

    @property
    def _sea(self) -> Sea:
        step = WATER_VELOCITY * self.d1
        times = self.seafloor_time / self.d1, self.seafloor_coefficient, self.dip / self.d1
        heights = 2 * self.relief / step, 2 * self.heave / step
        return Sea(*times, *heights, self.period, self.jitter, abs(self.o2) / step, self.direct)

    @cached_property
    def land_line(self) -> LandLine:
        return LandLine(self.n3, self.n2, self.n1, self.d1, self.d2, self.coupling, self.direct, self.roll, self.seed)

    def signature(self) -> Waveform:
        """A shot's has no ghosts, since the wave equation adds them at each angle."""
        if self.what == "profile":
            return sparker_signature()
        if self.what == "land":
            return land_wavelet(self.d1, self.wlength, self.phase)
        ghosts = self.ghosts and not self.at_sea
        gun = self.volume, self.pressure, self.depth
        source = airgun_signature(self.d1, self.wlength, *gun, self.cable, ghosts, self.phase)
        return faded(source) if self.at_sea else source

    def gather(self, number: int, source: Waveform) -> Gather:
        rng = np.random.default_rng([self.seed, number])
        if self.what == "line":
            return self._recorded(MarineShot(*(each[number] for each in vars(self._marine_line).values())), rng)
        if self.what == "shot":
            return self._shot(source, rng)
        if self.what == "land":
            return self._land_shot(number, source, rng)
        if self.what == "profile":
            recorded, primaries, series, heave = self._sea.profile(self.n2, self.n1, rng)
            noisy = with_late_noise(recorded, self.noise, rng)
            return Gather(
                through_channels(noisy, self.uneven, self.bad, rng), series, primaries, primaries, heave * self.d1
            )
        if self.what == "marine":
            return self._zero_offset_section(rng)
        series = with_direct_wave(reflectivity(self.kind, self.n2, self.n1, rng, self.density), self.direct, self.decay)
        data = series
        if self.what == "gather":
            data = through_channels(record(series, source, self.noise, rng), self.uneven, self.bad, rng)
        return Gather(data, reflectivity=series, primaries=series, ghost_free=series)

    def _shot(self, source: Waveform, rng: np.random.Generator) -> Gather:
        beds = sediments(self.seafloor_time, self.n1 * self.d1, self.d1, self.seafloor_coefficient, self.q, rng)
        return self._recorded(marine_shot(beds, self.offsets, self.n1, self.d1, source, self.depth, self.cable), rng)

    def _recorded(self, waves: MarineShot, rng: np.random.Generator) -> Gather:
        recorded = through_channels(with_late_noise(waves.recorded, self.noise, rng), self.uneven, self.bad, rng)
        return Gather(recorded, waves.reflectivity, waves.primaries, waves.ghost_free)

    def _land_shot(self, number: int, source: Waveform, rng: np.random.Generator) -> Gather:
        series = self.land_line.reflectivity(number)
        late = record(series, source)[:, 2 * self.n1 // 3 :].std()  # the same noise, however well a shot is coupled
        require_range("noise", self.noise, 0)
        recorded = self.land_line.recorded(number, source) + self.noise * late * rng.standard_normal(series.shape)
        return Gather(through_channels(recorded, self.uneven, self.bad, rng), series, series, series)

    def _zero_offset_section(self, rng: np.random.Generator) -> Gather:
        seafloor = self.seafloor_time / self.d1, self.dip / self.d1, self.seafloor_coefficient
        with_multiples, primaries, series = marine_section(self.n2, self.n1, *seafloor, self.density, rng)
        spike = Waveform(np.ones((1, 1)), 0)
        return Gather(record(with_multiples, spike, self.noise, rng), series, primaries, ghost_free=primaries)
