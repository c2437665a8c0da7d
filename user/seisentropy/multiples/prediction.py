"""Predict the multiples of each plane wave from the recorded data and the inverse source.

Essay 5's relation for each plane wave is P = D / (1 − F · i kz D / G) = D (1 + C).

D is the recorded reflections, P the primaries, G the two ghosts, kz the vertical wavenumber and F the inverse of the
source. C is the earth's response without the sea surface. A field is an array over the frequencies and wavenumbers of
a transform. Traces and multiples are taken and given under a whitener.
"""

from functools import lru_cache
from typing import Protocol, TypeAlias

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import Waveform, ramp
from seisentropy.marine.plane_waves import (
    SURFACE,
    DampedTime,
    PlaneWaves,
    fill_spread,
    filled_count,
    inverse_ghosts,
    move_out,
    plane_waves,
    spectrum_at,
    tilted,
    untilted,
)
from seisentropy.marine.seafloor import Seafloor

# Samples above the seafloor's picked onset that its pulse may need. The water above them is muted.
SEAFLOOR_LEAD = 8
# Samples below the seafloor in which beds are taken to dip with it. Deeper ones are taken as flat.
SEAFLOOR_ZONE = 50  # halved 0.0 dB, doubled −0.7 dB (dipping)
# Samples of travel over which the end of the cable fades. A sharp end would be predicted as a diffraction.
CABLE_TAPER = 30.0
# Power that is added to that of the ghosts, whose peak is 16. It is small, since the bubble lies in their notch.
GHOST_DAMPING = 0.003  # halved −0.4 dB (flat), doubled −0.6 dB (source)

# Sine of the widest angle that is predicted in shallow water. Flatter waves are trapped there, and would grow.
WIDEST_SINE = 0.8

Depths: TypeAlias = tuple[float, float]  # of the gun and the cable


class Relation(Protocol):
    """The multiples as a function of F, which is all that the fit of F needs to know."""

    transform: DampedTime

    def response(self, inverse_source: Array) -> Array:
        """What the next two take: the field C, for this spectrum of F."""

    def multiples(self, response: Array) -> Array:
        """On the recorded traces."""

    def sensitivity(self, response: Array | float) -> Array:
        """The field ∂P/∂F."""

    def traces(self, field: Array, extra: int = 0) -> Array:
        """A field of multiples on the recorded traces, which may run on for some `extra` samples."""


class _ByPlaneWaves(Relation):
    """The relation above. `dips` says whether a dipping seafloor was flattened for it."""

    dips = False

    def __init__(self, transform: DampedTime, upcoming: Array, obliquity: Array | float, whitener: Waveform) -> None:
        """`upcoming` is the field D, and `obliquity` is i kz / G."""
        self.transform, self.upcoming, self.obliquity = transform, upcoming, obliquity
        self.whitener, self.whitening = whitener, spectrum_at(whitener, transform.frequencies)
        self._bounce = -SURFACE * obliquity * upcoming * transform.by_frequency(1 / self.whitening)

    def response(self, inverse_source: Array) -> Array:
        """The field C. No earth reflects more than it receives, which keeps the division stable."""
        product = self._bounce * self.transform.by_frequency(inverse_source)
        response = product / (1 + 1e-6j - product)
        return response * (1 / np.maximum(np.abs(response), 1))

    def multiples(self, response: Array) -> Array:
        return self.traces(-response * self.upcoming)

    def sensitivity(self, response: Array | float) -> Array:
        return self._bounce * self.upcoming * (1 + response) ** 2


class ShotPrediction(_ByPlaneWaves):
    """From traces at some distances, for those at the `targets`. `depths` are those of the gun and the cable."""

    def __init__(
        self, traces: Array, distances: Array, targets: Array, seafloor: Seafloor, whitener: Waveform, depths: Depths
    ) -> None:
        self.distances, self.targets, self.seafloor, self.dips = distances, targets, seafloor.onset, seafloor.dip != 0
        self.waves = plane_waves(filled_count(distances), traces.shape[1])
        factor, self._water = _obliquity(self.waves, *depths), np.ones(1)
        if seafloor.hidden:
            self._water = (
                1 + seafloor.coefficient * np.exp(-1j * seafloor.time * self.waves.vertical) * self.waves.travelling
            )
            factor = factor / self._water * ramp((WIDEST_SINE - self.waves.sines) / 0.25)
        super().__init__(self.waves, self._field(self._flat(traces)), factor, whitener)

    def reverberations(self) -> Array:
        """Those of a hidden seafloor, on the recorded traces."""
        return self.traces(self.upcoming * (1 - self._water**2))

    def _flat(self, traces: Array, lead: float = SEAFLOOR_LEAD) -> Array:
        below_water = self._below(self.seafloor.time, lead)
        return untilted(traces, self.distances, self.seafloor.dip) * below_water

    def _below(self, vertical_time: float, lead: float) -> Array:
        return after(np.hypot(vertical_time, self.distances), self.waves.samples, lead)

    def _field(self, traces: Array) -> Array:
        filled = fill_spread(traces * before_the_end(self.waves.samples), self.distances, self.seafloor.time)
        taper = min(CABLE_TAPER, np.ptp(self.distances) / 4)
        filled *= ramp((self.distances[-1] + 4 - self.waves.distances) / taper).astype(np.float32)[:, None]
        return self.waves.forward(filled)

    def traces(self, field: Array, extra: int = 0, last_in_water: bool = True) -> Array:
        """A last bounce in the water starts further along the cable, where a dipping seafloor has another depth."""
        share = 1 - self.seafloor.time / np.maximum(np.arange(self.waves.samples), 2 * self.seafloor.time)
        dips = self.seafloor.dip * (1 + 2 * share if last_in_water else np.ones_like(share))
        return tilted(self.waves.inverse(field, self.targets, extra), self.targets, dips)

    def from_primaries(self, reflectivity: Array) -> list[Array]:
        """The multiples −FP · i kz D / G, given FP on the recorded traces, in parts that are matched apart.

        Dip splits each peg-leg in two: one has its water leg last, and one first.
        """
        good_channels = np.searchsorted(self.targets, self.distances)
        # F takes out the delay of a late gun, so the reflectivity can start well before the picked seafloor.
        flat = self._flat(reflectivity[good_channels], 4 * SEAFLOOR_LEAD)
        downgoing = SURFACE * self.obliquity * self.upcoming
        if not self.dips:
            return [self.traces(downgoing * self._field(flat))]
        deep = flat * self._below(self.seafloor.time + SEAFLOOR_ZONE, SEAFLOOR_ZONE / 2)
        of_seafloor, of_beds = downgoing * self._field(flat - deep), downgoing * self._field(deep)
        return [self.traces(of_seafloor), self.traces(of_beds, last_in_water=False)]


class SectionPrediction(_ByPlaneWaves):
    """Near traces at one distance. Moveout and a gain of t make each nearly a vertical plane wave; F takes in G."""

    def __init__(self, traces: Array, distance: float, seafloor_times: Array, whitener: Waveform, heave: Array) -> None:
        """A multiple joins two paths, but has the `heave` of its trace only once."""
        self.moveouts = np.full(len(traces), distance**2)
        self.below_water = after(seafloor_times, traces.shape[1], SEAFLOOR_LEAD)
        self.transform = DampedTime(traces.shape[1])
        calm = np.exp(1j * np.outer(heave, self.transform.frequencies)).astype(np.complex64)
        super().__init__(self.transform, self._field(traces), calm, whitener)

    def _field(self, traces: Array) -> Array:
        samples = traces.shape[1]
        gained = traces * self.below_water * before_the_end(samples) * np.arange(samples)
        return self.transform.spectra(move_out(gained, -self.moveouts))

    def traces(self, field: Array, extra: int = 0) -> Array:
        moved = move_out(self.transform.series(field, extra), self.moveouts)
        return moved / np.maximum(np.arange(moved.shape[1], dtype=np.float32), 1)

    def from_primaries(self, reflectivity: Array) -> list[Array]:
        """As for a shot, but in one part."""
        return [self.traces(SURFACE * self.obliquity * self.upcoming * self._field(reflectivity))]


def after(arrivals: Array, samples: int, lead: float) -> Array:
    """A mute that starts to open `lead` samples before each arrival, and is open at half of that."""
    return ramp((np.arange(samples, dtype=np.float32) - arrivals[:, None].astype(np.float32)) / (lead / 2) + 2)


def before_the_end(samples: int) -> Array:
    """A taper, since the cut end of a record would be predicted as an event."""
    return ramp(np.arange(samples, dtype=np.float32)[::-1] / SEAFLOOR_LEAD)


@lru_cache(maxsize=2)
def _obliquity(waves: PlaneWaves, gun: float, cable: float) -> Array:
    return obliquity(waves.vertical, gun, cable) * waves.travelling


def obliquity(vertical: Array, gun: float, cable: float) -> Array:
    """i kz / G."""
    return 1j * vertical * inverse_ghosts(vertical, gun, cable, GHOST_DAMPING)
