"""Marine data with all its surface multiples: a shot, a streamer line, and a single-channel profile.

`marine_shot` solves the acoustic wave equation for a point source over flat layers, as a sum over plane waves.

`marine_line` has a rough seafloor and folded beds. The earth repeats along the line, so at each frequency it is a
matrix X that turns plane waves going down into plane waves coming up. For a surface z(x) with reflection coefficient c,
Kirchhoff's approximation gives

    X(k′, k) = c · mean over x of exp(i (k′ − k) x − i (q′ + q) z) · ((q′ + q)² + (k′ − k)²) / (2 q′ (q′ + q)),

where k and q are the horizontal and vertical wavenumbers. With the sea surface's r, the record is (1 − rX)⁻¹ X. That is
for a line source, and a half derivative and a gain of 1/√t make it a point source's. Diffractions are included.
Shadows, head waves and the bending of rays at the seafloor's relief are not.

`Sea.profile` is a sparker line over sand waves and gentle folds, from a boat that rides the swell. Each of its traces
sees only the flat layers that lie under it.

Inside these models, times are in samples, and lengths are in samples of travel through water.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, require_range
from seisentropy.core.deferred import fft, linalg, ndimage
from seisentropy.core.results import Result
from seisentropy.core.signals import Waveform, fast_length, phasors, ramp
from seisentropy.marine.acquisition import WATER_VELOCITY
from seisentropy.marine.plane_waves import (
    SURFACE,
    DampedTime,
    PlaneWaves,
    ghost,
    move_out,
    spectrum_at,
    vertical_wavenumber,
)
from seisentropy.synthetic.sections import FINER, log_impedance

# A shot over flat layers.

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


# A streamer line over a rough seafloor and folded beds, with all its surface multiples.

Profile = Callable[[Array], Array]  # in m, against the position along the line in m
BAND_TOP = 85.0  # Hz, above the notch of a cable at 10 m. The work grows as its fourth power
BED_VELOCITY = 2100.0  # m/s
FOLDED_BEDS, BED_CONTRAST = 24, 0.035  # their number, and the rms of their reflection coefficients
EVANESCENT = 4.0  # nepers over the depth of the water, up to which waves beyond grazing are kept
MOST_LINE_WORK = 1e13  # operations: a few minutes


@dataclass(frozen=True)
class LineEarth:
    """It repeats every `period` metres. Each bed has the shape of the `folds`, at its depth below the mean seafloor."""

    period: float
    seafloor: Profile
    coefficient: float
    folds: Profile = np.zeros_like
    bed_depths: tuple[float, ...] = ()
    bed_coefficients: tuple[float, ...] = ()

    @classmethod
    def rough(
        cls, length: float, period: float, depth: float, relief: float, coefficient: float, seconds: float, seed: int
    ) -> LineEarth:
        """Hills of about this relief, and a canyon twice as deep halfway along this `length`, over faulted folds."""
        rng = np.random.default_rng(seed)

        def hills(height: float, wavelength: float) -> Profile:
            numbers = np.arange(1, 3 * period / wavelength)
            sizes = rng.standard_normal((2, len(numbers))) * np.exp(-((numbers * wavelength / period) ** 2))
            sizes = np.array([1, 1j]) @ sizes * height * np.sqrt(2) / np.linalg.norm(sizes)
            return lambda x: (np.exp(2j * np.pi * np.outer(x, numbers) / period) @ sizes).real

        def apart(x: Array, place: float) -> Array:
            return (x - place + period / 2) % period - period / 2

        floor, folds = hills(relief / 3, 600), hills(relief, 1100)
        depths = np.sort(rng.uniform(6 * relief + 40, BED_VELOCITY * seconds / 2, FOLDED_BEDS))
        return cls(
            period,
            lambda x: depth + floor(x) + 2 * relief * np.exp(-((apart(x, length / 2) / 250) ** 2)),
            coefficient,
            lambda x: folds(x) + 2 * relief * apart(x, period / 2 + length / 4) / period,
            tuple(depths),
            tuple(BED_CONTRAST * rng.laplace(size=FOLDED_BEDS) / np.sqrt(2)),
        )


def period_for(length: float, reach: float, seconds: float, seafloor_time: float) -> float:
    """For shots along this length and a cable of this reach, so that no repeated shot is heard in time."""
    return max(length + 500, BED_VELOCITY * (seconds - 0.7 * seafloor_time)) + reach


def marine_line(
    earth: LineEarth, shots: Array, offsets: Array, samples: int, dt: float, source: Waveform, gun: float, cable: float
) -> MarineShot:
    """Each of its arrays is shots by offsets by samples. The receivers are at `shots` plus `offsets`."""
    step, time = WATER_VELOCITY * dt, DampedTime(samples)
    band = ramp((1 - time.frequencies.real / min(2 * np.pi * BAND_TOP * dt, 0.85 * np.pi)) / 0.25)
    count, period = np.count_nonzero(band), earth.period / step
    if 8 * count * (time.frequencies[count].real * period / np.pi) ** 3 > MOST_LINE_WORK:
        raise InputError("a line so long, or with so long a record, would take many minutes; lower n1, n2 or n3")
    shallowest = earth.seafloor(np.linspace(0, earth.period, 1000)).min()
    if not 0 < min(gun, cable) <= max(gun, cable) < shallowest / 2:
        raise InputError(f"the water shoals to {shallowest:.0f} m, and the gun and the cable must be in its upper half")
    spectra = np.zeros((3, len(shots), len(offsets), len(band)), np.complex64)
    for index, frequency in enumerate(time.frequencies[:count]):
        most = int(np.hypot(frequency.real, EVANESCENT * step / (2 * shallowest)) * period / (2 * np.pi)) + 2
        horizontal = 2 * np.pi / period * np.arange(-most, most + 1)
        vertical = vertical_wavenumber(frequency, horizontal)
        response = _response(earth, step, frequency, horizontal)
        at_shots = np.exp(1j * np.outer(horizontal, shots / step))
        down = at_shots * (np.sqrt(2j * np.pi * frequency) / (1j * vertical * period * step))[:, None]
        ghosted = response @ (down * ghost(vertical, gun / step)[:, None]).astype(np.complex64)
        recorded = linalg.solve(np.eye(len(response), dtype=np.complex64) - SURFACE * response, ghosted)
        up = np.array([*np.array([recorded, ghosted]) * ghost(vertical, cable / step)[:, None], response @ down])
        spectra[..., index] = (up * at_shots.conj()).mT @ np.exp(-1j * np.outer(horizontal, offsets / step))
    # The gain must see a short pulse, so the source comes after it.
    impulses = time.series(spectra * band.astype(np.float32)) / np.sqrt(np.arange(samples, dtype=np.float32) + 1)
    wavelet = spectrum_at(source, time.frequencies)
    recorded, primaries, ghost_free = time.series(time.spectra(impulses) * wavelet)
    direct = direct_wave(np.abs(offsets), gun, cable, step, time, wavelet * band)[:, :samples].astype(np.float32)
    return MarineShot(recorded + direct, primaries + direct, ghost_free, impulses[2])


def _response(earth: LineEarth, step: float, frequency: complex, horizontal: Array) -> Array:
    """The matrix X at one frequency, for these horizontal wavenumbers."""
    places = np.linspace(0, earth.period, fast_length(2 * len(horizontal) + 64), endpoint=False)
    floor, vertical = earth.seafloor(places) / step, vertical_wavenumber(frequency, horizontal)
    response = earth.coefficient * _of_surface(horizontal, vertical, places / step, floor)
    if earth.bed_depths:
        in_beds = vertical_wavenumber(frequency * WATER_VELOCITY / BED_VELOCITY, horizontal)
        depths, folds = np.array(earth.bed_depths) / step, earth.folds(places) / step
        to_beds = np.exp(-1j * (np.outer(in_beds, depths + folds.min()) + vertical[:, None] * floor.mean()))
        stack = (to_beds * np.array(earth.bed_coefficients)) @ to_beds.T * (1 - earth.coefficient**2)
        response += stack * _of_surface(horizontal, in_beds, places / step, folds - folds.min())
    sums, differences = np.add.outer(vertical, vertical), np.subtract.outer(horizontal, horizontal)
    return (response * (sums**2 + differences**2) / (2 * vertical[:, None] * sums)).astype(np.complex64)


def _of_surface(horizontal: Array, vertical: Array, places: Array, depths: Array) -> Array:
    """The mean over x. The wavenumbers are symmetric, so the waves that go down are those that come up, reversed."""
    phases = (np.outer(horizontal, places) - np.outer(vertical.real, depths)).astype(np.float32)
    up = phasors(phases) * np.exp(np.maximum(np.outer(vertical.imag, depths), -20), dtype=np.float32)
    return (up @ up.T)[:, ::-1] / len(places)


# A single-channel sparker profile over sand waves and gentle folds, from a boat that rides the swell.

BUBBLE, GHOST = 21.0, 3.0  # samples by which each follows the spark: 2.1 and 0.3 ms at 10 kHz
SAND_WAVE, FOLD = 40.0, 500.0  # traces from crest to crest
BED_SPACING, SHALLOW_CONTRAST = 12, 0.04  # in samples, and the rms of their reflection coefficients
SPIKE_FINER = 8  # times the sampling rate, at which the beds are placed


class SparkerProfile(NamedTuple):
    recorded: Array
    primaries: Array
    reflectivity: Array  # as in a calm sea, and with no source
    heave: Array  # the delay of each trace at zero offset


def sparker_spectra(frequencies: Array, bubbles: Array) -> Array:
    """A spark, the collapse of its bubble after each of these periods, a weaker second collapse, and two ghosts."""
    late = np.exp(-1j * np.outer(bubbles, frequencies))
    second = np.exp(-1.7j * np.outer(bubbles, frequencies))
    pulse = np.exp(-((frequencies / 1.1) ** 2)) * (1 + 0.9 * SURFACE * np.exp(-1j * GHOST * frequencies)) ** 2
    return pulse * (1 + 0.7 * late + 0.25 * second)


def sparker_signature(samples: int = 120) -> Waveform:
    spectrum = sparker_spectra(2 * np.pi * fft.rfftfreq(samples), np.array([BUBBLE]))
    return Waveform(np.roll(fft.irfft(spectrum, samples), samples // 6), samples // 6)


@dataclass(frozen=True)
class Sea:
    """`period` is the swell's, in traces. `heave` is an rms, and so is the share `jitter` of the bubble's period."""

    seafloor_time: float = 250.0
    coefficient: float = 0.3
    dip: float = 0.0
    relief: float = 3.0
    heave: float = 2.0
    period: float = 9.0
    jitter: float = 0.01
    distance: float = 0.0
    direct: float = 0.0  # the direct wave over the seafloor's reflection

    def profile(self, traces: int, samples: int, rng: np.random.Generator) -> SparkerProfile:
        places, time = np.arange(traces), DampedTime(samples + 32)

        def waves(period: float) -> Array:
            """Of unit rms, with periods within about a sixth of this."""
            groups = ndimage.gaussian_filter1d(rng.standard_normal((2, traces + round(4 * period))), period)[:, :traces]
            values = ((groups[0] + 1j * groups[1]) * np.exp(2j * np.pi * places / period)).real
            return values / np.sqrt(np.mean(values**2))

        floors = np.maximum(self.seafloor_time + self.dip * places + self.relief * waves(SAND_WAVE), 8)
        heave, folds = self.heave * waves(self.period), 0.08 * self.seafloor_time * waves(FOLD)
        beds = rng.uniform(0, samples, max(1, samples // BED_SPACING))
        contrasts = SHALLOW_CONTRAST * rng.laplace(size=len(beds)) / np.sqrt(2)
        times = np.c_[floors, beds + folds[:, None] * beds / samples]
        sizes = np.c_[np.full(traces, self.coefficient), contrasts * ramp((times[:, 1:] - floors[:, None]) / 6)]
        earth = time.spectra(_spikes(times, sizes, time.samples))
        delays, paths = np.exp(-1j * np.outer(heave, time.frequencies)), np.maximum(np.arange(time.samples), 8)
        # Moveout squeezes a spike, whose area must stay.
        divergence = np.sqrt(np.maximum(paths**2 - self.distance**2, 1))
        vertical = time.series(np.array([delays * earth / (1 - SURFACE * earth), delays * earth, earth]))
        vertical *= ramp(paths / floors[:, None] * 4 - 2)  # what has wrapped around would be loud, so near the source
        impulses = [move_out(each, np.full(traces, self.distance**2)) / divergence for each in vertical]
        direct = self.direct * self.coefficient / self.seafloor_time * np.exp(-1j * self.distance * time.frequencies)
        sources = sparker_spectra(time.frequencies, BUBBLE * (1 + self.jitter * rng.standard_normal(traces)))
        recorded, primaries = (time.series((time.spectra(each) + direct) * sources) for each in impulses[:2])
        return SparkerProfile(recorded[:, :samples], primaries[:, :samples], impulses[2][:, :samples], heave)


def _spikes(times: Array, sizes: Array, samples: int) -> Array:
    """Band-limited, at times between the samples."""
    fine = np.zeros((len(times), SPIKE_FINER * 2 * samples), np.float32)
    places = np.clip(np.rint(SPIKE_FINER * times).astype(int), 0, fine.shape[1] - 1)
    np.add.at(fine, (np.arange(len(times))[:, None], places), sizes)
    return fft.irfft(fft.rfft(fine)[:, : samples + 1] * ramp(np.linspace(4, 0, samples + 1)))[:, :samples]
