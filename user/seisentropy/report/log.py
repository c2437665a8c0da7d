"""The commands and warnings of a run, from what its programs printed."""

import os
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from seisentropy.core.checks import Array

MOST_SPANS, MOST_CHARACTERS, ROOM = 100, 600, 400_000  # the room for all messages bounds the size of the page
_WARNING = re.compile(r"(sf\w+|seisentropy): warning: (?:gather (\d{1,9}): )?(.+)")
_PROMPT = re.compile(r"(\$|\++) ")
_LEFT_OUT = "channels left out of the design, counting from 1: "
_CHANNELS = re.compile(r"(\d+(?: to \d+)?) \(([^)]+)\)")


@dataclass
class Gathers:
    """Gather numbers, kept as runs. If it has none, it stands for the whole file."""

    spans: list[list[int]] = field(default_factory=list)

    @classmethod
    def of(cls, indices: Iterable[int]) -> "Gathers":
        gathers = cls()
        for index in indices:
            gathers.add(int(index) + 1)
        return gathers

    def add(self, number: int) -> None:
        if self.spans and self.spans[-1][0] <= number <= self.spans[-1][1] + 1:
            self.spans[-1][1] = max(self.spans[-1][1], number)
        else:
            self.spans.append([number, number])

    def named(self, noun: str) -> str:
        is_one = len(self.spans) == 1 and self.spans[0][0] == self.spans[0][1]
        return f"{noun}{'s' * (not is_one)} {self}"

    def __str__(self) -> str:
        listed = ", ".join(f"{a} to {b}" if b > a else str(a) for a, b in self.spans[:MOST_SPANS])
        more = sum(last - first + 1 for first, last in self.spans[MOST_SPANS:])
        return f"{listed} and {more} more" if more else listed or "all"


@dataclass
class Log:
    commands: list[str] = field(default_factory=list)
    warnings: dict[tuple[str, str], Gathers] = field(default_factory=lambda: defaultdict(Gathers))  # by program, text
    left_out: dict[tuple[str, str], Gathers] = field(default_factory=lambda: defaultdict(Gathers))  # by channel, reason
    unlisted: int = 0
    room: int = ROOM

    @classmethod
    def of(cls, lines: Iterable[str]) -> "Log":
        """Commands start with `$ `, or with one or more `+` as a shell's `set -x` prints them.

        Files keep only their names, since a report is passed on, and folders are named after users and clients.
        """
        log, folders = cls(), set[str]()
        for line in lines:
            if (prompt := _PROMPT.match(line)) and len(log.commands) < MOST_SPANS:
                command = line[prompt.end() :].strip()[: 10 * MOST_CHARACTERS]
                folders |= _folders_in(command)
                log.commands.append(_without(folders, command))
            elif match := _WARNING.search(line):
                program, gather, message = match[1], match[2], _without(folders, match[3])
                if message.startswith(_LEFT_OUT):
                    for key in _CHANNELS.findall(message):
                        log._note(log.left_out, key, gather)
                else:
                    log._note(log.warnings, (program, message.strip()), gather)
        return log

    def has(self, word: str) -> bool:
        """Whether a command has this word, or if it ends in = this key."""
        words = (x if "=" in x else x.rpartition("/")[2] for line in self.commands for x in _words(line))
        return any(x.startswith(word) if word.endswith("=") else x == word for x in words)

    def warned(self, phrase: str, count: int, but: str = "") -> Array:
        """For each gather, whether a warning has this phrase, from any program but one."""
        marked = np.zeros(count, bool)
        for (program, text), gathers in self.warnings.items():
            for first, last in (gathers.spans or [[1, count]]) if phrase in text and program != but else ():
                marked[first - 1 : last] = True
        return marked

    def _note(self, table: dict[tuple[str, str], Gathers], key: tuple[str, str], gather: str | None) -> None:
        key = key[0][:MOST_CHARACTERS], key[1][:MOST_CHARACTERS]
        if key not in table:
            self.room -= len(key[0]) + len(key[1]) + 100
            if self.room < 0:
                self.unlisted += 1
                return
        gathers = table[key]
        if gather:
            gathers.add(int(gather))


def _folders_in(command: str) -> set[str]:
    """Of the files that its words name. A title or a note is text, whatever slashes it has."""
    values = (word.partition("=")[2] or word for word in _words(command) if not word.startswith(("title=", "note=")))
    return {folder + os.sep for value in values if (folder := os.path.dirname(value)) and os.path.isdir(folder)}


def _without(folders: set[str], line: str) -> str:
    for folder in sorted(folders, key=len, reverse=True):
        as_quoted = folder.replace("'", "'\"'\"'")
        line = line.replace(as_quoted, "").replace(folder, "")
    return line


@cache
def _words(command: str) -> list[str]:
    reader = shlex.shlex(command, posix=True, punctuation_chars="|()")
    reader.whitespace_split, reader.commenters = True, ""
    try:
        return list(reader)
    except ValueError:  # a quote is left open
        return command.split()
