"""The surface multiples of a section of near traces, all at one known offset."""

import numpy as np
from scipy import ndimage

from seisentropy.checks import Array
from seisentropy.separation import subtraction
from seisentropy.separation.inverse_source import Guess, fit_inverse_source
from seisentropy.separation.matching import Recording
from seisentropy.separation.noah_settings import NoahSettings
from seisentropy.separation.prediction import SectionPrediction
from seisentropy.separation.subtraction import Removal
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.seafloor import first_breaks
from seisentropy.waves.whitening import whitened, whitener_of

DIRECT_PULSE = 14  # samples
BREAK = 0.35  # of a trace's peak; the direct wave's bubbles stay below it
SPACING = 2.0  # what the distance between traces counts as, for the size of the patches
PANEL = 256  # traces that are matched at once

NO_SEAFLOOR = "no seafloor found, as on land: no strong reflection follows a quiet water column"


def section_multiples(
    sampling: Sampling, offset: float, floors: Array | None, settings: NoahSettings, lags: Array
) -> list[Removal]:
    """`floors` is the seafloor's vertical time, or its time on each trace, in samples."""
    distance, samples = abs(offset) / sampling.step, sampling.traces.shape[1]
    live = np.flatnonzero(sampling.traces.any(axis=1))
    if len(live) == 0:
        return []
    if floors is None:
        arrivals = _picked(sampling.traces[live], distance)
    else:
        arrivals = np.hypot(floors, distance).repeat(len(live)) if floors.size == 1 else floors[live]
    found = arrivals > distance
    removals, rows, arrivals = [Removal(live[~found], NO_SEAFLOOR)], live[found], arrivals[found]
    if len(rows) == 0:
        return removals
    first_multiple = np.sqrt(4 * arrivals**2 - 3 * distance**2)
    if first_multiple.min() > samples - subtraction.LEAST_SAMPLES:
        return [*removals, Removal(rows, subtraction.SHORT_RECORD, arrivals)]
    whitener = whitener_of(sampling.traces[rows], arrivals, sampling.tow.second)

    def panel(part: slice, samples: int) -> tuple[SectionPrediction, Recording]:
        recorded = sampling.traces[rows[part], :samples]
        traces, places = whitened(recorded, whitener), SPACING * rows[part]
        recording = subtraction.recording_of(traces, recorded != 0, first_multiple[part], places, 0 * places)
        return SectionPrediction(traces, distance, arrivals[part], whitener), recording

    some = slice(None, None, -(-len(rows) // subtraction.DESIGN_TRACES))
    design = panel(some, subtraction.design_samples(float(np.median(first_multiple)), samples))
    fit = fit_inverse_source(*design, [Guess.spiking(whitener, lags)], *settings.stopping)
    if fit.source.evidence < subtraction.LEAST_EVIDENCE:
        return [*removals, Removal(rows, subtraction.NO_MULTIPLES, arrivals)]
    edges = np.linspace(0, len(rows), -(-len(rows) // PANEL) + 1).astype(int)
    parts = [
        subtraction.matched_multiples(*panel(part, samples), fit.source, whitener, first_multiple[part])
        for part in map(slice, edges, edges[1:])
    ]
    return [*removals, Removal(rows, "", arrivals, np.vstack(parts), fit)]


def _picked(traces: Array, distance: float) -> Array:
    """0 where there is none. A difference in time weakens the bubbles, and the gain weakens the direct wave."""
    sharpened = np.diff(traces, prepend=0) * np.sqrt(np.arange(traces.shape[1]))
    picks = np.nan_to_num(first_breaks(sharpened, np.full(len(traces), distance + DIRECT_PULSE), BREAK))
    usual = ndimage.median_filter(picks, 5, mode="nearest")
    return np.asarray(np.where(np.abs(picks - usual) > 5, usual, picks))
