"""A marine survey's units and depths, and its traces in the units of this folder.

`Acquisition` is what the user knows, in the units of the data, and `Tow` is the same in samples. `Sampling` holds a
gather as the methods want it: from time zero, scaled to 1, without a bias, and no more finely sampled than its band
needs. It also takes their results back to the recorded sampling.
"""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Self

import numpy as np

from seisentropy.core.checks import Array, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.keywords import INTERNAL
from seisentropy.core.resampling import resampled, shifted
from seisentropy.core.signals import fast_length, peak, power, ramp, triangle
from seisentropy.core.traces import without_bias

WATER_VELOCITY = 1500.0  # m/s
GUN_DEPTH = 6.0  # m: the default, which is usual for an array
SHALLOWEST_TOW, DEEPEST_TOW = 0.1, 100.0  # m. Other depths are mistakes of unit
MOST_SAMPLES_A_SECOND = 500  # in the lengths of filters and windows, to bound time and memory at fine sampling


@dataclass(frozen=True)
class Tow:
    """The depths of `Acquisition`, one metre and one second, all in samples. A depth that is not known is 0."""

    gun: float
    cable: float
    stated_cable: float
    water_depth: float
    metre: float
    second: float
    swell_below: float = 0.0  # in cycles a sample
    is_gun_known: bool = True  # or else `gun` is only the usual depth

    def samples(self, seconds: float) -> int:
        """The length of a filter or a window."""
        return max(2, round(seconds * min(self.second, MOST_SAMPLES_A_SECOND)))


@dataclass(frozen=True)
class Acquisition:
    """What the marine methods must know of a survey.

    Parameters
    ----------
    dt : float
        The sample interval. Other times are in its unit, and frequencies in its inverse.
    t0 : float, optional
        The time of the first sample.
    second : float, optional
        One second in the unit of `dt`: 1000 if that is in ms.
    metre : float, optional
        One metre in the unit of distance. By default it follows from `velocity`, or is 1.
    velocity : float, optional
        Of water, in the units of the data. By default 1500 m/s.
    gun : float, optional
        The depth of the source. By default that in `geometry`, or that which its notch shows, or 6 m.
    cable : float, optional
        The depth of the receivers. By default it is picked from the ghost's notch.
    """

    dt: float
    _: KW_ONLY
    t0: float = 0.0
    second: float = 1.0
    metre: float | None = None
    velocity: float | None = None
    gun: float | None = None
    cable: float | None = None
    # By the headers. The first is often the planned depth, so a clear notch overrules it.
    stated_cable: float = field(default=0.0, metadata=INTERNAL)
    water_depth: float = field(default=0.0, metadata=INTERNAL)
    swell_below: float = field(default=0.0, metadata=INTERNAL)  # as `Line` has it
    applied_gain: float = field(default=0.0, metadata=INTERNAL)  # the power of time that the traces were multiplied by

    def __post_init__(self) -> None:
        require_positive("the sample interval d1", self.dt)
        require_range("o1", self.t0, -1e5 * self.dt, 1e5 * self.dt)
        for name in ("second", "metre", "velocity"):
            require_positive(name, getattr(self, name))
        usual = WATER_VELOCITY * self.one_metre / self.second
        require_range("velocity", self.velocity, 0.8 * usual, 1.2 * usual)
        for name in ("gun", "cable"):
            require_range(name, getattr(self, name), SHALLOWEST_TOW * self.one_metre, DEEPEST_TOW * self.one_metre)

    def with_stated(self, gun: float, cable: float, water: float) -> Self:
        """With the depths that a shot's headers give, as far as they are possible and the user has given none."""
        low, high = SHALLOWEST_TOW * self.one_metre, DEEPEST_TOW * self.one_metre
        gun, cable = (depth if low <= depth <= high else 0.0 for depth in (gun, cable))
        return replace(self, gun=self.gun or gun or None, stated_cable=cable, water_depth=water)

    @property
    def start(self) -> int:
        """The number of the first sample, counting from time zero."""
        return round(self.t0 / self.dt)

    @property
    def one_metre(self) -> float:
        return self.metre or (self.velocity * self.second / WATER_VELOCITY if self.velocity else 1.0)

    @property
    def water_velocity(self) -> float:
        return self.velocity or WATER_VELOCITY * self.one_metre / self.second

    def step(self, thinning: int) -> float:
        """The distance that sound in water covers in so many samples."""
        return self.water_velocity * self.dt * thinning

    def tow(self, thinning: int) -> Tow:
        """For traces that have one sample for every `thinning` that were recorded."""
        gun = self.gun or GUN_DEPTH * self.one_metre
        lengths = gun, self.cable or 0, self.stated_cable, self.water_depth, self.one_metre
        gun, cable, stated_cable, water_depth, metre = (length / self.step(thinning) for length in lengths)
        interval, swell_below = thinning * self.dt, self.swell_below * thinning * self.dt
        return Tow(
            gun, cable, stated_cable, water_depth, metre, self.second / interval, swell_below, self.gun is not None
        )


# Share of the peak of the power spectrum at the top of the band. What is fainter may be dropped to save time.
BAND_EDGE = 1e-3
# `fill` for a section, where time is cheap. Picks need several samples a period, and a source fades near Nyquist.
SECTION_FILL = 0.7
# Samples after time zero, before which an applied gain is not undone, since it has left nothing there.
EARLIEST_GAIN = 4


class Sampling:
    """`traces` has one sample for every `thinning` that were recorded, at this `interval` in the unit of the data."""

    def __init__(self, recorded: Array, survey: Acquisition, thinning: int | None = None, fill: float = 0.97) -> None:
        """By default the thinning lets the band `fill` this share of the range up to the new Nyquist frequency."""
        self.recorded_samples, self._start = recorded.shape[1], survey.start
        times = np.maximum(np.arange(self.recorded_samples) + self._start, EARLIEST_GAIN) * survey.dt / survey.second
        self._gain = times**survey.applied_gain
        raw = recorded / self._gain if survey.applied_gain else recorded
        self.scale = peak(raw)
        unit = without_bias((raw / self.scale).astype(np.float32))
        self.thinning = thinning or _thinning(unit, fill)
        self.interval = self.thinning * survey.dt
        self.step = survey.step(self.thinning)  # the distance that counts as 1
        self.tow = survey.tow(self.thinning)
        from_zero = shifted(unit, self._start, max(1, self.recorded_samples + self._start))
        self.traces = resampled(from_zero, 1, self.thinning)

    def restored(self, traces: Array) -> Array:
        """With the sampling, start and scale of the recorded traces."""
        fine = resampled(traces, self.thinning, 1)
        return shifted(fine, -self._start, self.recorded_samples) * (self._gain * self.scale)


def _thinning(traces: Array, fill: float) -> int:
    """How many samples can stand as one, with the band below the new Nyquist frequency."""
    live, samples = traces[traces.any(axis=1)], traces.shape[1]
    if len(live) == 0:
        return 1
    spectra = power(fft.rfft(live[:: -(-len(live) // 24)] * ramp(np.linspace(20, 0, samples)), fast_length(samples)))
    spectrum = triangle(np.median(spectra / (spectra.mean(axis=1, keepdims=True) + 1e-30), axis=0), samples / 200)
    # The bubble, or swell, can stand far above the rest of the band.
    level = np.median(spectrum[spectrum >= BAND_EDGE * spectrum.max()])
    top = np.flatnonzero(spectrum >= min(BAND_EDGE * spectrum.max(), 0.03 * level))[-1] + 1
    return int(np.clip(fill * len(spectrum) / top, 1, max(1, samples // 100)))
