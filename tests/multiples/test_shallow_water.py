"""Where the gap to the first channel hides the seafloor."""

import numpy as np
import pytest

import seisentropy as se
from benchmarks.field_shots import load_shot
from helpers import SHARED, decibels, needs_field_data
from shots import DT, shallow_sea


@pytest.mark.parametrize(("time", "coefficient"), [(0.04, 0.3), (0.06, 0.3), (0.12, 0.2)])
def test_the_multiples_fall_and_the_seafloor_is_reported(time, coefficient):
    shot, offsets = shallow_sea(time, coefficient)
    result = se.remove_multiples(shot.data, DT, offset=offsets)
    assert shot.reduction(result.output) > 3.5
    assert result.seafloor[0] == pytest.approx(np.hypot(time, offsets[0] / 1500), abs=0.002)
    assert all("only partly removed" in note and time < 0.05 for note in result.notes)


def test_a_given_seafloor_need_only_be_about_right():
    shot, offsets = shallow_sea(0.06)
    assert shot.reduction(se.remove_multiples(shot.data, DT, offset=offsets, seafloor_time=0.064).output) > 3.5


@pytest.mark.parametrize("given", [None, 0.06])
def test_primaries_alone_are_spared(given):
    shot, offsets = shallow_sea(0.06)
    output = se.remove_multiples(shot.primaries, DT, offset=offsets, seafloor_time=given).output
    assert decibels(shot.primaries * shot.gain, output * shot.gain) > 20


def test_both_sides_of_a_split_spread_are_cleaned():
    shot, offsets = shallow_sea(0.06)
    output = se.remove_multiples(
        np.vstack([shot.data[::-1], shot.data]), DT, offset=np.r_[-offsets[::-1], offsets]
    ).output
    assert min(shot.reduction(output[95::-1]), shot.reduction(output[96:])) > 3.5


@needs_field_data
@pytest.mark.parametrize(("name", "near", "least"), [("oz27", 200, 3), ("oz32", 178, 2)])
def test_field_shots_stop_ringing(name, near, least):
    shot = load_shot(SHARED / "field" / "worldwide" / f"{name}.su")[::-1][:64]
    output = se.remove_multiples(shot, DT, offset=near + 25 * np.arange(64)).output
    gain = np.arange(shot.shape[1]) ** 2.0 * (np.arange(shot.shape[1]) > 250)
    assert 20 * np.log10((shot * gain)[:32].std() / (output * gain)[:32].std()) > least
