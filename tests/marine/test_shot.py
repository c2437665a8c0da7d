import numpy as np
import pytest

from benchmarks.field_shots import load_shot
from helpers import SHARED, decibels, match, needs_field_data
from seisentropy.marine.acquisition import Acquisition, Sampling
from seisentropy.marine.notch import GIVEN, HEADERS, NOTCH, SLOPE, cable_depth, find_notch, towing_depths
from seisentropy.marine.shot import sides_of
from shots import DT, OFFSETS, SAMPLES, SOURCE, sea, shallow_sea, towed
from wedge import wedge_shot


def side_of(data, **depths):
    return sides_of(Sampling(data, Acquisition(dt=DT, **depths)), OFFSETS)[0]


@pytest.mark.parametrize(("depth", "degrees"), [(90, 0), (300, 4), (700, -3)])
def test_the_seafloor_is_found_under_a_direct_wave_with_its_dip(depth, degrees):
    found = side_of(wedge_shot([(depth, degrees, 0.15)], OFFSETS, SAMPLES, SOURCE)[0]).seafloor
    near = np.hypot(100 + 2 * depth * np.sin(np.radians(degrees)), 2 * depth * np.cos(np.radians(degrees))) / 6
    assert found.primary(np.array(100 / 6)) == pytest.approx(near - 3.5, abs=2)  # early by the towing depths
    assert found.dip == pytest.approx(np.sin(np.radians(degrees)), abs=0.035)


@pytest.mark.parametrize("floor", [0.2, 0.5])
def test_the_direct_wave_is_told_from_the_reflections_that_cross_it(floor):
    data, direct = sea(floor).data, wedge_shot([], OFFSETS, SAMPLES, SOURCE, gun=6.3)[0]
    side = side_of(data)
    found = (side.traces - side.reflections) * np.abs(data).max()
    assert decibels(direct[:20], found[:20]) > 15
    assert match(side.direct_wave.signature.samples, SOURCE.samples) > 14


def test_bad_channels_are_set_aside_and_gains_and_polarity_are_found():
    rng = np.random.default_rng(0)
    gains = rng.lognormal(0, 0.15, 96) * np.where(np.arange(96) == 12, -1, 1)
    data = sea().data * gains[:, None]
    data[5] += 20 * data[5].std() * rng.standard_normal(SAMPLES)
    data[30, 400:403] += 30 * np.abs(data).max()
    data[60] = data[60].std() * rng.standard_normal(SAMPLES) / 3
    side = side_of(data)
    assert np.flatnonzero(~side.good_channels).tolist() == [5, 30, 60]
    assert np.std(np.log(side.gains / gains)[side.good_channels]) < 0.08
    assert np.abs(side_of(sea().data).gains - 1).max() < 0.02


@pytest.mark.parametrize(
    ("true", "known", "depth", "evidence"),
    [
        (10.0, {"cable": 14, "stated_cable": 8}, 14, GIVEN),
        (10.0, {"stated_cable": 8}, 10, NOTCH),
        (4.0, {"stated_cable": 4.5}, 4.5, HEADERS),
        (4.0, {"stated_cable": 20}, None, SLOPE),
    ],
)
def test_the_cable_is_where_the_user_the_notch_or_credible_headers_put_it(true, known, depth, evidence):
    side = side_of(sea(0.5, true).primaries, **known)
    found = cable_depth(side, find_notch(side, 0.5, 7))
    assert found[1] == evidence
    assert 1500 * DT * found[0] == (pytest.approx(depth, abs=0.3) if depth else pytest.approx(true, abs=3))


@pytest.mark.parametrize(("gun", "cable"), [(6.3, 10), (10, 12), (12, 8), (9, 15)])
def test_the_notch_of_a_deep_gun_is_told_from_that_of_the_cable(gun, cable):
    found = 1500 * DT * np.array(towing_depths(side_of(towed(gun, cable).primaries)))
    assert found == pytest.approx(sorted([gun, cable]), abs=0.5)
    assert 1500 * DT * towing_depths(side_of(towed(gun, cable).primaries, cable=cable))[0] == pytest.approx(
        gun, abs=0.5
    )


@pytest.mark.parametrize(("time", "coefficient"), [(0.04, 0.3), (0.06, 0.3), (0.12, 0.2)])
def test_a_hidden_seafloor_is_found_from_its_reverberations_and_only_from_them(time, coefficient):
    shot, offsets = shallow_sea(time, coefficient)
    ringing, quiet = (
        sides_of(Sampling(x, Acquisition(dt=DT)), offsets)[0].seafloor for x in (shot.data, shot.primaries)
    )
    assert DT * ringing.time == pytest.approx(time, abs=0.002)
    assert ringing.coefficient == pytest.approx(coefficient, rel=0.4)
    assert not quiet.coefficient


@needs_field_data
def test_the_seafloor_of_a_field_shot_is_picked_under_its_long_precursors():
    shot = load_shot(SHARED / "field" / "worldwide" / "oz29.su")[::-1]
    (side,) = sides_of(Sampling(shot, Acquisition(dt=DT), 1), 250 + 50.0 * np.arange(len(shot)))
    peak = 250 + np.abs(shot[5, 250:350]).argmax()
    assert side.seafloor.primary(side.distances[5:6]) == pytest.approx(peak - 4, abs=4)  # the onset
