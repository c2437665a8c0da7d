"""Text as people save it, in any common encoding and with any line ends.

RSF headers, parameter files and tables are all decoded here. The first two are then split into key=value words, as
Madagascar splits them. The functions that turn a word into a number take its key too, so that an error can name it.
"""

import math
import re
from collections.abc import Iterator

import charset_normalizer

from seisentropy.core.checks import InputError

MOST_TEXT_BYTES = 16 * 2**20
# With every code page to choose from, the one µ of a short header would be taken for Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n)|([^\r\n]+)")
_WORD = re.compile(r'(?:"[^"]*"|[^\s"]+)+')
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def best_reading(raw: bytes) -> charset_normalizer.CharsetMatch:
    """The threshold is so lax that Latin-1, in which any bytes are text, is always left to choose."""
    return charset_normalizer.from_bytes(raw, cp_isolation=_ENCODINGS, threshold=10, preemptive_behaviour=False)[0]


class Lines:
    """The lines of a text. They are split anew on each pass, so that a long table takes little memory."""

    def __init__(self, raw: bytes) -> None:
        self._text = str(best_reading(raw)).replace("\ufeff", "").rstrip("\x1a")

    def __iter__(self) -> Iterator[str]:
        return (match[1] or match[2] or "" for match in _LINE.finditer(self._text))


def decode_lines(raw: bytes) -> list[str]:
    return list(Lines(raw))


def is_binary(raw: bytes) -> bool:
    return "\0" in str(best_reading(raw))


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


def number_in(text: str) -> float:
    """NaN if the text is no number. Fortran's D for the exponent and the typographic minus sign are understood."""
    return float(text.strip().replace("\u2212", "-").lower().replace("d", "e")) if is_number(text) else math.nan


def to_float(key: str, text: str) -> float:
    if math.isfinite(value := number_in(text)):
        return value
    hint = "; write decimals with a point" if is_number(text.replace(",", ".", 1)) else ""
    fault = f"not a number{hint}" if math.isnan(value) else "too large"
    raise InputError(f"{key}={shorten(text)} is {fault}")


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
