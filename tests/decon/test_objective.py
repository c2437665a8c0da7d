"""The parts of the default method, against closed forms and finite differences."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, signal

from helpers import numerical_gradient
from seisentropy import Measure
from seisentropy.core.signals import minimum_phase
from seisentropy.decon.design import Design
from seisentropy.decon.likelihood import OutputEntropy
from seisentropy.decon.log_filter import Cepstrum, LogFilter
from seisentropy.decon.log_spectral import all_pass, descend
from seisentropy.decon.spectrum import fit_spectral_model

OMEGA = np.linspace(0, np.pi, 129)


def entropy_of(traces, measure, size, is_gained=True):
    ones = np.ones(traces.shape, np.float32)
    design = Design(fft.rfft(traces.astype(np.float32), size), ones, ones / ones.size, is_gained)
    return OutputEntropy(design, measure, np.ones(size // 2 + 1), pulse=1.3, sharpening=0)


@given(st.integers(1, 300), st.floats(1, 20))
def test_patches_add_up_to_the_cepstrum_and_pass_the_dot_product_test(length, pulse):
    cepstrum, rng = Cepstrum(1024, length, pulse), np.random.default_rng(length)
    lags = rng.standard_normal((2, length + 1)) * (cepstrum.lags > 0)
    patches = cepstrum.split(lags)
    np.testing.assert_allclose(cepstrum.join(patches), lags, atol=1e-5)
    other = fft.irfft(patches * rng.standard_normal(patches.shape))
    assert np.sum(fft.irfft(patches) * other) == pytest.approx(np.sum(lags * cepstrum.join(fft.rfft(other))), abs=1e-3)


def test_minimum_phase_moves_a_zero_inside_and_the_all_pass_moves_it_back():
    zeros = np.array([1, -2 * np.exp(-0.2) * np.cos(1), np.exp(-0.4)])
    early, late = fft.rfft(zeros, 256), fft.rfft(zeros[::-1], 256)
    np.testing.assert_allclose(np.exp(minimum_phase(np.log(np.abs(late)))), early, atol=1e-8)
    np.testing.assert_allclose(late / early * all_pass(OMEGA, 1, 0.2), np.exp(-2j * OMEGA), atol=1e-8)


@pytest.mark.parametrize("is_gained", [True, False])
@pytest.mark.parametrize(
    "measure", [Measure("hyperbolic", floor=1), Measure("power", "envelope")], ids=lambda m: m.name
)
def test_gradient_of_the_output_entropy(measure, is_gained):
    rng = np.random.default_rng(0)
    entropy = entropy_of(rng.laplace(size=(3, 201)) * np.linspace(2, 0.3, 201), measure, 256, is_gained)
    model = LogFilter.of(fit_spectral_model(np.sin(OMEGA) ** 4 + 1e-3, 10, 0.01), 24, 24, None)
    point = model.start + 0.03 * rng.standard_normal(len(model.start))
    expected = numerical_gradient(lambda unknowns: entropy(model.response(unknowns)), point, 0.01)
    found = model.gradient(entropy.slope(model.response(point)).spectrum)
    np.testing.assert_allclose(found, expected, atol=0.003 * np.abs(expected).max())


@pytest.mark.parametrize("copies", [1, 8])
def test_the_error_is_the_scatter_between_earths_however_often_the_traces_repeat(copies):
    slopes = []
    for seed in range(40):
        traces = np.repeat(np.random.default_rng(seed).laplace(size=(16 // copies, 1000)), copies, axis=0)
        slopes.append(entropy_of(traces, Measure("hyperbolic", floor=1), 1280).slope(np.ones(641) + 0j, True))
    true = fft.irfft([slope.spectrum for slope in slopes])[:, 1:40].std(axis=0).mean()
    assert fft.irfft([slope.errors for slope in slopes])[..., 1:40].std() == pytest.approx(true, rel=0.12)


def test_descent_falls_at_every_step_to_the_minimum_of_a_quadratic():
    rng = np.random.default_rng(0)
    root = rng.standard_normal((30, 12))
    hessian, right = root.T @ root, rng.standard_normal(12)

    def function(x):
        return x @ hessian @ x / 2 - right @ x, hessian @ x - right

    steps = descend(function, np.zeros(12), lambda g: g / np.diag(hessian), np.linalg.norm, 1e-9, 0.5, [])
    points = [point for point, *_ in islice(steps, 30)]
    assert (np.diff([function(point)[0] for point in points]) < 0).all()
    np.testing.assert_allclose(points[-1], np.linalg.solve(hessian, right), atol=1e-5)


@pytest.mark.parametrize("shortest", [0.1, 1e-3])
def test_descent_ends_at_its_first_short_step(shortest):
    def function(x):
        return x[0] ** 4, 4 * x**3

    def damped(gradient):
        return gradient / 200

    points, _, lengths = zip(
        *descend(function, np.array([3.0]), damped, np.linalg.norm, shortest, 0.5, []), strict=True
    )
    assert min(lengths[:-1]) >= shortest > lengths[-1]
    assert abs(points[-1][0]) < 4 * shortest  # on a quartic, each secant step takes a quarter of what is left


def test_a_second_descent_starts_with_the_curvature_that_the_first_found():
    curvatures, memory = np.array([1.0, 1000.0]), []

    def steps_to(minimum, memory):
        def function(x):
            return curvatures @ (x - minimum) ** 2 / 2, curvatures * (x - minimum)

        return descend(function, np.zeros(2), lambda g: g / 1000, np.linalg.norm, 1e-9, 10, memory)

    list(steps_to(np.array([1.0, 1.0]), memory))
    assert next(steps_to(np.array([2.0, 0.5]), []))[0][0] < 0.01
    np.testing.assert_allclose(next(steps_to(np.array([2.0, 0.5]), memory))[0], [2, 0.5], atol=0.02)


def test_the_start_is_the_inverse_of_a_minimum_phase_source():
    source = signal.freqz([1], [1, -0.5, 0.3], OMEGA)[1]
    spectral_model = fit_spectral_model(np.abs(source) ** 2, 10, 1e-6)
    model = LogFilter.of(spectral_model, 40, 40, None)
    np.testing.assert_allclose(np.angle(model.response(model.start) * spectral_model.whitener * source), 0, atol=1e-3)


def test_the_entropy_sees_a_faint_precursor_above_a_first_break_more_than_an_echo_below_it():
    traces = np.random.default_rng(0).standard_normal((8, 600)) * np.where(np.arange(600) < 200, 1e-3, 1)
    entropy, delay = entropy_of(traces, Measure("hyperbolic", floor=1), 768), np.exp(-40j * np.linspace(0, np.pi, 385))
    precursor, echo = (entropy(1 + 0.1 * x) - entropy(1 + 0 * x) for x in (delay.conj(), delay))
    assert precursor > 4 * abs(echo)
