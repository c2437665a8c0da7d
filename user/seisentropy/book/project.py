"""A small stand-in for Madagascar's rsf.proj, for machines that lack it.

It runs pipes of our programs without a shell, in the chapter's folder, with the samples beside their headers.
"""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

from SCons.Script import ARGUMENTS, Action, DefaultEnvironment, Dir

from seisentropy.book.sources import PACKAGE, source_files

Files: TypeAlias = str | Sequence[str] | None
_PLACEHOLDER = re.compile(r"\$\{?(SOURCE|TARGET)(S)?(?:\[(\d+)(:(\d*))?\])?\}?")


def Parameter(name: str, default: object) -> str:
    """A value that an exercise may change, as in `scons noise=0.2`. It comes quoted for use in a flow."""
    return shlex.quote(str(ARGUMENTS.get(name, default)))


def Flow(target: Files, source: Files, flow: str, stdin: int = 1, stdout: int = 1) -> Any:
    """Run `flow` from the first source to the first target. Others are ${SOURCES[i]} and ${TARGETS[i]}."""
    targets, sources = _named(target), _named(source)
    stages = [[name for word in stage for name in _expand(word, sources, targets)] for stage in _stages(flow)]
    modules = [_module(stage[0]) for stage in stages]
    folder = Path(Dir(".").abspath)
    reads = sources[0] if stdin and sources else None
    writes = targets[0] if stdout == 1 else None
    shown = " | ".join(shlex.join(["sf" + stage[0].removeprefix("sf"), *stage[1:]]) for stage in stages)
    shown = (f"< {reads} " if reads else "") + shown + (f" > {writes}" if writes else "")

    def build(target: Any, source: Any, env: Any) -> int:
        commands = [[sys.executable, "-m", m, *s[1:], "datapath=./"] for m, s in zip(modules, stages, strict=True)]
        return _run_pipe(commands, folder, reads, writes)

    env = DefaultEnvironment(tools=[])
    nodes = env.Command(targets, sources, Action(build, strfunction=lambda *_: f"{folder.name}: {shown}"))
    env.Depends(nodes, [env.Value(shown), *(str(path) for module in modules for path in source_files(module))])
    env.Clean(nodes, [name + "@" for name in targets if name.endswith(".rsf")])
    return nodes


def Result(target: str, source: Files, flow: str | None = None) -> Any:
    """Draw Fig/<target>.png. With two arguments the source has the target's name."""
    if flow is None:
        source, flow = target, str(source)
    return Flow(f"Fig/{target}.png", source, flow)


def End() -> None:
    """Close a chapter."""
    env = DefaultEnvironment(tools=[])
    env.Default(Dir("."))
    env.Clean(Dir("."), Dir("Fig"))


def _named(files: Files) -> list[str]:
    names = files.split() if isinstance(files, str) else files or []
    return [name if "." in name else name + ".rsf" for name in names]


def _stages(flow: str) -> list[list[str]]:
    stages: list[list[str]] = [[]]
    for word in shlex.split(flow):
        if word == "|":
            stages.append([])
        else:
            stages[-1].append(word)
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
    return [word[: match.start()] + name + word[match.end() :] for name in names]


def _module(command: str) -> str:
    name = "M" + command.removeprefix("sf")
    if not (PACKAGE / f"{name}.py").is_file():
        raise ValueError(f"{command} is not a seisentropy program; other programs need Madagascar")
    return f"seisentropy.{name}"


def _run_pipe(commands: list[list[str]], folder: Path, reads: str | None, writes: str | None) -> int:
    """The status is that of the first stage to fail. Then the output is removed."""
    search_path = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path)}
    with ExitStack() as stack:
        upstream: Any = stack.enter_context((folder / reads).open("rb")) if reads else subprocess.DEVNULL
        sink = stack.enter_context((folder / writes).open("wb")) if writes else None
        processes: list[subprocess.Popen[bytes]] = []
        for command in commands:
            downstream = sink if command is commands[-1] else subprocess.PIPE
            processes.append(subprocess.Popen(command, stdin=upstream, stdout=downstream, cwd=folder, env=environment))
            if len(processes) > 1:
                upstream.close()
            upstream = processes[-1].stdout
        statuses = [process.wait() for process in processes]
    if any(statuses) and writes:
        (folder / writes).unlink()
    return next(filter(None, statuses), 0)
