"""The surface multiples of a section of near traces, all at one known offset."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.findings import Finding
from seisentropy.core.signals import Waveform
from seisentropy.core.traces import is_envelope
from seisentropy.marine.acquisition import Sampling, Tow
from seisentropy.marine.direct_wave import PULSE_SAMPLES
from seisentropy.marine.heave import MULTIPLE, find_heave
from seisentropy.marine.plane_waves import WHITENER_SECONDS, whitened, whitener_of
from seisentropy.marine.seafloor import first_breaks
from seisentropy.multiples import inverse_source
from seisentropy.multiples.inverse_source import Guess, InverseSource, Removal, SourceFit, fit_inverse_source
from seisentropy.multiples.matching import PATCH_DISTANCE, Patches, Recording, entropy_weights
from seisentropy.multiples.prediction import TUNING, SectionPrediction
from seisentropy.multiples.settings import NoahSettings

NO_SEAFLOOR = Finding("no_seafloor", "no seafloor found, as on land: no strong reflection follows a quiet water column")
ENVELOPE = Finding(
    "envelope",
    "the samples have one sign, and the multiples of an envelope cannot be subtracted; use the full waveform",
)


@dataclass(frozen=True)
class _Section:
    traces: Array
    rows: Array  # of the gather
    distance: float
    seafloor_times: Array
    heave: Array  # at zero offset

    @property
    def first_multiples(self) -> Array:
        return np.hypot(2 * np.sqrt(self.seafloor_times**2 - self.distance**2) - self.heave, self.distance)

    def part(self, some: slice, samples: int | None = None) -> "_Section":
        return _Section(
            self.traces[some, :samples], self.rows[some], self.distance, self.seafloor_times[some], self.heave[some]
        )

    def fit(self, whitener: Waveform, lags: Array, settings: NoahSettings) -> SourceFit:
        guesses = [Guess.spiking(whitener, lags)]
        return fit_inverse_source(*self._whitened(whitener), guesses, settings.niter, settings.tolerance)

    def multiples(self, whitener: Waveform, fit: SourceFit) -> Array:
        prediction, recording = self._whitened(whitener)
        found = inverse_source.matched_multiples(
            prediction, recording, fit.inverse_source, whitener, self.first_multiples
        )
        return found.matched

    def retimed(self, whitener: Waveform, fit: SourceFit) -> "_Section":
        """With the heave of each trace moved by a Gauss-Newton step, to leave the least entropy."""
        prediction, recording = self._whitened(whitener)
        frequencies = prediction.transform.frequencies
        field = -prediction.response(fit.inverse_source.spectrum(frequencies)) * prediction.upcoming
        residual, slope = recording.traces - prediction.traces(field), prediction.traces(1j * frequencies * field)
        weighted = entropy_weights(residual, recording.counted) * slope
        steps = np.sum(weighted * residual, axis=1) / (np.sum(weighted * slope, axis=1) + 1e-30)
        return replace(self, heave=self.heave + np.clip(steps - np.median(steps), -1, 1))

    def _whitened(self, whitener: Waveform) -> tuple[SectionPrediction, Recording]:
        traces = whitened(self.traces, whitener)
        # The spacing of the traces is not known, so they count as far apart, which gives the narrowest patches.
        patches = Patches(PATCH_DISTANCE * self.rows, np.zeros(len(traces)), traces.shape[1])
        recording = inverse_source.recording_of(traces, self.traces != 0, self.first_multiples, patches)
        return SectionPrediction(traces, self.distance, self.seafloor_times, whitener, self.heave), recording


def section_multiples(
    sampling: Sampling, offset: float, seafloor_times: Array | None, settings: NoahSettings, lags: Array
) -> list[Removal]:
    """`seafloor_times` is one vertical time, or the time on each trace, in samples."""
    distance, live = abs(offset) / sampling.step, np.flatnonzero(sampling.traces.any(axis=1))
    if len(live) == 0:
        return []
    if is_envelope(sampling.traces):
        return [Removal(live, ENVELOPE)]
    swell = find_heave(sampling.traces, distance)
    # A heave that no multiple confirms may be relief, so it is tried only if a calm sea fails.
    for heaves in [True] if swell.evidence == MULTIPLE else [False, True][: 1 + bool(swell.delays.any())]:
        delays = swell.delays[live] * heaves
        if seafloor_times is not None:
            times = np.hypot(seafloor_times, distance) + delays if seafloor_times.size == 1 else seafloor_times[live]
        elif heaves:
            times = (swell.seafloor.times * swell.seafloor.found)[live]
        else:
            times = _picked_seafloor(sampling.traces[live], distance, sampling.tow)
        found = times > distance
        removals = [Removal(live[~found], NO_SEAFLOOR)]
        if found.any():
            heave = delays[found] / np.sqrt(1 - (distance / times[found]) ** 2).clip(0.3)
            section = _Section(sampling.traces[live[found]], live[found], distance, times[found], heave)
            removals.append(_removal(section, sampling.tow, settings, lags, may_heave=heaves))
        if removals[-1].multiples is not None:
            break
    return removals


def _removal(section: _Section, tow: Tow, settings: NoahSettings, lags: Array, may_heave: bool) -> Removal:
    """F is fitted under a short whitener and under a long one, and the two results are averaged."""
    count, samples = section.traces.shape
    if inverse_source.ends_too_soon(section.first_multiples, samples):
        return Removal(section.rows, inverse_source.SHORT_RECORD, section.seafloor_times)
    early = inverse_source.design_samples(float(np.median(section.first_multiples)), tow, samples)
    # Lags that reach beyond the record would keep their prior variance, and swamp the source.
    room = max(samples - float(np.median(section.first_multiples)), 2 * PULSE_SAMPLES)
    lags = lags[(lags <= room / 2) & (lags >= -room / 4)]
    some = slice(None, None, inverse_source.design_step(count))
    whiteners = [
        whitener_of(section.traces, section.seafloor_times, tow, seconds)
        for seconds in (TUNING.short_whitener_seconds, WHITENER_SECONDS)
    ]
    if may_heave and (first := section.part(some, early).fit(whiteners[1], lags, settings)).significant:
        section = section.retimed(whiteners[1], first)
    fits = [section.part(some, early).fit(whitener, lags, settings) for whitener in whiteners]
    significant = [(whitener, fit) for whitener, fit in zip(whiteners, fits, strict=True) if fit.significant]
    if not significant:
        return Removal(section.rows, inverse_source.NO_MULTIPLES, section.seafloor_times)
    multiples = np.mean([section.multiples(whitener, fit) for whitener, fit in significant], axis=0)
    best = max(fits, key=lambda fit: fit.inverse_source.evidence)
    best = replace(best, inverse_source=InverseSource.mean([fit.inverse_source for _, fit in significant]))
    return Removal(section.rows, seafloor_times=section.seafloor_times, multiples=multiples, fit=best)


def _picked_seafloor(traces: Array, distance: float, tow: Tow) -> Array:
    """0 where there is none. Whitening weakens the direct wave's bubbles, and so does the gain."""
    sharpened = whitened(traces, whitener_of(traces, np.zeros(len(traces)), tow)) * np.arange(traces.shape[1])
    after_direct_wave = np.full(len(traces), distance + PULSE_SAMPLES)
    picks = np.nan_to_num(first_breaks(sharpened, after_direct_wave, TUNING.section_break))
    # A burst of noise in the water would pass for the seafloor on its own trace.
    neighbours = ndimage.median_filter(picks, 5, mode="nearest")
    return np.asarray(np.where(np.abs(picks - neighbours) > 5, neighbours, picks))
