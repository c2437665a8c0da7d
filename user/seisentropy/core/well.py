"""What is known of one well. Lengths are in metres, times in seconds, and densities in kg/m³."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array


@dataclass(frozen=True)
class Well:
    """The logs have a value at each measured depth, which is NaN where nothing was measured."""

    name: str
    depth: Array  # along the hole, and rising
    slowness: Array
    density: Array
    caliper: Array  # in any unit
    elevation: float | None = None  # of the point from which depths are measured, above sea level
    survey: Array | None = None  # rows of the measured depth, the vertical depth, and the way east and north
    checkshots: Array | None = None  # rows of the vertical depth and the two-way time

    def path(self, depths: Array) -> Array:
        """The vertical depth at these measured ones, and how far the hole has gone east and north there."""
        if self.survey is None:
            return np.array([depths, 0 * depths, 0 * depths])
        # Below its last station the hole goes straight on.
        last, step = self.survey[-1], self.survey[-1] - self.survey[-2]
        measured, *places = np.vstack([self.survey, last + step * 1e5 / step[0]]).T
        return np.array([np.interp(depths, measured, each) for each in places])
