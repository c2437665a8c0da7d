"""Run the pipes of a plan in a scratch folder, and deliver its results together or not at all."""

import os
import re
import shutil
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from seisentropy.core.checks import InputError
from seisentropy.core.deferred import fft, ndimage
from seisentropy.io import text
from seisentropy.io.files import scratch_in
from seisentropy.io.importing import is_from_instrument
from seisentropy.io.rsf.outputs import Outputs, Writer, find_datapath
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.whole_files import read_geometry
from seisentropy.job.findings import earlier_steps, header_notes, source_words
from seisentropy.job.first_look import first_look, in_words
from seisentropy.job.guard import guarded
from seisentropy.job.line_plan import Pipe, Plan
from seisentropy.job.routing import FURTHER_OUTPUTS, IMPORT_OUTPUTS
from seisentropy.job.starting import Child, started
from seisentropy.report.log import Log

MOST_WARNINGS_SHOWN, MOST_VERDICT_LINES = 8, 20
_PROGRESS = re.compile(r"sfme(?:shot|debubble|focus|noah): gather \d+: (?!entropy)")
_WARNING = re.compile(r"\w+: warning: ")


def clean_line(plan: Plan) -> None:
    if not plan.segy.is_file():
        raise InputError(f"{plan.segy} is {'not a file' if plan.segy.exists() else 'not there'}")
    if plan.segy.suffix.lower() in (".rsf", ".npy"):
        raise InputError(f"{plan.segy} is no seismic or radar file; use sfmeshot or sfmedebubble, and then sfmereport")
    plan = replace(plan, has_template=not is_from_instrument(plan.segy))
    folder = Path(plan.par.string("folder") or plan.segy.parent)
    results = {name: folder / name for name in (plan.clean, plan.report)}
    further = {
        f"{key}.rsf": Path(name) for key in (*FURTHER_OUTPUTS, *IMPORT_OUTPUTS) if (name := plan.par.string(key))
    }
    _require_free([*results.values(), *further.values()], plan)
    with ExitStack() as stack:
        outputs = stack.enter_context(Outputs("seisentropy", find_datapath(None)))
        outputs.protect(plan.segy, *plan.par.files)
        drafts = {name: outputs.file(path).draft for name, path in results.items()}
        writers = {name: outputs.rsf_file(path, None) for name, path in further.items()}
        scratch = stack.enter_context(scratch_in(folder))
        job = _Job(scratch, results, stack.enter_context(guarded(scratch, outputs.drafts)))
        with job.log.open("w", encoding="utf-8") as lines:
            for warning in plan.routing.warnings:  # said at once too, while the job can still be stopped
                print(f"seisentropy: warning: {warning}", file=lines)
                _say(f"Warning: {warning}")
        with job.started(plan.importing()) as importing:
            fft.rfft, ndimage.median_filter  # noqa: B018  (they load meanwhile, for all that follows)
            importing()
        geometry = read_geometry(job.scratch / "geometry.rsf")
        with closing(Reader.from_path(job.scratch / "raw.rsf")) as raw:
            look, header, gathers = first_look(raw, geometry, plan.par.string("kind")), raw.header, raw.gather_count
        advice = look.in_words(plan.routing.steps, earlier_steps(plan.segy) if plan.has_template else {})
        _say(f"{plan.segy.name} holds {in_words(header)}. {advice}".strip())
        plan = replace(plan, kind=look.kind)
        plan.require_suitable(header)
        if look.kind.is_envelope:
            _say_only_heave(plan)
        if marine := plan.marine_steps(header, geometry):
            job.run(marine, gathers)
        if last := plan.processing(header, geometry, source_words(job.scratch, plan.is_profile)):
            job.run(last, gathers)
        outputs.require_same_inputs()  # export reads the file again
        exporting = plan.exporting([] if plan.segy.suffix.lower() == ".su" else header_notes(scratch, job.read_log()))
        reporting = plan.reporting(header, os.listdir(scratch))
        with job.started(exporting) as export, job.started(reporting, 1) as report:
            logged = job.log.stat().st_size
            export()
            is_outdated, verdict = job.log.stat().st_size > logged, report()
        if is_outdated:  # the page must show the export's warnings
            verdict = job.run(reporting, 1, again=True)
        _require_free([*results.values(), *further.values()], plan)
        for name, writer in writers.items():
            _copy(job.scratch / name, writer)
        for name, draft in drafts.items():
            shutil.move(job.scratch / name, draft)
        log = job.read_log()
    _say_warnings(log)
    _say(f"\n{verdict}")
    _say("Wrote {}\n  and {}".format(*results.values()))


def _say_only_heave(plan: Plan) -> None:
    why = "the traces are envelopes, which have lost the phase that demultiple and deconvolution need"
    if wanted := [key for key in FURTHER_OUTPUTS if plan.par.string(key)]:
        raise InputError(f"{why}; leave {wanted[0]}= out")
    _say(f"Only the heave is corrected: {why}.")


def _copy(path: Path, writer: Writer) -> None:
    with closing(Reader.from_path(path)) as file:
        writer.set_axes(file.axes())
        for key, value in file.keys.items():
            if key in (*file.axis(1).carried, "label", "unit", "longitude", "latitude"):
                writer.put(key, value)
        if file.dtype == "f8":
            writer.is_double = True
        for block in file.trace_blocks():
            writer.write(block)


def _require_free(paths: list[Path], plan: Plan) -> None:
    for path in paths:
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            advice = (
                "name a folder for the results with folder="
                if path.name in (plan.clean, plan.report)
                else "choose another"
            )
            cause = "" if path.parent.exists() else ", which does not exist"
            raise InputError(f"cannot write in {path.parent}{cause}; {advice}")
        if path.is_dir() or (path.exists() and path.samefile(plan.segy)):
            raise InputError(f"{path} cannot be a result, since it is {'a folder' if path.is_dir() else 'the input'}")
        if os.path.lexists(path) and not plan.par.bool("overwrite", False):
            raise InputError(f"{path} is there already; add overwrite=y to replace it")


def _say(message: str) -> None:
    print("\n".join(map(text.one_line, message.split("\n"))).encode(errors="replace").decode(), flush=True)


def _say_warnings(log: Log) -> None:
    lines = [
        f"{program}: {message}" + f" ({gathers.named('gather')})" * bool(gathers.spans)
        for (program, message), gathers in log.warnings.items()
    ]
    lines += ["some channels were left out of the design"] * bool(log.left_out)
    for line in lines[:MOST_WARNINGS_SHOWN]:
        _say(f"Warning: {line}")
    if len(lines) > MOST_WARNINGS_SHOWN:
        _say(f"The report has {len(lines) - MOST_WARNINGS_SHOWN} more warnings.")


class _Job:
    def __init__(self, scratch: Path, results: dict[str, Path], watch: Callable[[Iterable[int]], None]) -> None:
        self.scratch, self.results, self.watch, self.log = scratch, results, watch, scratch / "log.txt"
        self.running: set[int] = set()
        tqdm.monitor_interval = 0  # its thread would be running when a program is forked

    def read_log(self) -> Log:
        with self.log.open(encoding="utf-8") as lines:
            return Log.of(lines)

    def run(self, pipe: Pipe, gathers: int = 0, again: bool = False) -> str:
        with self.started(pipe, gathers, again) as finish:
            return finish()

    @contextmanager
    def started(self, pipe: Pipe, gathers: int = 0, again: bool = False) -> Iterator[Callable[[], str]]:
        """Gives a function that waits for the pipe, and returns its last words that are no warning.

        With `gathers`, the last program reports its progress. A pipe that runs `again` is not shown again.
        """
        shown = pipe.shown(lambda name: self.results[name].parent if name in self.results else Path())
        commands = pipe.words(lambda _: self.scratch)
        commands[-1] += ["verb=y"] * bool(gathers)
        with (
            self.log.open("a", buffering=1, encoding="utf-8", errors="replace") as log,
            tqdm(total=gathers, unit="gather", leave=False, disable=None if gathers > 1 else True) as bar,
            closing(self._messages(commands, pipe)) as messages,
        ):

            def finish() -> str:
                said = deque[str](maxlen=MOST_VERDICT_LINES)
                for line in messages:
                    if _WARNING.match(line):
                        print(line, file=log)
                    else:
                        said.append(line.partition(": ")[2])
                        bar.update(bool(_PROGRESS.match(line)))
                return "\n".join(said)

            if not again:
                _say(f"$ {shown}")
                print(f"$ {text.one_line(shown)}", file=log)
            next(messages)
            yield finish

    def _forget(self, children: list[Child]) -> None:
        self.running -= {child.pid for child in children}
        self.watch(self.running)

    def _messages(self, commands: list[list[str]], pipe: Pipe) -> Generator[str, None, None]:
        """An empty line once the programs have started, and then what they print. If one fails, its error is raised."""
        reading, writing = os.pipe()
        last_words: dict[str, str] = {}
        with ExitStack() as stack:
            messages = stack.enter_context(open(reading, encoding="utf-8", errors="replace"))
            source = stack.enter_context(open(self.scratch / pipe.source if pipe.source else os.devnull, "rb", 0))
            target = stack.enter_context(open(self.scratch / pipe.target if pipe.target else os.devnull, "wb"))
            children: list[Child] = []
            stack.callback(self._forget, children)
            for number, words in enumerate(commands, 1):
                following, own = os.pipe()
                with source, open(own, "wb"):
                    output = target.fileno() if number == len(commands) else own
                    child = started([*words, f"datapath={self.scratch}{os.sep}"], source.fileno(), output, writing)
                source = stack.enter_context(open(following, "rb", 0))
                children.append(child)
                stack.callback(child.wait)
                stack.callback(child.terminate)
                self.running.add(child.pid)
                self.watch(self.running)
            os.close(writing)
            yield ""
            for line in map(str.rstrip, messages):
                if not _WARNING.match(line):
                    last_words[line.partition(":")[0]] = line
                yield line
            # A program that fails starves those after it, and breaks the pipe of those before it.
            for (program, *_), child in zip(commands, children, strict=True):
                if child.wait() not in (0, 141):
                    cause = last_words.get(program, "") if child.wait() == 1 else ""
                    raise InputError(cause or f"{program} was stopped, perhaps for want of memory")
