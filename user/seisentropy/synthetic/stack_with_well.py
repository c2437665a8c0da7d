"""A stack over gentle folds, with the logs and the checkshots of a well on it.

The files have the flaws of real ones. The sonic is 2% too fast, so that it drifts from the checkshots, and it has
noise, a gap and a few skipped cycles. Each checkshot has an error of its own.
"""

import io

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.resampling import resampled
from seisentropy.synthetic.sections import FINER, log_impedance

CONTRAST = 0.04  # rms reflection coefficient at the section's sampling
LOGGED = (0.3, 0.6)  # of the record
LOG_STEP = 0.15  # m
CHECKSHOT_STEP, CHECKSHOT_ERROR = 0.1, 0.0007  # s


class StackWithWell:
    """The well is at the trace a quarter of the way along. The velocity and density are on a finer grid of time."""

    def __init__(self, traces: int, samples: int, dt: float, rng: np.random.Generator) -> None:
        self.dt, self.rng, self.trace = dt / FINER, rng, max(traces // 4 - 1, 0)
        column = log_impedance(rng, 2 * FINER * samples)
        column -= ndimage.gaussian_filter1d(column, 50 * FINER)
        column *= 2 * CONTRAST / np.diff(ndimage.uniform_filter1d(column, FINER)[::FINER]).std()
        times, across = np.arange(FINER * samples), np.arange(traces)[:, None]
        burial = times * (1 + 0.04 * np.sin(across / 25 + rng.uniform(0, 7))) + 3 * FINER * (1 + np.sin(across / 9))
        rough, seconds = np.interp(burial, np.arange(len(column)), column), self.dt * burial
        self.velocity = np.minimum(1800 + 600 * seconds, 4500) * np.exp(0.6 * rough)
        self.density = np.minimum(1900 + 150 * seconds, 2500) * np.exp(0.4 * rough)

    @property
    def impedance(self) -> Array:
        return np.exp(ndimage.uniform_filter1d(np.log(self.velocity * self.density), FINER + 1)[:, ::FINER])

    @property
    def reflectivity(self) -> Array:
        return resampled(FINER / 2 * np.gradient(np.log(self.velocity * self.density), axis=1), 1, FINER)

    def files(self) -> tuple[str, str]:
        """The texts of the LAS file and of the table of checkshots."""
        import lasio  # slow to load

        velocity, density, rng = self.velocity[self.trace], self.density[self.trace], self.rng
        depths = (np.cumsum(velocity) - velocity / 2) * self.dt / 2
        top, bottom = (depths[int(share * len(depths))] for share in LOGGED)
        logged = np.arange(top, bottom, LOG_STEP)
        sonic, weight = (
            np.interp(logged, depths, x) * rng.normal(1, 0.01, len(logged)) for x in (0.98e6 / velocity, density)
        )
        for start in rng.integers(max(len(logged), 1), size=5):
            sonic[start : start + 3] *= 1.8
        sonic[len(logged) // 3 : len(logged) // 3 + len(logged) // 100] = np.nan
        las, stream = lasio.LASFile(), io.StringIO()
        las.well["WELL"].value = "SYNTHETIC-1"
        for name, values, unit in (("DEPT", logged, "M"), ("DT", sonic, "US/M"), ("RHOB", weight, "KG/M3")):
            las.append_curve(name, values, unit)
        las.write(stream, version=2.0, fmt="%.3f")
        levels = np.arange(0, len(depths), max(1, round(CHECKSHOT_STEP / self.dt)))[1:]
        times = 1e3 * rng.normal(self.dt * levels, CHECKSHOT_ERROR)
        rows = "".join(f"{depth:.2f} {time:.2f}\n" for depth, time in zip(depths[levels], times, strict=True))
        return stream.getvalue(), f"MD(m) TWT(ms)\n{rows}"
