"""What every reader of a file that is not RSF gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from seisentropy.checks import Array
from seisentropy.geometry.record import Geometry
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.gathers import Survey


@dataclass(frozen=True)
class Imported:
    axes: list[Axis]
    blocks: Iterator[Array]
    survey: Survey | None = None  # for SEG-Y and SU
    needs_double: bool = False
    keys: dict[str, str] = field(default_factory=dict)
    geometry: Geometry | None = None  # for an instrument's file
