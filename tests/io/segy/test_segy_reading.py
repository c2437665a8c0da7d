import contextlib
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from helpers import load, refusal, shell, unpack
from segy_files import EXTENSION, build, header, read, stanza
from seisentropy import Axis, InputError

NOISE = np.random.default_rng(0).standard_normal((12, 200)).astype("f4")
COUNTS = np.random.default_rng(1).integers(1, 120, (12, 20))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16])
def test_every_format(code, order):
    traces = COUNTS * (1 if code in (8, 16) else 250 if code in (3, 11) else 65_793)
    traces[:, ::2] *= 1 if code in (10, 11, 12, 15, 16) else -1
    values, _, said = read(build(traces, code, order))
    assert (values.tolist(), said) == (traces.tolist(), "")


def test_ibm_floats_with_leading_zeros_or_a_zero_fraction():
    words = np.array([[0x41100000, 0x42010000, 0x46000001, 0x41000000, 0xC3001000, 0xC276A000]])
    assert read(build(words, 10, binary={"code": 1}))[0].tolist() == [1, 1, 1, 0, -1, -118.625]


@pytest.mark.parametrize("scale", [1e-9, 1, 3e4])
def test_floats_under_the_other_code_are_read_rightly_and_format_overrides(scale):
    values, _, said = read(build(NOISE * scale, binary={"code": 1}))
    assert (values.tolist(), "are IEEE floats" in said) == ((NOISE * scale).tolist(), True)
    shell("sfmeimport file=a.sgy | sfmeexport template=a.sgy file=b.sgy; cmp a.sgy b.sgy")
    done = shell("sfmeimport file=a.sgy format=1")
    assert (np.allclose(unpack(done.stdout)[0], values, 0.1, 0), done.stderr) == (False, "")
    segyio.tools.from_array2D("ibm.sgy", NOISE * scale, format=1)
    raw = Path("ibm.sgy").read_bytes()
    assert read(raw)[2] == read(build(NOISE * scale))[2] == read(build(np.round(NOISE * 3e5), 1))[2] == ""
    np.testing.assert_allclose(read(raw[:3225] + b"\5" + raw[3226:])[0], NOISE * scale, 1e-5)


def test_a_sweep_under_the_wrong_code_is_found_out_and_unnormalised_ibm_floats_pass():
    sweep = np.sin(np.linspace(0, 8, 300) ** 2)[None]
    assert np.array_equal(read(build(sweep, binary={"code": 1}))[0], np.float32(sweep[0]))
    assert read(build(np.round(sweep * 9e6), 1))[2] == ""


def test_integers_are_weighted_and_floats_are_not():
    weights = np.arange(12) - 2
    assert np.array_equal(read(build(COUNTS, 3, weight=weights))[0], COUNTS / 2.0 ** weights[:, None])
    assert np.array_equal(read(build(COUNTS, 5, weight=weights))[0], COUNTS)
    values, _, said = read(build(COUNTS, 3, weight=weights * 1000))
    assert np.array_equal(values, COUNTS)
    assert "weighting factor" in said
    assert "instrument gain" in read(build(COUNTS, gain=weights))[2]


@pytest.mark.parametrize("su", [False, True])
def test_delays_and_lengths_go_on_one_axis(su):
    values, axes, said = read(build([[1, 2, 3], [4, 5], [6, 7, 8, 9]], su=su, delay=[8, -4, 0]))
    assert values.tolist() == [[0, 0, 0, 1, 2, 3], [4, 5, 0, 0, 0, 0], [0, 6, 7, 8, 9, 0]]
    assert axes[0] == Axis(6, -0.004, 0.004, "Time", "s")
    assert "one axis" in said


def test_delays_between_samples_with_a_scalar_or_out_of_reason():
    values, axes, said = read(build([[1, 2], [3, 4]], delay=[125, 20], scalar=[-10, 1], binary={"revision": 1}))
    assert (values.tolist(), axes[0].o) == ([[1, 2, 0, 0], [0, 0, 3, 4]], 0.0125)
    assert "at most 0.12 off" in said
    Path("a.sgy").write_bytes(build(COUNTS[:2], delay=[0, 30_000], dt=20, binary={"dt": 20}))
    assert "ignore=delay" in refusal("sfmeimport file=a.sgy")
    assert np.array_equal(unpack(shell("sfmeimport file=a.sgy ignore=delay").stdout)[0], COUNTS[:2])


def test_intervals_that_vary_are_refused_unless_only_auxiliary_or_blank_ones_do():
    intervals = [4000] * 7 + [2000] * 5
    with pytest.raises(InputError, match=r"interval .* 4000 to 2000 µs at trace 8"):
        read(build(COUNTS, dt=intervals))
    assert read(build(COUNTS, dt=intervals), dt=0.001)[1][0].d == 0.001
    assert unpack(shell("sfmeimport file=a.sgy ignore=interval").stdout)[1]["d1"] == "0.004"
    assert read(build(COUNTS, dt=intervals[::-1], trid=[9] * 5 + [1] * 7))[1][0].d == 0.004
    assert read(build(COUNTS, dt=[0] + [4000] * 11))[1][0].d == 0.004


def test_a_size_that_divides_is_no_proof():
    traces = [NOISE[0, :20]] * 4 + [NOISE[1, :40]] * 4  # as large as nine traces of 20 samples
    assert read(build(traces))[0].shape == (8, 40)
    with pytest.raises(InputError, match="7 whole traces"):
        read(build([*traces[:4], *[NOISE[1, :100]] * 4])[:-320])
    with pytest.raises(InputError, match="format code 5, but samples of 2 bytes; format=3"):
        read(build(COUNTS[:8], 3, binary={"code": 5}))  # as large as seven traces of floats


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "options",
    [
        {"binary": {"extras": 1}, "extra": lambda _: bytes(240)},
        {"binary": {"short_extras": 2}, "extra": lambda _: bytes(480)},
        {"binary": {"trailers": 2}, "after": stanza("a") + bytes(3200)},
        {"binary": {"trailers": -1}, "after": stanza("a") + stanza("b") + stanza("SEG: EndText")},
        {"binary": {"texts": -1}, "before": stanza("a") + stanza("  seg: endTEXT ")},
        {"binary": {"first": 3700}, "before": bytes(100)},
    ],
    ids=lambda options: str(options["binary"]),
)
def test_revision_2_around_the_traces(options, order):
    """Twelve traces of 320 bytes: all but the last of these files also divide into whole traces as they stand."""
    values, _, said = read(build(COUNTS, order=order, **options | {"binary": options["binary"] | {"revision": 2}}))
    assert (values.tolist(), said) == (COUNTS.tolist(), "")


def test_revision_2_gives_each_trace_its_own_headers_length_and_interval():
    def extra(number):
        fields = {"name": b"SEG00001", "ns": 3 + number, "dt": 62.5, "count": 1 + number}
        return header(240, EXTENSION, fields, ">") + bytes(240 * number)

    values, axes, _ = read(
        build([[1, 2, 3], [4, 5, 6, 7]], binary={"revision": 2, "extras": 2, "dt": 62}, extra=extra, ns=0)
    )
    assert (values.tolist(), axes[0].d) == ([[1, 2, 3, 0], [4, 5, 6, 7]], 62.5e-6)


def test_the_exact_interval_counts_only_in_revision_2():
    for revision, expected in ((2, 20.8333e-6), (1, 21e-6)):
        axes = read(build(COUNTS, dt=21, binary={"dt": 21, "exact_dt": 20.8333, "revision": revision}))[1]
        assert axes[0].d == pytest.approx(expected, rel=1e-12)


def test_a_tape_label_a_short_count_of_traces_and_headers_of_junk():
    assert np.array_equal(read(b"   1SY1.0".ljust(128) + build(COUNTS))[0], COUNTS)
    assert "says 20" in read(build(COUNTS, binary={"revision": 2, "traces": 20}))[2]
    junk = dict(zip(("ns", "dt", "delay", "trid"), np.random.default_rng(2).integers(1, 30_000, (4, 12)), strict=True))
    values, axes, said = read(build(COUNTS, **junk))
    assert (values.tolist(), axes[0].o, axes[0].d) == (COUNTS.tolist(), 0, 0.004)
    assert "not standard" in said


@pytest.mark.parametrize("order", "<>")
def test_su_whose_length_reads_alike_in_both_orders_after_dead_traces(order):
    traces = np.random.default_rng(3).standard_normal((5, 1028)).astype("f4") * [[0], [0], [0], [1], [1]]
    assert np.array_equal(read(build(traces, order=order, su=True))[0], traces)


def test_depth_and_frequency_data():
    assert read(build(COUNTS, su=True, trid=130, d1=12.5, f1=0.1))[1][0] == Axis(20, 0.1, 12.5, "Depth")
    assert read(build(COUNTS, su=True, trid=118, d1=0.5))[1][0] == Axis(20, 0, 0.5, "Frequency", "Hz")
    for interval in (5, 5000):
        axis = read(build(COUNTS, trid=25, dt=interval, delay=100, binary={"dt": interval, "unit": 2}))[1][0]
        assert axis == Axis(20, 100, 5, "Depth", "ft")


def test_auxiliary_traces_are_set_aside_and_dead_ones_zeroed():
    codes = np.tile([4, 9, 1, 1, 1, 1], 2)
    codes[4] = 2
    raw = build(COUNTS, trid=codes, fldr=np.repeat([1, 2], 6), offset=np.tile([0, 0, 100, 125, 150, 175], 2))
    values, axes, _ = read(raw)
    assert np.array_equal(values, (COUNTS * (codes == 1)[:, None]).reshape(2, 6, 20)[:, 2:])
    assert axes[1] == Axis(4, 100, 25, "Offset", "m")
    shell("sfmeimport file=a.sgy aux=aux.rsf > a.rsf; sfmeimport file=a.sgy ignore=trid > all.rsf")
    assert np.array_equal(load("aux.rsf")[0], COUNTS[[0, 1, 6, 7]])
    assert np.array_equal(load("all.rsf")[0].reshape(12, 20), COUNTS)
    assert np.array_equal(read(build(COUNTS, trid=10))[0], COUNTS)


@pytest.mark.parametrize(
    ("fields", "shape"),
    [
        ({"cdp": np.arange(12), "binary": {"sorting": 4}}, (12, 20)),
        ({"cdp": np.arange(12), "offset": np.arange(12) % 5, "binary": {"sorting": 4}}, (12, 20)),
        ({"binary": {"sorting": 4}}, (12, 20)),
        ({"cdp": np.arange(12)}, (12, 20)),
        ({}, (3, 4, 20)),
        ({"cdp": np.arange(12), "tracf": [1, 2, 3, 4] * 3}, (3, 4, 20)),
        ({"cdp": np.arange(12), "offset": [10, 20, 30, 40] * 3}, (3, 4, 20)),
        ({"offset": [10, 20, 30, 40] * 3, "binary": {"sorting": 4}}, (3, 4, 20)),
    ],
)
def test_stacks_are_told_from_shots(fields, shape):
    assert read(build(COUNTS, fldr=np.repeat([1, 2, 3], 4), **fields))[0].shape == shape


def test_a_cubes_traces_stand_at_their_lines():
    lines = {"iline": [14, 14, 12, 12, 12, 8], "xline": [105, 110, 110, 105, 100, 100]}
    expected = [[0, 1, 2], [5, 4, 3], [0, 0, 0], [6, 0, 0]]
    raw = build(np.outer(np.arange(1, 7), [1, 1]), **lines)
    values, axes, _ = read(raw, "iline")
    assert values[:, ::-1, 0].tolist() == expected
    assert axes[1:] == [Axis(3, 110, -5, "Crossline"), Axis(4, 14, -2, "Inline")]
    assert np.array_equal(read(raw)[0], values)
    assert np.array_equal(read(raw, "xline")[0], values.swapaxes(0, 1))
    assert read(build(COUNTS, iline=np.arange(12), xline=np.arange(12)))[0].shape == (12, 20)  # a line across a cube


@pytest.mark.parametrize(
    ("raw", "name"),
    [
        (b"\x55\x3a\1\0\4\0\1\0" + bytes(4000), "SEG-2"),
        (b'sfspike\n\n\tn1=2\n\tin="stdin"\n\x0c\x0c\x04' + bytes(8), "is RSF"),
        (b"n1=2 in=a.rsf@ data_format=native_float", "is RSF"),
        (build(NOISE, binary={"code": 0}), "format code 0, but samples of 4 bytes; format=5"),
        (build(NOISE, order="<", binary={"code": 13}), "format code 13"),
        (build(NOISE, binary={"code": 4}), "fixed point with gain"),
        (build(NOISE, binary={"code": 0x500, "order": 0x02010403}), "swapped in pairs"),
        (build(NOISE, su=True, trid=111), "complex"),
        (build(COUNTS, 8, su=True, trid=201), "packed SU"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(raw, name):
    assert name in refusal("sfmeimport", raw)


def test_nan_in_segy_is_refused_or_zeroed_and_stays_so_on_export():
    Path("a.sgy").write_bytes(build([[1, np.nan], [3, 4]]))
    assert "NaN at sample 2 of trace 1" in refusal("sfmeimport file=a.sgy")
    shell("sfmeimport file=a.sgy nan=zero | sfmeexport template=a.sgy file=b.sgy")
    assert Path("b.sgy").read_bytes() == build([[1, 0], [3, 4]])


@given(st.lists(st.tuples(st.integers(3200, 4300), st.integers(0, 255)), max_size=8), st.integers(0, 700))
def test_a_damaged_file_is_read_or_refused(damage, cut):
    raw = bytearray(build(COUNTS[:4], 3, binary={"revision": 2}, fldr=[1, 1, 2, 2]))
    for place, value in damage:
        raw[place] = value
    with contextlib.suppress(InputError):
        assert read(bytes(raw[: len(raw) - cut // 350 * cut]))[0].size >= 20


def test_integers_and_floats_under_each_others_code_are_read_rightly():
    counts = np.round(NOISE * 1e4)
    assert np.array_equal(read(build(counts, 2, binary={"code": 1}))[0], counts)
    assert np.array_equal(read(build(NOISE, binary={"code": 2}))[0], NOISE)
    assert read(build(counts, 2))[2] == read(build(counts * 5e4, 2))[2] == ""


def test_traces_with_blank_codes_or_shot_numbers():
    shots = np.repeat([1, 2, 3], 4)
    raw = build(COUNTS, fldr=shots, trid=[0, 1, 1, 1] * 3, binary={"fold": 3, "auxiliary": 1})
    assert np.array_equal(read(raw)[0], COUNTS.reshape(3, 4, 20)[:, 1:])
    dead = np.isin(np.arange(12), [0, 5])
    assert read(build(COUNTS, fldr=shots * ~dead, trid=1 + dead))[0].shape == (3, 4, 20)
    assert read(build(COUNTS, cdp=shots, binary={"sorting": 2}))[1][2] == Axis(3, 1, 1, "CMP")
