"""Choose the reader for a file that is not RSF, by its contents."""

from pathlib import Path

from seisentropy.checks import InputError
from seisentropy.io import npy, text
from seisentropy.io.imported import Imported
from seisentropy.io.instruments import radar, seg2
from seisentropy.io.other_formats import is_well_log, known_at_once, known_otherwise
from seisentropy.io.precision import needs_double, picks_need_double
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import BLOCK_SAMPLES
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layouts.layout_search import find_layout
from seisentropy.io.segy.reading import open_survey
from seisentropy.io.tables.delimited import Table, parse_table
from seisentropy.io.tables.receiver_blocks import is_receiver_blocks, read_receiver_blocks
from seisentropy.io.tables.seisimager import is_vs, read_vs
from seisentropy.io.tables.sgt import is_sgt, read_sgt

MOST_TABLE_BYTES = 64 * 2**20


def open_foreign(path: Path, options: Options, dt: float | None, decimal: str | None, columns: list[int]) -> Imported:
    with path.open("rb") as file:
        start = file.read(2**16)
    if kind := known_at_once(start):
        raise InputError(f"{path} is {kind}")
    if path.suffix.lower() in radar.MALA_TYPES:
        return radar.as_mala(path).imported()
    if start.startswith(seg2.MAGIC):
        return seg2.read_seg2(path)
    if start.startswith(npy.MAGIC):
        return Imported(*npy.read_npy(path), needs_double=picks_need_double(npy.mapped(path)))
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
    if path.suffix.lower() in radar.SUFFIXES and (found := _as_radar(path, start, options)):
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
        return path.suffix.lower() in radar.SUFFIXES or file.read(4) in seg2.MAGIC


def _as_radar(path: Path, start: bytes, options: Options) -> Imported | None:
    radargram = radar.as_dzt(path, start, options.component) or radar.as_dt1(path, start)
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
