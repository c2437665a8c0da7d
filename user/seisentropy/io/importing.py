"""Import a file that is not RSF. `import_file` is the way in, and the file's contents choose the reader."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisentropy.core.axes import METRES, Axis, unit_factor
from seisentropy.core.checks import InputError, require_choice, require_positive
from seisentropy.core.executor import with_progress
from seisentropy.core.samples import BLOCK_SAMPLES, Output
from seisentropy.io import arrays, instruments, text
from seisentropy.io.arrays import Screen, needs_double, picks_need_double
from seisentropy.io.instruments import Imported
from seisentropy.io.picks import is_receiver_blocks, is_sgt, is_vs, read_receiver_blocks, read_sgt, read_vs
from seisentropy.io.rsf.geometry_files import write_geometry
from seisentropy.io.rsf.reader import END_OF_HEADER
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layout import find_layout
from seisentropy.io.segy.survey import Survey, open_survey
from seisentropy.io.tables import Table, parse_table

# Formats that are not read. Each is named for what it is, with a way to convert it.

_BY_FIRST_BYTES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b": "a spreadsheet or an archive; unpack it, or save it as text",
    rb"(?=[^\0]*\bn1=)(?=[^\0]*\bin=)[^\0]*(?:\x0c\x0c\x04|\Z)": "RSF already, and needs no import",
}
# A tape label, or a file number and then a format code in decimal digits: 8058, 8036, 0015 and the like.
_SEG_D = re.compile(rb".{4}SD\d\.\d|..[\x80\x00\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80].{6}", re.DOTALL)


def known_at_once(start: bytes) -> str | None:
    """What the file is and what to do, if nothing that we read could begin so."""
    return next((kind for pattern, kind in _BY_FIRST_BYTES.items() if re.match(pattern, start)), None)


def is_well_log(lines: Iterable[str]) -> bool:
    """A LAS file opens with a section, whose name starts with a tilde."""
    first = next((line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return first.upper().startswith(("~V", "~W"))


def known_otherwise(path: Path, start: bytes) -> str | None:
    """The same for a file that has proved not to be SEG-Y or SU, whose headers could pass this weaker test."""
    is_recorded = start[4:6] == b"SD" or start[10:16].hex().isdecimal()  # the date and the time, in decimal digits
    if (_SEG_D.match(start) and is_recorded and any(start[10:16])) or path.suffix.lower() in (".segd", ".sgd"):
        command = shlex.join(["segdread", f"tape={path}", "use_stdio=1"])
        return f"SEG-D, which is not read; Seismic Unix converts it: {command} > {shlex.quote(path.stem + '.su')}"
    return None


# Choose the reader for a file that is not RSF, by its contents.

MOST_TABLE_BYTES = 64 * 2**20


@dataclass(frozen=True, kw_only=True)
class ImportSettings:
    """The parameters of sfmeimport, whose manual describes them."""

    key: str | None = None
    iline: int | None = None
    xline: int | None = None
    endian: str | None = None
    format: int | None = None
    ignore: str | None = None
    component: int | None = None
    descale: bool | None = None
    radar: bool | None = None
    decimal: str | None = None
    columns: str | None = None
    nan: str | None = None
    d1: float | None = None
    o1: float | None = None
    label1: str | None = None
    unit1: str | None = None
    d2: float | None = None
    o2: float | None = None
    label2: str | None = None
    unit2: str | None = None

    def __post_init__(self) -> None:
        require_choice("decimal", self.decimal, ("point", "comma"))
        require_choice("nan", self.nan, ("refuse", "zero"))
        require_positive("d1", self.d1)
        self.for_segy()

    def for_segy(self) -> Options:
        same = {name: getattr(self, name) for name in ("iline", "xline", "endian", "component", "descale", "radar")}
        return Options(self.key, self.format, tuple(text.split_list(self.ignore)), **same)


def import_file(path: Path, settings: ImportSettings, outputs: Mapping[str, Output]) -> list[Axis]:
    """Write a file's samples to the output named "output", and return their axes.

    The further outputs are "geometry", "offset", and "aux" for the auxiliary traces.
    """
    found = open_foreign(path, settings.for_segy(), settings.d1, settings.decimal, settings.columns)
    data, geometry, offsets, auxiliary = (outputs.get(x, Output()) for x in ("output", "geometry", "offset", "aux"))
    axes, survey = _with_given_axes(found, settings), found.survey
    data.set_axes(axes)
    data.is_double = found.needs_double
    for key, value in (survey.origin(axes).keys() if survey else found.keys).items():
        data.put(key, value)
    if auxiliary:
        _write_auxiliary(auxiliary, survey)
    if line := survey.geometry if survey else found.geometry:
        places = survey.grouping.numbers.ravel() if survey else np.arange(axes[1].n)
        unit = next((name for name, metre in METRES.items() if metre == line.metre), "m")
        write_geometry(geometry, line, places, axes[1:], unit)
        offsets.set_axes(axes[1:])
        offsets.set_quantity("Offset", unit)
        offsets.write(np.where(places < 0, 0, line.offset[places]))
    elif geometry or offsets:
        raise InputError(
            "this is a table or an array, not a seismic or radar file, so it has no geometry. "
            "Import it with sfmeimport file= alone, and pipe picks into sfmetomo or traces into sfmeshot"
        )
    screen = Screen(str(path), tuple(axis.n for axis in reversed(axes)), settings.nan == "zero")
    for block in with_progress(found.blocks, math.ceil(math.prod(screen.shape) / BLOCK_SAMPLES), "block"):
        data.write(screen(block))
    return axes


def _with_given_axes(found: Imported, settings: ImportSettings) -> list[Axis]:
    axes, time = [*found.axes, Axis()][: max(2, len(found.axes))], found.axes[0]
    if time.is_time and settings.unit1:
        scale = unit_factor(time.unit, settings.unit1) or 1.0
        stated = found.survey.timing.stated_interval if found.survey else time.d
        if settings.d1 and stated and settings.unit1.strip().lower() in ("ns", "ps"):
            # Radar's picoseconds stand where microseconds should, so a new interval changes the delay's unit with it.
            scale = 1e3 ** round(math.log(settings.d1 / stated, 1e3))
        axes[0] = replace(time, o=time.o * scale, d=time.d * scale)
    elif time.counts_samples and settings.d1:
        axes[0] = replace(time, label="Time", unit="ns")  # only radar comes here, since SEG-Y has been given d1
    for number in (1, 2):
        given = {name: getattr(settings, f"{name}{number}") for name in ("o", "d", "label", "unit")}
        axes[number - 1] = replace(axes[number - 1], **{name: x for name, x in given.items() if x is not None})
    return axes


def _write_auxiliary(auxiliary: Output, survey: Survey | None) -> None:
    if survey is None:
        raise InputError("aux= needs SEG-Y or SU")
    if not len(numbers := np.flatnonzero(survey.kinds.auxiliary)):
        raise InputError(f"aux= has nothing to hold, since {survey.layout.path} has no auxiliary traces")
    axis = survey.axis_of(numbers)
    auxiliary.set_axes([axis, Axis(len(numbers), 1, 1, "Auxiliary trace")])
    for block in survey.blocks(numbers, axis.n):
        auxiliary.write(block)


def open_foreign(path: Path, options: Options, dt: float | None, decimal: str | None, columns: str | None) -> Imported:
    with path.open("rb") as file:
        start = file.read(2**16)
    if kind := known_at_once(start):
        raise InputError(f"{path} is {kind}")
    if path.suffix.lower() in instruments.MALA_TYPES:
        return instruments.as_mala(path).imported()
    if start.startswith(instruments.MAGIC):
        return instruments.read_seg2(path)
    if start.startswith(arrays.MAGIC):
        return Imported(*arrays.read_npy(path), needs_double=picks_need_double(arrays.mapped(path)))
    if not text.is_binary(start):
        table = _table(path, decimal, [text.to_int("columns", number) for number in text.split_list(columns)])
        rows, width = table.values.shape
        axes, step = [Axis(width, 1, 1, "Column"), Axis(rows, 1, 1, "Row")], max(1, BLOCK_SAMPLES // width)
        blocks = (table.values[first : first + step] for first in range(0, rows, step))
        return Imported(axes, blocks, needs_double=needs_double(table.values), keys=table.keys)
    if start.count(0) < 10 and b"\n" in start and start.isascii():
        line = len(start[: start.index(0) + 1].splitlines())
        raise InputError(f"line {line} of {path} has a zero byte, which is not text")
    # Radar has no mark of its own. Unless its name tells, it is tried only once the file has proved not to be SEG-Y.
    if path.suffix.lower() in instruments.SUFFIXES and (found := _as_radar(path, start, options)):
        return found
    try:
        layout = find_layout(path, options)
    except InputError as error:
        if found := _as_radar(path, start, options):
            return found
        raise InputError(f"{path} is {kind}" if (kind := known_otherwise(path, start)) else str(error)) from None
    survey = open_survey(layout, options, dt)
    return Imported(list(survey.axes), survey.blocks(), survey)


def is_rsf(path: Path) -> bool:
    """Whether it starts as the text of an RSF header does."""
    with path.open("rb") as file:
        start = file.read(2**16).partition(END_OF_HEADER)[0]
    return path.suffix == ".rsf" or not text.is_binary(start)


def is_from_instrument(path: Path) -> bool:
    """Whether it is radar or SEG-2, which have no headers that SEG-Y could keep."""
    with path.open("rb") as file:
        return path.suffix.lower() in instruments.SUFFIXES or file.read(4) in instruments.MAGIC


def _as_radar(path: Path, start: bytes, options: Options) -> Imported | None:
    radargram = instruments.as_dzt(path, start, options.component) or instruments.as_dt1(path, start)
    return radargram.imported() if radargram else None


def _table(path: Path, decimal: str | None, columns: list[int]) -> Table:
    if path.stat().st_size > MOST_TABLE_BYTES:
        raise InputError(f"{path} is longer than the limit for text of {MOST_TABLE_BYTES >> 20} MiB; save it as .npy")
    lines = text.Lines(path.read_bytes())
    if is_well_log(lines):
        raise InputError(f"{path} is a well log in LAS, which is not read; it holds no traces and no picks")
    if is_receiver_blocks(lines):
        return Table(read_receiver_blocks(lines, str(path)), {"pick_tunit": "s"})
    if is_vs(lines):
        return Table(read_vs(lines, str(path)), {"pick_tunit": "s"})
    if path.suffix.lower() == ".sgt" or is_sgt(lines):
        return Table(read_sgt(lines, str(path)))
    return parse_table(lines, str(path), decimal, columns)
