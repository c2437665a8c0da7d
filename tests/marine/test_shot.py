import numpy as np
import pytest

from helpers import decibels, match
from seisentropy.marine.acquisition import Acquisition, Sampling
from seisentropy.marine.notch import GIVEN, GUESS, HEADERS, NOTCH, cable_depth
from seisentropy.marine.shot import sides_of
from shots import DT, OFFSETS, SAMPLES, SOURCE, sea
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
        (4.0, {"stated_cable": 20}, None, GUESS),
    ],
)
def test_the_cable_is_where_the_user_the_notch_or_credible_headers_put_it(true, known, depth, evidence):
    found = cable_depth(side_of(sea(0.5, true).primaries, **known))
    assert found[1] == evidence
    assert 1500 * DT * found[0] == (pytest.approx(depth, abs=0.3) if depth else pytest.approx(true, abs=3))
