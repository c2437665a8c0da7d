"""A marine shot over flat layers, with all its surface multiples.

`marine_shot` solves the acoustic wave equation for a point source, as a sum over plane waves.

Inside the model, times are in samples, and lengths are in samples of travel through water.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_range
from seisentropy.core.results import Result
from seisentropy.core.signals import Waveform, ramp
from seisentropy.marine.acquisition import WATER_VELOCITY
from seisentropy.marine.plane_waves import (
    SURFACE,
    DampedTime,
    PlaneWaves,
    ghost,
    spectrum_at,
    vertical_wavenumber,
)
from seisentropy.synthetic.sections import FINER, log_impedance

TOP_VELOCITY, GRADIENT, TOP_SPEED = 1700.0, 600.0, 4500.0  # m/s, its rise in each second of two-way time, and its limit
BEDS = 12  # to a formation. They differ in density alone, which spares a root and an exponential for each
CONTRAST = 0.03  # rms reflection coefficient of the beds
SILENCE = 1000.0  # damping of what wraps around
CHUNK = 8192  # plane waves that stay in the processor's cache
MOST_WORK = 2e10  # layers times plane waves: a minute or two


@dataclass(frozen=True, repr=False)
class Layers(Result):
    """Flat layers, from the water down. The last one has no base.

    Attributes
    ----------
    thicknesses : ndarray
        In m.
    velocities : ndarray
        In m/s.
    densities : ndarray
        Relative to that of water.
    q : float
        The quality factor below the water.
    """

    thicknesses: Array
    velocities: Array
    densities: Array
    q: float = np.inf


@dataclass(frozen=True, repr=False)
class MarineShot(Result):
    """What `marine_shot` returns: one shot, and the same shot at three stages of perfect processing.

    Attributes
    ----------
    recorded : ndarray
        With multiples, ghosts and the direct wave.
    primaries : ndarray
        The same without the surface multiples.
    ghost_free : ndarray
        The primaries without ghosts or direct wave, as if gun and cable were at the surface.
    reflectivity : ndarray
        The same with a spike as the source.
    """

    recorded: Array
    primaries: Array
    ghost_free: Array
    reflectivity: Array


def sediments(
    floor: float, seconds: float, dt: float, seafloor: float = 0.3, q: float = 150, seed: int | np.random.Generator = 0
) -> Layers:
    """Make beds under water that have the statistics of well logs.

    Parameters
    ----------
    floor : float
        The two-way time of the seafloor, in s.
    seconds : float
        The two-way time of the last bed.
    dt : float
        The two-way time through each bed.
    seafloor : float, optional
        Its reflection coefficient at normal incidence.
    q : float, optional
        The quality factor below the water.
    seed : int or np.random.Generator, optional
        Of the random numbers.

    Returns
    -------
    Layers
        The thicknesses, velocities and densities, from the water down.

    Examples
    --------
    >>> import seisentropy as se
    >>> layers = se.sediments(floor=0.4, seconds=1.0, dt=0.004)
    >>> round(layers.thicknesses[0])
    300
    """
    require_range("floor", floor, 4 * dt, seconds)
    require_range("seafloor", seafloor, -0.9, 0.9)
    require_range("q", q, 10)
    count = max(2, round((seconds - floor) / dt))
    column = log_impedance(np.random.default_rng(seed), FINER * count).reshape(count, FINER).mean(axis=1)
    rough = 2 * CONTRAST * (column - column[0]) / (np.diff(column).std() or 1)
    formations = np.arange(count) // BEDS * BEDS
    velocities = np.minimum(TOP_VELOCITY + GRADIENT * dt * formations, TOP_SPEED) * np.exp(rough[formations] / 3)
    velocities = np.maximum(velocities, 1.03 * WATER_VELOCITY)
    impedances = (1 + seafloor) / (1 - seafloor) * np.exp(rough + 0.2 * dt * np.arange(count))
    return Layers(
        np.r_[WATER_VELOCITY * floor, velocities * dt] / 2,
        np.r_[WATER_VELOCITY, velocities],
        np.r_[1, impedances * WATER_VELOCITY / velocities],
        q,
    )


def marine_shot(
    layers: Layers, offsets: ArrayLike, samples: int, dt: float, source: Waveform, gun: float = 6.0, cable: float = 10.0
) -> MarineShot:
    """Model a marine shot over flat layers by the wave equation.

    With R the earth's response to a plane wave and r the sea surface's, the multiples make it R / (1 − rR).

    Parameters
    ----------
    layers : Layers
        The earth, as from `sediments`.
    offsets : array_like
        Of the receivers, in m.
    samples : int
        The length of the traces.
    dt : float
        The sample interval in s.
    source : Waveform
        The pressure at 1 m, without ghosts. A mirror at distance r gives the source over r.
    gun : float, optional
        The depth of the source, in m.
    cable : float, optional
        The depth of the receivers, in m.

    Returns
    -------
    MarineShot
        The shot as `recorded`, and without its multiples, its ghosts and its wavelet in turn.

    Examples
    --------
    >>> import seisentropy as se
    >>> layers = se.sediments(floor=0.4, seconds=1.0, dt=0.004)
    >>> source = se.airgun_signature(dt=0.004, ghosts=False)
    >>> se.marine_shot(layers, [100, 200], 250, 0.004, source).recorded.shape
    (2, 250)
    """
    step, distances = layers.velocities[0] * dt, np.abs(real_array("the offsets", offsets)).astype(float)
    if not 0 < min(gun, cable) <= max(gun, cable) < layers.thicknesses[0]:
        raise InputError(f"the gun and the cable must be under water, which is {layers.thicknesses[0]:g} m deep")
    longer = samples + 32
    waves = PlaneWaves(1, longer, max(distances.max() / step + 0.7 * longer, 1.2 * distances.max() / step), SILENCE)
    if len(layers.velocities) * len(waves.vertical) > MOST_WORK:
        raise InputError(f"a shot of {samples} samples and these offsets would take many minutes; lower n1")
    earth = _reflection(layers, waves, step)
    # A pulse with no end to its band would ring, and the damping would magnify that.
    lags = np.arange(-24, 25)
    band = spectrum_at(Waveform(0.92 * np.sinc(0.92 * lags[None]) * ramp(1 - np.abs(lags) / 25), 24), waves.frequencies)
    wavelet = band * spectrum_at(source, waves.frequencies)
    ghosts = ghost(waves.vertical, gun / step) * ghost(waves.vertical, cable / step)

    def traces(response: Array, spectrum: Array) -> Array:
        field = response * waves.by_frequency(spectrum) / (1j * waves.vertical * step)
        return waves.inverse(field, distances / step)[:, :samples]

    direct = direct_wave(distances, gun, cable, step, waves, wavelet)[:, :samples]
    return MarineShot(
        recorded=traces(ghosts * earth / (1 - SURFACE * earth), wavelet) + direct,
        primaries=traces(ghosts * earth, wavelet) + direct,
        ghost_free=traces(earth, wavelet),
        reflectivity=traces(earth, band),
    )


def direct_wave(distances: Array, gun: float, cable: float, step: float, time: DampedTime, wavelet: Array) -> Array:
    """From the gun and its image. `step` is the distance that one sample stands for, and `wavelet` a spectrum."""
    paths = np.maximum(np.hypot(distances, np.array([[gun - cable], [gun + cable]])), 1)[..., None]
    straight, mirrored = np.exp(-1j * time.frequencies * paths / step) / paths
    return time.series((straight + SURFACE * mirrored) * wavelet)


def _reflection(layers: Layers, waves: PlaneWaves, step: float) -> Array:
    """Going up through each interface, R ← (c + R) / (1 + cR). Absorption follows Kjartansson's constant Q."""
    frequencies, horizontal = waves.by_frequency(waves.frequencies), waves.by_wavenumber(waves.wavenumbers)
    lossy = frequencies * (1j * frequencies) ** (-1 / (np.pi * layers.q))
    slowness, thickness = layers.velocities[0] / layers.velocities, layers.thicknesses / step
    density, result = layers.densities.tolist(), np.zeros(len(lossy), np.complex64)
    for start in range(0, len(result), CHUNK):
        part = slice(start, start + CHUNK)
        k, w = horizontal[part].astype(np.float32), lossy[part].astype(np.complex64)
        response: Array = result[part]
        below, delay = vertical_wavenumber(w * float(slowness[-1]), k), None
        for i in range(len(density) - 2, -1, -1):
            contrast: Array | float = (density[i + 1] - density[i]) / (density[i + 1] + density[i])
            if i == 0 or delay is None or (slowness[i], thickness[i]) != (slowness[i + 1], thickness[i + 1]):
                above = vertical_wavenumber(w * float(slowness[i]), k) if i else waves.vertical[part]
                contrast = (density[i + 1] * above - density[i] * below) / (density[i + 1] * above + density[i] * below)
                below, delay = above, np.exp(-2j * float(thickness[i]) * above)
                delay[np.abs(delay) < 1e-10] = 0  # numbers near underflow are slow
            response = delay * (contrast + response) / (1 + contrast * response)
        result[part] = response
    return result
