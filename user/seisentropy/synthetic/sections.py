"""Sections with one known flaw each. Times are in samples, and distances in traces."""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import fast_length
from seisentropy.synthetic.earth import FINER, log_impedance, reflectivity_of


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
    return fft.irfft(series @ (pulse * np.exp(-np.pi * cycles / q + 1j * (rotation - 2 * np.pi * delays))))[
        ..., :samples
    ]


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
