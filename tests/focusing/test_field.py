"""Focusing on layers that every trace shares, and the trust that is put in a pick."""

import numpy as np
import pytest
from scipy import signal

from helpers import SHARED, load, needs_field_data, pack, shell, unpack
from seisentropy import airgun_signature, debubble, focus, record, reflectivity
from seisentropy.book.scores import match_by_time
from seisentropy.focusing.corrections import diffractions_of
from seisentropy.focusing.settings import FocusSettings
from seisentropy.synthetic.sections import absorbed, diffractions, folded_beds, folded_reflectors

DT, GUN = 0.004, airgun_signature(0.004)
VELOCITIES = {"what": "velocity", "dx": 10, "min": 1500, "max": 3300}
POINTS = np.array([[40, 90], [85, 150], [60, 220], [120, 120], [105, 260]])


def noisy(data, share=0.01):
    return data + share * data.std() * np.random.default_rng(0).standard_normal(data.shape)


@pytest.mark.parametrize("degrees", [0, 70])
def test_q_on_layers_needs_no_zero_phase_and_its_uncertainty_is_its_error(degrees):
    results = [focus(noisy(absorbed(folded_beds(24, 700, seed), 70, degrees)), DT, "q") for seed in range(10)]
    errors = np.array([70 / result.pick - 1 for result in results])
    stated = np.array([70 * result.uncertainty / result.pick**2 for result in results])
    assert np.sqrt(np.mean(errors**2)) < 0.2
    assert 0.4 < np.sqrt(np.mean((errors / stated) ** 2)) < 2


def test_layers_without_absorption_are_left_alone():
    for seed in range(5):
        data = noisy(absorbed(folded_beds(24, 700, seed)))
        result = focus(data, DT, "q")
        assert not result.applied
        np.testing.assert_array_equal(result.output, data)


def test_windows_follow_a_q_that_falls():
    spikes = reflectivity("sparse", 100, 800)
    # Q is 150 down to sample 400 and 50 below, so the mean of 1/Q down to sample t is 1/50 − 16/(3t).
    data = sum(
        absorbed(spikes * (np.arange(800) // 20 == k), 1 / max(1 / 150, 1 / 50 - 16 / (60 * k + 30))) for k in range(40)
    )
    pick = focus(noisy(data, 0.001), DT, "q", window=1).pick
    assert pick[300] > 1.3 * pick[750]
    assert pick[750] == pytest.approx(1 / (1 / 50 - 16 / 2250), rel=0.2)


def test_q_then_deconvolution_beats_one_filter():
    gains = []
    for seed in range(3):
        truth = folded_beds(32, 600, seed)
        data = record(absorbed(truth, 70), GUN, 0.003)
        once, varying = (debubble(x, DT).output for x in (data, focus(data, DT, "q").output))
        gains.append(match_by_time(varying, truth) - match_by_time(once, truth))
    assert np.mean(gains) > 2


@needs_field_data
def test_absorption_added_to_a_real_stack_is_measured():
    section = np.load(SHARED / "field" / "penobscot.npz")["section"][::4, :600].astype(float)
    before, after = (focus(absorbed(section, q), DT, "q", min=10, max=2000).pick for q in (np.inf, 100))
    assert 1 / after - 1 / before == pytest.approx(1 / 100, rel=0.25)


@pytest.mark.parametrize("reflections", [0, 0.1, 1])
def test_velocity_comes_from_the_diffractions(reflections):
    section = noisy(diffractions(POINTS, 2200 * DT / 10, 160, 400) + reflections * folded_reflectors(160, 400))
    result = focus(section, DT, **VELOCITIES)
    assert result.applied
    assert result.pick == pytest.approx(2200, rel=0.01)
    assert result.uncertainty < 50
    assert reflections < 1 or abs(focus(section, DT, method="essay", **VELOCITIES).pick - 2200) > 200


def test_one_diffraction_is_enough():
    result = focus(noisy(diffractions(POINTS[:1], 1900 * DT / 10, 128, 320)), DT, **VELOCITIES)
    assert (result.applied, result.pick) == (True, pytest.approx(1900, rel=0.005))


@pytest.mark.parametrize("seed", range(2))
def test_reflections_alone_give_no_velocity(seed):
    assert not focus(noisy(folded_reflectors(160, 400, seed)), DT, **VELOCITIES).applied


def test_a_phase_that_one_bright_reflection_dictates_is_distrusted():
    bright = np.zeros((24, 600))
    bright[:, 300:302] = [12, -12]  # a thin bed, which looks like a rotation of 90°
    background = np.random.default_rng(0).standard_normal(600) * np.ones((24, 1))
    assert not focus(absorbed(background + bright), DT, "phase").applied


def test_most_picks_of_phase_on_short_stacks_are_applied_and_near_the_truth():
    angles = np.linspace(-80, 80, 16)
    stacks = (absorbed(folded_beds(12, 800, seed)) for seed in range(16))
    rotated = ((signal.hilbert(x) * np.exp(1j * np.radians(a))).real for x, a in zip(stacks, angles, strict=True))
    results = [focus(noisy(x), DT, "phase") for x in rotated]
    errors = [abs((x.pick - a + 90) % 180 - 90) for x, a in zip(results, angles, strict=True) if x.applied]
    assert len(errors) > 8
    assert np.mean(errors) < 15
    assert any(x.applied and "may be wrong by over 45°" in "".join(x.notes) for x in results)


def test_the_uncertainty_of_the_phase_is_its_error():
    sections = (signal.hilbert(absorbed(reflectivity("dense", 20, 600, seed))) * np.exp(0.5j) for seed in range(20))
    results = [focus(section.real, DT, "phase") for section in sections]
    assert 0.5 < np.sqrt(np.mean([((x.pick - np.degrees(0.5)) / x.uncertainty) ** 2 for x in results])) < 1.7


def test_the_program_applies_a_distrusted_pick_only_by_force():
    noise = np.random.default_rng(0).standard_normal((30, 400)).astype("f4")
    left, forced = (shell(f"sfmefocus uncertainty=u.rsf {word}", pack(noise)) for word in ("", "force=y"))
    np.testing.assert_array_equal(unpack(left.stdout)[0], noise)
    assert "left unchanged" in left.stderr
    assert "as force=y asks" in forced.stderr
    assert np.abs(unpack(forced.stdout)[0] - noise).max() > 0.1
    assert load("u.rsf")[0] > 45


def test_reflections_are_taken_out_of_a_finely_sampled_section_without_its_noise_growing():
    rng = np.random.default_rng(0)
    noise = 0.01 * rng.standard_normal((800, 64))
    section = (np.sin(np.arange(64) / 2) * np.hanning(64) + noise).astype(np.float32)
    settings = FocusSettings(DT, "velocity", dx=0.5, min=1500, max=2500)
    assert diffractions_of(section, 12.0, settings).std() < 1.2 * noise.std()
