"""What every way of estimating a filter hands back."""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.checks import Array


@dataclass(frozen=True)
class Estimate:
    response: Array  # the filter's spectrum, of any scale, sign and delay
    history: Array = field(default_factory=lambda: np.zeros((2, 0)))  # entropy and ‖dx‖/‖x‖ at each iteration
    converged: bool = True
