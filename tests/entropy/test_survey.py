import numpy as np
import pytest
from scipy import stats

from helpers import load, numerical_gradient, pack, refusal, shell, through, unpack
from seisentropy import Measure, measure_entropy
from seisentropy.entropy.measures import MEASURES, VARIABLES

RNG = np.random.default_rng(0)
X = RNG.laplace(size=(2, 16))
PAIRS = [(name, variable) for name in MEASURES for variable in VARIABLES if name != "shannon" or variable == "square"]


@pytest.mark.parametrize(("name", "variable"), PAIRS)
@pytest.mark.parametrize("scope", ["whole", "window"])
def test_gradients_agree_with_finite_differences(name, variable, scope):
    def measured(x):
        return measure_entropy(x, Measure(name, variable, 1.5, floor=0.05), scope, 8, 4, extrinsic=name == "weak")

    expected = numerical_gradient(lambda x: measured(x).values.sum(), X, 1e-7)
    np.testing.assert_allclose(measured(X).gradient, expected, rtol=1e-3, atol=1e-5)


def test_gradient_of_complex_data():
    z = X[0] + 1j * X[1]
    expected = numerical_gradient(lambda x: measure_entropy(x[0] + 1j * x[1]).values, X)
    np.testing.assert_allclose(measure_entropy(z).gradient, expected[0] + 1j * expected[1], atol=1e-7)


def test_extrinsic_entropy_adds_when_the_mean_powers_are_equal():
    def extrinsic(*parts):
        return measure_entropy(np.concatenate(parts), extrinsic=True).values

    first, second = (x / np.sqrt(np.mean(x**2)) for x in (RNG.laplace(size=300), RNG.standard_normal(700)))
    assert extrinsic(first, second) == pytest.approx(extrinsic(first) + extrinsic(second))
    assert extrinsic(first, 3 * second) > extrinsic(first) + extrinsic(3 * second) + 1


def test_one_mean_for_each_channel_gives_the_gradient_of_equation_4_2():
    p = X**2
    slope = Measure("weak", by_trace=True)(X).slope
    assert np.ptp(slope - np.log(p / p.mean(axis=1, keepdims=True))) < 1e-6


@pytest.mark.parametrize("distribution", [stats.norm(), stats.laplace(), stats.t(5)])
def test_shannon_gives_the_known_negentropy(distribution):
    expected = stats.norm(0, distribution.std()).entropy() - distribution.entropy()
    found = Measure("shannon", floor=1e-3)(distribution.rvs(400_000, random_state=1)).value
    assert found == pytest.approx(expected, abs=0.004)


def test_closed_forms_and_zeros():
    values = {name: measure_entropy([1.0, -1.0, 2.0], Measure(name)).values for name in ("quadratic", "harmonic")}
    assert values == pytest.approx({"quadratic": 0.5, "harmonic": 0.5})
    assert measure_entropy([0.0, 1.0], Measure("weak")).values == pytest.approx(np.log(2))
    assert measure_entropy([0.0, 1.0], Measure("geometric")).values == pytest.approx(-np.log(2e-12) / 2)
    assert measure_entropy(np.arange(9.0), Measure("geometric", "spacing")).values == pytest.approx(0, abs=1e-9)
    for name in MEASURES:
        silent = measure_entropy(np.zeros(5), Measure(name))
        assert (silent.values, silent.gradient.tolist()) == (0, [0] * 5)


def test_the_program_at_every_scope():
    line = np.ones((3, 4, 100))
    line[1, 2] = np.eye(100)[50]
    assert through("sfmemeasure scope=file", line) == pytest.approx(np.log(1200 / 1101))
    assert through("sfmemeasure", line) == pytest.approx([0, np.log(400 / 301), 0], abs=1e-6)
    assert through("sfmemeasure scope=trace", line)[1] == pytest.approx([0, 0, np.log(100), 0], abs=1e-6)
    windows, keys = unpack(shell("sfmemeasure window=0.08 step=0.04 gradient=g.rsf", pack(line)).stdout)
    assert np.flatnonzero(windows[1, 2]).tolist() == [4, 5]
    assert (keys["o1"], keys["d1"], load("g.rsf")[0].shape) == ("0.038", "0.04", line.shape)
    assert "from 0.008 to 0.4" in refusal("sfmemeasure window=1", pack(line))
