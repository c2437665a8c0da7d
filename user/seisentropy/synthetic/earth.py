"""Seeded reflectivity, as traces by samples."""

from __future__ import annotations

import numpy as np

from seisentropy.core.checks import Array, require_choice, require_range
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import ramp

KINDS = ("sparse", "dense", "gaussian", "hyperbolas", "layers", "well")
FINER = 4  # beds are modelled on a finer grid than the samples
BEDDING = ((3, 1), (12, 1), (80, 1))  # mean thickness on that grid, and relative contrast


def reflectivity(
    kind: str, traces: int, samples: int, seed: int | np.random.Generator = 0, density: float = 0.05
) -> Array:
    """Make reflection coefficients with an rms of 1.

    Parameters
    ----------
    kind : str
        "sparse" has Gaussian spikes, independent from trace to trace. "dense" and "gaussian" are Laplacian or
        Gaussian at every sample. "hyperbolas" has events across a gather whose first trace has zero offset.
        "layers" has folded beds of random impedance, whose spectrum is blue like a well log's. "well" has one
        column with the statistics of real logs, seen by every trace of a shot.
    traces : int
        Their number.
    samples : int
        In each trace.
    seed : int or np.random.Generator, optional
        Of the random numbers.
    density : float, optional
        The spikes, events or beds for each sample. "well" takes none.

    Returns
    -------
    ndarray
        Traces by samples.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.reflectivity("well", traces=48, samples=1000).shape
    (48, 1000)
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
    elif kind == "well":
        series = _with_moveout(log_impedance(rng, FINER * samples), shape)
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


def log_impedance(rng: np.random.Generator, count: int) -> Array:
    """A column whose reflectivity is blue, heavy-tailed and clustered.

    At 4 ms, real logs have power that rises about as frequency, a kurtosis of 4 to 14, and magnitudes
    that stay correlated over some 10 samples. The constants here are set to match.
    """
    size = 2 * count
    cycles = fft.rfftfreq(size, 1 / FINER)  # for each sample of the trace
    level = fft.irfft(fft.rfft(rng.standard_normal(size)) / np.hypot(cycles, 0.01))
    contrast = np.exp(0.4 * level[:count] / (level.std() or 1))
    # Beds within members within formations. The base of a thin bed undoes its top, which makes the spectrum blue.
    column = np.zeros(count)
    for thickness, spread in BEDDING:
        starts = rng.random(count) < 1 / thickness
        tops = np.maximum.accumulate(np.where(starts, np.arange(count), 0))
        column += spread * (rng.laplace(size=count) * contrast)[tops]
    return column


def _with_moveout(impedance: Array, shape: tuple[int, int]) -> Array:
    """Under water, and with a velocity that doubles down the trace. The first trace has zero offset."""
    traces, count = shape[0], len(impedance)
    vertical = 0.08 * count + np.arange(count)
    arrivals = np.hypot(vertical, 0.2 * count * np.arange(traces)[:, None] / traces / (1 + vertical / count))
    # Where wide-angle reflections would cross, the shallower one hides the deeper.
    fine = np.array([np.interp(np.arange(count), row, impedance) for row in np.maximum.accumulate(arrivals, axis=1)])
    return reflectivity_of(fine)


def reflectivity_of(fine: Array) -> Array:
    """From rows of log impedance on the finer grid."""
    samples = fine.shape[1] // FINER
    spectra = fft.rfft(np.diff(fine, prepend=fine[:, :1]), 2 * fine.shape[1])[:, : samples + 1]
    return fft.irfft(spectra * ramp(np.linspace(10, 0, samples + 1)))[:, :samples]
