"""What a step has found, as records that code can read.

Warnings, the verdict, the report and the notes in the SEG-Y text header are all made from findings. Code tells them
apart by their `code`, and never reads their sentences.
"""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from typing import Any

from seisentropy.core.checks import InputError
from seisentropy.core.results import Result

# A detail is printed only with verb=y, and a note always. A result that is unsound must not be relied on.
DETAIL, NOTE, WARNING, UNSOUND = SEVERITIES = ("detail", "note", "warning", "unsound")
MOST_RUNS = 100  # of numbers that a sentence lists


@dataclass(frozen=True)
class Finding:
    """One thing that a step has found.

    Attributes
    ----------
    code : str
        A short name for this kind of finding, such as "weak_phase". Unlike the sentence, it does not change.
    sentence : str
        The finding in words.
    severity : str
        "detail" or "note" for what was measured or done, "warning", or "unsound" if the result cannot be trusted.
    gathers : tuple[int, ...]
        The gathers that it holds for, counted from 0. It is empty if it holds for all of the data.
    values : Mapping[str, Any]
        The measured values that the sentence was made from.
    step : str
        The name of the step that found it.
    """

    code: str
    sentence: str
    severity: str = WARNING
    gathers: tuple[int, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    step: str = ""

    def of(self, **values: Any) -> "Finding":
        """This finding with its measured values, which fill the braces of its sentence."""
        return replace(self, sentence=self.sentence.format(**values), values=values)

    def within(self, place: str, **values: Any) -> "Finding":
        """This finding, for only a part of the data. `place` names the part in words, and `values` in numbers."""
        return replace(self, sentence=f"{place}: {self.sentence}", values={**self.values, **values})

    def so(self, outcome: str) -> "Finding":
        """This finding, with what was done about it."""
        return replace(self, sentence=f"{self.sentence}; {outcome}")

    @property
    def is_warning(self) -> bool:
        return self.severity in (WARNING, UNSOUND)

    def __str__(self) -> str:
        return f"{named('gather', self.gathers)}: {self.sentence}" if self.gathers else self.sentence


NOT_CONVERGED = Finding("not_converged", "not converged after {iterations} iterations; raise niter= or tol=")
LEFT_UNCHANGED = "left unchanged"


class WithFindings(Result):
    """A result that also says what its method found."""

    findings: tuple[Finding, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the result. The programs print these as warnings."""
        return tuple(str(finding) for finding in merged(self.findings) if finding.is_warning)


def runs_of(numbers: Iterable[int]) -> list[range]:
    """The numbers in rising order, as runs of consecutive ones."""
    runs = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    members = ([number for _, number in run] for _, run in runs)
    return [range(each[0], each[-1] + 1) for each in members]


def listed(indices: Iterable[int]) -> str:
    """Indices that count from 0, in words that count from 1: "1 to 4, 7"."""
    runs = runs_of(indices)
    words = ", ".join(f"{run.start + 1} to {run.stop}" if len(run) > 1 else f"{run.stop}" for run in runs[:MOST_RUNS])
    more = sum(map(len, runs[MOST_RUNS:]))
    return f"{words} and {more} more" if more else words


def named(noun: str, indices: Iterable[int]) -> str:
    """As in "gather 3" or "traces 1 to 4, 7"."""
    different = set(indices)
    return f"{noun if len(different) == 1 else noun + 's'} {listed(different)}"


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each thing that was said, with all the gathers that it was said of."""
    alike: dict[tuple[str, str, str], list[Finding]] = {}
    for finding in findings:
        alike.setdefault((finding.step, finding.code, finding.sentence), []).append(finding)
    return [replace(same[0], gathers=tuple(sorted({n for x in same for n in x.gathers}))) for same in alike.values()]


def with_code(findings: Iterable[Finding], *codes: str) -> list[Finding]:
    return [finding for finding in findings if finding.code in codes]


def ignore(_: object) -> None:
    """For a caller that wants to be told nothing."""


_collector: ContextVar[Callable[[Finding], object] | None] = ContextVar("collector", default=None)


def warn(code: str, sentence: str) -> None:
    """For code that has no result to put a finding in, such as the readers of files.

    It becomes a Python warning, unless a program or the job has it `collected`.
    """
    if tell := _collector.get():
        tell(Finding(code, sentence))
    else:
        warnings.warn(sentence, stacklevel=3)


@contextmanager
def collected(step: str, tell: Callable[[Finding], object]) -> Iterator[None]:
    """Pass on what `warn` is given meanwhile, as findings of this step. The caller's other threads are not affected."""
    token = _collector.set(lambda finding: tell(replace(finding, step=step)))
    try:
        yield
    finally:
        _collector.reset(token)


def folders_in(words: Iterable[str]) -> list[str]:
    """The folders of the files that a command's words name. A title or a note is text, whatever slashes it has."""
    values = (word.partition("=")[2] or word for word in words if not word.startswith(("title=", "note=")))
    folders = {folder + os.sep for value in values if os.path.isdir(folder := os.path.dirname(value))}
    return sorted(folders - {os.sep * 2}, key=len, reverse=True)


def without_folders(text: str, folders: Iterable[str]) -> str:
    """Files keep only their names, since reports are passed on, and folders are named after users and clients."""
    for folder in folders:
        as_quoted = folder.replace("'", "'\"'\"'")
        text = text.replace(as_quoted, "").replace(folder, "")
    return text


def for_others(findings: Iterable[Finding], folders: list[str]) -> list[Finding]:
    """The findings as a report keeps them: merged, and without the names of these folders."""
    return [replace(each, sentence=without_folders(each.sentence, folders)) for each in merged(findings)]


def as_json(findings: Iterable[Finding], **more: Any) -> bytes:
    """The text of a findings= file, or with more keys of the one command's report."""
    document = more | {"findings": [asdict(finding) for finding in findings]}
    return json.dumps(document, indent=1, default=lambda number: number.item()).encode() + b"\n"


def from_json(text: bytes, name: str) -> list[Finding]:
    try:
        return [_checked(Finding(**entry)) for entry in json.loads(text)["findings"]]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{name} is not what findings= of a program writes") from None


def _checked(finding: Finding) -> Finding:
    has_texts = all(isinstance(text, str) for text in (finding.code, finding.sentence, finding.step))
    if not has_texts or finding.severity not in SEVERITIES or any(type(n) is not int or n < 0 for n in finding.gathers):
        raise ValueError(finding)
    return replace(finding, gathers=tuple(finding.gathers), values=dict(finding.values))
