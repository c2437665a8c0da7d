"""Remove the multiples of one shot, or of a section at one offset, by plane waves. Start at `by_plane_waves`.

Both go the same way. The seafloor is picked and the traces are whitened. F is fitted on some early, near traces, where
flat layers hold best. The multiples of all the traces are then predicted and matched, which gives a `MultipleModel`,
and `subtracted` takes that back to the user's units. A shot must also allow for a dipping seafloor, and a section for
the boat's heave.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.findings import DETAIL, LEFT_UNCHANGED, Finding
from seisentropy.core.resampling import shifted
from seisentropy.core.signals import Waveform, fast_length, power, short_lags, summits
from seisentropy.core.traces import is_envelope, live_samples
from seisentropy.marine.acquisition import SECTION_FILL, Sampling, Tow
from seisentropy.marine.direct_wave import PULSE_SAMPLES
from seisentropy.marine.heave import MULTIPLE, find_heave, on_one_time_axis, windows
from seisentropy.marine.notch import towing_depths
from seisentropy.marine.plane_waves import WHITENER_SECONDS, ghost, whitened, whitener_of
from seisentropy.marine.seafloor import Seafloor, earliest_after, first_breaks
from seisentropy.marine.shot import TOO_FEW_TRACES, EndOnSpread, sides_of
from seisentropy.multiples.inverse_source import (
    DESIGN_SECONDS,
    Guess,
    InverseSource,
    design_samples,
    ends_too_soon,
    fit_inverse_source,
    guesses_from,
    matched_multiples,
)
from seisentropy.multiples.matching import PATCH_DISTANCE, Patches, Recording, entropy_weights, share_left
from seisentropy.multiples.prediction import SEAFLOOR_ZONE, Depths, SectionPrediction, ShotPrediction
from seisentropy.multiples.settings import (
    NO_SEAFLOOR,
    SHORT_RECORD,
    Demultiple,
    MarineGather,
    NoahSettings,
    entropy_below,
    result_of,
    source_wavelet,
    unchanged,
    waveform_of,
)
from seisentropy.multiples.water_layer import reverberations

# Traces on which F is fitted. Closer ones repeat one another, and only cost time.
DESIGN_TRACES = 40
# Samples of delay at the far end of the design between trial dips: about half a period.
DIP_STEP = 3.0  # halved 0.0 dB, doubled −0.7 dB (dipping)
# Sine of the angle by which the dip of the first breaks may be wrong.
DIP_MARGIN = 0.03
# Energy that a dip explains over that of a flat seafloor. A false dip spoils a prediction that was exact.
LEAST_DIP_GAIN = 1.1
# The same for the fall of entropy. By its freer matching a false dip gains up to a third, and costs 4 to 9 dB.
# A true one of 1° gains 0.2 to 0.5, so about half of those are missed, at a cost of 3 to 6 dB.
LEAST_DIP_FALL = 1.3
# Nats a sample by which matching can lower the entropy of a shot that has no multiples, by taking its primaries.
CHANCE_FALL = 0.15
# The fall with matching over that without. A fall as small as chance counts only if it owes less to matching.
MOSTLY_MATCHED = 1.5
# Share of a trace's peak that marks a section's seafloor. The direct wave's bubbles stay below it.
SECTION_BREAK = 0.35  # halved or doubled 0.0 dB
# Seconds of a second spiking filter. The usual one takes in some geology, so the mean of both results is better.
SHORT_WHITENER_SECONDS = 0.02  # halved −0.2 dB (Viking), doubled −0.1 dB (Viking)
# Rms of the primaries over that of the data, under a gain of t. Beyond it, the model does not fit.
MOST_GROWTH = 1.1

STILL_ALIKE = Finding("still_alike", "what still resembles the multiples has {share:.2f} of their power", DETAIL)
GAINED = Finding(
    "gain_applied",
    "the shots seem to have been gained; a gain of t^{power:g} was allowed for, but raw shots would do better",
)
FOR_TRACES = Finding("ignored_option", "{names} had no effect; that needs domain=trace")
UNSTABLE = Finding(
    "unstable", "subtracting the prediction would add energy, so it does not fit, and the multiples may still be there"
)
NO_HYPERBOLA = Finding(
    "no_seafloor",
    "no first arrival has the moveout of a seafloor, as on land; "
    "at sea, check the offsets and velocity=, or give seafloor_time=",
)
NO_MULTIPLES = Finding(
    "no_multiples",
    "the multiples could not be predicted, and may still be there: the earth is not flat enough, "
    "the offsets, velocity= or time zero are wrong, or they are gone already",
)
ENVELOPE = Finding(
    "envelope",
    "the samples have one sign, and the multiples of an envelope cannot be subtracted; use the full waveform",
)


@dataclass(frozen=True)
class MultipleModel:
    """The multiples on some rows of a gather, at its thinned sampling. If there are none, `reason` says why."""

    rows: Array
    reason: Finding | None = None
    seafloor_times: Array | float = 0.0  # of its primary on each row
    multiples: Array | None = None
    source: InverseSource | None = None
    depths: tuple[float, ...] = ()  # of the gun and the cable, if F leaves their ghosts out

    def as_recorded(self, side: EndOnSpread) -> "MultipleModel":
        return self if self.multiples is None else replace(self, multiples=side.as_recorded(self.multiples))

    def if_stable(self, own: Array) -> "MultipleModel":
        """It is refused if subtracting it from the traces of its rows would add energy."""
        if self.multiples is None:
            return self
        times = np.arange(own.shape[1])
        before, after = np.linalg.norm(own * times), np.linalg.norm((own - self.multiples) * times)
        return self if after <= MOST_GROWTH * before else MultipleModel(self.rows, UNSTABLE, self.seafloor_times)


def by_plane_waves(gather: MarineGather, offsets: Array | float, settings: NoahSettings) -> Demultiple:
    if np.ptp(offsets) == 0:
        return _of_section(gather, float(np.mean(offsets)), settings)
    sampling = Sampling(gather.seismic, settings)
    sides, lags = sides_of(sampling, offsets, gather.seafloor_time), settings.thinned_lags(sampling.thinning)
    none = MultipleModel(np.flatnonzero(sampling.traces.any(axis=1)), TOO_FEW_TRACES)
    models = [shot_multiples(side, settings, lags).if_stable(side.traces).as_recorded(side) for side in sides] or [none]
    for number, model in enumerate(models):
        if model.reason and model.reason in (NO_MULTIPLES, UNSTABLE) and settings.domain != "line":
            models[number] = replace(model, reason=model.reason.so("domain=line follows any seafloor"))
    return subtracted(gather.seismic, sampling, models, settings)


def subtracted(recorded: Array, sampling: Sampling, models: list[MultipleModel], settings: NoahSettings) -> Demultiple:
    """The result, at the sampling and the scale of the recorded data."""
    models = [model.if_stable(sampling.traces[model.rows]) for model in models]
    multiples, picks, remarks = np.zeros_like(sampling.traces), np.zeros(len(recorded)), Counter[Finding]()
    for model in models:
        picks[model.rows] = model.seafloor_times * sampling.interval
        if model.reason:
            remarks[model.reason.so(LEFT_UNCHANGED)] += len(model.rows)
        else:
            multiples[model.rows] = model.multiples
    # Resampling would smear the multiples a little above their onset.
    times, changed = settings.t0 + settings.dt * np.arange(recorded.shape[1]), multiples != 0
    below = changed.any(axis=1, keepdims=True) & (times >= sampling.interval * changed.argmax(axis=1)[:, None])
    output = (recorded - sampling.restored(multiples) * (below & live_samples(recorded))).astype(recorded.dtype)
    before, after = (entropy_below(traces * times / sampling.scale, below) for traces in (recorded, output))
    entropy = np.array([before, after, np.nan])  # there is no layered model of plane waves

    sources = [model.source for model in models if model.source]
    result = result_of(recorded, settings, remarks, sources, output=output, seafloor=picks, entropy=entropy)
    findings = list(result.findings)
    if result.multiples.any():
        findings.append(STILL_ALIKE.of(share=share_left(sampling.traces - multiples, multiples)))
    if settings.applied_gain:
        findings.append(GAINED.of(power=settings.applied_gain))
    options = ("method", "model", "scope", "width", "correct", "tpow")
    if unused := [f"{name}=" for name in options if getattr(settings, name) != getattr(NoahSettings, name)]:
        findings.append(FOR_TRACES.of(names=", ".join(unused)))
    result = replace(result, findings=tuple(findings))
    best = max(models, key=lambda model: model.source.evidence if model.source else -np.inf)
    if best.source is None:
        return result
    size = fast_length(1.5 * multiples.shape[1] + 4 * len(settings.wavelet_lags) / sampling.thinning)
    frequencies, unit = 2 * np.pi * fft.rfftfreq(size), sampling.scale * sampling.step
    inverse, source = best.source.in_band(frequencies), best.source.source(frequencies) * unit
    ghosts = np.prod([ghost(frequencies + 0j, depth) for depth in best.depths], axis=0)
    filtered = fft.irfft(fft.rfft(sampling.traces - multiples, size) * inverse)[:, : multiples.shape[1]]
    wavelet, ghosted = (source_wavelet(each, settings, sampling.thinning) for each in (source, source * ghosts))
    f = waveform_of(inverse / unit, settings.filter_lags, sampling.thinning)
    return replace(result, series=sampling.restored(filtered) / unit, filter=f, wavelet=wavelet, ghosted=ghosted)


def shot_multiples(side: EndOnSpread, settings: NoahSettings, lags: Array, may_dip: bool = True) -> MultipleModel:
    """In shallow water the reverberations go first, and then the multiples that the deeper reflections predict."""
    if not side.has_seafloor:
        return MultipleModel(side.rows, NO_HYPERBOLA)
    depths = towing_depths(side)
    if not side.seafloor.coefficient:
        return _predicted_multiples(side, depths, settings, lags, may_dip and not side.seafloor.hidden)
    ringing = reverberations(side, depths)
    rest = _predicted_multiples(replace(side, traces=side.traces - ringing), depths, settings, lags, may_dip=False)
    return replace(rest, reason=None, multiples=ringing if rest.multiples is None else ringing + rest.multiples)


def _predicted_multiples(
    side: EndOnSpread, depths: Depths, settings: NoahSettings, lags: Array, may_dip: bool
) -> MultipleModel:
    """Find the seafloor's dip, fit F with these lags, and predict and match the multiples of all the channels."""
    good, samples, onset = side.good_channels, side.traces.shape[1], side.seafloor.onset
    seafloor_times, first_multiples = side.seafloor.primary(side.distances), onset.multiple(side.distances)
    if ends_too_soon(first_multiples[good], samples):
        return MultipleModel(side.rows, SHORT_RECORD, seafloor_times)
    whitener, signal = side.whitener, side.without_noise()

    def gate(rows: Array, end: int, step: int = 1) -> tuple[Callable[[Seafloor], ShotPrediction], Recording]:
        """Down to `end`, all the good ones of these channels predict the multiples on every `step`th."""
        sound, targets = rows[good[rows]], rows[::step]
        traces, places = whitened(signal[sound, :end], whitener), side.distances[targets]
        predict = partial(ShotPrediction, traces, side.distances[sound], places, whitener=whitener, depths=depths)
        usable, patches = good[targets, None] & (side.traces[targets, :end] != 0), Patches(places, places**2, end)
        recorded = whitened(side.reflections[targets, :end], whitener)
        return predict, Recording(recorded, usable, first_multiples[targets], patches)

    # F is fitted where flat layers hold best, on near offsets and early times, which is quicker too.
    early = design_samples(float(first_multiples[good].min()), side.tow, samples)
    near = side.nearest(min(early, side.tow.samples(DESIGN_SECONDS)) / 2)
    step = -(-len(near) // DESIGN_TRACES)
    flat = dipping = side.seafloor.tilted(0.0, side.distances[near[0]])
    if may_dip:
        past_first_multiple = min(early, int(first_multiples[near[-1]] + SEAFLOOR_ZONE) // 64 * 64 + 64)
        dipping = _with_best_dip(side.seafloor, side.distances[near], *gate(near, past_first_multiple, step))
    guesses = guesses_from(whitener, lags, side.seafloor_pulse(), side.direct_wave.source)
    predict, design = gate(near, early, step)
    fits = {each: fit_inverse_source(predict(each), design, guesses, settings) for each in {dipping, flat}}
    # Where the water rings, there is no doubt that there are multiples.
    if not (fits := {seafloor: fit for seafloor, fit in fits.items() if fit.significant or seafloor.coefficient}):
        return MultipleModel(side.rows, NO_MULTIPLES, seafloor_times)

    predict, whole = gate(np.arange(len(side.rows)), samples)
    # A mute that cut through the multiples would leave a step, whose low frequencies the next programs would raise.
    onsets = earliest_after(first_multiples, side.distances)
    found = {each: matched_multiples(predict(each), whole, fit, onsets) for each, fit in fits.items()}
    falls = {each: whole.falls(*(whitened(x, whitener) for x in found[each])) for each in found}
    best = next(iter(found))
    if len(found) > 1:  # a primary that crosses the first multiple can pass for a dip, so the whole shot must agree
        best = dipping if falls[dipping][0].sum() > LEAST_DIP_FALL * falls[flat][0].sum() else flat
    with_matching, without = falls[best][:, near].sum(axis=1) / whole.counted[near].sum()
    if with_matching < CHANCE_FALL and with_matching > MOSTLY_MATCHED * without and not best.coefficient:
        return MultipleModel(side.rows, NO_MULTIPLES, seafloor_times)
    matched, unmatched = found[best]
    if side.seafloor.hidden:  # the prediction lacks so much that matching often goes astray, and F is no good source
        return MultipleModel(side.rows, None, seafloor_times, (matched + unmatched) / 2)
    return MultipleModel(side.rows, None, seafloor_times, matched, fits[best], depths)


def _with_best_dip(
    picked: Seafloor, distances: Array, predict: Callable[[Seafloor], ShotPrediction], recording: Recording
) -> Seafloor:
    """Errors in velocity and time zero pass for dip in the first breaks. The first multiple has to bear it out."""
    first_multiple = recording.counted & (np.cumsum(recording.counted, axis=1) < SEAFLOOR_ZONE)
    spacing = DIP_STEP / distances[-1]
    low, high = min(0, picked.dip) - DIP_MARGIN / 3, max(0, picked.dip + DIP_MARGIN)
    dips = spacing * np.arange(np.floor(low / spacing), np.floor(high / spacing) + 2)
    predictions = (predict(picked.tilted(dip, distances[0])) for dip in dips)
    explained = np.array([_explained_energy(each, recording.traces, first_multiple) for each in predictions])
    if explained.max() <= LEAST_DIP_GAIN * explained[np.abs(dips).argmin()]:
        return picked.tilted(0.0, distances[0])
    place, _ = summits(explained[None])
    return picked.tilted(float(dips[0] + spacing * place[0]), distances[0])


def _explained_energy(prediction: ShotPrediction, traces: Array, counted: Array) -> float:
    """What one short filter on the first-order prediction would remove."""
    waves = prediction.waves
    first_order = prediction.traces(prediction.sensitivity(0.0) * waves.by_frequency(prediction.whitening))
    spectra = fft.rfft(np.array([first_order, traces]) * counted, waves.size).astype(complex)
    auto, cross = fft.rfft(fft.irfft((spectra * spectra[0].conj()).sum(axis=1)) * short_lags(waves.size, 40))
    return float(np.sum(power(cross) / (np.abs(auto) + 0.01 * np.abs(auto).mean() + 1e-30)))


@dataclass(frozen=True)
class _Section:
    """The traces at one distance that have a seafloor."""

    traces: Array
    rows: Array  # of the gather
    distance: float
    seafloor_times: Array
    heave: Array  # at zero offset

    @property
    def first_multiples(self) -> Array:
        return np.hypot(2 * np.sqrt(self.seafloor_times**2 - self.distance**2) - self.heave, self.distance)

    def gate(self, whitener: Waveform, end: int | None = None, step: int = 1) -> tuple[SectionPrediction, Recording]:
        """Of every `step`th trace, down to `end`."""
        recorded = self.traces[::step, :end]
        traces = whitened(recorded, whitener)
        # The spacing of the traces is not known, so they count as far apart, which gives the narrowest patches.
        patches = Patches(PATCH_DISTANCE * self.rows[::step], np.zeros(len(traces)), traces.shape[1])
        prediction = SectionPrediction(traces, self.distance, self.seafloor_times[::step], whitener, self.heave[::step])
        return prediction, Recording(traces, recorded != 0, self.first_multiples[::step], patches)

    def retimed(self, whitener: Waveform, source: InverseSource) -> "_Section":
        """With the heave of each trace moved by a Gauss-Newton step, to leave the least entropy."""
        prediction, recording = self.gate(whitener)
        frequencies = prediction.transform.frequencies
        field = -prediction.response(source.spectrum(frequencies)) * prediction.upcoming
        residual, slope = recording.traces - prediction.traces(field), prediction.traces(1j * frequencies * field)
        weighted = entropy_weights(residual, recording.counted) * slope
        steps = np.sum(weighted * residual, axis=1) / (np.sum(weighted * slope, axis=1) + 1e-30)
        return replace(self, heave=self.heave + np.clip(steps - np.median(steps), -1, 1))


def _of_section(gather: MarineGather, offset: float, settings: NoahSettings) -> Demultiple:
    """On one time axis, and only over the traces and times that can hold a multiple of what was recorded."""
    recorded, (shifts, t0) = gather.seismic, on_one_time_axis(gather.spread, settings)
    settings = replace(settings, t0=t0)
    firsts, ends = (times + shifts for times in windows(recorded))
    is_useful = (ends > shifts) & (ends - firsts > firsts + settings.start)
    if recorded.any() and not is_useful.any():
        return unchanged(recorded, settings, SHORT_RECORD)
    common = shifted(recorded * is_useful[:, None], shifts, int(ends[is_useful].max(initial=1)))
    sampling = Sampling(common, settings, fill=SECTION_FILL)
    models = _section_models(sampling, abs(offset) / sampling.step, gather.seafloor_time, settings)
    result = subtracted(common, sampling, models, settings)
    multiples, series = (shifted(x, -shifts, recorded.shape[1]) for x in (result.multiples, result.series))
    return replace(result, output=recorded - multiples, multiples=multiples, series=series)


def _section_models(
    sampling: Sampling, distance: float, given: Array | None, settings: NoahSettings
) -> list[MultipleModel]:
    """For the traces that have no seafloor, and for the rest. `given` is the user's seafloor_time=."""
    live, lags = np.flatnonzero(sampling.traces.any(axis=1)), settings.thinned_lags(sampling.thinning)
    if len(live) == 0 or is_envelope(sampling.traces):
        return [MultipleModel(live, ENVELOPE)]
    swell = find_heave(sampling.traces, distance)
    # A heave that no multiple confirms may be relief, so it is tried only if a calm sea fails.
    for heaves in (True,) if swell.evidence == MULTIPLE else (False, True):
        delays = swell.delays[live] if heaves else np.zeros(len(live))
        if given is not None:
            times = given / sampling.interval
            times = np.hypot(times, distance) + delays if times.size == 1 else times[live]
        elif heaves:
            times = np.where(swell.seafloor.found, swell.seafloor.times, 0)[live]
        else:
            times = _seafloor_breaks(sampling.traces[live], distance, sampling.tow)
        found = times > distance
        models = [MultipleModel(live[~found], NO_SEAFLOOR)]
        if found.any():
            heave = delays[found] / np.sqrt(1 - (distance / times[found]) ** 2).clip(0.3)
            section = _Section(sampling.traces[live[found]], live[found], distance, times[found], heave)
            models.append(_section_multiples(section, sampling.tow, settings, lags, heaves))
        if models[-1].multiples is not None or not swell.delays.any():
            break
    return models


def _seafloor_breaks(traces: Array, distance: float, tow: Tow) -> Array:
    """The first break after the direct wave, or 0. Whitening weakens that wave's bubbles, and so does the gain."""
    sharpened = whitened(traces, whitener_of(traces, np.zeros(len(traces)), tow)) * np.arange(traces.shape[1])
    picks = np.nan_to_num(first_breaks(sharpened, np.full(len(traces), distance + PULSE_SAMPLES), SECTION_BREAK))
    # A burst of noise in the water would pass for the seafloor on its own trace.
    neighbours = ndimage.median_filter(picks, 5, mode="nearest")
    return np.asarray(np.where(np.abs(picks - neighbours) > 5, neighbours, picks))


def _section_multiples(section: _Section, tow: Tow, settings: NoahSettings, lags: Array, heaves: bool) -> MultipleModel:
    """F is fitted under a short whitener and under a long one, and the two results are averaged."""
    (count, samples), first_multiple = section.traces.shape, float(np.median(section.first_multiples))
    if ends_too_soon(section.first_multiples, samples):
        return MultipleModel(section.rows, SHORT_RECORD, section.seafloor_times)
    # Lags that reach beyond the record would keep their prior variance, and swamp the source.
    room = max(samples - first_multiple, 2 * PULSE_SAMPLES)
    lags = lags[(lags <= room / 2) & (lags >= -room / 4)]

    def fitted(section: _Section, whitener: Waveform) -> InverseSource:
        design = section.gate(whitener, design_samples(first_multiple, tow, samples), -(-count // DESIGN_TRACES))
        return fit_inverse_source(*design, [Guess(whitener, lags)], settings)

    lengths, sources, multiples = (SHORT_WHITENER_SECONDS, WHITENER_SECONDS), [], []
    short, long = (whitener_of(section.traces, section.seafloor_times, tow, seconds) for seconds in lengths)
    if heaves and (first := fitted(section, long)).significant:
        section = section.retimed(long, first)
    for whitener in (short, long):
        if (source := fitted(section, whitener)).significant:
            sources.append(source)
            multiples.append(matched_multiples(*section.gate(whitener), source, section.first_multiples)[0])
    if not sources:
        return MultipleModel(section.rows, NO_MULTIPLES, section.seafloor_times)
    mean = np.mean(multiples, axis=0)
    return MultipleModel(section.rows, None, section.seafloor_times, mean, InverseSource.mean(sources))
