"""Measures of sharpness: an inequality applied to a positive variable of the data (Essays 2 and 3).

Sharpness is the negative of entropy. It is zero for uniform power, and does not depend on the scale of the data.
Start at `Measure`. It turns the signed samples x into a power p, takes the gap of an inequality among the values of p,
and gives the gradient with respect to x. Each positive variable therefore returns p together with the chain rule that
turns ∂S/∂p into ∂S/∂x. `measure_entropy` applies a measure to a whole data set, to each trace, or in sliding windows.

Shannon's entropy of the samples' probability density is Essay 2's "still unreached goal". The essay tried the spacings
of the sorted samples, which are too rough to differentiate. Here the density is a fine histogram smoothed by a Gaussian
kernel, so the entropy is smooth and its gradient is exact.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import (
    Array,
    InputError,
    numeric_array,
    require_choice,
    require_positive,
    require_range,
    require_unmasked,
)
from seisentropy.core.deferred import ndimage
from seisentropy.core.results import Result
from seisentropy.core.signals import hilbert, peak, triangle
from seisentropy.entropy.inequalities import harmonic, hyperbolic, power, quadratic, weighted_sum

# Positive variables: the ways to turn a signed trace x into a power p (Essay 3).

Positive: TypeAlias = tuple[Array, Callable[[Array], Array]]


def square(x: Array) -> Positive:
    return (x * x.conj()).real, lambda gradient: 2 * gradient * x


def smoothed(x: Array, radius: float) -> Positive:
    # A running sum leaves rounding errors of either sign in silence.
    return np.maximum(triangle(square(x)[0], radius), 0), lambda gradient: 2 * triangle(gradient, radius) * x


def envelope(x: Array) -> Positive:
    """Half the squared Hilbert envelope, so that its mean is that of x²."""
    quadrature = hilbert(x)
    return (x * x + quadrature * quadrature) / 2, lambda gradient: gradient * x - hilbert(gradient * quadrature)


def spacings(x: Array) -> Positive:
    """The gaps between all the values, sorted (Essay 2). They are narrow where the values are probable."""
    order = np.argsort(x, axis=None)

    def chain(gradient: Array) -> Array:
        unsorted = np.empty(x.size, x.dtype)
        unsorted[order] = -np.diff(gradient, prepend=0, append=0)
        return unsorted.reshape(x.shape)

    return np.diff(x.ravel()[order]), chain


# Shannon's entropy of the samples' probability density: Essay 2's "still unreached goal".

BINS_PER_DEVIATION = 6  # of the kernel, so that the edges of the bins do not show
LEAST_KERNEL = 1e-3  # of the rms, which bounds the number of bins
FARTHEST = 2000  # rms; only a sample of next to no weight can lie beyond this


def negentropy(z: Array, w: Array, kernel: float) -> tuple[float, Array]:
    """How far the entropy of z lies below that of a Gaussian, in nats, and the slope g: it changes by Σ w g dz.

    z has unit mean square under the weights w, which sum to 1.
    """
    kernel = max(kernel, LEAST_KERNEL)
    width, margin = kernel / BINS_PER_DEVIATION, 5 * BINS_PER_DEVIATION + 1
    position = np.clip(z.ravel(), -FARTHEST, FARTHEST) * (1 / width)
    below = np.floor(position)
    bins = below.astype(np.intp)
    bins += margin - bins.min()
    size = int(bins.max()) + margin + 2
    upper_share = np.bincount(bins, (position - below) * w.ravel(), size)
    histogram = np.bincount(bins, w.ravel(), size) - upper_share + np.roll(upper_share, 1)

    def blurred(values: Array) -> Array:
        return ndimage.gaussian_filter1d(values, BINS_PER_DEVIATION, mode="constant", truncate=5)

    probability = np.maximum(blurred(histogram), 1e-30)
    log_density = np.log(probability / width)
    # Kernel and bins add their variance to the Gaussian too, so that Gaussian data scores zero.
    gaussian = 0.5 * np.log(2 * np.pi * np.e * (1 + kernel**2 + width**2 / 6))
    slope = (np.diff(blurred(log_density)) / width).astype(z.dtype)
    return float(gaussian + weighted_sum(probability, log_density)), slope[bins].reshape(z.shape)


# A measure of sharpness: an inequality applied to a positive variable of the data.

MEASURES = ("weak", "power", "geometric", "hyperbolic", "harmonic", "quadratic", "shannon")
VARIABLES = ("square", "smooth", "envelope", "spacing")
LEAST_FLOOR = 1e-12  # gives a silent sample a finite logarithm
# The power of p that each measure averages. The weak and geometric measures are limits.
_DEGREES = {"quadratic": 2.0, "weak": 1.0, "hyperbolic": 0.5, "geometric": 0.0, "harmonic": -1.0, "shannon": 0.0}
_OWN_FORMS = {"hyperbolic": hyperbolic, "harmonic": harmonic, "quadratic": quadratic}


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
        mean_root = weighted_sum(weights, np.sqrt(p, out=p))
        return (-np.log(mean_root**2 / (mean * (1 + floor))) if mean else 0.0), mean

    def positive(self, x: Array) -> Positive:
        if np.iscomplexobj(x) and (self.name == "shannon" or self.variable == "spacing"):
            raise InputError("complex samples have no order; use another measure or variable")
        if self.variable == "smooth":
            return smoothed(x, self.radius)
        if self.variable == "spacing":
            return spacings(x)
        return envelope(x) if self.variable == "envelope" and np.isrealobj(x) else square(x)

    def of_power(self, p: Array, w: Array, mean: float) -> tuple[float, Array]:
        """The value and `Sharpness.slope` for a positive variable with this weighted mean."""
        floor = max(self.floor, LEAST_FLOOR)
        r = p * (1 / (mean * (1 + floor)))
        r += floor / (1 + floor)
        own_form = _OWN_FORMS.get(self.name)
        value, slope = own_form(r, w) if own_form else power(r, w, self.degree)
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
        kernel = self.floor**0.5 or 1.06 * x.size**-0.2  # Silverman's rule
        value, slope = negentropy(z, w, kernel)
        slope -= weighted_sum(w, slope * z) * z
        return Sharpness(value, slope * w * mean**-0.5, slope * z / (2 * z * z + LEAST_FLOOR), mean)


# The entropy of a data set as a whole, by trace, or in sliding windows (Essay 2).


@dataclass(frozen=True, repr=False)
class Measurement(Result):
    """What `measure_entropy` returns.

    Attributes
    ----------
    values : ndarray
        The sharpness: one number, one for each trace, or one for each window of each trace.
    gradient : ndarray
        The derivative of their sum with respect to each sample of the data.
    """

    values: Array
    gradient: Array


def measure_entropy(
    data: ArrayLike,
    measure: Measure | None = None,
    scope: str = "whole",
    window: int | None = None,
    step: int | None = None,
    extrinsic: bool = False,
) -> Measurement:
    """Measure the essays' negative entropy S, which rises as the data gets sharper.

    It is zero for uniform power or for silence. This is sfmemeasure.

    Parameters
    ----------
    data : array_like
        With time on the last axis.
    measure : Measure, optional
        The inequality and the positive variable. By default the weak measure of the squared samples.
    scope : str, optional
        One value for the "whole", for each "trace" or for each "window".
    window : int, optional
        The length of a window, in samples.
    step : int, optional
        From the start of one window to that of the next, in samples.
    extrinsic : bool, optional
        Multiply the weak measure by the energy (equation 2.7), which makes it additive.

    Returns
    -------
    Measurement
        The `values`, and the `gradient` of their sum.

    Examples
    --------
    >>> import seisentropy as se
    >>> bool(se.measure_entropy([0, 2, 0, 0]).values > se.measure_entropy([1, -1, 1, 1]).values)
    True
    """
    measure = measure or Measure()
    require_choice("scope", scope, ("whole", "trace", "window"))
    if extrinsic and measure.name != "weak":
        raise InputError("only measure=weak has an extrinsic form")
    given = numeric_array("the data", data)
    scale = peak(given)
    x = given.astype(np.result_type(given, np.float64)) / scale
    shape = () if scope == "whole" else x.shape[:-1]
    parts: list[Any] = list(np.ndindex(shape))  # the index of the samples behind each value
    if scope == "window":
        starts, length = window_starts(x.shape[-1], window, step), window or 0
        parts = [(*trace, slice(start, start + length)) for trace in parts for start in starts]
        shape = (*shape, len(starts))
    # Smoothing and the envelope reach across a window's edges, so they are taken before the windows are cut.
    pooled = measure.name == "shannon" or measure.variable == "spacing"
    p, chain = (x, None) if pooled else measure.positive(x)
    values, gradient = np.zeros(len(parts)), np.zeros_like(p)
    for number, part in enumerate(parts):
        values[number], slope = (_of_samples if pooled else _of_power)(measure, p[part], extrinsic)
        gradient[part] += slope
    size = 1.0
    if extrinsic:
        size = scale if measure.variable == "spacing" else scale**2
    return Measurement(values.reshape(shape) * size, (chain(gradient) if chain else gradient) * (size / scale))


def window_starts(samples: int, window: int | None, step: int | None) -> range:
    if window is None:
        raise InputError("scope=window needs the length of the window, window=")
    require_range("window, in samples,", window, 2, samples)
    require_range("step, in samples,", step, 1)
    return range(0, samples - window + 1, step or max(1, window // 4))


def _of_power(measure: Measure, p: Array, extrinsic: bool) -> tuple[float, Array]:
    energy = float(p.sum())
    if energy == 0:
        return 0.0, np.zeros_like(p)
    value, slope = measure.of_power(p, np.full(p.shape, 1 / p.size), energy / p.size)
    return (value * energy, slope + value) if extrinsic else (value, slope / energy)


def _of_samples(measure: Measure, x: Array, extrinsic: bool) -> tuple[float, Array]:
    """For the measures that sort or count the samples of each part."""
    if not extrinsic:
        sharpness = measure(x)
        return sharpness.value, sharpness.gradient
    p, chain = measure.positive(x)
    value, slope = _of_power(measure, p, extrinsic)
    return value, chain(slope)
