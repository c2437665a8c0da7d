"""Remove the multiples along a line, in three passes over its shots. Start at `line_jobs`.

The first pass summarises each shot, the second fits one F for each sail line, and the third predicts the multiples in
a window that rolls along. That prediction holds for any earth, but needs neighbours all along the cable. A shot's own
plane waves need none, and are exact over flat layers. So `with_the_line` makes both, and each channel takes the one
that leaves less entropy, or a mixture.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array, Mapper
from seisentropy.core.findings import Finding
from seisentropy.core.geometry.spreads import SailLine, Spread, sail_lines
from seisentropy.core.line import Work
from seisentropy.core.signals import Waveform
from seisentropy.marine.acquisition import Sampling
from seisentropy.marine.plane_waves import regridded, whitened
from seisentropy.marine.seafloor import earliest_after
from seisentropy.marine.shot import EndOnSpread
from seisentropy.multiples.by_plane_waves import MultipleModel, shot_multiples, subtracted
from seisentropy.multiples.inverse_source import InverseSource, from_first_multiple
from seisentropy.multiples.matching import Patches, Recording, entropy_weights, match_locally
from seisentropy.multiples.prediction import Depths
from seisentropy.multiples.products import fit_line_source, series_along
from seisentropy.multiples.settings import Demultiple, MarineGather, NoahSettings
from seisentropy.multiples.streamer_line import Grid, RollAlong, ShotSummary, StreamerLine, lenders_of, summaries_of

# Shots in one sail line. Fewer span too little of the cable to tell more than one shot does.
FEWEST_SHOTS = 12
# Samples of travel between shots, beyond which even gentle dips alias: 60 m at 4 ms.
WIDEST_SPACING = 10.0
# Degrees of feathering, beyond which the far receivers see another earth than the shots do.
MOST_FEATHERING = 15.0
# Share of the multiples' power by which the primaries move the matching by chance.
MATCHING_ERROR = 0.03
# Samples of travel along the cable over which the two predictions are compared.
BLEND_DISTANCE = 20.0
# Share of the fall of entropy within which they count as alike, and are mixed. Their errors then partly cancel.
BLEND_WIDTH = 0.15
# Nats a sample. A wrong prediction can gain this much by chance, and a right one gains 0.3, or 0.1 in strong noise.
LEAST_FALL = 0.05

ONE_BY_ONE = "so each shot is taken alone, as over flat layers"
FEW_SHOTS = Finding("few_shots", f"a line needs {FEWEST_SHOTS} shots in a row, {ONE_BY_ONE}")
NO_ADVANCE = Finding("no_advance", f"the shots do not advance along one cable, {ONE_BY_ONE}; give one cable at a time")
FEATHERED = Finding("feathered", "the cable is feathered by {angle:.0f}°, so cross-line dips will leave multiples")
FAR_APART = Finding("shots_far_apart", "the shots are {spacing:.3g} apart, too far to predict dipping multiples well")
UNRELATED = Finding(
    "shots_unrelated", f"the shots do not predict one another's multiples, {ONE_BY_ONE}; check geometry="
)
NO_PLACES = Finding(
    "no_coordinates", f"a line needs shots with the coordinates of source and receivers, from geometry=, {ONE_BY_ONE}"
)
NO_MULTIPLES = Finding(
    "no_multiples",
    "no multiples match what the line and its single shots predict: they are gone already, "
    "or geometry=, velocity= or time zero is wrong",
)
UNPREDICTED = Finding(
    "unpredicted",
    "the line has multiples, but neither the neighbouring shots nor flat layers predict those of this record",
)


@dataclass(frozen=True)
class LinePrediction:
    """What the line says of one side of a shot, in the scale of that side's traces."""

    grid: Grid
    spectra: Array  # of the whitened multiples: frequencies by offsets from 0
    first_multiples: Array  # on each of its channels
    whitener: Waveform
    source: InverseSource
    depths: Depths
    is_covered: bool  # whether there are shots along the nearer half of its cable


@dataclass(frozen=True)
class ShotJob:
    """With no summaries, the line has nothing to say of this shot. With no predictions, it is to stay as it is."""

    gather: MarineGather
    thinning: int = 1
    summaries: Sequence[ShotSummary] = ()
    predictions: Sequence[LinePrediction] = ()


def usable_lines(spreads: Sequence[Spread], settings: NoahSettings, work: Work) -> list[SailLine]:
    """The sail lines whose geometry can support a prediction. What is wrong with the rest is noted."""
    lines, usable = sail_lines(spreads), []
    for line in lines:
        if len(line.shots) < FEWEST_SHOTS:
            _note(work, FEW_SHOTS, line.shots, spreads)
        elif line.spacing < 0.1 * settings.step(1):
            _note(work, NO_ADVANCE, line.shots, spreads)
        else:
            usable.append(line)
            if line.feathering > MOST_FEATHERING:
                _note(work, FEATHERED.of(angle=line.feathering), line.shots, spreads)
    if len(unplaced := np.setdiff1d(np.arange(len(spreads)), [shot for line in lines for shot in line.shots])):
        _note(work, NO_PLACES, unplaced, spreads)
    return usable


def _note(work: Work, finding: Finding, some: Array, spreads: Sequence[Spread]) -> None:
    """The finding holds for the shots of some of the spreads."""
    shots = tuple(sorted({spreads[index].shot for index in some.tolist()}))
    work.note([replace(finding, gathers=shots) if len(some) < len(spreads) else finding])


def line_jobs(
    gathers: Sequence[MarineGather], spreads: list[Spread], lines: list[SailLine], settings: NoahSettings, work: Work
) -> Iterator[ShotJob]:
    """One for each gather. The first two passes are made at once, and the predictions as the jobs are taken."""
    shots, threads = np.concatenate([line.shots for line in lines]), work.executor.in_threads
    thinning = int(np.median([Sampling(gathers[i].seismic, settings).thinning for i in evenly(shots, 7)]))
    summarise = partial(summaries_of, settings=settings, thinning=thinning)
    summaries = list(work.mapper(len(gathers))(summarise, iter(gathers)))
    along: dict[int, Iterator[Sequence[LinePrediction]]] = {}  # the shots of a sail line share one iterator
    for line in lines:
        # With too few lenders, or no F, each shot will say for itself that it has no seafloor, or ends too soon.
        if len(lenders := lenders_of(line, summaries, settings.step(thinning))) < FEWEST_SHOTS:
            continue
        streamer = StreamerLine(lenders, gathers, settings, thinning)
        if (source := fit_line_source(streamer, threads)) is None:
            continue
        if streamer.spacing > WIDEST_SPACING:
            _note(work, FAR_APART.of(spacing=line.spacing), line.shots, spreads)
        if source.significant:
            along |= dict.fromkeys(line.shots.tolist(), _predictions(line, streamer, source, summaries, threads))
        elif _most_have_multiples(streamer, threads):
            _note(work, UNRELATED, line.shots, spreads)
        else:
            along |= dict.fromkeys(line.shots.tolist(), repeat(()))
    return (
        ShotJob(gather, thinning, summaries[i], next(along.pop(i))) if i in along else ShotJob(gather)
        for i, gather in enumerate(gathers)
    )


def _most_have_multiples(line: StreamerLine, threads: Mapper) -> bool:
    """By their own plane waves. On a few shots of any line, the ringing of the seafloor passes for multiples."""
    lags, some = line.settings.thinned_lags(line.thinning), evenly(np.arange(len(line.lenders)), 9)
    models = threads(lambda index: shot_multiples(line.side(index), line.settings, lags), some)
    return bool(np.mean([model.multiples is not None for model in models]) > 0.7)


def _predictions(
    line: SailLine, streamer: StreamerLine, source: InverseSource, summaries: list[list[ShotSummary]], threads: Mapper
) -> Iterator[list[LinePrediction]]:
    """For each side of each shot, those that lent nothing included."""
    window = RollAlong(streamer, max(each.distances[-1] for each in streamer.lenders), streamer.samples, threads)
    grid, positions = window.grid, line.positions / streamer.settings.step(streamer.thinning)
    reaches = [each.sign * line.sign * each.distances[-1] for shot in line.shots for each in summaries[shot]]
    behind = int(np.ceil(max(-min(reaches), 0) / grid.step))
    offsets = np.arange(-behind, int(np.ceil(max(reaches) / grid.step)) + 1)
    units = {each.shot: each.scale / each.gain for each in streamer.lenders}  # the recorded amplitude that counts as 1
    usual_unit = float(np.median(list(units.values())))
    first, last = streamer.positions[[0, -1]]
    multiples = series_along(window, positions, offsets, source.spectrum(grid.transform.frequencies))
    for shot, position, series in zip(line.shots.tolist(), positions, multiples, strict=True):
        sides = []
        for each in summaries[shot]:
            direction, gain = each.sign * line.sign, units.get(shot, usual_unit) / each.scale
            onsets = streamer.first_multiples(position, direction * each.side.distances)
            is_covered = first <= position + direction * each.distances[-1] / 2 <= last
            spectra, own = series[:, 0, behind::direction] * gain, source.scaled(1 / gain)
            sides.append(LinePrediction(grid, spectra, onsets, streamer.whitener, own, streamer.depths, is_covered))
        yield sides


def with_the_line(job: ShotJob, settings: NoahSettings) -> Demultiple:
    sampling, lags = Sampling(job.gather.seismic, settings, job.thinning), settings.thinned_lags(job.thinning)
    models = [] if job.predictions else [MultipleModel(each.side.rows, NO_MULTIPLES) for each in job.summaries]
    for summary, predicted in zip(job.summaries, job.predictions, strict=False):
        side = summary.side.with_traces(sampling)
        own = shot_multiples(side, settings, lags, may_dip=not predicted.is_covered).if_stable(side.traces)
        models.append(_blended(side, predicted, own).as_recorded(side))
    return subtracted(job.gather.seismic, sampling, models, settings)


def _blended(side: EndOnSpread, predicted: LinePrediction, own: MultipleModel) -> MultipleModel:
    """Match the line's prediction to the side, and mix it with `own`, which the side's plane waves gave."""
    grid, whitener, samples = predicted.grid, predicted.whitener, side.traces.shape[1]
    on_grid = grid.traces(grid.whole_band(predicted.spectra))
    line = regridded(on_grid, grid.step * np.arange(len(on_grid)), side.distances)
    traces, usable = whitened(side.reflections, whitener), side.good_channels[:, None] & (side.traces != 0)
    patches = Patches(side.distances, side.distances**2, samples)
    recording = Recording(traces, usable, predicted.first_multiples, patches)
    if not (recording.counted.any() and line.any()):
        return own
    onsets = earliest_after(predicted.first_multiples, side.distances)
    below = from_first_multiple(onsets, samples, predicted.source)
    multiples = whitened(_matched(recording, line), whitener, undo=True) * below
    # This matrix takes the mean over the channels around each one.
    near = np.exp(-0.5 * (np.subtract.outer(side.distances, side.distances) / BLEND_DISTANCE) ** 2)
    near /= near.sum(axis=1, keepdims=True)
    least = LEAST_FALL * near @ recording.counted.sum(axis=1)
    if own.multiples is not None:
        both = whitened(multiples, whitener), whitened(own.multiples, whitener)
        falls = recording.falls(*both) @ near.T
        advantage = (falls[1] - falls[0]) / (falls.max(axis=0).clip(0) + least + 1e-30)
        # The line holds for any earth, so flat layers can only refine what it predicts.
        alike = _correlations(recording, *both, near)
        share = near @ (np.clip(0.5 + advantage / BLEND_WIDTH, 0, 1) * alike.clip(0))[:, None]
        multiples = (1 - share) * multiples + share * own.multiples
    helps = near @ recording.falls(whitened(multiples, whitener))[0] > least
    multiples = (multiples * (near @ helps)[:, None]).astype(np.float32)
    if not multiples.any():
        return MultipleModel(side.rows, UNPREDICTED if side.has_seafloor else own.reason, own.seafloor_times)
    seafloor_times = side.seafloor.primary(side.distances)
    return MultipleModel(side.rows, None, seafloor_times, multiples, predicted.source, predicted.depths)


def _matched(recording: Recording, line: Array) -> Array:
    """The primaries disturb the matching a little, so a change that is no larger than that is held back."""
    change = match_locally(recording, [line], line).apply([line]) - line
    weights = entropy_weights(recording.traces - line, recording.counted)
    size = float(np.sum(weights * change**2) / (np.sum(weights * line**2) + 1e-30))
    return line + change * (size**2 / (size**2 + MATCHING_ERROR**2))


def _correlations(recording: Recording, line: Array, flat: Array, near: Array) -> Array:
    """Around each channel."""
    weights = entropy_weights(recording.traces - line, recording.counted)
    cross, *own = (near @ np.sum(weights * a * b, axis=1) for a, b in ((line, flat), (line, line), (flat, flat)))
    return cross / np.sqrt(own[0] * own[1] + 1e-30)
