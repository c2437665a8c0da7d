"""What a marine shot's deconvolution can know beyond the largest lobe: the seafloor's sign, and the silent water."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from helpers import decibels, match, pack, residual_phase, through
from seisentropy import InputError, Waveform, apply_filter, debubble, debubble_shot, record, reflectivity
from shots import DT, OFFSETS, SOURCE, TIMES, sea

PLACES = np.stack([0 * OFFSETS, 0 * OFFSETS, OFFSETS, 0 * OFFSETS], axis=1)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_seafloor_is_positive_whatever_the_recording(sign):
    data = sign * sea().exact.ghost_free
    result = debubble_shot(data, DT, polarity="seafloor", geometry=PLACES)
    near = result.output[:8]
    assert (near.max(axis=1) > -near.min(axis=1)).all()
    remade = np.convolve(result.output[0], result.wavelet.samples[0])[result.wavelet.origin :][: len(TIMES)]
    assert remade @ data[0] > 0


def test_the_program_finds_that_polarity_without_a_span_too():
    Path("g.rsf").write_bytes(pack(PLACES[:32]))
    for sign in (1, -1):
        near = through("sfmeshot polarity=seafloor geometry=g.rsf", sign * sea().exact.ghost_free[:32])[:8]
        assert (near.max(axis=1) > -near.min(axis=1)).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("fault", ["swell", "hum"])
def test_swell_and_hum_do_not_reverse_a_shot(fault, sign):
    data, rng = sign * sea().data, np.random.default_rng(0)
    noise = np.sin(2 * np.pi * 50 * TIMES + rng.uniform(0, 0.3, (len(data), 1)))
    if fault == "swell":
        noise = signal.sosfiltfilt(signal.butter(4, 7, fs=1 / DT, output="sos"), rng.standard_normal(data.shape))
    noise *= 5 * data[:, len(TIMES) // 2 :].std() / noise.std()
    result = debubble_shot(data + noise, DT, polarity="seafloor", geometry=PLACES)
    # Ghosts leave the near traces with two lobes, of which the first has the seafloor's sign.
    onsets = np.round(np.hypot(0.5, OFFSETS[:8, None] / 1500) / DT).astype(int)
    pulses = np.take_along_axis(apply_filter(data, result.filter)[:8], onsets + np.arange(-10, 10), axis=1)
    assert (pulses.argmax(axis=1) < pulses.argmin(axis=1)).all()
    assert not any("no clear sign" in note for note in result.notes)


def test_the_seafloors_polarity_needs_the_geometry():
    with pytest.raises(InputError, match="needs geometry="):
        debubble_shot(sea().data[:12], DT, polarity="seafloor")


def test_flatten_mends_a_signatures_slope_and_keeps_its_phase():
    truth = reflectivity("sparse", 24, 600)
    blurred = Waveform(np.convolve(SOURCE.samples[0], [0.22, 0.56, 0.22], "same")[None], SOURCE.origin)
    plain, flat = (debubble(record(truth, blurred, 0.002), DT, signature=SOURCE, flatten=x).output for x in (0, 1))
    assert match(flat, truth) > match(plain, truth) + 2
    assert residual_phase(flat, truth) < 2


@pytest.mark.parametrize("size", [0.15, 0.25, 0.35, 0.5])
def test_a_direct_wave_of_any_size_leaves_no_plumes_above_the_seafloor(size):
    series = 0.1 * reflectivity("sparse", 60, 500) * (np.arange(500) > 210)
    series[:, 200], series[:, 20] = 1, size * np.random.default_rng(0).uniform(0.7, 1.3, 60)
    output = debubble(record(series, SOURCE), DT, signature=SOURCE, fhi=60, precursors=False).output
    levels = output[:, 150:192].std(axis=1)
    assert levels.max() < 3 * np.median(levels) < 0.02 * np.abs(output).max()


def test_without_precursors_the_water_is_silent_and_a_saved_filter_keeps_it_so():
    data, seafloor = sea().exact.ghost_free[:32], np.hypot(0.5, OFFSETS[:32, None] / 1500)
    Path("source.rsf").write_bytes(pack(SOURCE.samples, o1=-SOURCE.origin * DT))
    command = "sfmeshot signature=source.rsf fhi=60"
    ringing, quiet = through(command, data), through(f"{command} precursors=n filter=f.rsf", data)
    water, below = seafloor - 0.02 > TIMES, seafloor + 0.02 < TIMES
    assert np.abs(quiet[water]).max() < 0.2 * np.abs(ringing[water]).max()
    assert match(quiet * below, ringing * below) > 60
    assert decibels(quiet, through("sfmeshot apply=f.rsf", data)) > 60
