"""The prior against its equations, and sources whose cepstrum is known."""

import numpy as np
import pytest
from scipy import signal

from helpers import numerical_gradient
from seisentropy import Measure, reflectivity
from seisentropy.decon.design import DesignProblem, DesignSet
from seisentropy.decon.likelihood import Evidence, OutputEntropy
from seisentropy.decon.log_filter import TUNING, Fit, LogFilter, parts
from seisentropy.decon.log_spectral import baseline_slope, descended
from seisentropy.decon.prior import ANTICAUSAL, CAUSAL, Prior, patch_variances
from seisentropy.decon.settings import Settings, ShotSettings

ECHO = 40  # samples
LAYERS = reflectivity("dense", 12, 1000, 0)


def with_echo(traces, side):
    """Of half the size, after the pulse or before it. The inverse's cepstrum is −½ at that lag."""
    return signal.lfilter(np.r_[1, np.zeros(ECHO - 1), 0.5][:: 1 if side == CAUSAL else -1], 1, traces)


def start(traces, **options):
    settings = Settings(1.0, length=120, **options)
    lags = settings.lags(traces.shape[1])
    problem = DesignProblem.of(DesignSet(traces.astype(np.float32)), settings, lags)
    model = LogFilter.of(problem.spectral_model, problem.length, lags.lead, None)
    fit = Fit(model, model.start)
    entropy = OutputEntropy(problem.whitened(), Measure("hyperbolic", floor=1), fit.response, model.cepstrum.pulse, 0)
    return fit, entropy, Evidence.of(fit.response, model, entropy, is_cautious=True)


def prior_of(traces, is_raw=True, **options):
    fit, entropy, evidence = start(traces, **options)
    return Prior(
        fit,
        entropy,
        evidence,
        baseline_slope(fit, entropy, evidence.slope),
        (ShotSettings if is_raw else Settings)(1.0),
    )


def cost(prior, side, lag):
    """The penalty's curvature along one coefficient of the cepstrum."""
    unit = np.zeros(len(prior.model.start))
    parts(unit)[0][side, lag] = 1
    return unit @ (prior(unit)[1] - prior(0 * unit)[1])


def test_a_ripple_in_the_pulse_may_be_a_precursor_and_one_far_from_it_may_not():
    excess, error, widths = np.array([[9.0, 9.0], [0, 0]]), np.full((2, 2), 0.01), np.array([1, 100])
    causal, anticausal = patch_variances(excess, error, widths, pulse=2.0)
    least = TUNING.least_variance * 0.01
    np.testing.assert_allclose(causal, 9 + least)
    assert anticausal[0] == pytest.approx(TUNING.precursor_share * 9 + TUNING.pulse_variance / 2, rel=0.01)
    assert anticausal[1] == pytest.approx(TUNING.precursor_share * least, rel=0.1)


def test_only_a_spectrum_without_echoes_is_taken_for_a_finished_stack_and_no_raw_shot_is():
    assert prior_of(LAYERS, is_raw=False).finished > 0.99
    assert prior_of(with_echo(LAYERS, CAUSAL), is_raw=False).finished < 0.05
    assert prior_of(LAYERS, is_raw=True).finished == 0


def test_the_gradient_is_that_of_the_penalty():
    prior = prior_of(with_echo(LAYERS, ANTICAUSAL))
    point = 0.05 * np.random.default_rng(1).standard_normal(len(prior.model.start))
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


@pytest.mark.parametrize("side", [CAUSAL, ANTICAUSAL])
def test_descent_finds_the_cepstrum_of_an_echo_on_its_own_side(side):
    fit, entropy, evidence = start(with_echo(reflectivity("dense", 48, 1000, 0), side))
    for _ in range(3):
        evidence = Evidence.of(fit.response, fit.model, entropy, is_cautious=True)
        baseline = baseline_slope(fit, entropy, evidence.slope)
        prior = Prior(fit, entropy, evidence, baseline, ShotSettings(1.0))
        fit = descended(fit, entropy, evidence.slope, baseline, prior, 50, 0.01)
    assert parts(fit.unknowns)[0][:, ECHO] == pytest.approx(-0.5 * np.eye(2)[side], abs=0.07)


def test_no_step_looks_further_ahead_than_the_lead():
    prior = prior_of(with_echo(LAYERS, ANTICAUSAL), lead=10)
    step = parts(prior.newton(np.ones(len(prior.model.start))))[0]
    assert step[ANTICAUSAL, 1:11].all()
    assert not step[ANTICAUSAL, 11:].any()


def test_the_rotation_of_a_filter_is_the_intercept_of_its_phase():
    prior = prior_of(LAYERS)
    model, step = prior.model, np.zeros_like(prior.model.start)
    parts(step)[1][:2] = 0.3, 5.0  # a rotation and a delay
    assert prior.rotation(model.start + step) == pytest.approx(0.3)
    step = 0.02 * np.random.default_rng(0).standard_normal(len(step))
    phase = model.log_spectrum(step).imag
    intercept = np.polyfit(np.linspace(0, 1, len(phase)), phase, 1, w=np.r_[0, np.sqrt(model.wanted)[1:-1], 0])[1]
    assert prior.rotation(model.start + step) == pytest.approx(intercept)
