"""What must be known of a marine survey, in the user's units and in samples."""

from dataclasses import dataclass, replace
from typing import Self

from seisentropy.checks import require_positive, require_range

WATER_VELOCITY = 1500.0  # m/s
GUN_DEPTH = 6.0  # m: the default, which is usual for an array
SHALLOWEST_TOW, DEEPEST_TOW = 0.1, 100.0  # m. Other depths are mistakes of unit
MOST_SAMPLES_A_SECOND = 500  # in the lengths of filters and windows, to bound time and memory at fine sampling


@dataclass(frozen=True)
class Tow:
    """The depths of gun and cable, one second and one metre, and the depths that headers state, all in samples."""

    gun: float
    cable: float | None
    second: float
    metre: float
    stated_cable: float = 0.0
    water_depth: float = 0.0

    def samples(self, seconds: float) -> int:
        """The length of a filter or a window."""
        return max(2, round(seconds * min(self.second, MOST_SAMPLES_A_SECOND)))


@dataclass(frozen=True, kw_only=True)
class Acquisition:
    """`dt` and `t0` are the data's d1 and o1. `second` and `metre` are those lengths in the data's units.

    Without `metre`, the unit of distance follows from the velocity of water, or else is the metre.
    """

    dt: float
    t0: float = 0.0
    second: float = 1.0
    metre: float | None = None
    velocity: float | None = None
    gun: float | None = None
    cable: float | None = None
    stated_cable: float = 0.0  # by the headers. It is often the planned depth, so a clear notch overrules it
    water_depth: float = 0.0  # by the headers, for a seafloor that cannot be picked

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
        return replace(
            self,
            gun=self.gun or (gun if low <= gun <= high else None),
            stated_cable=cable if low <= cable <= high else 0.0,
            water_depth=water,
        )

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

    def tow(self, interval: float) -> Tow:
        """For traces with this sample interval."""
        step = self.water_velocity * interval
        gun, cable = self.gun or GUN_DEPTH * self.one_metre, self.cable and self.cable / step
        return Tow(
            gun / step,
            cable,
            self.second / interval,
            self.one_metre / step,
            self.stated_cable / step,
            self.water_depth / step,
        )
