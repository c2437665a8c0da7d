"""The text of an RSF header: its keys, its axes and the format of its samples."""

import re
from io import BufferedIOBase
from itertools import pairwise

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import InputError
from seisentropy.io import text

END_OF_HEADER = b"\x0c\x0c\x04"
SAMPLE_TYPES = {
    "float": "f4",
    "complex": "c8",
    "double": "f8",
    "int": "i4",
    "short": "i2",
    "long": "i8",
    "char": "i1",
    "uchar": "u1",
    "byte": "u1",
}
_OUR_CHECKSUM = re.compile(r"seisentropy-\S+\t\S+\tcrc32:([0-9a-f]{8})")
_BYTE_ORDERS = {"native": "=", "xdr": ">", "ascii": "="}


class Header:
    """The last value of a key wins, and an empty value unsets it."""

    def __init__(self, lines: list[str], name: str, raw: bytes = b"") -> None:
        self.name, self.raw = name, raw
        found = (pair for n, line in enumerate(lines, 1) for pair in text.pairs(line, f"line {n} of {name}"))
        self.keys = {key: value for key, value in dict(found).items() if value}
        # Madagascar stops at a lone double quote, even in a remark.
        self.lines = [line.replace('"', "'") if line.count('"') % 2 else line for line in lines]

    def steps(self) -> list[tuple[list[str], dict[str, str]]]:
        """The words of each history line, which name a program, and the keys that follow it."""
        starts = [index for index, line in enumerate(self.lines) if line.strip() and "=" not in line]
        spans = pairwise([*starts, len(self.lines)])
        return [(self.lines[a].split(), Header(self.lines[a + 1 : b], self.name).keys) for a, b in spans]

    def checksum(self) -> int | None:
        """The CRC-32 of the samples, if one of our programs wrote them and `in=` has not been changed since."""
        for index in reversed(range(len(self.lines))):
            if match := _OUR_CHECKSUM.fullmatch(self.lines[index]):
                keys = [key for line in self.lines[index:] for key, _ in text.pairs(line, self.name)]
                return int(match[1], 16) if keys.count("in") == 1 else None
        return None

    def number(self, key: str, default: float) -> float:
        return text.to_float(f"in {self.name}, {key}", self.keys[key]) if key in self.keys else default

    def sizes(self) -> list[int]:
        """n1, n2, … up to the last that is not 1."""
        if "n1" not in self.keys:
            raise InputError(f"{self.name} has no n1=; an RSF header needs it, with no spaces around the = sign")
        sizes = []
        for key in (f"n{i}" for i in range(1, MOST_AXES + 1)):
            sizes.append(text.to_int(f"in {self.name}, {key}", self.keys.get(key, "1")))
            if sizes[-1] < 1:
                raise InputError(f"in {self.name}, {key}={sizes[-1]} is out of range; it must be 1 or more")
        while len(sizes) > 1 and sizes[-1] == 1:
            sizes.pop()
        return sizes

    def axis(self, number: int) -> Axis:
        size = [*self.sizes(), *[1] * MOST_AXES][number - 1]
        label, unit = (self.keys.get(f"{key}{number}", "") for key in ("label", "unit"))
        origin, step = self.number(f"o{number}", 0.0), self.number(f"d{number}", 1.0)
        return Axis(size, origin, step, label, unit).carrying(self.keys)

    def sample_format(self) -> tuple[np.dtype, bool]:
        """The type of the stored samples, and whether they are written as text."""
        name = self.keys.get("data_format", "ascii_float" if self.keys.get("esize") == "0" else "")
        if not name:
            raise InputError(f"{self.name} has no data_format=; add one, such as data_format=native_float")
        form, _, kind = name.lower().strip("'").rpartition("_")
        if kind not in SAMPLE_TYPES or (form or "native") not in _BYTE_ORDERS:
            raise InputError(
                f"in {self.name}, data_format={text.shorten(name)} is not known; "
                f"join one of {', '.join(_BYTE_ORDERS)} by _ to one of {', '.join(SAMPLE_TYPES)}"
            )
        return np.dtype(_BYTE_ORDERS[form or "native"] + SAMPLE_TYPES[kind]), form == "ascii"


def read_header(stream: BufferedIOBase, name: str) -> tuple[Header, bytes | None]:
    """The header and, if samples follow it in the stream, those of them that were read with it."""
    raw, end = bytearray(), -1
    while end < 0 and (chunk := stream.read1(2**16)):
        start = max(0, len(raw) - 2)
        raw += chunk
        end = raw.find(END_OF_HEADER, start)
        stop = len(raw) if end < 0 else end
        if raw.find(0, start, stop) >= 0 and text.is_binary(bytes(raw[: stop - stop % 4])):
            raise InputError(f"{name} is binary, not an RSF header; sfmeimport reads SEG-Y, SU and .npy files")
        if stop > text.MOST_TEXT_BYTES:
            raise InputError(f"the header of {name} is longer than the limit of {text.MOST_TEXT_BYTES >> 20} MiB")
    if not raw.strip():
        raise InputError(f"{name} is empty; if it comes from another program, that one may have failed")
    stored, packed = (bytes(raw), None) if end < 0 else (bytes(raw[:end]), bytes(raw[end + len(END_OF_HEADER) :]))
    return Header(text.decode_lines(stored), name, stored), packed
