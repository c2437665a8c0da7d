"""The whole job on a file: import it, run the steps, judge the result, and deliver that with its report.

Between the steps the line lies in nameless files in the results' folder, which vanish however the job ends. The
results appear together, or not at all.
"""

from __future__ import annotations

import numbers
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seisentropy.core import findings as found
from seisentropy.core.checks import InputError
from seisentropy.core.executor import Executor
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.core.line import Line, Work
from seisentropy.core.samples import OnDisk, Output, Samples
from seisentropy.decon.settings import Settings, ShotSettings
from seisentropy.decon.step import deconvolve, signature_options
from seisentropy.focusing.settings import FocusSettings
from seisentropy.focusing.step import correct
from seisentropy.io.files import PendingFile
from seisentropy.io.importing import ImportSettings, import_file, is_from_instrument
from seisentropy.io.rsf.outputs import Outputs, find_datapath
from seisentropy.io.rsf.reader import Reader, geometry_in
from seisentropy.io.segy.headers import read_text_header, write_notes
from seisentropy.io.segy.writing import export_segy
from seisentropy.io.text import one_line
from seisentropy.job.first_look import earlier_steps, first_look, header_notes, in_words
from seisentropy.job.plan import FURTHER_OUTPUTS, REPORT_KEYS, Command, Plan, Request
from seisentropy.job.source import deconvolution_of
from seisentropy.multiples.settings import NoahSettings
from seisentropy.multiples.step import demultiple_line
from seisentropy.repairs.step import repair_line
from seisentropy.report.inputs import REPORTED, chosen_gathers, sources_of
from seisentropy.report.page import assess, page_of
from seisentropy.report.verdict import VERDICT_CODES, Verdict
from seisentropy.running.parameters import Parameters
from seisentropy.running.side_inputs import number_or_file
from seisentropy.running.well_tie import files_in, settings_of
from seisentropy.version import __version__
from seisentropy.wells.site import TieSettings
from seisentropy.wells.step import tie_line

MOST_WARNINGS_SHOWN = 8
_ONE_AT_A_TIME = threading.RLock()  # a job takes all the cores, and limits the BLAS of the whole process
ONLY_HEAVE = "Only the heave is corrected: envelopes have lost the phase that demultiple and deconvolution need."


@dataclass(frozen=True, repr=False)
class Cleaning(WithFindings):
    """What `clean` returns.

    Attributes
    ----------
    verdict : str
        "good" if the steps worked and the checks pass, "care" if it is usable with a named limit, or "rejected".
    summary : str
        The verdict in words, with a line for each step and each check.
    findings : tuple[Finding, ...]
        All that the steps and the checks found, each with its `code`.
    output : pathlib.Path
        The file that holds the result.
    report : pathlib.Path
        The quality-control page. A file of the same name that ends in .json has the verdict and the findings.
    commands : tuple[str, ...]
        The commands of the programs that would do the same.
    impedance : pathlib.Path or None
        The file of the acoustic impedance, if that was asked for and a well ties.
    """

    verdict: str
    summary: str
    findings: tuple[Finding, ...]
    output: Path
    report: Path
    commands: tuple[str, ...]
    impedance: Path | None = None


def clean(path: str | os.PathLike[str], *, progress: Callable[[str], object] | None = None, **options: Any) -> Cleaning:
    """Deconvolve a seismic or radar file, and write the result and its report. This is the command `seisentropy`.

    Parameters
    ----------
    path : str or os.PathLike[str]
        Of the file. For line.segy, the results are line-clean.segy, line-report.html and line-report.json.
    progress : Callable[[str], object], optional
        A function, such as `print`, that is told what the file holds and which step starts.
    **options
        The command's options, such as `multiples=True`, `ghost=True`, `folder="out"` or `length=0.5`. As there,
        `signature` names a file to read, and `wavelet`, `trust` or `geometry` one to write.

    Returns
    -------
    Cleaning
        The `verdict`, the `findings`, and the paths of the `output` and the `report`.

    Examples
    --------
    >>> import seisentropy as se
    >>> data = se.record(se.reflectivity("sparse", traces=24, samples=800), se.airgun_signature(dt=0.004), noise=0.02)
    >>> se.write_segy("stack.segy", data, [se.Axis(d=0.004, label="Time", unit="s")])
    >>> result = se.clean("stack.segy", overwrite=True)
    >>> result.verdict, result.output.name
    ('good', 'stack-clean.segy')
    """
    import_module("scipy.linalg")  # it has a BLAS of its own, whose threads must be given back afterwards too
    words = [f"{key}={_as_word(key, value)}" for key, value in options.items() if value is not None]
    with _ONE_AT_A_TIME, threadpool_limits(1):
        return _run_job(Path(path), words, progress or found.ignore)


def _as_word(key: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "y" if value else "n"
    if key == "gathers" and np.iterable(value) and not isinstance(value, str):
        return ",".join(map(str, value))
    if not isinstance(value, str | os.PathLike | numbers.Real):
        raise InputError(f"{key}= takes a number, a word or the name of a file; write_rsf can put an array in one")
    return str(value)


def as_command(path: Path, words: list[str]) -> Cleaning:
    """The job for the words of a command line. It prints its steps, its warnings and its verdict."""
    result = _run_job(path, words, _print)
    warnings = [x for x in result.findings if x.is_warning and x.code not in (*VERDICT_CODES, "channels_left_out")]
    for finding in warnings[:MOST_WARNINGS_SHOWN]:
        _print(f"Warning: {finding.step}: {finding}")
    if len(warnings) > MOST_WARNINGS_SHOWN:
        _print(f"The report has {len(warnings) - MOST_WARNINGS_SHOWN} more warnings.")
    if found.with_code(result.findings, "channels_left_out"):
        _print("Warning: some channels were left out of the design")
    written = [str(file) for file in (result.output, result.impedance, result.report) if file]
    _print(f"\n{result.summary}\nWrote " + "\n  and ".join(written))
    return result


def _print(message: str) -> None:
    print("\n".join(map(one_line, message.split("\n"))).encode(errors="replace").decode(), flush=True)


def _run_job(path: Path, words: list[str], say: Callable[[str], object]) -> Cleaning:
    if not path.is_file():
        raise InputError(f"{path} is {'not a file' if path.exists() else 'not there'}")
    if path.suffix.lower() in (".rsf", ".npy"):
        raise InputError(f"{path} is no seismic or radar file; use sfmeshot or sfmedebubble, and then sfmereport")
    findings: list[Finding] = []
    with found.collected("job", findings.append), ExitStack() as opened:
        request = Request(Parameters(words))
        findings += [replace(finding, step="job") for finding in request.findings()]
        for finding in findings:  # said at once too, while the job can still be stopped
            say(f"Warning: {finding}")
        outputs = opened.enter_context(Outputs("seisentropy", find_datapath(None)))
        job = _Job(_Files(path, request), outputs, opened, say, findings)
        return job.delivered(*job.processed())


class _Files:
    """The names of the job's input and results."""

    def __init__(self, path: Path, request: Request) -> None:
        self.input, self.request, self.folder = path, request, Path(request.par.string("folder") or path.parent)
        self.template = None if is_from_instrument(path) else path  # whose headers the result keeps
        self.output = self.folder / f"{path.stem}-clean{path.suffix if self.template else '.sgy'}"
        self.impedance = self.output.with_stem(f"{path.stem}-impedance")
        self.page, self.record = (self.folder / f"{path.stem}-report{ending}" for ending in (".html", ".json"))
        self.further = {key: Path(name) for key, name in request.words(*FURTHER_OUTPUTS).items()}
        # A name that cannot be written is refused now. The drafts are made only at the end, so a kill leaves none.
        trial = Outputs("seisentropy", find_datapath(None))
        try:
            self.claimed(trial)
        finally:
            trial.discard()

    def claimed(self, outputs: Outputs) -> tuple[list[PendingFile], dict[str, Output]]:
        """The drafts of the three results, and the further outputs."""
        results = [self.output, self.page, self.record]
        asked = [self.impedance] if self.request.par.bool("impedance", False) else []
        for path in [*results, *asked, *self.further.values()]:
            if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
                cause = "" if path.parent.exists() else ", which does not exist"
                advice = "name a folder for the results with folder=" if path in results + asked else "choose another"
                raise InputError(f"cannot write in {path.parent}{cause}; {advice}")
            if path.is_dir() or (path.exists() and path.samefile(self.input)):
                raise InputError(
                    f"{path} cannot be a result, since it is {'a folder' if path.is_dir() else 'the input'}"
                )
            if os.path.lexists(path) and not self.request.par.bool("overwrite", False):
                raise InputError(f"{path} is there already; add overwrite=y to replace it")
        return list(map(outputs.file, results)), {key: outputs.rsf_file(x, None) for key, x in self.further.items()}


class _Job:
    """One run. `findings` gathers what import and export warn of; the steps' own are in the line."""

    def __init__(
        self, files: _Files, outputs: Outputs, opened: ExitStack, say: Callable[[str], object], findings: list[Finding]
    ) -> None:
        self.files, self.outputs, self.opened, self.say, self.findings = files, outputs, opened, say, findings
        self.request, par = files.request, files.request.par
        self.executor = Executor(par.int("nproc"), par.string("scheduler"))
        self.ran: list[Command] = []
        self.commands: list[str] = []  # the same, as they were shown
        outputs.protect(files.input, *par.files)

    def processed(self) -> tuple[Line, Line]:
        """The line as it was imported, and after all the steps."""
        raw = line = self._imported()
        plan = self._planned(raw)
        commands = plan.before_deconvolution()
        for command in [*commands, plan.deconvolution()] if plan.deconvolves else commands:
            self._check_settings(command, raw)
        if self.request.has("well"):
            self._check_settings(plan.tie(), raw)
        for command in commands:
            source, line = line.samples.name, self._run(command, line)
            # The report takes the primaries from the input and the multiples, unless another step came between.
            if command.program == "sfmerepair" or (command.program == "sfmenoah" and source not in ("raw", "repaired")):
                line = replace(line, estimates={**line.estimates, command.result: line.samples})
        if plan.deconvolves:
            command, reasons = deconvolution_of(plan, line)
            line = self._run(command, replace(line, findings=(*line.findings, *reasons)))
        if self.request.has("well"):
            line = self._run(plan.tie(), line)
        if found.with_code(line.findings, "tied"):  # the well has settled the phase
            line = replace(line, findings=tuple(each for each in line.findings if each.code != "large_phase_error"))
        return raw, line

    def _imported(self) -> Line:
        command = self.request.importing(str(self.files.input))
        outputs = self._start(command, None)
        with self._naming(command, "import"):
            options: dict[str, Any] = command.options(ImportSettings) | self.request.words("nan")
            import_file(self.files.input, ImportSettings(**options), outputs)
        return Line(outputs.pop("output"), estimates=outputs)

    def _planned(self, raw: Line) -> Plan:
        files, geometry = self.files, geometry_in(raw.estimates["geometry"]).reshape(-1, raw.channels)
        look = first_look(raw, geometry, self.request.par.string("kind"), self.executor)
        held = f"{files.input.name} holds {in_words(raw)}"
        advice = look.in_words(self.request.steps, earlier_steps(files.input) if files.template else {})
        self.say(f"{held}. {advice}".strip())
        chosen_gathers(self.request.par.string("gathers"), raw.count)
        plan = Plan(self.request, look.kind, raw, geometry, held)
        if look.kind.is_envelope:
            self.say(ONLY_HEAVE)
        return plan

    def _check_settings(self, command: Command, raw: Line) -> None:
        """Refuse a bad value before any work. refine=y must wait, since the multiples may yet give it a signature."""
        words = {key: value for key, value in command.words.items() if key != "refine"}
        with self._naming(command):
            self._step(replace(command, words=words), raw)

    def _run(self, command: Command, line: Line) -> Line:
        work = Work(self._start(command, line.samples), self.executor, self.files.folder)
        with self._naming(command):
            return self._step(command, line)(work)

    def _step(self, command: Command, line: Line) -> Callable[[Work], Line]:
        """The step that this command's program would call, with the same settings."""
        words, across = command.words, line.samples.axis(2)
        geometry = geometry_in(line.estimates["geometry"]) if "geometry" in command.inputs else None
        line = replace(line, geometry=geometry, offsets=number_or_file("offset", words.get("offset"), self._opened))
        if command.program == "sfmerepair":
            return partial(repair_line, line, self.request.par.bool("fill", False))
        if command.program == "sfmetie":
            self.outputs.protect(*files_in(words))
            return partial(tie_line, line, settings_of(words | command.options(TieSettings), line))
        if command.program == "sfmefocus":
            focusing = FocusSettings(**line.sampling, dx=across.d, metre=across.metre, **command.options(FocusSettings))
            return partial(correct, line, focusing)
        if command.program == "sfmenoah":
            noah = NoahSettings(**line.sampling, metre=line.metre, **command.options(NoahSettings))
            seafloor_time = number_or_file("seafloor_time", words.get("seafloor_time"), self._opened)
            return partial(demultiple_line, line, noah, seafloor_time=seafloor_time)
        kind = {"sfmeshot": ShotSettings, "sfmedebubble": Settings}[command.program]
        signatures = line.estimates[command.inputs["signature"]] if "signature" in command.inputs else None
        if "signature" in words:
            signatures = self._opened(words["signature"])
        settings = kind(**line.sampling, **command.options(kind), **signature_options(line, signatures))
        settings.lags(line.time.n)
        return partial(deconvolve, line, settings)

    def delivered(self, raw: Line, line: Line) -> Cleaning:
        """Export the line, judge it, and write the report and the further outputs."""
        files, title = self.files, self.request.par.string("title") or self.files.input.name
        (output, page, record), further = files.claimed(self.outputs)
        estimates = {key: line.estimates[key] for key in REPORTED if key in line.estimates}
        sources = sources_of(raw.samples, line.samples, estimates, line.findings)
        exporting = self._exporting(line)
        self.outputs.require_same_inputs()  # export reads the file again
        with self._naming(exporting, "export"):
            places = None if files.template else geometry_in(line.estimates["geometry"])
            crops = "crop" in exporting.words
            export = partial(export_segy, Line(line.samples, places), output, files.template, crop=crops)
            shown = chosen_gathers(self.request.par.string("gathers"), raw.count)
            file_format, assessment = self.executor.together(export, partial(assess, sources, shown, self.executor))
            if file_format != "SU":  # which has no text header
                notes = header_notes(assessment.verdict)
                write_notes(output.draft, notes)
                exporting.words["note"] = "; ".join(notes)
        verdict = assessment.verdict
        self._show(exporting, line.samples)
        impedance = None
        if "impedance" in line.estimates and found.with_code(line.findings, "tied"):
            impedance = files.impedance
            self._export_impedance(line, replace(exporting, words=exporting.words | {"file": str(impedance)}))
        self._show(self._reporting(line, estimates), raw.samples)
        folders = found.folders_in(f"{key}={value}" for command in self.ran for key, value in command.words.items())
        findings = found.for_others([*self.findings, *line.findings], folders)
        commands = [found.without_folders(command, folders) for command in self.commands]
        text_header = read_text_header(files.template) if files.template else ""
        page.stream.write(page_of(assessment, title, findings, "\n".join(commands), text_header))
        findings += verdict.findings
        record.stream.write(found.as_json(findings, **_summary_of(verdict, files), commands=commands))
        for key, writer in further.items():
            _copy(line.estimates[key], writer)
        return Cleaning(
            verdict.word, str(verdict), tuple(findings), files.output, files.page, tuple(self.commands), impedance
        )

    def _export_impedance(self, line: Line, command: Command) -> None:
        """With the headers and in the format of the result."""
        file, samples = self.outputs.file(self.files.impedance), line.estimates["impedance"]
        places = None if self.files.template else geometry_in(line.estimates["geometry"])
        with self._naming(command, "export"):
            if export_segy(Line(samples, places), file, self.files.template, crop="crop" in command.words) != "SU":
                command.words["note"] = "Acoustic impedance in kg/m2/s, from seisentropy"
                write_notes(file.draft, [command.words["note"]])
        self._show(command, samples)

    def _exporting(self, line: Line) -> Command:
        words, template = {"file": str(self.files.output)}, self.files.template
        if template is None:
            return Command("sfmeexport", words, inputs={"geometry": "geometry"})
        words["template"] = str(template)
        if "heave" in line.estimates:  # a trace that is shifted leaves its own window of time at one end
            words["crop"] = "y"
        return Command("sfmeexport", words)

    def _reporting(self, line: Line, estimates: dict[str, Samples]) -> Command:
        files = self.files
        words = {"file": str(files.page)} | (
            {"segy": str(files.input)} if files.template else {"title": files.input.name}
        )
        words["findings"] = ",".join(f"{command.result}.json" for command in self.ran if command.result)
        inputs = {"after": line.samples.name} | {key: samples.name for key, samples in estimates.items()}
        return Command("sfmereport", words | self.request.words("nproc", *REPORT_KEYS), inputs=inputs)

    def _start(self, command: Command, source: Samples | None) -> dict[str, OnDisk]:
        """Show the command, and make its outputs."""
        self._show(command, source)
        names = {"output": command.result, **command.outputs}
        return {key: OnDisk(name, source, self.files.folder) for key, name in names.items()}

    def _show(self, command: Command, source: Samples | None) -> None:
        self.ran.append(command)
        self.commands.append(command.shown(source.name if source else ""))
        self.say(f"$ {self.commands[-1]}")

    @contextmanager
    def _naming(self, command: Command, step: str = "job") -> Iterator[None]:
        """An error names the program whose words would mend it, and warnings become findings of this step."""
        try:
            with found.collected(step, self.findings.append):
                yield
        except InputError as error:
            raise InputError(f"{command.program}: {error}") from None

    def _opened(self, name: str) -> Samples:
        reader = self.opened.enter_context(closing(Reader.from_path(name)))
        self.outputs.protect(*reader.paths)
        return reader


def _summary_of(verdict: Verdict, files: _Files) -> dict[str, Any]:
    names = {"input": files.input.name, "output": files.output.name, "version": __version__}
    return {"verdict": verdict.word, "headline": verdict.headline, **names, "steps": list(map(asdict, verdict.lines))}


def _copy(samples: Samples, output: Output) -> None:
    output.set_axes(samples.axes())
    output.is_double = samples.dtype == "f8"
    for key, value in samples.keys.items():
        output.put(key, value)
    output.copy(samples)
