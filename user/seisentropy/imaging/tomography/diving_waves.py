"""Velocity against depth below the ground, from the mean traveltime curve of a refraction line."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import optimize

MOST_PICKS = 5000
KNEES = 16
LEAST_GRADIENT = 0.3  # relative rise of velocity over a depth of the longest offset; without one no ray would dive


@dataclass(frozen=True)
class Profile:
    depths: Array  # at which rays turn, down to that of the longest offset
    velocities: Array
    longest_offset: float

    def velocity_at(self, depth: Array) -> Array:
        below = np.maximum(depth, 0)
        return np.interp(below, self.depths, self.velocities) * (1 + LEAST_GRADIENT * below / self.longest_offset)


def diving_profile(offsets: Array, times: Array) -> Profile:
    """Fit a concave curve t(x), whose slope p is the slowness where the ray of offset x turns.

    That depth is Herglotz and Wiechert's z(x) = ∫ arccosh(p(ξ) / p(x)) dξ / π, from 0 to x. The curve is a
    positive sum of a direct wave, the curves of linear gradients, and the knees that refractors make.
    """
    longest, step = float(offsets.max()), -(-len(offsets) // MOST_PICKS)
    x, t = offsets[::step, None] / longest, times[::step] / times.mean()
    knees = np.geomspace(x.min(), 1, KNEES)
    curves, weights = np.hstack([x, knees * np.arcsinh(x / knees), knees * np.tanh(x / knees)]), np.ones(len(t))
    for _ in range(8):  # reweighted towards least absolute error, so that bad picks do not bend it
        shares = optimize.nnls(curves * weights[:, None], t * weights, maxiter=100 * KNEES)[0]
        misfit = np.abs(curves @ shares - t)
        weights = 1 / np.sqrt(misfit + np.median(misfit) + 1e-6)
    reach = np.linspace(0, 1, 200)[:, None] ** 2
    slopes = np.hstack([reach * 0 + 1, 1 / np.hypot(1, reach / knees), 1 - np.tanh(reach / knees) ** 2]) @ shares
    # A curve that ends level would mean an infinite velocity.
    slopes = np.maximum(slopes, 0.1 * slopes @ np.gradient(reach[:, 0]))
    depths = np.trapezoid(np.arccosh(np.maximum(slopes / slopes[:, None], 1)), reach[:, 0]) / np.pi
    return Profile(depths * longest, longest / (slopes * times.mean()), longest)
