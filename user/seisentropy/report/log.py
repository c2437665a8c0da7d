"""The commands and warnings of a run, from what its programs printed."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

MOST_SPANS, MOST_CHARACTERS, ROOM = 100, 600, 400_000  # the room for all messages bounds the size of the page
_WARNING = re.compile(r"(sf\w+): warning: (?:gather (\d{1,9}): )?(.+)")
_LEFT_OUT = "channels left out of the design, counting from 1: "
_CHANNELS = re.compile(r"(\d+(?: to \d+)?) \(([^)]+)\)")


@dataclass
class Gathers:
    """Gather numbers, kept as runs. If it has none, it stands for the whole file."""

    spans: list[list[int]] = field(default_factory=list)

    def add(self, number: int) -> None:
        if self.spans and self.spans[-1][0] <= number <= self.spans[-1][1] + 1:
            self.spans[-1][1] = max(self.spans[-1][1], number)
        else:
            self.spans.append([number, number])

    def __contains__(self, number: int) -> bool:
        return not self.spans or any(first <= number <= last for first, last in self.spans)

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
        """Commands start with `$ `, or with `+ ` as a shell's `set -x` prints them."""
        log = cls()
        for line in lines:
            if line.startswith(("$ ", "+ ")) and len(log.commands) < MOST_SPANS:
                log.commands.append(line[2:].strip()[: 10 * MOST_CHARACTERS])
            elif match := _WARNING.search(line):
                program, gather, message = match.groups()
                if message.startswith(_LEFT_OUT):
                    for key in _CHANNELS.findall(message):
                        log._note(log.left_out, key, gather)
                else:
                    log._note(log.warnings, (program, message.strip()), gather)
        return log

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
