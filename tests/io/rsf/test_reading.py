import io
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from helpers import END, SHARED, needs_field_data, pack
from seisentropy import Axis, InputError, read_rsf, write_rsf
from seisentropy.io.rsf.reader import Reader

GRID = np.arange(1, 7) + 10 * np.arange(4)[:, None]
HEADER = 'n1=6 n2=4 label1="Two-way time" unit1=µs\ndata_format=native_float\nin=a.bin\n'


def from_pipe(raw):
    return Reader(io.BufferedReader(io.BytesIO(raw)), "the input")


@pytest.mark.parametrize(("form", "order"), [("native", "="), ("xdr", ">")])
@pytest.mark.parametrize(
    ("kind", "code"),
    {
        "float": "f4",
        "double": "f8",
        "int": "i4",
        "short": "i2",
        "long": "i8",
        "char": "i1",
        "uchar": "u1",
        "complex": "c8",
    }.items(),
)
def test_every_binary_format(form, order, kind, code):
    raw = f"n1=6 n2=4 data_format={form}_{kind} in=stdin\n".encode() + END + GRID.astype(order + code).tobytes()
    values = from_pipe(raw).whole()
    assert values.dtype == np.dtype(code)
    assert np.array_equal(values, GRID)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_samples(encoding):
    Path("a.txt").write_text("1.5 -2i\r\n3e2\t4i\r\n\r\n", encoding)
    Path("a.rsf").write_text("n1=2 data_format=ascii_complex in=a.txt")
    assert read_rsf("a.rsf")[0].tolist() == [1.5 - 2j, 300 + 4j]


def test_long_text_survives_being_read_in_pieces():
    values = np.random.default_rng(0).standard_normal(150_000).astype(np.float32)
    raw = b"n1=1000 n2=150 esize=0 in=stdin\n" + END + " ".join(map(str, values)).encode()
    assert np.array_equal(np.concatenate(list(from_pipe(raw).chunks(1))), values)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_headers_as_people_save_them(encoding, line_end):
    GRID.astype("f4").tofile("a.bin")
    Path("a.rsf").write_bytes(HEADER.replace("\n", line_end).encode(encoding))
    values, axes = read_rsf("a.rsf")
    assert np.array_equal(values, GRID)
    assert axes[0] == Axis(6, 0, 1, "Two-way time", "µs")


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_the_end_of_a_header_is_found_in_whatever_pieces_it_comes(size):
    stream = io.BufferedReader(io.BytesIO(pack(GRID)), buffer_size=size)
    assert np.array_equal(Reader(stream, "the input").whole(), GRID)


def test_last_value_wins_and_quotes_hide_keys():
    reader = from_pipe(pack(GRID, o1=1, title="n1=99 a=b").replace(b"data_format", b"o1=2 data_format"))
    assert (reader.shape, reader.axis(1).o, reader.keys["title"]) == ((4, 6), 2, "n1=99 a=b")


def test_samples_beside_a_moved_header_are_found():
    Path("moved").mkdir()
    GRID.astype("f4").tofile("moved/a.rsf@")
    Path("moved/a.rsf").write_text(HEADER + "in=/old/place/a.rsf@")
    with pytest.warns(UserWarning, match="beside the header"):
        assert np.array_equal(read_rsf("moved/a.rsf")[0], GRID)


def test_a_namesake_in_the_current_folder_is_not_mistaken_for_the_samples():
    Path("other").mkdir()
    GRID.astype("f4").tofile("other/a.rsf@")
    (0 * GRID).astype("f4").tofile("a.rsf@")
    Path("other/a.rsf").write_text(HEADER + "in=./a.rsf@")
    assert np.array_equal(read_rsf("other/a.rsf")[0], GRID)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("n2=5", "24 samples of 6 by 5"),
        ("n2=1000000000 n3=1000000000", "cut short"),
        ("n2=0", "n2=0 is out of range"),
        ("n2=4.5", "not a whole number"),
        ("d1=0,004", "write decimals with a point"),
        ("n1=", "no n1="),
        ("data_format=native_quad", "not known"),
        ("in=gone", "no file gone"),
        ("in=stdin", "no samples follow"),
        ('title="open', "line 4 of a.rsf opens a double quote"),
    ],
)
def test_bad_headers_are_refused_with_the_cause(extra, message):
    GRID.astype("f4").tofile("a.bin")
    Path("a.rsf").write_text(HEADER + extra)
    with pytest.raises(InputError, match=message):
        read_rsf("a.rsf")


def test_limits_are_refused_before_memory_is_taken():
    with pytest.raises(InputError, match="limit is 268435456"):
        next(from_pipe(pack(GRID, n1=10**6, n2=10**6)).gathers())
    with pytest.raises(InputError, match="limit of 16 MiB"):
        from_pipe(b"x" * (17 << 20))


def test_inf_is_refused_with_its_position():
    values = np.zeros((3, 4, 6))
    values[2, 1, 4] = np.inf
    with pytest.raises(InputError, match="Inf at sample 5 of trace 2 of gather 3"):
        list(from_pipe(pack(values)).gathers())


def test_surplus_samples_are_reported():
    with pytest.warns(UserWarning, match="more samples than its header says"):
        from_pipe(pack(GRID, n2=3)).whole()


@given(
    arrays(np.float32, array_shapes(max_dims=4, min_side=2), elements=st.floats(-1e6, 1e6, width=32)),
    st.text(max_size=40),
)
def test_round_trip_keeps_samples_and_no_label_can_become_a_key(values, label):
    write_rsf("a.rsf", values, [Axis(o=-0.1, d=2e-10, label=label + '" n1=1\nn2=7')])
    back, axes = read_rsf("a.rsf")
    assert np.array_equal(back, values)
    assert (axes[0].o, axes[0].d) == (-0.1, 2e-10)


@given(st.integers(0, 200), st.integers(0, 8), st.binary(max_size=8))
def test_a_damaged_stream_is_read_or_refused(start, length, junk):
    raw = pack(GRID)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            reader = from_pipe(raw[:start] + junk + raw[start + length :])
            assert reader.whole().shape == tuple(axis.n for axis in reversed(reader.axes()))
        except InputError:
            pass


@needs_field_data
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_files_that_madagascar_wrote():
    for path in (SHARED / "rsf").glob("good_*.rsf"):
        assert np.array_equal(read_rsf(path)[0], GRID), path
    for path in (SHARED / "rsf").glob("bad_*.rsf"):
        with pytest.raises(InputError):
            read_rsf(path)
