"""What import knew of a file, kept in the RSF header as segy_ keys so that export can undo and check it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError, require_choice, require_range
from seisentropy.io import text
from seisentropy.io.rsf.outputs import MOST_VALUE_BYTES
from seisentropy.io.segy.headers import ORDERS, TRACE_FIELDS, TRACE_HEADER_BYTES, TYPES

VERSION = 4
KEYS = ("fldr", "ep", "cdp", "offset", "sx", "gx", "iline", "xline", "trid")
IGNORABLE = ("delay", "interval", "length", "trid", "weight", "offset", "coordinates", "depths", "sweep", "layout")
_KEY_AT = {str(TRACE_FIELDS[key][0]): key for key in KEYS}


@dataclass(frozen=True)
class Options:
    """How a file is read.

    Version 1 heeded no delays, codes or weights, and knew no stacks or cubes. Version 2 read no coordinates, took the
    samples in the byte order of the headers, and heeded a time scalar in revision 0. Version 3 believed the format
    code, took no gains out, read only whole coordinates, knew no radar, and assumed 4 ms where no interval was given.
    """

    key: str | None = None
    format_code: int | None = None
    ignore: tuple[str, ...] = ()
    version: int = VERSION
    iline: int | None = None  # the first byte of that word
    xline: int | None = None
    endian: str | None = None  # of the samples
    component: int | None = None  # the trid of the traces to read
    descale: bool | None = None  # whether gains that vary are taken out; by default the samples tell
    radar: bool | None = None  # whether the times are a radar's; by default the text header tells. Export has the axis

    def __post_init__(self) -> None:
        key_byte = (
            int(self.key) if self.key and self.key.isascii() and self.key.isdecimal() and len(self.key) < 9 else None
        )
        if key_byte is not None:
            object.__setattr__(self, "key", _KEY_AT.get(str(key_byte), str(key_byte)))
        elif self.key not in (*KEYS, "none", None):
            raise InputError(
                f"key={self.key} is not known; choose from {', '.join(KEYS)}, none, or a word's first byte"
            )
        for name, byte in (("key", key_byte), ("iline", self.iline), ("xline", self.xline)):
            if byte is not None and byte % 2 == 0 and 0 <= byte < TRACE_HEADER_BYTES:
                raise InputError(f"{name}={byte} starts no word; the standard counts bytes from 1, so try {byte + 1}")
            require_range(name, byte, 1, TRACE_HEADER_BYTES - 1)
        require_choice("endian", self.endian, ORDERS)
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
    numbering: str = ""  # a checksum of the traces' numbers and places, in the file's order
    gathers: str = ""  # their numbers, such as 101:140,143:200, where no axis can hold them
    length_unit: str = "m"
    kind: str = ""  # what the file holds, as in geometry/sorting.py
    is_padded: bool = False
    beyond_axes: str = ""  # what the headers had that the axes do not
    polarity: str = ""  # one of `POLARITIES`, once a deconvolution has set it

    @classmethod
    def of(cls, keys: Mapping[str, str]) -> "Origin":
        def number(key: str) -> int | None:
            return text.to_int(key, keys[key]) if key in keys else None

        options = Options(
            key=keys.get("segy_key"),
            format_code=number("segy_format"),
            ignore=tuple(text.split_list(keys.get("segy_ignore"))),
            version=number("segy_version") or 1,
            iline=number("segy_iline"),
            xline=number("segy_xline"),
            endian=keys.get("segy_endian"),
            component=number("segy_component"),
            descale=text.to_bool("segy_descale", keys["segy_descale"]) if "segy_descale" in keys else None,
        )
        names = [name for number in range(1, MOST_AXES + 1) if (name := f"segy_axis{number}") in keys]
        axes = tuple(_axis(name, keys[name]) for name in names)
        return cls(
            options,
            axes,
            numbering=keys.get("segy_numbering", ""),
            gathers=keys.get("segy_gathers", ""),
            length_unit=keys.get("segy_unit", "m"),
            kind=keys.get("segy_holds", ""),
            is_padded=keys.get("segy_padded") == "y",
            beyond_axes=keys.get("segy_beyond_axes", ""),
            polarity=keys.get("segy_polarity", ""),
        )

    def keys(self) -> dict[str, str]:
        keys = {
            "segy_version": str(self.options.version),
            "segy_key": self.options.key or "",
            "segy_format": str(self.options.format_code or ""),
            "segy_ignore": ",".join(self.options.ignore),
            "segy_iline": str(self.options.iline or ""),
            "segy_xline": str(self.options.xline or ""),
            "segy_endian": self.options.endian or "",
            "segy_component": str(self.options.component or ""),
            "segy_descale": {True: "y", False: "n", None: ""}[self.options.descale],
            "segy_holds": self.kind,
            "segy_padded": "y" * self.is_padded,
            "segy_beyond_axes": self.beyond_axes,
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
