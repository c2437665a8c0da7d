"""What kind of data a file holds, from its headers and its first traces together. It is decided only here."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry import sorting
from seisentropy.core.geometry.record import Geometry, nearest_traces
from seisentropy.core.geometry.stations import receivers_stand_still
from seisentropy.core.land_arrivals import ground_roll_share
from seisentropy.core.traces import is_envelope
from seisentropy.marine.acquisition import SECTION_FILL, Acquisition, Sampling
from seisentropy.marine.heave import overlapping_groups
from seisentropy.marine.seafloor import PICKED_TRACES, Pings, can_be_tracked
from seisentropy.marine.shot import EndOnSpread, sides_of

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
    stand_still, seafloors = (
        receivers_stand_still(line),
        [is_timed and _has_seafloor(shots[i], line[i], time) for i in shots],
    )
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
        sides = sides_of(Sampling(traces[near], water), shot.offset[near] * 1.0)
        return any(side.has_seafloor for side in sides) and all(map(_is_quiet_before_the_direct_wave, sides))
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
