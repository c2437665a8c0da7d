"""The parameters that each trace of a single-channel profile has for itself: its heave, and its bubble's period.

`marine.heave` finds the heave. Here it is added to the delays that the headers give, and taken out of the traces.

A sparker's bubble changes its period by several percent from shot to shot. The seafloor's reflection shows each shot's
wavelet, which is the neighbours' wavelet stretched from its first pulse on. `with_one_bubble` finds that stretch. The
filter that undoes it is kept only if it also makes the beds below more alike, which it has not seen.
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.findings import Finding
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.resampling import delayed, sample_at, shifted
from seisentropy.core.signals import fast_length, power, ramp, summits, triangle, unit_rows
from seisentropy.core.traces import is_envelope
from seisentropy.focusing.settings import Focus, FocusSettings
from seisentropy.marine import heave
from seisentropy.marine.acquisition import SECTION_FILL, Sampling
from seisentropy.marine.heave import misplaced_pings, on_one_time_axis, overlapping_groups
from seisentropy.marine.seafloor import PILOT_TRACES, WAVELET_PERIODS, Horizon, Pings, can_be_tracked

NOT_A_PROFILE = Finding(
    "not_a_profile", "the offset changes from trace to trace, and this is for a single channel; left unchanged"
)
NO_SEAFLOOR = Finding("no_seafloor", "no seafloor could be followed from trace to trace; left unchanged")
NO_SWELL = Finding(
    "no_swell",
    "no multiple or beds were found, and no swell stands out in the seafloor; left unchanged (period= forces it)",
)
ONLY_HEADERS = Finding(
    "heave_from_headers", "no swell was found, so only the delays that the headers give were taken out"
)
NO_PHASE = Finding("envelope", "an envelope does not show the bubble's phase; left unchanged")
ONLY_BEDS = Finding(
    "heave_unconfirmed",
    "no multiple was found, so relief as short as the swell was flattened too, if the beds drape it",
)
ONLY_WAVELENGTH = Finding(
    "heave_unconfirmed",
    "no multiple or beds were found, so only the wavelength tells heave from relief; "
    "sand waves as short as the swell were flattened too",
)
# The corrected traces, the pick for each, and any doubt.
_Corrected: TypeAlias = tuple[Array, Array, Finding | None]


def focused_profile(traces: Array, spread: Spread, settings: FocusSettings) -> Focus:
    """The traces are put on one time axis, and each group whose windows of time overlap is taken by itself."""
    correct, unchanged = (_bubble, 1.0) if settings.what == "bubble" else (_heave, 0.0)
    picks, no_scan = np.full(len(traces), unchanged), np.zeros(0)
    offsets = np.abs(0.0 if spread.offset is None else spread.offset)
    if spread.offset is not None and np.ptp(spread.offset) > 0:
        return Focus(traces, picks, no_scan, no_scan, (NOT_A_PROFILE,), applied=False)
    shifts, t0 = on_one_time_axis(spread, settings)
    common = shifted(spread.seismic(traces), shifts, traces.shape[1] + int(shifts.max()))
    output, doubts = np.zeros_like(common), []
    for rows, window in overlapping_groups(common):
        own, first, offset = common[:, window] * rows[:, None], round(t0 / settings.dt) + window.start, offsets.max()
        if first > own.shape[1]:  # the record holds no multiple, so its true time would only cost memory
            first, offset = own.shape[1], 0.0
        done, found, doubt = correct(own, float(offset), spread, replace(settings, t0=first * settings.dt))
        output[rows, window], picks[rows] = done[rows], found[rows]
        doubts.append(doubt)
    output = spread.with_auxiliary(shifted(output, -shifts, traces.shape[1]), traces)
    findings = tuple(dict.fromkeys(filter(None, doubts or [NO_SEAFLOOR])))
    return Focus(output, picks, no_scan, no_scan, findings, applied=bool(np.ptp(picks)))


def _bubble(traces: Array, offset: float, spread: Spread, settings: FocusSettings) -> _Corrected:
    if is_envelope(traces):
        return traces, np.ones(len(traces)), NO_PHASE
    sampling = Sampling(traces, settings, fill=SECTION_FILL)
    output, ratios = with_one_bubble(sampling.traces, offset / sampling.step)
    return traces + sampling.restored(output - sampling.traces) * (traces != 0), ratios, None


def _heave(traces: Array, offset: float, spread: Spread, settings: FocusSettings) -> _Corrected:
    """What the headers tell is taken out first: the depth of a towed fish, and a delay word that came too early."""
    known = misplaced_pings(traces) - (0 if spread.sinking is None else spread.sinking / settings.step(1))
    # The multiple is sought at twice the seafloor's time, which holds only for a source and receiver at the surface.
    gun, cable, _ = spread.depths
    submerged = min((gun or cable) + (cable or gun), traces.shape[1] * settings.step(1))
    at_surface = replace(settings, t0=settings.t0 + submerged / settings.water_velocity)
    sampling = Sampling(delayed(traces, -known), at_surface, 1 if is_envelope(traces) else None, SECTION_FILL)
    found = heave.find_heave(sampling.traces, offset / sampling.step, settings.period)
    if found.delays.any():
        doubts = {heave.BEDS: ONLY_BEDS, heave.WAVELENGTH: None if settings.period else ONLY_WAVELENGTH}
    else:
        doubts = {heave.NO_SEAFLOOR: NO_SEAFLOOR, heave.WAVELENGTH: None if settings.period else NO_SWELL}
    if (doubt := doubts.get(found.evidence)) and known.any() and not found.delays.any():
        doubt = ONLY_HEADERS
    delays = known + found.delays * sampling.thinning
    return delayed(traces, -delays), delays * settings.dt, doubt


# Of the bubble's period over the usual one.
RATIOS = np.linspace(0.75, 1.25, 41)
# Share of the wavelet's smoothed power, which keeps the filter finite in the bubble's notches.
DAMPING = 0.01
# Share of the difference between neighbouring traces that the filter must remove below the wavelet.
LEAST_GAIN = 0.05


def with_one_bubble(traces: Array, distance: float) -> tuple[Array, Array]:
    """The traces, which start at time zero, and the ratio of each one's period. All are 1 if nothing was done."""
    usual = np.ones(len(traces))
    if not can_be_tracked(traces) or not (pings := Pings(traces)).has_phase:
        return traces, usual
    if not (seafloor := pings.seafloor(distance)).is_mostly_found:
        return traces, usual
    lags = np.arange(-round(2 * pings.period), round(WAVELET_PERIODS * pings.period))
    taper = ramp((lags[-1] - lags) / (2 * pings.period)) * seafloor.found[:, None]
    wavelets, times = unit_rows(sample_at(traces, seafloor.times[:, None] + lags) * taper), np.arange(len(lags))
    after_pulse = times - triangle(wavelets.mean(axis=0) ** 2, pings.period / 2)[: round(3.5 * pings.period)].argmax()
    lever = after_pulse * ramp(2 * after_pulse / pings.period - 1)

    def stretched(waveforms: Array, ratios: Array) -> Array:
        """In time, about the first pulse, which keeps its shape."""
        return sample_at(waveforms, times + lever * (1 / ratios[:, None] - 1))

    ratios = usual
    for _ in range(3):  # each round sharpens the pilots, which the scatter of the bubbles blurs
        pilots = _among_neighbours(stretched(wavelets, 1 / ratios))
        likeness = np.transpose([np.vecdot(unit_rows(stretched(pilots, usual * each)), wavelets) for each in RATIOS])
        ratios = np.interp(summits(likeness)[0], np.arange(len(RATIOS)), RATIOS)
        ratios /= _among_neighbours(ratios * seafloor.found) / (_among_neighbours(1.0 * seafloor.found) + 1e-9) + 1e-9
        ratios = np.where(seafloor.found, ratios.clip(RATIOS[0], RATIOS[-1]), 1)

    size = fast_length(traces.shape[1] + 4 * len(lags))
    wanted, own = (fft.rfft(x, size) for x in (pilots, stretched(pilots, ratios)))
    floor = DAMPING * triangle(power(own), size / pings.period / 4).clip(0) + 1e-4 * power(own).max()
    filters = 1 + (wanted - own) * own.conj() / (power(own) + floor)
    output = (fft.irfft(fft.rfft(traces, size) * filters)[:, : traces.shape[1]] * (traces != 0)).astype(traces.dtype)
    before, after = (_unlikeness(x, seafloor, lags[-1], pings) for x in (traces, output))
    return (output, ratios) if after < (1 - LEAST_GAIN) * before else (traces, usual)


def _among_neighbours(values: Array) -> Array:
    return ndimage.gaussian_filter1d(values, PILOT_TRACES / 2, axis=0)


def _unlikeness(traces: Array, seafloor: Horizon, below: int, pings: Pings) -> float:
    """What each trace does not share with the next at their best lag, from this far below the seafloor."""
    times, rows = np.arange(traces.shape[1]), np.flatnonzero(seafloor.found)
    beds = traces[rows] * times * ramp((times - seafloor.times[rows, None] - below) / pings.period)
    spectra = fft.rfft(unit_rows(beds), fast_length(1.2 * len(times)))
    correlations = fft.irfft(spectra[1:] * spectra[:-1].conj(), 4 * spectra.shape[1] - 4) * 2
    return float(np.mean(1 - summits(fft.fftshift(correlations, axes=1))[1]))
