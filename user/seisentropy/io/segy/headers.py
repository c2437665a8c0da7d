"""The tables of the SEG-Y standard: its header words, its text header and its sample formats.

A SEG-Y file starts with 3,200 bytes of text and a binary header of 400 bytes. Then come the traces, each with a header
of 240 bytes before its samples. SU has the traces alone. Bytes are counted from 1 here, as the standard counts them.

Writers often misstate the format or the byte order of their samples, so the last part of this module tells both from
the bits of the samples themselves.
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.findings import warn
from seisentropy.core.geometry.tables import ibm_floats

Order = Literal["big", "little"]
Fields = dict[str, tuple[int, str]]  # the first byte of each word, and its type in numpy's notation
ORDERS: tuple[Order, Order] = ("big", "little")
TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240


def _words(kind: str, **first_bytes: int) -> Fields:
    return {name: (byte, kind) for name, byte in first_bytes.items()}


BINARY_FIELDS = {
    **_words("u2", fold=3213, auxiliary=3215, interval=3217, samples=3221, format=3225, extra_headers=3507),
    **_words("i2", sorting=3229, sweep_length=3237, correlated=3249, length_unit=3255, polarity=3257),
    **_words("i2", fixed_length=3503, text_headers=3505),
    **_words("u1", major_revision=3501, minor_revision=3502),
    **_words("u4", long_samples=3269, byte_order=3297, extra_headers_in_2_0=3507),
    **_words("u8", traces=3513, first_trace=3521),
    **_words("f8", exact_interval=3273),
    **_words("i4", trailers=3529),
}
TRACE_FIELDS = {
    **_words("i4", fldr=9, tracf=13, ep=17, cdp=21, iline=189, xline=193),
    **_words("i4", offset=37, sx=73, sy=77, gx=81, gy=85, cdpx=181, cdpy=185),
    **_words("i4", gelev=41, selev=45, sdepth=49, swdep=61, gwdep=65, transduction=205),
    **_words("i2", trid=29, scalel=69, scalco=71, counit=89, delay=109, time_scalar=215),
    **_words("i2", gain=121, correlated=125, sweep_length=131, weight=169, transduction_power=209),
    **_words("u2", samples=115, interval=117),
}
SU_FIELDS = _words("f4", d1=181, f1=185)
# Revision 2's first extra header, which follows the standard one. Its values override, unless they are zero.
EXTENSION_FIELDS = {"samples": (137, "u4"), "interval": (145, "f8"), "headers": (157, "u2"), "name": (233, "S8")}
EXTENSION_LENGTHS = _words("f8", gelev=33, gdepth=41, selev=49, sdepth=57, swdep=81, gwdep=89)
EXTENSION_LENGTHS |= _words("f8", sx=97, sy=105, gx=113, gy=121, offset=129, cdpx=161, cdpy=169)
EXTENSION_NAMES = [b"SEG00001", "SEG00001".encode("cp037")]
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


# The 40 cards of text at the start of a SEG-Y file.

CARD, CARDS = 80, 40
ROOM = 74  # after a card's number, and before a line's end that some writers put there
_FREE_CARD = re.compile(r"(C ?\d{0,2})?[ \0]*\r?\n?")
_RADAR = re.compile(r"pico.?sec|\bGPR\b|geo.?radar|penetrating.radar", re.IGNORECASE)
_AT_SEA = re.compile(r"navig|\bnav\b|vessel|air.?gun|streamer|sparker|boomer|chirp", re.IGNORECASE)


def read_text_header(path: Path) -> str:
    """In EBCDIC or ASCII, whichever reads better. It is empty if the file starts with neither, as SU does."""
    with path.open("rb") as file:
        raw = file.read(TEXT_BYTES)
    text = raw.decode(_encoding(raw))
    if _plain_characters(text) < 0.8 * (len(text) - text.count("\0")):
        return ""
    text = "".join(character if character.isprintable() else " " for character in text)
    return "\n".join(text[start : start + CARD].rstrip() for start in range(0, len(text), CARD)).strip("\n")


def says_radar(header: str) -> bool:
    """A ship may have found its position by radar, too."""
    return bool(_RADAR.search(header) or ("RADAR" in header.upper() and not _AT_SEA.search(header)))


def write_notes(path: Path, notes: list[str], is_su: bool = False) -> None:
    """Write notes on the cards that have no text, and below all the others if there is room.

    A warning has the lines that did not fit. SU has no text header, so there none fit.
    """
    lines = [line for note in notes for line in textwrap.wrap(note, ROOM)]
    usable = 0 if is_su else CARDS - 2  # the last two are kept for the revision and the end
    with path.open("r+b") as file:
        raw = file.read(TEXT_BYTES)
        encoding = _encoding(raw)
        is_free = [_FREE_CARD.fullmatch(raw[n * CARD : (n + 1) * CARD].decode(encoding)) for n in range(usable)]
        free = [number for number in range(usable) if is_free[number]]
        below = [number for number in free if all(is_free[number:])]
        for number, line in zip(below if len(below) >= len(lines) else free[-len(lines) :], lines, strict=False):
            file.seek(number * CARD)
            file.write(f"C{number + 1:2} {re.sub('[^ -~]', '?', line):{ROOM}}".encode(encoding))
    if left := lines[len(free) :]:
        warn("note_dropped", f"the file has no free line of text header for this: {'; '.join(left)}")


def _encoding(raw: bytes) -> str:
    """EBCDIC, the standard's, if nothing tells."""
    return max(("cp037", "latin-1"), key=lambda encoding: _plain_characters(raw.decode(encoding)))


def _plain_characters(text: str) -> float:
    """Punctuation counts a little less, since EBCDIC's blank is ASCII's @."""
    return sum(1 if c.isalnum() or c == " " else 0.85 for c in text if c.isascii() and c.isprintable())


# SEG-Y's sample formats.

IBM_FLOAT, INTEGER, FIXED_POINT, IEEE_FLOAT, IEEE_DOUBLE = 1, 2, 4, 5, 6
SONAR_FLOAT = 11  # unsigned shorts in revision 2, but little-endian IEEE floats to some sonar software
WORD_FORMATS = {IBM_FLOAT: "IBM floats", INTEGER: "integers", IEEE_FLOAT: "IEEE floats"}
FLOATS = (IBM_FLOAT, IEEE_FLOAT, IEEE_DOUBLE)
TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8"}
TYPES |= {10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}
# The mean step between two random numbers of seven bits. A float's exponent changes by about 1 from sample to sample.
RANDOM_STEP = 43
LEAST_WORDS = 50  # fewer different samples say nothing of their format


def sample_bytes(code: int) -> int:
    return int(TYPES[code][1])


def decoded(raw: Array, code: int, order: Order) -> Array:
    """Rows of samples from rows of bytes, without rounding."""
    if sample_bytes(code) == 3:
        wide = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
        wide[..., :3] = raw.reshape(len(raw), -1, 3)[..., :: 1 if order == "big" else -1]
        return wide.view(f">{TYPES[code][0]}4")[..., 0] >> 8
    values = raw.view(np.dtype(TYPES[code]).newbyteorder(order))
    return ibm_floats(values) if code == IBM_FLOAT else values


def encoded(values: Array, code: int, order: Order) -> Array:
    """The samples as a file stores them in one of the `FLOATS`."""
    dtype = np.dtype(TYPES[code]).newbyteorder(order)
    if code != IBM_FLOAT:
        return values.astype(dtype)
    fraction, twos = np.frexp(np.abs(values.astype(np.float32)))
    sixteens = -(-twos // 4)
    digits = np.rint(np.ldexp(fraction, 24 + twos - 4 * sixteens)).astype(np.uint32)
    words = (values < 0).astype(np.uint32) << 31 | (sixteens + 64).astype(np.uint32) << 24 | digits
    return np.where(digits == 0, 0, words).astype(dtype)


def seem_swapped(samples: Array, code: int, order: Order) -> bool:
    """Whether rows of one sample's bytes are in the other order than this.

    In the wrong order, the byte that should be the most significant is the least, which is random or always zero.
    """
    is_zero = ~samples[:, 1:-1].any(axis=1) & ~(samples[:, [0, -1]] & 0x7F).any(axis=1)  # of either sign
    stated = samples[~is_zero][:, :: 1 if order == "big" else -1]
    if len(stated) < (8 if code in FLOATS else 4 * LEAST_WORDS):
        return False
    if code in FLOATS:
        return _exponent_steps(stated) > max(RANDOM_STEP / 2, 2 * _exponent_steps(stated[:, ::-1]))
    own, other = (np.abs(np.diff(decoded(stated.reshape(1, -1), code, each) * 1.0)).mean() for each in ORDERS)
    return bool(own > 8 * other and np.ptp(stated[:, -1]) > 0)  # counts may be padded with zero bits


def _exponent_steps(samples: Array) -> float:
    """The mean change of the seven leading bits of big-endian floats. Underflow counts as a random change."""
    exponents = (samples[:, 0] & 0x7F).astype(float)
    return float(np.abs(np.diff(exponents)).mean() + RANDOM_STEP * np.mean(exponents == 0))


def likely_format(words: Array) -> int | None:
    """Integers, or IBM or IEEE floats, if these 32-bit words show which. Counts seldom fill their first byte."""
    live = words[words & 0x7FFFFFFF != 0]
    if len(live) < LEAST_WORDS:
        return None
    if np.isin(live >> 24, (0, 255)).mean() > 0.9:
        return INTEGER
    least_exponent, greatest_exponent = np.quantile(live >> 23 & 0xFF, [0.02, 0.98])
    return _likely_float_format(words) if least_exponent > 30 and greatest_exponent < 225 else None


def _likely_float_format(words: Array) -> int | None:
    """IBM or IEEE, if these 32-bit words show which.

    The first hexadecimal digit of an IBM fraction follows Benford's law: 8 to 15 make a quarter of them, and 0 marks
    an unnormalised number. In IEEE floats its first bit belongs to the exponent, so they make half, and 0 is common.
    """
    different = np.unique(words[words & 0x7FFFFFFF != 0])
    shares = np.bincount(different >> 20 & 15, minlength=16) / max(1, len(different))
    if len(different) < 4 * LEAST_WORDS:
        return None
    if shares[0] == 0:  # by chance, in IEEE floats, once in 10⁷ for 200 of them
        return IBM_FLOAT if shares[1:].all() and np.ptp(different >> 31) else None
    # Samples of a narrow range, such as a sweep's, follow no such law, but the wrong reading makes them jump.
    ibm, ieee = _roughness(ibm_floats(words)), _roughness(words.view(np.float32))
    # IBM floats with one exponent for all start with 0 far more often than IEEE floats do.
    return IEEE_FLOAT if 0.02 < shares[0] < 0.3 and (shares[8:].sum() > 0.38 or ieee < 0.8 * min(ibm, 1)) else None


def _roughness(values: Array) -> float:
    """The energy of the steps between samples over that of the samples. It is 2 for white noise."""
    with np.errstate(invalid="ignore"):
        values = values.astype(float)
        return float(np.sum(np.diff(values) ** 2) / np.sum((values - values.mean()) ** 2))
