"""What a program's source sees: m8r's `Par`, `Input` and `Output`, and the `program` wrapper around its main."""

import functools
import inspect
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Protocol, TypeVar, cast, overload

from seisentropy.core import findings, samples
from seisentropy.core.checks import Array, InputError, require_choice
from seisentropy.io import text
from seisentropy.io.files import PendingFile, is_regular, path_of, scratch_in
from seisentropy.io.rsf.header import Header
from seisentropy.io.rsf.outputs import Outputs, find_datapath
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.rsf.writer import Writer
from seisentropy.running.manual import Manual
from seisentropy.running.messages_and_exit import Finished, in_one_line, tell
from seisentropy.running.parallel import splitting
from seisentropy.running.parameters import FORMER_NAMES, Parameters

if TYPE_CHECKING:
    from seisentropy.io.rsf.on_m8r import M8r


@dataclass
class _Run:
    program: str
    parameters: Parameters
    outputs: Outputs
    cleanup: ExitStack
    m8r: "M8r | None"
    source: Header | None = None  # of standard input; every RSF output starts as a copy of it
    data: Reader | None = None
    split_axis: int | None = None  # if standard input is one of sfomp's parts


_run: _Run
_TIME_OR_DEPTH = re.compile(r"time|depth|twt|tvd|lag|sample|elevation|^(t|z|tau)$", re.IGNORECASE)


def Par() -> Parameters:
    return _run.parameters


@overload
def Input() -> Reader: ...
@overload
def Input(tag: str) -> Reader | None: ...
def Input(tag: str | None = None) -> Reader | None:
    """Standard input, or the file that `tag=` names, or None if it names none."""
    if tag is not None:
        name = _run.parameters.string(tag)
        return open_input(name) if name else None
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("there is no input; give it with < file.rsf or through a pipe")
    path = path_of(sys.stdin)
    if path and path == path_of(sys.stdout):
        raise InputError(
            f"{path.name} is both input and output, so the shell has emptied that header; "
            "its @ file of samples is untouched. Rewrite the header and choose another output name"
        )
    reader = _register(Reader(_stdin(), path.name if path else "the input", _run.m8r))
    _run.data, _run.source, _run.split_axis = reader, reader.header, splitting.split_axis(reader.header)
    _run.cleanup.callback(setattr, _run, "data", None)  # m8r removes its copy of a header only when that is released
    return reader


def Output(tag: str | None = None) -> samples.Output:
    """Standard output, or the file that `tag=` names. If it names none, the writer is false and keeps nothing."""
    if tag is None:
        out = _run.parameters.string("out") or _run.parameters.string("--out")
        writer = _run.outputs.rsf_stream(sys.stdout.buffer, _run.source, out)
    elif (name := _run.parameters.string(tag)) and not _run.split_axis:  # the run on the whole writes it
        writer = _run.outputs.rsf_file(Path(name), _run.source)
    else:
        return samples.Output()
    writer.through = functools.partial(_before_writing, writer, tag is None)
    return writer


def _before_writing(writer: Writer, is_main: bool, block: Array) -> Array:
    if is_main and _run.parameters.bool("--dryrun"):
        if not _run.outputs.has_further_outputs:
            writer.finish_empty()
            raise Finished
        findings.warn("sfomp_reruns", "sfomp cannot join further outputs, so all runs again for them; nproc= is faster")
    if is_main and _run.source and _run.split_axis:
        splitting.require_joinable(_run.source, writer.header(), _run.split_axis)
    return _run.m8r.written(block) if _run.m8r and block.dtype != "f8" else block


def is_split() -> bool:
    """Whether the input is only a part of the data, which sfomp has cut."""
    return _run.split_axis is not None


def zeroes_nan() -> bool:
    return _run.parameters.string("nan") == "zero"


def open_input(name: str) -> Reader:
    """A file that sfsegyread or sfmeimport writes earlier in this pipe is whole only when their stream has ended."""
    if _run.data and any(Path(name).name in _run.data.keys.get(key, "") for key in ("head", "beside")):
        _run.data.keep(scratch_folder())
    return _register(Reader.from_path(name, _run.m8r))


def other_input(name: str | None, may_change: bool = False) -> Path:
    """An input that is not RSF, which no output may overwrite. None is standard input.

    Readers of such files jump about in them, so a pipe is first copied to a scratch file.
    """
    path = path_of(sys.stdin) if name is None else Path(name)
    if path is not None and (path.is_file() or path.is_dir() or not path.exists()):
        _run.outputs.protect(path, may_change=may_change)
        return path
    folder = _run.cleanup.enter_context(scratch_in(scratch_folder()))
    with path.open("rb") if path else _stdin() as source, Path(folder, "input").open("wb") as copy:
        shutil.copyfileobj(source, copy)
    return Path(folder, "input")


def other_output(name: str) -> PendingFile:
    """An output that is not RSF. It takes its name when the program succeeds."""
    return _run.outputs.file(Path(name))


def binary_stdout() -> BinaryIO:
    _run.outputs.stream(sys.stdout.buffer)
    return sys.stdout.buffer


def scratch_folder() -> str:
    """Where samples go, since the system's temporary folder is often small or in memory."""
    datapath = find_datapath(_run.parameters.string("datapath"))
    folder = datapath if os.path.isdir(datapath) else os.path.dirname(datapath) or "."
    return folder if os.access(folder, os.W_OK) else tempfile.gettempdir()


def has_stdin() -> bool:
    return sys.stdin is not None and not sys.stdin.isatty() and bool(_stdin().peek(1))


def has_rsf_on_stdin() -> bool:
    """For a program that may have its inputs by name. Anything else on standard input is left for whoever owns it."""
    from seisentropy.running.standard_input import holds_rsf

    found = sys.stdin is not None and holds_rsf()
    return has_stdin() if found is None else found


def warn_unless_time_or_depth(data: Reader) -> None:
    """Transposed data, or spectra, would otherwise be processed without a word."""
    first = data.axis(1)
    named_otherwise = first.label and not _TIME_OR_DEPTH.search(first.label)
    if not first.is_time and (named_otherwise or "hz" in first.unit.lower() or data.axis(2).is_time):
        name = " in ".join(filter(None, (first.label, first.unit))) or "not named"
        warn(f"axis 1 is {name}, but this program works along time or depth; transpose the data, or correct label1=")


def require_sample_interval(data: Reader) -> None:
    """For a step that must know how far sound goes in a sample."""
    if data.axis(1).counts_samples:
        raise InputError("this step needs the sample interval, which is not known; import the file with d1=")


def say(message: str) -> None:
    tell(_run.program, message)


def verbose() -> bool:
    return _run.parameters.bool("verb", False)


def report(message: str) -> None:
    """Progress, shown with verb=y."""
    if verbose():
        say(message)


def warn(message: str) -> None:
    say(f"warning: {message}")


def warn_all(start: str, notes: Iterable[str]) -> None:
    for note in notes:
        warn(start + note)


def where(number: int, count: int) -> str:
    """The start of a message about one of several gathers."""
    return f"gather {number}: " if count > 1 else ""


class _HasNotes(Protocol):
    @property
    def notes(self) -> tuple[str, ...]: ...


_Result = TypeVar("_Result", bound=_HasNotes)


def with_warnings(results: Iterable[_Result], count: int) -> Iterator[tuple[str, _Result]]:
    """Print each result's notes, and pass it on with the start of any further message about it."""
    for number, result in enumerate(results, 1):
        start = where(number, count)
        warn_all(start, result.notes)
        yield start, result


def program(main: Callable[..., None]) -> Callable[[], None]:
    """Give `main` its manual page, parameters, all-or-nothing outputs and one-line errors.

    A main with a `*names` argument gets the words that are not key=value.
    """

    @functools.wraps(main)
    def run() -> None:
        manual = Manual.of(Path(main.__code__.co_filename))
        with in_one_line(manual.program):
            if _wants_manual(sys.argv[1:]):
                sys.stdout.buffer.write(manual.page().encode())
            else:
                _execute(main, manual)
            sys.stdout.flush()

    return run


def _execute(main: Callable[..., None], manual: Manual) -> None:
    global _run
    parameters = Parameters(sys.argv[1:])
    parameters.rename(FORMER_NAMES.get(manual.program, {}))
    parameters.warn_of_unknown([entry.name for entry in manual.entries])
    parameters.bool("verb")
    require_choice("nan", parameters.string("nan"), ("refuse", "zero"))
    if parameters.bare_words and not inspect.getfullargspec(main).varargs:
        raise InputError(
            f"{text.shorten(parameters.bare_words[0])} is not key=value; leave no spaces around the = sign"
        )
    with ExitStack() as cleanup, Outputs(manual.program, find_datapath(parameters.string("datapath"))) as outputs:
        outputs.protect(*parameters.files)
        _run = _Run(manual.program, parameters, outputs, cleanup, None)
        layer = os.environ.get("SEISENTROPY_IO") or "builtin"
        require_choice("SEISENTROPY_IO", layer, ("builtin", "m8r"))
        if layer == "m8r":
            from seisentropy.io.rsf.on_m8r import M8r

            _run.m8r = cleanup.enter_context(closing(M8r(manual.program, scratch_folder())))
        main(*parameters.bare_words)


def _wants_manual(arguments: list[str]) -> bool:
    if arguments:
        return "--help" in arguments or "-h" in arguments
    # An empty file, or an empty pipe on its way to a file, is a failure upstream and not a question.
    if sys.stdin is not None and (is_regular(sys.stdin) or (is_regular(sys.stdout) and _is_pipe(sys.stdin.fileno()))):
        return False
    return not has_stdin()


def _is_pipe(descriptor: int) -> bool:
    return stat.S_ISFIFO(os.fstat(descriptor).st_mode)


def _stdin() -> BufferedReader:
    return cast(BufferedReader, sys.stdin.buffer)


def _register(reader: Reader) -> Reader:
    _run.cleanup.enter_context(closing(reader))
    _run.outputs.protect(*reader.paths)
    reader.screen.zero = zeroes_nan()
    return reader
