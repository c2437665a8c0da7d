"""Sections whose earth is known. Arrays are traces by samples, times are in samples, and distances are in traces.

`reflectivity` draws seeded reflection coefficients, of which the most realistic have the statistics of well logs.
`layered_response` adds all the multiples of flat layers under water, at normal incidence. The functions after those
make sections with one known flaw each, such as absorption or unmigrated diffractions, on which focusing is tried.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_choice, require_range
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import fast_length, ramp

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


# The exact response of a layered earth under water, at normal incidence.


def layered_response(times: ArrayLike, coefficients: ArrayLike, samples: int) -> Array:
    """Compute the response of flat layers to a vertical plane wave.

    Going up through each interface, R ← (c + R) / (1 + cR). The free surface then gives R / (1 + R).

    Parameters
    ----------
    times : array_like
        The two-way time of each interface, in samples. They need not be whole.
    coefficients : array_like
        The reflection coefficient c of each.
    samples : int
        The length of the traces.

    Returns
    -------
    ndarray
        Three band-limited traces: with all multiples, without the free surface, and the bare coefficients.

    Examples
    --------
    >>> import seisentropy as se
    >>> recorded = se.layered_response([50], [0.5], samples=200)[0]
    >>> round(float(recorded[100] / recorded[50]), 2)
    -0.5
    """
    delays, strengths = real_array("the times", times), real_array("the coefficients", coefficients)
    if delays.shape != strengths.shape or delays.min() <= 0 or np.abs(strengths).max() >= 1:
        raise InputError("each layer needs a positive time and a coefficient between -1 and 1")
    size, order = fast_length(8 * max(samples, delays.max())), np.argsort(delays)
    radians = np.linspace(0, np.pi, size // 2 + 1)
    earth, bare = np.zeros((2, len(radians)), complex)
    for strength, thickness in zip(strengths[order][::-1], np.diff(delays[order], prepend=0)[::-1], strict=True):
        delay = np.exp(-1j * radians * thickness)
        earth, bare = delay * (strength + earth) / (1 + strength * earth), delay * (strength + bare)
    band = 0.2 + 0.8 * ramp((1 - radians / np.pi) / 0.3)
    return fft.irfft(np.array([earth / (1 + earth), earth, bare]) * band)[:, :samples]


def marine_section(
    traces: int, samples: int, floor: float, dip: float, seafloor: float, density: float, rng: np.random.Generator
) -> Array:
    """`layered_response` for each trace, stacked on the second axis. The seafloor deepens by `dip` samples a trace."""
    require_range("density", density, 1e-6, 1)
    for depth in (floor, floor + dip * (traces - 1)):
        require_range("the seafloor's time, in samples,", depth, 1, samples)
    layers = np.flatnonzero(rng.random(samples) < density).astype(float)
    strengths = np.clip(0.06 * rng.standard_normal(len(layers)), -0.3, 0.3)
    section = []
    for trace in range(traces):
        top = floor + dip * trace
        times = layers + 0.02 * layers * np.sin(2 * np.pi * trace / max(traces, 30))
        buried = times > top + 8
        section.append(layered_response(np.r_[top, times[buried]], np.r_[seafloor, strengths[buried]], samples))
    return np.stack(section, axis=1)


# Sections with one known flaw each. Times are in samples, and distances in traces.


def _pulse(samples: float) -> tuple[Array, Array]:
    """Frequencies, and the spectrum of a zero-phase pulse that spans 8 to 60 Hz at 4 ms."""
    frequencies = fft.rfftfreq(fast_length(3 * samples))
    return frequencies, np.interp(frequencies, [0.008, 0.03, 0.24, 0.36], [0, 1, 1, 0])


def events(times: Array, amplitudes: Array, samples: int, spreading: bool = False) -> Array:
    """Pulses at these times, given as traces by events. `spreading` gives them the half derivative of a 2-D wave."""
    frequencies, pulse = _pulse(max(samples, times.max()))
    pairs = zip(times, np.broadcast_to(amplitudes, times.shape), strict=True)
    spectra = np.array([size @ np.exp(-2j * np.pi * np.outer(time, frequencies)) for time, size in pairs])
    shaping = np.sqrt(1j * frequencies) * np.exp(-((frequencies / 0.14) ** 2)) if spreading else 1
    return fft.irfft(spectra * pulse * shaping)[:, :samples]


def diffractions(points: Array, velocity: float, traces: int, samples: int) -> Array:
    """A zero-offset section of points (trace, time) in a medium whose velocity is in traces a sample."""
    times = np.hypot(points[:, 1], 2 * (np.arange(traces)[:, None] - points[:, 0]) / velocity)
    return events(times, (points[:, 1] / times) ** 1.5, samples, spreading=True)


def absorbed(series: Array, q: float = np.inf, degrees: float | Array = 0.0) -> Array:
    """Band-limit the reflectivity, absorb it by Kolsky's model referred to Nyquist, and rotate its phase."""
    samples = series.shape[-1]
    frequencies, pulse = _pulse(samples)
    cycles = np.outer(np.arange(samples), frequencies)
    delays = cycles * (1 + np.log(0.5 / np.maximum(frequencies, 1e-4)) / (np.pi * q))
    rotation = np.radians(np.reshape(degrees, (-1, 1)))
    responses = pulse * np.exp(-np.pi * cycles / q + 1j * (rotation - 2 * np.pi * delays))
    return fft.irfft(series @ responses)[..., :samples]


def recoloured(section: Array, colour: float) -> Array:
    """Absorb by exp(−c k²/f), with k in cycles a trace and f in cycles a sample."""
    shape = [fast_length(2 * count) for count in section.shape]
    ratio = fft.fftfreq(shape[0])[:, None] ** 2 / np.maximum(fft.rfftfreq(shape[1]), 0.01)
    return fft.irfft2(fft.rfft2(section, shape) * np.exp(-colour * ratio))[: len(section), : section.shape[1]]


def folded_reflectors(traces: int, samples: int, seed: int = 0) -> Array:
    """A zero-offset section of beds whose folds grow with depth. It has no diffractions."""
    rng, across = np.random.default_rng(seed), np.linspace(0, 1, traces)[:, None]
    times = samples * rng.uniform(0.1, 0.9, samples // 20)
    return events(times * (1 + 0.05 * np.sin(7 * across + seed)) + 10 * across, rng.laplace(size=len(times)), samples)


def folded_beds(traces: int, samples: int, seed: int = 0) -> Array:
    """The reflectivity of a stack, in which every trace sees one column with the statistics of real logs."""
    impedance, times = log_impedance(np.random.default_rng(seed), 2 * FINER * samples), np.arange(FINER * samples)
    across = np.linspace(0, 1, traces)[:, None]
    depths = times * (1 + 0.05 * across) + 20 * (1 + np.sin(6 * across + times / 500 + seed))
    return reflectivity_of(np.interp(depths, np.arange(len(impedance)), impedance))
