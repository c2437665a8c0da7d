"""Text as people save it: any common encoding and line end, split into key=value words."""

import codecs
import math
import re
from collections.abc import Iterator

from seisentropy.checks import InputError

MOST_TEXT_BYTES = 16 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(rb"\r\n?|\n")
_WORD = re.compile(r'(?:"[^"]*"|[^\s"]+)+')
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zeros between plain letters show it."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    for encoding, letters, zeros in (("utf-16-le", raw[:8:2], raw[1:8:2]), ("utf-16-be", raw[1:8:2], raw[:8:2])):
        if zeros == bytes(4) and all(9 <= letter < 127 for letter in letters):
            return encoding
    return None


class Lines:
    """Each line is decoded alone, since every program in a header's history may have had its own encoding.

    They are decoded anew on each pass, so that a long table takes no more memory than its bytes.
    """

    def __init__(self, raw: bytes) -> None:
        encoding = wide_encoding(raw)
        self._raw = (raw.decode(encoding, errors="replace").encode() if encoding else raw).rstrip(b"\x1a")

    def __iter__(self) -> Iterator[str]:
        start = 0
        while start < len(self._raw):
            found = _LINE_END.search(self._raw, start + 2**16)
            end = found.end() if found else len(self._raw)
            yield from (_decode(line).replace("\ufeff", "") for line in self._raw[start:end].splitlines())
            start = end


def decode_lines(raw: bytes) -> list[str]:
    return list(Lines(raw))


def _decode(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def words(line: str, where: str) -> list[str]:
    """Split at white space outside double quotes."""
    if line.count('"') % 2 and "=" in line:
        raise InputError(f"{where} opens a double quote and does not close it: {shorten(line.strip())}")
    return _WORD.findall(line)


def pairs(line: str, where: str) -> Iterator[tuple[str, str]]:
    for word in words(line, where):
        key, equals, value = word.partition("=")
        if equals:
            yield key, unquote(value)


def unquote(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value


def quote(value: str) -> str:
    """RSF has no escapes, so what would end the value or the line is replaced."""
    return '"' + one_line(value).replace('"', "'") + '"'


def is_plain(value: str) -> bool:
    """Whether it reads back the same from a header: it has no double quote or line end, and is valid Unicode."""
    return quote(value) == f'"{value.encode(errors="replace").decode()}"'


def one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.strip().replace("\u2212", "-")))


def to_float(key: str, text: str) -> float:
    plain = text.strip().replace("\u2212", "-")
    if not _NUMBER.fullmatch(plain):
        hint = "; write decimals with a point" if _NUMBER.fullmatch(plain.replace(",", ".", 1)) else ""
        raise InputError(f"{key}={shorten(text)} is not a number{hint}")
    value = float(plain.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise InputError(f"{key}={shorten(text)} is too large")
    return value


def to_int(key: str, text: str) -> int:
    value = to_float(key, text)
    if not value.is_integer():
        raise InputError(f"{key}={shorten(text)} is not a whole number")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 40 else int(value)


def to_bool(key: str, text: str) -> bool:
    if text.lower() in ("y", "yes", "1", "true"):
        return True
    if text.lower() in ("n", "no", "0", "false"):
        return False
    raise InputError(f"{key}={shorten(text)} is neither y nor n")


def split_list(text: str | None) -> list[str]:
    return [item.strip() for item in text.split(",")] if text else []
