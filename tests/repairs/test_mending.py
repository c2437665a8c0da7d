"""Each fault is added to a known record, and must come out again."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import seisentropy as se
from helpers import SHARED, decibels, needs_field_data
from seisentropy.synthetic.faults import Faults
from shots import DT, OFFSETS, TIMES, sea

STACK = se.record(se.reflectivity("layers", 60, 800, seed=2), se.airgun_signature(DT), 0.02)
SPARSE = se.record(se.reflectivity("sparse", 24, 800, seed=3), se.airgun_signature(DT), 0.02)


def shot():
    return sea().data


def score(output, truth=None):
    """In dB. On the shot, it is over the reflections, under a gain."""
    truth, gain = (shot(), sea().gain) if truth is None else (truth, 1)
    return decibels(truth * gain, output * gain)


def mended(data, *faults, dt=DT, **options):
    result = se.repair(data, dt, **options)
    assert set(result.faults) == set(faults)
    assert [finding.code for finding in result.findings if finding.severity == "note"] == list(result.faults)
    return result


def channels_of(result, fault):
    return next(finding.values["channels"] for finding in result.findings if finding.code == fault)


@pytest.mark.parametrize("size", [1, 1e3, 1e12, 1e32])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_spikes_of_any_size_are_replaced_and_no_other_sample_changes(size, dtype):
    data = shot().astype(dtype)
    places = [0, 17, 18, 60, 95], [300, 420, 421, 0, 599]
    data[places] = size * np.abs(data).max() * np.array([1, -1, 2, 1, -3])
    result = mended(data, "spikes")
    assert np.array_equal(np.nonzero(result.output != data), places)
    assert score(result.output) > 45
    assert result.faults["spikes"].sum() == 5


@pytest.mark.parametrize("truth", [STACK, SPARSE, SPARSE[:1], SPARSE[:3]], ids=["stack", "unrelated", "one", "three"])
def test_a_wild_spike_is_found_without_the_help_of_neighbours(truth):
    data = truth.copy()
    data[0, 500] = 1e4
    assert score(mended(data, "spikes").output, truth) > 25


def test_garbage_is_removed_even_from_all_channels_at_once():
    data = shot().astype("f4")
    data[:, 400] = 1e30
    assert score(mended(data, "spikes").output) > 30


@pytest.mark.parametrize(("samples", "size"), [(4, 1), (40, 1), (40, 1e20), (200, 0.05), (200, 1e6), (600, 1e30)])
def test_a_burst_leaves_less_error_than_the_signal_that_it_covered(samples, size):
    data, rng = shot().copy(), np.random.default_rng(0)
    window = slice(max(0, 450 - samples), max(450, samples))
    data[40, window] += size * np.abs(data).max() * rng.standard_normal(samples)
    result = se.repair(data, DT)
    assert np.array_equal(np.flatnonzero(result.removed.any(axis=1)), [40])
    assert np.sum((result.output - shot())[40] ** 2) < 1.3 * np.sum(shot()[40, window] ** 2)


@pytest.mark.parametrize("mains", [16.7, 25, 49.9, 60, 100.3])
@pytest.mark.parametrize("size", [1, 30])
def test_hum_goes_at_any_frequency_with_its_harmonic_and_its_drift(mains, size):
    result = mended(Faults(DT, hum=size, mains=mains).added_to(shot()), "hum")
    assert score(result.output) > (20 if mains < 30 else 33)  # the bubble rings on at the low frequencies
    assert round(mains) in result.findings[-1].values["tones"]


def test_hum_goes_with_many_harmonics_and_a_strong_drift():
    truth, times = signal.resample_poly(shot(), 4, 1, axis=1), np.arange(2400) * 0.001
    phase, rng = 2 * np.pi * times * (60 + 0.05 * times), np.random.default_rng(0)
    hum = sum(np.sin(n * phase + rng.uniform(0, 7, (96, 1))) / n for n in (1, 2, 3, 5, 7))
    result = mended(truth + 3 * truth[:, 1200:].std() * hum, "hum", dt=0.001)
    assert score(result.output[:, ::4]) > 28
    assert np.allclose(result.findings[-1].values["tones"], [60, 120, 180, 301, 421], atol=1)


def test_hum_on_one_channel_changes_only_that_channel_and_not_its_mute():
    data = shot().copy()
    data[30] += data[:, 300:].std() * np.sin(2 * np.pi * 50 * TIMES)
    data[:, :100] = 0
    result = mended(data, "hum")
    assert channels_of(result, "hum") == [30]
    assert not result.output[:, :100].any()
    assert score(result.output[30], np.pad(shot()[30, 100:], (100, 0))) > 25


@pytest.mark.parametrize(("soft", "share", "least"), [(False, 0.6, 10), (False, 0.3, 6), (True, 0.7, 8)])
def test_clipped_samples_are_restored_and_never_lowered(soft, share, least):
    data = Faults(DT, clip=share, soft=soft).added_to(shot())
    output = mended(data, "clipping").output
    assert score(output) > score(data) + least
    assert (np.abs(output) >= np.abs(data) * (1 - 1e-6)).all()


def test_a_direct_wave_that_is_clipped_for_many_samples_is_restored_in_integers_with_unequal_limits():
    fine = signal.resample_poly(sea().exact.recorded, 4, 1, axis=1)
    truth = np.round(fine / np.abs(fine).max() * 4 * 2**15)
    data = truth.clip(-(2**15), 2**15 - 1)
    assert np.count_nonzero(data[0] != truth[0]) > 15
    result = mended(data, "clipping", dt=0.001)
    assert np.array_equal(result.faults["clipping"] > 0, (data != truth).any(axis=1))
    assert score(result.output, truth) > score(data, truth) + 15


@pytest.mark.parametrize(
    "wrong", [{0: -1}, {95: -1}, {20: -1, 21: -1}, dict.fromkeys(range(40, 48), -1), {9: 0.1, 50: 4, 70: -0.3}]
)
def test_the_wiring_is_put_right(wrong):
    gains = np.ones(96)
    gains[list(wrong)] = list(wrong.values())
    result = se.repair(shot() * gains[:, None], DT)
    assert np.flatnonzero(result.removed.any(axis=1)).tolist() == list(wrong)
    assert np.allclose(np.sum(result.output * shot(), axis=1) / np.sum(shot() ** 2, axis=1), 1, atol=0.1)


def test_a_reversed_channel_is_found_beside_a_dead_one_which_stays_dead():
    data = shot().copy()
    data[30], data[31] = 0, -data[31]
    result = mended(data, "reversed")
    assert channels_of(result, "reversed") == [31]
    assert not result.output[30].any()


def test_the_line_shows_a_reversed_channel_that_no_single_noisy_gather_can():
    line = STACK[:24, :400] + 1.5 * STACK.std() * np.random.default_rng(0).standard_normal((40, 24, 400))
    line[:, 9] *= -1
    mended(line[0])
    assert np.array_equal(mended(line, "reversed").faults["reversed"], np.tile(np.arange(24) == 9, (40, 1)))


def test_a_bad_geophone_is_followed_as_the_spread_rolls_along():
    line, places = np.array([shot()] * 8), (np.arange(8), 50 - 2 * np.arange(8))
    line[places] *= -1
    assert np.array_equal(np.nonzero(mended(line, "reversed").faults["reversed"]), places)


@pytest.mark.parametrize("size", [3, 10, 100])
def test_swell_is_separated_from_the_signal_in_its_band(size):
    data = Faults(DT, swell=size).added_to(shot())
    output = mended(data, "swell").output
    low_cut = signal.sosfiltfilt(signal.butter(4, 8, "high", fs=1 / DT, output="sos"), data)
    assert score(output) > max(score(low_cut) + 4, score(data) + 15)


def test_a_channel_of_loud_noise_is_predicted_from_its_neighbours():
    data = shot().copy()
    data[50] += 10 * data[50, 300:].std() * np.random.default_rng(0).standard_normal(600)
    result = mended(data, "noise")
    assert channels_of(result, "noise") == [50]
    assert score(result.output) > score(data) + 20


def test_a_bias_is_removed_from_the_channels_that_have_one():
    data = shot().copy()
    data[10:20] += data[:, 300:].std() * np.arange(1, 11)[:, None]
    result = mended(data, "bias")
    assert channels_of(result, "bias") == list(range(10, 20))
    assert score(result.output) > 35


def test_the_wow_of_radar_goes_and_the_direct_wave_is_not_spread():
    times, rng = np.arange(800), np.random.default_rng(0)
    pulse = -np.diff(signal.windows.gaussian(43, 4), 2)
    series = se.reflectivity("layers", 40, 800) * np.exp(-times / 150) * (times > 100) + 30 * (times == 60)
    truth = signal.convolve(series, pulse[None], "same") + 1e-4 * rng.standard_normal(series.shape)
    data = truth + 0.3 + 0.05 * (times > 60) * np.exp(-times / 120) * (1 - np.exp(-(times - 60).clip(0) / 20))
    result = se.repair(data, 0.4, second=1e9)
    assert "wow" in result.faults
    gain = np.exp(times.clip(0, 500) / 150) * (times > 100)
    assert score(result.output * gain, truth * gain) > 15
    assert np.abs(result.output[:, :35]).max() < 0.01


def test_dead_channels_are_filled_only_when_asked_and_only_between_live_ones():
    data = shot().copy()
    data[[0, 30, 60, 61]] = 0
    assert np.array_equal(mended(data).output, data)
    result = mended(data, "filled", fill=True)
    assert channels_of(result, "filled") == [30, 60, 61]
    assert score(result.output[[30, 60, 61]], shot()[[30, 60, 61]]) > 15


def test_an_auxiliary_trace_is_left_alone():
    data, geometry = shot().copy(), replace(se.Geometry.of_offsets(OFFSETS), is_seismic=np.arange(96) < 95)
    data[95] = np.sin(2 * np.pi * 50 * TIMES)
    assert np.array_equal(mended(data, geometry=geometry).output, data)
    assert se.repair(data, DT).removed[95].any()


ALL = Faults(DT, swell=10, hum=2, wiring=4, clip=0.6, spikes=3, bias=1)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_all_the_faults_together_go_at_any_scale(scale):
    data = ALL.added_to(shot())
    result = mended((data * scale).astype("f4"), "spikes", "clipping", "bias", "hum", "reversed", "gain", "swell")
    assert score(result.output / scale) > 15
    assert score(result.output / scale, se.repair(data, DT).output) > 40


def test_clipping_does_not_bias_the_gain_of_a_channel():
    assert score(se.repair(Faults(DT, clip=0.6, wiring=4).added_to(shot()), DT).output) > 35


def test_swell_that_saturates_its_channels_is_replaced_by_what_the_neighbours_predict():
    truth, rows, rng = shot() * TIMES**2, [20, 21, 40], np.random.default_rng(0)
    data, limit = truth.copy(), np.abs(truth).max()
    swell = signal.sosfilt(signal.butter(4, 6, fs=1 / DT, output="sos"), rng.standard_normal((3, 600)))
    data[rows] = (data[rows] + 1.5 * limit * swell / swell.std()).clip(-limit, limit)
    assert score(se.repair(data, DT).output[rows], truth[rows]) > 15


@needs_field_data
def test_a_channel_with_swell_is_not_taken_for_a_loud_one_where_half_the_record_is_silent():
    viking = np.load(SHARED / "field" / "viking_shots.npy")[0]
    assert "gain" not in se.repair(Faults(DT, seed=12, swell=10).added_to(viking), DT).faults


def test_a_spike_beside_a_flat_top_is_found():
    data = Faults(DT, clip=0.6).added_to(shot())
    place = 5, data[5].argmin() + 4
    data[place] = 100 * data.max()
    assert abs(mended(data, "spikes", "clipping").output[place]) < np.abs(shot()).max()
