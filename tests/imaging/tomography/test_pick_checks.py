"""Tables that are not what they seem must give the right tomogram, or a refusal whose advice works."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisentropy as se
from helpers import refusal, shell, unpack
from seisentropy.imaging.tomography.picks import rows_left_out

ORIGIN = np.array([512_000, 4_300_000])
DEPTHS, PLACES = np.arange(5, 60, 5.0), np.arange(0, 48, 2.0)
WELLS = np.array([(0, a, 50, b, np.hypot(50, a - b) / 2000) for a in DEPTHS for b in DEPTHS])
LINE = np.array(
    [(a, 0, b, 0, min(abs(a - b) / 400, 0.02 + abs(a - b) / 1800)) for a in (0, 12, 24, 34, 46) for b in PLACES]
)


def saved(table, heading=""):
    np.savetxt("p.txt", table, "%.10g", ",", header=heading, comments="")


def imported(name="p.txt"):
    shell(f"sfmeimport file={name} > p.rsf")
    return se.read_rsf("p.rsf")[0]


@pytest.mark.parametrize(
    "table", [WELLS, np.add(WELLS, [0, 1000, 0, 1000, 0]), LINE], ids=["wells", "deep wells", "line"]
)
@pytest.mark.parametrize(
    "order", [(4, 0, 1, 2, 3), (4, 5, 0, 1, 2, 3), (0, 2, 1, 3, 4), (0, 1, 4, 2, 3), (5, 0, 1, 2, 3, 4)]
)
def test_the_advised_columns_give_the_picks(table, order):
    shuffled = np.c_[table, np.ones(len(table))][:, order]
    with pytest.raises(se.InputError, match="columns=") as caught:
        rows_left_out(shuffled)
    advised = [int(number) - 1 for number in re.search(r"columns=([\d,]+\d)", str(caught.value))[1].split(",")]
    assert np.array_equal(shuffled[:, advised], table)


@pytest.mark.parametrize("shots", [5, 1])
@pytest.mark.parametrize("rest", ["bounds", "error and flag"])
def test_station_numbers_are_refused_unless_forced(shots, rest):
    picks = LINE[: 24 * shots][LINE[: 24 * shots, 4] > 0]
    times = picks[:, 4]
    others = (0.9 * times, 1.1 * times) if rest == "bounds" else (0 * times + 0.001, 0 * times + 1)
    saved(np.column_stack([picks[:, 0] / 2 + 1, picks[:, 2] / 2 + 1, times, *others]))
    assert "station numbers" in refusal("sfmeimport file=p.txt 2> /dev/null | sfmetomo")
    shell("sfmeimport file=p.txt | sfmetomo force=y niter=2 rays=straight start=uniform nx=4 nz=4")


@given(st.floats(0.3, 4), st.floats(1, 4), st.floats(0.2, 0.8), st.sampled_from([0, 1, 3, 99]), st.integers(0, 99))
def test_true_surveys_pass_whatever_their_layers_aperture_and_wild_picks(height, contrast, boundary, reach, seed):
    depths = np.linspace(0, 50 * height, 12)
    ends = np.array([(0, a, 50, b) for i, a in enumerate(depths) for j, b in enumerate(depths) if abs(i - j) <= reach])
    velocity = np.tile(500 * np.where(np.linspace(0, 1, 20) > boundary, contrast, 1), (10, 1))
    times = se.traveltimes(ends, velocity, se.Grid(10, 5, 2.5, 20, 2.5 * height, 1.25 * height), "bent")
    times[np.random.default_rng(seed).random(len(times)) < 0.03] = 9999
    assert rows_left_out(np.c_[ends, times]).usable.all()


def test_unpicked_traces_are_counted_and_change_nothing():
    picks = np.c_[WELLS, np.full(len(WELLS), 1e-4)]
    picks[[3, 40, 77], 4:] = (0, 0), (-1, -1), (-999, 1e-4)
    result = se.tomography(picks)
    assert result.notes == (
        "3 traces are not picked, since their time is 0 or less, and were left out, in rows 4, 41, 78",
    )
    np.testing.assert_allclose(result.velocity, 2000, rtol=1e-3)
    assert not result.residuals[[3, 40, 77]].any()


@pytest.mark.parametrize("table", [WELLS, LINE], ids=["wells", "line"])
@pytest.mark.parametrize(("column", "value"), [(0, -400), (1, 350), (2, 5000), (2, 500), (3, -550)])
def test_a_mistyped_coordinate_is_named_and_does_not_set_the_grid(table, column, value):
    picks = table.copy()
    picks[28, column] = value
    result, clean = (se.tomography(each, niter=3, rays="straight") for each in (picks, np.delete(table, 28, axis=0)))
    assert (result.grid, np.flatnonzero(result.bad & ~np.insert(clean.bad, 28, False)).tolist()) == (clean.grid, [28])
    assert any(note.endswith("does not fit the time, in row 29") for note in result.notes)
    np.testing.assert_allclose(result.velocity, clean.velocity)


def test_a_mistyped_station_is_left_out_but_a_distant_shot_is_not():
    picks = LINE.copy()
    picks[picks[:, 2] == 44, 2] = 440
    assert np.array_equal(rows_left_out(picks).mistyped, picks[:, 2] == 440)
    distant = np.array([(-90, 0, b, 0, 0.02 + (b + 90) / 4000) for b in PLACES])
    assert not rows_left_out(np.vstack([LINE, distant])).mistyped.any()


@pytest.mark.parametrize("azimuth", [0, 30, 90, 170])
@pytest.mark.parametrize(
    "heading", ["Source easting,Source northing,Receiver easting,Receiver northing,Time", "sx,sy,gx,gy,t"]
)
def test_a_line_on_the_map_is_level_ground(azimuth, heading):
    direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    saved(np.c_[*(np.outer(LINE[:, end], direction) + ORIGIN for end in (0, 2)), LINE[:, 4]], heading)
    picks = imported()
    assert not picks[:, [1, 3]].any()
    np.testing.assert_allclose(np.abs(picks[:, 0] - picks[:, 2]), np.abs(LINE[:, 0] - LINE[:, 2]), atol=0.01)


def test_a_survey_across_the_map_stays_a_map_and_unnamed_northings_are_refused():
    saved(np.add(WELLS, [5e5, 4e6, 5e5, 4e6, 0]), "src east,src north,rec east,rec north,t")
    done = shell("sfmeimport file=p.txt | sfmetomo")
    assert "is a map" in done.stderr
    np.testing.assert_allclose(unpack(done.stdout)[0], 2000, rtol=1e-3)
    saved(
        np.c_[
            5e5 + 0.8 * LINE[:, 0], 4e6 + 0.6 * LINE[:, 0], 5e5 + 0.8 * LINE[:, 2], 4e6 + 0.6 * LINE[:, 2], LINE[:, 4]
        ]
    )
    assert "northing" in refusal("sfmeimport file=p.txt | sfmetomo")


def vs_lines():
    lines = ["1996 0 3.000000", "0 5 2.000000"]
    for shot in LINE.reshape(5, 24, 5):
        lines += [f"{shot[0, 0]:f} 24 0.000000", *(f"{x:f} {1e3 * t:f} 1" for _, _, x, _, t in shot)]
    return [*lines, "0 0", "0", "0 0"]


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_seisimagers_blocks(encoding):
    Path("a.txt").write_bytes("\r\n".join(vs_lines()).encode(encoding))
    np.testing.assert_allclose(imported("a.txt"), LINE, atol=1e-8)


@pytest.mark.parametrize(
    ("line", "message"), [(10, "line 28 of a.vs should be the position"), (120, "should be a pick of shot 5")]
)
def test_a_block_that_lost_a_row_is_refused(line, message):
    Path("a.vs").write_text("\n".join(np.delete(vs_lines(), line)))
    assert message in refusal("sfmeimport file=a.vs")


@pytest.mark.parametrize("azimuth", [0, 20, 45, 90])
def test_unnamed_northings_are_refused_at_any_azimuth(azimuth):
    direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    with pytest.raises(se.InputError, match="is a northing"):
        se.tomography(np.c_[*(np.outer(LINE[:, end], direction) + ORIGIN for end in (0, 2)), LINE[:, 4]])


@pytest.mark.parametrize("slip", [20, 900, 3.87e7])
def test_one_mistyped_northing_is_named_and_makes_no_map(slip):
    table = np.c_[*(np.outer(LINE[:, end], [0.8, 0.6]) + ORIGIN for end in (0, 2)), LINE[:, 4]]
    table[30, 3] += slip
    saved(table, "sx,sy,gx,gy,t")
    assert "row 31 has a station" in refusal("sfmeimport file=p.txt")


def test_numbers_of_shots_and_channels_are_no_coordinates():
    shot, channel = np.indices((5, 24)).reshape(2, -1) + 1
    with pytest.raises(se.InputError, match="numbers of shots"):
        se.tomography(np.c_[shot, LINE[:, 0], channel, LINE[:, 2], LINE[:, 4]])


@pytest.mark.parametrize("seed", range(8))
def test_a_survey_whose_probe_moved_freely_is_not_refused_for_its_many_stations(seed):
    rng = np.random.default_rng(seed)
    sources, receivers = np.repeat(0.3 * np.arange(1, 31), 5), rng.uniform(0.5, 9, 150).round(3)
    times = np.hypot(3, sources - receivers) / 0.11 * rng.normal(1, 0.04, 150)
    errors = np.round(times / 15 + rng.uniform(0, 0.5, 150), 1)
    assert rows_left_out(np.column_stack([0 * times, sources, 0 * times + 3, receivers, times, errors])).usable.all()


BLOCKS = "2 2\n0.0 2.0\n0.0 10.0 1\n2.0 14.0 1\n/ -5.0\n0.0 12.5 1\n2.0 8.0 1\n/ 7.0\n"


def test_blocks_of_picks_that_end_in_their_shots_position():
    Path("p.txt").write_text(BLOCKS, "utf-16", newline="\r\n")
    expected = [[-5, 0, 0, 0, 0.01], [-5, 0, 2, 0, 0.014], [7, 0, 0, 0, 0.0125], [7, 0, 2, 0, 0.008]]
    np.testing.assert_allclose(imported(), expected, 1e-6)


@pytest.mark.parametrize("line", range(2, 8))
def test_such_blocks_with_a_lost_line_are_refused(line):
    lines = BLOCKS.splitlines()
    Path("p.txt").write_text("\n".join(lines[:line] + lines[line + 1 :]))
    assert "picks" in refusal("sfmeimport file=p.txt")


def test_a_well_log_is_named():
    Path("a.txt").write_text("# a log\n~Version\nVERS. 2.0 :\n~Well\nNULL. -999.25 :\n~A\n100 -999.25\n101 80.5\n")
    assert "well log in LAS" in refusal("sfmeimport file=a.txt")
