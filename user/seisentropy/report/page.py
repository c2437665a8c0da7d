"""Assess a job from its input, its result and its estimates, and put the page together.

`assess` reads the traces once, and gives the verdict and the figures. `page_of` then fills in page.html.
"""

import re
import shlex
import statistics
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.executor import Executor
from seisentropy.core.findings import Finding, folders_in, listed, merged, without_folders
from seisentropy.repairs.faults import FAULTS
from seisentropy.report import charts, diagnostics, inputs
from seisentropy.report.charts import Chart
from seisentropy.report.checks import checks_of
from seisentropy.report.diagnostics import Stacks, stacks_of
from seisentropy.report.excerpts import Excerpt, Excerpts, read_excerpts
from seisentropy.report.inputs import Sources
from seisentropy.report.verdict import FAIR, GOOD, Verdict, grade_of, judge
from seisentropy.report.well_panel import panels_of
from seisentropy.version import __version__

# These bound the size of the page.
MOST_ROWS, MOST_CHARACTERS, MOST_LOG_CHARACTERS, MOST_TRUST_FIGURES = 300, 600, 200_000, 100_000
_PROMPT = re.compile(r"(\$|\++) ")  # that of a shell's `set -x` is one or more +


@dataclass(frozen=True)
class Card:
    """One gather on the page."""

    title: str
    badge: tuple[str, str] | None  # its grade and its text
    sections: Chart
    graphs: list[Chart]


@dataclass(frozen=True)
class Assessment:
    sources: Sources
    verdict: Verdict
    figures: dict[str, Any]  # by their names in page.html


def assess(sources: Sources, chosen: list[int], executor: Executor, tpow: float | None = None) -> Assessment:
    """`chosen` are the indices of the gathers to show, by default a few along the line. `tpow` gains the pictures."""
    data, time = sources.before, sources.time
    line = read_excerpts(sources, chosen or inputs.gathers_to_show(data.gather_count, sources.trust), executor)
    wavelets = inputs.read_wavelets(sources, list(line.gathers))
    if tpow is None:  # one power for the whole page, so that its gathers can be compared
        shown = (excerpt.versions["Before"].astype(float) for excerpt in line.gathers.values())
        tpow = statistics.median_low([diagnostics.divergence_power(x, time.values) for x in shown] or [0.0])
    gain = (np.abs(time.values) / np.abs(time.values).max()) ** tpow
    checks = checks_of(line.comparisons, line.named, time, sources.convention)
    faulty = {line.places[part][0] for check in checks for part in check.failed}

    def gained(excerpt: Excerpt) -> dict[str, Array]:
        return {name: traces * gain for name, traces in excerpt.versions.items()}

    def card(index: int) -> Card:
        versions, across = gained(line.gathers[index]), line.gathers[index].across
        graphs, name = charts.graphs(versions["Before"], versions["After"], time), sources.name_of(index)
        if across.n < data.axis(2).n:
            name += f", its middle {across.n} traces"
        if wavelets:
            graphs += charts.wavelet_graphs(wavelets, index, time.n * time.d / 2)
        if "Multiples" not in versions:
            versions["Removed"] = versions["Before"] - versions["After"]
        return Card(
            name, _badge(sources, index, index in faulty), charts.sections(name, versions, across, time), graphs
        )

    stacks, *cards = executor.together(partial(_stacks, line, sources), *(partial(card, x) for x in line.gathers))
    figures = {
        "gain": f"Gained by time to the power {tpow:g}." if tpow else "No gain.",
        "near": line.near and charts.near_traces(gained(line.near), line.near.across, time),
        "stack": stacks and charts.sections("The brute stack", stacks.sections, stacks.axis, time),
        "velocities": stacks and charts.of_velocities(stacks, sources),
        "wells": panels_of(sources),
        "repair": charts.of_repair(sources, gain),
        "demultiple": charts.of_demultiple(line.falls, sources),
        "picks": charts.of_picks(sources),
        "deconvolution": charts.of_deconvolution(sources, wavelets, (GOOD, FAIR)),
        "cards": cards,
        "trust": [] if sources.trust is None else [f"{value:.2f}" for value in sources.trust[:MOST_TRUST_FIGURES]],
    }
    return Assessment(sources, judge(sources, line, stacks, checks), figures)


def page_of(
    assessment: Assessment, title: str, findings: Sequence[Finding] | None, log: str, text_header: str
) -> bytes:
    """`findings` are those to list, if they are known. The log and the SEG-Y text header are only shown."""
    warnings, left_out = list[tuple[str, str, str]](), dict[tuple[str, str], list[int]]()
    for finding in merged(each for each in findings or () if each.is_warning):
        if finding.code == "channels_left_out" and isinstance(runs := finding.values.get("runs"), dict):
            for channels, reason in runs.items():
                left_out.setdefault((channels, str(reason)), []).extend(finding.gathers)
        else:
            warnings.append((finding.step, finding.sentence[:MOST_CHARACTERS], listed(finding.gathers) or "all"))
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).render(
        assessment.figures,
        title=title,
        verdict=assessment.verdict,
        sources=assessment.sources,
        repairs=[x.sentence[:MOST_CHARACTERS] for x in findings or () if x.step == "repair" and x.code in FAULTS],
        has_findings=findings is not None,
        warnings=warnings[:MOST_ROWS],
        left_out=[(*key, listed(gathers) or "all") for key, gathers in left_out.items()][:MOST_ROWS],
        unlisted=max(len(warnings) - MOST_ROWS, 0) + max(len(left_out) - MOST_ROWS, 0),
        log=log,
        text_header=text_header,
        version=__version__,
    )
    return page.encode(errors="replace")


def log_to_show(lines: Sequence[str]) -> str:
    """The start of a log, without the folders that its commands name."""
    text, words = "\n".join(lines)[:MOST_LOG_CHARACTERS], list[str]()
    for command in filter(_PROMPT.match, text.splitlines()):
        words += command.split()
        with suppress(ValueError):  # a quote may be left open
            words += shlex.split(command)
    return without_folders(text, folders_in(words))


def _stacks(line: Excerpts, sources: Sources) -> Stacks | None:
    return stacks_of(line.to_stack.versions, line.midpoints, sources.time) if line.to_stack and line.midpoints else None


def _badge(sources: Sources, index: int, is_faulty: bool) -> tuple[str, str] | None:
    if sources.empty_records[index]:
        return "poor", "holds no reflections"
    if is_faulty:
        return "poor", "fails a check"
    if sources.unsound[index]:
        return "poor", "unsound: see the warnings"
    if sources.trust is None:
        return None
    grade = grade_of(sources.trust[index])
    return grade, f"trust {sources.trust[index]:.2f}, {grade}"
