"""Layer stripping: undo transmission loss and inner-bed multiples in a one-dimensional earth."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.separation.multiples.by_trace.tuning import TUNING


def strip_layers(responses: Array) -> tuple[Array, Array]:
    """The reflection coefficients under each response that has no free surface, and whether it has any.

    This is Schur's recursion: the first upcoming sample over the first downgoing one is the next
    coefficient c, and both waves are then carried through that interface. A response that no stack of
    layers could give soon asks for a coefficient of 1 or more.
    """
    up, count = responses.T.copy(), responses.shape[1]
    down, coefficients = np.zeros_like(up), np.zeros_like(up)
    down[0], possible = 1, np.ones(len(responses), bool)
    for depth in range(count):
        c = up[depth] / down[0]
        possible &= np.abs(c) < TUNING.most_reflection
        coefficients[depth] = c = c * possible
        reflected = c * down[: count - depth]
        down[: count - depth] -= c * up[depth:]
        up[depth:] -= reflected
        possible &= down[0] > 1e-6
    return coefficients.T, possible
