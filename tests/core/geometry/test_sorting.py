"""Files of known surveys, with some of their headers missing, must come back as their true gathers."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from segy_files import build, read
from seisentropy import Axis
from seisentropy.core.geometry.sorting import starts_by_offset
from seisentropy.io.whole_files import write_segy
from surveys import COORDINATES, LAYOUTS, numbered_file, stations, without, words_of

SURVEYS = st.tuples(
    st.sampled_from(LAYOUTS), st.integers(2, 7), st.sampled_from([12, 24]), st.sampled_from([2, 12.5, 25])
)
PLACES = st.tuples(st.integers(0, 359), st.sampled_from([(0, 0), (512_000, 6_100_000)]), st.sampled_from([-10, -100]))


def gathers_in(raw, key=None):
    """The numbers of each gather's traces, and what the file was found to hold."""
    values, axes, said = read(raw, key)
    write_segy("b.sgy", values, axes, template="a.sgy")
    assert Path("b.sgy").read_bytes() == raw
    rows = values.reshape(-1, axes[1].n, 2)[..., 0]
    return [row[row > 0].astype(int).tolist() for row in rows], axes[0].carried["segy_holds"], axes, said


def grouped(numbers, labels):
    return [part.tolist() for part in np.split(numbers, 1 + np.flatnonzero(np.diff(labels)))]


@settings(max_examples=200)
@given(
    SURVEYS,
    PLACES,
    st.sampled_from([(), ("fldr",), ("fldr", "offset"), ("fldr", *COORDINATES), ("offset",)]),
    st.data(),
)
def test_shots_are_found_by_whatever_the_headers_have(survey, place, missing, data):
    full, _ = words_of(*stations(*survey), *place, bin_size=survey[3] * data.draw(st.sampled_from([0, 0.5, 1])))
    order = np.arange(len(full["fldr"])).reshape(survey[1], -1)[:, :: data.draw(st.sampled_from([1, -1]))].ravel()
    order = np.delete(order, data.draw(st.lists(st.sampled_from([3, 5, 17]), max_size=2)))
    gathers, kind, _, said = gathers_in(numbered_file(without(full, *missing), order))
    if survey[:2] != ("fixed", 2) or "sx" not in missing:  # those two shots' offsets are one split spread's
        assert (gathers, kind) == (grouped(order + 1, full["fldr"][order]), "shots")
    assert "disagree" not in said


@settings(max_examples=150)
@given(
    st.sampled_from(["marine", "rolling"]),
    st.integers(6, 14),
    st.sampled_from([0.5, 1, 1.5]),
    st.sampled_from([(), ("fldr",), COORDINATES, ("offset",), ("fldr", *COORDINATES)]),
    st.sampled_from(["offset", "fldr"]),
    st.sampled_from([0, 2]),
)
def test_data_sorted_by_midpoint_is_gathers(layout, shots, bin_size, missing, second, code):
    full, _ = words_of(*stations(layout, shots, 24, 25), origin=(9000, 0), bin_size=25 * bin_size)
    order = np.lexsort((full[second], full["cdp"]))
    gathers, kind, axes, _ = gathers_in(numbered_file(without(full, *missing), order, binary={"sorting": code}))
    assert (gathers, kind, axes[2].label) == (grouped(order + 1, full["cdp"][order]), "gathers", "CMP")


@pytest.mark.parametrize("azimuth", [90, 37])
@pytest.mark.parametrize(("word", "layout"), [("gx", "fixed"), ("offset", "marine")])
def test_receiver_gathers_and_offset_sections(word, layout, azimuth):
    full, _ = words_of(*stations(layout, 9, 12, 25), azimuth, scalar=-10, bin_size=12.5)
    order = np.argsort(full[word], kind="stable")
    assert gathers_in(numbered_file(full, order))[:2] == (grouped(order + 1, full[word][order]), "gathers")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("spacing", [2.5, 12.5, 25])
def test_offsets_without_signs_show_the_shots(layout, spacing):
    source, receiver = stations(layout, 5, 24, spacing)
    assert starts_by_offset(np.round(np.abs(receiver - source)).ravel()).tolist() == [0, 24, 48, 72, 96]


@given(
    st.integers(0, 10**6), st.sampled_from(["shuffled", "blank", "padded", "reversed section", "components", "split"])
)
def test_one_shot_with_a_fault_stays_one(seed, fault):
    rng, offsets = np.random.default_rng(seed), 100 + 25.0 * np.arange(48)
    at = rng.integers(1, 36)
    offsets = {
        "shuffled": rng.permutation(offsets),
        "blank": np.where(np.arange(48) == at, 0, offsets),
        "padded": np.r_[offsets, np.zeros(at)],
        "reversed section": np.r_[offsets[:at], offsets[at : at + 8][::-1], offsets[at + 8 :]],
        "components": np.repeat(offsets, 3),
        "split": np.abs(offsets - offsets[at] - 10),
    }[fault]
    assert starts_by_offset(offsets).tolist() == [0]


def test_a_shot_into_several_cables_and_shots_repeated_in_place_keep_their_records():
    cables = {"offset": np.tile(100 + 25 * np.arange(12), 6), "fldr": np.repeat([1, 2], 36)}
    assert [len(gather) for gather in gathers_in(numbered_file(cables))[0]] == [36, 36]
    repeated = {"gx": np.tile(5 + np.arange(12), 3), "sx": np.full(36, 1), "fldr": np.repeat([1, 2, 3], 12)}
    assert [len(gather) for gather in gathers_in(numbered_file(repeated))[0]] == [12] * 3
    unnumbered = {"gx": np.tile(5 + np.arange(12), 4), "sx": np.repeat([1, 2], 24), "tracf": np.tile(np.arange(12), 4)}
    assert [len(gather) for gather in gathers_in(numbered_file(unnumbered))[0]] == [12] * 4
    twice = words_of(*stations("marine", 8, 12, 25))[0] | {"fldr": np.repeat([1, 2, 3, 3, 4, 5, 6, 7], 12)}
    assert [len(gather) for gather in gathers_in(numbered_file(twice))[0]] == [12] * 8
    reels = {"offset": cables["offset"], "fldr": cables["fldr"], "ep": np.repeat(np.arange(6), 12)}
    assert [len(gather) for gather in gathers_in(numbered_file(reels))[0]] == [12] * 6


PINGS, JITTER = np.arange(60), np.random.default_rng(0).integers(-8, 9, 60)


@pytest.mark.parametrize(
    ("fields", "offset"),
    [
        ({"fldr": PINGS + 1, "offset": 12}, 12),
        ({"fldr": PINGS + 1, "scalco": -10, "sx": 9000 + 20 * PINGS, "gx": 8875 + 20 * PINGS}, 12.5),
        ({"scalco": -10, "sx": 9000 + 20 * PINGS, "gx": 8960 + 20 * PINGS + JITTER}, 4),
        ({"fldr": PINGS + 1, "sx": 900 + PINGS // 4 * 8, "gx": 900 + PINGS // 4 * 8, "offset": 30 + JITTER // 6}, 30),
        ({"fldr": PINGS + 1, "sx": 900 + PINGS // 4 * 8, "gx": 887 + 2 * PINGS}, 10),
        ({"fldr": PINGS + 1, "sx": 900 + PINGS // 4 * 8, "gx": 887 + 2 * PINGS, "offset": 10}, 10),
        ({"fldr": PINGS + 1, "cdp": PINGS + 1, "offset": -262}, 262),
        ({"fldr": PINGS + 1, "offset": 100 + PINGS // 9}, 103),
    ],
)
def test_one_channel_for_each_shot_is_a_profile_at_its_offset(fields, offset):
    _, kind, axes, _ = gathers_in(build(np.ones((60, 2)), **fields))
    assert (kind, axes[1].n, axes[2]) == ("profile", 60, Axis(1, pytest.approx(offset, abs=0.3), 1, "Offset", "m"))


LINES, PLACE = np.repeat(100 + np.arange(4), 15), np.tile(np.arange(15), 4)


@pytest.mark.parametrize(
    ("fields", "kind", "shape"),
    [
        ({"fldr": 17, "tracf": PINGS + 1}, "shots", (60,)),
        ({"fldr": 1, "tracf": PINGS + 1, "binary": {"sorting": 1}}, "shots", (60,)),
        ({"fldr": 1, "tracf": PINGS + 1, "gx": 2 * PINGS}, "shots", (60,)),
        ({"fldr": 1, "tracf": PINGS + 1}, "stack", (60,)),
        ({"fldr": 17, "tracf": PINGS + 1, "cdp": PINGS + 300}, "shots", (60,)),
        ({"fldr": 17, "tracf": PINGS + 1, "cdp": PINGS + 300, "binary": {"sorting": 4}}, "stack", (60,)),
        ({"fldr": 17, "tracf": PINGS + 300, "cdp": PINGS + 300}, "stack", (60,)),
        ({"fldr": 17, "tracf": PINGS + 1, "sx": 25 * PINGS}, "stack", (60,)),
        ({"cdp": PINGS + 1, "gx": 25 * PINGS}, "stack", (60,)),
        ({"cdp": PINGS + 1, "sx": 25 * PINGS, "gx": 25 * PINGS}, "stack", (60,)),
        ({"tracf": 1 + PLACE}, "shots", (15, 4)),
        ({"fldr": 1 + PLACE, "cdp": LINES, "binary": {"sorting": 2}}, "gathers", (15, 4)),
        ({"fldr": LINES, "tracf": 2 * PLACE, "cdp": PINGS, "sx": 5000 + 25 * PLACE}, "cube", (15, 4)),
        ({"fldr": LINES, "cdp": 300 + PLACE}, "cube", (15, 4)),
        ({"fldr": LINES, "cdp": 300 + PLACE, "tracf": 1 + PLACE, "binary": {"sorting": 4}}, "cube", (15, 4)),
        ({"fldr": LINES, "tracf": 1 + PLACE, "sx": 5000 + 25 * PLACE, "sy": 25 * LINES}, "cube", (15, 4)),
        ({"fldr": LINES, "tracf": 1 + PLACE, "binary": {"sorting": 4, "fold": 1}}, "cube", (15, 4)),
        ({"fldr": LINES, "tracf": 1 + PLACE, "cdp": 1 + PLACE}, "shots", (15, 4)),
        ({"fldr": LINES, "tracf": 1 + PLACE, "sx": LINES, "binary": {"sorting": 4}}, "shots", (15, 4)),
    ],
)
def test_files_without_offsets(fields, kind, shape):
    _, found, axes, _ = gathers_in(build(np.ones((60, 2)), **fields))
    assert (found, tuple(axis.n for axis in axes[1:] if axis.n > 1)) == (kind, shape)


@pytest.mark.parametrize("numbers", [{}, {"fldr": 1}, {"fldr": np.repeat(np.arange(12), 5)}])
def test_gathers_on_a_grid_stand_at_their_lines(numbers):
    inline, crossline, offset = np.indices((3, 4, 5)).reshape(3, -1)
    words = {"iline": 10 + 2 * inline, "xline": 20 + crossline, "offset": 100 + 50 * offset}
    words |= {name: np.broadcast_to(values, 60) for name, values in numbers.items()}
    gathers, kind, axes, _ = gathers_in(numbered_file(words, np.r_[0:25, 30:60]))
    assert axes[1:] == [Axis(5, 100, 50, "Offset", "m"), Axis(4, 20, 1, "Crossline"), Axis(3, 10, 2, "Inline")]
    assert (kind, gathers[4:7]) == ("gathers", [[21, 22, 23, 24, 25], [], [31, 32, 33, 34, 35]])
