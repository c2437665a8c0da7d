"""The stand-in for rsf.proj's flows: pipes that run without a shell, with the samples beside their headers."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisentropy.book.sources import PACKAGE

SEARCH_PATH = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
_PLACEHOLDER = re.compile(r"\$\{?(SOURCE|TARGET)(S)?(?:\[(\d+)(:(\d*))?\])?\}?")


@dataclass(frozen=True)
class Pipe:
    commands: list[list[str]]
    shown: str  # as a student would type it
    reads: str | None = None
    writes: str | None = None
    warns: tuple[str, ...] = ()  # phrases of the warnings that the lab means to provoke

    def run(self, folder: Path, target: str, log: Path | None = None) -> int:
        """The status is that of the first stage to fail. Then the output is removed.

        Messages name their target, since steps run side by side. `log` keeps a copy of them.
        """
        environment = os.environ | {"PYTHONPATH": SEARCH_PATH}
        with ExitStack() as stack:
            upstream: Any = stack.enter_context((folder / self.reads).open("rb")) if self.reads else subprocess.DEVNULL
            sink = stack.enter_context((folder / self.writes).open("wb")) if self.writes else None
            messages = stack.enter_context(tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace"))
            processes: list[subprocess.Popen[bytes]] = []
            for command in self.commands:
                downstream = sink if command is self.commands[-1] else subprocess.PIPE
                processes.append(
                    subprocess.Popen(
                        command, stdin=upstream, stdout=downstream, stderr=messages, cwd=folder, env=environment
                    )
                )
                if len(processes) > 1:
                    upstream.close()
                upstream = processes[-1].stdout
            statuses = [process.wait() for process in processes]
            messages.seek(0)
            said = "".join(f"{target}: {line}" for line in messages if not self._is_intended(line))
        sys.stderr.write(said)
        if log:
            log.parent.mkdir(exist_ok=True)
            log.write_text(said, encoding="utf-8")
        if any(statuses) and self.writes:
            (folder / self.writes).unlink()
        return next(filter(None, statuses), 0)

    def _is_intended(self, line: str) -> bool:
        return ": warning: " in line and any(phrase in line for phrase in self.warns)


def stages_of(flow: str, sources: list[str], targets: list[str]) -> list[list[str]]:
    stages: list[list[str]] = [[]]
    for word in shlex.split(flow):
        if word == "|":
            stages.append([])
        else:
            stages[-1] += _expand(word, sources, targets)
    return stages


def _expand(word: str, sources: list[str], targets: list[str]) -> list[str]:
    """$SOURCE, ${SOURCES[1]}, ${TARGETS[1:3]} and the like. A slice gives several words."""
    match = _PLACEHOLDER.search(word)
    if match is None:
        return [word]
    role, plural, first, sliced, end = match.groups()
    names = sources if role == "SOURCE" else targets
    if sliced:
        names = names[int(first) : int(end) if end else None]
    elif first or not plural:
        names = [names[int(first or 0)]]
    rests = _expand(word[match.end() :], sources, targets)
    return [word[: match.start()] + name + rest for name in names for rest in rests]


def source_of(program: str) -> Path:
    return PACKAGE / f"M{program.removeprefix('sf')}.py"


def launcher(program: str, by_name: bool = False) -> list[str]:
    """Our programs run from this copy of the package, wherever else they may be installed."""
    if source_of(program).is_file():
        return [sys.executable, "-m", "seisentropy.programs", "sf" + program.removeprefix("sf")]
    if not has_madagascar():
        raise ValueError(f"{program} is not a seisentropy program; other programs need Madagascar")
    return [program if by_name else str(Path(os.environ["RSFROOT"], "bin", "sf" + program.removeprefix("sf")))]


def has_madagascar() -> bool:
    return "RSFROOT" in os.environ and Path(os.environ["RSFROOT"], "bin", "sfin").exists()
