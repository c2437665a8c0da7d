"""Remove multiples along a line, in three passes: a look at each shot, one F, and then the prediction in a window.

Each shot's prediction is matched to it, and mixed with that of its own plane waves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat, zip_longest

import numpy as np

from seisentropy.core.checks import Array, Mapper
from seisentropy.core.findings import Finding
from seisentropy.core.geometry.spreads import SailLine, Spread, sail_lines
from seisentropy.core.signals import Waveform
from seisentropy.marine.moveout import regridded
from seisentropy.marine.plane_waves import whitened
from seisentropy.marine.seafloor import earliest_after
from seisentropy.marine.shot import Side
from seisentropy.multiples import inverse_source
from seisentropy.multiples.inverse_source import Removal, SourceFit
from seisentropy.multiples.matching import Patches, Recording, entropy_weights, match_locally
from seisentropy.multiples.products import fit_line_source, series_along
from seisentropy.multiples.settings import Demultiple, MarineGather, NoahSettings
from seisentropy.multiples.shots import if_stable, lags_of_f, shot_multiples, subtracted
from seisentropy.multiples.survey import TUNING, Grid, Look, Survey, Window, looks_at, sampled, spread_out

# The multiples of one shot, from the line's prediction and from that of its own plane waves.

UNPREDICTED = Finding(
    "unpredicted",
    "the line has multiples, but neither the neighbouring shots nor flat layers predict those of this record",
)


@dataclass(frozen=True)
class Predicted:
    """What the line says of one side of a shot, in the scale of that side's traces."""

    grid: Grid
    spectra: Array  # of the whitened multiples: frequencies by offsets from 0
    first_multiples: Array  # on each of its channels
    whitener: Waveform
    fit: SourceFit
    cable: float
    is_covered: bool  # whether there are shots along the nearer half of its cable


def blended(side: Side, predicted: Predicted, own: Removal) -> Removal:
    """`own` is what the side's plane waves gave."""
    grid, whitener, samples = predicted.grid, predicted.whitener, side.traces.shape[1]
    on_grid = grid.traces(grid.whole_band(predicted.spectra))
    line = regridded(on_grid, grid.step * np.arange(len(on_grid)), side.distances)
    traces, usable = whitened(side.reflections, whitener), side.good_channels[:, None] & (side.traces != 0)
    patches = Patches(side.distances, side.distances**2, samples)
    recording = inverse_source.recording_of(traces, usable, predicted.first_multiples, patches)
    if not (recording.counted.any() and line.any()):
        return own
    onsets = earliest_after(predicted.first_multiples, side.distances)
    below = inverse_source.from_first_multiple(onsets, samples, predicted.fit.inverse_source)
    multiples = whitened(_matched(recording, line), whitener, undo=True) * below
    near = np.exp(-0.5 * (np.subtract.outer(side.distances, side.distances) / TUNING.blend_distance) ** 2)
    near /= near.sum(axis=1, keepdims=True)
    least = TUNING.least_fall * near @ recording.counted.sum(axis=1)
    if own.multiples is not None and own.unmatched is not None:
        flat, unmatched = (each / side.gains[:, None] for each in (own.multiples, own.unmatched))
        # Matching can lower the entropy by eating primaries, so the two are judged without it.
        falls = recording.falls(line, whitened(unmatched, whitener)) @ near.T
        advantage = (falls[1] - falls[0]) / (falls.max(axis=0).clip(0) + least + 1e-30)
        # The line holds for any earth, so flat layers can only refine what it predicts.
        alike = _correlations(recording, whitened(multiples, whitener), whitened(flat, whitener), near)
        share = near @ (np.clip(0.5 + advantage / TUNING.blend_width, 0, 1) * alike.clip(0))[:, None]
        multiples = (1 - share) * multiples + share * flat
    helps = near @ recording.falls(whitened(multiples, whitener))[0] > least
    multiples = (multiples * (near @ helps * side.gains)[:, None]).astype(np.float32)
    if not multiples.any():
        return Removal(side.rows, UNPREDICTED if side.has_seafloor else own.reason, own.seafloor_times)
    seafloor_times = side.seafloor.primary(side.distances)
    return Removal(side.rows, None, seafloor_times, multiples, predicted.fit, (side.tow.gun, predicted.cable))


def _matched(recording: Recording, line: Array) -> Array:
    """Matching eats a little of the primaries, so a change that is no larger than that is held back."""
    change = match_locally(recording, [line], line).apply([line]) - line
    weights = entropy_weights(recording.traces - line, recording.counted)
    size = float(np.sum(weights * change**2) / (np.sum(weights * line**2) + 1e-30))
    return line + change * (size**2 / (size**2 + TUNING.matching_error**2))


def _correlations(recording: Recording, line: Array, flat: Array, near: Array) -> Array:
    """Around each channel."""
    weights = entropy_weights(recording.traces - line, recording.counted)
    cross, *own = (near @ np.sum(weights * a * b, axis=1) for a, b in ((line, flat), (line, line), (flat, flat)))
    return cross / np.sqrt(own[0] * own[1] + 1e-30)


# Multiple removal along a line, in three passes: a look at each shot, one F, and then the prediction in a window.

ONE_BY_ONE = "so each shot is taken alone, as over flat layers"
FEW_SHOTS = Finding("few_shots", f"a line needs {TUNING.fewest_shots} shots in a row, {ONE_BY_ONE}")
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


@dataclass(frozen=True)
class ShotJob:
    """With no looks, the line has nothing to say of this shot. With no predictions, it is to stay as it is."""

    gather: MarineGather
    thinning: int = 1
    looks: Sequence[Look] = ()
    predicted: Sequence[Predicted] = ()


def usable_lines(spreads: Sequence[Spread], settings: NoahSettings) -> tuple[list[SailLine], list[Finding]]:
    """The sail lines whose geometry can support a prediction, and what the user should know of the rest."""
    lines, usable, findings = sail_lines(spreads), [], []
    for line in lines:
        if len(line.shots) < TUNING.fewest_shots:
            findings.append(_on(FEW_SHOTS, line.shots, spreads))
        elif line.spacing < 0.1 * settings.step(1):
            findings.append(_on(NO_ADVANCE, line.shots, spreads))
        else:
            usable.append(line)
            if line.feathering > TUNING.most_feathering:
                findings.append(_on(FEATHERED.of(angle=line.feathering), line.shots, spreads))
    if len(unplaced := np.setdiff1d(np.arange(len(spreads)), [shot for line in lines for shot in line.shots])):
        findings.append(_on(NO_PLACES, unplaced, spreads))
    return usable, findings


def _on(finding: Finding, some: Array, spreads: Sequence[Spread]) -> Finding:
    """The finding for the shots of these spreads."""
    shots = tuple(sorted({spreads[index].shot for index in some.tolist()}))
    return replace(finding, gathers=shots) if len(some) < len(spreads) else finding


def line_jobs(
    gathers: Sequence[MarineGather],
    spreads: Sequence[Spread],
    lines: list[SailLine],
    settings: NoahSettings,
    mapper: Mapper,
    threads: Mapper,
) -> tuple[Iterator[ShotJob], list[Finding]]:
    """One for each gather, and findings on the line. `mapper` may use other processes, and `threads` must not."""
    shots = np.concatenate([line.shots for line in lines])
    thinning = int(np.median([sampled(gathers[i], settings).thinning for i in shots[spread_out(len(shots), 7)]]))
    looks = list(mapper(partial(looks_at, settings=settings, thinning=thinning), iter(gathers)))
    along, findings = dict[int, Iterator[Sequence[Predicted]]](), []
    for line in lines:
        survey = Survey.of(line, looks, gathers, settings, thinning)
        if survey is None or (fit := fit_line_source(survey, threads)) is None:
            continue  # each shot will say that it has no seafloor, or ends too soon
        if survey.spacing > TUNING.widest_spacing:
            findings.append(_on(FAR_APART.of(spacing=line.spacing), line.shots, spreads))
        if fit.significant:
            along.update(dict.fromkeys(line.shots.tolist(), _predictions(line, survey, fit, looks, threads)))
        elif _most_have_multiples(survey, threads):
            findings.append(_on(UNRELATED, line.shots, spreads))
        else:
            along.update(dict.fromkeys(line.shots.tolist(), repeat(())))
    jobs = (
        ShotJob(gather, thinning, looks[i], next(along.pop(i))) if i in along else ShotJob(gather)
        for i, gather in enumerate(gathers)
    )
    return jobs, findings


def _most_have_multiples(survey: Survey, threads: Mapper) -> bool:
    """By their own plane waves. On a few shots of any line, the ringing of the seafloor passes for multiples."""
    lags = lags_of_f(survey.settings, survey.thinning)
    removals = threads(
        lambda i: shot_multiples(survey.side(i), survey.settings, lags), spread_out(len(survey.looks), 9)
    )
    return bool(np.mean([removal.multiples is not None for removal in removals]) > 0.7)


def _predictions(
    line: SailLine, survey: Survey, fit: SourceFit, looks: list[list[Look]], threads: Mapper
) -> Iterator[list[Predicted]]:
    """For each side of each shot, those that lent nothing included."""
    reaches = [(look.sign * line.sign * look.distances[-1]) for shot in line.shots for look in looks[shot]]
    grid = Grid.of(survey, max(look.distances[-1] for look in survey.looks), len(survey.looks[0].near_trace))
    behind = int(np.ceil(max(-min(reaches), 0) / grid.step))
    offsets = np.arange(-behind, int(np.ceil(max(reaches) / grid.step)) + 1)
    positions, window = line.positions / survey.settings.step(survey.thinning), Window(survey, grid, threads)
    units = dict(zip(survey.shots.tolist(), survey.units, strict=True))
    each = series_along(window, positions, offsets, fit.inverse_source.spectrum(grid.transform.frequencies))
    for shot, position, series in zip(line.shots.tolist(), positions, each, strict=True):
        sides = []
        for look in looks[shot]:
            direction, gain = look.sign * line.sign, float(units.get(shot, np.median(survey.units)) / look.scale)
            first_multiples = survey.first_multiples(position, direction * look.side.distances)
            own_fit = replace(fit, inverse_source=fit.inverse_source.scaled(1 / gain))
            is_covered = survey.positions[0] <= position + direction * look.distances[-1] / 2 <= survey.positions[-1]
            spectra = series[:, 0, behind::direction] * gain
            sides.append(Predicted(grid, spectra, first_multiples, survey.whitener, own_fit, survey.cable, is_covered))
        yield sides


def with_the_line(job: ShotJob, settings: NoahSettings) -> Demultiple:
    sampling, lags, removals = sampled(job.gather, settings, job.thinning), lags_of_f(settings, job.thinning), []
    for look, predicted in zip_longest(job.looks, job.predicted):
        if predicted is None:
            removals.append(Removal(look.side.rows, NO_MULTIPLES))
            continue
        side = look.side_of(sampling)
        own = if_stable(shot_multiples(side, settings, lags, may_dip=not predicted.is_covered), sampling.traces)
        removals.append(blended(side, predicted, own))
    return subtracted(job.gather.spread.seismic(job.gather.data), sampling, removals, settings)
