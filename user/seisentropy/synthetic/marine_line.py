"""A streamer line over a rough seafloor and folded beds, with all its surface multiples.

The earth repeats along the line, so at each frequency it is a matrix X that turns plane waves going down into plane
waves coming up. For a surface z(x) with reflection coefficient c, Kirchhoff's approximation gives

    X(k′, k) = c · mean over x of exp(i (k′ − k) x − i (q′ + q) z) · ((q′ + q)² + (k′ − k)²) / (2 q′ (q′ + q)),

where k and q are the horizontal and vertical wavenumbers. With the sea surface's r, the record is (1 − rX)⁻¹ X. That is
for a line source, and a half derivative and a gain of 1/√t make it a point source's. Diffractions are included.
Shadows, head waves and the bending of rays at the seafloor's relief are not.

Inside the model, times are in samples, and lengths are in samples of travel through water.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import linalg
from seisentropy.core.signals import Waveform, fast_length, phasors, ramp
from seisentropy.marine.acquisition import WATER_VELOCITY
from seisentropy.marine.plane_waves import (
    SURFACE,
    DampedTime,
    ghost,
    spectrum_at,
    vertical_wavenumber,
)
from seisentropy.synthetic.marine import MarineShot, direct_wave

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
