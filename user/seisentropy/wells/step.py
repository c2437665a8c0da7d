"""The step that ties a line or a cube to its wells. Start at `tie_line`.

Only the traces at the wells are read for the tie. One filter is then applied to all the traces, a block at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array, InputError, real_gather, require_positive
from seisentropy.core.deferred import fft
from seisentropy.core.findings import LEFT_UNCHANGED, NOTE, WARNING, Finding
from seisentropy.core.line import Line, Work
from seisentropy.core.signals import fast_length, peak, ramp
from seisentropy.core.traces import live_samples
from seisentropy.core.well import Well
from seisentropy.wells import impedance
from seisentropy.wells.logs import TimedLogs, in_time
from seisentropy.wells.matching import Band, Match, combined, match, placed

ESTIMATES = ("synthetic", "wavelet", "impedance", "panel")
NEIGHBOURS = 5  # traces to each side of a well, for the spectrum and the panel
PANEL_ROWS = (
    "velocity",
    "density",
    "impedance",
    "synthetic",
    "correlation",
    "wavelet",
)  # and then the traces at the well
WAVELET_REACH = 32  # samples
TIES = Finding(
    "well_ties",
    "{well} ties at trace {trace}, from {start:.4g} to {end:.4g} {unit}, with a correlation of {correlation:.2f}; "
    "a wrong well would do as well with a probability of {chance:.0e}",
    NOTE,
)
NO_TIE = Finding(
    "no_tie",
    "{well} does not tie at trace {trace}: its correlation is {correlation:.2f}, which a wrong well would reach with a "
    "probability of {chance:.2g}; check its place and its checkshots, or tie a part of it with tmin= and tmax=",
)
TIED = Finding(
    "tied",
    "the section had {polarity} polarity, a rotation of {rotation:.0f}° ± {rotation_error:.0f}° and a spectral slope "
    "of {slope:.2f} ± {slope_error:.2f}, with a delay of {shift:.3g} ± {shift_error:.2g} {unit}",
    NOTE,
)
NOT_TIED = Finding("not_tied", f"no well ties; the data is {LEFT_UNCHANGED}, and has no impedance")
NO_TIMES = Finding(
    "no_checkshots", "without checkshots the logs were moved to the section, and its times are kept", NOTE
)
WELLS_DIFFER = Finding(
    "wells_differ", "the wells differ by up to {rotation:.0f}° in rotation and {shift:.2g} {unit} in shift", NOTE
)
MOST_DIFFERENCE = 45  # degrees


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
    window: Array
    match: Match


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


def tie_line(line: Line, settings: TieSettings, work: Work) -> Line:
    """`ESTIMATES` has the names of the estimates. The panel has the `PANEL_ROWS` of each well, for the report."""
    work.begin("tie", line)
    line.require_sample_interval()
    require_positive("maxshift", settings.maxshift)
    line.samples.keep(work.scratch)
    sites = [_site(line, well, place, settings) for well, place in zip(settings.wells, settings.places, strict=True)]
    tied = [site for site in sites if site.match.ties]
    near = [site.traces * site.window * _logged(site, site.match.shift) for site in tied or sites]
    correction = Correction(Band.of(np.vstack(near), fast_length(2 * line.time.n + 2 * WAVELET_REACH)))
    moves = {id(site): site.match.shift for site in sites}  # of each log, to the times of the output
    work.note(_finding_of(site, line.time) for site in sites)
    if tied:
        matches = combined([site.match for site in tied])
        shifts = [each.shift for each, site in zip(matches, tied, strict=True) if site.well.checkshots is not None]
        correction = Correction(correction.band, float(np.mean(shifts or 0)), matches[0].rotation, matches[0].slope)
        moves |= {id(site): each.shift for each, site in zip(matches, tied, strict=True)}
        work.note(_findings_of(correction, matches[0].errors, tied, shifts, line.time))
    else:
        work.note([NOT_TIED])
    for block in line.samples.trace_blocks():
        work["output"].write(correction(real_gather("the data", block)) if tied else block)

    # Each log goes to the times of the output, and its reflectivity gets the output's band and size.
    synthetics = [_synthetic(site, moves[id(site)] - correction.shift, correction) for site in sites]
    _write_panels(sites, synthetics, correction, line.time, work)
    if work["impedance"]:
        work["impedance"].set_quantity("Acoustic impedance", "kg/m2/s")
        used = [each for each, site in zip(synthetics, sites, strict=True) if site.match.ties]
        zeros = (0 * block for block in line.samples.trace_blocks())
        for block in _impedance(line, tied, used, correction) if tied else zeros:
            work["impedance"].write(block)
    return work.finished(line)


def _site(line: Line, well: Well, place: int, settings: TieSettings) -> Site:
    time, channel = line.time, place % line.channels
    logs = in_time(well, time.o / time.second, time.d / time.second)
    rows = slice(max(channel - NEIGHBOURS, 0), min(channel + NEIGHBOURS + 1, line.channels))
    traces = real_gather("the data", line.samples.traces(rows, place // line.channels)).astype(float)
    traces = np.pad(traces, ((NEIGHBOURS + rows.start - channel, NEIGHBOURS + channel + 1 - rows.stop), (0, 0)))
    if well.survey is not None and line.places is not None and line.places.is_placed.flat[place]:
        traces[NEIGHBOURS] = _along_the_hole(line, place, logs)
    window = live_samples(traces)[NEIGHBOURS] * 1.0
    window *= (time.values >= _given(settings.tmin, -np.inf)) & (time.values <= _given(settings.tmax, np.inf))
    reach = _given(settings.maxshift, np.inf if well.checkshots is None else 0.1 * time.second) / time.d
    if (found := match(traces[NEIGHBOURS], window, logs, reach)) is None:
        start, end = time.o + time.d * (logs.first + np.flatnonzero(logs.measured)[[0, -1]])
        raise InputError(
            f"the sonic of {well.name} runs from {start:.4g} to {end:.4g} {time.unit or 's'}, and trace {place + 1} "
            "has too few live samples there; check the well's place, its checkshots, tmin= and tmax="
        )
    return Site(well, place, logs, traces, window, found)


def _given(value: float | None, default: float) -> float:
    return default if value is None else value


def _along_the_hole(line: Line, place: int, logs: TimedLogs) -> Array:
    """Each sample comes from the trace that is nearest to the hole at that time."""
    assert line.places is not None
    points, samples = line.places.midpoint.reshape(-1, 2) / (line.places.metre or 1), np.arange(line.time.n)
    hole = points[place] + logs.east_north[(samples - logs.first).clip(0, len(logs.east_north) - 1)]
    near = np.flatnonzero(np.hypot(*(points - points[place]).T) <= 2 * np.hypot(*logs.east_north.T).max())
    nearest = near[[np.hypot(*(points[near] - each).T).argmin() for each in hole]]
    return np.sum(
        [line.samples.traces(slice(i, i + 1))[0] * (nearest == i) for i in np.unique(nearest).tolist()], axis=0
    )


def _logged(site: Site, move: float) -> Array:
    """On the section's samples, the weight of the well's logs once they have been moved."""
    return placed(site.logs.measured, site.logs.first + move, len(site.window))


def _finding_of(site: Site, time: Axis) -> Finding:
    times = time.values[site.window * _logged(site, site.match.shift) > 0]
    values = {"well": site.well.name, "trace": site.place + 1, "start": times[0], "end": times[-1]}
    finding = TIES if site.match.ties else NO_TIE
    return finding.of(
        **values, unit=time.unit or "s", correlation=site.match.correlation, chance=max(site.match.chance, 1e-99)
    )


def _findings_of(
    correction: Correction, errors: Array, tied: list[Site], shifts: list[float], time: Axis
) -> Iterator[Finding]:
    scale, unit = (1e3 * time.d, "ms") if time.second == 1 else (time.d, time.unit)
    degrees = np.degrees(correction.rotation)
    yield TIED.of(
        polarity="reversed" if abs(degrees) > 90 else "normal",
        rotation=(degrees + 90) % 180 - 90,
        rotation_error=np.degrees(errors[1]),
        slope=correction.slope,
        slope_error=errors[2],
        shift=round(correction.shift * scale, 1) + 0.0,
        shift_error=errors[0] * scale if shifts else 0.0,
        unit=unit,
        has_time=bool(shifts),
    )
    if not shifts:
        yield NO_TIMES
    if len(tied) > 1:
        turns = np.angle(
            np.exp(1j * (np.array([site.match.rotation for site in tied]) - correction.rotation)), deg=True
        )
        differ = WELLS_DIFFER.of(rotation=np.ptp(turns), shift=np.ptp(shifts or 0) * scale, unit=unit)
        yield replace(differ, severity=WARNING) if np.ptp(turns) > MOST_DIFFERENCE else differ


@dataclass(frozen=True)
class Synthetic:
    """A well's logs at the times of the output."""

    trace: Array  # what the tied section should be at the well
    scale: float  # of that section over the reflectivity, in mid-band
    velocity: Array
    density: Array
    is_logged: Array
    has_density: Array


def _synthetic(site: Site, move: float, correction: Correction) -> Synthetic:
    """It has the smooth spectrum of the tied trace. A fit by least squares would shrink it by the correlation."""
    logs, samples, band = site.logs, len(site.window), correction.band
    weights, size = _logged(site, move), 2 * len(band.cycles) - 2
    reflectivity = placed(logs.reflectivity, logs.first + round(move), samples)
    pair = (
        np.array([correction(site.traces)[NEIGHBOURS], reflectivity])
        * weights
        * placed(site.window, -correction.shift, samples)
    )
    recorded, earth = (peak(each) * np.sqrt(Band.of(each, size).spectrum) for each in pair)
    trace = _filtered(reflectivity, recorded / earth * np.exp(-2j * np.pi * band.cycles * (move - round(move))))
    places = np.arange(samples) - logs.first - move
    velocity, density, has_density = (
        np.interp(places, np.arange(len(x)), x) for x in (logs.velocity, logs.density, logs.has_density)
    )
    return Synthetic(
        trace,
        float(np.average(recorded / earth, weights=band.share**4)),
        velocity,
        density,
        weights > 0,
        has_density > 0.5,
    )


def _write_panels(
    sites: list[Site], synthetics: list[Synthetic], correction: Correction, time: Axis, work: Work
) -> None:
    """In the panel, the rows of the correlation and of the wavelet have their zero lag in the middle."""
    wells, lags = Axis(len(sites), 1, 1, "Well"), np.arange(time.n) - time.n // 2
    band = correction.band.share * ramp(correction.band.cycles / correction.band.quantile(0.05))
    wavelet = fft.irfft(band / correction.spectrum) * np.median([each.scale for each in synthetics])
    reach = WAVELET_REACH + round(abs(correction.shift))
    work["wavelet"].set_axes([replace(time, n=2 * reach + 1, o=-reach * time.d)])
    work["wavelet"].write(wavelet[np.arange(-reach, reach + 1)])
    work["synthetic"].set_axes([time, wells])
    work["panel"].set_axes([time, Axis(len(PANEL_ROWS) + 2 * NEIGHBOURS + 1, 1, 1, "Track"), wells])
    for site, each in zip(sites, synthetics, strict=True):
        shifts = site.match.shifts - (0 if np.ptp(site.match.shifts) < time.n / 2 else site.match.shift)
        scan = np.interp(lags, shifts, np.abs(site.match.scan), 0, 0)
        logs = np.array([each.velocity, each.density * each.has_density, each.velocity * each.density]) * each.is_logged
        work["synthetic"].write(each.trace)
        work["panel"].write(np.vstack([logs, each.trace, scan, wavelet[lags], correction(site.traces)]))


def _impedance(line: Line, sites: list[Site], synthetics: list[Synthetic], correction: Correction) -> Iterator[Array]:
    """In blocks of traces. Several wells count by the inverse square of their distance in traces."""
    samples, channels, band = np.arange(line.time.n), line.channels, correction.band
    knots, scale = impedance.knots(len(samples)), float(np.median([each.scale for each in synthetics])) or 1.0
    trends = [impedance.low_frequencies(np.log(each.velocity * each.density), band) for each in synthetics]
    blocks, places = row_blocks((channels, len(samples))), [divmod(site.place, channels) for site in sites]

    def in_band(rows: slice, gather: int) -> Array:
        return impedance.integrated(correction(line.samples.traces(rows, gather).astype(float)) / scale, band)

    # In a cube, each well is first carried along its crossline, and from there along every inline.
    starts = []
    for own_gather, channel in places:
        crossline = np.vstack([in_band(slice(channel, channel + 1), gather) for gather in range(line.count)])
        starts.append(impedance.carried(impedance.delays_between(crossline), own_gather, 0 * knots, knots))
    for gather in range(line.count):
        overlapping = (slice(max(rows.start - 1, 0), rows.stop) for rows in blocks)
        delays = np.vstack([impedance.delays_between(in_band(rows, gather)) for rows in overlapping])
        totals = [
            impedance.carried(delays, x[1], start[gather], knots) for x, start in zip(places, starts, strict=True)
        ]
        weights = np.array([1 / ((gather - x[0]) ** 2 + (np.arange(channels) - x[1]) ** 2 + 1e-3) for x in places])
        for rows in blocks:
            logs = in_band(rows, gather)
            for trend, total, shares in zip(trends, totals, weights / weights.sum(axis=0), strict=True):
                low = [np.interp(samples - np.interp(samples, knots, each), samples, trend) for each in total[rows]]
                logs += shares[rows, None] * low
            yield np.exp(logs.clip(0, 25))
