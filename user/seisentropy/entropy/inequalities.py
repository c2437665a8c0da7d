"""Convex inequalities (Essays 2 and 7), and the thermodynamics that Essay 7 builds on them.

The gap of an inequality is the difference between its two sides. It is zero for equal values, and grows as they
spread. Each function for a gap takes positive values r and weights w, with Σ w = Σ w r = 1. It returns the gap and
the slope g, such that the gap changes by Σ w g dr for any change that keeps Σ w r.

A `Population` reads the values as densities of energy, and derives a temperature and a specific heat from the gaps.

The same gaps, taken against a prior, are the relative entropies that tomography and enhancement maximise.
`RelativeEntropy` has each with the dual form that gives the image from a field u of Lagrange multipliers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, position, real_array, require_choice, require_range
from seisentropy.core.deferred import special
from seisentropy.core.results import Result


def weighted_sum(weights: Array, values: Array) -> float:
    return float(np.vdot(weights, values))


def weak(r: Array, w: Array) -> tuple[float, Array]:
    """Σ w r ln r, equation 7.7a."""
    logarithm = np.log(r)
    return weighted_sum(w, r * logarithm), logarithm


def geometric(r: Array, w: Array) -> tuple[float, Array]:
    """−Σ w ln r, equation 7.6a."""
    return -weighted_sum(w, np.log(r)), -1 / r


def hyperbolic(r: Array, w: Array) -> tuple[float, Array]:
    """−2 ln Σ w √r. With a floor under r this is the hyperbolic penalty √(1 + x²/θ²)."""
    root = np.sqrt(r)
    mean = weighted_sum(w, root)
    return -2 * float(np.log(mean)), (-1 / mean) / root


def power(r: Array, w: Array, exponent: float) -> tuple[float, Array]:
    """ln(Σ w rᵉ) / (e (e − 1)), from equation 2.1.

    The divisor keeps the gap positive for any exponent, and makes it tend to the weak gap at
    e = 1 and the geometric one at e = 0. At e = 2 it is half the logarithm of the varimax norm.
    """
    if abs(exponent - 1) < 1e-4:
        return weak(r, w)
    if abs(exponent) < 1e-4:
        return geometric(r, w)
    logarithm = np.log(r, dtype=np.float64)
    largest = float((exponent * logarithm)[w > 0].max())  # taken out, so that no power overflows
    powers = np.exp(np.minimum(exponent * logarithm - largest, 0))
    mean = weighted_sum(w, powers)
    slope = powers / (r * (mean * (exponent - 1)))
    return (float(np.log(mean)) + largest) / (exponent * (exponent - 1)), slope.astype(r.dtype)


def quadratic(r: Array, w: Array) -> tuple[float, Array]:
    """Σ w (r − 1)², equation 7.3."""
    return weighted_sum(w, (r - 1) ** 2), 2 * r


def harmonic(r: Array, w: Array) -> tuple[float, Array]:
    """Σ w / r − 1, equation 7.5."""
    inverse = 1 / r
    return weighted_sum(w, inverse) - 1, -inverse * inverse


# The convex inequalities of a positive population, and their thermodynamics (Essay 7).

OPERATORS = ("x", "y", "z", "w")


@dataclass(frozen=True, repr=False)
class Statistics(Result):
    """What `convex_statistics` returns. The equations are those of Claerbout's Essay 7.

    A zero among the values makes G and H infinite. Equal values make the temperature infinite.

    Attributes
    ----------
    Q : float
        The quadratic measure, equation 7.3.
    Si : float
        The weak intrinsic measure, S′ of 7.7a.
    Se : float
        The weak extrinsic measure, S′ of 7.7b.
    G : float
        The geometric measure, 7.6a.
    H : float
        The harmonic measure, 7.5.
    U : float
        The energy.
    V : float
        The volume.
    S : float
        The entropy, 7.13.
    T : float
        The temperature, 7.19.
    P : float
        The pressure, 7.20.
    C : float
        The specific heat at constant volume, 7.21.
    """

    Q: float
    Si: float
    Se: float
    G: float
    H: float
    U: float
    V: float
    S: float
    T: float
    P: float
    C: float


@dataclass(frozen=True)
class Population:
    """Energy densities r in cells whose volumes are the weights w times the total volume."""

    r: Array
    w: Array
    volume: float

    @classmethod
    def of(cls, values: ArrayLike, weights: ArrayLike | None = None, volumes: ArrayLike | None = None) -> Population:
        """With `weights` the values are densities in a volume of 1. Otherwise they are the energies of cells."""
        if weights is not None and volumes is not None:
            raise InputError("give weight= or volume=, not both")
        amounts = non_negative("the population", values)
        given = weights if volumes is None else volumes
        name = "weight=" if volumes is None else "volume="
        sizes = np.ones_like(amounts) if given is None else non_negative(name, given, zero=volumes is None)
        if sizes.shape != amounts.shape:
            raise InputError(f"{name} has {sizes.size} values for a population of {amounts.size}; they must agree")
        if not (amounts * sizes).any():
            raise InputError("the population has no energy: all its values, or their weights, are zero")
        r, total = amounts if volumes is None else amounts / sizes, float(sizes.sum())
        return cls(r[sizes > 0], sizes[sizes > 0] / total, total if weights is None else 1.0)

    def statistics(self) -> Statistics:
        mean = float(self.w @ self.r)
        r = np.maximum(self.r / mean, 1e-150)
        forms = (quadratic, weak, geometric, harmonic)
        q, s, g, h = (0.0 if np.ptp(r) == 0 else max(form(r, self.w)[0], 0.0) for form in forms)
        if not self.r[self.w > 0].all():
            g = h = math.inf
        return Statistics(
            Q=q * mean**2,
            Si=s,
            Se=s * mean,
            G=g,
            H=h / mean,
            U=mean * self.volume,
            V=self.volume,
            S=-s * mean * self.volume,
            T=1 / g if g else math.inf,
            P=0.0,  # equation 7.18: S does not change when all the cells swell alike
            C=self.volume * g**2 * mean / h if 0 < h < math.inf else 0.0,
        )

    def moved(self, operator: str, amount: float) -> Population:
        """Follow one operator of equation 7.22 for a finite amount. Each flow has a closed form.

        x adds to every density and y scales them. z shifts weight to the low densities and w to the high.
        """
        require_choice("sweep", operator, OPERATORS)
        require_range(operator, amount, *((-200, 200) if operator == "y" else ()))
        if operator == "x":
            if amount < -self.r.min() or amount <= -self.r.max():
                raise InputError(f"x={amount:g} is out of range; it must be above {-self.r.min():g}")
            return Population(self.r + amount, self.w, self.volume)
        if operator == "y":
            return Population(self.r * math.exp(amount), self.w, self.volume)
        if operator == "z" and not self.r.all():
            raise InputError("sweep=z divides by the values, and one of them is zero")
        exponents = amount * (1 / self.r if operator == "z" else self.r) + np.log(np.maximum(self.w, 1e-300))
        return Population(self.r, np.maximum(special.softmax(exponents), 1e-300), self.volume)


def non_negative(name: str, values: ArrayLike, zero: bool = True) -> Array:
    """The values in double precision. Negative ones are refused, and so are zeros unless `zero` allows them."""
    array = real_array(name, values).astype(np.float64)
    wrong = array < 0 if zero else array <= 0
    if wrong.any():
        index = int(wrong.argmax())
        needed = "zero or more" if zero else "positive"
        where = position(index, array.shape)
        raise InputError(f"{name} has {array.flat[index]:g} at {where} (counting from 1); values must be {needed}")
    return array


def convex_statistics(
    values: ArrayLike, weights: ArrayLike | None = None, volumes: ArrayLike | None = None
) -> Statistics:
    """Compute Essay 7's convex inequalities of a population, and the thermodynamics built on them.

    Parameters
    ----------
    values : array_like
        Not negative, such as the power of each sample.
    weights : array_like, optional
        Of the values. By default they are equal.
    volumes : array_like, optional
        Of the cells that hold the values, in place of weights.

    Returns
    -------
    Statistics
        The inequalities Q, S′, G and H, and the energy, volume, entropy, temperature, pressure and specific heat.

    Examples
    --------
    >>> import seisentropy as se
    >>> bool(se.convex_statistics([1, 9]).G > se.convex_statistics([4, 6]).G)
    True
    """
    return Population.of(values, weights, volumes).statistics()


# The two entropies of a positive image, relative to a prior and with a weight of confidence in it (Mavko).

ENTROPIES = ("shannon", "burg")


@dataclass(frozen=True)
class RelativeEntropy:
    """shannon is Σ W (x ln(x/P) − x + P), Mavko's H2. burg is Σ W (x/P − ln(x/P) − 1), his H1."""

    form: str
    prior: Array
    weight: Array

    def multipliers(self, image: Array) -> Array:
        """The gradient of the divergence."""
        if self.form == "shannon":
            return self.weight * np.log(image / self.prior)
        return self.weight * (1 / self.prior - 1 / image)

    def image(self, u: Array) -> Array | None:
        """The inverse of `multipliers`: Mavko's equations 11 and 9. None if no finite positive image has these."""
        if self.form == "shannon":
            exponent = u / self.weight
            return self.prior * np.exp(np.maximum(exponent, -600)) if exponent.max() < 200 else None
        inverse = 1 / self.prior - u / self.weight
        return 1 / inverse if inverse.min() > 0 else None

    def compliance(self, image: Array) -> Array:
        """∂x/∂u, which is the inverse of the divergence's curvature."""
        return (image if self.form == "shannon" else image * image) / self.weight

    def dual(self, image: Array) -> float:
        """The function of u, up to a constant, whose gradient is this image."""
        return float(np.sum(self.weight * (image if self.form == "shannon" else np.log(image))))


def positive_image(name: str, values: Array | None, shape: tuple[int, ...]) -> Array | None:
    """A prior or a weight, checked against the grid."""
    if values is None:
        return None
    image = np.atleast_2d(non_negative(name, values, zero=False))
    if image.shape != shape:
        found, wanted = (" by ".join(map(str, sizes[::-1])) for sizes in (image.shape, shape))
        raise InputError(f"{name} is on another grid: it has {found} cells, and the image {wanted}")
    return image
