"""Choose the reader for a file that is not RSF, by its contents."""

from collections.abc import Iterator
from pathlib import Path

from seisentropy.checks import Array, require_finite
from seisentropy.io import npy
from seisentropy.io.header import Axis
from seisentropy.io.segy_read import read_segy


def read_foreign(path: Path, key: str | None, dt: float | None) -> tuple[list[Axis], Iterator[Array]]:
    with path.open("rb") as file:
        is_npy = file.read(len(npy.MAGIC)) == npy.MAGIC
    axes, blocks = npy.read_npy(path) if is_npy else read_segy(path, key, dt)
    return axes, _finite(blocks, str(path), tuple(axis.n for axis in reversed(axes)))


def _finite(blocks: Iterator[Array], name: str, shape: tuple[int, ...]) -> Iterator[Array]:
    done = 0
    for block in blocks:
        require_finite(name, block, done, shape)
        done += block.size
        yield block
