"""What a program's source sees: m8r's `Par`, `Input` and `Output`, and the `program` wrapper around its main."""

import functools
import inspect
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from io import BufferedReader
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, BinaryIO, TypeVar, cast, overload

from seisentropy.core import findings, samples
from seisentropy.core.checks import Array, InputError, require_choice
from seisentropy.core.executor import Executor
from seisentropy.core.findings import DETAIL, Finding, WithFindings
from seisentropy.core.line import STEP_RUN, Line, Work
from seisentropy.io import text
from seisentropy.io.files import PendingFile, is_regular, path_of, scratch_in
from seisentropy.io.rsf.outputs import Outputs, Writer, find_datapath
from seisentropy.io.rsf.reader import Header, Reader, Reading, geometry_in
from seisentropy.running import standard_input
from seisentropy.running.manual import Manual
from seisentropy.running.messages_and_exit import Finished, in_one_line, tell
from seisentropy.running.parameters import Parameters
from seisentropy.running.side_inputs import number_or_file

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
    findings: list[Finding] = field(default_factory=list)

    @property
    def reading(self) -> Reading | None:
        return self.m8r.reading if self.m8r else None


_run: _Run
_Result = TypeVar("_Result", bound=WithFindings)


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
    reader = _register(Reader(_stdin(), path.name if path else "the input", _run.reading))
    _run.data, _run.source, _run.split_axis = reader, reader.header, standard_input.split_axis(reader.header)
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
        standard_input.require_joinable(_run.source, writer.header(), _run.split_axis)
    return _run.m8r.written(block) if _run.m8r and block.dtype != "f8" else block


def line(data: Reader, geometry: Reader | None = None, offset: str | None = None) -> Line:
    """The input as a step takes it, with the program's geometry= and offset=."""
    offsets = number_or_file("offset", offset, open_input)
    return Line(data, geometry_in(geometry) if geometry else None, offsets, is_part=_run.split_axis is not None)


def work(output: samples.Output, further: SimpleNamespace, nproc: int | None, scheduler: str | None) -> Work:
    """For a step that writes to the program's outputs. The `further` ones have the names of their parameters."""
    return Work({"output": output, **vars(further)}, Executor(nproc, scheduler), scratch_folder(), note)


def zeroes_nan() -> bool:
    return _run.parameters.string("nan") == "zero"


def open_input(name: str) -> Reader:
    """A file that sfsegyread or sfmeimport writes earlier in this pipe is whole only when their stream has ended."""
    if _run.data and any(Path(name).name in _run.data.keys.get(key, "") for key in ("head", "beside")):
        _run.data.keep(scratch_folder())
    return _register(Reader.from_path(name, _run.reading))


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
    found = sys.stdin is not None and standard_input.holds_rsf()
    return has_stdin() if found is None else found


def verbose() -> bool:
    return _run.parameters.bool("verb", False)


def note(*found: Finding) -> None:
    """Keep findings for findings=, and print them. Warnings of single gathers wait, to be printed together."""
    for finding in found:
        if finding.is_warning and not finding.gathers and finding in _run.findings:
            continue
        _run.findings.append(finding)
        if not _waits(finding) and finding.code != STEP_RUN.code:
            _print(finding)


def _waits(finding: Finding) -> bool:
    return finding.is_warning and bool(finding.gathers)


def _print(finding: Finding) -> None:
    if finding.severity != DETAIL or verbose():
        tell(_run.program, f"warning: {finding}" if finding.is_warning else str(finding))


def report(message: str, gather: int = 0, among: int = 1) -> None:
    """Progress on one of so many gathers, which is shown with verb=y."""
    _print(Finding("progress", message, DETAIL, (gather,) if among > 1 else ()))


def with_findings(results: Iterable[_Result], count: int) -> Iterator[tuple[int, _Result]]:
    """Note the findings in the results of so many gathers, and pass each result on with the index of its gather."""
    for gather, result in enumerate(results):
        note(*(replace(finding, gathers=(gather,)) if count > 1 else finding for finding in result.findings))
        yield gather, result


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
    keys, early = [entry.name for entry in manual.entries], list[Finding]()
    with findings.collected(manual.program, early.append):
        parameters = Parameters(sys.argv[1:])
    with ExitStack() as cleanup, Outputs(manual.program, find_datapath(parameters.string("datapath"))) as outputs:
        _run = _Run(manual.program, parameters, outputs, cleanup, None)
        cleanup.enter_context(findings.collected(manual.program, note))
        note(*early, *parameters.unknown(keys).values())
        parameters.bool("verb")
        require_choice("nan", parameters.string("nan"), ("refuse", "zero"))
        if parameters.bare_words and not inspect.getfullargspec(main).varargs:
            stray = text.shorten(parameters.bare_words[0])
            raise InputError(f"{stray} is not key=value; leave no spaces around the = sign")
        outputs.protect(*parameters.files)
        layer = os.environ.get("SEISENTROPY_IO") or "builtin"
        require_choice("SEISENTROPY_IO", layer, ("builtin", "m8r"))
        if layer == "m8r":
            from seisentropy.io.rsf.on_m8r import M8r

            _run.m8r = cleanup.enter_context(closing(M8r(manual.program, scratch_folder())))
        name = None if "findings" in keys else parameters.string("findings")  # for sfmereport they are inputs
        file = other_output(name) if name else None
        main(*parameters.bare_words)
        for finding in findings.merged(filter(_waits, _run.findings)):
            _print(finding)
        if file:
            file.stream.write(findings.as_json(findings.for_others(_run.findings, findings.folders_in(sys.argv[1:]))))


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
