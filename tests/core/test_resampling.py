"""The resampler and the tools for picking that the methods share."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisentropy.core.resampling import cubic_at, delayed, sample_at, shifted
from seisentropy.core.signals import best_path, local_polynomial, summits

TIMES = np.arange(100.0)


def pulse(times):
    return np.cos(1.5 * (times - 50)) * np.exp(-(((times - 50) / 8) ** 2))


@pytest.mark.parametrize(("finer", "error"), [(4, 0.015), (16, 0.001)])
def test_one_trace_is_read_at_the_times_of_every_row(finer, error):
    times = np.random.default_rng(0).uniform(0, 99, (3, 200))
    assert sample_at(pulse(TIMES)[None], times, finer) == pytest.approx(pulse(times), abs=error)


def test_straight_lines_keep_zeros_and_are_zero_outside_the_record():
    traces = np.array([[1.0, 3, 0, 0], [1, 2, 3, 4]])
    found = sample_at(traces, np.array([-0.5, 0.5, 2.5, 3, 4, 1e9]), finer=1)
    assert found.tolist() == [[0, 2, 0, 0, 0, 0], [0, 1.5, 3.5, 4, 0, 0]]


def test_cubics_are_exact_for_a_cubic_and_hold_the_ends():
    rows = np.array([(1 + 2j) * (TIMES / 50) ** 3])
    assert cubic_at(rows, np.array([40.3, -5, 200]))[0] == pytest.approx([(1 + 2j) * 0.806**3, 0, rows[0, -1]], 1e-5)


def test_whole_traces_move_exactly_and_take_their_mutes_along():
    traces = np.array([pulse(TIMES) * (TIMES > 9)] * 2)
    moved = delayed(traces, np.array([2.3, -4.0]))
    assert moved[0] == pytest.approx(pulse(TIMES - 2.3), abs=1e-5)
    assert np.flatnonzero(moved[0])[0] == 12
    assert moved[1] == pytest.approx(shifted(traces, -4, 100)[1], abs=1e-5)


@given(st.integers(0, 10**6), st.sampled_from([0.3, 1e6]), st.sampled_from([0.5, np.inf]))
def test_no_path_is_better_than_the_best(seed, fall_cost, most_cost):
    scores = np.random.default_rng(seed).random((4, 5))

    def total(path):
        moves = np.diff(path)
        costs = np.where(moves > 0, 0.1 * moves, -fall_cost * moves)
        return scores[np.arange(4), path].sum() - np.minimum(costs, most_cost).sum()

    best = max(total(list(path)) for path in product(range(5), repeat=4))
    assert total(best_path(scores, 0.1, fall_cost, most_cost)) == pytest.approx(best, abs=1e-6)


def test_a_parabola_gives_its_own_summit_and_is_its_own_smoothing():
    parabola = -((TIMES - 40.3) ** 2)
    assert summits(parabola[None])[0] == pytest.approx(40.3)
    spoilt, weights = parabola + 500 * (TIMES == 7), 1.0 * (TIMES != 7)
    assert local_polynomial(spoilt, weights, width=4) == pytest.approx(parabola, abs=1e-3)
