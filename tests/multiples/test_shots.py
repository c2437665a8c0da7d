"""Multiple removal by plane waves."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from helpers import SHARED, decibels, load, match, needs_field_data, pack, refusal, shell, through, unpack
from seisentropy import MarineShot, Waveform, focus, record, reflectivity, remove_multiples
from seisentropy.marine.seafloor import Seafloor
from seisentropy.marine.shot import compare_channels
from seisentropy.multiples.matching import Patches, Recording, match_locally
from seisentropy.multiples.prediction import ShotPrediction
from shots import DT, OFFSETS, SAMPLES, SOURCE, TIMES, demultipled, sea, sea_of
from wedge import wedge_shot

HEADER = {"label2": "Offset", "unit2": "m", "o2": 100, "d2": 12.5}


def wedge(planes):
    recorded, primaries = wedge_shot(planes, OFFSETS, SAMPLES, SOURCE)
    return sea_of(MarineShot(recorded, primaries, primaries, primaries), planes[0][0] / 750)


def primaries_of(data, offsets=OFFSETS, dt=DT, **options):
    result = remove_multiples(data, dt, offset=offsets, **options)
    assert not result.notes
    return result.output


@pytest.mark.parametrize(("seafloor_time", "least"), [(0.2, 12), (0.5, 20)])
def test_the_multiples_go_and_nothing_above_them_changes(seafloor_time, least):
    output = demultipled(seafloor_time).output
    assert not demultipled(seafloor_time).notes
    assert sea(seafloor_time).reduction(output) > least
    # Far out, multiples that have run through the beds overtake the seafloor's.
    above, shot = np.hypot(2 * seafloor_time, OFFSETS[:, None] / 1500) - 0.1 > TIMES, sea(seafloor_time)
    steep = above & (OFFSETS[:, None] < 3000 * seafloor_time)
    assert np.array_equal(output[steep], shot.data[steep])
    assert decibels(shot.primaries[above], output[above]) > 55


@pytest.mark.parametrize("muted", [False, True])
def test_the_wavelet_is_the_source_with_its_slope_polarity_time_and_size(muted):
    below = np.hypot(0.45, OFFSETS[:, None] / 1500) < TIMES
    wavelet = remove_multiples(-sea().data * (below | (not muted)), DT, offset=OFFSETS, gun=6.3).wavelet
    assert wavelet.origin == SOURCE.origin
    band = signal.butter(4, [8, 70], "band", fs=1 / DT, output="sos")
    assert decibels(*(signal.sosfiltfilt(band, x) for x in (-SOURCE.samples, wavelet.samples))) > (6 if muted else 17)


@pytest.mark.parametrize("power", [1, 2])
def test_a_gain_that_was_applied_is_named_and_allowed_for(power):
    shot, gain = sea(0.2), TIMES**power + 1e-6
    result = remove_multiples(shot.data * gain, DT, offset=OFFSETS)
    assert [each.values["power"] for each in result.findings if each.code == "gain_applied"] == [power]
    assert shot.reduction(result.output / gain) > shot.reduction(demultipled(0.2).output) - 1.5


def test_a_late_gun_keeps_its_seafloor_when_the_multiples_are_predicted_again_from_the_primaries():
    distances, traces = OFFSETS / 6, sea().data.astype("f4")
    picks, whitener = (Seafloor(123.0 + late) for late in (0, 13)), Waveform(np.ones((1, 1)), 0)
    predictions = [ShotPrediction(traces, distances, distances, each, whitener, (1.0, 1.7)) for each in picks]
    predictions[1].upcoming = predictions[0].upcoming
    on_time, late = (each.from_primaries(sea().exact.reflectivity)[0][:30, :400] for each in predictions)
    assert decibels(on_time, late) > 20


@needs_field_data
def test_sound_field_channels_keep_about_their_gain():
    for shot in np.load(SHARED / "field" / "viking_shots.npy")[:, ::-1]:
        gains, _ = compare_channels(shot / np.abs(shot).max(), (262 + 25 * np.arange(120)) / 6)
        assert 0.5 < gains.min() < gains.max() < 2


def test_a_channel_that_is_nearly_dead_is_not_given_the_multiples_of_a_live_one():
    data = sea().data.copy()
    data[30] = 1e-3 * data[30, 300:].std() * np.random.default_rng(0).standard_normal(SAMPLES)
    assert remove_multiples(data, DT, offset=OFFSETS).output[30].std() < 2 * data[30].std()


def test_the_order_sign_and_unit_of_the_offsets_and_the_scale_change_nothing():
    data, plain = sea().data, demultipled(0.5).output
    assert decibels(plain, primaries_of(data[::-1] * -1e-12, -OFFSETS[::-1])[::-1] / -1e-12) > 70
    assert decibels(plain, primaries_of(data, OFFSETS / 0.3048, velocity=1500 / 0.3048)) > 70
    assert decibels(plain, primaries_of(data, OFFSETS / 1e3, 4, second=1e3, metre=1e-3)) > 70
    for across in (3, 96):
        split = primaries_of(np.r_[data[:across][::-1], data], np.r_[-OFFSETS[:across][::-1], OFFSETS])
        assert decibels(np.r_[plain[:across][::-1], plain], split) > 45


def test_coarse_uneven_dead_and_bad_channels():
    rows = np.delete(np.arange(0, 96, 2), [0, 9, 10, 30])
    data = sea().data[rows].copy()
    data[6], data[20, 300:303] = 0, 30 * np.abs(data).max()
    result, good = remove_multiples(data, DT, offset=OFFSETS[rows]), np.delete(np.arange(len(rows)), [6, 20])
    output = result.output
    assert [finding.code for finding in result.findings if finding.is_warning] == ["not_repaired"]
    assert not output[6].any()
    assert sea().reduction(output[good], rows[good]) > 13


def test_finer_sampling_a_late_start_and_a_late_gun():
    data = sea().data
    assert sea().reduction(primaries_of(signal.resample_poly(data, 2, 1, axis=1), dt=DT / 2)[:, ::2]) > 19
    assert sea().reduction(np.c_[data[:, :60], primaries_of(data[:, 60:], t0=60 * DT)]) > 15
    assert sea().reduction(primaries_of(np.pad(data, ((0, 0), (15, 0))))[:, 15:]) > 17


@pytest.mark.parametrize(("degrees", "least"), [(1, 10), (2, 9), (-2, 8)])
def test_a_dipping_seafloor_over_flat_beds(degrees, least):
    shot = wedge([(300, degrees, 0.35), (520, 0, 0.06), (790, 0, -0.08), (1010, 0, 0.05), (1380, 0, 0.09)])
    assert shot.reduction(primaries_of(shot.data)) > least


@pytest.mark.parametrize(("degrees", "seed"), [(1, 0), (-2, 2)])
def test_a_true_dip_is_kept_though_flat_layers_fit_the_first_multiples_as_well(degrees, seed):
    rng = np.random.default_rng(seed)
    beds = [(z, 0, rng.choice([-1, 1]) * rng.uniform(0.03, 0.1)) for z in rng.uniform(500, 2000, 8)]
    shot = wedge([(300, degrees, 0.35), *beds])
    assert shot.reduction(primaries_of(shot.data)) > 8


@pytest.mark.parametrize("degrees", [0, 1])
def test_a_primary_that_crosses_the_first_multiple_is_spared(degrees):
    beds = [(300, degrees, 0.3), (450, 0, 0.06), (1010, 0, -0.06)]
    both, without = wedge([*beds, (650, -8, 0.1)]), wedge(beds)
    crossing = (both.exact.primaries - without.exact.primaries) * (both.gain > 0)
    overlap = np.abs(crossing * (without.exact.recorded - without.exact.primaries)).sum(axis=1)
    rows = overlap > 0.3 * overlap.max()
    kept = primaries_of(both.data) - without.primaries
    assert np.sum((kept * crossing)[rows]) / np.sum(crossing[rows] ** 2) == pytest.approx(1, abs=0.15)


def test_a_raw_section_at_a_known_offset():
    beds = [(700, 0.5, 0.08), (930, -0.7, -0.07), (1290, 0, 0.09)]
    shots = [
        wedge_shot(
            [(z + 50 * i * np.tan(np.radians(a)), a, c) for z, a, c in [(300, 0.5, 0.35), *beds]],
            np.array([200.0]),
            SAMPLES,
            SOURCE,
        )
        for i in range(16)
    ]
    data, truth = np.array(shots)[:, :, 0].transpose(1, 0, 2)
    output = through("sfmenoah offset=200", data)
    assert decibels((data - truth) * TIMES, (data - output) * TIMES) > 6
    assert np.array_equal(through("sfmenoah", data, n3=1, o3=-200, label3="Offset"), output)


def test_a_burst_of_noise_in_the_water_is_not_taken_for_the_seafloor_of_a_section():
    data = wedge_shot([(300, 0, 0.35)], np.array([200.0]), 300, SOURCE)[0].repeat(9, axis=0)
    data[4, 70] = data[4, 90:].max()
    picks = remove_multiples(data, DT, offset=200).seafloor
    assert picks == pytest.approx(np.hypot(600, 200) / 1500, abs=0.02)


@pytest.mark.parametrize(("depth", "offset"), [(200, 150.0), (300, 120.0), (400, 200.0)])
def test_the_bubbles_of_the_direct_wave_are_not_taken_for_a_weak_seafloor(depth, offset):
    data = wedge_shot([(depth, 0, 0.15)], np.array([offset]), 200, SOURCE)[0]
    picks = remove_multiples(data, DT, offset=offset).seafloor
    assert picks == pytest.approx(np.hypot(2 * depth, offset) / 1500, abs=0.02)


def land():
    first_break = np.arange(SAMPLES) == (OFFSETS[:, None] / 10).astype(int)
    return record(
        reflectivity("sparse", 96, SAMPLES) * (OFFSETS[:, None] / 2500 < TIMES) + 9 * first_break, SOURCE, 0.02
    )


@pytest.mark.parametrize(
    ("data", "offsets", "message"),
    [
        (lambda: sea().data, None, "offsets are not known"),
        (lambda: sea().data, OFFSETS / 0.3048, "the offsets"),
        (land, OFFSETS, "as on land"),
        (lambda: sea().data[:, :255], OFFSETS, "record ends before"),
        (lambda: sea().primaries, OFFSETS, "gone already"),
        (lambda: sea().data[:5], OFFSETS[:5], "8 live channels"),
    ],
)
def test_what_cannot_be_done_is_said_and_the_data_comes_back(data, offsets, message):
    result = remove_multiples(data(), DT, offset=offsets)
    assert np.array_equal(result.output, data())
    assert message in result.notes[0]
    assert not result.wavelet.samples.any()
    assert np.isnan(result.entropy).all()


def test_the_entropies_are_those_of_the_input_and_the_output_and_there_is_none_for_layers():
    result = remove_multiples(sea().data, DT, offset=OFFSETS, compare=True)
    changed = np.maximum.accumulate(result.multiples != 0, axis=1)
    powers = [(x * TIMES)[changed] ** 2 for x in (sea().data, result.output)]
    expected = [np.mean(np.log((p / p.mean() + 1e-3) / (1 + 1e-3))) / 2 for p in powers]
    assert result.entropy[:2] == pytest.approx(expected, abs=1e-3)
    assert np.isnan(result.entropy[2])


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(1, 250), st.sampled_from([0, 0.3, 12.5, -40]))
def test_nothing_blows_up(seed, traces, samples, spacing):
    rng = np.random.default_rng(seed)
    offsets = rng.uniform(-100, 200) + spacing * np.arange(traces)
    data = rng.standard_cauchy((traces, samples)) * (rng.random((traces, samples)) < rng.choice([0.05, 1]))
    data *= np.arange(samples) > np.hypot(samples / 5, offsets[:, None] / 6)
    seafloor_time = DT * samples / 5 if samples > 40 else None
    for output in (
        remove_multiples(data, DT, seafloor_time, offsets, domain="plane", niter=3).output,
        focus(data, DT, "ghost", offsets, cable=9).output,
    ):
        assert np.abs(output).max() <= 10 * np.abs(data).max()


def test_the_program_on_a_line_with_a_dead_shot():
    line, outputs = [0 * sea().data, sea().data], "wavelet=w.rsf multiples=m.rsf filter=f.rsf seafloor_picks=s.rsf"
    feet = HEADER | {"unit2": "ft", "o2": 100 / 0.3048, "d2": 12.5 / 0.3048}
    done = shell(f"sfmenoah {outputs} entropy=e.rsf reflectivity=c.rsf verb=y", pack(line, **feet))
    primaries, wavelets = unpack(done.stdout)[0], load("w.rsf")[0]
    assert sea().reduction(primaries[1]) > 20
    assert decibels(np.array(line), primaries + load("m.rsf")[0]) > 120
    assert "gather 1: no multiples showed its source" in done.stderr
    assert np.array_equal(*wavelets)
    assert match(np.convolve(wavelets[1], load("f.rsf")[0][1]), np.eye(400)[75], (0.1, 0.14, 0.24, 0.3)) > 12
    assert load("s.rsf")[0][1] == pytest.approx(np.hypot(0.5, OFFSETS / 1500), abs=0.025)
    dead, (before, after, layered) = load("e.rsf")[0]
    assert after < before < 0
    assert [*dead, layered] == [0, 0, 0, 0]
    assert "under the Noah model" in done.stderr
    assert "layered" not in done.stderr
    assert sea().reduction(through("sfmenoah seafloor_time=s.rsf nproc=1", line, **feet)[1]) > 20


def test_offsets_from_a_file_and_the_choice_of_domain():
    order = np.random.default_rng(0).permutation(96)
    Path("x.rsf").write_bytes(pack(OFFSETS[order]))
    assert sea().reduction(through("sfmenoah offset=x.rsf", sea().data[order]), order) > 20
    assert sea().reduction(through("sfmenoah domain=plane", sea().data, **HEADER | {"label2": "Distance"})) > 20
    assert "offsets are not known" in shell("sfmenoah domain=plane", pack(sea().data)).stderr
    assert "model= had no effect" in shell("sfmenoah model=layered", pack(sea().data, **HEADER)).stderr
    assert "from 1200 to 1800" in refusal("sfmenoah velocity=1.5", pack(sea().data, **HEADER))
    assert "one for each trace" in refusal("sfmenoah offset=x.rsf", pack(sea().data[:9]))


@pytest.mark.parametrize("size", ["n2=1", "n2=6", "n2=10 seafloor_time=0.8", "n2=48 dip=0.004"])
def test_a_zero_offset_section_stays_one_though_its_axis_says_offset(size):
    data, keys = unpack(shell(f"sfmesynth what=marine n1=600 noise=0.002 {size}").stdout)
    assert keys["label2"] == "Offset"
    by_hand = remove_multiples(data, DT, domain="trace").output
    assert not np.array_equal(by_hand, data)
    assert np.array_equal(through("sfmenoah", data, **{key: keys[key] for key in HEADER}), by_hand)


@needs_field_data
def test_the_first_multiple_of_the_viking_shots_and_of_their_near_traces():
    shots, offsets = np.load(SHARED / "field" / "viking_shots.npy"), -3237 + 25 * np.arange(120)
    late = TIMES - np.hypot(0.95, offsets[:, None] / 1480)
    first = (late > 0) & (late < 0.35) & (offsets[:, None] > -900)
    assert np.sum(primaries_of(shots[1], offsets)[first] ** 2) < 0.22 * np.sum(shots[1][first] ** 2)
    near = shots[:, -1]
    assert np.sum(primaries_of(near, 262)[:, first[-1]] ** 2) < 0.3 * np.sum(near[:, first[-1]] ** 2)
    assert "or offset=" in remove_multiples(near, DT).notes[0]


def test_matching_cannot_take_a_primary_that_lies_along_a_multiple_in_one_patch():
    distances, rng = 20 + 2.0 * np.arange(40), np.random.default_rng(0)
    predicted = signal.lfilter([1, 1, -1, -1], 1, rng.standard_normal((40, 480))).astype("f4")
    primary = np.zeros_like(predicted)
    primary[:, 243:261] = 0.5 * predicted[:, 243:261]
    recorded = 0.6 * predicted + primary + 0.2 * predicted.std() * rng.standard_normal(predicted.shape, "f4")
    recording = Recording(recorded, recorded != 0, np.zeros(40), Patches(distances, np.zeros(40), 480))
    left = recorded - match_locally(recording, [predicted], predicted).apply([predicted])
    assert np.vdot(left, primary) / np.vdot(primary, primary) > 0.93
    assert (left - primary).std() < 0.25 * predicted.std()
