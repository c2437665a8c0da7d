import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, linalg, signal

from helpers import decibels
from seisentropy import Measure, Waveform, apply_filter
from seisentropy.core.traces import live_samples
from seisentropy.decon.design import Design
from seisentropy.decon.essays import NormalEquations, essay_filter

RNG = np.random.default_rng(0)
TRACES = RNG.laplace(size=(3, 200)).astype(np.float32)
UNIFORM = np.full(TRACES.shape, 1 / TRACES.size, np.float32)
DESIGN = Design(fft.rfft(TRACES, 256), RNG.uniform(0.5, 2, TRACES.shape).astype(np.float32), UNIFORM)


def test_dot_product_of_filtering_and_correlation():
    coefficients, outputs = RNG.standard_normal(256), RNG.standard_normal(TRACES.shape)
    forward = np.sum(DESIGN.output(fft.rfft(coefficients)) * outputs)
    assert fft.irfft(DESIGN.correlate(outputs)) @ coefficients == pytest.approx(forward, rel=1e-4)


def test_essay_iterations_are_the_printed_ones():
    y = RNG.laplace(size=150)
    shifted = linalg.convolution_matrix(y, 8)
    recorded = shifted[:150]
    f, x, last_dx, alpha = np.eye(8)[0], y, y, 0.1
    for _ in range(4):
        g = np.log(x * x) - np.log(np.mean(x * x))
        g -= x @ (g * x) / (x @ x)
        df = np.linalg.solve(shifted.T @ shifted, recorded.T @ (g * x))
        dx = recorded @ df
        alpha *= (len(x) + 2 * np.sum(dx * last_dx > 0)) / (2 * len(x))
        x, f, last_dx = x + alpha * dx, f + alpha * df, dx
    design = Design(fft.rfft(y[None], 256), np.ones((1, 150)), np.full((1, 150), 1 / 150))
    found = fft.irfft(essay_filter(design, Measure("weak"), NormalEquations(range(8), 0), 4, 0).response)[:8]
    np.testing.assert_allclose(found / found[0], f / f[0], atol=1e-5)


@given(st.integers(1, 500), st.integers(-30, 600))
def test_plain_filtering_is_convolution(count, origin):
    coefficients = np.random.default_rng(count).standard_normal(count)
    full = np.pad(signal.convolve(TRACES, coefficients[None]), ((0, 0), (30, 900)))
    found = apply_filter(TRACES, Waveform(coefficients, origin), predict=False)
    np.testing.assert_allclose(found, full[:, 30 + origin : 230 + origin], atol=1e-3)


def test_prediction_looks_past_the_end_of_a_predictable_trace():
    tone = np.sin(0.3 * np.arange(1040) + np.arange(8)[:, None])
    advance = Waveform(np.eye(41)[0], 40)
    assert decibels(tone[:, 1000:], apply_filter(tone[:, :1000], advance)[:, 960:]) > 25


def test_an_impulse_gives_the_filter_back():
    coefficients = RNG.standard_normal(21)
    found = apply_filter(np.eye(100)[50], Waveform(coefficients, 10))
    np.testing.assert_allclose(found[40:61], coefficients, atol=1e-5)


def test_zero_crossings_are_live_and_mutes_are_not():
    trace = np.array([[0, 0, 1, 2, 3, 0, 0, 4, *[0] * 9, 5, 6, 0]])
    assert np.flatnonzero(live_samples(trace)).tolist() == [2, 3, 4, 5, 6, 7, 17, 18]
