"""Remove surface multiples from marine shots and sections (Essay 5)."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.checks import Array, InputError, real_array, real_gather, require_range
from seisentropy.separation import seafloor
from seisentropy.separation.noah_settings import Demultiple, NoahSettings
from seisentropy.separation.plane_multiples import by_plane_waves
from seisentropy.separation.trace_multiples import by_traces, unchanged
from seisentropy.signals import peak
from seisentropy.waves.shot import FEWEST_TRACES, checked_offsets

__all__ = ["Demultiple", "NoahSettings", "demultiple", "domain_for", "remove_multiples"]

NO_OFFSETS = "the offsets are not known; label axis 2 Offset and give its o2 and d2, or give offset=; left unchanged"
LIKE_A_SHOT = "the first arrivals move out as in a shot, but " + NO_OFFSETS


def remove_multiples(
    data: ArrayLike, dt: float, floor: ArrayLike | None = None, offset: ArrayLike | None = None, **options: Any
) -> Demultiple:
    """The primaries of a shot, a section or a trace, with the data's own wavelet and scale.

    `offset` is that of each trace of a shot, or one for a section. Without it, the traces are taken as
    vertical plane waves. `floor` is the seafloor's two-way time at zero offset, or its time on each trace;
    by default it is picked. The options are the parameters of sfmenoah, as listed in `NoahSettings`.
    """
    return demultiple((data, floor, offset), NoahSettings(dt=dt, **options))


def demultiple(given: tuple[ArrayLike | None, ...], settings: NoahSettings) -> Demultiple:
    """`given` is the data, the floor and optionally the offsets."""
    data, floor, offset = (*given, None)[:3]
    assert data is not None
    recorded = real_gather("the data", data)
    floors = None if floor is None else _checked_floors(floor, recorded, settings)
    by_hand, settings = settings.domain != "auto", replace(settings, domain=domain_for(recorded, offset, settings))
    if settings.domain == "plane" and offset is not None:
        result = by_plane_waves(recorded, checked_offsets(offset, len(recorded)), floors, settings)
    elif settings.domain == "plane":
        result = unchanged(recorded, settings, NO_OFFSETS)
    elif (
        not by_hand
        and offset is None
        and floor is None
        and seafloor.moves_out(recorded / peak(recorded), settings.start)
    ):
        result = unchanged(recorded, settings, LIKE_A_SHOT)
    else:
        result = by_traces(recorded, floors, settings)
    output, multiples, series = (x.reshape(np.shape(data)) for x in (result.output, result.multiples, result.series))
    return replace(result, output=output, multiples=multiples, series=series)


def domain_for(gather: Array, offset: ArrayLike | None, settings: NoahSettings) -> str:
    """Plane waves, unless the offsets are not known or the seafloor shows that moveout has been taken out."""
    if settings.domain != "auto":
        return settings.domain
    if offset is None:
        return "trace"
    distances = np.abs(checked_offsets(offset, len(gather))) / (settings.water_velocity * settings.dt)
    if np.ptp(distances) == 0:
        return "plane"
    step = -(-len(gather) // 32)
    gather, distances, count = gather[::step], distances[::step], len(gather)
    picks = seafloor.pick_seafloor(gather / peak(gather), settings.start)
    found = picks != seafloor.NONE
    if count < FEWEST_TRACES and distances.min() == 0:
        return "trace"
    if found.sum() < max(3, gather.any(axis=1).sum() / 2):
        return "plane"
    times, distances = picks[found] + settings.start, distances[found]
    line = np.polynomial.Polynomial.fit(distances, times, 1).convert()
    hyperbola = np.sqrt(np.maximum(np.median(times**2 - distances**2), 0) + distances**2)
    straight, curved = (np.median(np.abs(x - times)) for x in (line(distances), hyperbola))
    bend = np.abs(np.polynomial.Polynomial.fit(distances, hyperbola, 1)(distances) - hyperbola).mean()
    return "trace" if abs(line.deriv()(0)) < 0.7 and straight < min(curved, bend / 2 + 0.5) else "plane"


def _checked_floors(floor: ArrayLike, traces: Array, settings: NoahSettings) -> Array:
    """A time of 0, as seafloor= writes it, stands for no seafloor."""
    times = real_array("floor=", floor).ravel()
    if times.size not in (1, len(traces)):
        raise InputError(f"floor= has {times.size} times for {len(traces)} traces; give one, or one for each")
    first = max(settings.t0, seafloor.SHALLOWEST * settings.dt)
    for time in times[times != 0] if times.size > 1 else times:
        require_range("floor", time, first, settings.t0 + (traces.shape[1] - 1) * settings.dt)
    return times
