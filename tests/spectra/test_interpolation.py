from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import SHARED, decibels, needs_field_data, pack, refusal, shell, through, unpack
from interpolators import linear
from seisentropy import airgun_signature, interpolate, record, reflectivity
from seisentropy.book.rivals import best_spitz, spitz
from seisentropy.spectra import plane_waves
from seisentropy.synthetic.sections import absorbed, events, folded_beds
from shots import SAMPLES, sea

X = np.arange(61)[:, None]
STRAIGHT = events(np.array([40, 250, 150]) + X * [2.6, -1.8, 0.3], np.array([1, 0.8, -0.7]), 300)
CURVED = events(np.hypot([50, 110, 190], X * [3.0, 2.6, 2.0]), np.array([1, -0.8, 0.9]), 300)


@pytest.mark.parametrize("truth", [STRAIGHT, CURVED], ids=["straight", "curved"])
@pytest.mark.parametrize(("factor", "bar"), [(2, 17), (3, 10)])
def test_aliased_events(truth, factor, bar):
    output = interpolate(truth[::factor], factor=factor).output
    assert decibels(truth[1::factor], output[1::factor]) > bar


def test_each_frequency_alone_fills_random_gaps_but_cannot_tell_a_dip_from_its_alias():
    live = np.random.default_rng(0).random(61) > 0.3
    assert decibels(STRAIGHT[~live], interpolate(STRAIGHT * live[:, None], form="fx").output[~live]) > 6
    assert decibels(STRAIGHT[1::2], interpolate(STRAIGHT[::2], factor=2, form="fx").output[1::2]) < 5


def test_traces_off_the_ends():
    output = interpolate(STRAIGHT[4:-3], left=4, right=3).output
    assert min(decibels(STRAIGHT[part], output[part]) for part in (np.s_[:4], np.s_[-3:])) > 12


def test_between_parallel_lines_and_holes_in_them():
    y, x = np.mgrid[:17, :14].reshape(2, -1, 1)
    cube = events(np.array([30, 110]) + x * [1.0, -0.6] + y * [2.2, -1.0], np.ones(2), 150).reshape(17, 14, 150)
    given = cube[::2].copy()
    given[:, 5] = given[3, 9] = 0
    assert decibels(cube, interpolate(given, factor3=2).output) > 18


@pytest.mark.parametrize("form", ["fk", "fx"])
def test_the_printed_loop_mends_a_lone_gap_in_one_plane_wave(form):
    truth = events(60 + 0.4 * X, np.ones(1), 150)
    assert decibels(truth[30], interpolate(truth * (X != 30), method="essay", form=form).output[30]) > 5


def test_mutes_stay_zero():
    muted = CURVED * (np.arange(300) > 30)
    assert not interpolate(muted[::2], factor=2).output[:, :31].any()


@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(1, 60), st.integers(1, 3), st.sampled_from(["fk", "fx"]))
def test_live_traces_return_bit_for_bit_and_the_rest_is_bounded(seed, traces, samples, factor, form):
    rng = np.random.default_rng(seed)
    live = rng.random(traces) < rng.random()
    data = (rng.standard_normal((traces, samples)) * 10.0 ** rng.integers(-12, 12)).astype("f4")
    output = interpolate(data, live, factor=factor, form=form, left=2).output
    assert output[2::factor][live].tobytes() == data[live].tobytes()
    assert np.abs(output).max() <= 10 * np.abs(data).max()


def test_the_program_moves_the_axes_and_takes_a_mask():
    output, keys = unpack(shell("sfmeinterp factor=2 left=2", pack([CURVED[2::2]] * 2, o2=100, d2=50)).stdout)
    assert (output.shape, keys["o2"], keys["d2"]) == ((2, 61, 300), "50", "25")
    for mask in (X != 7, (X != 7) * np.ones(300)):
        Path("m.rsf").write_bytes(pack(mask.squeeze()))
        assert decibels(CURVED[7], through("sfmeinterp mask=m.rsf", CURVED + 9 * (X == 7))[7]) > 18
    assert "one for each trace, 5" in refusal("sfmeinterp mask=m.rsf", pack(CURVED[:5]))
    assert "stay zero" in shell("sfmeinterp", pack(CURVED * (X == 0))).stderr


@pytest.mark.parametrize("dip", [-12, 13])
def test_an_event_that_is_too_steep_is_reported_and_a_wider_range_mends_it(dip):
    truth = events(np.array([500 - 30 * dip, 750, 150]) + X * [dip, -1.2, 0.3], np.array([1, 0.8, -0.7]), 1000)
    (note,) = interpolate(truth[::2], factor=2).notes
    assert f"{2 * abs(dip)}.0 samples a trace" in note
    mended = interpolate(truth[::2], factor=2, dip=2.3 * abs(dip))
    assert not mended.notes
    assert decibels(truth[1::2], mended.output[1::2]) > 17


def test_windows_grow_to_hold_a_steep_event():
    truth = events(np.array([30, 450, 150]) + X * [7.5, -1.2, 0.3], np.array([1, 0.8, -0.7]), 520)
    grown, short = (interpolate(truth[::2], factor=2, traces=8, window=n).output[1::2] for n in (None, 56))
    assert decibels(truth[1::2], grown) > decibels(truth[1::2], short) + 3


def test_a_bubble_is_not_taken_for_a_steep_event():
    gather = record(reflectivity("hyperbolas", 48, 1000, 0), airgun_signature(0.004), 0.02)
    assert not interpolate(gather[::2], factor=2).notes


@pytest.mark.parametrize("seed", range(3))
def test_a_smooth_stack_beats_linear_interpolation(seed):
    truth = absorbed(folded_beds(121, 300, seed))
    for live in (np.arange(121) % 2 == 0, np.random.default_rng(seed).random(121) > 0.3):
        ours, theirs = (x[~live] for x in (interpolate(truth, live).output, linear(truth, live)))
        assert decibels(truth[~live], ours) > decibels(truth[~live], theirs) + 1


@needs_field_data
def test_a_real_stack_beats_linear_interpolation_and_spitz():
    truth = np.load(SHARED / "field" / "penobscot.npz")["section"][105:166, 200:600].astype(float)
    ours = decibels(truth[1::2], interpolate(truth[::2], factor=2).output[1::2])
    assert ours > decibels(truth[1::2], (truth[:-1:2] + truth[2::2]) / 2)
    assert ours > decibels(truth[1::2], best_spitz(truth))


def test_the_rival_by_spitz_is_right_on_an_aliased_plane_wave():
    truth = events(60 + 2.6 * X[:31], np.ones(1), 200)
    assert decibels(truth[1::2], spitz(truth[::2], 400, 16, 1, 1e-6)) > 40


def test_the_banded_solution_is_that_of_the_dense_problem():
    rng, live = np.random.default_rng(0), np.array([1, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1], bool)
    spectra = (rng.standard_normal((12, 1, 1)) + 1j * rng.standard_normal((12, 1, 1))).astype("c8")
    roots = rng.standard_normal((3, 3)) + 1j * rng.standard_normal((3, 3))
    precision, form = roots @ roots.conj().T, np.zeros((12, 12), complex)
    for first in range(10):
        form[first : first + 3, first : first + 3] += precision
    pull, x = plane_waves.RELUCTANCE * np.diag(form).real.mean(), spectra.ravel()
    wanted = np.linalg.solve(form[~live][:, ~live] + pull * np.eye(4), pull * x[~live] - form[~live][:, live] @ x[live])
    diagonals = plane_waves._Runs(np.arange(12), np.array([0, 11]), 3).normal_matrix(
        np.tile(precision, (2, 1, 1, 1, 1))
    )
    assert plane_waves._best_missing(diagonals, spectra, live).ravel() == pytest.approx(wanted, rel=1e-4)


def test_a_marine_shot_of_low_frequencies_is_not_taken_for_straight_events():
    truth = sea().exact.recorded[:-1] * np.arange(SAMPLES)
    live = np.arange(len(truth)) % 2 == 0
    narrow, usual = (interpolate(truth * live[:, None], traces=traces).output for traces in (8, None))
    assert decibels(truth[~live], usual[~live]) > max(decibels(truth[~live], narrow[~live]) - 0.2, 20)
