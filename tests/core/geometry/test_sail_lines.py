import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisentropy.core.geometry.spreads import sail_lines, spreads_of
from seisentropy.core.geometry.tables import as_geometry

OFFSETS = 100 + 25.0 * np.arange(12)


def lines_of(guns, cable=1.0):
    """Places are x + iy, and `cable` is the direction from each gun to its receivers."""
    guns = np.asarray(guns, complex)[:, None]
    places = np.stack(np.broadcast_arrays(guns, guns + np.reshape(cable, (-1, 1)) * OFFSETS), axis=-1)
    places = places.view(float).reshape(-1, 4)
    return sail_lines(spreads_of(as_geometry(places), 1.0))


@given(st.integers(0, 1000), st.floats(0, 6.28), st.sampled_from([1, -1]))
def test_positions_rise_towards_the_tail_on_any_bearing_and_in_either_order(seed, bearing, order):
    along = np.cumsum(np.random.default_rng(seed).uniform(15, 40, 20))[::order]
    (line,) = lines_of(5e5 + 6e6j + along * np.exp(1j * bearing), np.exp(1j * bearing))
    assert line.positions == pytest.approx(along - along[0], abs=1e-3)
    assert line.feathering == pytest.approx(0, abs=1e-3)


def test_feathering_is_measured_and_two_guns_side_by_side_are_none():
    guns = 25.0 * np.arange(20)
    assert lines_of(guns, np.exp(0.2j))[0].feathering == pytest.approx(np.degrees(0.2))
    (line,) = lines_of(guns + 25j * (-1) ** np.arange(20))
    assert (line.feathering, line.spacing) == pytest.approx((0, 25), abs=0.5)


def test_a_long_gap_or_a_turn_starts_a_new_line_and_a_missed_shot_does_not():
    guns = 25.0 * np.r_[0:10, 12:20, 60:70]
    assert [len(line.shots) for line in lines_of(guns)] == [18, 10]
    back = lines_of(np.r_[guns[:10], 50j + guns[9::-1]], np.repeat([-1, 1], 10))
    assert [line.shots.tolist() for line in back] == [list(range(10)), list(range(10, 20))]
    assert [line.positions[-1] for line in back] == pytest.approx([-225, -225])
