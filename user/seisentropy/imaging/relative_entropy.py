"""The two entropies of a positive image, relative to a prior and with a weight of confidence in it (Mavko).

Each has a divergence from the prior, which is zero there and positive elsewhere, and the dual form
that gives the image from a field u of Lagrange multipliers.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.entropy.inequalities import non_negative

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
