import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st

import seisentropy as se
from helpers import END, load, pack, refusal, shell, unpack
from segy_files import build, read, stanza
from seisentropy import Axis, InputError
from seisentropy.io.whole_files import write_segy
from surveys import stations, words_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COUNTS = np.random.default_rng(1).integers(1, 120, (12, 20))
SHOTS = {"fldr": np.repeat([1, 2, 3], 4), "tracf": [1, 2, 3, 4] * 3, "cdp": [9, 7, 5, 3] * 3}
TIME = Axis(20, 0, 0.004, "Time", "s")


def export(values, axes, template="a.sgy", key=None):
    write_segy("b.sgy", values.reshape([axis.n for axis in reversed(axes)]), axes, template=template, key=key)
    return Path("b.sgy").read_bytes()


@st.composite
def files(draw):
    """A function from a gain on the seismic traces to the file, and the key to group by."""
    count, su = draw(st.integers(2, 7)), draw(st.booleans())

    def each(*choices):
        values = st.sampled_from(choices)
        return draw(st.lists(values, min_size=count, max_size=count) | values.map(lambda value: [value] * count))

    code, extras, trailers = (
        draw(st.sampled_from([1, 2, 3, 5, 6, 7, 8, 15])),
        draw(st.integers(0, 2)),
        draw(st.integers(0, 2)),
    )
    code, extras, trailers = (5, 0, 0) if su else (code, extras, trailers)
    lengths, codes = each(20, 7, 13), [1, *each(1, 2, 9)[1:]]
    fields = {
        "delay": each(0, 6, -8),
        "fldr": each(1, 2, 3),
        "cdp": each(4, 5),
        "iline": each(1, 2),
        "xline": each(1, 2, 3),
    }
    around = {"after": stanza("a") * trailers, "extra": lambda number: bytes([number + 1]) * 240 * extras}
    options = fields | around | {"order": draw(st.sampled_from("<>")), "su": su, "trid": codes}
    weights = each(0, 3)

    def file(gain):
        traces = [row[:n] * (gain if kind == 1 else 1) for row, n, kind in zip(COUNTS, lengths, codes, strict=False)]
        binary = {"revision": 2, "extras": extras, "trailers": trailers}
        if gain == 1 or code in (1, 5, 6):
            return build(traces, code, binary=binary, weight=weights, **options)
        return build([x / 2**n for x, n in zip(traces, weights, strict=True)], binary=binary, **options)

    return file, code, draw(st.sampled_from([None, "none", "cdp", "iline"]))


@settings(max_examples=300)
@given(files())
def test_any_layout_comes_back_and_only_its_seismic_samples_change(case):
    file, code, key = case
    values, axes, _ = read(file(1), key)
    assert export(values, axes) == file(1)
    changed = export(-3 * values, axes)
    assert changed == file(-3) or code == 1  # the test's IBM floats are unnormalised, and ours are not
    assert np.array_equal(read(changed, key)[0], -3 * values)


def test_the_readmes_python_recipe_keeps_what_import_knew():
    Path("a.sgy").write_bytes(raw := build(COUNTS, delay=[0, 8, 4] * 4, binary={"code": 1}, **SHOTS))
    script = "import seisentropy as se; x, axes = se.read_rsf('a.rsf'); se.write_rsf('b.rsf', x, axes)"
    shell(f'sfmeimport file=a.sgy key=cdp format=5 > a.rsf; {sys.executable} -c "{script}"')
    assert not shell("sfmeexport < b.rsf template=a.sgy file=b.sgy").stderr
    assert Path("b.sgy").read_bytes() == raw


def test_data_that_lost_its_keys_is_known_by_its_labels_or_refused():
    values, axes, _ = read(raw := build(COUNTS, **SHOTS), "cdp")
    assert export(values, [replace(axis, carried={}) for axis in axes]) == raw
    bare = [TIME, Axis(3), Axis(4)]
    with pytest.raises(InputError, match="give key=cdp"):
        export(values, bare)
    assert export(values, bare, key="cdp") == export(COUNTS, bare, key="none") == raw


@pytest.mark.parametrize("order", [(0, 2, 1), (1, 0, 2), (2, 1, 0)])
@pytest.mark.parametrize("sizes", [(3, 3, 3), (5, 4, 3)])
def test_transposed_data_is_refused(order, sizes):
    values, axes, _ = read(build(np.ones((3 * sizes[1], sizes[0])), fldr=np.repeat([1, 2, 3], sizes[1])))
    with pytest.raises(InputError, match="transpose it back"):
        export(values, [axes[index] for index in order])


def test_reversed_data_is_refused_but_reshaped_and_relabelled_data_is_not():
    values, (time, channels, shots), _ = read(raw := build(COUNTS, **SHOTS))
    with pytest.raises(InputError, match="Shot axis runs against"):
        export(values[::-1], [time, channels, replace(shots, o=3, d=-1)])
    assert export(values, [time, Axis(12)]) == export(values, [time, Axis(4, -75, 25, "Offset"), shots]) == raw


def test_a_changed_time_axis_goes_to_the_headers_or_is_refused():
    values, (time, *rest), _ = read(build(COUNTS, delay=[0, 8, 4] * 4))
    with pytest.warns(UserWarning, match="updated"):
        raw = export(values, [replace(time, o=0.1, d=0.002), *rest])
    assert raw == build(COUNTS, delay=[100, 104, 102] * 4, dt=2000, binary={"dt": 2000})
    for change in ({"d": 1.25e-5}, {"o": 0.0005}, {"o": 100}):
        with pytest.raises(InputError, match="cannot hold"):
            export(values, [replace(time, **change), *rest])


def test_radar_units_given_at_import_leave_the_headers_alone():
    Path("a.sgy").write_bytes(raw := build(COUNTS, dt=100, binary={"dt": 100}))
    assert not shell("sfmeimport file=a.sgy d1=0.1 unit1=ns | sfmeexport template=a.sgy file=b.sgy").stderr
    assert Path("b.sgy").read_bytes() == raw


def test_filled_gaps_and_another_template_are_refused_unless_the_user_insists():
    values, axes, _ = read(build(COUNTS[:5], fldr=[1, 1, 1, 2, 2], trid=[1, 2, 1, 1, 1]))
    se.write_rsf("ones.rsf", values * 0 + 1, axes)
    assert "1 traces hold data" in refusal("sfmeexport < ones.rsf template=a.sgy file=b.sgy")
    assert not Path("b.sgy").exists()
    assert "marked live" in shell("sfmeexport < ones.rsf template=a.sgy file=b.sgy crop=y").stderr
    assert Path("b.sgy").read_bytes() == build(np.ones((5, 20)), fldr=[1, 1, 1, 2, 2], trid=1)
    for words in ({"fldr": [7, 7, 7, 8, 8]}, {"fldr": [1, 1, 1, 2, 2], "sx": [5, 5, 5, 6, 6]}):
        Path("other.sgy").write_bytes(build(COUNTS[:5], **words))
        assert "force=y" in refusal("sfmeexport < ones.rsf template=other.sgy file=c.sgy crop=y")
        shell("sfmeexport < ones.rsf template=other.sgy file=c.sgy crop=y force=y")
        assert Path("c.sgy").read_bytes() == build(np.ones((5, 20)), **words)


def test_a_wrong_format_code_is_corrected_with_the_samples():
    Path("a.sgy").write_bytes(build(COUNTS, binary={"code": 0}))
    header, _, samples = shell("sfmeimport file=a.sgy format=5").stdout.partition(END)
    shell("sfmeexport template=a.sgy file=b.sgy", header + END + (2 * np.frombuffer(samples, "f4")).tobytes())
    assert Path("b.sgy").read_bytes() == build(2 * COUNTS)


@pytest.mark.parametrize(
    ("fields", "rows", "keys"),
    [
        ({"delay": [0, 8, 4, 0, 0]}, [0, 1, 2, 3, 4], {}),
        ({"trid": [9, 1, 1, 2, 1]}, [0, 1, 2, 3, 4], {}),
        ({"fldr": [1, 2, 2, 3, 3], "cdp": [1, 2, 3, 4, 5]}, [[0, -1], [1, 2], [3, 4]], {}),
        ({"iline": [1, 1, 1, 2, 2], "xline": [1, 2, 3, 2, 3]}, [[0, 1, 2], [3, 4, -1]], {"segy_key": "iline"}),
    ],
)
def test_data_imported_in_version_1_goes_back_as_it_came(fields, rows, keys):
    """Version 1 took every trace as stored, and padded gathers at their end."""
    Path("a.sgy").write_bytes(build(COUNTS[:5], **fields))
    stored = 2 * COUNTS[np.array(rows)] * (np.array(rows) >= 0)[..., None]
    assert not shell("sfmeexport template=a.sgy file=b.sgy", pack(stored, label1="Time", unit1="s", **keys)).stderr
    assert Path("b.sgy").read_bytes() == build(2 * COUNTS[:5], **fields)


@pytest.mark.parametrize(
    "axes",
    [
        [Axis(20, 0.0124, 5e-5, "Time", "s"), Axis(4, -50, 25, "Offset", "ft"), Axis(3, 101, 2, "Shot")],
        [Axis(20, -0.1, 1 / 48_000, "Time", "s"), Axis(4, 7, 1, "Crossline"), Axis(3, 20, -2, "Inline")],
        [Axis(20, 400, 0.05, "Time", "s"), Axis(12, 1, 1, "Trace"), Axis(1, 77, 1, "Shot")],
        [Axis(20, 1500, 12.5, "Depth", "m"), Axis(12, 1, 1, "Trace"), Axis(1, 1, 1, "Shot")],
        [Axis(20, 0, 50, "Depth", "ft"), Axis(12, 1, 1, "Trace"), Axis(1, 1, 1, "Shot")],
    ],
)
def test_without_a_template_the_axes_survive(axes):
    values, back, said = read(export(COUNTS, axes, None))
    assert (values.reshape(12, 20).tolist(), said) == (COUNTS.tolist(), "")
    assert back == [replace(axes[0], o=pytest.approx(axes[0].o), d=pytest.approx(axes[0].d)), *axes[1:]]


def test_segyio_reads_the_same_headers():
    raw = export(
        COUNTS, [Axis(20, 12.4, 0.5, "", "ms"), Axis(4, 1, 0.1, "Offset", "kft"), Axis(3, 101, 2, "CMP")], None
    )
    assert raw[3500:3504] == b"\1\0\0\1"
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        np.testing.assert_allclose(file.samples, 12.4 + 0.5 * np.arange(20))
        assert np.array_equal(file.trace.raw[:], COUNTS)
        assert [file.header[6][byte] for byte in (1, 9, 13, 21, 37)] == [7, 103, 3, 103, 1200]
        assert file.bin[3255] == 2


def test_irregular_shot_numbers_survive_and_an_unknown_unit_is_refused():
    Path("a.sgy").write_bytes(build(COUNTS, fldr=np.repeat([11, 12, 13, 19], 3)))
    shell("sfmeimport file=a.sgy | sfmeexport file=b.sgy")
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        assert file.attributes(9)[::3].tolist() == [11, 12, 13, 19]
    assert "unit1=" in refusal("sfmeexport file=b.sgy", pack(COUNTS, d1=1))


def test_long_traces_need_revision_2():
    traces = np.random.default_rng(0).standard_normal((2, 70_000)).astype("f4")
    assert np.array_equal(unpack(shell("sfmeexport file=b.sgy; sfmeimport file=b.sgy", pack(traces)).stdout)[0], traces)
    assert Path("b.sgy").read_bytes()[3500] == 2


def test_irregular_offsets_keep_their_feet():
    Path("a.sgy").write_bytes(build(COUNTS, offset=np.arange(12) ** 2, binary={"unit": 2}))
    shell("sfmeimport file=a.sgy offset=x.rsf > a.rsf")
    assert load("x.rsf")[1]["unit"] == "ft"
    shell("sfmeexport < a.rsf file=b.sgy")
    assert Path("b.sgy").read_bytes()[3254:3256] == b"\0\2"
    assert "leave key= out" in refusal("sfmeexport < a.rsf file=b.sgy template=a.sgy key=cdp")


def words(*places):
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        return [file.attributes(byte)[:].tolist() for byte in places]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("axes", "sources", "receivers"),
    [
        ([Axis(12, 0.25, 0.5, "Distance", "m")], 0.25 + 0.5 * np.arange(12), 0.25 + 0.5 * np.arange(12)),
        ([Axis(12, 500, 0.025, "", "km")], 5e5 + 25 * np.arange(12), 5e5 + 25 * np.arange(12)),
        ([Axis(2, 25, 12.5, "Offset", "m"), Axis(6, 0, 50, "Shot", "m")], [0, 0, 50, 50], [25, 37.5, 75, 87.5]),
        (
            [Axis(2, 10, 10, "Half offset", "m"), Axis(6, 1, 0.1, "Midpoint", "km")],
            [990, 980, 1090],
            [1010, 1020, 1110],
        ),
        ([Axis(6, 100, 5, "Receiver", "m"), Axis(2, 0, 50, "Source", "m")], [0] * 6 + [50], [100, 105, 110]),
    ],
)
def test_without_a_template_positions_go_to_the_coordinates(axes, sources, receivers):
    export(COUNTS, [TIME, *axes], None)
    scalar, *rest = np.array(words(71, 73, 81, 181, 37))
    source, receiver, midpoint = np.array(rest[:3]) / np.abs(scalar)
    np.testing.assert_allclose(source[: len(sources)], sources)
    np.testing.assert_allclose(receiver[: len(receivers)], receivers)
    np.testing.assert_allclose([midpoint, rest[3]], [(source + receiver) / 2, np.round(receiver - source)])


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ([TIME, Axis(12, 0, 2.5, "Angle", "degrees")], r"axis 2 \(Angle, o=0 d=2.5\) has no place"),
        ([TIME, Axis(12, 100, 12.5, "Offset", "m")], "offsets are rounded to whole m"),
        ([Axis(20, 0, 2.5, "Depth"), Axis(12, 0, 2.5, "Distance")], "taken to be in m"),
        ([replace(TIME, d=0.07), Axis(12)], "older readers will see 0"),
        ([replace(TIME, d=1 / 48_000), Axis(12)], "older readers will see 21"),
    ],
)
def test_what_the_headers_cannot_hold_is_told(axes, message):
    with pytest.warns(UserWarning, match=message):
        export(COUNTS, axes, None)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("interval", [32_768, 40_000, 65_535])
def test_a_long_interval_is_written_unsigned(interval):
    raw = export(COUNTS, [replace(TIME, d=interval / 1e6), Axis(12)], None)
    assert raw[3216:3218] == raw[3716:3718] == interval.to_bytes(2, "big")


def test_geometry_carries_the_headers_where_there_is_no_template():
    fields, _ = words_of(*stations("marine", 3, 4, 12.5), 30, (512_000, 6_100_000), bin_size=6.25)
    Path("a.sgy").write_bytes(build(COUNTS[:11], binary={"unit": 2}, **{key: x[:11] for key, x in fields.items()}))
    shell("sfmeimport file=a.sgy geometry=g.rsf > a.rsf")
    assert "coordinates, CMP numbers are dropped" in shell("sfmeexport < a.rsf file=b.sgy").stderr
    assert not shell("sfmeexport < a.rsf file=b.sgy geometry=g.rsf").stderr
    scalar, kinds, *rest = words(71, 29, 73, 77, 81, 85, 9, 13, 21)
    rest = np.array(rest)[:, :11] / ([[-scalar[0] / 100]] * 4 + [[1]] * 3)
    assert rest.tolist() == [fields[key][:11].tolist() for key in ("sx", "sy", "gx", "gy", "fldr", "tracf", "cdp")]
    assert (kinds, Path("b.sgy").read_bytes()[3255]) == ([1] * 11 + [3], 2)


@pytest.mark.parametrize(
    ("fields", "rows", "axes"),
    [
        ({"offset": [10, 20, 30, 40] * 3}, np.arange(12), ["12 1 1 Trace"]),
        (
            {"fldr": np.repeat([1, 2, 3], 4), "cdp": [5, 3, 7, 9] * 3},
            np.arange(12).reshape(3, 4),
            ["4 1 1 Trace", "3 1 1 Shot"],
        ),
        (
            {"iline": [1, 2] * 6, "xline": np.repeat([6, 5, 4, 3, 2, 1], 2)},
            np.arange(12).reshape(6, 2),
            ["2 1 1 Inline", "6 6 -1 Crossline"],
        ),
    ],
)
def test_data_imported_in_version_2_goes_back_as_it_came(fields, rows, axes):
    """It knew no shots without numbers and no inline in fldr, and it heeded a time scalar in revision 0."""
    fields |= {"delay": [0] * 11 + [40], "scalar": -10}
    Path("a.sgy").write_bytes(build(COUNTS, **fields))
    stored = np.pad(2 * COUNTS, ((0, 0), (0, 1)))
    stored[11] = np.roll(stored[11], 1)
    keys = {f"segy_axis{n}": axis for n, axis in enumerate(["21 0 0.004 Time", *axes], 1)}
    assert not shell("sfmeexport template=a.sgy file=b.sgy", pack(stored[rows], segy_version=2, **keys)).stderr
    assert Path("b.sgy").read_bytes() == build(2 * COUNTS, **fields)


def test_data_without_a_record_goes_back_by_a_word_that_is_given_by_its_byte():
    values, axes, _ = read(raw := build(COUNTS, at221=[9, 7, 5, 3] * 3), "221")
    assert export(values, [replace(axis, carried={}) for axis in axes], key="221") == raw
