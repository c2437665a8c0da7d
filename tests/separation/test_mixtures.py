import numpy as np
import pytest

from helpers import decibels, load, pack, refusal, through
from seisentropy import unmix
from seisentropy.separation.pairs import Cells

RNG = np.random.default_rng(0)
BURSTS = RNG.standard_normal((4, 3000)) * np.repeat(RNG.random((4, 30)) < 0.4, 100, axis=1)
LEAKS = np.array([[1, 0.3], [-0.2, 1]])


@pytest.mark.parametrize("variable", ["smooth", "envelope", "spacing"])
def test_order_scale_and_sign_are_kept(variable):
    sources = BURSTS[:2] * [[-1e-6], [1e5]]
    mixing = LEAKS * [[1, 1e-11], [1e11, 1]]
    result = unmix(mixing @ sources, variable=variable)
    assert min(decibels(*pair) for pair in zip(sources, result.output, strict=True)) > 30
    np.testing.assert_allclose(result.mixing, mixing, rtol=0.1)
    assert not result.notes


@pytest.mark.parametrize("seed", range(4))
def test_four_channels_with_strong_leaks(seed):
    mixing = np.eye(4) + np.random.default_rng(seed).uniform(-0.6, 0.6, (4, 4)) * (1 - np.eye(4))
    assert decibels(BURSTS, unmix(mixing @ BURSTS).output) > 40


def test_correlated_sources_defeat_only_least_squares():
    rng = np.random.default_rng(3)
    shared, p, s = rng.standard_normal((3, 20, 400)) * (rng.random((3, 20, 400)) < 0.03)
    sources = np.array([shared + p, shared + s])
    mixed = np.tensordot(LEAKS, sources, 1)
    assert decibels(sources, unmix(mixed).output) > 60
    decorrelated = unmix(mixed, "decorrelate").output
    assert decibels(sources, decorrelated) < 15
    assert np.sum(decorrelated[0] * decorrelated[1]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("variable", ["smooth", "envelope", "spacing"])
def test_the_jump_is_newtons_step_on_equation_4(variable):
    pair = Cells.of(LEAKS @ (BURSTS[:2] + 0.1 * RNG.standard_normal((2, 3000))), variable, 5).pair(*np.eye(2))
    step = 1e-7 if variable == "spacing" else 1e-4  # no two samples may change places
    below, at, above = (pair.sharpness(epsilon, 0.01) for epsilon in (-step, 0, step))
    assert pair.newton_jump(0.01) == pytest.approx(-step * (above - below) / (2 * (above - 2 * at + below)), rel=0.05)


def test_the_jump_works_for_a_small_leak_under_a_high_floor():
    mixed = np.array([[1, 0.03], [0.02, 1]]) @ BURSTS[:2]
    assert decibels(BURSTS[:2], unmix(mixed, "essay", floor=0.1).output) > decibels(BURSTS[:2], mixed) + 10


def test_gaussian_sources_are_said_to_be_inseparable():
    assert "too Gaussian" in unmix(LEAKS @ np.random.default_rng(0).standard_normal((2, 3000))).notes[-1]


def test_the_program():
    sources = BURSTS[:2] / BURSTS[:2].std(axis=1, keepdims=True)
    mixed = (LEAKS @ sources).reshape(2, 3, 1000)
    assert decibels(sources, through("sfmeunmix mixing=m.rsf scan=s.rsf", mixed).reshape(2, -1)) > 50
    np.testing.assert_allclose(load("m.rsf")[0], LEAKS, atol=0.003)
    assert np.linspace(-1, 1, 401)[load("s.rsf")[0].argmax(axis=1)] == pytest.approx([-0.3, 0.2], abs=0.02)
    assert "channels 1, 3 are identical" in refusal("sfmeunmix", pack(BURSTS[[0, 1, 0]]))
    assert "channel 2 is silent" in refusal("sfmeunmix", pack(BURSTS[:2] * [[1], [0]]))
    assert "has 1 channels" in refusal("sfmeunmix", pack(BURSTS[0]))


def test_sources_that_share_most_events_get_a_warning_and_a_way_out():
    rng = np.random.default_rng(3)
    shared, p, s = rng.standard_normal((3, 20, 400)) * (rng.random((3, 20, 400)) < [[[0.1]], [[0.02]], [[0.02]]])
    sources = np.array([shared + p, shared + s])
    mixed = np.tensordot(LEAKS, sources, 1)
    assert "wide=n" in unmix(mixed).notes[0]
    assert decibels(sources, unmix(mixed, wide=False).output) > 60


def test_a_difference_that_is_sharper_than_either_source_is_reported():
    rng = np.random.default_rng(2)
    both, first, second = rng.standard_normal((3, 8000)) * (rng.random((3, 8000)) < [[0.3], [0.02], [0.02]])
    mixed = np.array([[1, 0.25], [0.25, 1]]) @ [both + first, both + second]
    result = unmix(mixed + 0.003 * rng.standard_normal(mixed.shape))
    assert max(abs(np.corrcoef(output, first - second)[0, 1]) for output in result.output) > 0.99
    assert "share" in result.notes[0]
