"""A line of seismic data, and the terms on which a step works on it.

A step is a function `step(line, settings, work)` that returns the next `Line`. It reads the line's gathers as it needs
them, writes its result and its estimates to the outputs of `work`, and notes its findings there. A program, a Python
function and the one command all call the same step, and differ only in the `Work` that they give it.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError, Mapper, real_array
from seisentropy.core.executor import Executor
from seisentropy.core.findings import DETAIL, UNSOUND, Finding, ignore, with_code
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.sorting import CUBE
from seisentropy.core.geometry.tables import GeometryLike, as_geometry
from seisentropy.core.samples import InMemory, Output, Samples
from seisentropy.core.signals import Waveform

STEP_RUN = Finding("step_run", "the {name} starts", DETAIL)
NOT_ALONG_TIME = Finding(
    "not_along_time",
    "axis 1 is {name}, but this program works along time or depth; transpose the data, or correct label1=",
    UNSOUND,
)
SPLIT_LINE = Finding("split_line", "each part of a split line is taken without the others; use nproc= instead of sfomp")
TIME_OR_DEPTH = re.compile(r"time|depth|twt|tvd|lag|sample|elevation|^(t|z|tau)$", re.IGNORECASE)


@dataclass(frozen=True)
class Convention:
    """What the times and the signs of a line mean. Each text fits on a line of the SEG-Y text header."""

    time: str
    polarity: str
    keeps_sign: bool = False  # the result must correlate positively with the input
    may_be_earlier: bool = False  # by as much as a gun's delay
    may_move: bool = False  # by any time, as long as all the traces move alike


def choices_of(findings: Iterable[Finding]) -> dict[str, Mapping[str, Any]]:
    """What `Work.begin` was told, for each step that has run."""
    return {finding.step: finding.values for finding in with_code(findings, STEP_RUN.code)}


def convention_of(findings: Sequence[Finding]) -> Convention:
    """That of a line after the steps which have found this."""
    steps = choices_of(findings)
    if not steps:
        return Convention("not known without findings=", "not known", may_be_earlier=True)
    if tied := with_code(findings, "tied"):
        time = "that of the well's checkshots" if tied[-1].values.get("has_time") else "not checked by a checkshot"
        return Convention(f"{time}, and zero phase at the well", "a rise of impedance is positive", may_move=True)
    has_q, decon = "absorption" in steps, steps.get("deconvolution", {})  # undoing dispersion advances every pulse
    keeps_sign = not has_q and "deghosting" not in steps
    if not decon or decon.get("remove") == "bubble":
        time = "as recorded, less the heave" if "heave" in steps else "as recorded"
        return Convention(time, "as recorded", keeps_sign, has_q)
    if decon.get("has_signature"):
        sign = "a hard seafloor is positive" if "demultiple" in steps else "true, if the signature has the data's sign"
        return Convention("true, and of zero phase, as far as the signature is right", sign, may_be_earlier=True)
    if decon.get("method") == "spiking":
        return Convention("that of the first break, at minimum phase", "that of the first break", may_be_earlier=True)
    lobe = "that of the largest lobe of the wavelet"
    if decon.get("is_raw") and decon.get("scope") != "surface" and "deghosting" not in steps:
        lobe += ", at sea often the ghost"
    if with_code(findings, "hard_seafloor"):
        return Convention(lobe, "a hard seafloor is positive", may_be_earlier=has_q)
    return Convention(lobe, "that of the same lobe", keeps_sign, has_q)


@dataclass(frozen=True)
class Line:
    """The gathers, with all that is known of them.

    Attributes
    ----------
    samples : Samples
        The traces, which are read as they are needed. Their keys say what import found them to be.
    geometry : Geometry | None
        Where each trace stands, for all the gathers or for one that stands for all.
    offsets : Samples | None
        The user's offset=, in place of a geometry: one value, or one for each trace.
    is_part : bool
        Whether this is only a part of the data, which sfomp has cut.
    estimates : Mapping[str, Samples]
        What the steps so far have estimated, by name.
    findings : tuple[Finding, ...]
        What they have found. The convention of time and polarity follows from these.
    """

    samples: Samples
    geometry: Geometry | None = None
    offsets: Samples | None = None
    is_part: bool = False
    estimates: Mapping[str, Samples] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        if self.geometry is None:
            return
        given, count = self.geometry.offset.size, self.samples.size // self.time.n
        if self.offsets is not None:
            raise InputError("geometry= has the offsets, so give either it or offset=")
        if given not in (self.channels, count):
            raise InputError(f"geometry= is for {given} traces, and the data has {count}; window or sort the two alike")
        sizes = [[n for n in shape if n > 1] for shape in (self.geometry.shape, self.samples.shape[:-1])]
        if sizes[0] != sizes[1] and sorted(sizes[0]) == sorted(sizes[1]):
            raise InputError("the axes of geometry= are in another order than those of the data; transpose them alike")

    @classmethod
    def of_array(
        cls, data: ArrayLike, dt: float, geometry: GeometryLike | None = None, offset: ArrayLike | None = None
    ) -> "Line":
        """For the functions of arrays."""
        samples = InMemory.of("the data", real_array("the data", data), [Axis(d=dt)])
        return cls(samples, None if geometry is None else as_geometry(geometry), given_values("offset=", offset))

    @property
    def time(self) -> Axis:
        return self.samples.axis(1)

    @property
    def channels(self) -> int:
        return self.samples.axis(2).n

    @property
    def count(self) -> int:
        """Of the gathers."""
        return self.samples.gather_count

    @property
    def sampling(self) -> dict[str, Any]:
        """The settings of a step that come from the time axis."""
        return {"dt": self.time.d, "t0": self.time.o, "second": self.time.second}

    @property
    def metre(self) -> float | None:
        """One metre in the unit of the offsets: that of an axis labelled so, or else of axis 2."""
        labelled = (axis for axis in map(self.samples.axis, range(2, MOST_AXES + 1)) if "offset" in axis.label.lower())
        return next(labelled, self.samples.axis(2)).metre

    @property
    def places(self) -> Geometry | None:
        """The geometry as gathers by traces."""
        if self.geometry is None:
            return None
        by_gather = self.geometry.reshape(-1, self.channels)
        return by_gather if by_gather.shape[0] == self.count else by_gather[np.zeros(self.count, int)]

    @property
    def order(self) -> str:
        """What import found the traces to be: one of the kinds in `geometry.sorting`, or nothing."""
        return self.samples.keys.get("segy_holds", "")

    @property
    def swell_below(self) -> float:
        """The frequency up to which a repair has found swell along the line, or 0."""
        stated = self.samples.keys.get("swell_below", "")
        return float(stated) if re.fullmatch(r"\d{1,9}(\.\d*)?", stated) else 0.0

    def padding_among(self, dead: set[int]) -> set[int]:
        """Which of a gather's dead traces import may have added: any in a cube, and otherwise those at the end."""
        if self.samples.keys.get("segy_padded") != "y":
            return set()
        return dead if self.order == CUBE else set(takewhile(dead.__contains__, reversed(range(self.channels))))

    def for_each_gather(self, values: Samples) -> Array:
        """Gathers by traces, or by one value, from one value or one for each trace of a gather or of the line."""
        if values.size not in (1, self.channels, self.channels * self.count):
            counts = f"{values.size} values for {self.channels * self.count} traces"
            raise InputError(f"{values.name} has {counts}; give one, or one for each trace")
        rows = real_array(values.name, values.whole()).reshape(-1, min(values.size, self.channels))
        return np.broadcast_to(rows, (self.count, rows.shape[1]))

    def require_sample_interval(self) -> None:
        """For a step that must know how far sound goes in a sample."""
        if self.time.counts_samples:
            raise InputError("this step needs the sample interval, which is not known; import the file with d1=")


def given_values(name: str, values: ArrayLike | None) -> Samples | None:
    """A function's argument, in the form in which a program has it from a file."""
    return None if values is None else InMemory.of(name, real_array(name, values))


def lag_axis(waveform: Waveform, time: Axis) -> Axis:
    return replace(time, n=waveform.samples.shape[1], o=-waveform.origin * time.d)


def waveform_in(estimate: Samples) -> Waveform:
    lags = estimate.axis(1)
    return Waveform(estimate.whole().reshape(-1, lags.n), round(-lags.o / lags.d))


@dataclass
class Work:
    """Where one step writes, who does its work, and what it has found so far.

    `outputs` has the result under "output", and any estimates under the names of the program's parameters. `scratch`
    is the folder for what does not fit in memory. `tell` is given each finding at once.
    """

    outputs: Mapping[str, Output]
    executor: Executor = field(default_factory=partial(Executor, is_plain=True))
    scratch: str | Path | None = None
    tell: Callable[[Finding], object] = ignore
    step: str = ""
    findings: list[Finding] = field(default_factory=list)
    explanations: dict[str, str] = field(default_factory=dict)  # by code, sentences for failures whose cause is known

    @classmethod
    def in_memory(cls, line: Line, *estimates: str) -> "Work":
        """For the functions of arrays."""
        return cls({name: InMemory(name, line.samples) for name in ("output", *estimates)})

    def __getitem__(self, name: str) -> Output:
        return self.outputs.get(name, Output())

    def mapper(self, total: int) -> Mapper:
        return partial(self.executor.map, total=total)

    def begin(self, step: str, line: Line, **choices: Any) -> None:
        """Name the step. The `choices` are those of its settings that bear on the verdict or on the convention."""
        self.step, time = step, line.time
        self.note([STEP_RUN.of(name=step, **choices)])
        # Transposed data, or spectra, would otherwise be processed without a word.
        named_otherwise = time.label and not TIME_OR_DEPTH.search(time.label)
        if not time.is_time and (named_otherwise or "hz" in time.unit.lower() or line.samples.axis(2).is_time):
            self.note([NOT_ALONG_TIME.of(name=" in ".join(filter(None, (time.label, time.unit))) or "not named")])

    def note(self, findings: Iterable[Finding], gather: int = 0, among: int = 1) -> None:
        """They hold for this one of so many gathers, or by default for all the data."""
        for finding in findings:
            sentence = self.explanations.get(finding.code, finding.sentence)
            gathers = (gather,) if among > 1 else finding.gathers
            self.findings.append(replace(finding, sentence=sentence, step=self.step, gathers=gathers))
            self.tell(self.findings[-1])

    def finished(self, line: Line) -> Line:
        """The line after this step. A program's outputs have gone down their pipes, and cannot be read again."""
        kept = {name: output for name, output in self.outputs.items() if isinstance(output, Samples)}
        samples = kept.pop("output") if "output" in kept else InMemory("the output", line.samples)
        estimates = {**line.estimates, **{each.name: each for each in kept.values()}}
        return replace(line, samples=samples, estimates=estimates, findings=(*line.findings, *self.findings))
