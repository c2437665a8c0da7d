"""A measure of sharpness: an inequality applied to a positive variable of the data.

Sharpness is the negative of entropy. It is zero for uniform power and blind to scale.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, require_choice, require_positive, require_range
from seisentropy.entropy import inequalities, variables
from seisentropy.entropy.inequalities import weighted_sum

# The power of p that each measure averages. The weak and geometric measures are limits.
_EXPONENTS = {"weak": 1.0, "geometric": 0.0, "hyperbolic": 0.5}
MEASURES = ("weak", "power", "geometric", "hyperbolic")
VARIABLES = ("square", "smooth", "envelope")
LEAST_FLOOR = 1e-12  # gives a silent sample a finite logarithm


@dataclass(frozen=True)
class Sharpness:
    """The value S of a measure, and its derivatives."""

    value: float
    gradient: Array  # ∂S/∂x
    slope: Array  # the essays' g − ḡ: ∂S/∂p times the mean power, per unit weight
    mean_power: float


@dataclass(frozen=True)
class Measure:
    """Call it on an array, with time on the last axis, to get the array's `Sharpness`.

    name: weak, power, geometric or hyperbolic.
    variable: square, smooth or envelope.
    exponent: of the power measure; 2 is varimax.
    floor: added to the power, as a share of its mean. Weaker samples than this hardly count.
    radius: of the smooth variable's triangle, in samples.
    """

    name: str = "weak"
    variable: str = "square"
    exponent: float = 2.0
    floor: float = 0.0
    radius: float = 2.0

    def __post_init__(self) -> None:
        require_choice("measure", self.name, MEASURES)
        require_choice("variable", self.variable, VARIABLES)
        require_range("exponent", self.exponent)
        require_range("floor", self.floor, 0)
        require_positive("radius", self.radius)

    @property
    def degree(self) -> float:
        """The power of p that is averaged. Below 1 the quiet samples count most, above 1 the loud ones."""
        return _EXPONENTS.get(self.name, self.exponent)

    def __call__(self, x: Array, weights: Array | None = None) -> Sharpness:
        """The weights, if given, have the shape of x and sum to 1."""
        w = np.full(x.shape, 1 / x.size, x.dtype) if weights is None else weights
        p, chain = self._positive(x)
        mean = weighted_sum(w, p)
        if mean == 0:
            return Sharpness(0.0, np.zeros_like(x), np.zeros_like(x), 0.0)
        floor = max(self.floor, LEAST_FLOOR)
        r = p * (1 / (mean * (1 + floor)))
        r += floor / (1 + floor)
        value, slope = self._inequality(r, w)
        slope -= weighted_sum(w, slope * p) / mean  # equation 3.8c: scaling x changes nothing
        slope *= 1 / (1 + floor)
        per_power = slope * w
        per_power *= 1 / mean
        return Sharpness(value, chain(per_power), slope, mean)

    def _positive(self, x: Array) -> variables.Positive:
        if self.variable == "smooth":
            return variables.smoothed(x, self.radius)
        return variables.envelope(x) if self.variable == "envelope" else variables.square(x)

    def _inequality(self, r: Array, w: Array) -> tuple[float, Array]:
        if self.name == "hyperbolic":
            return inequalities.hyperbolic(r, w)
        return inequalities.power(r, w, self.degree)
