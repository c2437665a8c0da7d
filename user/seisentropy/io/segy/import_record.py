"""The options under which a SEG-Y file is read, and the record that import leaves so that export can undo it.

The record is a set of keys in the RSF header that start with `segy_`. Export opens the template under the recorded
options, and so finds each trace where import found it. That must also hold for data that an earlier release imported,
so the rules have a version, `segy_version`:

1. Delays, trace codes and weights were not heeded, and stacks and cubes were not known.
2. No coordinates were read, the samples had the headers' byte order, and a time scalar was heeded in revision 0.
3. The format code was believed, gains stayed in, coordinates were whole numbers, radar was not known, and a missing
   sample interval was taken to be 4 ms.
4. The rules of docs/segy.md.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError, require_choice, require_range
from seisentropy.core.keywords import INTERNAL
from seisentropy.io import text
from seisentropy.io.rsf.outputs import MOST_VALUE_BYTES
from seisentropy.io.segy.headers import ORDERS, TRACE_FIELDS, TRACE_HEADER_BYTES, TYPES

VERSION = 4
KEYS = ("fldr", "ep", "cdp", "offset", "sx", "gx", "iline", "xline", "trid")
IGNORABLE = ("delay", "interval", "length", "trid", "weight", "offset", "coordinates", "depths", "sweep", "layout")
_KEY_AT = {TRACE_FIELDS[key][0]: key for key in KEYS}

# The fields of an `Origin` that the RSF header keeps, by their type, and the key of each.
_NUMBERS = ("version", "format", "iline", "xline", "component")
_SWITCHES = ("descale", "padded")
_TEXTS = ("key", "ignore", "endian", "kind", "unit", "numbering", "gathers", "beyond_axes", "polarity")
_KEY_OF = {name: f"segy_{name}" for name in (*_NUMBERS, *_SWITCHES, *_TEXTS)} | {"kind": "segy_holds"}
_YES_OR_NO = {True: "y", False: "n"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a SEG-Y or SU file is read.

    Parameters
    ----------
    key : str, optional
        The header word that makes a gather: fldr, ep, cdp, offset, sx, gx, iline, xline, trid, or a word's first
        byte. "none" gives one gather. By default the headers tell.
    iline : int, optional
        The first byte of the inline number, if it is not 189.
    xline : int, optional
        The first byte of the crossline number, if it is not 193.
    endian : str, optional
        The byte order of the samples, "big" or "little". By default it is found from them.
    format : int, optional
        Replaces a wrong format code: 1 for IBM floats, 2 and 3 for integers, 5 for IEEE floats.
    ignore : str, optional
        What to disregard in the headers, separated by commas: delay, interval, length, trid, weight, offset,
        coordinates, depths, sweep or layout.
    component : int, optional
        Which of several to read: a trid from 11 to 17, or the channel of a DZT file.
    descale : bool, optional
        Whether gains that vary are taken out of the samples. By default the samples tell.
    radar : bool, optional
        Whether the headers have picoseconds for microseconds. By default the text header tells.
    d1 : float, optional
        The sample interval, where the headers have none or a wrong one.
    """

    key: str | None = None
    iline: int | None = None
    xline: int | None = None
    endian: str | None = None
    format: int | None = None
    ignore: str | None = None
    component: int | None = None
    descale: bool | None = None
    radar: bool | None = None
    d1: float | None = None
    version: int = field(default=VERSION, metadata=INTERNAL)

    def __post_init__(self) -> None:
        key_byte = int(self.key) if self.key and re.fullmatch("[0-9]{1,8}", self.key) else None
        if key_byte is not None:
            object.__setattr__(self, "key", _KEY_AT.get(key_byte, str(key_byte)))
        elif self.key not in (*KEYS, "none", None):
            choices = f"{', '.join(KEYS)}, none, or a word's first byte"
            raise InputError(f"key={self.key} is not known; choose from {choices}")
        for name, byte in (("key", key_byte), ("iline", self.iline), ("xline", self.xline)):
            if byte is not None and byte % 2 == 0 and 0 <= byte < TRACE_HEADER_BYTES:
                raise InputError(f"{name}={byte} starts no word; the standard counts bytes from 1, so try {byte + 1}")
            require_range(name, byte, 1, TRACE_HEADER_BYTES - 1)
        require_choice("endian", self.endian, ORDERS)
        require_choice("format", None if self.format is None else str(self.format), list(map(str, TYPES)))
        for name in self.ignored:
            require_choice("ignore", name, IGNORABLE)
        if self.version > VERSION:
            raise InputError(f"the data was imported by a later release (segy_version={self.version}); upgrade")

    @property
    def ignored(self) -> list[str]:
        """What the user has named, and what this version did not yet heed."""
        return text.split_list(self.ignore) + (["delay", "trid", "weight"] if self.version == 1 else [])


@dataclass(frozen=True, kw_only=True)
class Origin(Options):
    """The record of an import: its options, and what it found. Data of version 1, or from elsewhere, has no `axes`."""

    axes: tuple[Axis, ...] = ()  # as imported, with times in seconds
    numbering: str = ""  # a checksum of the traces' numbers and places, in the file's order
    gathers: str = ""  # their numbers, such as 101:140,143:200, where no axis can hold them
    unit: str = "m"  # of the file's lengths
    kind: str = ""  # what the file holds, as in core/geometry/sorting.py
    padded: bool = False  # whether traces of zeros were added
    beyond_axes: str = ""  # what the headers had that the axes do not
    polarity: str = ""  # one of `POLARITIES`, once a deconvolution has set it

    @classmethod
    def of(cls, keys: Mapping[str, str]) -> "Origin":
        """From the keys of an RSF header."""
        stored: dict[str, Any] = {name: keys[key] for name, key in _KEY_OF.items() if key in keys}
        for name in stored.keys() - set(_TEXTS):
            convert = text.to_int if name in _NUMBERS else text.to_bool
            stored[name] = convert(_KEY_OF[name], stored[name])
        axes = tuple(_axis(key, keys[key]) for n in range(1, MOST_AXES + 1) if (key := f"segy_axis{n}") in keys)
        return cls(version=stored.pop("version", None) or 1, d1=axes[0].d if axes else None, axes=axes, **stored)

    def gather_numbers(self) -> list[int]:
        numbers: list[int] = []
        for span in text.split_list(self.gathers):
            ends = [text.to_int("segy_gathers", end) for end in span.split(":")]
            if abs(ends[-1] - ends[0]) > 2**24:
                raise InputError(f"segy_gathers={text.shorten(self.gathers)} is not a list of gathers")
            step = 1 if ends[-1] >= ends[0] else -1
            numbers += range(ends[0], ends[-1] + step, step)
        return numbers


def record_keys(values: Mapping[str, Any], axes: Sequence[Axis]) -> dict[str, str]:
    """The keys that `Origin.of` reads, from the values of its fields by name."""
    keys = {}
    for name, key in _KEY_OF.items():
        if (value := values.get(name)) not in (None, ""):
            keys[key] = _YES_OR_NO[value] if isinstance(value, bool) else str(value)
    for number, axis in enumerate(in_seconds(axes), 1):
        keys[f"segy_axis{number}"] = f"{axis.n} {axis.o:.15g} {axis.d:.15g} {axis.label[:200]}".strip()
    return keys


def in_seconds(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    time = axes[0]
    return replace(time, o=time.o / time.second, d=time.d / time.second, unit=""), *axes[1:]


def as_spans(numbers: Array) -> str:
    """The text of `Origin.gathers`. It is empty if it would be too long for an RSF header."""
    step = -1 if numbers[-1] < numbers[0] else 1
    runs = np.split(numbers.astype(np.int64), np.flatnonzero(np.diff(numbers) != step) + 1)
    spans = ",".join(f"{run[0]}:{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return spans if len(spans) <= MOST_VALUE_BYTES else ""


def _axis(key: str, value: str) -> Axis:
    n, o, d, label = [*value.split(maxsplit=3), "", "", ""][:4]
    return Axis(text.to_int(key, n), text.to_float(key, o), text.to_float(key, d), label)
