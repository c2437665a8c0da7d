"""Data without faults comes back bit for bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import seisentropy as se
from benchmarks.field_shots import FIELD_SHOTS
from helpers import SHARED, needs_field_data, shell, unpack
from shots import DT, OFFSETS, sea

KINDS = "sparse", "dense", "gaussian", "hyperbolas", "layers", "well"
FAMILIES = [
    *(f"kind={kind} n3=2 {more}" for kind in KINDS for more in ("", "noise=0 density=0.005", "what=reflectivity")),
    "kind=sparse direct=10 decay=2",
    "kind=dense noise=1 d1=0.001 n3=6",
    "kind=well n2=1 n3=4",
    "kind=sparse density=0.0004",
    "kind=hyperbolas uneven=1 seed=2",
    "what=signature",
    "what=marine seafloor_time=0.1 seafloor_coefficient=0.9 noise=0",
    "what=land n3=4 coupling=1.5 seed=2",
    "what=land n3=4 coupling=1 seed=6",
    "what=land n3=4 coupling=1.5 seed=8",
    "what=land n3=4 coupling=2 seed=7 noise=0.3 roll=10",
    "kind=layers n3=3 uneven=0.5 seed=5",
    "kind=layers n3=3 uneven=1.5 seed=2",
    "what=shot n1=500 n2=48 d2=12.5 uneven=1.5 seed=2",
    "what=land n3=4 d2=100",
    "what=shot n1=750 n2=48 d2=12.5 seafloor_time=0.04 seafloor_coefficient=0.8 noise=0",
    "what=marine noise=0",
    "what=land n3=8",
    "what=land n3=4 roll=30 d1=0.002",
    "what=profile n2=240 heave=0.5",
    "what=profile n2=240 noise=0",
    "what=shot n1=500 n2=48 d2=12.5 o2=-300 noise=0",
    "what=shot n1=750 n2=48 d2=12.5 seafloor_time=0.06 seafloor_coefficient=0.6",
    "what=line n1=300 n2=32 d2=12.5 n3=4",
]
SOURCE, TIMES = se.airgun_signature(DT), np.arange(800)
LAYERS = se.reflectivity("layers", 80, 800, seed=4)


def assert_unchanged(data, dt=DT):
    result = se.repair(data, dt)
    assert not result.faults
    assert result.output.tobytes() == np.asarray(data).tobytes()


@pytest.mark.parametrize("family", FAMILIES)
def test_every_synthetic_family_passes_through_the_program_unchanged(family):
    recorded = shell(f"sfmesynth {family}").stdout
    done = shell("sfmerepair", recorded)
    assert unpack(done.stdout)[0].tobytes() == unpack(recorded)[0].tobytes()
    assert not done.stderr


@pytest.mark.parametrize("seed", range(2, 60, 6))
def test_equally_loud_events_in_strong_noise_are_not_clipped_softly(seed):
    assert_unchanged(se.record(se.reflectivity("hyperbolas", 48, 1000, seed), SOURCE, 0.2, seed))


@pytest.mark.parametrize("width", [3, 5, 20])
def test_a_bright_spot_is_no_spike(width):
    series = LAYERS.copy()
    series[40 : 40 + width, 500] += 8 * np.abs(series).max()
    assert_unchanged(se.record(series, SOURCE, 0.02))


@pytest.mark.parametrize("slope", [0.5, 4, 15])
def test_a_diffraction_and_a_first_break_are_no_spikes(slope):
    distances, series = slope * np.abs(np.arange(80) - 40.0)[:, None], LAYERS * 0.03
    series += (np.round(np.hypot(400, distances)) == TIMES) + (np.round(10 + distances) == TIMES) * 30 / (1 + distances)
    assert_unchanged(se.record(series, SOURCE, 0.001))


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_points_on_single_traces_are_no_spikes_but_a_lone_sample_among_them_is(noise):
    series = np.zeros((80, 800))
    series[[9, 30, 33, 61], [150, 620, 300, 410]] = 1
    image = se.record(series, SOURCE, noise)
    assert_unchanged(image)
    image[50, 500] += np.abs(image).max()
    assert np.flatnonzero(se.repair(image, DT).removed.any(axis=1)).tolist() == [50]


def test_real_changes_of_polarity_and_amplitude_with_offset_stay():
    data = sea().data
    assert_unchanged(data * np.linspace(1, -1, 96)[:, None])
    assert_unchanged(data * np.where(OFFSETS < 700, 1, -1)[:, None])
    assert_unchanged(data * np.where(OFFSETS < 700, 1, 0.1)[:, None])
    assert_unchanged(np.vstack([data[::-1], -data]))


def test_static_shifts_are_no_reversals():
    data = se.record(LAYERS, SOURCE, 0.02)
    shifts = np.random.default_rng(0).choice([0, 0, 0, 0, 2, 3, -4], 80)
    assert_unchanged(np.array([np.roll(trace, shift) for trace, shift in zip(data, shifts, strict=True)]))


@pytest.mark.parametrize("sharpness", [10, 30])
def test_a_notch_and_a_resonance_are_no_hum(sharpness):
    data = se.record(LAYERS, SOURCE, 0.02)
    assert_unchanged(signal.lfilter(*signal.iirnotch(50, sharpness, 1 / DT), data))
    assert_unchanged(data + 10 * signal.lfilter(*signal.iirpeak(50, sharpness, 1 / DT), data))


def test_coarse_integers_equal_peaks_and_signs_are_not_clipped():
    data = se.record(LAYERS, SOURCE, 0.02)
    assert_unchanged(np.round(7 * data / np.abs(data).max()))
    assert_unchanged(data / np.abs(data).max(axis=1, keepdims=True))
    assert_unchanged(np.sign(data))
    assert_unchanged(np.abs(signal.hilbert(data)))


@needs_field_data
def test_clean_field_data_is_unchanged():
    assert_unchanged(np.load(SHARED / "field" / "viking_shots.npy"))
    assert_unchanged(np.load(SHARED / "field" / "penobscot.npz")["section"])


@needs_field_data
@pytest.mark.parametrize("path", FIELD_SHOTS, ids=lambda path: path.stem)
def test_of_a_field_shot_the_repair_takes_next_to_nothing_from_most_channels(path):
    shot, (time, *_) = se.read_segy(path)[:2]
    result = se.repair(shot, time.d)
    shares = np.sum(result.removed.astype(float) ** 2, axis=1) / np.sum(shot.astype(float) ** 2, axis=1).clip(1e-30)
    assert np.median(shares) < 0.01


@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(1, 700), st.integers(-15, 30))
def test_odd_gathers_give_finite_results_and_keep_their_dead_samples(seed, traces, samples, exponent):
    rng = np.random.default_rng(seed)
    data = np.cumsum(rng.standard_cauchy((traces, samples)), axis=1) * (rng.random((traces, 1)) < 0.8)
    data = (data / np.abs(data).max().clip(1)).clip(-rng.random(), rng.random()) * 10.0**exponent
    data[:, : rng.integers(samples)] = 0
    output = se.repair(data.astype("f4"), DT).output
    assert np.isfinite(output).all()
    assert not output[data == 0].any()
