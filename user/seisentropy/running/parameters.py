"""The key=value words of a command line and of its par= files."""

import builtins
import difflib
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import overload

from seisentropy.core.checks import InputError
from seisentropy.core.findings import Finding, warn
from seisentropy.io import text

# Taken by every program, or added by Madagascar's own tools.
COMMON_KEYS = ("par", "datapath", "out", "--out", "verb", "nan", "findings")
MADAGASCAR_KEYS = ("icpu", "ncpu", "tmpdatapath", "split", "join", "--readwrite", "--dryrun", "--input", "--output")
UNKNOWN = Finding("unknown_parameter", "{key}= is not known and is ignored; nearest is {nearest}=")
MOST_NESTED_FILES = 8
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"?|[^"#]|(?<=[^\s])#)*')
_SPACED_EQUALS = re.compile(r'("[^"]*")|\s+=\s*|=\s+(?![\w-]+\s*=)')
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "\u200b": None})


class Parameters:
    """Later words override earlier ones, and an empty value asks for the default."""

    def __init__(self, arguments: Iterable[str]) -> None:
        self.values: dict[str, str] = {}
        self.bare_words: list[str] = []
        self.files: list[Path] = []
        for word in arguments:
            if "=" in word:
                self._take(word, depth=0)
            else:
                self.bare_words.append(word)

    def _take(self, word: str, depth: builtins.int) -> None:
        key, _, value = word.partition("=")
        if key != "par":
            self.values[key] = text.unquote(value)
        elif value:
            self._read(Path(text.unquote(value)), depth)

    def _read(self, path: Path, depth: builtins.int) -> None:
        if depth == MOST_NESTED_FILES:
            raise InputError(f"par={path} is nested more than {MOST_NESTED_FILES} deep; does it name itself?")
        with path.open("rb") as file:
            raw = file.read(text.MOST_TEXT_BYTES + 1)
        lines = text.decode_lines(raw)
        if len(raw) > text.MOST_TEXT_BYTES or any("\0" in line for line in lines):
            raise InputError(f"par={path} is not a text file of at most {text.MOST_TEXT_BYTES >> 20} MiB")
        self.files.append(path)
        for number, line in enumerate(lines, 1):
            where = f"line {number} of {path}"
            content = _BEFORE_COMMENT.findall(line.translate(_TYPOGRAPHY))[0]
            found = text.words(_SPACED_EQUALS.sub(lambda match: match[1] or "=", content), where)
            if stray := [word for word in found if "=" not in word and word != "\\"]:
                warn("stray_words", f"{where}: {text.shorten(' '.join(stray))} is not key=value; ignored")
            for word in found:
                if "=" in word:
                    self._take(word, depth + 1)

    def unknown(self, known: Collection[str]) -> dict[str, Finding]:
        """A warning for each other key."""
        found = {}
        for key in self.values:
            if key not in known and key not in COMMON_KEYS + MADAGASCAR_KEYS:
                nearest = difflib.get_close_matches(key.lower(), [*known, *COMMON_KEYS], n=1, cutoff=0)[0]
                found[key] = UNKNOWN.of(key=text.shorten(key), nearest=nearest)
        return found

    @overload
    def string(self, key: str) -> str | None: ...
    @overload
    def string(self, key: str, default: str) -> str: ...
    def string(self, key: str, default: str | None = None) -> str | None:
        return self.values.get(key) or default

    @overload
    def float(self, key: str) -> builtins.float | None: ...
    @overload
    def float(self, key: str, default: builtins.float) -> builtins.float: ...
    def float(self, key: str, default: builtins.float | None = None) -> builtins.float | None:
        return text.to_float(key, value) if (value := self.string(key)) else default

    @overload
    def int(self, key: str) -> builtins.int | None: ...
    @overload
    def int(self, key: str, default: builtins.int) -> builtins.int: ...
    def int(self, key: str, default: builtins.int | None = None) -> builtins.int | None:
        return text.to_int(key, value) if (value := self.string(key)) else default

    @overload
    def bool(self, key: str) -> builtins.bool | None: ...
    @overload
    def bool(self, key: str, default: builtins.bool) -> builtins.bool: ...
    def bool(self, key: str, default: builtins.bool | None = None) -> builtins.bool | None:
        return text.to_bool(key, value) if (value := self.string(key)) else default
