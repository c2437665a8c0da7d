"""A measure of sharpness: an inequality applied to a positive variable of the data.

Sharpness is the negative of entropy. It is zero for uniform power and blind to scale.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range, require_unmasked
from seisentropy.entropy import inequalities, probability, variables
from seisentropy.entropy.inequalities import weighted_sum

MEASURES = ("weak", "power", "geometric", "hyperbolic", "harmonic", "quadratic", "shannon")
VARIABLES = ("square", "smooth", "envelope", "spacing")
LEAST_FLOOR = 1e-12  # gives a silent sample a finite logarithm
# The power of p that each measure averages. The weak and geometric measures are limits.
_DEGREES = {"quadratic": 2.0, "weak": 1.0, "hyperbolic": 0.5, "geometric": 0.0, "harmonic": -1.0, "shannon": 0.0}
_OWN_FORMS = {
    "hyperbolic": inequalities.hyperbolic,
    "harmonic": inequalities.harmonic,
    "quadratic": inequalities.quadratic,
}


@dataclass(frozen=True)
class Sharpness:
    """The value S of a measure, and its derivatives."""

    value: float
    gradient: Array  # ∂S/∂x; for complex x, ∂S/∂Re x + i ∂S/∂Im x
    slope: Array  # the essays' g − ḡ: ∂S/∂p times the mean power, per unit weight
    mean_power: float


@dataclass(frozen=True)
class Measure:
    """Call it on an array, with time on the last axis, to get the array's `Sharpness`.

    Parameters
    ----------
    name : str
        "weak", "power", "geometric", "hyperbolic", "harmonic", "quadratic" or "shannon".
    variable : str
        The kind of power: "square", "smooth", "envelope" or "spacing". Shannon's measure takes the samples themselves.
    exponent : float
        The exponent of the power measure. 2 is varimax.
    floor : float
        Power added to every sample, as a fraction of the mean, so that weaker samples hardly count. For Shannon's
        measure it is the variance with which the histogram is smoothed, and 0 chooses that from the size of the data.
    radius : float
        The half-length of the average in the smooth variable, in samples.
    by_trace : bool
        Compare each trace with its own mean power, and not with that of all the traces.
    """

    name: str = "weak"
    variable: str = "square"
    exponent: float = 2.0
    floor: float = 0.0
    radius: float = 2.0
    by_trace: bool = False

    def __post_init__(self) -> None:
        require_choice("measure", self.name, MEASURES)
        require_choice("variable", self.variable, VARIABLES)
        require_range("exponent", self.exponent)
        require_range("floor", self.floor, 0)
        require_positive("radius", self.radius)
        if self.name == "shannon" and (self.variable != "square" or self.by_trace):
            raise InputError("measure=shannon pools the samples themselves; leave out variable= and mean=")

    @property
    def degree(self) -> float:
        """The power of p that is averaged. Below 1 the quiet samples count most, above 1 the loud ones."""
        return _DEGREES.get(self.name, self.exponent)

    def __call__(self, x: Array, weights: Array | None = None) -> Sharpness:
        """The weights, if given, have the shape of the variable and sum to 1."""
        require_unmasked("the data", x)
        x = np.asarray(x, np.result_type(np.asarray(x), np.float32))
        p, chain = self.positive(x)
        if p.size == 0:
            return Sharpness(0.0, np.zeros_like(x), p, 0.0)
        w = np.full(p.shape, 1 / p.size, p.dtype) if weights is None else weights
        mean = weighted_sum(w, p)
        if mean == 0:
            return Sharpness(0.0, np.zeros_like(x), np.zeros_like(p), 0.0)
        if self.name == "shannon":
            return self._shannon(x, w, mean)
        value, slope = self._by_trace(p, w, mean) if self.by_trace and p.ndim > 1 else self.of_power(p, w, mean)
        per_power = slope * w
        per_power *= 1 / mean
        return Sharpness(value, chain(per_power), slope, mean)

    def value(self, x: Array, weights: Array) -> tuple[float, float]:
        """The value and the mean power alone. The commonest measure gets them in half the time."""
        if (self.name, self.variable, self.by_trace) != ("hyperbolic", "square", False) or np.iscomplexobj(x):
            sharpness = self(x, weights)
            return sharpness.value, sharpness.mean_power
        p, floor = x * x, max(self.floor, LEAST_FLOOR)
        mean = weighted_sum(weights, p)
        p += floor * mean
        return -np.log(weighted_sum(weights, np.sqrt(p, out=p)) ** 2 / (mean * (1 + floor))) if mean else 0.0, mean

    def positive(self, x: Array) -> variables.Positive:
        if np.iscomplexobj(x) and (self.name == "shannon" or self.variable == "spacing"):
            raise InputError("complex samples have no order; use another measure or variable")
        if self.variable == "smooth":
            return variables.smoothed(x, self.radius)
        if self.variable == "spacing":
            return variables.spacings(x)
        return variables.envelope(x) if self.variable == "envelope" and np.isrealobj(x) else variables.square(x)

    def of_power(self, p: Array, w: Array, mean: float) -> tuple[float, Array]:
        """The value and `Sharpness.slope` for a positive variable with this weighted mean."""
        floor = max(self.floor, LEAST_FLOOR)
        r = p * (1 / (mean * (1 + floor)))
        r += floor / (1 + floor)
        own_form = _OWN_FORMS.get(self.name)
        value, slope = own_form(r, w) if own_form else inequalities.power(r, w, self.degree)
        slope -= weighted_sum(w, slope * p) / mean  # equation 3.8c: scaling x changes nothing
        slope *= 1 / (1 + floor)
        return value, slope

    def _by_trace(self, p: Array, w: Array, mean: float) -> tuple[float, Array]:
        """The traces' own values, averaged by their energy: the sum of their extrinsic entropies."""
        total, slope = 0.0, np.zeros_like(p)
        for row in np.ndindex(p.shape[:-1]):
            if energy := weighted_sum(w[row], p[row]):
                share = float(w[row].sum())
                value, own_slope = self.of_power(p[row], w[row] / share, energy / share)
                slope[row] = own_slope + value
                total += value * energy / mean
        return total, slope - total

    def _shannon(self, x: Array, w: Array, mean: float) -> Sharpness:
        z = x * mean**-0.5
        value, slope = probability.negentropy(z, w, self.floor**0.5 or probability.usual_kernel(x.size))
        slope -= weighted_sum(w, slope * z) * z
        return Sharpness(value, slope * w * mean**-0.5, slope * z / (2 * z * z + LEAST_FLOOR), mean)
