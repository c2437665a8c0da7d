from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from helpers import decibels, load, pack, refusal, shell, through
from seisentropy import layered_response, remove_multiples
from seisentropy.multiples.by_trace import Noah, strip_layers
from seisentropy.synthetic.sections import marine_section

DT = 0.004


def section(traces=1, floor=30.4, dip=0.0, source=(7.0, 2.0), samples=600):
    data, truth, _ = signal.lfilter(
        source, 1, marine_section(traces, samples, floor, dip, 0.4, 0.04, np.random.default_rng(1))
    )
    return data + 3e-4 * np.abs(data).max() * np.random.default_rng(2).standard_normal(data.shape), truth


def reduction(data, truth, output):
    return decibels(data - truth, data - output)


DATA, TRUTH = section()


def test_the_layered_model_has_the_textbook_amplitudes():
    full, plain, bare = layered_response([20, 50], [0.5, 0.2], 100) / layered_response([20], [0.5], 100)[2, 20] * 0.5
    assert full[[20, 40, 60]] == pytest.approx([0.5, -0.25, 0.125], abs=2e-3)
    assert plain[[40, 50, 80]] == pytest.approx([0, 0.75 * 0.2, -0.75 * 0.2 * 0.5 * 0.2], abs=2e-3)
    assert bare[[50, 80]] == pytest.approx([0.2, 0], abs=2e-3)


def test_division_is_the_recursion_and_does_not_wrap_even_for_a_perfect_reflector():
    u = 0.99 * np.eye(300)[7] + 0.004 * np.eye(300)[20]
    model = Noah(u[None], np.array([[7]]), np.array([0]))
    np.testing.assert_allclose(
        model.trial(f=1.0).primaries[0], signal.lfilter(u, np.eye(300)[0] - u, np.eye(300)[0]), atol=1e-4
    )


def test_stripping_finds_the_coefficients_of_a_recursion():
    coefficients = np.r_[0, np.random.default_rng(0).uniform(-0.3, 0.3, 19)]
    delay, earth = np.exp(-1j * np.linspace(0, np.pi, 8193)), 0
    for c in coefficients[::-1]:
        earth = (c + delay * earth) / (1 + c * delay * earth)
    found, possible = strip_layers(np.array([np.fft.irfft(earth)[:20], np.full(20, 0.6)]))
    np.testing.assert_allclose(found[0], coefficients, atol=1e-6)
    assert possible.tolist() == [True, False]


@pytest.mark.parametrize("scope", ["gather", "trace"])
def test_a_dipping_seafloor_is_found_and_its_multiples_go(scope):
    data, truth = section(6, dip=3.3)
    data[2] = truth[2] = 0
    result = remove_multiples(data, DT, scope=scope)
    assert reduction(data, truth, result.output) > 18
    assert result.seafloor / DT == pytest.approx(np.where(np.arange(6) == 2, 0, 30.4 + 3.3 * np.arange(6)), abs=1)
    assert result.series[0, 28:34].sum() == pytest.approx(0.4, abs=0.06)
    assert not result.notes


def test_a_misrecorded_seafloor_is_corrected_for_the_prediction_and_in_the_output_only_on_request():
    data = DATA * np.where(np.abs(np.arange(600) - 30) < 3, 0.75, 1)
    plain, corrected = (remove_multiples(data, DT, correct=wanted).output for wanted in (False, True))
    assert np.array_equal(plain[:, :45], data[:, :45])
    assert reduction(DATA[:, 45:], TRUTH[:, 45:], plain[:, 45:]) > 18
    assert decibels(TRUTH[:, :40], corrected[:, :40]) > decibels(TRUTH[:, :40], data[:, :40]) + 8


def test_a_longer_f_copes_with_a_bubble():
    data, truth = section(4, floor=60.2, source=np.r_[1, np.zeros(11), 0.4])
    short, long = (reduction(data, truth, remove_multiples(data, DT, length=x).output) for x in (None, 0.2))
    assert long > max(short + 5, 18)


def test_divergence_is_corrected_and_restored():
    decay = 1 / np.maximum(np.arange(600), 1)
    output = remove_multiples(DATA * decay, DT, tpow=1, seafloor_time=30 * DT).output
    assert reduction(DATA[:, 20:], TRUTH[:, 20:], (output / decay)[:, 20:]) > 18


def test_a_late_first_sample_and_a_direct_wave():
    assert reduction(DATA[:, 10:], TRUTH[:, 10:], remove_multiples(DATA[:, 10:], DT, t0=10 * DT).output) > 18
    direct = np.eye(600)[5] * 2 * DATA.max()
    assert reduction(DATA, TRUTH, remove_multiples(DATA + direct, DT).output - direct) > 18


def test_the_seafloor_is_the_first_arrival_with_an_echo_and_not_the_end_of_a_mute():
    data, _ = section(floor=70.4)
    loud_direct_wave = np.eye(600)[12] * 3 * data.max()
    assert remove_multiples(data + loud_direct_wave, DT).seafloor / DT == pytest.approx(70.4, abs=1)
    muted = np.sin(np.arange(600) ** 2 / 400) * (np.arange(600) > 60)
    assert "no seafloor" in remove_multiples(muted, DT).notes[0]


@pytest.mark.parametrize("scale", [1e-12, -1e12])
def test_scale_and_sign_change_nothing_else(scale):
    assert decibels(remove_multiples(DATA, DT).output, remove_multiples(DATA * scale, DT).output / scale) > 100


def test_the_essays_iteration_holds_part_of_the_least_squares_answer():
    assert reduction(DATA, TRUTH, remove_multiples(DATA, DT, method="essay", niter=10).output) > 5


def test_there_is_no_layered_entropy_if_no_layered_earth_has_the_response():
    more_than_total_reflection = 3 * DATA.max() * np.eye(600)[560]
    result = remove_multiples(DATA + more_than_total_reflection, DT, model="layered")
    assert "no layered earth" in result.notes[0]
    assert np.isnan(result.entropy).tolist() == [False, False, True]


def test_no_multiples_and_no_seafloor_come_back_unchanged_and_are_said():
    land = np.random.default_rng(0).laplace(size=600)
    for data, message in ((TRUTH, "no multiples"), (land, "no seafloor")):
        result = remove_multiples(data, DT)
        assert np.array_equal(result.output, data)
        assert message in result.notes[0]


@given(
    st.integers(0, 10**6),
    st.integers(1, 200),
    st.sampled_from(["newton", "essay"]),
    st.sampled_from(["noah", "layered"]),
)
def test_nothing_blows_up(seed, samples, method, model):
    rng = np.random.default_rng(seed)
    data = rng.standard_cauchy((2, samples)) * (rng.random((2, samples)) < rng.choice([0.05, 1]))
    data[:, : samples // 5] = 0
    result = remove_multiples(data, DT, t0=DT * rng.integers(-5, 20), method=method, model=model, niter=5)
    assert np.abs(result.output).max() <= 3 * np.abs(data).max()


def test_the_program_with_all_its_outputs():
    data, truth = section(3, dip=2)
    outputs = "multiples=m.rsf reflectivity=c.rsf filter=f.rsf seafloor_picks=s.rsf entropy=e.rsf"
    primaries = through(f"sfmenoah {outputs}", [data, 2 * data])
    assert reduction(data, truth, primaries[0]) > 18
    np.testing.assert_allclose(primaries + load("m.rsf")[0], [data, 2 * data], atol=1e-5)
    assert load("f.rsf")[0].sum(axis=1) == pytest.approx([1 / 9, 1 / 18], rel=0.1)
    assert (np.diff(load("e.rsf")[0]) < 0).all()
    assert np.array_equal(through("sfmenoah seafloor_time=s.rsf", [data, 2 * data]), primaries)
    assert "under the layered one" in shell("sfmenoah model=layered seafloor_time=0.12", pack(data[0])).stderr
    assert "from 0.024 to 2.396" in refusal("sfmenoah seafloor_time=9", pack(data))
    Path("s.rsf").write_bytes(pack([0.1, 0.1]))
    assert "one for each trace" in refusal("sfmenoah seafloor_time=s.rsf", pack(data))
