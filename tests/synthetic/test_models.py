import numpy as np
import pytest
from scipy import signal, stats

from seisentropy import Waveform, airgun_signature, record, reflectivity
from seisentropy.synthetic import recording
from seisentropy.synthetic.sections import KINDS

TIMES = np.arange(0, 1, 1e-4)


def peaks(volume, pressure, depth):
    radiated = recording.bubble_pressure(TIMES, volume, pressure, depth)
    return TIMES[signal.find_peaks(radiated, height=0, distance=100)[0]]


def test_late_small_oscillations_have_minnaerts_period():
    ambient = 101_325 + 1025 * 9.81 * 10
    radius = (3 / (4 * np.pi) * 1e-3 * ((2e6 + ambient) / ambient) ** (1 / 1.13)) ** (1 / 3)
    expected = 2 * np.pi * radius * np.sqrt(1025 / (3 * 1.13 * ambient))
    assert np.diff(peaks(1, 20, 10))[5] == pytest.approx(expected, rel=0.01)


def test_bubble_period_grows_as_the_cube_root_of_volume():
    assert peaks(8, 138, 6)[1] / peaks(1, 138, 6)[1] == pytest.approx(2, rel=0.05)


def test_ghosts_notch_the_spectrum_at_half_wavelengths():
    with_ghosts, without = (airgun_signature(0.001, depth=15, cable=10, ghosts=g).samples[0] for g in (True, False))
    ratio = np.abs(np.fft.rfft(with_ghosts, 2000) / np.fft.rfft(without, 2000))[80:170]
    notches = 40 + signal.find_peaks(-ratio, prominence=0.3 * ratio.max())[0] / 2
    assert notches == pytest.approx([50, 75], abs=1)


@pytest.mark.parametrize("kind", KINDS)
def test_reflectivity_is_seeded(kind):
    first, again, other = (reflectivity(kind, 5, 200, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    assert np.mean(first**2) == pytest.approx(1)


@pytest.mark.parametrize(("kind", "kurtosis"), [("gaussian", 3), ("dense", 6), ("sparse", 60)])
def test_reflectivity_has_the_kurtosis_of_its_distribution(kind, kurtosis):
    assert stats.kurtosis(reflectivity(kind, 100, 2000), None, fisher=False) == pytest.approx(kurtosis, rel=0.06)


def test_the_well_has_the_statistics_of_real_logs_and_the_same_layers_on_every_trace():
    gathers = np.array([reflectivity("well", 48, 1000, seed) for seed in range(12)])
    logs = gathers[:, 0, 90:]
    hertz, power = signal.welch(logs, 250, nperseg=64)
    band = (hertz > 7) & (hertz < 90)
    assert 0.7 < np.polyfit(np.log(hertz[band]), np.log(power.mean(0)[band]), 1)[0] < 1.3
    assert 4 < np.median(stats.kurtosis(logs, axis=1, fisher=False)) < 14
    assert np.corrcoef(np.abs(logs[:, 10:]).ravel(), np.abs(logs[:, :-10]).ravel())[0, 1] > 0.05
    assert np.corrcoef(gathers[:, 0, 500:].ravel(), gathers[:, 1, 500:].ravel())[0, 1] > 0.99
    assert gathers[:, :, :60].std() < 0.01


def test_recording_is_convolution_plus_noise():
    series, wavelet = reflectivity("dense", 20, 500), Waveform(np.array([[0.5, 1, -0.3]]), 1)
    clean = signal.convolve(series, wavelet.samples, "same")
    np.testing.assert_allclose(record(series, wavelet), clean, atol=1e-12)
    assert (record(series, wavelet, 0.1, 7) - clean).std() == pytest.approx(0.1 * clean.std(), rel=0.03)
