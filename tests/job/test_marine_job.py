"""The one command on a streamer line."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy import signal

from helpers import match, refusal, shell
from segy_files import build
from shots import DT
from streamer import small_line

pytestmark = pytest.mark.slow
LINE = slice(0, 32, 2)


def delivered(words, data):
    places = np.rint(10 * small_line(LINE).places[: len(data)].reshape(-1, 4)).astype(int)
    fields = {"fldr": np.arange(len(places)) // 30, "scalco": -10, "sx": places[:, 0], "gx": places[:, 2]}
    Path("line.segy").write_bytes(build(data.reshape(len(places), -1), **fields))
    said = shell(f"seisentropy line.segy {words}").stdout.decode()
    with segyio.open("line-clean.segy", ignore_geometry=True) as file:
        return file.trace.raw[:].reshape(data.shape), said


def lag_and_phase(output, truth):
    """In ms and degrees, where the envelope of their crosscorrelation peaks."""
    cross = np.fft.rfft(output, 1024) * np.fft.rfft(truth, 1024).conj()
    analytic = np.fft.fftshift(np.fft.ifft(cross.sum(axis=0), 8192))
    peak = np.abs(analytic).argmax()
    return (peak - 4096) * DT * 1e3 / 8, np.angle(analytic[peak], deg=True)


def test_the_demultiple_alone():
    line = small_line(LINE)
    output, said = delivered("multiples=y decon=n", line.data)
    assert "sfmenoah domain=line" in said
    assert "sfmeshot" not in said
    assert np.array_equal(output[..., :130], line.data[..., :130])
    assert line.fall(output, slice(2, 8)) > 10
    assert "under 0.5 dB on gathers 14 to 16" in said  # the last shots have no neighbours along their cable
    assert "Time: as recorded" in Path("line-report.html").read_text(encoding="utf-8")
    assert "nothing to do" in refusal("seisentropy line.segy overwrite=y decon=n repair=n")
    assert "white= would go to the deconvolution" in refusal("seisentropy line.segy multiples=y decon=n white=0.1")


@pytest.mark.parametrize(("words", "sign"), [("multiples=y ghost=y", -1), ("multiples=y", 1)])
def test_reflections_come_out_at_their_true_time_and_polarity_despite_a_bad_record(words, sign):
    line = small_line(LINE)
    data = sign * line.data
    data[9] = signal.sosfilt(signal.butter(4, 0.06, output="sos"), np.random.default_rng(0).normal(size=data[9].shape))
    output, said = delivered(words, data)
    assert "signature=" in said
    assert "check failed" not in said
    for shot in (0, 4, 8, 10, 14):
        lag, phase = lag_and_phase(output[shot] * line.gain, line.reflectivity[shot] * line.gain)
        assert abs(lag) < 4
        assert abs(phase) < 45
    if "ghost" in words:
        assert min(match(output[i] * line.gain, line.reflectivity[i] * line.gain) for i in range(1, 7)) > 7


def test_without_multiples_the_seafloor_of_a_reversed_recording_is_positive():
    line = small_line(LINE)
    output, said = delivered("ghost=y", -line.primaries)
    assert "polarity=seafloor" in said
    near = output[:, 0, 75:130]
    assert (near.max(axis=1) > -near.min(axis=1)).all()


def test_a_source_that_the_multiples_show_wrongly_is_not_used():
    """Three shots are too few for a line, so each is taken as over flat layers, which the canyon's side is not."""
    line, shots = small_line(LINE), slice(3, 6)
    output, said = delivered("multiples=y", line.data[shots])
    assert ("would blur the reflections" in said, "signature=" in said) == (True, False)
    for clean, truth in zip(output, line.reflectivity[shots], strict=True):
        assert match(clean * line.gain, truth * line.gain) > 3.5
