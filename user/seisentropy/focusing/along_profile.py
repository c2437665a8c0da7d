"""The parameters that each trace of a single-channel profile has for itself: its heave, and its bubble's period."""

from dataclasses import replace

import numpy as np

from seisentropy.bias import is_envelope
from seisentropy.checks import Array
from seisentropy.focusing.bubble_period import with_one_bubble
from seisentropy.focusing.settings import FocusSettings
from seisentropy.geometry.spreads import Spread
from seisentropy.waves import heave
from seisentropy.waves.recording_delays import misplaced_pings, overlapping_groups, shifted
from seisentropy.waves.sampling import SECTION_FILL, Sampling

NOT_A_PROFILE = "the offset changes from trace to trace, and this is for a single channel; left unchanged"
NO_SEAFLOOR = "no seafloor could be followed from trace to trace; left unchanged"
NO_SWELL = "no multiple or beds were found, and no swell stands out in the seafloor; left unchanged (period= forces it)"
ONLY_HEADERS = "no swell was found, so only the delays that the headers give were taken out"
NO_PHASE = "an envelope does not show the bubble's phase; left unchanged"
DOUBTS = {
    heave.BEDS: "no multiple was found, so relief as short as the swell was flattened too, if the beds drape it",
    heave.WAVELENGTH: "no multiple or beds were found, so only the wavelength tells heave from relief; "
    "sand waves as short as the swell were flattened too",
}


def focused_traces(traces: Array, spread: Spread, settings: FocusSettings) -> tuple[Array, Array, tuple[str, ...]]:
    """The output, the pick for each trace, and the notes."""
    picks = np.full(len(traces), float(settings.what == "bubble"))
    if spread.offset is not None and np.ptp(spread.offset) > 0:
        return traces, picks, (NOT_A_PROFILE,)
    starts = np.zeros(len(traces)) if spread.delays is None else spread.delays * settings.second / settings.dt
    shifts = np.rint(starts - starts.min()).astype(int)
    common = shifted(spread.seismic(traces), shifts, traces.shape[1] + int(shifts.max()))
    output, notes, groups = np.zeros_like(common), dict[str, None](), overlapping_groups(common)
    for rows, window in groups:
        own, offset = (
            common[:, window] * rows[:, None],
            float(np.abs(0 if spread.offset is None else spread.offset).max()),
        )
        first = settings.start + round(starts.min()) + window.start
        if first > own.shape[1]:  # the record holds no multiple, so its true time would only cost memory
            first, offset = own.shape[1], 0.0
        part = replace(settings, t0=first * settings.dt)
        done, found, note = (_bubble if settings.what == "bubble" else _heave)(own, offset, spread, part)
        output[rows, window], picks[rows] = done[rows], found[rows]
        notes |= dict.fromkeys(filter(None, [note]))
    output = spread.with_auxiliary(shifted(output, -shifts, traces.shape[1]), traces)
    return output, picks, tuple(notes) if groups else (NO_SEAFLOOR,)


def _bubble(traces: Array, offset: float, spread: Spread, settings: FocusSettings) -> tuple[Array, Array, str | None]:
    if is_envelope(traces):
        return traces, np.ones(len(traces)), NO_PHASE
    sampling = Sampling(traces, settings, fill=SECTION_FILL)
    output, ratios = with_one_bubble(sampling.traces, offset / sampling.step)
    return traces + sampling.restored(output - sampling.traces) * (traces != 0), ratios, None


def _heave(traces: Array, offset: float, spread: Spread, settings: FocusSettings) -> tuple[Array, Array, str | None]:
    """What the headers tell is taken out first: the depth of a towed fish, and a delay word that came too early."""
    known = misplaced_pings(traces) - (0 if spread.sinking is None else spread.sinking / settings.step(1))
    # The multiple is sought at twice the seafloor's time, which holds only for a source and receiver at the surface.
    gun, cable, _ = spread.depths
    submerged = min((gun or cable) + (cable or gun), traces.shape[1] * settings.step(1))
    at_surface = replace(settings, t0=settings.t0 + submerged / settings.water_velocity)
    sampling = Sampling(heave.delayed(traces, -known), at_surface, 1 if is_envelope(traces) else None, SECTION_FILL)
    found = heave.find_heave(sampling.traces, offset / sampling.step, settings.period)
    if found.evidence == heave.NO_SEAFLOOR:
        note = NO_SEAFLOOR
    elif settings.period:
        note = None
    elif found.delays.any():
        note = DOUBTS.get(found.evidence)
    else:
        note = NO_SWELL if found.evidence == heave.WAVELENGTH else None
    if note and known.any() and not found.delays.any():
        note = ONLY_HEADERS
    delays = known + found.delays * sampling.thinning
    return heave.delayed(traces, -delays), delays * settings.dt, note
