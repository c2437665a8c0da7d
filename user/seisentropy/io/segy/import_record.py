"""What import knew of a file, kept in the RSF header as segy_ keys so that export can undo and check it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array, InputError, require_choice
from seisentropy.io import text
from seisentropy.io.rsf.header import MOST_AXES, Axis
from seisentropy.io.rsf.writer import MOST_VALUE_BYTES
from seisentropy.io.segy.formats import TYPES
from seisentropy.io.segy.grouping import KEYS

VERSION = 2
IGNORABLE = ("delay", "interval", "length", "trid", "weight")


@dataclass(frozen=True)
class Options:
    """How a file is read. Version 1 heeded no delays, codes or weights, and knew no stacks or cubes."""

    key: str | None = None
    format_code: int | None = None
    ignore: tuple[str, ...] = ()
    version: int = VERSION

    def __post_init__(self) -> None:
        require_choice("key", self.key, [*KEYS, "none"])
        require_choice("format", None if self.format_code is None else str(self.format_code), list(map(str, TYPES)))
        for name in self.ignore:
            require_choice("ignore", name, IGNORABLE)
        if self.version > VERSION:
            raise InputError(f"the data was imported by a later release (segy_version={self.version}); upgrade")

    @property
    def ignored(self) -> tuple[str, ...]:
        return ("delay", "trid", "weight", *self.ignore) if self.version == 1 else self.ignore


@dataclass(frozen=True)
class Origin:
    """Data from version 1, or from elsewhere, has no `axes`."""

    options: Options
    axes: tuple[Axis, ...] = ()  # as imported, with times in seconds
    numbering: str = ""  # a checksum of the traces' numbers, in the file's order
    gathers: str = ""  # their numbers, such as 101:140,143:200, where no axis can hold them
    length_unit: str = "m"

    @classmethod
    def of(cls, keys: Mapping[str, str]) -> "Origin":
        code = text.to_int("segy_format", keys["segy_format"]) if "segy_format" in keys else None
        version = text.to_int("segy_version", keys.get("segy_version", "1"))
        options = Options(keys.get("segy_key"), code, tuple(text.split_list(keys.get("segy_ignore"))), version)
        names = [name for number in range(1, MOST_AXES + 1) if (name := f"segy_axis{number}") in keys]
        axes = tuple(_axis(name, keys[name]) for name in names)
        return cls(
            options, axes, keys.get("segy_numbering", ""), keys.get("segy_gathers", ""), keys.get("segy_unit", "m")
        )

    def keys(self) -> dict[str, str]:
        keys = {
            "segy_version": str(self.options.version),
            "segy_key": self.options.key or "",
            "segy_format": str(self.options.format_code or ""),
            "segy_ignore": ",".join(self.options.ignore),
            "segy_unit": self.length_unit,
            "segy_numbering": self.numbering,
            "segy_gathers": self.gathers if len(self.gathers) <= MOST_VALUE_BYTES else "",
        }
        for number, axis in enumerate(self.axes, 1):
            keys[f"segy_axis{number}"] = f"{axis.n} {axis.o:.15g} {axis.d:.15g} {axis.label[:200]}".strip()
        return {key: value for key, value in keys.items() if value}

    def gather_numbers(self) -> list[int]:
        spans = [
            [text.to_int("segy_gathers", end) for end in span.split(":")] for span in text.split_list(self.gathers)
        ]
        if any(abs(span[-1] - span[0]) > 2**24 for span in spans):
            raise InputError(f"segy_gathers={text.shorten(self.gathers)} is not a list of gathers")
        steps = (1 if span[-1] >= span[0] else -1 for span in spans)
        return [n for span, step in zip(spans, steps, strict=True) for n in range(span[0], span[-1] + step, step)]


def in_seconds(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    time = axes[0]
    return replace(time, o=time.o / time.second, d=time.d / time.second, unit=""), *axes[1:]


def as_spans(numbers: Array) -> str:
    step = -1 if numbers[-1] < numbers[0] else 1
    runs = np.split(numbers.astype(np.int64), np.flatnonzero(np.diff(numbers) != step) + 1)
    return ",".join(f"{run[0]}:{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _axis(name: str, value: str) -> Axis:
    n, o, d, label = [*value.split(maxsplit=3), "", "", ""][:4]
    return Axis(text.to_int(name, n), text.to_float(name, o), text.to_float(name, d), label)
