"""A pick with its uncertainty, and the reasons to distrust one."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import interpolate
from seisentropy.core.findings import Finding

AT_EDGE = Finding(
    "peak_at_edge", "the peak is at the edge of the range {low:g} to {high:g}, which min= and max= can widen"
)
RESAMPLINGS, FINE_VALUES = 200, 400


@dataclass(frozen=True)
class Pick:
    value: Array  # one number, or with windows one for each time
    uncertainty: Array  # one standard deviation, of the same shape
    scan: Array  # windows by trial values
    flat: bool  # the data does not tell the values apart
    at_edge: bool
    is_rough: bool = False  # a good bet, but its error may be large

    @classmethod
    def unknown(cls, value: float, trials: Array, centres: Array) -> "Pick":
        shape = (round(centres[-1]) + 1,) * (len(centres) > 1)
        scan = np.zeros((len(centres), len(trials)))
        return cls(np.full(shape, value), np.full(shape, np.ptp(trials)), scan, flat=True, at_edge=False)


def resampled_weights(count: int, swing: float = 1.0) -> Array:
    """Weights of 1 ± `swing` for independent parts of the data. At 1, each row leaves out a random half of them.

    Estimates from such halves scatter about that from the whole as it would about the truth.
    """
    return 1 + 1e-6 + swing * np.random.default_rng(0).choice([-1, 1], (RESAMPLINGS, count))


def peaks_of(scans: Array, trials: Array) -> Array:
    """Of each row, between the trial values too."""
    fine = np.linspace(trials[0], trials[-1], max(FINE_VALUES, len(trials)))
    best = interpolate.CubicSpline(trials, scans, axis=1)(fine).argmax(axis=1)
    return fine[best]


def scatter(peaks: Array, pick: float, trials: Array, periodic: bool) -> float:
    """The rms distance of resampled peaks from the pick, and no less than they were resolved."""
    errors = (peaks - pick + 90) % 180 - 90 if periodic else peaks - pick
    return float(np.sqrt(np.mean(errors**2) + (np.ptp(trials) / FINE_VALUES) ** 2 / 12))
