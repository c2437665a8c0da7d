"""The prior against its equations, linear algebra, and sources whose cepstrum is known."""

import numpy as np
import pytest
from scipy import fft, signal

from helpers import numerical_gradient
from seisentropy import Measure, reflectivity
from seisentropy.decon.estimate.cepstrum import Cepstrum
from seisentropy.decon.estimate.descent import baseline_slope, descended
from seisentropy.decon.estimate.filter_prior import ANTICAUSAL, CAUSAL, Curvature, Prior, patch_variances
from seisentropy.decon.estimate.log_filter import Fit, LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy
from seisentropy.decon.estimate.phase_evidence import Evidence
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_problem import DesignProblem
from seisentropy.decon.prepare.design_set import DesignSet, whitened_design
from seisentropy.decon.settings import Settings

ECHO = 40  # samples
LAYERS = reflectivity("dense", 12, 1000, 0)


def with_echo(traces, side):
    """Of half the size, after the pulse or before it. The inverse's cepstrum is −½ at that lag."""
    return signal.lfilter(np.r_[1, np.zeros(ECHO - 1), 0.5][:: 1 if side == CAUSAL else -1], 1, traces)


def start(traces, **options):
    settings = Settings(1.0, length=120, **options)
    lags, design = settings.lags(traces.shape[1]), DesignSet(traces.astype(np.float32), np.zeros((2, 3, 61)))
    problem = DesignProblem.of(design, settings, lags)
    whitened = whitened_design(problem.traces, problem.weighting, problem.spectral_model, problem.length)
    model = LogFilter.of(problem.spectral_model, problem.length, lags.lead)
    fit = Fit(model, model.spiking)
    entropy = OutputEntropy(whitened, Measure("hyperbolic", floor=1), fit)
    return fit, entropy, Evidence.of(fit, entropy)


def prior_of(traces, minimum_phase=False, **options):
    fit, entropy, evidence = start(traces, **options)
    return Prior.of(fit, entropy, evidence, baseline_slope(fit, entropy, evidence.slope), minimum_phase)


def cost(prior, side, lag):
    """The penalty's curvature along one coefficient of the cepstrum."""
    unit = np.zeros(len(prior.model.spiking))
    prior.model.parts(unit).cepstrum[side, lag] = 1
    return unit @ (prior(unit)[1] - prior(0 * unit)[1])


def test_the_variances_are_those_of_the_equations():
    cepstrum = Cepstrum(1024, 200, pulse=2.0)
    shape, error = cepstrum.split(np.zeros((2, 201))).shape, 0.01
    sizes = np.array([3.0, 0.1])[:, None, None] * np.ones(shape)  # the first stands out, the second is within chance
    causal, anticausal = patch_variances(cepstrum, sizes, np.full(shape, error))
    shown, least = 9 - TUNING.significant * error, TUNING.least_variance * error
    np.testing.assert_allclose(causal, shown + least, rtol=1e-6)
    assert anticausal[0] == pytest.approx(TUNING.precursor_share * shown, rel=0.15)
    assert anticausal[-1] == pytest.approx(TUNING.precursor_share * least, rel=0.02)
    swapped = patch_variances(cepstrum, sizes[::-1], np.full(shape, error))
    np.testing.assert_allclose(swapped[CAUSAL], least, rtol=1e-6)
    assert swapped[ANTICAUSAL, -1] == pytest.approx(shown, rel=1e-3)


def test_the_curvature_is_solved_and_eliminated_as_a_matrix_would_be():
    rng = np.random.default_rng(0)
    level, kappa, slopes = rng.uniform(0.5, 2, (3, 4)), rng.uniform(0.1, 1, (2, 3, 1)), rng.normal(size=(2, 3, 4))
    curvature = Curvature(level, (1 + kappa) * level)
    matrices = np.moveaxis([[curvature.diagonal[0], level], [level, curvature.diagonal[1]]], (0, 1), (2, 3))
    expected = np.moveaxis(np.linalg.solve(matrices, np.moveaxis(slopes, 0, -1)[..., None])[..., 0], -1, 0)
    np.testing.assert_allclose(curvature.solve(slopes), expected, atol=1e-4)
    np.testing.assert_allclose((curvature.one_sided(slopes) / curvature.stiffness)[1], expected[1], atol=1e-4)


def test_the_gradient_is_that_of_the_penalty():
    prior = prior_of(with_echo(LAYERS, ANTICAUSAL))
    point = 0.05 * np.random.default_rng(1).standard_normal(len(prior.model.spiking))
    expected = numerical_gradient(lambda unknowns: prior(unknowns)[0], point, 0.05)
    np.testing.assert_allclose(prior(point)[1], expected, atol=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("side", [CAUSAL, ANTICAUSAL])
def test_an_echo_frees_its_own_lag_and_side(side):
    plain, echoed = prior_of(LAYERS), prior_of(with_echo(LAYERS, side))
    assert cost(echoed, side, ECHO) < cost(plain, side, ECHO) / 10
    if side == CAUSAL:
        assert cost(echoed, ANTICAUSAL, ECHO) > cost(plain, ANTICAUSAL, ECHO) / 3


def test_copies_of_a_trace_add_no_evidence_and_new_traces_do():
    traces = reflectivity("dense", 16, 1000, 2)
    one, copies, many = (start(x)[2].standard_error for x in (traces[:1], traces[:1].repeat(16, axis=0), traces))
    assert copies == pytest.approx(one, rel=0.02)
    assert many == pytest.approx(one / 4, rel=0.35)


def test_descent_finds_the_cepstrum_of_a_precursor_unless_held_at_minimum_phase():
    fit, entropy, evidence = start(with_echo(LAYERS, ANTICAUSAL))
    free = descended(fit, entropy, evidence, 50, 0.01)
    free = descended(free, entropy, Evidence.of(free, entropy), 50, 0.01)
    held = descended(fit, entropy, evidence, 50, 0.01, minimum_phase=True)
    assert fit.model.parts(free.unknowns).cepstrum[:, ECHO] == pytest.approx([0, -0.5], abs=0.07)
    causal, anticausal = fit.model.parts(held.unknowns).cepstrum[:, ECHO]
    assert causal == pytest.approx(-0.5, abs=0.15)  # it can only whiten, which is not quite the least entropy
    assert anticausal == pytest.approx(0, abs=1e-4)
    coefficients = fft.irfft(held.filter())
    assert np.sum(coefficients[-100:] ** 2) < 0.01 * np.sum(coefficients**2)
    np.testing.assert_array_equal(fit.unknowns, fit.model.spiking)


def test_no_step_looks_further_ahead_than_the_lead():
    prior = prior_of(with_echo(LAYERS, ANTICAUSAL), lead=10)
    step = prior.model.parts(prior.newton(np.ones(len(prior.model.spiking)))).cepstrum
    assert step[ANTICAUSAL, 1:11].all()
    assert not step[ANTICAUSAL, 11:].any()
