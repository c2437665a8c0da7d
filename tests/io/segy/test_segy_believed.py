"""What headers and samples say is used, and a reading that is known to be wrong stops the import."""

from pathlib import Path

import numpy as np
import pytest
import segyio

import seisentropy as se
from helpers import load, refusal, shell
from segy_files import EXTENSION, build, header, read, stanza, with_text

NOISE = np.random.default_rng(0).standard_normal((12, 400)).astype("f4")
SOURCE, RECEIVERS = (512_000.0, 6_100_000.0), 512_100 + 12.5 * np.arange(12)
ROUND_TRIP = "sfmeexport < a.rsf template=a.sgy file=b.sgy; cmp a.sgy b.sgy"


def imported(raw, words=""):
    Path("a.sgy").write_bytes(raw)
    said = shell(f"sfmeimport file=a.sgy geometry=g.rsf {words} > a.rsf; {ROUND_TRIP}").stderr
    return *se.read_rsf("a.rsf"), se.read_geometry("g.rsf"), said


def refused(raw):
    Path("a.sgy").write_bytes(raw)
    done = shell("sfmeimport file=a.sgy", check=False)
    assert (done.returncode, done.stdout) == (1, b"")
    return done.stderr


def exported_twice_as_loud():
    values, axes = se.read_rsf("a.rsf")
    se.write_rsf("loud.rsf", 2 * values, axes)
    shell("sfmeexport < loud.rsf template=a.sgy file=b.sgy")
    return Path("b.sgy").read_bytes()


def test_one_component_is_chosen_and_the_others_go_back_unchanged():
    codes = np.tile([12, 13, 14], 4)
    assert "component=12" in refused(build(NOISE, trid=codes))
    assert np.array_equal(imported(build(NOISE, trid=codes), "component=13")[0], NOISE[1::3])
    assert exported_twice_as_loud() == build(NOISE * np.where(codes == 13, 2, 1)[:, None], trid=codes)
    assert imported(build(NOISE, trid=codes), "key=trid")[0].shape == (3, 4, 400)
    assert "trid=12,13,14" in refusal("sfmeimport file=a.sgy component=11")


STEPS = np.array([0, 0, 1, 1, 1, 2, 2, 0, 0, 1, 3, 3])
GAINS = {
    "decibels": ({"gain": 20 * STEPS}, 10.0**STEPS),
    "weights": ({"weight": 2 * STEPS}, 4.0**STEPS),
    "transduction": ({"mantissa": 1, "power": -STEPS, "binary": {"revision": 1}}, 10.0**STEPS),
}


@pytest.mark.parametrize("kind", GAINS)
def test_a_gain_that_varies_is_taken_out_if_the_samples_hold_it(kind):
    words, gains = GAINS[kind][0], GAINS[kind][1][:, None]
    np.testing.assert_allclose(imported(build(NOISE * gains, **words))[0], NOISE, 1e-5)
    np.testing.assert_allclose(read(exported_twice_as_loud())[0], 2 * NOISE, 1e-5)
    assert np.array_equal(imported(build(NOISE, **words))[0], NOISE)
    assert "descale=y" in refused(build(NOISE * gains**0.5, **words))
    np.testing.assert_allclose(imported(build(NOISE * gains**0.5, **words), "descale=y")[0], NOISE / gains**0.5, 1e-5)
    np.testing.assert_allclose(imported(build(NOISE * gains, **words), "descale=n")[0], NOISE * gains, 1e-5)


def test_without_an_interval_the_axis_counts_samples_and_the_marine_steps_ask_for_one():
    raw = build(NOISE, dt=0, offset=100 + 25 * np.arange(12), binary={"dt": 0})
    assert imported(raw)[1][0] == se.Axis(400, 0, 1, "Sample")
    shell("sfmeshot < a.rsf | sfmeexport template=a.sgy file=b.sgy")
    for command in ("sfmenoah < a.rsf", "sfmefocus what=ghost < a.rsf", "seisentropy a.sgy multiples=y"):
        assert "d1=" in refusal(command)
    assert imported(raw, "d1=0.002")[1][0] == se.Axis(400, 0, 0.002, "Time", "s")
    assert "d1=" in refused(build(NOISE, dt=0, delay=np.arange(12), binary={"dt": 0}))


@pytest.mark.parametrize(
    ("text", "words", "axis"),
    [
        ("C 1 GPR LINE 3", "", (5, 0.1, "ns")),
        ("C 1 Sample interval in picoseconds", "", (5, 0.1, "ns")),
        ("C 1 ICE RADAR", "", (5, 0.1, "ns")),
        ("C 1 SPARKER, NAVIGATION BY RADAR", "", (0.005, 1e-4, "s")),
        ("", "d1=0.1 unit1=ns", (5, 0.1, "ns")),
        ("C 1 GPR", "d1=0.2 unit1=ns o1=0", (0, 0.2, "ns")),
        ("", "radar=y", (5, 0.1, "ns")),
        ("C 1 GPR", "radar=n", (0.005, 1e-4, "s")),
        ("", "unit1=ms", (5, 0.1, "ms")),
    ],
)
def test_the_unit_of_time(text, words, axis):
    time = imported(with_text(build(NOISE, dt=100, delay=5, binary={"dt": 100}), text), words)[1][0]
    assert (time.o, time.d, time.unit) == pytest.approx(axis)


def test_uncorrelated_vibroseis_and_moved_header_words_are_refused_by_name():
    for words in ({"correlated": 1, "sweep": 1000}, {"trid": [6] + [1] * 11, "binary": {"correlated": 1}}):
        assert "uncorrelated vibroseis" in refused(build(NOISE, **words))
        imported(build(NOISE, **words), "ignore=sweep")
    # Dynamite, correlated data, and a record too short to have held its sweep.
    for words in ({"correlated": 1}, {"correlated": 2, "sweep": 1000}, {"correlated": 1, "sweep": 8000}):
        assert np.array_equal(imported(build(NOISE, **words))[0], NOISE)
    moved = build(NOISE, before=stanza("SEG:Layout"), binary={"revision": 2, "texts": 1})
    assert "ignore=layout" in refused(moved)
    assert np.array_equal(imported(moved, "ignore=layout")[0], NOISE)


def as_ibm(values):
    return np.round(np.asarray(values) * 16).astype(int) + (0x45 << 24)


@pytest.mark.parametrize("has_offsets", [False, True])
def test_coordinates_that_are_floats(has_offsets):
    offset = np.round(RECEIVERS - SOURCE[0]).astype(int) * has_offsets
    sx, sy, gx = (np.float32(x).view("i4") for x in (*SOURCE, RECEIVERS))
    cases = [build(NOISE, sx=sx, sy=sy, gx=gx, gy=sy, offset=offset)]
    cases.append(
        build(np.round(NOISE), 5 if has_offsets else 1, sx=as_ibm(SOURCE[0]), gx=as_ibm(RECEIVERS), offset=offset)
    )
    for raw in cases:
        np.testing.assert_allclose(imported(raw)[2].receiver[:, 0], RECEIVERS)


def test_large_whole_coordinates_stay_whole_and_impossible_offsets_are_refused():
    words = {"sx": 1_100_000_000, "sy": 1_200_000_000, "gx": 1_100_010_000 + 1250 * np.arange(12), "gy": 1_200_000_000}
    np.testing.assert_allclose(imported(build(NOISE, scalco=-100, **words))[2].offset, 100 + 12.5 * np.arange(12))
    assert "ignore=coordinates" in refused(build(NOISE, scalco=1000, sx=5000, gx=15_000 + 1250 * np.arange(12)))


def test_the_extension_of_revision_2_overrides_the_standard_words():
    def extra(n):
        words = {"sx": SOURCE[0], "sy": SOURCE[1], "gx": RECEIVERS[n], "gy": SOURCE[1], "gdepth": 7.5, "sdepth": 5.25}
        return header(240, EXTENSION, words | {"name": b"SEG00001"}, ">")

    line = imported(build(NOISE, extra=extra, sx=7, swdep=90, binary={"revision": 2, "extras": 1}))[2]
    np.testing.assert_allclose(line.offset, 100 + 12.5 * np.arange(12))
    assert (line.source_depth[0], line.receiver_depth[0], line.water_depth[0]) == (5.25, 7.5, 90)


@pytest.mark.parametrize("gun", [{"sdepth": 120}, {"selev": -120}])
def test_depths_reach_the_geometry_and_an_export_without_a_template(gun):
    line = imported(build(NOISE, offset=100 + 25 * np.arange(12), gelev=-80, swdep=3755, scalel=-10, **gun))[2]
    shell("sfmeexport < a.rsf geometry=g.rsf file=c.sgy; sfmeimport file=c.sgy geometry=h.rsf > c.rsf")
    for each in (line, se.read_geometry("h.rsf")):
        assert np.unique([each.source_depth, each.receiver_depth, each.water_depth], axis=1).ravel().tolist() == [
            12,
            8,
            375.5,
        ]
    assert not imported(Path("a.sgy").read_bytes(), "ignore=depths")[2].water_depth.any()


def test_files_of_version_3_open_and_go_back_by_their_own_rules():
    """That version believed the format code, assumed 4 ms, left gains in, and had twelve columns of geometry."""
    raw = build(NOISE, gain=20 * STEPS, dt=0, binary={"code": 1, "dt": 0})
    Path("a.sgy").write_bytes(raw)
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        rows = np.frombuffer(raw[3600:], ">u4").reshape(file.tracecount, -1)[:, 60:].astype(np.int64)
    as_read = (rows & 0xFFFFFF) * 16.0 ** ((rows >> 24 & 127) - 70.0) * (1 - 2 * (rows >> 31))
    se.write_rsf("a.rsf", as_read, [se.Axis(400, 0, 0.004, "Time", "s"), se.Axis(12, 1, 1, "Trace")])
    keys = 'segy_version="3" segy_axis1="400 0 0.004 Time" segy_axis2="12 1 1 Trace"'
    shell(f"echo '{keys}' >> a.rsf; {ROUND_TRIP}")
    se.write_rsf("old.rsf", [[0, 0, 30, 40, 50, 1, 2, 3, 4, 5, 6, 7]])
    line = se.read_geometry("old.rsf")
    assert (line.offset[0], line.crossline[0], line.water_depth[0]) == (50, 6, 0)


@pytest.mark.parametrize(
    ("stated", "step", "code"),
    [
        (1, "sfmeshot", 0),
        (1, "sfmeshot method=spiking", 1),
        (1, "sfmeshot signature=s.rsf", 2),
        (0, "sfmeshot signature=s.rsf", 0),
    ],
)
def test_the_polarity_code_is_true_after_a_deconvolution(stated, step, code):
    shell("sfmesynth what=signature > s.rsf; sfmesynth n1=400 n2=12 > shot.rsf")
    Path("a.sgy").write_bytes(build(load("shot.rsf")[0], binary={"polarity": stated}))
    shell(f"sfmeimport file=a.sgy | {step} | sfmeexport template=a.sgy file=b.sgy")
    assert Path("b.sgy").read_bytes()[3256:3258] == bytes([0, code])


def test_two_intervals_that_disagree_are_refused_unless_the_binary_header_is_plainly_out_of_date():
    assert "d1=" in refused(build(NOISE, dt=2000))
    assert imported(build(NOISE, dt=2000), "d1=0.002")[1][0].d == 0.002
    assert imported(build(NOISE, dt=2000, binary={"ns": 200}))[1][0].d == 0.002


def test_an_offset_word_of_another_spread_than_the_coordinates_is_refused():
    raw = build(NOISE, offset=1, sx=1000, gx=1100 + 100 * np.arange(12))
    assert "ignore=offset" in refused(raw)
    assert np.abs(imported(raw, "ignore=offset")[2].offset).tolist() == list(range(100, 1300, 100))


def test_data_from_elsewhere_with_another_sampling_does_not_go_under_a_template_unasked():
    Path("a.sgy").write_bytes(build(NOISE))
    se.write_rsf("a.rsf", NOISE, [se.Axis(d=0.008)])
    assert "force=y" in refusal("sfmeexport < a.rsf template=a.sgy file=b.sgy")
    shell("sfmeexport < a.rsf template=a.sgy file=b.sgy force=y; cmp a.sgy b.sgy")
