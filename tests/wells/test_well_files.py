"""Logs, checkshots and surveys as people save them, and the editing of the logs."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisentropy import InputError
from seisentropy.core.findings import collected
from seisentropy.io.well_files import read_logs, with_checkshots, with_survey
from seisentropy.wells.logs import drift, edited, in_time

DEPTH = np.arange(1000, 1400, 0.25)
VELOCITY = 2500 + 200 * np.sin(DEPTH / 9)
LEVELS = np.arange(500.0, 1700, 100)
SECONDS = 2 * LEVELS / 2450


def las(curves=None, depth=("M", DEPTH), more=""):
    curves = {"DT.US/M": 1e6 / VELOCITY, "RHOB.K/M3": 2200 + 0 * DEPTH} if curves is None else curves
    head = ["~V", "VERS. 2.0 :", "WRAP. NO :", "~W", "NULL. -999.25 :", "WELL. A-1 :", more, "~C", f"DEPT.{depth[0]} :"]
    head += [*(f"{name} :" for name in curves), "~A"]
    np.savetxt("a.las", np.column_stack([depth[1], *curves.values()]), "%.6f", header="\n".join(head), comments="")
    return Path("a.las")


def table(heading, *columns, **options):
    np.savetxt("a.txt", np.column_stack(columns), "%.5f", header=heading, comments="", **options)
    return Path("a.txt")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("DTCO.US/F", 304800 / VELOCITY),
        ("ac.usec/ft", 304800 / VELOCITY),
        ("DT_ED.", 304800 / VELOCITY),
        ("VP.M/S", VELOCITY),
        ("VP.FT/S", VELOCITY / 0.3048),
        ("VEL.KM/S", VELOCITY / 1000),
    ],
)
def test_the_usual_curves_and_units_give_the_same_well(name, values):
    curves = {"DTS.US/F": 2e2 + 0 * DEPTH, name: values[::-1], "RHOZ.G/C3": 2.2 + 0 * DEPTH}
    well = read_logs(las(curves, ("FT", DEPTH[::-1] / 0.3048), "EKB.FT 100 :"))
    np.testing.assert_allclose([well.depth, 1 / well.slowness, well.density], [DEPTH, VELOCITY, 2200 + 0 * DEPTH], 1e-5)
    assert (well.name, well.elevation) == ("A-1", pytest.approx(30.48))


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (lambda: las({"GR.API": DEPTH}), "no sonic curve.*it has GR"),
        (lambda: las({"DT.": 170 + 0 * DEPTH}), "more than one unit"),
        (lambda: las({"DT.US/F": 1e6 / VELOCITY}), "no velocities of rock"),
        (lambda: las(depth=("S", DEPTH)), "must be a depth"),
        (lambda: table("not a log", DEPTH), "a.txt"),
    ],
)
def test_unclear_logs_are_refused(file, message):
    with pytest.raises(InputError, match=message):
        read_logs(file())


@pytest.mark.parametrize(
    ("heading", "columns", "is_inferred"),
    [
        ("MD(m) TWT(ms)", (LEVELS, 1e3 * SECONDS), False),
        ("OWT_s MD_ft", (SECONDS / 2, LEVELS / 0.3048), False),
        ("TVDSS TWT\n[m] [s]", (25 - LEVELS, -SECONDS), False),
        (
            "Level TVDSS(m) MD(m) OWT(ms) Vavg(m/s)",
            (0 * LEVELS, LEVELS, LEVELS, 500 * SECONDS, 0 * LEVELS + 2450),
            False,
        ),
        ("Depth Time", (LEVELS / 0.3048, SECONDS / 2), True),
        ("", (SECONDS[::-1], LEVELS[::-1]), True),
    ],
)
def test_checkshots_in_every_usual_form_are_the_same(heading, columns, is_inferred):
    said = []
    with collected("tie", said.append):
        well = with_checkshots(read_logs(las(more="KB.M 25 :")), table(heading, *columns))
    np.testing.assert_allclose(well.checkshots, np.column_stack([LEVELS, SECONDS]), 1e-4)
    assert [each.code for each in said] == ["checkshots_inferred"] * is_inferred


@pytest.mark.parametrize(
    ("heading", "columns", "message"),
    [
        ("MD(m) OWT(s)", (LEVELS, SECONDS), "do not agree with the sonic"),
        ("TVDSS(m) TWT(s)", (LEVELS, SECONDS), "give elevation="),
        ("a b c", (LEVELS, SECONDS, LEVELS), "heading like"),
    ],
)
def test_unclear_checkshots_are_refused(heading, columns, message):
    with pytest.raises(InputError, match=message):
        with_checkshots(read_logs(las()), table(heading, *columns))


def test_a_survey_along_a_circle_has_its_closed_form():
    measured = np.arange(0.0, 1500, 30)
    well = with_survey(
        read_logs(las()),
        table("MD(m),Incl(deg),Azim(deg)", measured, np.degrees(measured / 1200), 0 * measured + 90, delimiter=","),
    )
    np.testing.assert_allclose(
        well.path(np.array(900.0)), [1200 * np.sin(0.75), 1200 * (1 - np.cos(0.75)), 0], atol=0.1
    )
    with pytest.raises(InputError, match="MD, TVD or TVDSS"):
        with_checkshots(well, table("Depth(m) TWT(s)", LEVELS, SECONDS))


def test_skipped_cycles_washouts_and_gaps_make_no_reflections():
    clean = replace(read_logs(las()), density=310 * VELOCITY**0.25, caliper=8.5 + 0 * DEPTH)
    slowness, density, caliper = clean.slowness.copy(), clean.density.copy(), clean.caliper.copy()
    slowness[200:203] *= 1.8
    density[500:540], caliper[500:540] = 1500, 14
    slowness[900:908], density[1200:] = np.nan, np.nan
    spoiled = replace(clean, slowness=slowness, density=density, caliper=caliper)
    truth, ours = (in_time(each, 0, 0.002).reflectivity for each in (clean, spoiled))
    assert np.abs(ours - truth).max() < 0.1 * np.abs(truth).max()
    slowness[1000:1100] = np.nan
    assert np.flatnonzero(~edited(spoiled)[3]).tolist() == list(range(1000, 1100))


def test_a_step_of_impedance_reflects_at_its_time_with_its_coefficient():
    well = replace(read_logs(las()), slowness=0 * DEPTH + 5e-4, density=np.where(DEPTH < 1200, 2000, 2200.0))
    logs = in_time(replace(well, checkshots=np.array([[0, 0], [2000, 2.0]])), 0.1, 0.004)
    assert 0.1 + 0.004 * (logs.first + logs.reflectivity.argmax()) == pytest.approx(1.2)
    assert logs.reflectivity.sum() == pytest.approx(200 / 4200, rel=0.02)


@pytest.mark.parametrize(("bend", "noise", "allowed"), [(0, 1e-3, 6e-4), (0.004, 0, 5e-4)])
def test_the_drift_follows_true_bends_and_not_the_errors_of_checkshots(bend, noise, allowed):
    depths = np.linspace(1000, 3000, 2001)
    sonic, truth = (depths - 1000) / 1500, 0.9 + 2e-5 * depths + bend * np.sin(depths / 250)
    levels = np.column_stack([depths, sonic + truth + noise * np.random.default_rng(0).standard_normal(2001)])[::100]
    assert np.sqrt(np.mean((drift(depths, sonic, levels) - truth) ** 2)) < allowed


@given(
    st.lists(st.tuples(st.integers(0, 900), st.text("0123456789.-~ \n:eMAW(,", max_size=6)), max_size=5), st.booleans()
)
def test_damaged_files_are_read_or_refused_in_one_line(changes, in_logs):
    files = las({"DT.US/M": 1e6 / VELOCITY[::20]}, ("M", DEPTH[::20])), table("MD(m) TWT(s)", LEVELS, SECONDS)
    text = files[not in_logs].read_text()
    for place, inserted in changes:
        text = text[: place % len(text)] + inserted + text[place % len(text) + 1 :]
    files[not in_logs].write_text(text)
    with suppress(InputError), collected("tie", print):
        assert np.isfinite(in_time(with_checkshots(read_logs(files[0]), files[1]), 0, 0.004).reflectivity).all()
