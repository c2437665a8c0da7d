"""The step that ties a line or a cube to its wells. Start at `tie_line`.

Only the traces at the wells are read for the tie. One filter is then applied to all the traces, a block at a time.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, real_gather, require_positive
from seisentropy.core.deferred import fft
from seisentropy.core.findings import LEFT_UNCHANGED, NOTE, WARNING, Finding
from seisentropy.core.line import Line, Work
from seisentropy.core.signals import fast_length, ramp
from seisentropy.wells.impedance import impedance_of
from seisentropy.wells.matching import Band
from seisentropy.wells.site import NEIGHBOURS, Correction, Site, Synthetic, TieSettings, site_of

ESTIMATES = ("synthetic", "wavelet", "impedance", "panel")
# The velocity, the density, the impedance, the synthetic, the correlation, the wavelet, and the traces at the well.
PANEL_ROWS = 6 + 2 * NEIGHBOURS + 1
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
NO_TIMES = Finding("no_checkshots", "without checkshots the section keeps its own times", NOTE)
WELLS_DIFFER = Finding(
    "wells_differ", "the wells differ by up to {rotation:.0f}° in rotation and {shift:.2g} {unit} in shift", NOTE
)
MOST_DIFFERENCE = 45  # degrees


def tie_line(line: Line, settings: TieSettings, work: Work) -> Line:
    """`ESTIMATES` has the names of the estimates. The panel has the `PANEL_ROWS` of each well, for the report."""
    work.begin("tie", line)
    line.require_sample_interval()
    require_positive("maxshift", settings.maxshift)
    line.samples.keep(work.scratch)
    sites = [site_of(line, well, place, settings) for well, place in zip(settings.wells, settings.places, strict=True)]
    work.note(_finding_of(site, line.time) for site in sites)
    tied = [site for site in sites if site.match.ties]
    near = np.vstack([site.traces * site.weights for site in tied or sites])
    correction = Correction(Band.of(near, fast_length(2 * line.time.n + 2 * WAVELET_REACH)))
    if tied:
        correction = _from_the_wells(correction, tied, line.time, work)
    else:
        work.note([NOT_TIED])
    for block in line.samples.trace_blocks():
        work["output"].write(correction(real_gather("the data", block)) if tied else block)

    synthetics = [Synthetic.of(site, correction) for site in sites]
    _write_panels(sites, synthetics, correction, line.time, work)
    if work["impedance"]:
        work["impedance"].set_quantity("Acoustic impedance", "kg/m2/s")
        used = [each for each, site in zip(synthetics, sites, strict=True) if site.match.ties]
        for block in impedance_of(line, used, correction) if tied else map(np.zeros_like, line.samples.trace_blocks()):
            work["impedance"].write(block)
    return work.finished(line)


def _finding_of(site: Site, time: Axis) -> Finding:
    start, end = time.values[site.weights > 0][[0, -1]]
    where = {"well": site.well.name, "trace": site.place + 1, "start": start, "end": end, "unit": time.unit or "s"}
    finding = TIES if site.match.ties else NO_TIE
    return finding.of(**where, correlation=site.match.correlation, chance=max(site.match.chance, 1e-99))


def _from_the_wells(correction: Correction, tied: list[Site], time: Axis, work: Work) -> Correction:
    """Every well has its own error of time, so its shift is the one that suits it best under the common rotation."""
    matches, errors = [site.match for site in tied], np.array([site.match.errors for site in tied]).T
    rotation = float(np.angle(errors[1] ** -2 @ np.exp(1j * np.array([each.rotation for each in matches]))))
    turns = np.angle([np.exp(1j * (each.rotation - rotation)) for each in matches])
    slope, slope_error = _mean_and_error([each.slope for each in matches], errors[2])
    has_times = np.array([site.well.checkshots is not None for site in tied])
    shifts = np.array([each.shifts[(each.scan * np.exp(-1j * rotation)).real.argmax()] for each in matches])[has_times]
    shift, shift_error = _mean_and_error(shifts, errors[0, has_times]) if len(shifts) else (0.0, 0.0)

    scale, unit = (1e3 * time.d, "ms") if time.second == 1 else (time.d, time.unit)
    found = TIED.of(
        polarity="reversed" if abs(rotation) > np.pi / 2 else "normal",
        rotation=(np.degrees(rotation) + 90) % 180 - 90,
        rotation_error=np.degrees(_mean_and_error(turns, errors[1])[1]),
        slope=slope,
        slope_error=slope_error,
        has_time=len(shifts) > 0,
        shift=round(shift * scale, 1) + 0.0,
        shift_error=shift_error * scale,
        unit=unit,
    )
    work.note([found])
    if not len(shifts):
        work.note([NO_TIMES])
    if len(tied) > 1:
        apart = np.degrees(np.ptp(turns))
        differ = WELLS_DIFFER.of(rotation=apart, shift=np.ptp(np.r_[shift, shifts]) * scale, unit=unit)
        work.note([replace(differ, severity=WARNING if apart > MOST_DIFFERENCE else NOTE)])
    return replace(correction, shift=shift, rotation=rotation, slope=slope)


def _mean_and_error(values: ArrayLike, errors: Array) -> tuple[float, float]:
    """Where the wells disagree by more than their errors allow, the disagreement is the error."""
    variance = max(1 / np.sum(errors**-2), np.var(np.array(values)) / max(len(errors) - 1, 1))
    return float(np.average(np.array(values), weights=errors**-2)), float(np.sqrt(variance))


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
    work["panel"].set_axes([time, Axis(PANEL_ROWS, 1, 1, "Track"), wells])
    for site, each in zip(sites, synthetics, strict=True):
        shifts = site.match.shifts - (0 if np.ptp(site.match.shifts) < time.n / 2 else site.match.shift)
        scan = np.interp(lags, shifts, np.abs(site.match.scan), 0, 0)
        work["synthetic"].write(each.trace)
        work["panel"].write(np.vstack([each.logs, each.trace, scan, wavelet[lags], correction(site.traces)]))
