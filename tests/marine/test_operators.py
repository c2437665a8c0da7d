import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import decibels
from seisentropy import InputError, Waveform
from seisentropy.core.resampling import sample_at
from seisentropy.marine.plane_waves import (
    SURFACE,
    PlaneWaves,
    fill_spread,
    ghost,
    move_out,
    spectrum_at,
    tilted,
    untilted,
)

TIMES = np.arange(300)


def pulses(times, width=2.0):
    return (lambda x: (1 - x**2) * np.exp(-(x**2) / 2))((TIMES - np.reshape(times, (-1, 1))) / width)


def hyperbola(distances, vertical=80.0):
    return pulses(np.hypot(vertical, distances)) / np.hypot(vertical, distances)[:, None]


@given(st.integers(0, 10**6), st.integers(2, 60), st.integers(8, 90))
def test_without_damping_the_inverse_is_the_adjoint_in_the_weights_of_both_domains(seed, count, samples):
    rng, waves = np.random.default_rng(seed), PlaneWaves(count, samples, 2.0 * count, damping=1)
    traces, field = rng.standard_normal((count, samples)), [1, 1j] @ rng.standard_normal((2, len(waves.sines)))
    twice = np.r_[1, np.full(len(waves.frequencies) - 2, 2), 1]
    weights = waves.by_wavenumber(waves.weights) * waves.by_frequency(twice) / waves.size
    products = weights * waves.forward(traces) * field.conj()
    back = np.sum(waves.areas[:, None] * traces * waves.inverse(field, waves.distances))
    assert back == pytest.approx(products.sum().real, abs=1e-4 * np.linalg.norm(products))


def test_the_adjoint_of_a_ghost_is_its_conjugate():
    waves, (a, b) = PlaneWaves(40, 64, 90.0, damping=1), np.random.default_rng(0).standard_normal((2, 40, 64))
    response = ghost(waves.vertical, 1.7)
    forward, adjoint = (
        waves.inverse(waves.forward(x) * g, waves.distances) for x, g in ((a, response), (b, response.conj()))
    )
    assert np.sum(waves.areas[:, None] * forward * b) == pytest.approx(np.sum(waves.areas[:, None] * adjoint * a), 1e-4)


def test_a_spherical_wave_is_sommerfelds_sum_of_plane_waves_both_ways():
    waves = PlaneWaves(320, 300, 400.0, damping=1000)
    pulse = waves.by_frequency(spectrum_at(Waveform(pulses(20), 20), waves.frequencies))
    field = pulse * np.exp(-80j * waves.vertical) / (1j * waves.vertical)
    distances = np.array([0, 3.3, 50, 171.2])
    assert decibels(hyperbola(distances), waves.inverse(field, distances)) > 50
    assert decibels(field, waves.forward(hyperbola(waves.distances))) > 25


def test_a_ghost_is_the_wave_at_a_mirror_image_of_the_cable():
    waves, distances = PlaneWaves(320, 300, 400.0), np.array([10.0, 90, 150])
    ghosted = waves.inverse(waves.forward(hyperbola(waves.distances)) * ghost(waves.vertical, 2.5), distances)
    assert decibels(hyperbola(distances, 77.5) + SURFACE * hyperbola(distances, 82.5), ghosted) > 40


def test_resampling_is_good_to_two_percent_near_nyquist_and_zero_outside():
    trace, times = np.cos(0.8 * np.pi * TIMES) * np.hanning(300), np.random.default_rng(0).uniform(0, 299, (1, 500))
    assert decibels(np.cos(0.8 * np.pi * times) * np.sin(np.pi * times / 299) ** 2, sample_at(trace[None], times)) > 34
    assert not sample_at(np.ones((1, 50)), np.array([[-0.1, 50, 1e9]])).any()


def test_moveout_flattens_a_hyperbola_and_its_adjoint_is_the_reverse_times_the_stretch():
    distances = np.array([0.0, 40, 90])
    a, b = pulses(np.hypot(120, distances), 4), pulses(np.full(3, 122.0), 3)
    assert move_out(a, -(distances**2)).argmax(axis=1).tolist() == [120] * 3
    stretch = np.hypot(TIMES, distances[:, None]) / np.maximum(TIMES, 1)
    assert np.sum(move_out(a, -(distances**2)) * b) == pytest.approx(
        np.sum(a * move_out(b * stretch, distances**2)), 1e-3
    )


@pytest.mark.parametrize("dip", [-0.08, 0.05])
def test_tilting_moves_the_apex_as_an_image_source_does(dip):
    distances = np.array([5.0, 60, 140])
    sloping = np.hypot(distances + 150 * dip, 150 * np.sqrt(1 - dip**2))
    flat = untilted(pulses(sloping, 3), distances, dip)
    assert decibels(pulses(np.hypot(150, distances), 3), flat) > 20
    assert decibels(pulses(sloping, 3), tilted(flat, distances, np.full(300, dip))) > 35


def test_aliased_uneven_and_missing_traces_are_filled_down_to_zero_offset():
    distances = np.delete(20 + 8 * np.arange(25) + np.random.default_rng(0).uniform(-1, 1, 25), [6, 15, 16])
    filled = fill_spread(hyperbola(distances), distances, 80)
    assert decibels(hyperbola(np.arange(20, 200.0)), filled[20:200]) > 22
    assert decibels(hyperbola(np.arange(20.0)), filled[:20]) > 22


def test_a_head_wave_is_filled_too_where_it_outruns_the_direct_wave():
    def waves(distances):
        return pulses(50 + 0.6 * distances) * np.clip(distances / 50 - 1, 0, 1)[:, None] / 200 + hyperbola(distances)

    distances = 20 + 4.2 * np.arange(60)
    assert decibels(waves(np.arange(20, 260.0)), fill_spread(waves(distances), distances, 80, True)[20:260]) > 25


def test_too_large_a_shot_is_refused_at_once():
    with pytest.raises(InputError, match="million plane waves"):
        PlaneWaves(30_000, 30_000, 40_000.0)
