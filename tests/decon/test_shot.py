from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, linalg, signal

from helpers import decibels, load, match, pack, shell, through, unpack
from seisentropy import airgun_signature, debubble, debubble_shot, record, reflectivity
from seisentropy.decon import essays
from seisentropy.decon.design import Design
from seisentropy.decon.essays import NormalEquations
from seisentropy.synthetic.recording import through_channels

DT, SOURCE = 0.004, airgun_signature(0.004, phase=60)
TIMES = 0.1 + DT * np.arange(1000)
TRUTH = reflectivity("sparse", 36, 1000) / TIMES
DATA = record(TRUTH, SOURCE, 0.003, 1)
PLAIN = debubble_shot(DATA, DT)


def score(output, rows=slice(None), truth=TRUTH):
    gained = [(x * TIMES)[rows, 200:] for x in (output, truth)]
    return match(*(x / x.std(axis=1, keepdims=True) for x in gained))


def test_decay_with_time_and_offset_survives():
    falling = np.geomspace(1, 0.01, 36)[:, None]
    output = debubble_shot(DATA * falling, DT).output
    assert match(output / falling, TRUTH) > 12
    assert match(output, TRUTH * falling) > 12


def test_bad_channels_are_named_and_do_not_steer_the_filter():
    data, rng = DATA.copy(), np.random.default_rng(2)
    data[3] = 0
    data[10, 600:604] += 1000 * rng.standard_normal(4)
    data[20] = 50 * rng.standard_normal(1000)
    data[30] += 20 * np.sin(2 * np.pi * 50 * TIMES)
    result = debubble_shot(data, DT)
    assert result.left_out == {3: "dead", 10: "noise burst", 20: "noisy", 30: "noisy"}
    good = np.setdiff1d(np.arange(36), list(result.left_out))
    assert decibels(PLAIN.output[good], result.output[good]) > 20
    assert not PLAIN.left_out


def test_bursts_on_every_channel_are_cut_out_of_the_design():
    data, rng = DATA.copy(), np.random.default_rng(3)
    data[np.arange(36), rng.integers(200, 950, 36)] += 500
    assert match(debubble_shot(data, DT).wavelet.samples, SOURCE.samples) > 13


@pytest.mark.parametrize("loudness", [1, 10])
def test_under_a_loud_direct_wave_with_another_wavelet_the_reflections_do_about_as_well_as_by_spiking(loudness):
    """Even the true source does badly here, since its inverse spreads the direct wave over the reflections."""
    arrivals = np.arange(1000) == 20 + 4 * np.arange(36)[:, None]
    data = DATA + loudness * np.abs(DATA).max() * signal.lfilter(np.hanning(9) * np.cos(np.arange(9)), 1, arrivals)
    rivals = [debubble_shot(data, DT, **options).output for options in ({"method": "spiking"}, {"signature": SOURCE})]
    assert score(debubble_shot(data, DT).output) > max(map(score, rivals)) - 1


def test_mutes_stay_and_do_not_steer_the_filter():
    live = np.arange(1000) > 60 + 8 * np.arange(36)[:, None]
    result = debubble_shot(DATA * live, DT)
    assert not result.output[~live].any()
    assert match(result.wavelet.samples, SOURCE.samples) > 17


def test_balancing_undoes_channel_colours_and_spares_even_channels():
    uneven = through_channels(DATA, 1.2, False, np.random.default_rng(0))
    assert score(debubble_shot(uneven, DT).output) > score(debubble_shot(uneven, DT, balance=False).output) + 3
    assert decibels(debubble_shot(DATA, DT, balance=False).output, PLAIN.output) > 30


def log_spectra(traces):
    return np.log(signal.welch(traces * TIMES, nperseg=32)[1][:, 2:11])


def darkening_with_offset():
    """A clean shot whose far traces have lost 17 dB of high frequencies."""
    shot = record(reflectivity("well", 60, 1000) / TIMES, SOURCE, 0.001, 1)
    return fft.irfft(fft.rfft(shot) * np.exp(-(np.linspace(0, 1, 60)[:, None] ** 2) * np.linspace(0, 3, 501)))


def test_a_smooth_change_with_offset_is_not_balanced():
    shot = darkening_with_offset()
    assert decibels(debubble_shot(shot, DT, balance=False).output, debubble_shot(shot, DT).output) > 40


def test_a_bend_of_the_wave_field_within_a_few_channels_is_not_balanced():
    shot = record(reflectivity("well", 1, 1000).repeat(60, axis=0) / TIMES, SOURCE, 0.001, 1)
    bend = 0.5 * np.exp(-(((np.arange(60) - 30) / 6) ** 2))
    shot = fft.irfft(fft.rfft(shot) * np.exp(-np.outer(bend, np.linspace(0, 2, 501))))
    assert decibels(debubble_shot(shot, DT, balance=False).output, debubble_shot(shot, DT).output) > 40


@pytest.mark.parametrize("faulty", [slice(20, 21), slice(20, 32)], ids=["channel", "section"])
def test_a_faulty_part_of_the_cable_is_balanced_and_leaves_no_stripe(faulty):
    shot = darkening_with_offset()
    shot[faulty] = fft.irfft(fft.rfft(shot[faulty]) * np.exp(-np.linspace(0, 2.5, 501)))
    slopes = [np.polyfit(np.linspace(0, 1, 9), log_spectra(x).T, 1)[0] for x in (shot, debubble_shot(shot, DT).output)]
    before, after = np.abs(np.diff(slopes)).max(axis=1)
    assert after < before / 3.5
    assert slopes[1][-1] - slopes[1][0] == pytest.approx(slopes[0][-1] - slopes[0][0], rel=0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"gain": False},
        {"regional": 2},
        {"tpow": 0.5},
        {"tilt": True},
        {"mean": "channel"},
        {"tau": 3},
        {"smooth": 0.02, "variable": "smooth"},
    ],
    ids=str,
)
def test_each_switch_has_an_effect_and_still_deconvolves(options):
    output = debubble_shot(DATA, DT, **options).output
    assert not np.array_equal(output, PLAIN.output)
    assert score(output) > 10


def test_the_left_side_does_not_decide_where_the_essays_iteration_ends():
    options = {"method": "essay", "length": 0.3, "variable": "square", "measure": "power", "exponent": 1.5}
    exact, toeplitz = (
        debubble_shot(DATA[:12], DT, matrix=matrix, **options).output for matrix in ("exact", "toeplitz")
    )
    assert match(exact, toeplitz) > 25
    assert score(exact, slice(12)) > score(DATA) + 3


def test_the_single_pass_takes_one_step_in_the_right_direction():
    result = debubble_shot(DATA, DT, method="single")
    assert result.iterations == 1
    assert score(result.output) > score(DATA) + 1


def test_the_exact_matrix_is_that_of_equation_4_10():
    rng = np.random.default_rng(0)
    y, gain, w, right = rng.standard_normal(90), *rng.uniform(0.3, 1, (2, 90)), rng.standard_normal(90)
    gained = gain[:, None] * linalg.convolution_matrix(y, 6)[:90]
    expected = np.linalg.solve(gained.T @ (gained * (w / w.max())[:, None]), gained.T @ right)
    found = NormalEquations(range(6), 0, exact=True).solve(
        Design(fft.rfft(y[None], 128), gain[None], w[None]), right[None]
    )
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_the_tilt_finds_the_decay_and_commutes_with_filtering():
    decaying = np.random.default_rng(0).standard_normal((30, 1000)) * np.exp(-0.003 * np.arange(1000))
    assert essays.decay_rate(decaying, decaying != 0, 200) == pytest.approx(0.003, rel=0.03)
    coefficients = fft.irfft(essays.untilted(fft.rfft([1, -0.5, 0.2], 64), 0.003))[:3]
    expected = signal.lfilter([1, -0.5, 0.2], 1, essays.tilted(decaying, 0.003))
    np.testing.assert_allclose(essays.tilted(signal.lfilter(coefficients, 1, decaying), 0.003), expected, atol=1e-9)


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_shannons_entropy_beats_least_squares(kind):
    truth = reflectivity(kind, 48, 1000)
    data = record(truth, SOURCE, 0.02, 1)
    assert (
        match(debubble(data, DT, measure="shannon").output, truth)
        > match(debubble(data, DT, method="spiking").output, truth) + 6
    )


@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 300), st.sampled_from(["log", "essay", "single"]))
def test_odd_little_shots_give_finite_results(seed, traces, samples, method):
    rng = np.random.default_rng(seed)
    data = rng.standard_cauchy((traces, samples)) * (
        rng.random((traces, samples)) < rng.choice([0.01, 0.5, 1], (traces, 1))
    )
    result = debubble_shot(data, DT, method=method, niter=5, scope=rng.choice(["gather", "line", "trace"]))
    assert np.isfinite(result.output).all()
    assert np.array_equal(result.output.any(axis=1), data.any(axis=1))


def test_one_filter_for_a_line_of_small_shots_beats_their_own():
    truth = reflectivity("dense", 120, 1000).reshape(60, 2, 1000) * np.linspace(1, 3, 60)[:, None, None]
    line = record(truth, SOURCE, 0.01, 1)
    alone = np.mean([match(debubble_shot(line[i], DT).output, truth[i]) for i in range(6)])
    piped = through("sfmeshot scope=line filter=f.rsf", line)
    assert match(piped.reshape(120, -1), truth.reshape(120, -1)) > max(14, alone + 2)
    assert load("f.rsf")[0].ndim == 1
    Path("line.rsf").write_bytes(pack(line))
    assert np.array_equal(unpack(shell("sfmeshot scope=line nproc=1 < line.rsf").stdout)[0], piped)
    assert decibels(piped, debubble_shot(line.astype(np.float32), DT, scope="line").output) > 60


def test_the_program_reports_channels_and_applies_its_filter_again():
    done = shell("sfmesynth bad=y uneven=1 decay=1 n2=24 n3=2 > raw.rsf; sfmeshot < raw.rsf filter=f.rsf > a.rsf")
    assert "gathers 1 to 2: channels left out of the design, counting from 1: 9 (dead), 17 (noise burst)" in done.stderr
    assert decibels(load("a.rsf")[0], unpack(shell("sfmeshot < raw.rsf apply=f.rsf").stdout)[0]) > 90
