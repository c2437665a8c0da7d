"""All that a report is made from: the input, the result, and the estimates and findings of the steps between them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, require_range
from seisentropy.core.findings import UNSOUND, Finding, with_code
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.line import Convention, Line, choices_of, convention_of
from seisentropy.core.samples import Samples
from seisentropy.io import text
from seisentropy.io.rsf.reader import geometry_in
from seisentropy.io.segy.import_record import Origin
from seisentropy.repairs.faults import FAULTS
from seisentropy.wells.step import PANEL_ROWS

# The estimates that the report takes, by their names as parameters of sfmereport.
REPORTED = (
    *("geometry", "repaired", "faults", "heave", "multiples", "primaries", "cable", "q"),
    *("wavelet", "halves", "trust", "phase_error", "panel"),
)
# The programs whose names in a header tell that a step ran.
PROGRAMS = {"repair": {"sfmerepair"}, "demultiple": {"sfmenoah"}, "deconvolution": {"sfmeshot", "sfmedebubble"}}
MOST_SHOWN = 5  # gathers
MOST_COLUMNS = 800  # of the picture of all wavelets


@dataclass(frozen=True)
class Sources:
    """The arrays have a value for each gather, and `heave` is gathers by traces.

    After a repair, `before` is its result, and the input is `recorded`. So the later steps are judged by what they were
    given. `programs` are those that made the result from the input, as far as the headers tell.
    """

    before: Samples
    after: Samples
    findings: Sequence[Finding]
    programs: Collection[str] = ()
    geometry: Geometry | None = None  # gathers by traces
    recorded: Samples | None = None
    faults: Array | None = None  # whether each kind was mended, as gathers by traces by kinds
    multiples: Samples | None = None
    primaries: Samples | None = None
    wavelet: Samples | None = None
    halves: Samples | None = None
    trust: Array | None = None
    phase_error: Array | None = None
    heave: Array | None = None
    cable: Array | None = None
    q: Array | None = None
    cable_unit: str = ""
    panel: Array | None = None  # wells by rows by samples

    def found_by(self, step: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.step == step]

    def choices(self, step: str) -> Mapping[str, Any]:
        return choices_of(self.findings).get(step, {})

    def ran(self, step: str) -> bool:
        return bool(self.choices(step) or PROGRAMS.get(step, set()).intersection(self.programs))

    @property
    def time(self) -> Axis:
        return self.before.axis(1)

    @property
    def convention(self) -> Convention:
        return convention_of(self.findings)

    @property
    def is_deconvolved(self) -> bool:
        return self.trust is not None or self.ran("deconvolution")

    @property
    def length_unit(self) -> str:
        return {1.0: "m", 3.28: "ft"}.get(round(self.geometry.metre or 0, 2), "") if self.geometry else ""

    @cached_property
    def empty_records(self) -> Array:
        return self._marked(with_code(self.findings, "no_reflections"))

    @cached_property
    def unsound(self) -> Array:
        """For each gather, whether a step has found that its result cannot be trusted."""
        return self._marked(finding for finding in self.findings if finding.severity == UNSOUND)

    def _marked(self, findings: Iterable[Finding]) -> Array:
        count = self.before.gather_count
        return np.isin(np.arange(count), [gather for each in findings for gather in each.gathers or range(count)])

    def name_of(self, index: int) -> str:
        """Warnings count the gathers from 1, and processors know them by their numbers in the field."""
        count, outer, numbers = (
            self.before.gather_count,
            self.before.axis(3),
            Origin.of(self.before.keys).gather_numbers(),
        )
        if count == 1:
            return "The data"
        if len(numbers) == count:
            return f"Gather {index + 1} ({outer.label.removesuffix(' in file')} {numbers[index]})"
        if outer.label and outer.n == count:
            return f"Gather {index + 1} ({outer.label} {outer.values[index]:.10g})"
        return f"Gather {index + 1}"


def sources_of(
    before: Samples,
    after: Samples,
    given: Mapping[str, Samples],
    findings: Sequence[Finding],
    programs: Collection[str] = (),
) -> Sources:
    """`given` has those of the `REPORTED` estimates that there are."""
    if "halves" in given and "wavelet" not in given:
        raise InputError("halves= gives the uncertainty of the wavelet, so it needs wavelet= too")
    if "primaries" in given and "multiples" not in given:
        raise InputError("primaries= is what the demultiple left, so it needs multiples= too")
    for other in filter(None, (after, *map(given.get, ("repaired", "multiples", "primaries")))):
        _require_alike(before, other)
    found: dict[str, Any] = {**given, "geometry": _geometry(given.get("geometry"), before)}
    if "faults" in given:
        if given["faults"].size != len(FAULTS) * before.size // before.shape[-1]:
            raise InputError(f"{given['faults'].name} is not what faults= of sfmerepair writes for this data")
        found["faults"] = given["faults"].whole().reshape(before.gather_count, -1, len(FAULTS)) != 0
    if "repaired" in given:
        found["recorded"], before = before, found.pop("repaired")
    # The first two are rounded to the safe side, so that no figure on the page contradicts its grade.
    if "trust" in given:
        found["trust"] = np.floor(100.0 * _figures(given["trust"], before, "trust", 1) + 1e-4) / 100
    if "phase_error" in given:
        found["phase_error"] = np.ceil(_figures(given["phase_error"], before, "phase_error", 90) - 1e-4)
    for key in given.keys() & {"cable", "q"}:
        found[key] = _figures(given[key], before, key, 10**6)
    if "heave" in given:
        if given["heave"].size != before.size // before.shape[-1]:
            raise InputError(f"{given['heave'].name} must have a delay for each trace, as pick= of the same run does")
        found["heave"] = given["heave"].whole().real.reshape(before.gather_count, -1).astype(float)
    if "panel" in given:
        shape = PANEL_ROWS, before.shape[-1]
        if given["panel"].shape[-2:] != shape:
            raise InputError(f"{given['panel'].name} is not what panel= of sfmetie writes for this data")
        found["panel"] = given["panel"].whole().real.reshape(-1, *shape)
    unit = given["cable"].keys.get("unit", "")[:20] if "cable" in given else ""
    return Sources(before, after, findings, programs, cable_unit=unit, **found)


def chosen_gathers(words: str | None, count: int) -> list[int]:
    """The indices of those that gathers= names, among so many."""
    numbers = [text.to_int("gathers", word) for word in text.split_list(words)]
    if len(numbers) > MOST_SHOWN:
        raise InputError(f"gathers= lists {len(numbers)}, and the page has room for {MOST_SHOWN}")
    for number in numbers:
        require_range("gathers", number, 1, count)
    return [number - 1 for number in numbers]


def gathers_to_show(count: int, trust: Array | None) -> list[int]:
    """Both ends, the middle, and the least trusted of those that have a filter."""
    least = [] if trust is None or not trust.any() else [int(np.where(trust > 0, trust, np.inf).argmin())]
    return sorted({0, count // 2, count - 1, *least})


def _geometry(file: Samples | None, data: Samples) -> Geometry | None:
    across = data.axis(2)
    if file:
        return Line(data, geometry_in(file)).places
    if across.label.lower() != "offset":
        return None
    return Geometry.of_offsets(np.broadcast_to(across.values, (data.gather_count, across.n)), across.metre)


def _require_alike(before: Samples, after: Samples) -> None:
    if before.shape != after.shape:
        own, usual = (" by ".join(map(str, file.shape[::-1])) for file in (after, before))
        raise InputError(f"{after.name} has {own} samples, and the input {usual}; they must be alike")
    if "c" in (before.dtype.kind, after.dtype.kind):
        raise InputError("the report is for real traces, and these are complex")
    if before.axis(1).n < 2 or before.axis(1).d <= 0:
        raise InputError("the report needs traces of two samples or more, with a positive d1")


def _rows_for_each_gather(file: Samples, rows: int, data: Samples) -> int:
    """How many of the file's rows go with one gather. 0 means that its one row serves the whole line."""
    if rows not in (1, data.gather_count, data.gather_count * data.axis(2).n):
        sizes = f"{rows} filters, and the data has {data.gather_count} gathers of {data.axis(2).n} traces"
        raise InputError(f"{file.name} is for {sizes}; it must come from the same run")
    return rows // data.gather_count


def _figures(file: Samples, data: Samples, key: str, most: float) -> Array:
    """One for each gather. Where a gather has one for each time, trace or shot, it is their mean."""
    is_pick = key in ("cable", "q") and file.size % data.gather_count == 0
    rows = data.gather_count if is_pick or _rows_for_each_gather(file, file.size, data) else 1
    values = file.whole().reshape(rows, -1)
    if np.iscomplexobj(values) or values.min() < 0 or values.max() > most:
        raise InputError(f"{file.name} has values outside 0 to {most}, so it is no {key}= file")
    counts = np.count_nonzero(values, axis=1).clip(1) if is_pick else values.shape[1]  # a pick of 0 is none
    return np.broadcast_to(values.sum(axis=1, dtype=float) / counts, data.gather_count)


@dataclass(frozen=True)
class Wavelets:
    axis: Axis
    columns: Array  # along the line, each with a peak of 1
    count: int  # of all the wavelets, which may be more than the columns
    of_gather: dict[int, Array]
    halves_of_gather: dict[int, Array]


def read_wavelets(sources: Sources, shown: list[int]) -> Wavelets | None:
    """Where wavelets must share a column, it shows the one least like the others, so that a misfire is not lost."""
    file, halves = sources.wavelet, sources.halves
    if file is None:
        return None
    count = file.size // file.axis(1).n
    each = _rows_for_each_gather(file, count, sources.before)
    places = {gather: gather * each + each // 2 for gather in shown}  # if each trace has its own, the middle one's
    rows, kept, columns = enumerate(file.chunks(1)), dict[int, Array](), list[Array]()
    for size in np.diff(np.linspace(0, count, min(count, MOST_COLUMNS) + 1).round().astype(int)):
        group = dict(islice(rows, size))
        kept |= {gather: group[row].real for gather, row in places.items() if row in group}
        shapes = np.array([row.real / (np.abs(row).max() or 1) for row in group.values()])
        usual = np.median([*columns[-3:], *shapes], axis=0)
        columns.append(shapes[np.sum((shapes - usual) ** 2, axis=1).argmax()].copy())
    if halves and (halves.axis(2).n != 2 or halves.size != 2 * file.size):
        raise InputError(f"{halves.name} must hold two traces for each wavelet, as halves= of the same run does")
    pairs = enumerate(halves.chunks(2) if halves else ())
    kept_halves = {gather: pair.real for row, pair in pairs for gather, place in places.items() if place == row}
    return Wavelets(file.axis(1), np.array(columns), count, kept, kept_halves)
