"""The surface multiples of a section of near traces, all at one known offset."""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import ndimage
from seisentropy.separation.multiples.adaptive_subtraction import PATCH_DISTANCE, PATCH_SAMPLES, Recording
from seisentropy.separation.multiples.noah_settings import NoahSettings
from seisentropy.separation.multiples.plane_wave import subtraction
from seisentropy.separation.multiples.plane_wave.inverse_source import Guess, SourceFit, fit_inverse_source
from seisentropy.separation.multiples.plane_wave.prediction import SectionPrediction
from seisentropy.separation.multiples.plane_wave.subtraction import Removal
from seisentropy.signals import Waveform
from seisentropy.waves.acquisition import Tow
from seisentropy.waves.direct_wave import PULSE
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.seafloor import first_breaks
from seisentropy.waves.whitening import whitened, whitener_of

BREAK = 0.35  # of a trace's peak; the direct wave's bubbles stay below it
# Seconds. The long one collapses the bubble, but takes in some geology too. Their errors differ, so the mean is best.
SHORT_WHITENER = 0.02
PANEL = 256  # traces that are matched at once

NO_SEAFLOOR = "no seafloor found, as on land: no strong reflection follows a quiet water column"


@dataclass(frozen=True)
class _Section:
    traces: Array
    places: Array
    distance: float
    arrivals: Array
    first_multiple: Array

    def part(self, rows: slice, samples: int) -> "_Section":
        times = self.arrivals[rows], self.first_multiple[rows]
        return _Section(self.traces[rows, :samples], self.places[rows], self.distance, *times)

    def posed(self, whitener: Waveform) -> tuple[SectionPrediction, Recording]:
        traces = whitened(self.traces, whitener)
        recording = subtraction.recording_of(
            traces, self.traces != 0, self.first_multiple, self.places, 0 * self.places
        )
        return SectionPrediction(traces, self.distance, self.arrivals, whitener), recording

    def multiples(self, fit: SourceFit, whitener: Waveform) -> Array:
        return subtraction.matched_multiples(*self.posed(whitener), fit.source, whitener, self.first_multiple)


def section_multiples(
    sampling: Sampling, offset: float, floors: Array | None, settings: NoahSettings, lags: Array
) -> list[Removal]:
    """`floors` is the seafloor's vertical time, or its time on each trace, in samples."""
    distance, samples = abs(offset) / sampling.step, sampling.traces.shape[1]
    live = np.flatnonzero(sampling.traces.any(axis=1))
    if len(live) == 0:
        return []
    if floors is None:
        arrivals = _picked(sampling.traces[live], distance, sampling.tow)
    else:
        arrivals = np.hypot(floors, distance).repeat(len(live)) if floors.size == 1 else floors[live]
    found = arrivals > distance
    removals, rows, arrivals = [Removal(live[~found], NO_SEAFLOOR)], live[found], arrivals[found]
    if len(rows) == 0:
        return removals
    first_multiple = np.sqrt(4 * arrivals**2 - 3 * distance**2)
    if first_multiple.min() > samples - PATCH_SAMPLES:
        return [*removals, Removal(rows, subtraction.SHORT_RECORD, arrivals)]
    section = _Section(sampling.traces[rows], PATCH_DISTANCE * rows, distance, arrivals, first_multiple)
    design = section.part(
        slice(None, None, -(-len(rows) // subtraction.DESIGN_TRACES)),
        subtraction.design_samples(float(np.median(first_multiple)), sampling.tow, samples),
    )
    whiteners = [whitener_of(section.traces, arrivals, sampling.tow, seconds) for seconds in (SHORT_WHITENER, None)]
    fits = [fit_inverse_source(*design.posed(x), [Guess.spiking(x, lags)], *settings.stopping) for x in whiteners]
    trials = [(fit, whitener) for fit, whitener in zip(fits, whiteners, strict=True) if fit.significant]
    if not trials:
        return [*removals, Removal(rows, subtraction.NO_MULTIPLES, arrivals)]
    edges = np.linspace(0, len(rows), -(-len(rows) // PANEL) + 1).astype(int)
    parts = [
        np.mean([section.part(panel, samples).multiples(*trial) for trial in trials], axis=0)
        for panel in map(slice, edges, edges[1:])
    ]
    best = max(fits, key=lambda fit: fit.source.evidence)
    return [*removals, Removal(rows, "", arrivals, np.vstack(parts), best)]


def _picked(traces: Array, distance: float, tow: Tow) -> Array:
    """0 where there is none. Whitening weakens the direct wave's bubbles, and so does the gain."""
    sharpened = whitened(traces, whitener_of(traces, np.zeros(len(traces)), tow)) * np.arange(traces.shape[1])
    picks = np.nan_to_num(first_breaks(sharpened, np.full(len(traces), distance + PULSE), BREAK))
    usual = ndimage.median_filter(picks, 5, mode="nearest")
    return np.asarray(np.where(np.abs(picks - usual) > 5, usual, picks))
