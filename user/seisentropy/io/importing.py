"""Import a file that is not RSF. `import_file` is the way in, for sfmeimport, `read_segy` and the one command.

The contents of the file choose its reader, whatever its name. Every reader gives an `Imported`: the axes, the samples
in blocks, and any geometry. This module then puts the user's own axes in place and writes the outputs. NumPy's .npy
files need no more than is here, and a format that is not read is named for what it is, with a way to convert it.
"""

import math
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tokenize import TokenError

import numpy as np

from seisentropy.core.axes import METRES, Axis, unit_factor
from seisentropy.core.checks import Array, InputError, require_choice, require_positive
from seisentropy.core.executor import with_progress
from seisentropy.core.geometry.tables import COLUMNS, as_table
from seisentropy.core.samples import BLOCK_SAMPLES, Output
from seisentropy.io import instruments, text
from seisentropy.io.instruments import Imported
from seisentropy.io.rsf.reader import END_OF_HEADER, Screen
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layout import find_layout
from seisentropy.io.segy.survey import Survey, open_survey
from seisentropy.io.tables import parse_table

MOST_TABLE_BYTES = 64 * 2**20
ROWS_AT_ONCE = 2**15  # of a geometry, which take 4 MB
SINGLE_PRECISION_REACH = 2**14  # up to which a float holds a length to a thousandth
MOST_COLUMNS = 32  # a wider table is a grid or traces, and holds no coordinates
TOLERANCE = 1e-5  # of a column's spread, by which single precision may round it
LOOSE_TOLERANCE = 1e-3  # for numbers of moderate size with seven digits or fewer, which is what floats are for
# Nothing that we read could begin so.
_NOT_READ = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b": "a spreadsheet or an archive; unpack it, or save it as text",
    rb"(?=[^\0]*\bn1=)(?=[^\0]*\bin=)[^\0]*(?:\x0c\x0c\x04|\Z)": "RSF already, and needs no import",
}
# A tape label, or a file number and then a format code in decimal digits: 8058, 8036, 0015 and the like.
_SEG_D = re.compile(rb".{4}SD\d\.\d|..[\x80\x00\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80].{6}", re.DOTALL)


@dataclass(frozen=True, kw_only=True)
class ImportSettings(Options):
    """The parameters of sfmeimport: the options of SEG-Y, and these.

    Parameters
    ----------
    decimal : str, optional
        The decimal mark of a table, "point" or "comma", where that is ambiguous.
    columns : str, optional
        The columns of a table to keep, in order, separated by commas and counted from 1.
    nan : str, optional
        "zero" reads NaN and Inf as zeros. By default they are refused.
    o1 : float, optional
        Replaces the origin of axis 1.
    label1 : str, optional
        Replaces its name.
    unit1 : str, optional
        Replaces its unit. Times are converted to it.
    d2 : float, optional
        Replaces the sampling of axis 2.
    o2 : float, optional
        Replaces its origin.
    label2 : str, optional
        Replaces its name.
    unit2 : str, optional
        Replaces its unit.
    """

    decimal: str | None = None
    columns: str | None = None
    nan: str | None = None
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
        super().__post_init__()


def import_file(path: Path, settings: ImportSettings, outputs: Mapping[str, Output]) -> list[Axis]:
    """Write a file's samples to the output named "output", and return their axes.

    The further outputs are "geometry", "offset", and "aux" for the auxiliary traces. Any output may be left out, and
    without "output" the samples are not read.
    """
    found = open_foreign(path, settings)
    data, geometry, offsets, auxiliary = (outputs.get(x, Output()) for x in ("output", "geometry", "offset", "aux"))
    axes, survey = _with_given_axes(found, settings), found.survey
    data.set_axes(axes)
    data.is_double = found.needs_double
    for key, value in (survey.record(axes) if survey else found.keys).items():
        data.put(key, value)
    if auxiliary:
        _write_auxiliary(auxiliary, survey)
    if geometry or offsets:
        _write_geometry(geometry, offsets, found, axes[1:])
    if data:
        screen = Screen(str(path), tuple(axis.n for axis in reversed(axes)), settings.nan == "zero")
        for block in with_progress(found.blocks, math.ceil(math.prod(screen.shape) / BLOCK_SAMPLES), "block"):
            data.write(screen(block, screen.done))
    return axes


def _with_given_axes(found: Imported, settings: ImportSettings) -> list[Axis]:
    """The file's axes, which are at least two, with what the user has said of them."""
    time, *outer = found.axes
    if time.is_time and settings.unit1:
        scale = unit_factor(time.unit, settings.unit1) or 1.0
        stated = found.survey.timing.stated_interval if found.survey else time.d
        if settings.d1 and stated and settings.unit1.strip().lower() in ("ns", "ps"):
            # Radar's picoseconds stand where microseconds should, so a new interval changes the delay's unit with it.
            scale = 1e3 ** round(math.log(settings.d1 / stated, 1e3))
        time = replace(time, o=time.o * scale, d=time.d * scale)
    elif time.counts_samples and settings.d1:
        time = replace(time, label="Time", unit="ns")  # only radar comes here, since SEG-Y has been given d1
    axes = [time, *(outer or [Axis()])]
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


def _write_geometry(table: Output, offsets: Output, found: Imported, axes: Sequence[Axis]) -> None:
    """Both have the data's traces and gathers on these axes. The table has its columns on an axis before them."""
    if (line := found.geometry) is None:
        cause = "this is a table or an array, not a seismic or radar file, so it has no geometry"
        remedy = "Import it with sfmeimport file= alone, and pipe picks into sfmetomo or traces into sfmeshot"
        raise InputError(f"{cause}. {remedy}")
    places = found.survey.grouping.numbers.ravel() if found.survey else np.arange(axes[0].n)  # −1 for padding
    unit = next((name for name, metre in METRES.items() if metre == line.metre), "m")
    offsets.set_axes(axes)
    offsets.set_quantity("Offset", unit)
    offsets.write(np.where(places < 0, 0, line.offset[places]))
    table.set_axes([Axis(len(COLUMNS), 1, 1, ", ".join(COLUMNS)), *axes])
    table.set_quantity("Geometry", unit)
    for key, degrees in zip(("longitude", "latitude"), line.centre or (), strict=False):
        table.put(key, degrees)
    longest = max(np.abs(np.nan_to_num(values)).max() for values in (line.source, line.receiver, line.offset))
    numbers = (line.record, line.shot_point, line.cmp, line.inline, line.crossline)
    table.is_double = longest > SINGLE_PRECISION_REACH or max(np.abs(values * 1.0).max() for values in numbers) > 2**24
    for some in np.array_split(places, math.ceil(len(places) / ROWS_AT_ONCE)):
        table.write(np.where(some[:, None] < 0, 0, as_table(line[some]) + 0.0))


# Choose the reader.


def open_foreign(path: Path, settings: ImportSettings) -> Imported:
    """Formats with a mark of their own are tried first, then text, and last SEG-Y, SU and radar, which have none."""
    start = _start_of(path)
    for pattern, kind in _NOT_READ.items():
        if re.match(pattern, start):
            raise InputError(f"{path} is {kind}")
    if path.suffix.lower() in instruments.MALA_TYPES:
        return instruments.as_mala(path).imported()
    if start.startswith(instruments.MAGIC):
        return instruments.read_seg2(path)
    if start.startswith(np.lib.format.MAGIC_PREFIX):
        return _read_npy(path)
    if not text.is_binary(start):
        return _read_table(path, settings)
    if start.count(0) < 10 and b"\n" in start and start.isascii():
        line = len(start[: start.index(0) + 1].splitlines())
        raise InputError(f"line {line} of {path} has a zero byte, which is not text")
    # Unless its name tells, radar is tried only once the file has proved not to be SEG-Y.
    if path.suffix.lower() in instruments.SUFFIXES and (radar := _as_radar(path, start, settings.component)):
        return radar
    try:
        layout = find_layout(path, settings)
    except InputError:
        if radar := _as_radar(path, start, settings.component):
            return radar
        _refuse_seg_d(path, start)
        raise
    survey = open_survey(layout, settings)
    return Imported(survey.axes, survey.blocks(), survey, geometry=survey.geometry)


def is_rsf(path: Path) -> bool:
    """Whether the file is named as an RSF header is, or starts with text as one does."""
    return path.suffix == ".rsf" or not text.is_binary(_start_of(path).partition(END_OF_HEADER)[0])


def is_from_instrument(path: Path) -> bool:
    """Whether the file is radar or SEG-2, which have no headers that SEG-Y could keep."""
    return _start_of(path).startswith(instruments.MAGIC) or path.suffix.lower() in instruments.SUFFIXES


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2**16)


def _as_radar(path: Path, start: bytes, channel: int | None) -> Imported | None:
    radargram = instruments.as_dzt(path, start, channel) or instruments.as_dt1(path, start)
    return radargram.imported() if radargram else None


def _refuse_seg_d(path: Path, start: bytes) -> None:
    """For a file that has proved not to be SEG-Y or SU, since their headers could pass this weak test."""
    is_recorded = start[4:6] == b"SD" or start[10:16].hex().isdecimal()  # the date and the time, in decimal digits
    if (_SEG_D.match(start) and is_recorded and any(start[10:16])) or path.suffix.lower() in (".segd", ".sgd"):
        command = f"{shlex.join(['segdread', f'tape={path}', 'use_stdio=1'])} > {shlex.quote(path.stem + '.su')}"
        raise InputError(f"{path} is SEG-D, which is not read; Seismic Unix converts it: {command}")


# Arrays and tables.


def _read_npy(path: Path) -> Imported:
    """The array's last axis becomes axis 1."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, TypeError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise InputError(f"{path} is cut short, damaged or not an array of numbers ({error})") from None
    if array.dtype.kind not in "fiubc" or array.size == 0:
        raise InputError(f"{path} holds {array.size} values of type {array.dtype}; it must hold numbers")
    # The blocks are read, and not mapped, where the order allows: mapped pages would count as the program's memory.
    spans = ((first, min(BLOCK_SAMPLES, array.size - first)) for first in range(0, array.size, BLOCK_SAMPLES))
    read = (np.fromfile(path, array.dtype, n, offset=array.offset + first * array.itemsize) for first, n in spans)
    blocks = read if array.flags.c_contiguous else _in_blocks(array)
    return Imported([Axis(n) for n in reversed(array.shape or (1,))], blocks, needs_double=picks_need_double(array))


def _read_table(path: Path, settings: ImportSettings) -> Imported:
    columns = [text.to_int("columns", number) for number in text.split_list(settings.columns)]
    if path.stat().st_size > MOST_TABLE_BYTES:
        raise InputError(f"{path} is longer than the limit for text of {MOST_TABLE_BYTES >> 20} MiB; save it as .npy")
    table = parse_table(text.Lines(path.read_bytes()), str(path), settings.decimal, columns)
    rows, width = table.values.shape
    axes = [Axis(width, 1, 1, "Column"), Axis(rows, 1, 1, "Row")]
    return Imported(axes, _in_blocks(table.values), needs_double=needs_double(table.values), keys=table.keys)


def _in_blocks(array: Array) -> Iterator[Array]:
    step = max(1, BLOCK_SAMPLES // math.prod(array.shape[1:]))
    yield from (array[first : first + step] for first in range(0, len(array), step))


def needs_double(table: Array) -> bool:
    """Whether a table has coordinates: large numbers close together, whose differences floats would spoil.

    A column's rounding is judged against its spread. Columns of like size, such as the x of two wells, count as one.
    """
    if table.dtype != np.float64 or table.shape[-1] > MOST_COLUMNS:
        return False
    columns = table.reshape(-1, table.shape[-1]).T
    lows, highs = columns.min(axis=1), columns.max(axis=1)
    for column, low, high in zip(columns, lows, highs, strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            errors = np.abs(column.astype(np.float32) - column)
            alike = np.isclose(lows, low, rtol=0.01, atol=0) & np.isclose(highs, high, rtol=0.01, atol=0)
            spread = highs[alike].max(initial=high) - lows[alike].min(initial=low)
        error, worst = errors.max(), column[errors.argmax()]
        tolerance = LOOSE_TOLERANCE if error < 1e-3 and float(f"{worst:.7g}") == worst else TOLERANCE
        if np.isfinite(error) and error > tolerance * spread and spread > 1e-12 * abs(high):
            return True
    return False


def picks_need_double(array: Array) -> bool:
    """The same for an array, which is known for a table of picks only by its shape."""
    return array.ndim > 1 and array.shape[-1] in (5, 6) and needs_double(array[..., :4])
