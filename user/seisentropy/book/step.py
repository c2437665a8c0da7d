"""How one rule of the book runs, and which source files it depends on. Nothing here needs SCons.

A flow runs as a `Pipe` of programs, without a shell, and with the samples beside their headers. A function of a
chapter's lab.py or figures.py runs on RSF files through this module's `main`:

    python -m seisentropy.book.step targets sources [script::]function [key=value ...]
"""

import ast
import json
import os
import re
import runpy
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import seisentropy
from seisentropy.io.whole_files import read_rsf, write_rsf

# The source files that a program runs, so that a change to a method rebuilds just its figures.

PACKAGE = Path(__file__).resolve().parent.parent


def file_of(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def source_files(script: Path) -> list[Path]:
    """The script and all the files of this package that it imports, directly or not."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in found and path.is_file():
            found.add(path)
            waiting += map(file_of, _imports(path))
    return sorted(found)


@cache
def _imports(path: Path) -> list[str]:
    """Modules, and names that may be modules."""
    modules = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "seisentropy":
            modules += [f"seisentropy.{seisentropy._HOME.get(alias.name, alias.name)}" for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("seisentropy."):
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules


# The stand-in for rsf.proj's flows: pipes that run without a shell, with the samples beside their headers.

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
            start = partial(subprocess.Popen, stderr=messages, cwd=folder, env=environment)
            processes: list[subprocess.Popen[Any]] = []
            for command in self.commands:
                downstream = sink if command is self.commands[-1] else subprocess.PIPE
                processes.append(start(command, stdin=upstream, stdout=downstream))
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


# Running one function of a chapter on RSF files.


def _value(text: str) -> float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _draw(call: Callable[[], Any], target: str) -> None:
    import matplotlib  # slow to load, and most steps draw nothing

    from seisentropy.plotting import LOOK

    with matplotlib.rc_context(LOOK | {"text.parse_math": True}):
        figure = call()
        figure.savefig(target, dpi=130)
        drawn, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
    if not (page.contains(*drawn.min) and page.contains(*drawn.max)):
        print("figures.py: warning: a title or label is cut off at the edge; make the figure larger", file=sys.stderr)


def main(targets: str, sources: str, function: str, *words: str) -> None:
    options = {key: _value(value) for key, _, value in (word.partition("=") for word in words)}
    arrays = [read_rsf(name)[0] for name in sources.split()]
    script, _, name = function.rpartition("::")
    sys.path.insert(0, str(Path(script).parent))  # figures.py may import lab.py
    sys.dont_write_bytecode = True
    call = partial(runpy.run_path(script or "lab.py")[name], *arrays, **options)
    if targets.endswith(".png"):
        _draw(call, targets)
    elif targets.endswith(".json"):
        numbers = {name: float(f"{value:.4g}") for name, value in call().items()}
        Path(targets).write_text(json.dumps(numbers, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    else:
        for name, (values, *axes) in zip(targets.split(), call(), strict=True):
            write_rsf(name, values, axes, datapath="./")


if __name__ == "__main__":
    main(*sys.argv[1:])
