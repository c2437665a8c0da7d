"""The default method where every trace sees the same layers, and where it could do harm."""

import numpy as np
import pytest
from scipy import fft, signal

from helpers import SHARED, decibels, match, match_any_slope, needs_field_data
from seisentropy import Waveform, airgun_signature, apply_filter, debubble, debubble_shot, record, reflectivity
from seisentropy.decon.log_filter import Fit, LogFilter
from seisentropy.decon.log_spectral import notches
from seisentropy.decon.spectrum import fit_spectral_model

DT = 0.004
HERTZ, SHARES = fft.rfftfreq(2000, DT), np.linspace(0, 0.7, 36)


def shot(seed, source=None, noise=0.03):
    truth = reflectivity("well", 48, 1000, seed)
    return record(truth, source or airgun_signature(DT, phase=60 * (seed % 2)), noise, seed + 100), truth


def filtered(traces, spectrum):
    return fft.irfft(fft.rfft(traces, 2000) * spectrum)[..., :1000]


def band_power(traces, low, high):
    return np.mean(np.abs(fft.rfft(traces * np.hanning(1000), 2000))[:, (low < HERTZ) & (high > HERTZ)] ** 2)


def test_beats_the_input_and_spiking_on_every_gather_and_keeps_geology_out_of_the_wavelet():
    scores = []
    for seed in range(8):
        data, truth = shot(seed)
        result = debubble(data, DT)
        scores.append(match_any_slope(result.output, truth))
        assert scores[-1] > max(match_any_slope(x, truth) for x in (data, debubble(data, DT, method="spiking").output))
        wavelet = result.wavelet.samples[0]
        assert np.sum(wavelet[: result.wavelet.origin - 12] ** 2) < 0.003 * np.sum(wavelet**2)
    assert np.mean(scores) > 12


def test_a_precursor_and_a_notch_of_maximum_phase_are_both_undone():
    echoes = 0.4 * np.exp(0.05j * np.pi * HERTZ) + 1 + 0.4 * np.exp(-0.24j * np.pi * HERTZ)
    notch = np.polyval([1, -2 * np.exp(-0.01) * np.cos(0.6), np.exp(-0.02)], np.exp(-2j * np.pi * DT * HERTZ))
    peak = np.polyval([np.exp(-0.2), -2 * np.exp(-0.1) * np.cos(0.6), 1], np.exp(-2j * np.pi * DT * HERTZ))
    for source in (echoes, notch / peak):
        scores = []
        for seed in range(3):
            truth = reflectivity("well", 48, 1000, seed)
            data = filtered(truth, source)
            scores.append([match_any_slope(debubble(data, DT, method=m).output, truth) for m in ("log", "spiking")])
        ours, spiking = np.mean(scores, axis=0)
        assert ours > max(spiking + 3, 11)


def test_the_notch_beside_a_strong_bubble_is_among_those_tried_as_maximum_phase():
    hertz = [0, 5, 8, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31, 33, 35, 37, 39, 41, 125]
    levels = [10, 25, 45, 32, 20, 28, 35, 24, 9, 19, 24, 16, 5, 12, 17, 11, 2, 8, 12, 0]  # dB, as after deghosting
    spectral_model = fit_spectral_model(10 ** (np.interp(HERTZ, hertz, levels) / 10 - 3), 150, 0.01)
    model = LogFilter.of(spectral_model, 250, 250, None)
    assert np.abs(HERTZ[[place for place, _ in notches(Fit(model, model.start))]] - 13).min() < 0.5


def test_the_filter_leaves_minimum_phase_by_degrees_as_sharp_events_are_added():
    sharp, smooth = reflectivity("sparse", 2, 1000, 4), reflectivity("gaussian", 2, 1000, 5)
    sections = [record(x * sharp + (1 - x) * smooth, airgun_signature(DT, phase=70), 0.01, 99) for x in SHARES]
    results = [debubble(data, DT) for data in sections]
    assert match(results[0].output, debubble(sections[0], DT, method="spiking").output) > 8
    assert match(results[-1].output, debubble(sections[-1], DT, method="spiking").output) < 7
    pairs = zip(sections, results, results[1:], strict=False)
    steps = np.array([match(apply_filter(data, following.filter), result.output) for data, result, following in pairs])
    assert steps.min() > 5  # the whole change is one of 70°, or 0.5 dB
    assert np.median(steps) > 20


@pytest.mark.parametrize("seed", range(6))
def test_gaussian_layers_on_many_traces_keep_minimum_phase(seed):
    truth = reflectivity("gaussian", 6, 1000, seed).repeat(8, axis=0)
    result = debubble(signal.lfilter([1, -0.7], np.r_[1, np.zeros(27), -0.5], truth), DT)
    assert result.fell_back
    assert match(result.output, truth) > 12


def test_the_side_lobes_of_isolated_events_do_not_set_the_rotation():
    for seed in range(6):
        truth = reflectivity("hyperbolas", 48, 1000, seed, density=0.025)
        data = record(truth, airgun_signature(DT, phase=70), 0.02, seed + 100)
        assert match(debubble(data, DT).output, truth) > 16


def test_a_zero_phase_pulse_is_left_at_zero_phase():
    ricker = Waveform(np.roll(fft.irfft((HERTZ / 35) ** 2 * np.exp(-((HERTZ / 35) ** 2))), 50)[None, :101], 50)
    scores = []
    for seed in range(5):
        data, truth = shot(seed, ricker, 0.01)
        scores.append([match_any_slope(debubble(data, DT, fallback=safe).output, truth) for safe in (True, False)])
    spared, estimated = np.mean(scores, axis=0)
    assert spared > max(estimated + 1.5, 15)


@pytest.mark.parametrize(("corners", "inside"), [((0, 0.5, 6, 8), (1, 5)), ((62, 68, 95, 100), (72, 92))])
def test_a_band_of_steady_noise_is_not_raised(corners, inside):
    clean = filtered(
        shot(0, noise=0.001)[0] * np.exp(-np.arange(1000) / 200), np.interp(HERTZ, [8, 12, 55, 62], [0, 1, 1, 0])
    )
    noise = filtered(np.random.default_rng(1).standard_normal(clean.shape), np.interp(HERTZ, corners, [0, 1, 1, 0]))
    data = clean + noise * np.sqrt(0.03 * band_power(clean, 15, 50) / band_power(noise, *inside))
    before, after = (band_power(x, *inside) / band_power(x, 15, 50) for x in (data, debubble(data, DT).output))
    assert after < before


def test_statics_are_not_taken_for_noise():
    data = shot(0)[0]
    shifts = np.exp(-2j * np.pi * HERTZ * np.random.default_rng(1).uniform(-0.008, 0.008, (48, 1)))
    output = debubble(filtered(data, shifts), DT).output
    assert band_power(output, 60, 80) > 0.5 * band_power(output, 20, 40)


@pytest.mark.parametrize("blue", [-1, 1, 2])
def test_blue_is_the_slope_of_the_power_spectrum_and_the_wavelet_follows(blue):
    data = shot(1, noise=0.003)[0]
    white, result = debubble(data, DT), debubble(data, DT, blue=blue)
    low, high = (band_power(result.output, f - 1, f + 1) / band_power(white.output, f - 1, f + 1) for f in (20, 60))
    assert np.log(high / low) / np.log(3) == pytest.approx(blue, abs=0.05)
    assert decibels(data, record(result.output, result.wavelet)) > 15


def test_blue_restores_the_slope_of_a_well_log():
    scores = [[match(debubble(data, DT, blue=x).output, truth) for x in (0, 1)] for data, truth in map(shot, range(4))]
    assert np.diff(scores).min() > 1
    assert np.diff(scores).mean() > 2


def test_nothing_rings_ahead_of_the_lead():
    data = shot(2, noise=0)[0]
    output, first = debubble(data, DT, lead=0.1).output[0], np.argmax(np.abs(data[0]) > 0.02 * np.abs(data[0]).max())
    assert output[: first - 26].std() < 0.01 * output[first : first + 50].std()


@needs_field_data
def test_the_water_above_the_viking_seafloor_stays_silent():
    for data in np.load(SHARED / "field" / "viking_shots.npy")[::3]:
        near = debubble_shot(data, DT).output[100:]
        onsets = np.argmax(np.abs(data[100:]) > 0.1 * np.abs(data[100:]).max(axis=1, keepdims=True), axis=1)[:, None]
        above, below = (np.take_along_axis(near, onsets + np.arange(*span), 1) for span in ((-30, -5), (-5, 40)))
        assert np.sum(above**2) < 10**-2.8 * np.sum(below**2)
