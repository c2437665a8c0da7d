"""What a file is taken to be, from its headers and its first traces, and which steps would suit it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from seisentropy.blocks import MOST_KEPT_SAMPLES
from seisentropy.checks import Array, InputError
from seisentropy.geometry.record import Geometry, nearest_traces
from seisentropy.geometry.sorting import CUBE, GATHERS, PROFILE, SHOTS, STACK
from seisentropy.geometry.stations import receivers_stand_still
from seisentropy.io.rsf.header import Axis, Header
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.segy.import_record import Origin
from seisentropy.signals import dominant_period
from seisentropy.waves.acquisition import Acquisition
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.shot import sides_of
from seisentropy.waves.tracking import is_envelope

TRIED_SHOTS = 3  # the first record is often a test
SAMPLED_TRACES = 48
# Sample intervals in seconds. Radar lies below them, and deep seismic data above.
PROFILER_INTERVALS = (1e-6, 5e-4)
# The dominant period of the late half of the traces over that of the early half. A Q of 100 gives about this over 3 s.
ABSORBED = 1.25


@dataclass(frozen=True)
class FirstLook:
    taken_for: str  # if the traces say more than the headers
    suited: tuple[str, ...]
    is_envelope: bool

    def in_words(self, steps: list[str], earlier: dict[str, str]) -> str:
        """Steps that are on already are not advised, nor the `earlier` ones, which made this file."""
        wanted = " ".join(f"{step}=y" for step in self.suited if step not in steps and step not in earlier)
        origin = f"By its text header it is not raw, but has had these steps: {', '.join(earlier.values())}."
        taken_for = origin if earlier else self.taken_for
        return (taken_for + f" These steps would suit it: {wanted}" * bool(wanted)).strip()


def first_look(raw: Reader, geometry: Geometry) -> FirstLook:
    kind, time, channels = Origin.of(raw.header.keys).kind, raw.axis(1), raw.axis(2).n
    has_shots = kind == SHOTS and channels * time.n <= MOST_KEPT_SAMPLES
    numbered = enumerate(raw.gathers() if has_shots else raw.trace_blocks())
    first = dict(islice(((number, traces) for number, traces in numbered if traces.any()), TRIED_SHOTS))
    if not first:
        return FirstLook("", (), False)
    last, shots = first[max(first)], geometry.reshape(-1, channels)
    absorption = ("absorption",) * all(_is_absorbed(traces, time) for traces in first.values())
    if kind == SHOTS and receivers_stand_still(shots):
        return FirstLook("It is taken for a land line, since the receivers stand still.", absorption, False)
    if has_shots and any(_has_seafloor(traces, shots[number], time) for number, traces in first.items()):
        return FirstLook("It is taken for raw marine data, since it shows a seafloor.", ("multiples", "ghost"), False)
    is_finely_sampled = time.is_time and PROFILER_INTERVALS[0] <= time.d / time.second <= PROFILER_INTERVALS[1]
    is_radar = time.is_time and time.d / time.second < PROFILER_INTERVALS[0]
    if (kind == PROFILE and not is_radar) or (kind == STACK and is_finely_sampled):
        suited = ("heave",) if is_envelope(last) else ("heave", "multiples")
        return FirstLook("It looks like a single-channel profile from a boat.", suited, is_envelope(last))
    return FirstLook("", absorption, is_envelope(last))


def _has_seafloor(traces: Array, shot: Geometry, time: Axis) -> bool:
    if not len(near := nearest_traces(shot)):
        return False
    with suppress(InputError):  # the sampling is not that of marine data
        water = Acquisition(dt=time.d, t0=time.o, second=time.second, metre=shot.metre)
        return any(side.has_seafloor for side in sides_of(Sampling(traces[near], water), shot.offset[near] * 1.0))
    return False


def _is_absorbed(traces: Array, time: Axis) -> bool:
    """Q is picked only if the pulse grows longer, which is quick to see."""
    some = traces[:: -(-len(traces) // SAMPLED_TRACES)].astype(float)
    # Differences, so that swell, ground roll and a bias count for little.
    halves = np.array_split(np.diff(some) * np.arange(1, some.shape[1]), 2, axis=1)
    if not all(half.any() for half in halves) or dominant_period(halves[1]) < ABSORBED * dominant_period(halves[0]):
        return False
    from seisentropy.focusing.focus import focus

    with suppress(InputError):
        return focus(some, time.d, "q", t0=time.o).applied
    return False


def in_words(header: Header) -> str:
    """What the headers say that the imported data is, and its size."""
    samples, traces, *outer = [*header.sizes(), 1]
    gathers, kind, third = math.prod(outer), Origin.of(header.keys).kind, header.axis(3)
    names = {
        SHOTS: "shots" if gathers > 1 or header.keys.get("segy_key") == "none" else "a shot",
        GATHERS: "gathers before stack" if gathers > 1 else "traces before stack",
        PROFILE: "a profile" + f" at an offset of {third.o:g} {third.unit}" * (third.label == "Offset"),
        CUBE: "a stacked cube",
    }
    sets = f"{gathers} {'lines' if kind == CUBE else 'gathers'} of " * (gathers > 1)
    return f"{names.get(kind, 'a stack')}: {sets}{traces} traces, each of {samples} samples"
