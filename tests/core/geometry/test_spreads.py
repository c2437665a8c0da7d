"""The marine methods take a line shot by shot, however it comes."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import seisentropy as se
from helpers import decibels, load, pack, refusal, shell, unpack
from segy_files import build
from seisentropy.core.geometry.spreads import spreads_at, spreads_of
from seisentropy.core.geometry.tables import as_geometry
from surveys import words_of

OFFSETS, SIZES = 100 + 12.5 * np.arange(32), (32, 29)


@cache
def shots():
    source = se.airgun_signature(0.004, ghosts=False)
    return [
        se.marine_shot(se.sediments(0.3, 1.6, 0.004, seed=n), OFFSETS[:size], 400, 0.004, source)
        for n, size in enumerate(SIZES)
    ]


@cache
def line():
    """Both shots as one gather, their header words, and each shot's result when it is taken alone."""
    source = np.repeat([5000.0, 5050.0], SIZES)
    words, _ = words_of(source[None], source - np.concatenate([OFFSETS[:size] for size in SIZES]), 53, (4e5, 6e6))
    traces = [shot.recorded.astype("f4") for shot in shots()]
    alone = [se.remove_multiples(shot, 0.004, offset=OFFSETS[: len(shot)]).output for shot in traces]
    return np.vstack(traces), words | {"fldr": 0 * words["fldr"]}, np.vstack(alone)


def as_sfsegyread(words):
    table = np.zeros((len(words["sx"]), 91), "i4")
    for name, column in {
        "fldr": 2,
        "trid": 7,
        "offset": 11,
        "scalco": 20,
        "sx": 21,
        "sy": 22,
        "gx": 23,
        "gy": 24,
    }.items():
        table[:, column] = words.get(name, 0)
    Path("t.rsf").write_bytes(
        f'n1=91 n2={len(table)} data_format=native_int in="stdin"\n\f\f\4'.encode() + table.tobytes()
    )
    return table


@pytest.mark.parametrize("how", ["offset=o.rsf", "geometry=g.rsf", "geometry=t.rsf"])
def test_one_long_gather_is_split_into_its_shots(how):
    traces, words, alone = line()
    Path("a.sgy").write_bytes(build(traces, **words))
    as_sfsegyread(words)
    shell("sfmeimport file=a.sgy key=none offset=o.rsf geometry=g.rsf > a.rsf")
    done = shell(f"sfmenoah < a.rsf {how} wavelet=w.rsf seafloor_picks=p.rsf filter=f.rsf entropy=e.rsf")
    output, truth = unpack(done.stdout)[0], np.vstack([shot.primaries for shot in shots()])

    def removed(result):
        return 20 * np.log10(np.linalg.norm(traces - truth) / np.linalg.norm(result - truth))

    assert "several shots" in done.stderr
    assert removed(output) > removed(alone) - 1 > 8
    assert [load(name)[0].shape[0] for name in ("w.rsf", "f.rsf", "e.rsf", "p.rsf")] == [2, 2, 2, 61]
    picks = unpack(shell(f"sfmefocus < a.rsf what=ghost {how} pick=d.rsf > b.rsf; cat d.rsf").stdout)[0]
    np.testing.assert_allclose(picks, se.focus(traces, 0.004, "ghost", geometry="g.rsf").pick, atol=0.02)
    assert picks.shape == (2,)


def test_python_takes_a_file_a_table_or_a_record_in_any_unit():
    traces, words, _ = line()
    Path("a.sgy").write_bytes(build(traces, **words))
    expected = unpack(shell("sfmeimport file=a.sgy geometry=g.rsf > a.rsf; sfmenoah < a.rsf geometry=g.rsf").stdout)[0]
    expected, geometry = np.vstack([expected[0], expected[1, :29]]), se.read_geometry("g.rsf")
    coordinates = np.column_stack([words[name] for name in ("sx", "sy", "gx", "gy")]) / 100
    table = as_sfsegyread(words)
    for given in (Path("t.rsf"), table, coordinates, geometry[geometry.is_seismic].in_unit(1 / 0.3048)):
        result = se.remove_multiples(traces, 0.004, geometry=given)
        assert decibels(result.output, expected) > 40
    assert len(result.wavelet.samples) == len(result.entropy) == 2
    assert result.plot().axes[0].has_data()
    assert decibels(se.remove_multiples(traces[:32], 0.004, geometry=geometry[0]).output, expected[:32]) > 40


def test_auxiliary_traces_in_sfsegyreads_line_pass_through():
    traces, words, alone = line()
    words = {name: np.insert(values, [0, 32], 0) for name, values in words.items()}
    traces = np.insert(traces, [0, 32], 1e3 * traces[0, ::-1], axis=0)
    table = as_sfsegyread(words | {"trid": np.insert(np.ones(61), [0, 32], 9)})
    output = se.remove_multiples(traces, 0.004, geometry=table).output
    assert np.array_equal(output[[0, 33]], traces[[0, 33]])
    assert decibels(np.delete(output, [0, 33], axis=0), alone) > 35


def into_two_cables(*guns):
    """The places of shots into a cable on each side of the gun, as rows of source x and y and receiver x and y."""
    return np.array([[gun, 0, gun - offset, side] for gun in guns for side in (-25, 25) for offset in OFFSETS])


def test_a_shot_into_two_cables_is_two_spreads_of_one_shot():
    spreads = spreads_of(as_geometry(into_two_cables(5000)), 1)
    assert [(spread.rows, spread.shot) for spread in spreads] == [(slice(0, 32), 0), (slice(32, 64), 0)]
    spreads = spreads_of(as_geometry(into_two_cables(5000, 5025, 5050)), 1)
    assert [spread.shot for spread in spreads] == [0, 0, 1, 1, 2, 2]


def test_a_geometry_that_does_not_fit_is_refused():
    traces, words, _ = line()
    order = np.random.default_rng(0).permutation(183) % 61
    with pytest.raises(se.InputError, match="several shots, but in no order"):
        se.remove_multiples(traces[order], 0.004, offset=words["offset"][order])
    by_offset = np.argsort(np.tile(np.arange(29), 2), kind="stable")
    rows = np.r_[0:29, 32:61][by_offset]
    with pytest.raises(se.InputError, match="sort them by shot"):
        se.remove_multiples(traces[rows], 0.004, geometry=as_sfsegyread(words)[rows])
    assert "is for 61 traces, and the data has 60" in refusal("sfmenoah geometry=t.rsf", pack(traces[:60]))
    assert "either it or offset=" in refusal("sfmenoah geometry=t.rsf offset=100", pack(traces))
    se.write_rsf("x.rsf", traces)
    assert "x.rsf is no geometry" in refusal("sfmenoah geometry=x.rsf", pack(traces))


@pytest.mark.parametrize("key", ["geometry", "offset"])
def test_a_file_written_earlier_in_the_pipe_is_awaited_and_its_stale_namesake_is_not_used(key):
    traces, words, _ = line()
    Path("a.sgy").write_bytes(build(traces, **words))
    Path("other.sgy").write_bytes(build(traces, offset=np.arange(61)))
    expected = shell(f"sfmeimport file=a.sgy key=none {key}=g.rsf > a.rsf; sfmenoah < a.rsf {key}=g.rsf").stdout
    shell(f"sfmeimport file=other.sgy {key}=g.rsf > a.rsf")
    piped = shell(f"sfmeimport file=a.sgy key=none {key}=g.rsf | sfmenoah {key}=g.rsf").stdout
    assert np.array_equal(unpack(piped)[0], unpack(expected)[0])


@pytest.mark.parametrize("spacing", [12.5, -12.5, 6.25, 3.125, 33.528])
@pytest.mark.parametrize("whole", [np.round, np.trunc])
@pytest.mark.parametrize("missing", [[], [5, 6, 7, 40]])
def test_an_even_cable_gets_back_what_whole_metres_cut_off(spacing, whole, missing):
    true = np.delete(np.sign(spacing) * 100.3 + spacing * np.arange(96), missing)
    for metre in (1, 0.001):
        (spread,) = spreads_at(metre * whole(true), len(true), metre)
        assert np.ptp(spread.offset / metre - true) < 0.1


@pytest.mark.parametrize(
    "offsets",
    [
        100 + 25.0 * np.arange(48),
        np.round(np.hypot(80, 100 + 12.5 * np.arange(48))),  # a gun to one side
        np.round(100 + 12.5 * np.arange(48) + 5 * (np.arange(48) > 23)),  # a stretch section
        100 + 12.5 * np.arange(48) + 0.3 * np.sin(np.arange(48)),  # surveyed
    ],
)
def test_other_offsets_stay_as_given(offsets):
    np.testing.assert_array_equal(spreads_at(offsets, 48, 1)[0].offset, offsets)


def test_rounded_offsets_leave_the_deghosting_as_it_was():
    exact, rounded = (
        se.focus(shots()[0].primaries, 0.004, what="ghost", offset=x).output for x in (OFFSETS, np.round(OFFSETS))
    )
    assert decibels(exact, rounded) > 40
