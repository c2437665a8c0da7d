"""The tie and the impedance, on stacks whose wavelet and earth are known."""

import json
from pathlib import Path

import lasio
import numpy as np
import pytest
import segyio
from scipy import signal

import seisentropy as se
from helpers import SHARED, load, needs_field_data, pack, refusal, shell, unpack
from wells_and_stacks import DT, HERTZ, TRACE, correlation, filtered, found, rotation_of, stack

FILES, WORDS = {"well": "well.las", "checkshots": "well.txt"}, f"well=well.las checkshots=well.txt trace={TRACE}"
LOGGED = slice(260, 460)


def detail(impedance):
    return filtered(signal.detrend(np.log(impedance)[..., LOGGED]), np.interp(HERTZ, [60, 80], [1, 0]))


@pytest.mark.parametrize(
    ("shift", "degrees", "slope"), [(0, 0, 0), (0.022, 60, -0.4), (-0.07, -150, 0.5), (0.01, 180, 0)]
)
def test_shift_rotation_polarity_and_slope_are_found_and_undone(shift, degrees, slope):
    data, earth = stack(1, shift, degrees, slope)
    result = se.tie(data, DT, **FILES, trace=TRACE)
    assert found(result)["shift"] == pytest.approx(1e3 * shift, abs=1.5)
    assert (rotation_of(result) - degrees + 180) % 360 - 180 == pytest.approx(0, abs=12)
    assert found(result)["slope"] == pytest.approx(slope, abs=0.15)
    assert correlation(result.output[:, 30:-30], filtered(earth.reflectivity)[:, 30:-30]) > 0.96
    assert correlation(result.synthetic[LOGGED], result.output[TRACE - 1, LOGGED]) > 0.9
    assert not result.notes


def test_the_wavelet_turns_the_reflectivity_into_the_input():
    data, earth = stack(2, 0.02, 70, -0.3)
    wavelet = se.tie(1e9 * data, DT, **FILES, trace=TRACE).wavelet
    modelled = se.apply_filter(earth.reflectivity, wavelet)
    assert correlation(modelled, data) > 0.93
    assert modelled.std() == pytest.approx(1e9 * data.std(), rel=0.2)


def test_the_impedance_has_its_true_size_and_follows_the_folds_away_from_the_well():
    data, earth = stack(3, 0.02, 130, -0.3)
    impedance = se.tie(data, DT, **FILES, trace=TRACE).impedance
    assert correlation(detail(impedance[-8:]), detail(earth.impedance[-8:])) > 0.9
    assert np.abs(np.log(impedance / earth.impedance)[:, LOGGED]).mean() < 0.04


@pytest.mark.parametrize("seed", range(6))
def test_a_wrong_well_changes_nothing_with_or_without_checkshots(seed):
    data, _ = stack(seed)
    stack(seed + 50)
    for checkshots in ("well.txt", None):
        result = se.tie(data, DT, "well.las", checkshots=checkshots, trace=TRACE)
        assert not result.applied
        assert np.array_equal(result.output, data)
        assert not result.impedance.any()
        assert "does not tie" in result.notes[0]


def test_without_checkshots_the_log_moves_and_the_section_keeps_its_times():
    data, earth = stack(4, degrees=180)
    result = se.tie(data, DT, "well.las", trace=TRACE)
    assert found(result)["shift"] == 0
    assert correlation(result.output, filtered(earth.reflectivity)) > 0.8


def test_times_in_milliseconds_and_a_late_start_give_the_same():
    data, _ = stack(5, 0.012, 40)
    plain, late = (
        se.tie(data, DT, **FILES, trace=TRACE),
        se.tie(data[:, 100:], 4, **FILES, trace=TRACE, t0=400, second=1e3),
    )
    assert found(late)["shift"] == pytest.approx(found(plain)["shift"], abs=0.5)
    assert correlation(late.output[:, 20:], plain.output[:, 120:]) > 0.995


def test_mutes_and_dead_traces_stay_zero():
    data, _ = stack(5, 0.012, 40)
    data[:, :100], data[30] = 0, 0
    result = se.tie(data, DT, **FILES, trace=TRACE)
    assert not result.output[:, :96].any()
    assert not result.output[30].any()
    assert np.isfinite(result.impedance).all()


def test_several_wells_are_combined_and_their_disagreement_is_stated():
    first, second = stack(6, 0.01, 20, name="a")[0], stack(7, 0.014, 90, name="b")[0]
    stack(8, name="wrong")
    files = {"well": ["a.las", "b.las", "wrong.las"], "checkshots": "a.txt,b.txt,wrong.txt"}
    result = se.tie(np.vstack([first, second]), DT, **files, trace=[TRACE, 48 + TRACE, 30])
    assert 30 < rotation_of(result) < 80
    assert found(result)["rotation_error"] > 20
    assert found(result, "wells_differ")["rotation"] == pytest.approx(70, abs=15)
    assert [note.split()[1:3] for note in result.notes] == [["does", "not"], ["wells", "differ"]]


def places(count):
    return np.tile(np.column_stack([1000 + 25.0 * np.arange(count), np.full(count, 500.0)]), 2)


def test_the_place_may_be_coordinates():
    data, _ = stack(1, 0.02)
    result = se.tie(data, DT, **FILES, x=1000 + 25 * (TRACE - 1) + 9, y=480, geometry=places(48))
    assert found(result, "well_ties")["trace"] == TRACE
    with pytest.raises(se.InputError, match="check their system"):
        se.tie(data, DT, **FILES, x=5e5, y=480, geometry=places(48))


def test_a_deviated_hole_is_followed_across_the_traces_and_measured_vertically():
    data, _ = stack(2, 0.02, 50)
    vertical, las = np.loadtxt("well.txt", skiprows=1), lasio.read("well.las")
    slant = 1 / np.cos(np.radians(30))
    las["DEPT"] = las["DEPT"] * slant
    las.write("well.las")
    np.savetxt("well.txt", vertical, header="TVD(m) TWT(ms)", comments="")
    Path("survey.txt").write_text("MD(m) INC AZI\n0.01 30 90\n500 30 90\n")
    # The beds under the hole are those of the well. Everywhere else they are another earth's.
    section, east = (
        stack(9, name="other", traces=80)[0],
        np.interp(1e3 * DT * np.arange(800), *vertical.T[::-1]) / 3**0.5,
    )
    is_near = np.abs(25 * np.arange(80)[:, None] - east) < 60
    section = np.where(is_near, data[TRACE - 1], section)
    result = se.tie(section, DT, **FILES, survey="survey.txt", trace=1, geometry=places(80))
    assert found(result, "well_ties")["correlation"] > 0.85
    assert rotation_of(result) == pytest.approx(50, abs=15)


def test_a_cube_is_tied_through_a_pipe_and_its_impedance_is_carried_along_both_axes():
    data, earth = stack(3, 0.02, 130)
    rows = np.add.outer(np.arange(16), np.arange(24))  # the folds run at an angle through the cube
    cube = pack(data[rows], o2=200, label2="Crossline", o3=50, d3=2, label3="Inline")
    words = "well=well.las checkshots=well.txt inline=58 crossline=207"
    output = unpack(shell(f"sfmetie {words} impedance=z.rsf", cube).stdout)[0]
    assert correlation(output, filtered(earth.reflectivity)[rows]) > 0.95
    assert correlation(detail(load("z.rsf")[0][-1, -6:]), detail(earth.impedance[rows[-1, -6:]])) > 0.9
    assert "inlines 50 to 80" in refusal(f"sfmetie {words} inline=59", cube)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("trace=49", "from 1 to 48"),
        ("trace=", "give the well's place"),
        ("well=", "name the well's LAS file"),
        ("well=none.las", "none.las is not there"),
        ("trace=3,4", "one for each well"),
        ("tmax=0.5", "too few live samples"),
        ("sonic=DTS", "it has DT, RHOB"),
        ("impedance=well.las", "well.las"),
    ],
)
def test_bad_words_are_refused_with_their_cause(words, message):
    data, _ = stack()
    logs = Path("well.las").read_text()
    assert message in refusal(f"sfmetie {WORDS} {words}", pack(data))
    assert Path("well.las").read_text() == logs


def delivered(words):
    shell("sfmesynth what=stack phase=150 well=well.las checkshots=well.txt reflectivity=r.rsf impedance=z.rsf > s.rsf")
    shell("sfmeexport < s.rsf file=s.segy")
    if "other" in words:
        stack(50, name="other")
    said = shell(f"seisentropy s.segy {WORDS} impedance=y {words}").stdout.decode()
    return said, json.loads(Path("s-report.json").read_text())["verdict"]


def test_the_one_command_ties_a_raw_stack_and_writes_its_impedance_its_panel_and_its_convention():
    said, verdict = delivered("synthetic=synthetic.rsf")
    assert verdict == "good"
    assert "Warning" not in said
    assert said.endswith("Wrote s-clean.segy\n  and s-impedance.segy\n  and s-report.html\n")
    with segyio.open("s-clean.segy", ignore_geometry=True) as file:
        assert correlation(filtered(file.trace.raw[:]), filtered(load("r.rsf")[0])) > 0.85
        assert "a rise of impedance is positive" in bytes(file.text[0]).decode()
    with segyio.open("s-impedance.segy", ignore_geometry=True) as file:
        assert np.abs(np.log(file.trace.raw[:] / load("z.rsf")[0])[:, 330:570]).mean() < 0.07
    assert load("synthetic.rsf")[0].shape == (1000,)
    page = Path("s-report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("The tie at SYNTHETIC-1", "Density (g/cm³)", "The wavelet before the tie"))


def test_the_one_command_says_that_a_wrong_well_does_not_tie_and_writes_no_impedance():
    said, verdict = delivered("well=other.las checkshots=other.txt")
    assert verdict == "care"
    assert "the tie to the well was skipped" in said
    assert not Path("s-impedance.segy").exists()


def test_the_name_of_a_well_stays_text_on_the_page():
    data, _ = stack()
    Path("well.las").write_text(Path("well.las").read_text().replace("SYNTHETIC-1", "<script>{0}"))
    se.write_segy("s.segy", data, [se.Axis(d=DT, label="Time", unit="s")])
    page = se.clean("s.segy", **FILES, trace=TRACE, decon=False).report.read_text(encoding="utf-8")
    assert "The tie at &lt;script&gt;{0}" in page
    assert "<script>" not in page


@needs_field_data
def test_torosa_ties_with_normal_polarity():
    folder = SHARED / "well_tie"
    saved = np.load(folder / "torosa.npz")
    result = se.tie(saved["trace"], DT, folder / "Torosa1Decim.LAS", checkshots=folder / "torosa_checkshots.txt")
    assert found(result)["polarity"] == "normal"
    band = np.interp(HERTZ, [5, 10, 45, 60], [0, 1, 1, 0])
    assert correlation(*(filtered(x, band)[620:740] for x in (result.output, saved["reflectivity"]))) > 0.85
