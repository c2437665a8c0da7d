"""Multiple removal on single-channel profiles."""

import numpy as np
import pytest
from scipy import signal

from helpers import decibels, load, match, pack, shell, unpack
from profiles_at_sea import DT, sparker
from seisentropy import remove_multiples
from seisentropy.synthetic.sparker import sparker_signature


@pytest.mark.parametrize(
    ("sea", "least"),
    [
        ({"heave": 0.0}, 12),
        ({"heave": 4.0}, 12),
        ({"dip": 0.4, "relief": 8.0}, 10),
        ({"distance": 60.0, "direct": 2.0}, 9),
    ],
)
def test_the_multiples_go_and_the_traces_keep_their_times(sea, least):
    profile = sparker(traces=100, **sea)
    result = remove_multiples(profile.data, DT, offset=0.15 * sea.get("distance", 0))
    assert profile.fall(result.output) > least
    assert np.array_equal(result.output[:, :330], profile.data[:, :330])
    errors = np.std((result.output - profile.primaries) * np.arange(700), axis=0)
    assert errors[-20:].max() < 2 * errors[450:-20].max()
    if not sea.get("distance"):
        assert match(result.wavelet.samples, sparker_signature().samples) > 12


def test_a_long_source_lost_pings_and_a_changing_delay():
    profile, tail = sparker(traces=100), np.r_[1, np.zeros(59), -0.4, np.zeros(54), 0.2]
    data, primaries = (signal.lfilter(tail, 1, x) for x in (profile.data, profile.primaries))
    for traces in (data, primaries):
        traces[:50, :120], traces[50:, :150], traces[:50, -30:] = 0, 0, 0
        traces[20], traces[70] = 0, 3 * profile.data.std() * np.random.default_rng(0).standard_normal(700)
    output = remove_multiples(data[:, 100:], DT, offset=0, t0=100 * DT).output
    assert decibels(*((data[:, 100:] - x) * profile.gain[100:] for x in (primaries[:, 100:], output))) > 9
    assert np.array_equal(output[[20, 70]], data[[20, 70], 100:])


def test_an_envelope_comes_back_with_the_reason():
    data = np.abs(signal.hilbert(sparker().data))
    result = remove_multiples(data, DT, offset=0)
    assert np.array_equal(result.output, data)
    assert "envelope" in result.notes[0]


@pytest.mark.slow
def test_a_long_profile_has_no_seams_and_one_wavelet():
    profile = sparker(traces=1000, samples=520)
    output = unpack(shell("sfmenoah offset=0 wavelet=w.rsf multiples=m.rsf", pack(profile.data, d1=DT)).stdout)[0]
    assert min(profile.fall(output, slice(first, first + 50)) for first in range(0, 1000, 50)) > 8
    assert decibels(profile.data, output + load("m.rsf")[0]) > 120
    assert match(load("w.rsf")[0], sparker_signature().samples) > 9
