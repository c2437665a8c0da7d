"""Predict the multiples of each plane wave from the recorded data and the inverse source.

Essay 5's relation for each plane wave: P = D / (1 − F · i kz D / G) = D (1 + C).

D is the recorded reflections, P the primaries, G the two ghosts, kz the vertical wavenumber and F the
inverse of the source. C is the earth's response without the sea surface.
Traces and multiples are taken and given under a whitener.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import Waveform, ramp
from seisentropy.marine.moveout import fill_spread, filled_count, move_out, tilted, untilted
from seisentropy.marine.plane_waves import SURFACE, DampedTime, PlaneWaves, inverse_ghosts, plane_waves, spectrum_at
from seisentropy.marine.seafloor import Seafloor

# The constants of the plane-wave demultiple. Those of the matching are in `adaptive_subtraction`.


@dataclass(frozen=True)
class PlaneWaveTuning:
    # The prediction

    # Samples above the seafloor's picked onset that its pulse may need. The water above them is muted.
    seafloor_lead: int = 8
    # Samples by which the first multiple may come early, since it doubles the error of the pick.
    multiple_lead: int = 10
    # Samples below the seafloor in which beds are taken to dip with it. Deeper ones are taken as flat.
    seafloor_zone: int = 50  # halved 0.0 dB, doubled −0.7 dB (dipping)
    # Samples of travel over which the end of the cable fades. A sharp end would be predicted as a diffraction.
    cable_taper: float = 30.0
    # Power that is added to that of the ghosts, whose peak is 16. It is small, since the bubble lies in their notch.
    ghost_damping: float = 0.003  # halved −0.4 dB (flat), doubled −0.6 dB (source)

    # Fitting F

    # Seconds below the first multiple, and half as many of travel along the cable. Flat layers hold best there.
    design_seconds: float = 2.24
    # Traces. Closer ones repeat one another, and only cost time.
    design_traces: int = 40
    # Lags of F after thinning, whose normal equations are solved many times.
    most_lags: int = 400
    # Times the variance of a chance correlation. Among so many lags, some would pass a test at its face value.
    chance_factor: float = 3.0  # halved −1.2 dB (source), doubled +1.6 dB (flat)
    # Share of the direct wave's power around each frequency, which keeps its inverse finite in the bubble's notches.
    direct_damping: float = 0.002  # halved −0.1 dB (flat), doubled +0.2 dB (source)
    # Updates of the prior variances in each Gauss-Newton step. The next step goes on from them.
    relevance_steps: int = 8
    # Gauss-Newton steps that are taken whole. Later ones shrink, since the weights and F can chase one another.
    full_steps: int = 5
    # Times F's variance, which damps 1/F. Errors in the prediction shrink F, and the variance misses that.
    source_damping: float = 10.0

    # The dip of the seafloor

    # Samples of delay at the far end of the design between trial dips: about half a period.
    dip_step: float = 3.0  # halved 0.0 dB, doubled −0.7 dB (dipping)
    # Sine of the angle by which the dip of the first breaks may be wrong.
    dip_margin: float = 0.03
    # Energy that a dip explains over that of a flat seafloor. A false dip spoils a prediction that was exact.
    least_dip_gain: float = 1.1
    # The same for the fall of entropy. By its freer matching a false dip gains up to a third, and costs 4 to 9 dB.
    # A true one of 1° gains 0.2 to 0.5, so about half of those are missed, at a cost of 3 to 6 dB.
    least_dip_fall: float = 1.3

    # Sections

    # Share of a trace's peak that marks the seafloor. The direct wave's bubbles stay below it.
    section_break: float = 0.35  # halved or doubled 0.0 dB
    # Seconds of a second spiking filter. The usual one takes in some geology, so the mean of both results is better.
    short_whitener_seconds: float = 0.02  # halved −0.2 dB (Viking), doubled −0.1 dB (Viking)

    # Refusing a result

    # Rms of the primaries over that of the data, under a gain of t. Beyond it, the model does not fit.
    most_growth: float = 1.1


TUNING = PlaneWaveTuning()


# Essay 5's relation for each plane wave: P = D / (1 − F · i kz D / G) = D (1 + C).


class Prediction(ABC):
    """A field is an array over the frequencies and wavenumbers of the transform. `traces` takes one back."""

    dips = False

    def __init__(self, transform: DampedTime, upcoming: Array, obliquity: Array | float, whitener: Waveform) -> None:
        """`upcoming` is the field D, and `obliquity` is i kz / G."""
        self.transform, self.upcoming, self.obliquity = transform, upcoming, obliquity
        self.whitening = spectrum_at(whitener, transform.frequencies)
        self._bounce = -SURFACE * obliquity * upcoming * transform.by_frequency(1 / self.whitening)

    def response(self, inverse_source: Array) -> Array:
        """The field C. No earth reflects more than it receives, which keeps the division stable."""
        product = self._bounce * self.transform.by_frequency(inverse_source)
        response = product / (1 + 1e-6j - product)
        return response * (1 / np.maximum(np.abs(response), 1))

    def multiples(self, response: Array) -> Array:
        return self.traces(-response * self.upcoming)

    def sensitivity(self, response: Array | float) -> Array:
        """The field ∂P/∂F."""
        return self._bounce * self.upcoming * (1 + response) ** 2

    @abstractmethod
    def traces(self, field: Array, extra: int = 0) -> Array:
        """Multiples on the recorded traces, which may run on for some `extra` samples."""

    @abstractmethod
    def from_primaries(self, reflectivity: Array) -> list[Array]:
        """The multiples −FP · i kz D / G, given FP on the recorded traces, in parts that are matched apart."""


class ShotPrediction(Prediction):
    """From traces at some distances, for those at the `targets`. A dipping seafloor is flattened first."""

    def __init__(
        self,
        traces: Array,
        distances: Array,
        targets: Array,
        seafloor: Seafloor,
        whitener: Waveform,
        *,
        gun: float,
        cable: float,
    ) -> None:
        self.distances, self.targets, self.seafloor = distances, targets, seafloor
        self.dips = seafloor.dip != 0
        self.waves = plane_waves(filled_count(self.distances), traces.shape[1])
        super().__init__(self.waves, self._field(self._flat(traces)), _obliquity(self.waves, gun, cable), whitener)

    def _flat(self, traces: Array) -> Array:
        below_water = self._below(self.seafloor.time, TUNING.seafloor_lead)
        return untilted(traces, self.distances, self.seafloor.dip) * below_water

    def _below(self, vertical_time: float, lead: float) -> Array:
        return after(np.hypot(vertical_time, self.distances), self.waves.samples, lead)

    def _field(self, traces: Array) -> Array:
        filled = fill_spread(traces * before_the_end(self.waves.samples), self.distances, self.seafloor.time)
        taper = min(TUNING.cable_taper, np.ptp(self.distances) / 4)
        filled *= ramp((self.distances[-1] + 4 - self.waves.distances) / taper).astype(np.float32)[:, None]
        return self.waves.forward(filled)

    def traces(self, field: Array, extra: int = 0, last_in_water: bool = True) -> Array:
        """A last bounce in the water starts further along the cable, where a dipping seafloor has another depth."""
        share = 1 - self.seafloor.time / np.maximum(np.arange(self.waves.samples), 2 * self.seafloor.time)
        dips = self.seafloor.dip * (1 + 2 * share * last_in_water)
        return tilted(self.waves.inverse(field, self.targets, extra), self.targets, dips)

    def from_primaries(self, reflectivity: Array) -> list[Array]:
        """Dip splits each peg-leg in two: one has its water leg last, and one first."""
        good_channels = np.searchsorted(self.targets, self.distances)
        flat, downgoing = self._flat(reflectivity[good_channels]), SURFACE * self.obliquity * self.upcoming
        if not self.dips:
            return [self.traces(downgoing * self._field(flat))]
        deep = flat * self._below(self.seafloor.time + TUNING.seafloor_zone, TUNING.seafloor_zone / 2)
        return [
            self.traces(downgoing * self._field(flat - deep)),
            self.traces(downgoing * self._field(deep), last_in_water=False),
        ]


class SectionPrediction(Prediction):
    """Near traces at one distance. Moveout and a gain of t make each nearly a vertical plane wave; F takes in G."""

    def __init__(self, traces: Array, distance: float, seafloor_times: Array, whitener: Waveform, heave: Array) -> None:
        """A multiple joins two paths, but has the `heave` of its trace only once."""
        self.moveouts = np.full(len(traces), distance**2)
        self.below_water = after(seafloor_times, traces.shape[1], TUNING.seafloor_lead)
        self.transform = DampedTime(traces.shape[1])
        self.calm = np.exp(1j * np.outer(heave, self.transform.frequencies)).astype(np.complex64)
        super().__init__(self.transform, self._field(traces), self.calm, whitener)

    def _field(self, traces: Array) -> Array:
        samples = traces.shape[1]
        gained = traces * self.below_water * before_the_end(samples) * np.arange(samples)
        return self.transform.spectra(move_out(gained, -self.moveouts))

    def traces(self, field: Array, extra: int = 0) -> Array:
        moved = move_out(self.transform.series(field, extra), self.moveouts)
        return moved / np.maximum(np.arange(moved.shape[1], dtype=np.float32), 1)

    def from_primaries(self, reflectivity: Array) -> list[Array]:
        return [self.traces(SURFACE * self.calm * self.upcoming * self._field(reflectivity))]


def after(arrivals: Array, samples: int, lead: float) -> Array:
    """A mute that starts to open `lead` samples before each arrival, and is open at half of that."""
    return ramp((np.arange(samples, dtype=np.float32) - arrivals[:, None].astype(np.float32)) / (lead / 2) + 2)


def before_the_end(samples: int) -> Array:
    return ramp(np.arange(samples, dtype=np.float32)[::-1] / TUNING.seafloor_lead)


@lru_cache(maxsize=2)
def _obliquity(waves: PlaneWaves, gun: float, cable: float) -> Array:
    return obliquity(waves.vertical, gun, cable) * waves.travelling


def obliquity(vertical: Array, gun: float, cable: float) -> Array:
    """i kz / G."""
    return 1j * vertical * inverse_ghosts(vertical, gun, cable, TUNING.ghost_damping)
