"""Seeded reflectivity, as traces by samples."""

import numpy as np
from scipy import ndimage

from seisentropy.checks import Array, require_choice, require_range

KINDS = ("sparse", "dense", "gaussian", "hyperbolas", "layers")


def reflectivity(
    kind: str, traces: int, samples: int, seed: int | np.random.Generator = 0, density: float = 0.05
) -> Array:
    """Reflection coefficients with an rms of 1.

    sparse: Gaussian spikes at a share `density` of the samples, independent from trace to trace.
    dense, gaussian: Laplacian or Gaussian at every sample.
    hyperbolas: `density` × samples events across the gather, whose first trace has zero offset.
    layers: folded beds of random impedance, a share `density` of them thick. The spectrum is blue, like a well log's.
    """
    require_choice("kind", kind, KINDS)
    require_range("n2", traces, 1)
    require_range("n1", samples, 1)
    require_range("density", density, 1e-6, 1)
    rng, shape = np.random.default_rng(seed), (traces, samples)
    if kind == "hyperbolas":
        series = _hyperbolas(rng, shape, max(1, round(density * samples)))
    elif kind == "layers":
        series = _layers(rng, shape, density)
    elif kind == "dense":
        series = rng.laplace(size=shape)
    else:
        series = rng.standard_normal(shape) * (rng.random(shape) < (density if kind == "sparse" else 1))
    return series / (np.sqrt(np.mean(series**2)) or 1)


def _hyperbolas(rng: np.random.Generator, shape: tuple[int, int], events: int) -> Array:
    traces, samples = shape
    apexes, strengths = samples * rng.uniform(0.05, 0.95, events), rng.laplace(size=events)
    slowness = 0.25 * samples / traces / (1 + apexes / samples)  # velocity doubles down the trace
    arrivals = np.rint(np.hypot(apexes, slowness * np.arange(traces)[:, None])).astype(int)
    return np.array([np.bincount(row, strengths, samples)[:samples] for row in arrivals])


def _layers(rng: np.random.Generator, shape: tuple[int, int], density: float) -> Array:
    traces, samples = shape
    # Impedance steps at the tops of formations, and thin beds within them that return to the trend.
    tops = rng.laplace(size=2 * samples) * (rng.random(2 * samples) < density)
    beds = rng.laplace(size=2 * samples) * (rng.random(2 * samples) < 0.3)
    column = tops + 0.3 * np.diff(ndimage.uniform_filter1d(beds, 2), prepend=0)
    across, down = np.linspace(0, 1, traces)[:, None], np.arange(samples)
    depth = down * (1.1 + 0.1 * np.sin(2 * np.pi * (across + rng.random()))) + 0.05 * samples * across
    return ndimage.map_coordinates(column, [depth], order=3)
