"""The step that repairs a line, and the public function `repair`.

A first pass surveys every gather, so that the wiring can be judged over the whole line. The second pass mends the
gathers that have a fault, and copies the others. `watched` lets the later steps name the faults of data that was not
repaired.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product, starmap

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array, require_positive
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.line import SPLIT_LINE, Line, Work
from seisentropy.core.samples import Tapped
from seisentropy.repairs.faults import FAULTS, NAMES, Tally, harmful, in_a_row, interval_of
from seisentropy.repairs.gather import Gather, Mended, mend, survey
from seisentropy.repairs.wiring import Wiring

PART_SAMPLES = 2**21  # a larger gather, such as a long profile, is taken in parts
WATCHED_SAMPLES = 2**18
ADVICE = "run sfmerepair first"
NOT_REPAIRED = Finding("not_repaired", f"the first traces have {{names}}, which can spoil the result; {ADVICE}")
# On clean data, these failures of the marine steps point to the geometry.
FAILURES = {
    "no_seafloor": "no seafloor was found",
    "no_multiples": "the multiples could not be predicted",
    "shots_unrelated": "the shots do not predict one another's multiples",
}


def repair_line(line: Line, fill: bool, work: Work) -> Line:
    """The estimates are "removed", and "faults" with the size of each kind on each channel."""
    work.begin("repair", line)
    if line.is_part:
        work.note([SPLIT_LINE])
    line.samples.keep(work.scratch)
    parts = row_blocks((line.channels, line.time.n), PART_SAMPLES)
    places, is_seismic = list(product(range(line.count), parts)), _is_seismic(line)

    def gather_at(number: int, rows: slice) -> Gather:
        return Gather(line.samples.traces(rows, number), interval_of(line.time), is_seismic[number, rows])

    wiring, is_faulty, swell_tops = Wiring(line.count, line.channels), [], []
    for place, found in zip(places, work.mapper(len(places))(survey, starmap(gather_at, places)), strict=True):
        wiring.add(place, found.wiring)
        is_faulty.append(found.is_faulty)
        swell_tops.append(found.swell_top)
    gains = wiring.gains()
    needed = [fill or faulty or (gains[place] != 1).any() for place, faulty in zip(places, is_faulty, strict=True)]
    jobs = ((gather_at(*place), gains[place]) for place, is_needed in zip(places, needed, strict=True) if is_needed)
    results = work.mapper(sum(needed))(partial(_mend, fill=fill), jobs)

    work["output"].put("repaired", "y")
    if swell_top := np.quantile(swell_tops, 0.5, method="lower"):
        work["output"].put("swell_below", f"{swell_top / abs(line.time.d):.6f}")
    work["faults"].set_axes([Axis(len(FAULTS), 1, 1, ", ".join(FAULTS)), line.samples.axis(2), *line.samples.axes(3)])
    work["faults"].set_quantity("Size of the fault")
    tally = Tally(line)
    if not (any(needed) or work["removed"]):
        work["output"].copy(line.samples)
        for _, rows in places:
            work["faults"].write(np.zeros((rows.stop - rows.start, len(FAULTS))))
        return work.finished(line)
    for (number, rows), is_needed in zip(places, needed, strict=True):
        recorded = line.samples.traces(rows, number)
        mended = next(results) if is_needed else Mended(recorded)
        work["output"].write(mended.traces)
        if work["removed"]:
            work["removed"].write(recorded - mended.traces)
        work["faults"].write(np.column_stack([mended.sizes.get(fault, np.zeros(len(recorded))) for fault in FAULTS]))
        tally.add(number, rows.start, mended.sizes, mended.tones)
    next(results, None)  # which lets the workers go
    work.note(tally.findings())
    return work.finished(line)


def _mend(job: tuple[Gather, Array], fill: bool) -> Mended:
    return mend(*job, fill)


def mended_alone(traces: Array, time: Axis, is_seismic: Array | bool = True) -> Mended:
    """One gather, without the evidence of the rest of its line."""
    gather = Gather(traces, interval_of(time), is_seismic)
    found, wiring = survey(gather), Wiring(1, len(traces))
    wiring.add((0, slice(None)), found.wiring)
    gains = wiring.gains()[0]
    return mend(gather, gains, fill=False) if found.is_faulty or (gains != 1).any() else Mended(traces)


def watched(line: Line, work: Work) -> Line:
    """For a later step: the same line, with a warning if the first traces that are read have faults."""

    def look(samples: Array) -> None:
        traces = samples.reshape(-1, line.time.n)[: min(line.channels, 1 + WATCHED_SAMPLES // line.time.n)]
        if faults := harmful(mended_alone(traces, line.time, _is_seismic(line)[0, : len(traces)]).sizes):
            names = in_a_row([NAMES[fault] for fault in faults])
            work.note([NOT_REPAIRED.of(names=names, faults=faults)])
            work.explanations |= {code: f"{what} in data that has {names}; {ADVICE}" for code, what in FAILURES.items()}

    return line if line.samples.keys.get("repaired") == "y" else replace(line, samples=Tapped(line.samples, look))


def _is_seismic(line: Line) -> Array:
    return np.broadcast_to(True, (line.count, line.channels)) if line.places is None else line.places.is_seismic


@dataclass(frozen=True, repr=False)
class Repair(WithFindings):
    """What `repair` returns.

    Attributes
    ----------
    output : ndarray
        The mended traces. A sample that no repair touched is exactly as it was.
    removed : ndarray
        The input less the output.
    faults : dict[str, ndarray]
        For each kind of fault that was found, its size on each trace. The manual of sfmerepair gives the units.
    findings : tuple[Finding, ...]
        One for each kind, with its channels and its size.
    """

    output: Array
    removed: Array
    faults: dict[str, Array]
    findings: tuple[Finding, ...]


def repair(
    data: ArrayLike, dt: float, *, fill: bool = False, geometry: GeometryLike | None = None, second: float = 1.0
) -> Repair:
    """Find and mend spikes, clipping, hum, swell, a bias, radar's wow, and reversed, weak or loud channels.

    This is sfmerepair. Data that has none of these faults comes back unchanged.

    Parameters
    ----------
    data : array_like
        Traces by samples, or gathers by traces by samples. Give the whole line, since the wiring is judged over all of
        it.
    dt : float
        The sample interval.
    fill : bool, optional
        Also predict the dead channels that lie between live ones.
    geometry : Geometry, array_like or path, optional
        See `read_geometry`. It tells which traces are auxiliary, and those are left alone.
    second : float, optional
        One second in the unit of `dt`, such as 1e9 for nanoseconds.

    Returns
    -------
    Repair
        The `output`, what was `removed`, and the `faults`.

    Examples
    --------
    >>> import seisentropy as se
    >>> data = se.record(se.reflectivity("hyperbolas", 24, 800), se.airgun_signature(dt=0.004), noise=0.02)
    >>> data[5, 300] = 1e6
    >>> data[17] *= -1
    >>> list(se.repair(data, dt=0.004).faults)
    ['spikes', 'reversed']
    """
    require_positive("dt", dt)
    require_positive("second", second)
    line = Line.of_array(data, dt / second, geometry)
    line = repair_line(line, fill, Work.in_memory(line, "removed", "faults"))
    shape = np.shape(data)
    output, removed = (each.whole().reshape(shape) for each in (line.samples, line.estimates["removed"]))
    sizes = np.moveaxis(line.estimates["faults"].whole().reshape(*shape[:-1], len(FAULTS)), -1, 0)
    return Repair(
        output, removed, {x: size for x, size in zip(FAULTS, sizes, strict=True) if size.any()}, line.findings
    )
