"""L-BFGS from a known approximation to the inverse Hessian, which scipy's solver cannot be given."""

from collections.abc import Callable, Iterator

from seisentropy.core.checks import Array

Memory = list[tuple[Array, Array]]  # past steps, and the changes of gradient that they made


def descend(
    function: Callable[[Array], tuple[float, Array]],
    start: Array,
    newton: Callable[[Array], Array],
    length: Callable[[Array], float],
    shortest: float,
    longest: float,
    memory: Memory,
) -> Iterator[tuple[Array, float, float]]:
    """Each step to a lower point, until one is below the shortest length, or only such a step could lead down.

    `function` gives a value and its gradient, and `newton` applies the approximate inverse Hessian. `length` is a norm.
    Each step gives its point, the fall of the value, and its length. It is also added to `memory`, so that a later
    descent on a similar function starts with the curvature that this one has found.
    """
    point, (value, gradient) = start, function(start)
    while True:
        step = -_inverse_hessian_times(gradient, memory, newton)
        if not gradient @ step < 0:
            return
        size = min(unlimited := length(step), longest)
        step *= longest / max(unlimited, longest)
        new_value, new_gradient = function(point + step)
        while not new_value < value:
            if not size > shortest:
                return
            step, size = step / 2, size / 2
            new_value, new_gradient = function(point + step)
        change = new_gradient - gradient
        if step @ change > 0:
            memory.append((step, change))
        yield point + step, value - new_value, size
        if size < shortest:
            return
        point, value, gradient = point + step, new_value, new_gradient


def _inverse_hessian_times(vector: Array, memory: Memory, newton: Callable[[Array], Array]) -> Array:
    """Nocedal's two-loop recursion."""
    shares = []
    for step, change in reversed(memory):
        shares.append(step @ vector / (step @ change))
        vector = vector - shares[-1] * change
    vector = newton(vector)
    if memory:
        step, change = memory[-1]
        vector *= (step @ change) / (change @ newton(change))  # Shanno and Phua's scale matches the latest curvature
    for (step, change), share in zip(memory, reversed(shares), strict=True):
        vector += (share - change @ vector / (step @ change)) * step
    return vector
