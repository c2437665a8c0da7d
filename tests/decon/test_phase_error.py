import numpy as np
import pytest
from scipy import fft

from helpers import load, refusal, residual_phase, shell, through
from seisentropy import Waveform, airgun_signature, debubble, focus, record, reflectivity

DT = 0.004


def ricker(degrees):
    hertz = fft.rfftfreq(200, DT) / 28
    return Waveform(np.roll(fft.irfft(hertz**2 * np.exp(1j * np.radians(degrees) - hertz**2)), 100)[None], 100)


def test_the_true_error_is_mostly_within_the_stated_one_which_grows_with_it():
    pairs = []
    for seed in range(40):
        truth = reflectivity(("well", "layers", "sparse", "dense")[seed % 4], 12, 500 + 10 * seed, seed)
        source = ricker(37 * seed) if seed % 8 < 4 else airgun_signature(DT, phase=37 * seed % 180 - 90)
        result = debubble(record(truth, source, 0.1, seed), DT)
        pairs.append((residual_phase(result.output, truth), result.phase_error[0]))
    true, stated = np.transpose(pairs)
    assert np.mean(true <= stated) >= 0.8
    assert true[stated > np.median(stated)].mean() > 2 * true[stated <= np.median(stated)].mean()
    assert stated.mean() < 55


def test_isolated_events_state_a_small_error_and_noise_a_large_one():
    sparse, noise = (debubble(record(reflectivity(x, 48, 1000), ricker(50), 0.05), DT) for x in ("sparse", "gaussian"))
    assert (sparse.phase_error[0] < 15, sparse.notes) == (True, ())
    assert noise.phase_error[0] > 60


def band_passed(truth, corners, degrees, seed):
    passed = np.interp(fft.rfftfreq(2000, DT), corners, [0, 1, 1, 0]) * np.exp(1j * np.radians(degrees))
    data = fft.irfft(fft.rfft(truth, 2000) * passed)[:, :1000]
    return data + 0.05 * data.std() * np.random.default_rng(seed).standard_normal(data.shape)


@pytest.mark.parametrize("degrees", [0, 50])
@pytest.mark.parametrize("corners", [(12, 15, 55, 65), (10, 20, 50, 70), (8, 14, 40, 50)])
def test_isolated_events_in_two_octaves_are_not_turned_into_quadrature(corners, degrees):
    truth = reflectivity("sparse", 24, 1000, 1, density=0.01)
    data = band_passed(truth, corners, degrees, 1)
    result = debubble(data, DT)
    assert residual_phase(result.output, truth) < min(30, result.phase_error[0] + 2)
    assert result.phase_error[0] < 35
    assert focus(data, DT, "phase").pick == pytest.approx(degrees, abs=10)


def test_layers_in_under_two_octaves_keep_their_phase_and_say_that_it_is_unknown():
    truths = [reflectivity("well", 24, 1000, seed) for seed in range(8)]
    sections = [band_passed(truth, (17, 20, 55, 65), 0, seed) for seed, truth in enumerate(truths)]
    results = [debubble(data, DT) for data in sections]
    assert np.median([residual_phase(x.output, truth) for x, truth in zip(results, truths, strict=True)]) < 10
    assert min(x.phase_error[0] for x in results) > 70
    assert sum(focus(data, DT, "phase").applied for data in sections) <= 1


def test_few_short_stacks_of_zero_phase_are_turned_to_minimum_phase():
    truths = [reflectivity("well", 12, 400, seed) for seed in range(40)]
    errors = np.array([residual_phase(debubble(record(x, ricker(0), 0.1), DT).output, x) for x in truths])
    assert np.sum(errors > 60) <= 2


def test_the_rotation_that_spiking_leaves_is_in_its_error():
    truth = reflectivity("sparse", 48, 1000)
    result = debubble(record(truth, airgun_signature(DT, phase=60), 0.02), DT, method="spiking")
    assert 0 < result.phase_error[0] - residual_phase(result.output, truth) < 30


def test_a_short_stack_that_says_little_is_warned_of():
    results = [debubble(record(reflectivity("well", 12, 400, seed), ricker(40), 0.1), DT) for seed in range(6)]
    large = [result for result in results if result.phase_error[0] > 45]
    assert large
    assert all(any("phase" in note for note in result.notes) for result in large)


def test_the_program_writes_one_for_each_filter_and_the_report_states_it():
    line = np.array([record(reflectivity("sparse", 12, 600, seed), ricker(30), 0.05) for seed in range(3)])
    through("sfmedebubble span=0 phase_error=e.rsf", line)
    np.testing.assert_allclose(load("e.rsf")[0], [debubble(x, DT).phase_error[0] for x in line], atol=1)
    shell("sfmesynth n2=12 > a.rsf; sfmedebubble < a.rsf trust=t.rsf phase_error=e.rsf filter=f.rsf > b.rsf")
    page = shell("sfmereport < a.rsf after=b.rsf trust=t.rsf phase_error=e.rsf").stdout.decode()
    assert f"The phase is within {np.ceil(load('e.rsf')[0].item()):.0f}°" in page
    assert "phase_error=" in refusal("sfmedebubble < a.rsf apply=f.rsf phase_error=x.rsf")


def test_focusing_applies_most_picks_on_layers_and_states_their_error():
    picks = [focus(record(reflectivity("well", 24, 1500, seed), ricker(40), 0.05), DT, "phase") for seed in range(20)]
    errors = np.array([abs((pick.pick - 40 + 90) % 180 - 90) for pick in picks])
    assert np.mean([pick.applied for pick in picks]) > 0.6
    assert np.mean(errors < [2 * pick.uncertainty for pick in picks]) >= 0.8
