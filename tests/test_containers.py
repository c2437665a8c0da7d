"""The functions take xarray's and ObsPy's containers, and give what the same array would."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import seisentropy as se
from shots import OFFSETS, sea

DT = 0.002
DATA = se.record(se.reflectivity("sparse", 12, 500), se.airgun_signature(DT), 0.02)
TIMES, PLACES = 0.1 + DT * np.arange(500), 25.0 * np.arange(12)


@pytest.mark.parametrize(
    ("name", "times", "attrs"),
    [
        ("time", TIMES, {}),
        ("twt", 1000 * TIMES, {}),
        ("samples", 1000 * TIMES, {"units": "ms"}),
        ("since", (1e9 * TIMES).round().astype("timedelta64[ns]"), {}),
    ],
)
@pytest.mark.parametrize("time_is_first", [False, True])
def test_a_data_array_is_filtered_along_its_time_in_any_unit(name, times, attrs, time_is_first):
    array = xr.DataArray(DATA, {"cdp": PLACES, name: (name, times, attrs)}, ("cdp", name), "line", {"survey": "a"})
    array = array.T if time_is_first else array
    output = se.debubble_shot(array).output
    xr.testing.assert_identical(output * 0, array * 0)
    assert (output.name, output.attrs) == ("line", {"survey": "a"})
    expected = se.debubble_shot(DATA, DT, t0=0.1).output
    np.testing.assert_allclose(output.transpose("cdp", name), expected, atol=2e-3 * np.abs(expected).max())


def test_a_shot_gives_its_offsets():
    data = sea().data[:48]
    shot = xr.DataArray(data, {"offset": OFFSETS[:48], "time": 0.004 * np.arange(600)}).T
    result = se.remove_multiples(shot)
    assert result.multiples.dims == ("time", "offset")
    np.testing.assert_allclose(result.output.T, se.remove_multiples(data, 0.004, offset=OFFSETS[:48]).output)


def test_new_traces_and_samples_get_their_coordinates():
    array = xr.DataArray(DATA, {"cdp": PLACES, "time": TIMES})
    np.testing.assert_allclose(se.interpolate(array, factor=2).output.cdp, 12.5 * np.arange(23))
    longer = se.extend(array[0, :100], left=3, right=5).output
    np.testing.assert_allclose(longer.time, 0.1 + DT * np.arange(-3, 105))


@pytest.mark.parametrize(
    ("container", "cause"),
    [
        (xr.DataArray(DATA, dims=("a", "b")), "which of the dimensions a, b is time"),
        (xr.DataArray(DATA, {"cdp": PLACES, "time": TIMES**2}), "not evenly spaced"),
        (xr.Dataset({"a": (("cdp", "time"), DATA)}), "one of its variables"),
    ],
)
def test_a_container_that_does_not_tell_its_time_is_refused(container, cause):
    with pytest.raises(se.InputError, match=cause):
        se.debubble(container, DT)


def test_a_stream_comes_back_with_its_headers_and_is_not_changed():
    obspy = pytest.importorskip("obspy")
    stream = obspy.Stream([obspy.Trace(row.copy(), {"delta": DT, "station": f"S{n}"}) for n, row in enumerate(DATA)])
    output = se.debubble(stream).output
    assert isinstance(output, obspy.Stream)
    assert [trace.stats for trace in output] == [trace.stats for trace in stream]
    np.testing.assert_array_equal([trace.data for trace in output], se.debubble(DATA, DT).output)
    np.testing.assert_array_equal([trace.data for trace in stream], DATA)
    assert isinstance(se.debubble(stream[0]).output, obspy.Trace)
    stream[3].stats.delta = 2 * DT
    with pytest.raises(se.InputError, match="differ in length or interval"):
        se.debubble(stream)


def test_neither_library_is_loaded_for_an_array():
    script = "import seisentropy as se, sys; se.debubble([[0, 1.0] * 50], 0.004); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "seisentropy.decon.step" in loaded
    assert not {"xarray", "obspy", "matplotlib"} & set(loaded)
