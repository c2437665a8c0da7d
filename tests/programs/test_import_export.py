from pathlib import Path

import numpy as np
import pytest
import segyio

from helpers import load, pack, refusal, shell, unpack

TRACES = np.random.default_rng(0).integers(-100, 100, (12, 50))


def make_segy(name, code=5, endian="big", shots=(7, 8, 9), extended=0):
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount, spec.ext_headers = code, endian, 12, extended
    spec.samples = 2.0 * np.arange(50)
    with segyio.create(name, spec) as file:
        for number, shot in enumerate(np.repeat(shots, 12 // len(shots))):
            file.header[number] = {9: int(shot), 37: 100 + 25 * (number % 4), 109: 40, 115: 50, 117: 2000, 233: number}
            file.trace[number] = TRACES[number].astype(file.dtype)


def headers(name, sample_bytes, start=3600):
    raw = np.fromfile(name, np.uint8)
    return raw[:start], raw[start:].reshape(-1, 240 + 50 * sample_bytes)[:, :240]


@pytest.mark.parametrize(("code", "endian", "extended"), [(1, "big", 0), (5, "little", 0), (1, "little", 2)])
def test_segy_in_and_out_keeps_every_byte(code, endian, extended):
    make_segy("a.dat", code, endian, extended=extended)
    shell("sfmeimport file=a.dat > a.rsf; sfmeexport < a.rsf file=b.SGY template=a.dat")
    values, keys = load("a.rsf")
    assert np.array_equal(values, TRACES.reshape(3, 4, 50))
    assert [keys[key] for key in ("o1", "d1", "o2", "d2", "o3")] == ["0.04", "0.002", "100", "25", "7"]
    assert Path("b.SGY").read_bytes() == Path("a.dat").read_bytes()


def test_an_integer_template_does_not_round_the_samples():
    make_segy("a.sgy", code=3)
    assert "force=y" in refusal("sfmeexport file=b.sgy template=a.sgy", pack(TRACES / 1000))
    assert "IEEE" in shell("sfmeexport file=b.sgy template=a.sgy force=y", pack(TRACES / 1000)).stderr
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        np.testing.assert_allclose(file.trace.raw[:], TRACES / 1000, rtol=1e-6)
    (start, old), (new_start, new) = headers("a.sgy", 2), headers("b.sgy", 4)
    assert np.array_equal(old, new)
    assert np.flatnonzero(start != new_start).tolist() == [3225]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("samples", [50, 257])
def test_su_in_either_byte_order(order, samples):
    fields = {
        "names": ["ns", "dt", "data"],
        "formats": [order + "u2"] * 2 + [(order + "f4", samples)],
        "offsets": [114, 116, 240],
    }
    traces = np.zeros(5, fields)
    traces["ns"], traces["dt"], traces["data"] = samples, 1000, np.random.default_rng(1).standard_normal((5, samples))
    traces.tofile("a.su")
    values, keys = unpack(shell("sfmeimport file=a.su").stdout)
    assert np.array_equal(values, traces["data"])
    assert keys["d1"] == "0.001"


def test_segy_without_a_template_comes_back_with_its_axes():
    stream = pack(TRACES.reshape(3, 4, 50), o1=0.1, d1=0.0005, o2=-50, d2=10, label2="Offset")
    values, keys = unpack(shell("sfmeexport file=a.segy && sfmeimport file=a.segy", stream).stdout)
    assert np.array_equal(values, TRACES.reshape(3, 4, 50))
    assert [keys[key] for key in ("o1", "d1", "o2", "d2")] == ["0.1", "0.0005", "-50", "10"]


@pytest.mark.parametrize(
    "values", [TRACES * (1 + 2j), np.asfortranarray(TRACES.reshape(2, 6, 50)), TRACES[0].astype(">f8")]
)
def test_npy_in_and_out(values):
    np.save("a.npy", values)
    shell("sfmeimport file=a.npy d1=0.004 | sfmeexport file=b.npy")
    assert np.array_equal(np.load("b.npy"), values)


def test_a_damaged_npy_header_is_refused():
    np.save("a.npy", np.ones((2, 3)))
    Path("a.npy").write_bytes(Path("a.npy").read_bytes().replace(b"}  ", b"} ("))
    assert "damaged" in refusal("sfmeimport file=a.npy")


def test_refusals_leave_the_files_as_they_were():
    make_segy("a.sgy")
    original = Path("a.sgy").read_bytes()
    Path("cut.sgy").write_bytes(original[:-10])
    np.save("objects.npy", np.array([{}]))
    assert "they must agree" in refusal("sfmeexport file=b.sgy template=a.sgy", pack(TRACES[:5]))
    assert "is an input" in refusal("sfmeexport file=a.sgy template=a.sgy", pack(TRACES))
    assert "cut short" in refusal("sfmeexport file=b.npy", pack(TRACES)[:-1])
    assert "complex" in refusal("sfmeexport file=b.sgy", pack(TRACES * 1j))
    assert "11 whole traces" in refusal("sfmeimport file=cut.sgy")
    assert "not an array of numbers" in refusal("sfmeimport file=objects.npy")
    assert Path("a.sgy").read_bytes() == original
    assert sorted(path.name for path in Path().iterdir()) == ["a.sgy", "cut.sgy", "objects.npy"]


def test_irregular_offsets_go_to_a_file_of_their_own():
    make_segy("a.segy")
    offsets = 100 + 25 * (np.arange(12) % 4) + np.arange(12) ** 2 % 7
    with segyio.open("a.segy", "r+", ignore_geometry=True) as file:
        for number, offset in enumerate(offsets):
            file.header[number] = {37: int(offset)}
    shell("sfmeimport file=a.segy offset=x.rsf > a.rsf")
    assert load("a.rsf")[1]["label2"] == "Trace"
    assert np.array_equal(load("x.rsf")[0], offsets.reshape(3, 4))
    assert "8 live channels" in shell("sfmenoah < a.rsf offset=x.rsf domain=plane").stderr
    assert "seismic or radar file" in refusal("sfmeimport offset=y.rsf", b"1 2\n3 4\n")
