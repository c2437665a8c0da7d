"""The rules of a chapter, on Madagascar's rsf.proj where that is installed, and on a small stand-in where it is not.

A chapter's SConstruct declares its rules with `Flow`, `Result`, `Step`, `Draw` and `Numbers`, and closes with `End`.
What those rules build is the baseline. If the student changes a `Parameter`, as in `scons noise=0.2`, then `End` reads
the script a second time. That builds the exercise in a folder of its own, with a page that compares the two.
"""

import hashlib
import json
import re
import shlex
import sys
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from SCons.Script import ARGUMENTS, Action, DefaultEnvironment, Dir, GetLaunchDir, SConscript, call_stack
from SCons.Util import hash_file_signature

from seisentropy.book.step import (
    SEARCH_PATH,
    Pipe,
    file_of,
    has_madagascar,
    launcher,
    source_files,
    source_of,
    stages_of,
)

# What is known of a chapter while SCons reads it: its parameters, its rules, and the exercise that was asked for.

EXERCISES = "Exercises"


@dataclass(frozen=True)
class Rule:
    nodes: Any
    targets: list[str]
    sources: list[str]
    shown: str
    function: str | None = None  # as in "lab.py::survey"


@dataclass
class Chapter:
    folder: Path
    parameters: dict[str, str] = field(default_factory=dict)  # with their values in the baseline
    rules: list[Rule] = field(default_factory=list)  # those of the baseline
    exercise: Path | None = None  # its folder, from when the script is read a second time with the changed values

    @property
    def changes(self) -> dict[str, str]:
        return {name: ARGUMENTS[name] for name in sorted(self.parameters) if name in ARGUMENTS}

    def begin_exercise(self) -> None:
        words = ",".join(f"{name}={value}" for name, value in self.changes.items())
        plain = re.sub(r"[^\w.=,+-]", "_", ",".join(f"{key}={Path(x).name}" for key, x in self.changes.items()))[:60]
        suffix = "" if plain == words else "-" + hashlib.sha256(words.encode(errors="replace")).hexdigest()[:6]
        self.exercise = self.folder / EXERCISES / (plain + suffix)

    def reach(self, name: str) -> str:
        """The path to a file from where the commands run. An exercise has its own copy of all that is built."""
        if self.exercise is None or Path(name).is_absolute() or any(name in rule.targets for rule in self.rules):
            return name
        return f"../../{name}"

    def recipe(self, target: str) -> list[Rule]:
        """The rules that lead to a target, in the order of the script."""
        wanted, found = {target}, []
        for _ in self.rules:
            found = [rule for rule in self.rules if wanted.intersection(rule.targets)]
            wanted.update(name for rule in found for name in rule.sources)
        return found


_CHAPTERS: dict[Path, Chapter] = {}


def current() -> Chapter:
    folder = Path(Dir(".").abspath)
    return _CHAPTERS.setdefault(folder, Chapter(folder))


def refuse_unknown_parameters() -> None:
    """Call it when all the chapters have been read. rsf.proj's own parameters are in capitals."""
    known = sorted({name for chapter in _CHAPTERS.values() for name in chapter.parameters})
    for name in ARGUMENTS:
        if name not in known and not (name.isupper() and has_madagascar()):
            guess = "".join(f" Did you mean {near}=?" for near in get_close_matches(name, known, 1))
            sys.exit(f"scons: there is no parameter {name}=.{guess} The parameters are: {', '.join(known) or 'none'}")


# Compare a chapter's key numbers with the committed ones.


def report_numbers(found: Path, expected: Path) -> int:
    """Print each number beside its expected value and tolerance, and count those that are off or missing."""
    numbers, targets = (json.loads(path.read_text(encoding="utf-8")) for path in (found, expected))
    failures = 0
    for name in targets | numbers:
        value, (target, tolerance) = numbers.get(name, float("nan")), targets.get(name, [float("nan")] * 2)
        holds = abs(value - target) <= tolerance
        failures += not holds
        verdict = "ok  " if holds else "FAIL"
        print(f"{verdict} {expected.parent.name}: {name}: {value:g} (expected {target:g} ± {tolerance:g})")
    return failures


# Set an exercise's key numbers and figures beside those of the baseline.

LOGS = "Messages"


def log_of(exercise: Path, target: str) -> Path:
    return exercise / LOGS / f"{Path(target).name}.txt"


def compare(baseline: Path, exercise: Path, names: list[str], before: str, title: str) -> str:
    """Write the exercise's compare.html, and return the same numbers and warnings as text.

    `before` and `title` give the changed parameters in the baseline and in the exercise, as in "q=70" and "q=200".
    """
    from jinja2 import Template  # these are slow to load, and only an exercise needs them

    from seisentropy.book.drawing import Caption, captions

    old, new = (_numbers(folder) for folder in (baseline, exercise))
    rows = [(name, old.get(name, "-"), new.get(name, "-")) for name in old | new]
    figures = [name for name in names if name.endswith(".png")]
    changed = [name for name in figures if (baseline / name).read_bytes() != (exercise / name).read_bytes()]
    logs = sorted(exercise.glob(f"{LOGS}/*.txt"))
    warnings = [line for log in logs for line in log.read_text(encoding="utf-8").splitlines() if ": warning: " in line]
    text = (baseline / "README.md").read_text(encoding="utf-8") if (baseline / "README.md").exists() else ""
    lab = text.partition("\n")[0].lstrip("# ") or baseline.name
    told = captions(text)
    told |= {name: Caption(name, Path(name).stem, "", name) for name in figures if name not in told}
    shown = [caption for name, caption in told.items() if name in changed]
    template = Template(Path(__file__).with_name("exercise.html").read_text(encoding="utf-8"), autoescape=True)
    page = template.render(
        lab=lab, before=before, after=title, rows=rows, warnings=warnings, changed=shown, figures=figures
    )
    (exercise / "compare.html").write_text(page, encoding="utf-8", errors="replace")
    width = max((len(name) for name, *_ in rows), default=0)
    table = [f"{'':{width}}  {'baseline':>9}  {title:>9}"]
    table += [f"{name:{width}}  {a:>9}  {b if b != a else 'same':>9}" for name, a, b in rows]
    return "\n".join(["", *table, *warnings, f"Both sets of figures are side by side in {exercise / 'compare.html'}"])


def _numbers(folder: Path) -> dict[str, str]:
    path = folder / "numbers.json"
    found = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {name: f"{value:g}" for name, value in found.items()}


# The rules of a chapter, on Madagascar's rsf.proj where that is installed and on a small stand-in where not.

Files: TypeAlias = str | Sequence[str] | None


def Parameter(name: str, default: object) -> str:
    """A value that an exercise may change, as in `scons noise=0.2`. It comes quoted for use in a flow."""
    chapter = current()
    chapter.parameters[name] = str(default)
    value = str(ARGUMENTS.get(name, default) if chapter.exercise else default)
    if isinstance(default, int | float) and not isinstance(default, bool):
        try:
            float(value)
        except ValueError:
            sys.exit(f"scons: {name}={value} is not a number; the lab's own value is {default}")
    return shlex.quote(value)


def InputFile(name: str, default: str) -> str:
    """A source that an exercise may replace with the student's own file, as in `scons segy=line.segy`."""
    chapter = current()
    chapter.parameters[name] = default
    if not chapter.exercise or name not in ARGUMENTS:
        return default
    path = Path(GetLaunchDir(), Path(ARGUMENTS[name]).expanduser())
    if not path.is_file():
        sys.exit(f"scons: {name}={path} is not a file")
    return str(path)


def Flow(target: Files, source: Files, flow: str, stdin: int = 1, stdout: int = 1, warns: Files = None) -> Any:
    """Run `flow` from the first source to the first target. Others are ${SOURCES[i]} and ${TARGETS[i]}.

    `warns` is a phrase, or a list of them, from warnings that the lab means to provoke. Those are not printed.
    """
    targets, sources = _named(target), list(map(current().reach, _named(source)))
    stages = stages_of(flow, sources, targets)
    code = [path for program, *_ in stages for path in source_files(source_of(program))]
    reads = sources[0] if stdin and sources else None
    writes = targets[0] if stdout == 1 else None
    shown = " | ".join(shlex.join(["sf" + program.removeprefix("sf"), *words]) for program, *words in stages)
    shown = (f"< {reads} " if reads else "") + shown + (f" > {writes}" if writes else "")
    if (project := _madagascar_project()) and not warns and not current().exercise:
        # rsf.proj finds Madagascar's programs by itself, and leaves it to the shell to part the words.
        pipe = " | ".join(shlex.join([*launcher(program, by_name=True), *words]) for program, *words in stages)
        suffix = Path(targets[0]).suffix
        nodes = project.Flow(targets, sources, pipe.replace("$", "$$"), stdin=stdin, stdout=stdout, suffix=suffix)
        project.Depends(nodes, list(map(str, code)))
        current().rules.append(Rule(nodes, targets, sources, shown))
        return nodes
    commands = [[*launcher(program), *words, "datapath=./"] for program, *words in stages]
    phrases = (warns,) if isinstance(warns, str) else tuple(warns or ())
    return _rule(targets, sources, Pipe(commands, shown, reads, writes, phrases), code)


def Result(target: str, source: Files, flow: str | None = None) -> Any:
    """Draw Fig/<target>.png. With two arguments the source has the target's name."""
    if flow is None:
        source, flow = target, str(source)
    return Flow(f"Fig/{target}.png", source, flow)


def Step(target: Files, source: Files, call: str) -> Any:
    """Run a function of the chapter's lab.py, as in Step("out", "a b", "function noise=0.1").

    It gets the sources as arrays, and returns for each target an array with its axes.
    """
    return _python_rule("lab.py", _named(target), source, call)


def Draw(target: str, source: Files = None, call: str | None = None) -> Any:
    """Draw Fig/<target>.png with a function of the chapter's figures.py, by default the one named like the target.

    It gets the sources as arrays, and returns a matplotlib figure. This is for what sfmeplot cannot draw.
    """
    return _python_rule("figures.py", [f"Fig/{target}.png"], source, call or target.replace("-", "_"))


def Numbers(source: Files) -> None:
    """Write numbers.json with lab.py's `numbers`. `scons test` compares it with expected.json."""
    env, found = _environment(), Step("numbers.json", source, "numbers")
    if current().changes and not current().exercise:
        return  # the exercise's numbers are checked instead
    check = Action(lambda target, source, env: report_numbers(*(Path(node.abspath) for node in source)), None)
    env.Alias("test", env.AlwaysBuild(env.Alias(f"test-{Dir('.').name}", [*found, env.File("expected.json")], check)))


def End() -> None:
    """Close a chapter. If a parameter was changed, read the script again to build that exercise in its own folder."""
    env, chapter = _environment(), current()
    if chapter.exercise:
        return
    if Dir(".") == Dir("#"):
        refuse_unknown_parameters()
    env.Default(Dir("."))
    env.Clean(Dir("."), [Dir("Fig"), Dir(EXERCISES)])
    _save_recipes(env, chapter)
    for rule in chapter.rules:
        _rebuild_if_overwritten(env, rule.nodes)
    if chapter.changes:
        chapter.begin_exercise()
        SConscript(call_stack[-1].sconscript)
        _compare_with_baseline(env, chapter)


def _python_rule(script: str, targets: list[str], source: Files, call: str) -> Any:
    chapter, (function, *words) = current(), shlex.split(call)
    sources, step = list(map(chapter.reach, _named(source))), "seisentropy.book.step"
    command = [sys.executable, "-m", step, " ".join(targets), " ".join(sources), f"{chapter.reach(script)}::{function}"]
    code = [path for own in (chapter.folder / script, chapter.folder / "lab.py") for path in source_files(own)]
    pipe = Pipe([[*command, *words]], f"{script} {call} > {' '.join(targets)}")
    return _rule(targets, sources, pipe, code + source_files(file_of(step)), f"{script}::{function}")


def _rule(targets: list[str], sources: list[str], pipe: Pipe, code: list[Path], function: str | None = None) -> Any:
    """The targets depend on the text of the commands and on the code."""
    env, chapter = _environment(), current()
    folder = chapter.exercise or chapter.folder
    label = chapter.folder.name + (f", {folder.name}" if chapter.exercise else "")
    # Not a closure, whose variables SCons would sign by their addresses.
    action = Action(lambda target, source, env: env["RUN"](), strfunction=lambda *_: f"{label}: {pipe.shown}")
    run = partial(pipe.run, folder, targets[0], log_of(folder, targets[0]) if chapter.exercise else None)
    nodes = env.Command(_nodes(folder, targets), _nodes(folder, sources), action, RUN=run)
    env.Depends(nodes, [env.Value(pipe.shown), *map(str, code)])
    env.Clean(nodes, _nodes(folder, [name + "@" for name in targets if name.endswith(".rsf")]))
    if chapter.exercise:
        _rebuild_if_overwritten(env, nodes)
    else:
        chapter.rules.append(Rule(nodes, targets, sources, pipe.shown, function))
    return nodes


def _nodes(folder: Path, names: list[str]) -> list[Any]:
    """As nodes, since SCons would expand a $ in a name."""
    return [Dir(".").File(str(folder / name)) for name in names]


def _rebuild_if_overwritten(env: Any, nodes: Any) -> None:
    """SCons would take a file that a student wrote over one of its targets for its own, and build on it."""
    for node in nodes:
        with chdir(Dir("#").abspath):  # SCons opens its records by a relative name
            built = getattr(node.disambiguate().get_stored_info().ninfo, "csig", None)
        if built and Path(node.abspath).is_file() and built != hash_file_signature(node.abspath):
            env.AlwaysBuild(nodes)


def _save_recipes(env: Any, chapter: Chapter) -> None:
    """The commands behind each figure, which the site shows beside it."""
    figures = [name for rule in chapter.rules for name in rule.targets if name.startswith("Fig/")]
    text = json.dumps({name: [(rule.shown, rule.function) for rule in chapter.recipe(name)] for name in figures})

    def save(target: Any, source: Any, env: Any) -> None:
        Path(target[0].abspath).write_text(text, encoding="utf-8")

    if figures:
        env.Command("Fig/recipes.json", env.Value(text), Action(save, None))


def _compare_with_baseline(env: Any, chapter: Chapter) -> None:
    assert chapter.exercise
    folders = chapter.folder, chapter.exercise
    old = " ".join(f"{name}={chapter.parameters[name]}" for name in chapter.changes)
    new = " ".join(f"{name}={value}" for name, value in chapter.changes.items())
    names = [n for rule in chapter.rules for n in rule.targets if n.startswith("Fig/") or n == "numbers.json"]
    action = Action(lambda target, source, env: print(compare(*folders, names, old, new)), None)
    results = [node for folder in folders for node in _nodes(folder, names)]
    env.AlwaysBuild(env.Command(_nodes(chapter.exercise, ["compare.html"]), results, action))


def _named(files: Files) -> list[str]:
    names = files.split() if isinstance(files, str) else files or []
    return [name if "." in name or Path(name).is_absolute() else name + ".rsf" for name in names]


def _madagascar_project() -> Any:
    """rsf.proj's one project serves one folder, so it is used when a chapter is built by itself."""
    if not has_madagascar() or Dir(".") != Dir("#") or find_spec("rsf") is None:
        return None
    from rsf.proj import project

    project["ENV"]["PYTHONPATH"] = SEARCH_PATH
    return project


def _environment() -> Any:
    return _madagascar_project() or DefaultEnvironment(tools=[])
