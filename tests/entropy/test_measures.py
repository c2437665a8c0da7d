import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from helpers import numerical_gradient
from seisentropy import InputError, Measure
from seisentropy.entropy.measures import MEASURES

X = np.random.default_rng(0).laplace(size=(2, 25))


@pytest.mark.parametrize(("variable", "by_trace"), [("square", False), ("smooth", True), ("envelope", False)])
@pytest.mark.parametrize("name", [name for name in MEASURES if name != "shannon"])
def test_gradient_agrees_with_finite_differences(name, variable, by_trace):
    weights = np.random.default_rng(1).dirichlet(np.ones(X.size)).reshape(X.shape)
    measure = Measure(name, variable, exponent=1.7, floor=0.1, radius=3, by_trace=by_trace)
    expected = numerical_gradient(lambda x: measure(x, weights).value, X)
    np.testing.assert_allclose(measure(X, weights).gradient, expected, atol=1e-6, rtol=1e-4)


def test_closed_forms():
    p = X.ravel() ** 2
    assert Measure("weak")(X).value == pytest.approx(np.log(p.size) - stats.entropy(p))
    assert Measure("geometric")(X).value == pytest.approx(np.log(p.mean() / stats.gmean(p)))
    assert Measure("hyperbolic")(X).value == pytest.approx(np.log(p.mean() / np.abs(X).mean() ** 2))
    assert np.exp(2 * Measure("power", exponent=2)(X).value) == pytest.approx(np.mean(p**2) / p.mean() ** 2)


@pytest.mark.parametrize(("exponent", "limit"), [(1.001, "weak"), (0.001, "geometric")])
def test_power_measure_tends_to_its_limits(exponent, limit):
    assert Measure("power", exponent=exponent)(X).value == pytest.approx(Measure(limit)(X).value, rel=0.01)


def test_a_sinusoid_has_a_flat_envelope_but_not_a_flat_square():
    tone = np.cos(0.9 * np.arange(4000))
    assert Measure("weak", "envelope")(tone).value < 0.001
    assert Measure("weak", "square")(tone).value == pytest.approx(1 - np.log(2), abs=0.002)


@given(st.integers(0, 10**6), st.floats(-30, 300), st.floats(-12, 12))
def test_any_exponent_gives_a_positive_gap_that_ignores_scale(seed, exponent, decades):
    x, measure = np.random.default_rng(seed).standard_normal(40), Measure("power", exponent=exponent)
    assert measure(x).value > 0
    assert measure(x * 10**decades).value == pytest.approx(measure(x).value, rel=1e-6)


def test_unknown_names_are_refused():
    with pytest.raises(InputError, match="choose from weak, power"):
        Measure("varimax")
