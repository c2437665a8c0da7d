"""Put the page together."""

import statistics
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import jinja2
import numpy as np

from seisentropy.core.checks import Array
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.segy.import_record import Origin
from seisentropy.report import diagnostics, inputs, pictures, steps
from seisentropy.report.brute_stack import stacks_of
from seisentropy.report.charts import Chart
from seisentropy.report.checks import checks_of
from seisentropy.report.convention import convention_of
from seisentropy.report.inputs import Sources
from seisentropy.report.line import Excerpt, read_line
from seisentropy.report.log import Log
from seisentropy.report.verdict import Verdict, judge
from seisentropy.version import __version__

MOST_NAMED = 8  # gathers in a line of the verdict


@dataclass(frozen=True)
class Card:
    """One gather on the page."""

    title: str
    badge: tuple[str, str] | None  # its grade and its text
    sections: Chart
    graphs: list[Chart]


def render(sources: Sources, title: str, tpow: float | None, chosen: list[int], pool: Executor) -> tuple[str, Verdict]:
    """`chosen` are the indices of the gathers to show; by default a few along the line."""
    data, time = sources.before, sources.before.axis(1)
    line = read_line(sources, chosen or inputs.gathers_to_show(data.gather_count, sources.trust), pool)
    wavelets = inputs.read_wavelets(sources.wavelet, data, list(line.gathers)) if sources.wavelet else None
    halves = inputs.read_halves(sources.halves, data, wavelets) if sources.halves and wavelets else {}
    if tpow is None:  # one power for the whole page, so that its gathers can be compared
        powers = [
            diagnostics.divergence_power(x.versions["Before"].astype(float), time.values) for x in line.gathers.values()
        ]
        tpow = statistics.median_low(powers or [0.0])
    gain, convention = (np.abs(time.values) / np.abs(time.values).max()) ** tpow, convention_of(sources.log)
    checks = checks_of(line.comparisons, line.named, time, convention)
    faulty = {line.places[part][0] for check in checks for part in check.failed}

    def gained(excerpt: Excerpt) -> dict[str, Array]:
        return {name: traces * gain for name, traces in excerpt.versions.items()}

    def card(index: int) -> Card:
        versions, across = gained(line.gathers[index]), line.gathers[index].across
        name, graphs = _name(data, index, across.n), pictures.graphs(versions["Before"], versions["After"], time)
        if wavelets:
            graphs += pictures.wavelet_graphs(
                wavelets.axis, wavelets.of_gather[index], halves.get(index), time.n * time.d / 2
            )
        if "Multiples" not in versions:
            versions["Removed"] = versions["Before"] - versions["After"]
        return Card(
            name, _badge(sources, index, index in faulty), pictures.sections(name, versions, across, time), graphs
        )

    stacking = line.to_stack and line.midpoints and pool.submit(stacks_of, line.to_stack.versions, line.midpoints, time)
    cards, stacks = list(pool.map(card, line.gathers)), stacking.result() if stacking else None
    verdict = judge(steps.steps_of(sources, line, stacks), checks, line.live, convention, _remarks(sources))
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).render(
        title=title,
        verdict=verdict,
        sources=sources,
        gain=f"Gained by time to the power {tpow:g}." if tpow else "No gain.",
        near=line.near and pictures.near_traces(gained(line.near), line.near.across, time),
        stack=stacks and pictures.sections("The brute stack", stacks.sections, stacks.axis, time),
        velocities=stacks and pictures.of_velocities(stacks, sources),
        demultiple=pictures.of_demultiple(line.falls, sources),
        picks=pictures.of_picks(sources),
        deconvolution=pictures.of_deconvolution(sources, wavelets),
        cards=cards,
        trust=[] if sources.trust is None else [f"{value:.2f}" for value in sources.trust[:100_000]],
        programs=[" ".join(words[:2])[:200] for words, _ in sources.after.header.steps()][-100:],
        version=__version__,
    )
    return page, verdict


def _remarks(sources: Sources) -> list[str]:
    """The warnings that a processor must act on, though no check fails."""
    data = sources.before
    turned = (sources.log or Log()).warned("the polarity is opposite", data.gather_count)
    remarks = []
    for marked, words in (
        (sources.empty_records, "These hold no reflections, are not judged, and are best left out of the stack"),
        (turned, "The deconvolution doubts that these have the polarity of the gather before"),
    ):
        indices = np.flatnonzero(marked)
        names = [_name(data, int(index), data.axis(2).n) for index in indices[:MOST_NAMED]]
        more = f", and {len(indices) - MOST_NAMED} more in the warnings" * (len(indices) > MOST_NAMED)
        remarks += [f"{words}: {', '.join(names)}{more}."] * bool(names)
    return remarks


def _badge(sources: Sources, index: int, is_faulty: bool) -> tuple[str, str] | None:
    if sources.empty_records[index]:
        return "poor", "holds no reflections"
    if is_faulty:
        return "poor", "fails a check"
    if steps.warned_against(sources.log, sources.before.gather_count)[index]:
        return "poor", "unsound: see the warnings"
    if sources.trust is None:
        return None
    grade = steps.grade_of(sources.trust[index])
    return grade, f"trust {sources.trust[index]:.2f}, {grade}"


def _name(data: Reader, index: int, traces: int) -> str:
    """Warnings count the gathers from 1, and processors know them by their numbers in the field."""
    outer, numbers = data.axis(3), Origin.of(data.keys).gather_numbers()
    name = f"Gather {index + 1}"
    if data.gather_count == 1:
        name = "The data"
    elif len(numbers) == data.gather_count:
        name += f" ({outer.label.removesuffix(' in file')} {numbers[index]})"
    elif outer.label and outer.n == data.gather_count:
        name += f" ({outer.label} {outer.values[index]:.10g})"
    return name + f", its middle {traces} traces" * (traces < data.axis(2).n)
