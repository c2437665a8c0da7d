"""What a file is taken to be, from its headers and its first traces, and which steps would suit it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import MOST_KEPT_SAMPLES
from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.sorting import CUBE, GATHERS, PROFILE, SHOTS
from seisentropy.core.signals import dominant_period
from seisentropy.io.rsf.reader import Header, Reader
from seisentropy.io.segy.import_record import Origin
from seisentropy.job import data_kind
from seisentropy.job.data_kind import DataKind, kind_of

TRIED_SHOTS = 3  # the first record is often a test
SAMPLED_TRACES = 48
# The dominant period of the late half of the traces over that of the early half. A Q of 100 gives about this over 3 s.
ABSORBED = 1.25


@dataclass(frozen=True)
class FirstLook:
    kind: DataKind
    suited: tuple[str, ...]

    def in_words(self, steps: list[str], earlier: dict[str, str]) -> str:
        """Steps that are on already are not advised, nor the `earlier` ones, which made this file."""
        wanted = " ".join(f"{step}=y" for step in self.suited if step not in steps and step not in earlier)
        origin = f"By its text header it is not raw, but has had these steps: {', '.join(earlier.values())}."
        taken_for = origin if earlier else self.kind.reason
        return (taken_for + f" These steps would suit it: {wanted}" * bool(wanted)).strip()


def first_look(raw: Reader, geometry: Geometry, given: str | None) -> FirstLook:
    """`given` is the user's kind=."""
    order, time, channels = Origin.of(raw.keys).kind, raw.axis(1), raw.axis(2).n
    has_shots = order in (SHOTS, GATHERS) and channels * time.n <= MOST_KEPT_SAMPLES
    numbered = enumerate(raw.gathers() if has_shots else raw.trace_blocks())
    first = dict(islice(((number, traces) for number, traces in numbered if traces.any()), TRIED_SHOTS))
    line = geometry.reshape(-1, channels)
    kind = kind_of(order, time, first if has_shots or order != SHOTS else {}, line, given)
    if kind.name == data_kind.MARINE:
        return FirstLook(kind, ("multiples", "ghost"))
    if kind.name == data_kind.PROFILE:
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
    from seisentropy.focusing.step import focus

    with suppress(InputError):
        return focus(some, time.d, "q", t0=time.o, second=time.second, geometry=shot and shot[::step]).applied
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
