"""A loud first arrival, a bias, a tail of noise and wow must leave no mark on the output."""

from pathlib import Path

import numpy as np
import pytest
from scipy import fft, ndimage, signal

from helpers import SHARED, decibels, match, needs_field_data, through
from radar import PERIOD, pulse, radar
from seisentropy import Waveform, airgun_signature, apply_filter, debubble, debubble_shot, record, reflectivity
from seisentropy.decon.echoes import without_echoes


def flat_share(section):
    """At each time below the direct wave, the power of the mean trace over that of the rest."""
    section = np.diff(section)  # without the wow
    flat, rest = (ndimage.uniform_filter1d(x, PERIOD) for x in (section.mean(axis=0) ** 2, section.var(axis=0)))
    return (flat / rest)[150:-50]


@pytest.mark.parametrize("function", [debubble, debubble_shot])
@pytest.mark.parametrize(("seed", "bias"), [(0, 0), (1, -0.5), (2, 40)])
def test_radar_gets_no_flat_reflector_and_a_wider_band(function, seed, bias):
    data = radar(seed) + bias
    output = function(data, 0.8, second=1e9).output
    assert flat_share(output).max() < 0.5
    before, after = (np.mean(abs(fft.rfft((x - x.mean(axis=0))[:, 100:350])) ** 2, axis=0) for x in (data, output))
    assert after.sum() ** 2 / (after**2).sum() > 1.25 * before.sum() ** 2 / (before**2).sum()


@needs_field_data
@pytest.mark.parametrize("function", [debubble, debubble_shot])
def test_recorded_radar_gets_no_copy_of_its_direct_wave(function):
    recorded = np.load(SHARED / "field" / "radar_50mhz.npy").astype(float)
    for data in (recorded, recorded[::2], recorded - ndimage.uniform_filter1d(recorded, 31)):
        # Smoothed, since the eye sees a copy through the white noise.
        output = ndimage.gaussian_filter1d(function(data, 0.8, second=1e9).output, 3)
        output = (output - ndimage.uniform_filter1d(output, 50))[:, 150:-100]
        flat, rest = (ndimage.uniform_filter1d(x, PERIOD) for x in (output.mean(axis=0) ** 2, output.var(axis=0)))
        assert (flat / rest).max() < 0.7


@pytest.mark.parametrize("seed", range(2))
def test_what_lies_far_below_the_band_is_not_raised(seed):
    data = radar(seed)
    dewowed = data - ndimage.uniform_filter1d(data, 31)
    gain = np.abs(fft.rfft(debubble(dewowed, 0.8, second=1e9).filter.samples[0], 100 * PERIOD))
    assert gain[:10].max() < 2 * gain[80:120].mean()


@pytest.mark.parametrize("function", [debubble, debubble_shot])
def test_the_gap_between_a_slow_drift_and_the_band_is_not_taken_for_a_notch(function):
    rng, sweep = np.random.default_rng(0), signal.butter(8, [14, 60], "band", fs=250, output="sos")
    data = signal.sosfiltfilt(sweep, reflectivity("well", 48, 1500, rng))
    data += 0.1 * data.std() * np.cos(np.linspace(0, 4, 1500) + rng.uniform(0, 6, (48, 1)))
    gain = np.abs(fft.rfft(function(data, 0.004).filter.samples[0], 2500))  # every 0.1 Hz
    assert gain[30:60].max() < 2 * gain[200:500].mean()


def test_a_bias_changes_the_output_only_by_a_constant():
    data = record(reflectivity("sparse", 16, 800), airgun_signature(0.004), 0.02)
    plain, biased = (debubble(data + bias * data.std(), 0.004).output for bias in (0, 3))
    assert decibels(plain, biased - biased.mean(axis=1, keepdims=True)) > 17


def test_saved_filters_give_the_same_on_biased_data():
    data = radar(0).astype(np.float32) + 2
    assert decibels(through("sfmedebubble filter=f.rsf", data), through("sfmedebubble apply=f.rsf", data)) > 80
    plain = debubble(data, 0.004, predict=False)
    assert decibels(plain.output, apply_filter(data, plain.filter, predict=False)) > 80


def test_lengths_that_the_user_gives_are_kept():
    data = record(reflectivity("sparse", 16, 800), airgun_signature(0.004, phase=60), 0.02)
    assert debubble(data, 0.004, method="essay", length=0.1, lead=0.3).filter.samples.all()


@pytest.mark.parametrize("lag", [-100, 400])
def test_a_planted_echo_or_precursor_is_designed_out_of_the_filter(lag):
    data = np.pad(radar(0, direct=3000, wow=0), ((0, 0), (200, 0)))[:24]
    data += 0.03 * np.random.default_rng(0).standard_normal(data.shape)
    lags, spike = range(-450, 451), np.eye(901)[450]
    mended = without_echoes(spike + 0.01 * np.roll(spike, lag), lags, data.astype(np.float32))
    leak = apply_filter(data, Waveform(mended[None], 450))[:, 200 + lag : 260 + lag]
    assert np.abs(leak.mean(axis=0)).max() < 0.05 * 0.01 * np.abs(data).max()
    assert mended[450] == pytest.approx(1, abs=0.05)


def test_a_filter_that_cancels_a_bubble_is_left_as_it_is():
    operator = np.r_[1, np.zeros(99), 0.3]
    data = signal.lfilter(1, operator, radar(0)[:24]).astype(np.float32)
    assert decibels(operator, without_echoes(operator, range(101), data)) > 30


@pytest.mark.parametrize("scope", ["gather", "line"])
def test_a_very_loud_direct_wave_leaves_no_echo_far_above_the_noise_and_the_output_is_a_plain_convolution(scope):
    data = radar(1, direct=3000, wow=0)
    result = debubble(data, 1.0, length=450, scope=scope)
    flat, rest = result.output[:, 100:].mean(axis=0), result.output[:, 100:].std(axis=0)
    assert np.abs(flat / rest).max() < 5  # the direct wave is 20,000 times the noise
    assert decibels(result.output, apply_filter(data, result.filter)) > 60


def test_a_filter_that_was_saved_with_its_echoes_removed_is_applied_as_a_convolution():
    data = radar(1, direct=3000, wow=0).astype(np.float32)
    clean = through("sfmedebubble length=1.8 filter=f.rsf", data)
    Path("old.rsf").write_text(Path("f.rsf").read_text() + '\n\techoes="removed"\n')
    assert decibels(clean, through("sfmedebubble apply=old.rsf", data)) > 80


@pytest.mark.parametrize("seed", range(4))
def test_spiking_deconvolution_keeps_the_first_break_and_its_polarity(seed):
    truth = reflectivity("sparse", 16, 900, seed) * (np.arange(900) >= 200)
    wavelet = np.convolve(pulse(9, 12)[1:], [1, -0.9])  # minimum phase, and its second lobe is the largest
    output = debubble(signal.lfilter(wavelet, 1, truth) + 1e-9, 0.004, method="spiking", white=1e-6).output
    assert np.abs(output[:, :200]).max() < 1e-3 * np.abs(output).max()
    assert np.sum(output * truth) > 0.9 * np.linalg.norm(output) * np.linalg.norm(truth)
    assert match(output, truth) > 8


@pytest.mark.parametrize("scope", ["gather", "line"])
def test_no_precursor_of_a_very_loud_direct_wave_is_as_large_as_the_reflections(scope):
    early = 1e-3 * np.random.default_rng(0).standard_normal((80, 200))
    output = debubble(np.hstack([early, radar(1, direct=3000, wow=0)]), 1.0, length=450, scope=scope).output
    assert np.abs(output[:, :170]).max() < 0.3 * np.abs(output[:, 350:]).max()
