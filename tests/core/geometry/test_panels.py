from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seisentropy.core.axes import Axis
from seisentropy.core.findings import Finding
from seisentropy.core.geometry.spreads import PANEL, Spread, panels_of
from seisentropy.core.line import Line, Work
from seisentropy.core.samples import InMemory
from seisentropy.core.shots import Shots


@dataclass(frozen=True)
class Part:
    values: np.ndarray
    findings: tuple[Finding, ...] = ()


def joined(results, panels):
    """What a step writes and notes for a section, from the results of its panels."""
    count = panels[-1].rows.stop
    line, output = Line.of_array(np.zeros((count, 2)), 0.004), InMemory("the output")
    output.set_axes([Axis(count)])
    work = Work({"output": output})
    ((_, parts),) = Shots(line, work, panels).written(results, {"values": "output"})
    assert len(parts) == len(panels)
    return Part(output.whole(), tuple(work.findings))


@given(st.integers(1, 6000))
def test_panels_of_any_length_give_back_the_whole_and_steps_between_them_fade(count):
    values, panels = np.arange(float(count)), panels_of(Spread(slice(0, count), 5.0))
    assert max(panel.rows.stop - panel.rows.start for panel in panels) <= PANEL
    assert np.array_equal(joined((Part(values[panel.rows]) for panel in panels), panels).values, values)
    stairs = joined((Part(0 * values[panel.rows] + i) for i, panel in enumerate(panels)), panels).values
    assert np.abs(np.diff(stairs, prepend=0)).max() < 0.02


def test_a_finding_names_its_traces_once():
    panels = panels_of(Spread(slice(0, 2000)))
    everywhere, in_places = Finding("everywhere", "all"), Finding("in_places", "some")
    found = [(everywhere,), (everywhere, in_places), (everywhere, in_places), (everywhere,)]
    results = (Part(np.zeros(x.rows.stop - x.rows.start), own) for x, own in zip(panels, found, strict=True))
    sentences = [finding.sentence for finding in joined(results, panels).findings]
    assert sentences == ["all", f"traces {panels[1].rows.start + 1} to {panels[2].rows.stop}: some"]
