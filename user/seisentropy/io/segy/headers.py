"""The header fields that matter here, by their first byte as the SEG-Y standard counts (from 1)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from seisentropy.checks import Array

Order = Literal["big", "little"]
ORDERS: tuple[Order, Order] = ("big", "little")
TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240

BINARY_FIELDS = {
    "fold": (3213, "u2"),  # data traces in a gather
    "auxiliary": (3215, "u2"),
    "interval": (3217, "u2"),
    "samples": (3221, "u2"),
    "format": (3225, "u2"),
    "sorting": (3229, "i2"),
    "sweep_length": (3237, "i2"),  # ms
    "correlated": (3249, "i2"),
    "length_unit": (3255, "i2"),
    "polarity": (3257, "i2"),
    "long_samples": (3269, "u4"),
    "exact_interval": (3273, "f8"),
    "byte_order": (3297, "u4"),
    "major_revision": (3501, "u1"),
    "minor_revision": (3502, "u1"),
    "fixed_length": (3503, "i2"),
    "text_headers": (3505, "i2"),
    "extra_headers": (3507, "u2"),
    "extra_headers_in_2.0": (3507, "u4"),
    "traces": (3513, "u8"),
    "first_trace": (3521, "u8"),
    "trailers": (3529, "i4"),
}
TRACE_FIELDS = {
    "fldr": (9, "i4"),
    "tracf": (13, "i4"),
    "ep": (17, "i4"),
    "cdp": (21, "i4"),
    "trid": (29, "i2"),
    "offset": (37, "i4"),
    "gelev": (41, "i4"),
    "selev": (45, "i4"),
    "sdepth": (49, "i4"),
    "swdep": (61, "i4"),
    "gwdep": (65, "i4"),
    "scalel": (69, "i2"),
    "scalco": (71, "i2"),
    "sx": (73, "i4"),
    "sy": (77, "i4"),
    "gx": (81, "i4"),
    "gy": (85, "i4"),
    "counit": (89, "i2"),
    "delay": (109, "i2"),
    "samples": (115, "u2"),
    "interval": (117, "u2"),
    "gain": (121, "i2"),
    "correlated": (125, "i2"),
    "sweep_length": (131, "i2"),
    "weight": (169, "i2"),
    "cdpx": (181, "i4"),
    "cdpy": (185, "i4"),
    "iline": (189, "i4"),
    "xline": (193, "i4"),
    "transduction": (205, "i4"),
    "transduction_power": (209, "i2"),
    "time_scalar": (215, "i2"),
}
SU_FIELDS = {"d1": (181, "f4"), "f1": (185, "f4")}
# Revision 2's first extra header, which follows the standard one. Its values override, unless they are zero.
EXTENSION_FIELDS = {"samples": (137, "u4"), "interval": (145, "f8"), "headers": (157, "u2"), "name": (233, "S8")}
_EXTENSION_BYTES = {"gelev": 33, "gdepth": 41, "selev": 49, "sdepth": 57, "swdep": 81, "gwdep": 89}
_EXTENSION_BYTES |= {"sx": 97, "sy": 105, "gx": 113, "gy": 121, "offset": 129, "cdpx": 161, "cdpy": 169}
EXTENSION_LENGTHS = {word: (byte, "f8") for word, byte in _EXTENSION_BYTES.items()}
EXTENSION_NAMES = [b"SEG00001", "SEG00001".encode("cp037")]
Fields = dict[str, tuple[int, str]]
AS_RECORDED, BY_CMP, STACKED, BY_SOURCE = 1, 2, 4, 5  # sorting codes
METRES, FEET = 1, 2
UNCORRELATED, CORRELATED = 1, 2
POLARITIES = {"unknown": 0, "positive": 2}  # of the samples, for a rise in pressure or in impedance
RIGHT_ORDER, SWAPPED_PAIRS = 0x01020304, 0x02010403


def word_at(byte: int, following: int | None = None) -> tuple[int, str]:
    """The integer that starts at this byte of a trace header. It must not cover `following`, another word's."""
    is_short = byte % 4 == 3 or 29 <= byte <= 36 or 69 <= byte <= 72 or 89 <= byte <= 180 or following == byte + 2
    return byte, "i2" if is_short else "i4"


def record(fields: Fields, order: Order, size: int = TRACE_HEADER_BYTES) -> np.dtype:
    """The type that finds these fields in a header's bytes."""
    firsts, kinds = zip(*fields.values(), strict=True)
    parts: Any = {"names": list(fields), "formats": kinds, "offsets": [first - 1 for first in firsts], "itemsize": size}
    return np.dtype(parts).newbyteorder(order)


def parsed(raw: bytes, fields: Fields, order: Order) -> Array:
    """Trace headers as a compact array with these fields alone."""
    return np.frombuffer(raw, record(fields, order)).astype([(name, kind) for name, (_, kind) in fields.items()])


def packed(field: tuple[int, str], order: Order, value: float) -> tuple[int, bytes]:
    """The offset of a field in its header, and its bytes with this value."""
    return field[0] - 1, np.array(value, np.dtype(field[1]).newbyteorder(order)).tobytes()


@dataclass(frozen=True)
class FileHeader:
    """The text and binary headers. For SU, which has none, every field is zero."""

    order: Order
    raw: bytes = bytes(FILE_HEADER_BYTES)
    start: int = 0  # after a tape label, if there is one

    def __getitem__(self, name: str) -> Any:
        first, kind = BINARY_FIELDS[name]
        return np.frombuffer(self.raw, np.dtype(kind).newbyteorder(self.order), 1, first - 1).item()

    @property
    def revision(self) -> int:
        """0 where the field holds junk. Some writers swap its two bytes."""
        major, minor = self["major_revision"], self["minor_revision"]
        return (major or minor) if major <= 2 and minor <= 2 else 0

    def since_revision_2(self, name: str) -> Any:
        """Older files keep other things in these bytes."""
        return self[name] if self.revision == 2 else 0

    @property
    def exact_interval(self) -> float:
        value = self.since_revision_2("exact_interval")
        return value if 1e-12 < value < 1e12 else 0.0

    @property
    def length_unit(self) -> str:
        return "ft" if self["length_unit"] == FEET else "m"
