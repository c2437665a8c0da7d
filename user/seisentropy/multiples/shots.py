"""Remove the multiples of a shot or a near-trace section by its plane waves. Start at `by_plane_waves`."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.findings import LEFT_UNCHANGED, Finding
from seisentropy.core.signals import Waveform, fast_length, power, short_lags, summits
from seisentropy.core.traces import live_samples
from seisentropy.marine.acquisition import SECTION_FILL, Sampling
from seisentropy.marine.notch import cable_depth
from seisentropy.marine.plane_waves import ghost, whitened, whitener_of
from seisentropy.marine.seafloor import Seafloor, earliest_after
from seisentropy.marine.shot import TOO_FEW_TRACES, Side, sides_of
from seisentropy.multiples import inverse_source
from seisentropy.multiples.inverse_source import Guess, Removal, fit_inverse_source
from seisentropy.multiples.matching import Patches
from seisentropy.multiples.prediction import TUNING, ShotPrediction
from seisentropy.multiples.sections import section_multiples
from seisentropy.multiples.settings import (
    Demultiple,
    NoahSettings,
    entropy_below,
    findings_of,
    source_wavelet,
    waveform_of,
)

# Multiple removal by plane waves, from the recorded gather to the result in the user's units.

FOR_TRACES = Finding("ignored_option", "{names} had no effect; that needs domain=trace")
UNSTABLE = Finding("unstable", "subtracting the prediction would add energy, so the data does not fit the model")


@dataclass(frozen=True)
class _SourceInTime:
    """At the sampling and scale of the recorded data."""

    filter: Waveform  # F
    wavelet: Waveform  # 1 / F
    ghosted: Waveform
    series: Array  # the primaries under F


def by_plane_waves(recorded: Array, offsets: Array, seafloor_times: Array | None, settings: NoahSettings) -> Demultiple:
    sampling = Sampling(recorded, settings) if np.ptp(offsets) else Sampling(recorded, settings, fill=SECTION_FILL)
    return subtracted(recorded, sampling, _removals(sampling, offsets, seafloor_times, settings), settings)


def subtracted(recorded: Array, sampling: Sampling, removals: list[Removal], settings: NoahSettings) -> Demultiple:
    removals = [if_stable(removal, sampling.traces) for removal in removals]
    multiples, picks, remarks = np.zeros_like(sampling.traces), np.zeros(len(recorded)), Counter[Finding]()
    for removal in removals:
        if removal.seafloor_times is not None:
            picks[removal.rows] = removal.seafloor_times * sampling.interval
        if removal.reason:
            remarks[removal.reason.so(LEFT_UNCHANGED)] += len(removal.rows)
        else:
            multiples[removal.rows] = removal.multiples
    # Resampling would smear the multiples a little above their onset.
    times, changed = settings.t0 + settings.dt * np.arange(recorded.shape[1]), multiples != 0
    below = changed.any(axis=1, keepdims=True) & (times >= sampling.interval * changed.argmax(axis=1)[:, None])
    output = (recorded - sampling.restored(multiples) * (below & live_samples(recorded))).astype(recorded.dtype)

    fits = [removal.fit for removal in removals if removal.fit]
    source = _source_in_time(removals, sampling.traces - multiples, sampling, settings)
    converged = all(fit.converged for fit in fits)
    findings = findings_of(remarks, len(recorded), converged, settings)
    if unused := settings.for_traces_only:
        findings += (FOR_TRACES.of(names=", ".join(f"{name}=" for name in unused)),)
    before, after = (entropy_below(traces * times / sampling.scale, below) for traces in (recorded, output))
    return Demultiple(
        output=output,
        multiples=recorded - output,
        series=source.series,
        filter=source.filter,
        seafloor=picks,
        entropy=np.array([before, after, np.nan]),  # there is no layered model of plane waves
        iterations=max((fit.iterations for fit in fits), default=0),
        converged=converged,
        findings=findings,
        wavelet=source.wavelet,
        ghosted=source.ghosted,
    )


def lags_of_f(settings: NoahSettings, thinning: int) -> Array:
    first, last = (round(lag / thinning) for lag in (settings.plane_lags[0], settings.plane_lags[-1]))
    return np.arange(max(first, -TUNING.most_lags // 4), min(last, 3 * TUNING.most_lags // 4) + 1)


def _removals(
    sampling: Sampling, offsets: Array, seafloor_times: Array | None, settings: NoahSettings
) -> list[Removal]:
    in_samples = None if seafloor_times is None else seafloor_times / sampling.interval
    lags = lags_of_f(settings, sampling.thinning)
    if np.ptp(offsets) == 0:
        return section_multiples(sampling, float(offsets[0]), in_samples, settings, lags)
    removals = [shot_multiples(side, settings, lags) for side in sides_of(sampling, offsets, in_samples)]
    return removals or [Removal(np.flatnonzero(sampling.traces.any(axis=1)), TOO_FEW_TRACES)]


def if_stable(removal: Removal, traces: Array) -> Removal:
    if removal.multiples is None:
        return removal
    own, times = traces[removal.rows], np.arange(traces.shape[1])
    before, after = np.linalg.norm(own * times), np.linalg.norm((own - removal.multiples) * times)
    return removal if after <= TUNING.most_growth * before else Removal(removal.rows, UNSTABLE, removal.seafloor_times)


def _source_in_time(
    removals: list[Removal], primaries: Array, sampling: Sampling, settings: NoahSettings
) -> _SourceInTime:
    """From the side of the shot that has the best evidence. It is all zeros if there is none."""
    size = fast_length(1.5 * primaries.shape[1] + 4 * len(settings.wavelet_lags) / sampling.thinning)
    inverse = source = ghosted = np.zeros(size // 2 + 1, complex)
    series = np.zeros((len(primaries), sampling.recorded_samples))
    if found := [(removal.fit.inverse_source, removal.depths) for removal in removals if removal.fit]:
        best, depths = max(found, key=lambda pair: pair[0].evidence)
        frequencies, unit = 2 * np.pi * fft.rfftfreq(size), sampling.scale * sampling.step
        inverse, source = best.in_band(frequencies) / unit, best.source(frequencies) * unit
        ghosted = source * np.prod([ghost(frequencies + 0j, depth) for depth in depths], axis=0)
        filtered = fft.irfft(fft.rfft(primaries, size) * (inverse * unit))
        series = sampling.restored(filtered[:, : primaries.shape[1]]) / unit
    return _SourceInTime(
        waveform_of(inverse, settings.plane_lags, sampling.thinning),
        source_wavelet(source, settings, sampling.thinning),
        source_wavelet(ghosted, settings, sampling.thinning),
        series,
    )


# The surface multiples on one side of a marine shot.

NO_SEAFLOOR = Finding(
    "no_seafloor",
    "no first arrival has the moveout of a seafloor, as on land; "
    "at sea, check the offsets and velocity=, or give seafloor_time=",
)
NOT_FLAT = inverse_source.NO_MULTIPLES.so("domain=line follows any seafloor")


class _Window:
    """Some channels of a side, whitened, down to some time. All the good ones predict those of every `step`th."""

    def __init__(self, side: Side, whitener: Waveform, cable: float, rows: Array, samples: int, step: int = 1) -> None:
        self.whitener, self.gun, self.cable = whitener, side.tow.gun, cable
        good, targets = rows[side.good_channels[rows]], rows[::step]
        self.signal, self.distances = whitened(side.signal[good, :samples], whitener), side.distances[good]
        self.targets = side.distances[targets]
        self.recording = inverse_source.recording_of(
            whitened(side.reflections[targets, :samples], whitener),
            side.good_channels[targets, None] & (side.traces[targets, :samples] != 0),
            side.seafloor.multiple(self.targets),
            Patches(self.targets, self.targets**2, samples),
        )

    def prediction(self, seafloor: Seafloor) -> ShotPrediction:
        return ShotPrediction(
            self.signal, self.distances, self.targets, seafloor, self.whitener, gun=self.gun, cable=self.cable
        )


def shot_multiples(side: Side, settings: NoahSettings, lags: Array, may_dip: bool = True) -> Removal:
    """Find the seafloor's dip, fit F with these lags, and predict and match the multiples of all the channels."""
    if not side.has_seafloor:
        return Removal(side.rows, NO_SEAFLOOR)
    good, samples = side.good_channels, side.traces.shape[1]
    seafloor_times, first_multiples = side.seafloor.primary(side.distances), side.seafloor.multiple(side.distances)
    if inverse_source.ends_too_soon(first_multiples[good], samples):
        return Removal(side.rows, inverse_source.SHORT_RECORD, seafloor_times)
    whitener, cable = whitener_of(side.reflections[good], seafloor_times[good], side.tow), cable_depth(side)[0]

    # F is fitted where flat layers hold best, on near offsets and early times, which is quicker too.
    early = inverse_source.design_samples(float(first_multiples[good].min()), side.tow, samples)
    near = side.nearest(min(early, side.tow.samples(TUNING.design_seconds)) / 2)
    step = inverse_source.design_step(len(near))
    past_first_multiple = min(early, int(first_multiples[near[-1]] + TUNING.seafloor_zone) // 64 * 64 + 64)
    flat = dipping = side.seafloor.tilted(0.0, side.distances[near[0]])
    if may_dip:
        dipping = _with_best_dip(side.seafloor, _Window(side, whitener, cable, near, past_first_multiple, step))
    design = _Window(side, whitener, cable, near, early, step)
    guesses = [Guess.spiking(whitener, lags), Guess.direct(side.direct_wave.signature)]
    fits = {
        each: fit_inverse_source(design.prediction(each), design.recording, guesses, settings.niter, settings.tolerance)
        for each in dict.fromkeys([dipping, flat])
    }
    if not (fits := {seafloor: fit for seafloor, fit in fits.items() if fit.significant}):
        return Removal(
            side.rows, inverse_source.NO_MULTIPLES if settings.domain == "line" else NOT_FLAT, seafloor_times
        )

    whole = _Window(side, whitener, cable, np.arange(len(side.rows)), samples)
    # A mute that cut through the multiples would leave a step, whose low frequencies the next programs would raise.
    onsets = earliest_after(first_multiples, side.distances)
    found = {
        each: inverse_source.matched_multiples(
            whole.prediction(each), whole.recording, fit.inverse_source, whitener, onsets
        )
        for each, fit in fits.items()
    }
    best = next(iter(found))
    if len(found) > 1:  # a primary that crosses the first multiple can pass for a dip, so the whole shot must agree
        with_dip, without = whole.recording.falls(*(whitened(each.matched, whitener) for each in found.values())).sum(1)
        best = dipping if with_dip > TUNING.least_dip_fall * without else flat
    matched, unmatched = (each * side.gains[:, None] for each in found[best])
    return Removal(side.rows, None, seafloor_times, matched, fits[best], (side.tow.gun, cable), unmatched)


def _with_best_dip(picked: Seafloor, window: _Window) -> Seafloor:
    """Errors in velocity and time zero pass for dip in the first breaks. The first multiple has to bear it out."""
    traces, counted, nearest = window.recording.traces, window.recording.counted, window.distances[0]
    first_multiple = counted & (np.cumsum(counted, axis=1) < TUNING.seafloor_zone)
    spacing = TUNING.dip_step / window.distances[-1]
    low, high = min(0, picked.dip) - TUNING.dip_margin / 3, max(0, picked.dip + TUNING.dip_margin)
    dips = spacing * np.arange(np.floor(low / spacing), np.floor(high / spacing) + 2)
    predictions = (window.prediction(picked.tilted(dip, nearest)) for dip in dips)
    explained = np.array([_explained_energy(prediction, traces, first_multiple) for prediction in predictions])
    if explained.max() <= TUNING.least_dip_gain * explained[np.abs(dips).argmin()]:
        return picked.tilted(0.0, nearest)
    place, _ = summits(explained[None])
    return picked.tilted(float(dips[0] + spacing * place[0]), nearest)


def _explained_energy(prediction: ShotPrediction, traces: Array, counted: Array) -> float:
    """What one short filter on the first-order prediction would remove."""
    waves = prediction.waves
    first_order = prediction.traces(prediction.sensitivity(0.0) * waves.by_frequency(prediction.whitening))
    predicted, recorded = (fft.rfft(gather * counted, waves.size).astype(complex) for gather in (first_order, traces))
    cross, auto = (
        fft.rfft(fft.irfft((spectra * predicted.conj()).sum(axis=0)) * short_lags(waves.size, 40))
        for spectra in (recorded, predicted)
    )
    return float(np.sum(power(cross) / (np.abs(auto) + 0.01 * np.abs(auto).mean() + 1e-30)))
