"""The rules of a chapter, on Madagascar's rsf.proj where that is installed and on a small stand-in where not.

The stand-in runs pipes without a shell, in the chapter's folder, with the samples beside their headers.
"""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from SCons.Script import ARGUMENTS, Action, DefaultEnvironment, Dir

from seisentropy.book.checking import report_numbers
from seisentropy.book.sources import PACKAGE, file_of, source_files

Files: TypeAlias = str | Sequence[str] | None
_SEARCH_PATH = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
_PLACEHOLDER = re.compile(r"\$\{?(SOURCE|TARGET)(S)?(?:\[(\d+)(:(\d*))?\])?\}?")


def Parameter(name: str, default: object) -> str:
    """A value that an exercise may change, as in `scons noise=0.2`. It comes quoted for use in a flow."""
    return shlex.quote(str(ARGUMENTS.get(name, default)))


def Flow(target: Files, source: Files, flow: str, stdin: int = 1, stdout: int = 1) -> Any:
    """Run `flow` from the first source to the first target. Others are ${SOURCES[i]} and ${TARGETS[i]}."""
    targets, sources = _named(target), _named(source)
    stages = [[name for word in stage for name in _expand(word, sources, targets)] for stage in _stages(flow)]
    code = [path for program, *_ in stages for path in source_files(_source_of(program))]
    if project := _madagascar_project():
        # rsf.proj finds Madagascar's programs by itself, and leaves it to the shell to part the words.
        pipe = " | ".join(shlex.join([*_launcher(program, by_name=True), *words]) for program, *words in stages)
        suffix = Path(targets[0]).suffix
        nodes = project.Flow(targets, sources, pipe.replace("$", "$$"), stdin=stdin, stdout=stdout, suffix=suffix)
        project.Depends(nodes, list(map(str, code)))
        return nodes
    commands = [[*_launcher(program), *words, "datapath=./"] for program, *words in stages]
    reads, writes = sources[0] if stdin and sources else None, targets[0] if stdout == 1 else None
    shown = " | ".join(shlex.join(["sf" + program.removeprefix("sf"), *words]) for program, *words in stages)
    shown = (f"< {reads} " if reads else "") + shown + (f" > {writes}" if writes else "")
    return _rule(targets, sources, commands, code, shown, reads, writes)


def Step(target: Files, source: Files, call: str) -> Any:
    """Run a function of the chapter's lab.py, as in Step("out", "a b", "function noise=0.1").

    It gets the sources as arrays, and returns for each target an array with its axes.
    """
    targets, sources = _named(target), _named(source)
    command = [sys.executable, "-m", "seisentropy.book.step", " ".join(targets), " ".join(sources), *shlex.split(call)]
    code = source_files(Path(Dir(".").abspath) / "lab.py") + source_files(file_of(command[2]))
    return _rule(targets, sources, [command], code, f"lab.py {call} > {' '.join(targets)}")


def Numbers(source: Files) -> None:
    """Write numbers.json with lab.py's `numbers`. `scons test` compares it with expected.json."""
    env = _environment()
    found = Step("numbers.json", source, "numbers")
    check = Action(lambda target, source, env: report_numbers(*(Path(node.abspath) for node in source)), None)
    env.Alias("test", env.AlwaysBuild(env.Alias(f"test-{Dir('.').name}", [*found, env.File("expected.json")], check)))


def _rule(
    targets: list[str],
    sources: list[str],
    commands: list[list[str]],
    code: list[Path],
    shown: str,
    reads: str | None = None,
    writes: str | None = None,
) -> Any:
    """The targets depend on the text of the commands and on the code."""
    env, folder = _environment(), Path(Dir(".").abspath)

    def build(target: Any, source: Any, env: Any) -> int:
        return _run_pipe(commands, folder, reads, writes)

    nodes = env.Command(targets, sources, Action(build, strfunction=lambda *_: f"{folder.name}: {shown}"))
    env.Depends(nodes, [env.Value(shown), *map(str, code)])
    env.Clean(nodes, [name + "@" for name in targets if name.endswith(".rsf")])
    return nodes


def Result(target: str, source: Files, flow: str | None = None) -> Any:
    """Draw Fig/<target>.png. With two arguments the source has the target's name."""
    if flow is None:
        source, flow = target, str(source)
    return Flow(f"Fig/{target}.png", source, flow)


def End() -> None:
    """Close a chapter."""
    env = _environment()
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


def _source_of(program: str) -> Path:
    return PACKAGE / f"M{program.removeprefix('sf')}.py"


def _launcher(program: str, by_name: bool = False) -> list[str]:
    """Our programs run from this copy of the package, wherever else they may be installed."""
    if _source_of(program).is_file():
        return [sys.executable, "-m", f"seisentropy.{_source_of(program).stem}"]
    if not has_madagascar():
        raise ValueError(f"{program} is not a seisentropy program; other programs need Madagascar")
    return [program if by_name else str(Path(os.environ["RSFROOT"], "bin", "sf" + program.removeprefix("sf")))]


def has_madagascar() -> bool:
    return "RSFROOT" in os.environ and Path(os.environ["RSFROOT"], "bin", "sfin").exists()


def _madagascar_project() -> Any:
    """rsf.proj's one project serves one folder, so it is used when a chapter is built by itself."""
    if not has_madagascar() or Dir(".") != Dir("#") or find_spec("rsf") is None:
        return None
    from rsf.proj import project

    project["ENV"]["PYTHONPATH"] = _SEARCH_PATH
    return project


def _environment() -> Any:
    return _madagascar_project() or DefaultEnvironment(tools=[])


def _run_pipe(commands: list[list[str]], folder: Path, reads: str | None, writes: str | None) -> int:
    """The status is that of the first stage to fail. Then the output is removed."""
    environment = os.environ | {"PYTHONPATH": _SEARCH_PATH}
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
