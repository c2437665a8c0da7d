import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal

from helpers import SHARED, decibels, match, needs_field_data
from seisentropy import InputError, airgun_signature, apply_filter, debubble, debubble_shot, record, reflectivity

DT = 0.004
SOURCE = airgun_signature(DT, phase=50)


def gather(kind="sparse", traces=24, samples=1000, seed=0, source=SOURCE, noise=0.01):
    truth = reflectivity(kind, traces, samples, seed)
    return record(truth, source, noise, seed + 1), truth


DATA, TRUTH = gather()


@pytest.mark.parametrize("kind", ["sparse", "dense", "hyperbolas", "layers"])
def test_beats_least_squares_and_finds_the_wavelet(kind):
    data, truth = gather(kind, 48)
    result = debubble(data, DT)
    assert match(result.output, truth) > match(debubble(data, DT, method="spiking").output, truth) + 3.5
    assert match(result.wavelet.samples, SOURCE.samples) > 11
    assert result.converged
    assert not result.notes


def test_undoes_a_maximum_phase_echo_that_least_squares_cannot():
    data = signal.lfilter(np.r_[0.5, np.zeros(9), 1], 1, TRUTH)
    delayed = np.pad(TRUTH, ((0, 0), (10, 0)))[:, :1000]
    output = debubble(data, DT).output
    assert decibels(delayed / delayed.std(), output / output.std()) > 20
    assert match(debubble(data, DT, method="spiking").output, TRUTH) < 5


@pytest.mark.parametrize("method", ["log", "essay", "spiking"])
@pytest.mark.parametrize("sign", [1, -1])
def test_output_keeps_time_polarity_and_the_amplitude_of_mid_band(method, sign):
    output = debubble(sign * DATA, DT, method=method).output
    correlation = signal.fftconvolve(output, sign * DATA[:, ::-1], axes=1).sum(0)
    assert np.abs(correlation).argmax() == correlation.argmax() == 999
    hertz, (before, after) = signal.welch(np.array([DATA, output]), 1 / DT, nperseg=500)
    assert abs(np.mean(10 * np.log10(after.mean(0) / before.mean(0))[(hertz > 30) & (hertz < 70)])) < 1.5


def test_output_convolved_with_the_wavelet_is_the_input():
    result = debubble(DATA, DT)
    assert result.wavelet.samples.shape == (1, 300)
    assert np.abs(result.wavelet.samples).argmax() == result.wavelet.origin
    assert decibels(DATA, record(result.output, result.wavelet)) > 17


@pytest.mark.parametrize("measure", ["weak", "power", "geometric", "hyperbolic"])
@pytest.mark.parametrize("variable", ["square", "smooth", "envelope"])
def test_every_measure_on_every_variable_works(measure, variable):
    assert match(debubble(DATA, DT, measure=measure, variable=variable).output, TRUTH) > 13


def test_entropy_falls_at_every_iteration_and_further_with_a_finer_tolerance():
    coarse, fine = (debubble(DATA, DT, tol=tol) for tol in (3e-2, 2e-3))
    (coarse_entropy, _), (entropy, change) = (each.history[0, :, : each.iterations] for each in (coarse, fine))
    assert fine.converged
    assert fine.iterations > coarse.iterations > 2
    assert (np.diff(entropy) <= 0).all()
    assert entropy[-1] < coarse_entropy[-1]
    # The last step taken may exceed tol=: the descent also ends when only a shorter one would lead down.
    assert change.min() < 1e-2


def test_not_converging_is_said():
    result = debubble(DATA, DT, niter=2, tol=1e-6)
    assert not result.converged
    assert "not converged after 2" in result.notes[0]


def test_spiking_is_the_wiener_filter():
    data = signal.lfilter(1, [1, -0.5, 0.3], TRUTH)
    autocorrelation = sum(np.correlate(trace, trace, "full")[999:1010] for trace in data)
    expected = linalg.solve_toeplitz(autocorrelation, np.eye(11)[0])
    found = debubble(data, DT, method="spiking", length=10 * DT, lead=0, white=1e-6).filter.samples[0]
    np.testing.assert_allclose(found / found[0], expected / expected[0], atol=1e-3)


@pytest.mark.parametrize("depth", [6, 8])
def test_spiking_is_never_rotated_to_favour_a_lobe(depth):
    data = gather(source=airgun_signature(DT, depth=depth), noise=0.02)[0]
    lags = sum(np.correlate(trace, trace, "full")[999:1075] for trace in data)
    wiener = linalg.solve_toeplitz(lags * np.r_[1.01, np.ones(75)], np.eye(76)[0])
    assert match(debubble(data, DT, method="spiking", length=0.3).output, signal.lfilter(wiener, 1, data)) > 30


def test_the_bubble_alone_can_go():
    pulse = np.array([0.6, -1, 0.3])
    train = np.zeros(90)
    train[[0, 40, 80]] = 1, 0.5, 0.2
    without = signal.lfilter(pulse, 1, TRUTH)
    output = debubble(signal.lfilter(train, 1, without), DT, remove="bubble").output
    assert decibels(without / without.std(), output / output.std()) > 20


def test_output_band():
    output = debubble(DATA, DT, flo=20, fhi=50).output
    hertz, power = signal.welch(output, 1 / DT)
    inside = power[:, (hertz > 27) & (hertz < 43)].mean()
    assert power[:, (hertz < 12) | (hertz > 58)].mean() < 1e-3 * inside


def test_nothing_outside_the_design_window_steers_the_filter():
    spoilt = DATA.copy()
    spoilt[:, :200] = np.sin(np.arange(200.0)) * DATA.std()
    filters = [debubble(x, DT, t0=1, tmin=1.8, tmax=4.5).filter.samples for x in (DATA, spoilt)]
    assert match(*filters) > 30


def test_each_trace_can_have_its_own_filter():
    truth = reflectivity("sparse", 2, 3000, 3)
    data = np.array([record(r, airgun_signature(DT, volume=v), 0.01) for r, v in zip(truth, (1, 6), strict=True)])
    result = debubble(data, DT, scope="trace")
    assert min(match(*pair) for pair in zip(result.output, truth, strict=True)) > 10
    assert decibels(result.output, apply_filter(data, result.filter, alone=True)) > 80


@pytest.mark.parametrize("scale", [1e-12, 1e12, 1e-30])
def test_scale_changes_nothing_else(scale):
    single = DATA.astype(np.float32)
    assert decibels(debubble(single, DT).output, debubble(single * np.float32(scale), DT).output / scale) > 70


@pytest.mark.parametrize(("dt", "samples"), [(0.0005, 6000), (0.002, 2000), (0.008, 600)])
def test_other_sample_intervals_need_no_tuning(dt, samples):
    data, truth = gather(samples=samples, source=airgun_signature(dt, phase=50))
    band = dt * np.array([4, 8, 35, 45])
    assert (
        match(debubble(data, dt).output, truth, band)
        > match(debubble(data, dt, method="spiking").output, truth, band) + 3
    )


def test_oversampled_data_is_not_drowned_in_noise():
    fine = signal.resample_poly(DATA, 4, 1, axis=1)
    fine += 0.02 * fine.std() * np.random.default_rng(0).standard_normal(fine.shape)
    output = debubble(fine, DT / 4).output
    assert match(output[:, ::4], TRUTH) > 12
    assert (np.abs(np.fft.rfft(output)[:, 600:]) ** 2).sum() < 0.03 * (np.abs(np.fft.rfft(output)) ** 2).sum()


@pytest.mark.parametrize(("dt", "second"), [(0.2, 1e9), (2e-10, 1), (0.2, 1), (4, 1e3)])
def test_radar_and_milliseconds_need_no_tuning(dt, second):
    result = debubble(DATA, dt, second=second)
    assert match(result.output, TRUTH) > 14
    assert 290 <= result.wavelet.samples.size <= 500


def test_dead_traces_and_mutes_stay_zero_and_do_no_harm():
    live = np.ones(DATA.shape, bool)
    live[5] = live[7, 500:540] = live[8, 900:] = False
    live &= np.arange(1000) > 10 * np.arange(24)[:, None]
    output = debubble(DATA * live, DT).output
    assert not output[~live].any()
    assert match(output, TRUTH * live) > 10


def test_mains_hum_does_not_narrow_the_band():
    hum = 5 * DATA.std() * np.sin(2 * np.pi * 50 * DT * np.arange(1000) + np.arange(24)[:, None])
    assert match(debubble(DATA + hum, DT).output[:, 200:], TRUTH[:, 200:]) > 8


@pytest.mark.parametrize("shape", [(48, 1000), (1, 1000), (1, 80)])
@pytest.mark.parametrize("method", ["log", "essay"])
def test_gaussian_noise_falls_back_and_comes_through(shape, method):
    noise = np.random.default_rng(4).standard_normal(shape)
    result = debubble(noise, DT, method=method)
    assert result.fell_back
    assert "too little about phase" in result.notes[0]
    assert decibels(noise, result.output) > 8


def test_copies_of_one_gaussian_trace_are_no_evidence():
    trace = gather("gaussian", 1)[0]
    assert debubble(np.repeat(trace, 48, axis=0), DT).fell_back


def test_without_fallback_the_doubt_is_still_said():
    result = debubble(gather("gaussian")[0], DT, fallback=False)
    assert not result.fell_back
    assert "do not trust" in result.notes[0]


def test_a_collapse_of_the_printed_algorithm_is_said():
    data, truth = gather("dense", 48)
    result = debubble(data, DT, method="essay")
    assert match(result.output, truth) < 4
    assert "collapsed" in result.notes[0]


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 200), st.sampled_from(["log", "essay", "spiking"]))
def test_odd_little_gathers_give_finite_results_of_a_like_size(seed, traces, samples, method):
    rng = np.random.default_rng(seed)
    shapes = [
        rng.standard_cauchy((traces, samples)),
        np.ones((traces, samples)),
        np.sin(np.arange(samples)) * np.ones((traces, 1)),
    ]
    data = shapes[seed % 3] * (rng.random((traces, samples)) < rng.choice([0, 0.02, 0.5, 1]))
    result = debubble(data, DT, method=method, remove=rng.choice(["wavelet", "bubble"]), fallback=bool(seed % 2))
    assert np.linalg.norm(result.output) <= 10 * np.linalg.norm(data)
    assert result.output.any() == data.any()
    assert np.isfinite(result.wavelet.samples).all()
    assert np.isfinite(result.history).all()


def test_a_design_set_with_a_perfectly_flat_spectrum_passes_an_impulse():
    impulse = np.eye(1, 300, 150).repeat(7, axis=0)
    for length in (DT, 3 * DT, None):
        assert decibels(impulse, debubble(impulse, DT, length=length).output) > 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 9}, "length=9 is out of range; it must be from 0.004 to 4"),
        ({"fhi": 200}, "from 0 to 125"),
        ({"flo": 60, "fhi": 30}, "below fhi=30"),
        ({"tmin": 7}, "the traces run from 0 to 3.996"),
        ({"method": "best"}, "choose from log, essay, single"),
        ({"white": float("nan")}, "white=nan"),
    ],
)
def test_bad_parameters_are_refused_with_their_range(options, message):
    with pytest.raises(InputError, match=message):
        debubble(DATA, DT, **options)


def test_nan_is_refused_with_its_position():
    data = DATA.copy()
    data[2, 17] = np.nan
    with pytest.raises(InputError, match="NaN at sample 18 of trace 3"):
        debubble(data, DT)


@needs_field_data
def test_field_shots_agree_with_each_other_and_across_sources():
    shots = np.load(SHARED / "field" / "viking_shots.npy")
    results = [debubble(shot, DT) for shot in shots]
    assert np.corrcoef([result.wavelet.samples[0] for result in results]).min() > 0.9
    other_source = signal.lfilter(np.r_[0.4, 0, 0, 1, np.zeros(24), -0.45], 1, shots[0])
    assert match(debubble(other_source, DT).output, results[0].output) > 13


@needs_field_data
def test_no_raw_field_shot_takes_a_stray_phase_under_another_source():
    source = np.zeros(62)
    source[[0, 6, 34, 61]] = 0.35, 1, 0.5, 0.2
    for shot in np.load(SHARED / "field" / "viking_shots.npy"):
        other = signal.lfilter(source, 1, np.pad(shot, ((0, 0), (0, 6))))[:, 6:]
        assert match(debubble_shot(other, DT).output, debubble_shot(shot, DT).output) > 14
