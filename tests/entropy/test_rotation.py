import numpy as np
import pytest
from scipy import fft, integrate, stats

from seisentropy import reflectivity
from seisentropy.entropy.rotation import ANGLES, Rotation, whitened

CYCLES = fft.rfftfreq(4096)


def rotated(series, degrees, peak=0.12):
    ricker = CYCLES**2 * np.exp(-((CYCLES / peak) ** 2))
    traces = fft.irfft(fft.rfft(series, 4096) * ricker * np.exp(1j * np.radians(degrees)))[:, : series.shape[1]]
    return traces / traces.std()


@pytest.mark.parametrize("degrees", [-80, -30, 0, 55])
def test_the_phase_of_isolated_pulses_is_found(degrees):
    rotation = Rotation.of(whitened(rotated(reflectivity("sparse", 24, 1500, density=0.02), degrees)))
    assert np.degrees(rotation.best_phase()) == pytest.approx(degrees, abs=3)
    assert rotation.after(-np.radians(degrees)).bound() < 8


def test_the_evidence_does_not_jump_as_isolated_events_rise_out_of_dense_ones():
    dense, isolated = reflectivity("gaussian", 8, 1500, 1), reflectivity("sparse", 8, 1500, 2, density=0.01)
    mixtures = (dense / dense.std() + share * isolated / isolated.std() for share in np.arange(0, 2, 0.02))
    evidence = np.array([Rotation.of(rotated(series, 0)).z for series in mixtures])
    assert abs(evidence[0]) < 1 < 6 < evidence[-1].real
    assert np.abs(np.diff(evidence)).max() < 1


def test_noise_gives_about_one_standard_error_in_each_part_however_many_traces_repeat_it():
    noise = (rotated(reflectivity("gaussian", 1, 2000, seed), 0).repeat(5, axis=0) for seed in range(80))
    assert 1 < np.mean([abs(Rotation.of(whitened(traces)).z) ** 2 for traces in noise]) < 2.5


def test_the_chances_are_the_integral_over_the_unknown_length():
    z = 1.7 * np.exp(0.9j)
    some = ANGLES[::90]
    integrals = [integrate.quad(lambda r, a=a: np.exp(-(abs(z - r * np.exp(2j * a)) ** 2) / 2), 0, 20)[0] for a in some]
    chances = Rotation(z).chances()[::90]
    np.testing.assert_allclose(chances / chances.sum(), integrals / np.sum(integrals), rtol=1e-6)


def test_the_bound_is_nine_tenths_of_all_angles_without_evidence_and_gaussian_with_much():
    assert Rotation().bound() == pytest.approx(81, abs=0.3)
    assert Rotation(1e4, blur=np.radians(4)).bound() == pytest.approx(5 * stats.norm.ppf(0.95), abs=0.3)


def test_odds_of_zero_phase_hold_back_a_weak_rotation_and_not_a_strong_one():
    weak, strong = (np.degrees(Rotation(size * np.exp(1.4j), odds=1.0).best_phase()) for size in (1, 8))
    assert 0 < weak < 20
    assert strong == pytest.approx(40, abs=1)
