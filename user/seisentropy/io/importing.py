"""Open a file that is not RSF. Its contents choose the reader."""

import re
import shlex
from collections.abc import Iterable
from pathlib import Path

from seisentropy.core.axes import Axis
from seisentropy.core.checks import InputError
from seisentropy.core.samples import BLOCK_SAMPLES
from seisentropy.io import arrays, instruments, text
from seisentropy.io.arrays import needs_double, picks_need_double
from seisentropy.io.instruments import Imported
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layout_search import find_layout
from seisentropy.io.segy.survey import open_survey
from seisentropy.io.tables.delimited import Table, parse_table
from seisentropy.io.tables.pick_files import is_receiver_blocks, is_sgt, is_vs, read_receiver_blocks, read_sgt, read_vs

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


def open_foreign(path: Path, options: Options, dt: float | None, decimal: str | None, columns: list[int]) -> Imported:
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
        table = _table(path, decimal, columns)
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
