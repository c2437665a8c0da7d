"""L-BFGS from a known approximation to the inverse Hessian, which scipy's solver cannot be given."""

from collections.abc import Callable, Iterator

import numpy as np

from seisentropy.checks import Array

LONGEST_STEP = 0.5
MEMORY = 20
FIRST_SCALE = 0.85  # of the approximate Newton step, which tends to overshoot
BACKTRACKS = 4


def descend(
    function: Callable[[Array], tuple[float, Array]],
    start: Array,
    at_start: tuple[float, Array],
    newton: Callable[[Array], Array],
    length: Callable[[Array], float],
) -> Iterator[tuple[Array, float, float]]:
    """Each lower point, the fall to it and the `length` of the step. It ends when it finds none.

    `function` gives a value and its gradient, and `newton` applies the approximate inverse Hessian.
    """
    point, (value, gradient) = start, at_start
    memory: list[tuple[Array, Array]] = []
    scale = FIRST_SCALE
    while True:
        step = -_inverse_hessian_times(gradient, memory, newton, scale)
        if not gradient @ step < 0:
            return
        full = length(step)
        share = LONGEST_STEP / max(full, LONGEST_STEP)
        step *= share
        for _ in range(BACKTRACKS):
            new_value, new_gradient = function(point + step)
            if new_value < value:
                break
            fall = -float(gradient @ step)
            shrink = float(np.clip(0.5 * fall / (new_value - value + fall), 0.1, 0.5))  # to the foot of the parabola
            step, share, scale = step * shrink, share * shrink, scale * shrink**0.5
        else:
            return
        if step @ (new_gradient - gradient) > 0:
            memory = [*memory[1 - MEMORY :], (step, new_gradient - gradient)]
        yield point + step, value - new_value, share * full
        point, value, gradient = point + step, new_value, new_gradient


def _inverse_hessian_times(
    vector: Array, memory: list[tuple[Array, Array]], newton: Callable[[Array], Array], scale: float
) -> Array:
    """Nocedal's two-loop recursion, over past steps and the changes of gradient that they made."""
    shares = []
    for step, change in reversed(memory):
        shares.append(step @ vector / (step @ change))
        vector = vector - shares[-1] * change
    vector = scale * newton(vector)
    for (step, change), share in zip(memory, reversed(shares), strict=True):
        vector += (share - change @ vector / (step @ change)) * step
    return vector
