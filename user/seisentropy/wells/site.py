"""The traces at one well, the filter that ties them, and the well's synthetic. Start at `site_of`."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array, InputError, real_gather
from seisentropy.core.deferred import fft
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.line import Line
from seisentropy.core.signals import peak
from seisentropy.core.traces import live_samples
from seisentropy.core.well import Well
from seisentropy.wells.logs import TimedLogs, in_time
from seisentropy.wells.matching import Band, Match, match, placed

NEIGHBOURS = 5  # traces to each side of a well, for the spectrum and the panel
USUAL_REACH = 0.1  # s. Checkshots and a section seldom disagree by more, unless their datums differ


@dataclass(frozen=True)
class TieSettings:
    """`places` has the index of each well's trace in the data. The times are in the unit of the data."""

    wells: list[Well]
    places: list[int]
    tmin: float | None = None
    tmax: float | None = None
    maxshift: float | None = None


@dataclass(frozen=True)
class Site:
    """One well, with the traces around it. The middle one follows the hole."""

    well: Well
    place: int
    logs: TimedLogs
    traces: Array
    window: Array  # the samples of that trace which count
    match: Match

    @property
    def move(self) -> float:
        """The samples by which the logs go down to meet the traces. Checkshots outweigh a match by chance."""
        return self.match.shift if self.match.ties or self.well.checkshots is None else 0.0

    @property
    def weights(self) -> Array:
        """Of the section's samples in the comparison."""
        return self.window * placed(self.logs.measured, self.logs.first + self.match.shift, len(self.window))


def site_of(line: Line, well: Well, place: int, settings: TieSettings) -> Site:
    time, channel = line.time, place % line.channels
    logs = in_time(well, time.o / time.second, time.d / time.second)
    rows = slice(max(channel - NEIGHBOURS, 0), min(channel + NEIGHBOURS + 1, line.channels))
    traces = real_gather("the data", line.samples.traces(rows, place // line.channels)).astype(float)
    traces = np.pad(traces, ((NEIGHBOURS + rows.start - channel, NEIGHBOURS + channel + 1 - rows.stop), (0, 0)))
    if well.survey is not None and line.places is not None and line.places.is_placed.flat[place]:
        traces[NEIGHBOURS] = _along_the_hole(line, line.places, place, logs)
    tmin = -np.inf if settings.tmin is None else settings.tmin
    tmax = np.inf if settings.tmax is None else settings.tmax
    is_wanted = (time.values >= tmin) & (time.values <= tmax)
    window = 1.0 * live_samples(traces)[NEIGHBOURS] * is_wanted
    reach = (settings.maxshift or (np.inf if well.checkshots is None else USUAL_REACH * time.second)) / time.d
    if (found := match(traces[NEIGHBOURS], window, logs, reach)) is None:
        start, end = time.o + time.d * (logs.first + np.flatnonzero(logs.measured)[[0, -1]])
        raise InputError(
            f"the sonic of {well.name} runs from {start:.4g} to {end:.4g} {time.unit or 's'}, and trace {place + 1} "
            "has too few live samples there; check the well's place, its checkshots, tmin= and tmax="
        )
    return Site(well, place, logs, traces, window, found)


def _along_the_hole(line: Line, places: Geometry, place: int, logs: TimedLogs) -> Array:
    """Each sample comes from the trace that is nearest to the hole at that time."""
    points, samples = places.midpoint.reshape(-1, 2) / (places.metre or 1), np.arange(line.time.n)
    hole = points[place] + logs.east_north[(samples - logs.first).clip(0, len(logs.east_north) - 1)]
    near = np.flatnonzero(np.hypot(*(points - points[place]).T) <= 2 * np.hypot(*logs.east_north.T).max())
    nearest = near[[np.hypot(*(points[near] - each).T).argmin() for each in hole]]
    pieces = [line.samples.traces(slice(i, i + 1))[0] * (nearest == i) for i in np.unique(nearest).tolist()]
    return np.sum(pieces, axis=0)


@dataclass(frozen=True)
class Correction:
    """The inverse of the wavelet's shift, rotation and slope, on the frequencies of the `band`."""

    band: Band
    shift: float = 0.0
    rotation: float = 0.0
    slope: float = 0.0

    @property
    def spectrum(self) -> Array:
        phase = 2 * np.pi * self.band.cycles * self.shift - self.rotation
        return np.exp(1j * phase - self.slope * self.band.log_frequency)

    def __call__(self, traces: Array) -> Array:
        """Mutes and dead traces stay zero, and a mute moves with its trace."""
        samples = traces.shape[1]
        sources = (np.arange(samples) + round(self.shift)).clip(0, samples - 1)
        return _filtered(traces, self.spectrum) * live_samples(traces)[:, sources]


def _filtered(traces: Array, spectrum: Array) -> Array:
    filtered = fft.irfft(fft.rfft(traces.astype(float), 2 * len(spectrum) - 2) * spectrum)
    return filtered[..., : traces.shape[-1]].astype(traces.dtype)


@dataclass(frozen=True)
class Synthetic:
    """A well's logs at the times of the output."""

    place: int
    trace: Array  # what the tied section should be at the well
    scale: float  # of that section over the reflectivity, in mid-band
    log_impedance: Array  # with the end values beyond the logs
    logs: Array  # the velocity, the density and the impedance, which are 0 where they were not measured

    @classmethod
    def of(cls, site: Site, correction: Correction) -> "Synthetic":
        """It has the smooth spectrum of the tied trace. A fit by least squares would shrink it by the correlation."""
        logs, samples, band = site.logs, len(site.window), correction.band
        first, tied = logs.first + site.move - correction.shift, correction(site.traces)[NEIGHBOURS]
        reflectivity, weights = (
            placed(logs.reflectivity, round(first), samples),
            placed(site.weights, -correction.shift, samples),
        )
        spectra = [peak(x) * np.sqrt(Band.of(x, band.size).spectrum) for x in (tied * weights, reflectivity * weights)]
        gain, fraction = spectra[0] / spectra[1], np.exp(-2j * np.pi * band.cycles * (first - round(first)))
        log_impedance = np.interp(np.arange(samples) - first, np.arange(len(logs.velocity)), logs.log_impedance)
        shown = np.array([logs.velocity, logs.density * (logs.has_density > 0.5), np.exp(logs.log_impedance)])
        on_trace = np.array([placed(each * (logs.measured > 0), round(first), samples) for each in shown])
        scale = float(np.average(gain, weights=band.share**4))
        return cls(site.place, _filtered(reflectivity, gain * fraction), scale, log_impedance, on_trace)
