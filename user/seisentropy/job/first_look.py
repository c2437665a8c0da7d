"""What a file is taken to be, from its headers and its first traces together, and which steps would suit it.

The kind of the data is decided only here, by `kind_of`. A run also leaves a note of its steps in the text header,
which a later run reads.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import MOST_KEPT_SAMPLES
from seisentropy.core.checks import Array, InputError
from seisentropy.core.executor import Executor
from seisentropy.core.geometry import sorting
from seisentropy.core.geometry.record import Geometry, nearest_traces
from seisentropy.core.geometry.spreads import receivers_stand_still
from seisentropy.core.land_arrivals import ground_roll_share
from seisentropy.core.line import Line
from seisentropy.core.signals import dominant_period
from seisentropy.core.traces import is_envelope
from seisentropy.focusing.step import focus
from seisentropy.io.segy.headers import read_text_header
from seisentropy.marine.acquisition import SECTION_FILL, Acquisition, Sampling
from seisentropy.marine.heave import overlapping_groups
from seisentropy.marine.seafloor import PICKED_TRACES, Pings, can_be_tracked
from seisentropy.marine.shot import EndOnSpread, in_shallow_water, picked_sides
from seisentropy.repairs.step import mended_alone
from seisentropy.report.verdict import Verdict
from seisentropy.version import __version__

MARINE, LAND, STACK, PROFILE, RADAR = KINDS = ("marine", "land", "stack", "profile", "radar")  # which kind= can name
SHOTS, GATHERS = "shots", "gathers"  # shots that show neither land nor sea, and other gathers before stack
SECTION = "section"  # it has the headers of a profile, but no seafloor was found
# Sample intervals in seconds. Radar lies below them, and deep seismic data above.
PROFILER_INTERVALS = (1e-6, 5e-4)
GROUND_ROLL_SHARE = 0.13  # of a shot. Marine shots, recorded and modelled, stay under 0.1
LOUDEST_HEAD_WAVE = 0.1  # of the peak power of a near trace. At sea it is under 0.06, and on land mostly over 0.2
TRACKED_PINGS = 128
HIGHEST_CABLE = 40  # m or ft. Some writers give the depth of a cable as a positive elevation


@dataclass(frozen=True)
class DataKind:
    name: str
    reason: str = ""  # a sentence, if the samples or the user say more than the order of the traces
    is_envelope: bool = False

    @property
    def is_shots(self) -> bool:
        return self.name in (MARINE, LAND, SHOTS)

    @property
    def is_prestack(self) -> bool:
        return self.is_shots or self.name == GATHERS


def kind_of(order: str, time: Axis, gathers: dict[int, Array], line: Geometry, given: str | None) -> DataKind:
    """`order` is what import made of the headers. `gathers` are a few live ones, by their number in `line`."""
    if given:
        kind = DataKind(given, f"It is taken for {given} data, as kind= says.")
    elif time.is_time and time.d / time.second < PROFILER_INTERVALS[0]:
        kind = DataKind(GATHERS if order in (sorting.SHOTS, sorting.GATHERS) else RADAR, "By its sampling it is radar.")
    elif order == sorting.SHOTS:
        kind = _land_or_sea(time, gathers, line)
    elif order == sorting.GATHERS:
        kind = DataKind(GATHERS)
    else:
        kind = _stack_or_profile(order, time, gathers, line)
    return replace(kind, is_envelope=bool(gathers) and all(map(is_envelope, gathers.values())))


def _land_or_sea(time: Axis, shots: dict[int, Array], line: Geometry) -> DataKind:
    """The strongest evidence comes first."""
    water = Acquisition(dt=abs(time.d) or 1, second=time.second, metre=line.metre)
    is_timed = time.is_time and bool(shots)
    crossings = {number: np.abs(line[number].offset) / water.step(1) for number in shots}
    if is_timed and np.median([ground_roll_share(shots[i], crossings[i]) for i in shots]) > GROUND_ROLL_SHARE:
        return DataKind(LAND, "It is taken for a land line, since it has ground roll.")
    if line.water_depth.any():
        return DataKind(MARINE, "It is taken for raw marine data, since its headers give the depth of the water.")
    if len(np.unique(line.receiver_depth[line.receiver_depth < 0])) > 2 and line.receiver_depth.min() < -HIGHEST_CABLE:
        return DataKind(LAND, "It is taken for a land line, since its receivers have elevations.")
    # A land shot shows a seafloor now and then, so against receivers that stand still, every shot must.
    stand_still = receivers_stand_still(line)
    seafloors = [is_timed and _has_seafloor(shots[i], line[i], time) for i in shots]
    if any(seafloors) and (all(seafloors) or not stand_still):
        return DataKind(MARINE, "It is taken for raw marine data, since it shows a seafloor.")
    if stand_still:
        return DataKind(LAND, "It is taken for a land line, since the receivers stand still.")
    return DataKind(SHOTS)


def _has_seafloor(traces: Array, shot: Geometry, time: Axis) -> bool:
    if not len(near := nearest_traces(shot)):
        return False
    with suppress(InputError):  # the sampling is not that of marine data
        water = Acquisition(dt=time.d, t0=time.o, second=time.second, metre=shot.metre)
        sides = picked_sides(Sampling(traces[near], water), shot.offset[near] * 1.0)
        is_quiet = all(map(_is_quiet_before_the_direct_wave, sides))
        return is_quiet and any(side.has_seafloor or in_shallow_water(side) for side in sides)
    return False


def _is_quiet_before_the_direct_wave(side: EndOnSpread) -> bool:
    """First breaks on land can lie on a hyperbola of water too, but loud waves outrun water there."""
    rows = np.flatnonzero(side.good_channels)[:PICKED_TRACES]
    power = side.traces[rows] ** 2
    is_early = np.arange(power.shape[1]) < 0.95 * side.distances[rows, None]
    return bool(np.median((power * is_early).max(axis=1) / power.max(axis=1)) < LOUDEST_HEAD_WAVE)


def _stack_or_profile(order: str, time: Axis, sections: dict[int, Array], line: Geometry) -> DataKind:
    """Many profiles are numbered like stacks, but few stacks are sampled so finely. Only a boat has a seafloor."""
    is_finely_sampled = time.is_time and time.d / time.second <= PROFILER_INTERVALS[1]
    has_crosslines = line.inline.any() and np.ptp(line.crossline) > 0
    if order != sorting.PROFILE and (order != sorting.STACK or has_crosslines or not is_finely_sampled):
        return DataKind(STACK)
    if any(_follows_a_seafloor(traces) for traces in sections.values()):
        return DataKind(PROFILE, "It looks like a single-channel profile from a boat.")
    return DataKind(SECTION)


def _follows_a_seafloor(traces: Array) -> bool:
    pings = traces[traces.any(axis=1)][:TRACKED_PINGS]
    window = max((window for _, window in overlapping_groups(pings)), key=lambda each: np.count_nonzero(pings[:, each]))
    sampling = Sampling(pings[:, window], Acquisition(dt=1), 1 if is_envelope(pings) else None, SECTION_FILL)
    return can_be_tracked(sampling.traces) and Pings(sampling.traces).seafloor(0).is_mostly_found


# Which steps would suit the file, and the notes that a run leaves in it.

TRIED_SHOTS = 3  # the first record is often a test
SAMPLED_TRACES = 48
# The dominant period of the late half of the traces over that of the early half. A Q of 100 gives about this over 3 s.
ABSORBED = 1.25
# By each step's switch, its name in the note that a run leaves in the text header. Only Q differs from the verdict's.
NOTED = {
    "repair": "repair",
    "heave": "heave",
    "multiples": "demultiple",
    "ghost": "deghosting",
    "absorption": "Q",
    "decon": "deconvolution",
}
_NOTED_STEPS = re.compile(r"^C[ \d]\d seisentropy \S+: (.*)$", re.MULTILINE)


@dataclass(frozen=True)
class FirstLook:
    kind: DataKind
    suited: tuple[str, ...]

    def in_words(self, steps: list[str], earlier: dict[str, str]) -> str:
        """Steps that are on already are not advised, nor the `earlier` ones, which made this file."""
        wanted = " ".join(f"{step}=y" for step in self.suited if step not in steps and step not in earlier)
        origin = f"By its text header it is not raw, but has had these steps: {', '.join(earlier.values())}."
        taken_for = origin if earlier else self.kind.reason
        return f"{taken_for} These steps would suit it: {wanted}".strip() if wanted else taken_for


def first_look(raw: Line, line: Geometry, given: str | None, executor: Executor) -> FirstLook:
    """`line` is the geometry as gathers by traces, and `given` is the user's kind=."""
    order, time = raw.order, raw.time
    has_shots = order in (sorting.SHOTS, sorting.GATHERS) and raw.channels * time.n <= MOST_KEPT_SAMPLES
    numbered = enumerate(raw.samples.gathers() if has_shots else raw.samples.trace_blocks())
    first = dict(islice(((number, traces) for number, traces in numbered if traces.any()), TRIED_SHOTS))
    if has_shots:  # swell would pass for ground roll, and a spike would hide the seafloor
        mended = list(executor.in_threads(lambda i: mended_alone(first[i], time, line.is_seismic[i]).traces, first))
        first = dict(zip(first, mended, strict=True))
    are_shots_too_large = order == sorting.SHOTS and not has_shots  # then only their headers speak
    kind = kind_of(order, time, {} if are_shots_too_large else first, line, given)
    if kind.name == MARINE:
        return FirstLook(kind, ("multiples", "ghost"))
    if kind.name == PROFILE:
        return FirstLook(kind, ("heave",) if kind.is_envelope else ("heave", "multiples"))
    absorbed = [_is_absorbed(traces, time, line[i] if has_shots else None) for i, traces in first.items()]
    return FirstLook(kind, ("absorption",) if absorbed and all(absorbed) else ())


def _is_absorbed(traces: Array, time: Axis, shot: Geometry | None) -> bool:
    """Q is picked only if the pulse grows longer, which is quick to see."""
    step = -(-len(traces) // SAMPLED_TRACES)
    some = traces[::step].astype(float)
    # Differences, so that swell, ground roll and a bias count for little.
    halves = np.array_split(np.diff(some) * np.arange(1, some.shape[1]), 2, axis=1)
    if not all(half.any() for half in halves) or dominant_period(halves[1]) < ABSORBED * dominant_period(halves[0]):
        return False
    with suppress(InputError):
        return focus(some, time.d, "q", t0=time.o, second=time.second, geometry=shot and shot[::step]).applied
    return False


def in_words(raw: Line) -> str:
    """What the headers say that the imported data is, and its size."""
    third, is_one = raw.samples.axis(3), raw.count == 1
    names = {
        sorting.SHOTS: "a shot" if is_one and raw.samples.keys.get("segy_key") != "none" else "shots",
        sorting.GATHERS: "traces before stack" if is_one else "gathers before stack",
        sorting.PROFILE: f"a profile at an offset of {third.o:g} {third.unit}"
        if third.label == "Offset"
        else "a profile",
        sorting.CUBE: "a stacked cube",
    }
    sets = "" if is_one else f"{raw.count} {'lines' if raw.order == sorting.CUBE else 'gathers'} of "
    return f"{names.get(raw.order, 'a stack')}: {sets}{raw.channels} traces, each of {raw.time.n} samples"


def header_notes(verdict: Verdict) -> list[str]:
    """The lines that a run leaves in the text header. They name the steps that the verdict says were done."""
    steps = ", ".join(NOTED["absorption"] if name == "absorption" else name for name in verdict.worked) or "no change"
    convention = verdict.convention
    return [f"Time: {convention.time}", f"Polarity: {convention.polarity}", f"seisentropy {__version__}: {steps}"]


def earlier_steps(segy: Path) -> dict[str, str]:
    """The names of the steps that earlier runs have noted in this file, by their switches."""
    noted = {name for line in _NOTED_STEPS.findall(read_text_header(segy)) for name in line.split(", ")}
    return {switch: name for switch, name in NOTED.items() if name in noted}
