"""An airgun's signature, and the way from reflectivity to recorded traces.

The signature comes from the oscillation of the gun's bubble, with the ghosts of the sea surface and a recording filter.
`record` convolves it with a reflectivity. The other functions add the faults of field data: noise, a direct wave, the
decay of amplitudes with time, and uneven or bad channels.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, real_array, require_range
from seisentropy.core.deferred import fft, integrate
from seisentropy.core.signals import Waveform, fast_length, ramp

WATER_DENSITY = 1025.0  # kg/m³
WATER_SPEED = 1500.0  # m/s
ATMOSPHERE = 101_325.0  # Pa
GRAVITY = 9.81  # m/s²
POLYTROPIC_INDEX = 1.13  # nearly isothermal, since spray in the bubble gives up its heat
RELEASE_TIME = 0.001  # s, for the chamber to empty
DAMPING = 2.0  # m/s, an empirical stand-in for turbulence
SURFACE_REFLECTION = -0.9
MODEL_STEP = 2.5e-4  # s
MODEL_DURATION = 2.0  # s


def bubble_pressure(times: Array, volume: float, pressure: float, depth: float) -> Array:
    """Far-field pressure times distance, in bar·m, from a gun of `volume` litres at `pressure` bar.

    The radius R obeys Rayleigh's equation with radiation and damping terms,
    R R″ + 3/2 R′² = (P − P∞)/ρ + R P′/(ρc) − αR′, and radiates ρ (R² R″ + 2 R R′²).
    """
    ambient = ATMOSPHERE + WATER_DENSITY * GRAVITY * depth
    start = (3e-3 * volume / (4 * np.pi)) ** (1 / 3)
    held_back = 1 - (ambient / (1e5 * pressure + ambient)) ** (1 / POLYTROPIC_INDEX)

    def motion(time: Array, state: Array) -> Array:
        radius, speed = state
        inside = held_back * np.exp(-time / RELEASE_TIME)
        gas = ambient * ((1 - inside) / (1 - held_back) * (start / radius) ** 3) ** POLYTROPIC_INDEX
        rate = POLYTROPIC_INDEX * gas * (inside / (RELEASE_TIME * (1 - inside)) - 3 * speed / radius)
        drive = (gas - ambient + radius * rate / WATER_SPEED) / WATER_DENSITY
        return np.array([speed, (drive - DAMPING * speed - 1.5 * speed**2) / radius])

    states = integrate.solve_ivp(motion, (0, times[-1]), [start, 0], t_eval=times, rtol=1e-7, atol=1e-9).y
    (radius, speed), acceleration = states, motion(times, states)[1]
    return 1e-5 * WATER_DENSITY * (radius**2 * acceleration + 2 * radius * speed**2)


def airgun_signature(
    dt: float,
    length: float = 1.2,
    volume: float = 2.5,
    pressure: float = 138.0,
    depth: float = 6.0,
    cable: float = 7.0,
    ghosts: bool = True,
    phase: float = 0.0,
) -> Waveform:
    """Model the recorded wavelet of an airgun, with its bubble and ghosts.

    The recording filter has zero phase. It rises from 0 to 3 Hz, and falls from 0.7 to 0.95 of Nyquist.

    Parameters
    ----------
    dt : float
        The sample interval in s.
    length : float, optional
        In s.
    volume : float, optional
        Of the gun, in litres.
    pressure : float, optional
        In bar.
    depth : float, optional
        Of the gun, in m.
    cable : float, optional
        The depth of the receivers, in m.
    ghosts : bool, optional
        Include the reflections from the sea surface.
    phase : float, optional
        Rotate the wavelet by so many degrees.

    Returns
    -------
    Waveform
        The wavelet, with its largest lobe scaled to +1 and put at time zero, a sixth of the way in.

    Examples
    --------
    >>> import seisentropy as se
    >>> se.airgun_signature(dt=0.004).origin
    50
    """
    require_range("d1", dt, MODEL_STEP, 0.016)
    require_range("wlength", length, 6 * dt, 2 * MODEL_DURATION)
    require_range("volume", volume, 0.1, 100)
    require_range("pressure", pressure, 1, 300)
    require_range("depth", depth, 1, 100)
    require_range("cable", cable, 0, 100)
    require_range("phase", phase, -360, 360)
    finer = int(np.ceil(dt / MODEL_STEP))
    size = fast_length(4 * MODEL_DURATION / dt)
    times = np.arange(0, MODEL_DURATION, dt / finer)
    radiated = bubble_pressure(times, volume, pressure, depth) * ramp(4 * (1 - times / MODEL_DURATION))
    hertz = fft.rfftfreq(size, dt)
    spectrum = fft.rfft(radiated, size * finer)[: len(hertz)]
    for below_surface in (depth, cable) if ghosts else ():
        spectrum *= 1 + SURFACE_REFLECTION * np.exp(-4j * np.pi * hertz * below_surface / WATER_SPEED)
    spectrum *= ramp(hertz / 3) * ramp((0.95 - hertz / hertz[-1]) / 0.25) * np.exp(1j * np.radians(phase))
    fine = fft.irfft(spectrum, 16 * size)
    top = int(np.abs(fine).argmax())
    spectrum *= np.sign(fine[top]) * np.exp(2j * np.pi * hertz * dt * top / 16)
    count = round(length / dt)
    samples = np.roll(fft.irfft(spectrum), count // 6)[:count]
    return Waveform(samples[None] / np.abs(samples).max(), count // 6)


def faded(wavelet: Waveform) -> Waveform:
    """With its last quarter tapered. A cut through the bubbles would pass for a late event."""
    return Waveform(wavelet.samples * ramp(np.linspace(4, 0, wavelet.samples.shape[1])), wavelet.origin)


# From reflectivity to recorded traces.


def record(series: ArrayLike, wavelet: Waveform, noise: float = 0.0, seed: int | np.random.Generator = 0) -> Array:
    """Convolve a reflectivity with a wavelet, and add white Gaussian noise.

    Parameters
    ----------
    series : array_like
        The reflection coefficients, with time on the last axis.
    wavelet : Waveform
        The source.
    noise : float, optional
        The rms of the noise over that of the signal.
    seed : int or np.random.Generator, optional
        Of the random numbers.

    Returns
    -------
    ndarray
        The traces, with the shape of the series.

    Examples
    --------
    >>> import seisentropy as se
    >>> truth = se.reflectivity("sparse", traces=24, samples=800)
    >>> data = se.record(truth, se.airgun_signature(dt=0.004), noise=0.02)
    >>> data.shape
    (24, 800)
    """
    require_range("noise", noise, 0)
    traces = real_array("the reflectivity", series)
    samples = traces.shape[-1]
    size = fast_length(samples + wavelet.samples.shape[-1])
    full = fft.irfft(fft.rfft(traces, size) * fft.rfft(wavelet.samples, size))
    signal = full[..., wavelet.origin : wavelet.origin + samples].reshape(traces.shape)
    return signal + noise * np.sqrt(np.mean(signal**2)) * np.random.default_rng(seed).standard_normal(signal.shape)


def with_late_noise(traces: Array, noise: float, rng: np.random.Generator) -> Array:
    """Add white noise whose rms is a share `noise` of that in the last third of the record."""
    return traces + noise * traces[:, 2 * traces.shape[1] // 3 :].std() * rng.standard_normal(traces.shape)


def with_direct_wave(series: Array, strength: float, decay: float) -> Array:
    """Add a straight arrival, `strength` times the largest reflection, and let all amplitudes fall as 1 / t^decay."""
    require_range("direct", strength, 0)
    require_range("decay", decay, 0, 4)
    traces, samples = series.shape
    arrivals = (samples * (0.01 + 0.15 * np.arange(traces) / traces)).astype(int)
    direct = strength * np.abs(series).max() * (np.arange(samples) == arrivals[:, None])
    return (series + direct) / (0.03 + np.arange(samples) / samples) ** decay


def through_channels(traces: Array, uneven: float, bad: bool, rng: np.random.Generator) -> Array:
    """Give each channel its own gain and colour. With `bad`, one channel is dead and one has a noise burst."""
    require_range("uneven", uneven, 0, 3)
    count, samples = traces.shape
    size = fast_length(2 * samples)
    slopes, levels = rng.uniform(-uneven, uneven, (2, count, 1))
    colours = np.exp(levels + slopes * -np.cos(np.linspace(0, np.pi, size // 2 + 1)))
    recorded = fft.irfft(fft.rfft(traces, size) * colours)[:, :samples] if uneven else traces.copy()
    if bad:
        burst = recorded[2 * count // 3, samples // 2 : samples // 2 + 4]
        burst += 10 * np.abs(recorded).max() * rng.standard_normal(len(burst))
        recorded[count // 3] = 0
    return recorded
