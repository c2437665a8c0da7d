"""The loop printed in Essay 6, over any axes and for any pattern of missing samples."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import power

LONGEST_STEP = 0.1  # of the known samples' norm. As printed, α = 1 overflows where the spectrum is small


@dataclass(frozen=True)
class Filled:
    values: Array
    perturbation: Array  # what the next step would do to the known samples, were it allowed
    iterations: int
    converged: bool


def essay_loop(known: Array, free: Array, axes: tuple[int, ...], iterations: int, tolerance: float) -> Filled:
    """Change the `free` samples to sharpen the spectrum over `axes`. Along other axes the problems are separate."""
    shape = [fft.next_fast_len(2 * known.shape[axis]) for axis in axes]
    inside = tuple(slice(count) for count in known.shape)
    free = np.broadcast_to(free, known.shape)

    def total(values: Array) -> Array:
        return values.sum(axis=axes, keepdims=True)

    size = np.sqrt(total(power(known))) + 1e-30
    x, last_dx, alpha = known.copy(), np.zeros_like(known), np.ones(size.shape)
    for iteration in range(1, iterations + 1):  # noqa: B007
        f = fft.fftn(x, shape, axes)
        u = power(f) + 1e-12 * size**2
        g = np.log(u) - total(u * np.log(u)) / total(u)
        wish = fft.ifftn(g * f, axes=axes)[inside]
        wish = wish if np.iscomplexobj(known) else wish.real
        dx = wish * free
        agreement = total((dx * last_dx.conj()).real > 0) / np.maximum(total(free), 1)
        length = np.sqrt(total(power(dx))) / size
        alpha = np.minimum(alpha * (0.5 + 1.5 * agreement), LONGEST_STEP / (length + 1e-30))
        x, last_dx = x + alpha * dx, dx
        if converged := bool((alpha * length).max() < tolerance):
            break
    return Filled(x, wish * ~free, iteration, converged)
