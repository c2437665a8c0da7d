"""Choose the reader for a file that is not RSF, by its contents."""

from collections.abc import Iterator
from pathlib import Path

from seisentropy.checks import Array, InputError, require_finite
from seisentropy.io import npy, text
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.reading import read_segy
from seisentropy.io.tables import read_table
from seisentropy.io.tables.sgt import is_sgt, read_sgt

MOST_TABLE_BYTES = 64 * 2**20


def read_foreign(
    path: Path, key: str | None, dt: float | None, decimal: str | None, columns: list[int]
) -> tuple[list[Axis], Iterator[Array]]:
    with path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith(npy.MAGIC):
        axes, blocks = npy.read_npy(path)
    elif start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is a spreadsheet or an archive; unpack it, or save it as text")
    elif not any("\0" in line for line in text.decode_lines(start)):
        table = _table(path, decimal, columns)
        axes, blocks = [Axis(table.shape[1], 1, 1, "Column"), Axis(len(table), 1, 1, "Row")], iter([table])
    elif start.count(0) < 10 and b"\n" in start and not text.wide_encoding(start) and start.isascii():
        raise InputError(
            f"line {len(start[: start.index(0) + 1].splitlines())} of {path} has a zero byte, which is not text"
        )
    else:
        axes, blocks = read_segy(path, key, dt)
    return axes, _finite(blocks, str(path), tuple(axis.n for axis in reversed(axes)))


def _table(path: Path, decimal: str | None, columns: list[int]) -> Array:
    if path.stat().st_size > MOST_TABLE_BYTES:
        raise InputError(f"{path} is longer than the limit for text of {MOST_TABLE_BYTES >> 20} MiB; save it as .npy")
    lines = text.decode_lines(path.read_bytes())
    if path.suffix.lower() == ".sgt" or is_sgt(lines):
        return read_sgt(lines, str(path))
    return read_table(lines, str(path), decimal, columns)


def _finite(blocks: Iterator[Array], name: str, shape: tuple[int, ...]) -> Iterator[Array]:
    done = 0
    for block in blocks:
        require_finite(name, block, done, shape)
        done += block.size
        yield block
