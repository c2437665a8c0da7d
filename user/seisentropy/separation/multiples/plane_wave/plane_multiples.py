"""Multiple removal by plane waves, from the recorded gather to the result in the user's units."""

from collections import Counter

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.mutes import live_samples
from seisentropy.separation.multiples.multiples_summary import entropy_below, notes_of, source_wavelet, waveform_of
from seisentropy.separation.multiples.noah_settings import Demultiple, NoahSettings
from seisentropy.separation.multiples.plane_wave.section_multiples import section_multiples
from seisentropy.separation.multiples.plane_wave.shot_multiples import shot_multiples
from seisentropy.separation.multiples.plane_wave.subtraction import Removal
from seisentropy.signals import fast_length
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.shot import TOO_FEW_TRACES, sides_of

MOST_GROWTH = 1.1
UNSTABLE = "subtracting the prediction would add energy, so the data does not fit the model"
MOST_LAGS = 400  # of F, after thinning


def by_plane_waves(recorded: Array, offsets: Array, floors: Array | None, settings: NoahSettings) -> Demultiple:
    sampling = Sampling(recorded, settings)
    removals = _removals(sampling, offsets, None if floors is None else floors / sampling.interval, settings)
    removals = [_checked(removal, sampling.traces) for removal in removals]
    multiples, seafloor, remarks = np.zeros_like(sampling.traces), np.zeros(len(recorded)), Counter[str]()
    for removal in removals:
        seafloor[removal.rows] = 0 if removal.arrivals is None else removal.arrivals * sampling.interval
        if removal.multiples is None:
            remarks[f"{removal.reason}; left unchanged"] += len(removal.rows)
        else:
            multiples[removal.rows] = removal.multiples
    # Resampling would smear the multiples a little above their onset.
    times, changed = settings.t0 + settings.dt * np.arange(recorded.shape[1]), multiples != 0
    below = changed.any(axis=1, keepdims=True) & (times >= sampling.interval * changed.argmax(axis=1)[:, None])
    output = (recorded - sampling.restored(multiples) * (below & live_samples(recorded))).astype(recorded.dtype)

    fits = [removal.fit for removal in removals if removal.fit]
    size = fast_length(1.5 * sampling.traces.shape[1] + 4 * len(settings.wavelet_lags) / sampling.thinning)
    inverse = source = np.zeros(size // 2 + 1, complex)
    series = np.zeros(recorded.shape)
    if fits:
        best = max((fit.source for fit in fits), key=lambda found: found.evidence)
        frequencies, unit = 2 * np.pi * fft.rfftfreq(size), sampling.scale * sampling.step
        inverse, source = best.in_band(frequencies) / unit, best.source(frequencies) * unit
        primaries = fft.irfft(fft.rfft(sampling.traces - multiples, size) * (inverse * unit))
        series = sampling.restored(primaries[:, : multiples.shape[1]]) / unit
    converged = all(fit.converged for fit in fits)
    notes = notes_of(remarks, len(recorded), converged, settings)
    if unused := settings.for_traces_only:
        notes += (f"{', '.join(f'{name}=' for name in unused)} had no effect; that needs domain=trace",)
    before, after = (entropy_below(x * times / sampling.scale, below) for x in (recorded, output))
    return Demultiple(
        output=output,
        multiples=recorded - output,
        series=series,
        filter=waveform_of(inverse, settings.plane_lags, sampling.thinning),
        seafloor=seafloor,
        entropy=np.array([before, after, np.nan]),
        iterations=max((fit.iterations for fit in fits), default=0),
        converged=converged,
        notes=notes,
        wavelet=source_wavelet(source, settings, sampling.thinning),
    )


def _checked(removal: Removal, traces: Array) -> Removal:
    if removal.multiples is None:
        return removal
    own, times = traces[removal.rows], np.arange(traces.shape[1])
    before, after = (np.linalg.norm(x * times) for x in (own, own - removal.multiples))
    return removal if after <= MOST_GROWTH * before else Removal(removal.rows, UNSTABLE, removal.arrivals)


def _removals(sampling: Sampling, offsets: Array, floors: Array | None, settings: NoahSettings) -> list[Removal]:
    first, last = (round(lag / sampling.thinning) for lag in (settings.plane_lags[0], settings.plane_lags[-1]))
    lags = np.arange(max(first, -MOST_LAGS // 4), min(last, 3 * MOST_LAGS // 4) + 1)
    if np.ptp(offsets) == 0:
        return section_multiples(sampling, float(offsets[0]), floors, settings, lags)
    sides = sides_of(sampling, offsets, floors)
    live = np.flatnonzero(sampling.traces.any(axis=1))
    return [shot_multiples(side, settings, lags) for side in sides] or [Removal(live, TOO_FEW_TRACES)]
