import numpy as np
import pytest

from helpers import SHARED, decibels, load, needs_field_data, pack, refusal, shell, through, unpack
from seisentropy import unmix
from seisentropy.mixtures.search import Cells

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


@pytest.mark.parametrize("seed", range(4))
def test_gaussian_sources_are_left_mixed(seed):
    mixed = LEAKS @ np.random.default_rng(seed).standard_normal((2, 3000))
    result = unmix(mixed)
    assert "too Gaussian" in result.notes[0]
    assert not result.trusted
    np.testing.assert_array_equal(result.output, mixed)
    np.testing.assert_array_equal(result.mixing, np.eye(2))


def test_leaks_on_which_the_halves_disagree_are_not_removed():
    sources = np.random.default_rng(0).laplace(size=(2, 16, 1000))
    signs = np.resize([1, -0.6], 16)[:, None]
    mixed = (sources + 0.2 * signs * sources[::-1]).reshape(2, -1)
    assert "two halves" in unmix(mixed).notes[0]
    assert unmix((sources + 0.2 * sources[::-1]).reshape(2, -1)).trusted


def test_strong_leaks_are_believed_if_the_outputs_are_unrelated_or_have_quiet_zones():
    sources = np.random.default_rng(0).laplace(size=(2, 20_000))
    assert decibels(sources, unmix([[1, 0.7], [-0.6, 1]] @ sources).output) > 25
    swamped = BURSTS[:2] * [[0.1], [1]]
    assert decibels(swamped[0], unmix(LEAKS @ swamped).output[0]) > 30


def test_noise_in_a_common_quiet_zone_does_not_hide_the_leaks():
    rng = np.random.default_rng(0)
    sources = np.c_[np.zeros((2, 6000)), rng.laplace(size=(2, 6000))]
    result = unmix(LEAKS @ sources + 0.02 * rng.standard_normal(sources.shape))
    np.testing.assert_allclose(result.mixing, LEAKS, atol=0.06)


def test_the_program():
    sources = BURSTS[:2] / BURSTS[:2].std(axis=1, keepdims=True)
    mixed = (LEAKS @ sources).reshape(2, 3, 1000)
    assert decibels(sources, through("sfmeunmix mixing=m.rsf scan=s.rsf", mixed).reshape(2, -1)) > 50
    np.testing.assert_allclose(load("m.rsf")[0], LEAKS, atol=0.003)
    assert np.linspace(-1, 1, 401)[load("s.rsf")[0].argmax(axis=1)] == pytest.approx([-0.3, 0.2], abs=0.02)
    assert "channels 1, 3 are identical" in refusal("sfmeunmix", pack(BURSTS[[0, 1, 0]]))
    assert "channel 2 is silent" in refusal("sfmeunmix", pack(BURSTS[:2] * [[1], [0]]))
    assert "has 1 channels" in refusal("sfmeunmix", pack(BURSTS[0]))


def test_sources_that_share_most_events_are_not_turned_into_their_difference():
    rng = np.random.default_rng(3)
    shared, p, s = rng.standard_normal((3, 20, 400)) * (rng.random((3, 20, 400)) < [[[0.1]], [[0.02]], [[0.02]]])
    sources = np.array([shared + p, shared + s])
    mixed = np.tensordot(LEAKS, sources, 1)
    for wide in (True, False):
        assert decibels(sources, unmix(mixed, wide=wide).output) > 60


def test_a_difference_that_is_sharper_than_either_source_needs_force():
    rng = np.random.default_rng(2)
    both, first, second = rng.standard_normal((3, 8000)) * (rng.random((3, 8000)) < [[0.3], [0.02], [0.02]])
    mixed = np.array([[1, 0.25], [0.25, 1]]) @ [both + first, both + second]
    mixed += 0.003 * rng.standard_normal(mixed.shape)
    np.testing.assert_array_equal(unmix(mixed).output, mixed)
    result = unmix(mixed, force=True)
    assert max(abs(np.corrcoef(output, first - second)[0, 1]) for output in result.output) > 0.99
    assert "share" in result.notes[0]


def sharing_all_but_the_end(ends):
    common, *own = np.random.default_rng(0).laplace(size=(3, 6000)) * (
        np.random.default_rng(1).random((3, 6000)) < 0.03
    )
    sources = np.where(np.arange(6000) < 5400, common, np.multiply(own, ends))
    return sources + 0.002 * np.random.default_rng(2).standard_normal(sources.shape)


def test_a_leak_of_one_is_not_believed_where_a_weak_leak_is_exposed_too():
    sources = sharing_all_but_the_end([[0.5], [0.3]])
    assert decibels(sources, unmix(sources).output) > 30


def test_a_source_that_holds_all_of_another_is_separated_with_a_warning():
    result = unmix(sharing_all_but_the_end([[1], [0]]))
    assert result.mixing[0, 1] == pytest.approx(1, abs=0.01)
    assert "strong leak" in result.notes[0]


def test_like_sources_are_returned_as_they_came_unless_forced():
    rng = np.random.default_rng(0)
    both, apart = rng.standard_normal((2, 8000)) * np.repeat(
        rng.uniform(0.3, 1, (2, 80)) * rng.lognormal(size=80), 100, 1
    )
    mixed = (LEAKS @ [both + 0.3 * apart, both - 0.3 * apart]).astype(np.float32)
    run = shell("sfmeunmix", pack(mixed))
    assert "force=y" in run.stderr
    np.testing.assert_array_equal(unpack(run.stdout)[0], mixed)
    assert max(abs(np.corrcoef(output, apart)[0, 1]) for output in through("sfmeunmix force=y", mixed)) > 0.9


@needs_field_data
def test_field_shots_are_separated_if_unlike_and_left_if_alike():
    shots = np.load(SHARED / "field" / "viking_shots.npy")
    unlike = np.array([shots[1], shots[2, ::-1]])
    assert decibels(unlike, unmix(np.tensordot(LEAKS, unlike, 1)).output) > 25
    alike = np.tensordot(LEAKS, shots[1:3], 1)
    np.testing.assert_array_equal(unmix(alike).output, alike)
