from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import pack, refusal, shell, through, unpack
from seisentropy import Population, convex_statistics

RNG = np.random.default_rng(0)
ENERGIES, VOLUMES = RNG.lognormal(size=12), RNG.uniform(1, 3, 12)
START = Population.of(ENERGIES, volumes=VOLUMES)
STATE = START.statistics()


def slope(function, step=1e-4):
    return (function(step) - function(-step)) / (2 * step)


def entropy(extra_energy=0.0, extra_volume=0.0):
    """Equation 7.13, with the extras shared as in 7.15 and 7.17."""
    u, v = (x + extra * VOLUMES / VOLUMES.sum() for x, extra in ((ENERGIES, extra_energy), (VOLUMES, extra_volume)))
    return u.sum() * np.log(u.sum() / v.sum()) - u @ np.log(u / v)


def test_the_ladder_of_7_11_and_7_12():
    assert slope(lambda x: START.moved("x", x).statistics().Se) == pytest.approx(-STATE.G, rel=1e-5)
    assert slope(lambda x: START.moved("x", x).statistics().G) == pytest.approx(-STATE.H, rel=1e-5)


def test_temperature_pressure_and_specific_heat_follow_7_16_7_18_and_7_21():
    by_energy = slope(entropy)
    assert pytest.approx((entropy(), by_energy, 1 / by_energy)) == (STATE.S, STATE.G, STATE.T)
    assert slope(lambda v: entropy(0, v)) * STATE.T == pytest.approx(STATE.P, abs=1e-8)
    curvature = slope(lambda u: slope(lambda more: entropy(u + more), 1e-3), 1e-3)
    assert pytest.approx(-(by_energy**2) / curvature, rel=1e-4) == STATE.C


def test_nernst_limit():
    states = [convex_statistics([10.0**-decades, 1, 2]) for decades in (2, 4, 8, 16)]
    assert all(np.diff([[state.T, state.C] for state in states], axis=0).ravel() < 0)
    assert states[-1].C < 1e-12
    assert (convex_statistics([0, 1, 2]).T, convex_statistics([0, 1, 2]).C) == (0, 0)


def test_adding_and_scaling_do_not_commute_as_7_24_says():
    def mixed(first, second):
        return slope(lambda a: slope(lambda b: START.moved(first, a).moved(second, b).statistics().Se))

    assert mixed("x", "y") - mixed("y", "x") == pytest.approx(-STATE.G, rel=1e-4)


@pytest.mark.parametrize(("operator", "power"), [("z", -1), ("w", 1)])
def test_weights_move_as_7_22_says(operator, power):
    r, w = START.r**power, START.w
    np.testing.assert_allclose(slope(lambda a: START.moved(operator, a).w), w * r - w * (w @ r), atol=1e-6)


@given(st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=20), st.floats(-12, 12))
def test_scaling_laws(values, decades):
    plain, scaled = convex_statistics(values), convex_statistics(np.multiply(values, 10**decades))
    assert pytest.approx(np.var(values), abs=1e-9 * max(values) ** 2) == plain.Q
    assert (scaled.Si, scaled.G) == pytest.approx((plain.Si, plain.G), abs=1e-9)


def test_the_program():
    Path("w.rsf").write_bytes(pack([1, 2]))
    assert through("sfmeconvex weight=w.rsf what=Q,U,V", [1, 3]) == pytest.approx([8 / 9, 7 / 3, 1])
    swept, keys = unpack(shell("sfmeconvex sweep=y max=1 n=3 what=U,G", pack([[1, 3], [1, 9]])).stdout)
    assert swept[1, 0] == pytest.approx(10 * np.exp([0, 0.5, 1]))
    assert keys["names"] == "U,G"
    assert "T: infinite" in shell("sfmeconvex", pack([2, 2])).stderr
    assert "-3 at sample 2 of trace 2" in refusal("sfmeconvex", pack([[1, 3], [1, -3]]))
    Path("w.rsf").write_bytes(pack([1, -2]))
    assert "w.rsf has -2 at sample 2" in refusal("sfmeconvex weight=w.rsf", pack([1, 3]))
