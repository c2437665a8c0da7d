import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from helpers import decibels, load, pack, refusal, shell, unpack
from seisentropy import extend

METHODS = ["blend", "log", "burg", "essay"]
TIMES = np.arange(-20, 100)
WAVES = np.exp(0.7j * TIMES) + 0.6 * np.exp(-1.9j * TIMES + 1j)
NOISE = 0.03 * np.random.default_rng(0).standard_normal(80)


@pytest.mark.parametrize("method", ["blend", "log", "burg"])
@pytest.mark.parametrize("truth", [WAVES, WAVES.real], ids=["complex", "real"])
def test_sinusoids_continue_both_ways(method, truth):
    output = extend(truth[20:100] + NOISE, 20, 20, method).output
    assert min(decibels(truth[part], output[part]) for part in (np.s_[:20], np.s_[100:])) > 20


def test_white_noise_fades_to_zero_with_a_warning():
    result = extend(np.random.default_rng(0).standard_normal((20, 150)), 0, 30)
    assert result.output[:, 150:].std() < 0.1
    assert "at the end" in result.notes[0]
    assert len(result.notes) == 1


def test_a_resonance_is_predicted_nearly_as_well_as_by_its_true_filter():
    true_filter, kicks = [1, -1.6, 0.95], np.random.default_rng(0).standard_normal((40, 360))
    truth = signal.lfilter([1], true_filter, kicks)[:, 200:]
    ideal = signal.lfilter([1], true_filter, kicks * (np.arange(360) < 340))[:, 200:]
    result = extend(truth[:, :140], 0, 20)
    assert decibels(truth[:, 140:], result.output[:, 140:]) > decibels(truth[:, 140:], ideal[:, 140:]) - 0.7
    assert not result.notes


def test_each_end_is_judged_by_itself_and_dead_traces_do_not_count():
    rng = np.random.default_rng(0)
    truth = np.cos(0.6 * np.arange(200) + rng.uniform(0, 6, (12, 1)))
    known = np.where(np.arange(180) < 40, 0.3 * rng.standard_normal((12, 180)), truth[:, :180])
    result = extend(known, 20, 20)
    assert result.output[:, :20].std() < 0.05
    assert decibels(truth[:, 180:], result.output[:, 200:]) > 20
    with_dead = extend(np.pad(known, ((0, 5), (0, 0))), 20, 20).output
    np.testing.assert_allclose(with_dead, np.pad(result.output, ((0, 5), (0, 0))), atol=1e-6)


def test_burg_of_order_one_has_its_closed_form():
    x = np.random.default_rng(1).standard_normal(30)
    ratio = 2 * x[1:] @ x[:-1] / (x[1:] @ x[1:] + x[:-1] @ x[:-1])
    assert extend(x, 0, 2, "burg", order=1).output[30:] == pytest.approx(x[-1] * ratio ** np.array([1, 2]))


def test_the_essays_first_step_is_along_the_printed_direction():
    x = np.pad(WAVES.real[20:60], 12)
    f = np.fft.fft(x, 128)
    u = np.abs(f) ** 2
    dx = np.fft.ifft((np.log(u) - u @ np.log(u) / u.sum()) * f).real[:12]
    assert np.corrcoef(dx, extend(x[12:-12], 12, 12, "essay", niter=1).output[:12])[0, 1] > 0.99999


@pytest.mark.parametrize("method", METHODS)
def test_the_perturbation_points_at_a_bad_sample(method):
    spoilt = WAVES.real[20:100] + NOISE + np.eye(80)[33]
    assert np.abs(extend(spoilt, 20, 20, method).perturbation[10:70]).argmax() == 23


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(0, 30), st.sampled_from(METHODS))
def test_known_samples_return_bit_for_bit_and_nothing_overflows(seed, count, left, method):
    rng = np.random.default_rng(seed)
    known = (
        rng.choice([rng.standard_cauchy(count), np.ones(count), np.zeros(count)]) * 10.0 ** rng.integers(-12, 12)
    ).astype("f4")
    output = extend(known, left, 7, method).output
    assert output[left:-7].tobytes() == known.tobytes()
    assert np.linalg.norm(output.astype(float)) <= 20 * np.linalg.norm(known.astype(float))


def test_the_program_moves_the_origin_and_writes_the_spectrum():
    output, keys = unpack(
        shell("sfmeextend left=20 right=20 spectrum=s.rsf perturbation=p.rsf", pack(WAVES[20:100], o1=1)).stdout
    )
    assert (keys["o1"], load("p.rsf")[0].shape) == ("0.92", (80,))
    assert decibels(WAVES, output) > 30
    spectrum, keys = load("s.rsf")
    assert float(keys["o1"]) + float(keys["d1"]) * spectrum.argmax() == pytest.approx(
        0.7 / (2 * np.pi * 0.004), abs=0.6
    )
    assert "left=-1 is out of range" in refusal("sfmeextend left=-1", pack(WAVES))
