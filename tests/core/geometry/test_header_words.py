"""Offsets and positions, against the surveys that the headers were made from."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisentropy as se
from helpers import refusal, shell
from segy_files import build, read
from surveys import LAYOUTS, numbered_file, stations, without, words_of

MARINE = stations("marine", 3, 12, 12.5)


def imported(words, options="", **more):
    Path("a.sgy").write_bytes(numbered_file(words, **more))
    said = shell(f"sfmeimport file=a.sgy geometry=g.rsf offset=o.rsf {options} > a.rsf").stderr
    geometry = se.read_geometry("g.rsf")
    np.testing.assert_allclose(se.read_rsf("o.rsf")[0], geometry.offset, atol=1e-3)
    return geometry, said


@settings(max_examples=20)
@given(
    st.sampled_from(LAYOUTS),
    st.integers(0, 359),
    st.sampled_from([(0, 0), (-300, 40), (512_000, 6_100_000)]),
    st.sampled_from([(), ("offset",)]),
)
def test_offsets_are_exact_and_signed_at_any_azimuth(layout, azimuth, origin, missing):
    words, truth = words_of(*stations(layout, 3, 12, 12.5), azimuth, origin)
    geometry, said = imported(without(words, *missing))
    np.testing.assert_allclose(geometry.offset.ravel(), truth, atol=0.015)
    np.testing.assert_allclose(geometry.receiver.reshape(-1, 2), np.c_[words["gx"], words["gy"]] / 100, atol=1e-3)
    assert (said, geometry.record[:, 0].tolist()) == ("", [101, 102, 103])


@pytest.mark.parametrize("scalar", [0, 1, 10, -1000])
def test_scalars_and_feet(scalar):
    words, truth = words_of(*stations("marine", 3, 12, 50), scalar=scalar, origin=(7000, 0))
    geometry, _ = imported(without(words, "offset"), binary={"unit": 2})
    np.testing.assert_allclose(geometry.offset.ravel(), truth)
    np.testing.assert_allclose(geometry.in_unit(1).source[0, 0], [0.3048 * 7800, 0])


def test_whole_coordinates_do_not_spoil_the_offset_word():
    words, truth = words_of(*stations("marine", 3, 12, 25), azimuth=37, origin=(9000, 9000), scalar=1)
    assert imported(words)[0].offset.ravel().tolist() == truth.tolist()


def test_a_split_spread_gets_its_signs_from_the_coordinates():
    words, truth = words_of(*stations("rolling", 3, 12, 10), azimuth=200, origin=(9000, 9000))
    offsets = imported(words | {"offset": np.abs(words["offset"])})[0].offset.ravel()
    np.testing.assert_allclose(offsets, truth, atol=0.02)


@pytest.mark.parametrize("longitude", [5, -179.999])
@pytest.mark.parametrize("unit", [2, 3, 4])
def test_geographic_coordinates_become_metres(unit, longitude):
    """At 60° north, a degree is 55,800 m to the east and 111,412 m to the north."""
    source, receiver = (4 * along.ravel() for along in MARINE)
    words = {"counit": np.full(36, unit), "scalco": np.full(36, {2: -1000, 3: -10_000, 4: -100}[unit])}
    for name, along in (("s", source), ("g", receiver)):
        east = (longitude - 0.6 * along / 55_800 + 180) % 360 - 180
        for axis, degrees in (("x", east), ("y", 60 + 0.8 * along / 111_412)):
            seconds = np.abs(degrees) * 3600
            packed = np.sign(degrees) * (seconds // 3600 * 10_000 + seconds // 60 % 60 * 100 + seconds % 60)
            words[name + axis] = np.round({2: degrees * 3.6e6, 3: degrees * 1e4, 4: packed * 100}[unit]).astype(int)
    geometry, said = imported(words)
    np.testing.assert_allclose(geometry.offset.ravel(), receiver - source, atol={2: 0.1, 3: 13, 4: 0.4}[unit])
    assert (geometry.shape, said) == ((3, 12), "")
    assert "east and north of" in shell("sfmeexport < a.rsf geometry=g.rsf file=b.sgy").stderr
    assert geometry.centre == pytest.approx(((longitude - 0.0054 + 180) % 360 - 180, 60.0036), abs=0.002)
    assert "disagree" not in imported(words | {"offset": np.round(receiver - source).astype(int)})[1]


@pytest.mark.parametrize(("unit", "missing"), [(3, ("offset",)), (2, ())])
def test_lengths_that_are_marked_as_angles_stay_lengths(unit, missing):
    words, truth = words_of(*MARINE, origin=(3000, 50))
    geometry, said = imported(without(words, *missing) | {"counit": np.full(36, unit)})
    assert (geometry.offset.ravel().tolist(), said) == (truth.tolist(), "")


def test_a_disagreement_is_told_and_either_side_can_be_chosen():
    words, truth = words_of(*MARINE, origin=(9000, 0))
    words["offset"] = words["offset"] - 40
    geometry, said = imported(words)
    assert "disagree on 36 traces: trace 1 has -90, and its coordinates are 50 apart" in said
    assert geometry.offset.ravel().tolist() == words["offset"].tolist()
    for ignored, expected in (("offset", truth), ("coordinates", words["offset"])):
        geometry, said = imported(words, f"ignore={ignored}")
        assert (geometry.offset.ravel().tolist(), said) == (expected.tolist(), "")
    geometry, said = imported(words | {"offset": np.round(100 * truth).astype(int)})
    assert geometry.offset.ravel().tolist() == truth.tolist()
    assert "scaled" in said


@pytest.mark.parametrize("blank", [("sx", "sy"), ("gx", "gy"), ("sx", "sy", "gx", "gy")])
@pytest.mark.parametrize("rows", [slice(None), 5])
def test_missing_coordinates_are_not_taken_for_the_origin(blank, rows):
    words, truth = words_of(*MARINE, azimuth=30, origin=(512_000, 6_100_000))
    for name in blank:
        words[name][rows] = 0
    geometry, said = imported(words)
    np.testing.assert_allclose(geometry.offset.ravel(), truth, atol=0.5)
    assert (said, np.isnan(geometry.midpoint[0, 5]).all()) == ("", True)


def test_padding_has_no_geometry_and_is_no_dead_channel():
    traces = se.record(se.reflectivity("sparse", 21, 300), se.airgun_signature(0.004), 0.02)
    traces[2] = 0
    Path("a.sgy").write_bytes(build(traces, fldr=np.repeat([1, 2], [12, 9]), offset=np.r_[1:13, 1:10] * 25))
    said = shell("sfmeimport file=a.sgy geometry=g.rsf | sfmeshot > b.rsf").stderr
    assert se.read_geometry("g.rsf").is_seismic.sum(axis=1).tolist() == [12, 9]
    assert [line[-8:] for line in said.splitlines() if "(dead)" in line] == ["3 (dead)"]


def test_lines_and_keys_at_other_bytes():
    inline, crossline = np.indices((3, 4)).reshape(2, -1)
    for words, options in (
        ({"at221": 10 + inline, "at225": 500 + 2 * crossline}, "iline=221 xline=225"),
        ({"at233": 10 + inline, "at235": 500 + 2 * crossline}, "iline=233 xline=235"),
        ({"ep": 10 + inline, "tracf": 500 + 2 * crossline}, "iline=17 xline=13"),
    ):
        imported(words, options)
        assert se.read_rsf("a.rsf")[1][1:] == [se.Axis(4, 500, 2, "Crossline"), se.Axis(3, 10, 1, "Inline")]
        shell("sfmeexport < a.rsf template=a.sgy file=b.sgy; cmp a.sgy b.sgy")
    assert "do not give each trace" in refusal("sfmeimport file=a.sgy iline=221 xline=225")
    values, axes, _ = read(numbered_file({"at225": crossline}), "225")
    assert (values[1, :, 0].tolist(), axes[2]) == ([2, 6, 10], se.Axis(4, 0, 1, "Byte 225"))
    assert read(numbered_file({"cdp": crossline}), "21")[1][2].label == "CMP"
    assert "try 221" in refusal("sfmeimport file=a.sgy iline=220")
    assert "from 1 to 239" in refusal("sfmeimport file=a.sgy key=241")
