from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seisentropy.core.geometry.spreads import PANEL, Spread, panels_of, stitched, whole_gathers


@dataclass(frozen=True)
class Part:
    values: np.ndarray
    notes: tuple[str, ...] = ()


def joined(results, panels):
    (whole,) = whole_gathers(stitched(results, panels, ["values"]), ["values"])
    return whole


@given(st.integers(1, 6000))
def test_panels_of_any_length_give_back_the_whole_and_steps_between_them_fade(count):
    values, panels = np.arange(float(count)), panels_of(Spread(slice(0, count), 5.0))
    assert max(panel.rows.stop - panel.rows.start for panel in panels) <= PANEL
    assert np.array_equal(joined((Part(values[panel.rows]) for panel in panels), panels).values, values)
    stairs = joined((Part(0 * values[panel.rows] + i) for i, panel in enumerate(panels)), panels).values
    assert np.abs(np.diff(stairs, prepend=0)).max() < 0.02


def test_a_note_names_its_traces_once():
    panels = panels_of(Spread(slice(0, 2000)))
    notes = [("all",), ("all", "some"), ("all", "some"), ("all",)]
    results = (Part(np.zeros(x.rows.stop - x.rows.start), own) for x, own in zip(panels, notes, strict=True))
    assert joined(results, panels).notes == ("all", f"traces {panels[1].rows.start + 1} to {panels[2].rows.stop}: some")
