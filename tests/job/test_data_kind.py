"""What the one command takes a file for, and what it does with the depths and delays in its headers."""

import os
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy import signal

import seisentropy as se
from helpers import SHARED, decibels, environment, load, needs_field_data, pack, refusal, shell
from land import land_line
from profiles_at_sea import DT, in_windows, profile_file, sparker
from segy_files import build
from seisentropy.core.geometry.tables import as_geometry
from seisentropy.core.traces import is_envelope
from seisentropy.job.first_look import kind_of
from shots import SOURCE

TIME = se.Axis(600, 0, 0.004, "Time", "s")


def kind_of_shots(shots, places, given=None):
    return kind_of("shots", TIME, dict(enumerate(shots[:3])), as_geometry(places), given).name


def rolling(offsets, shots=8):
    sources = np.broadcast_to(25.0 * np.arange(shots)[:, None], (shots, len(offsets)))
    return np.stack([sources, 0 * sources, sources + offsets, 0 * sources], axis=-1)


@pytest.mark.parametrize("seed", range(3))
def test_ground_roll_shows_land_whether_the_spread_is_split_or_end_on(seed):
    line = land_line(seed)
    assert kind_of_shots(line.data, line.places) == "land"
    offsets = np.abs(as_geometry(line.places).offset[0, 1:])
    assert kind_of_shots([line.data[0, 1:]] * 3, rolling(offsets)) == "land"


@needs_field_data
def test_the_first_breaks_of_east_texas_are_no_seafloor_even_with_the_headers_of_a_streamer():
    line, time = np.load(SHARED / "field" / "east_texas.npz"), se.Axis(1501, 0, 0.002, "Time", "s")
    for shot, source in zip(line["shots"] * 1.0, line["source_x"], strict=True):
        places = as_geometry(rolling(0.3048 * (line["receiver_x"] - source), 1))
        assert kind_of("shots", time, {0: shot}, places, None).name in ("land", "shots")


def test_a_split_spread_at_sea_is_marine_and_kind_overrides():
    offsets = 25.0 * np.r_[-24:-2, 3:25]
    shot = se.marine_shot(se.sediments(0.5, 2.4, 0.004), np.abs(offsets), 600, 0.004, SOURCE).recorded
    assert kind_of_shots([shot] * 3, rolling(offsets)) == "marine"
    assert kind_of_shots([shot] * 3, rolling(offsets), "land") == "land"


@pytest.mark.parametrize("microseconds", [4000, 250])
def test_a_stack_from_segyio_is_no_profile(microseconds):
    stack = se.record(se.reflectivity("well", 30, 400), se.airgun_signature(0.004), 0.05)
    segyio.tools.from_array2D("a.sgy", stack.astype("f4"), dt=microseconds)
    said = shell("seisentropy a.sgy").stdout.decode()
    assert ("holds a stack" in said, "heave" in said) == (True, False)
    assert "choose from marine" in refusal("seisentropy a.sgy kind=sea")
    assert "kind=profile" in refusal("seisentropy a.sgy heave=y overwrite=y")
    assert "what=heave" in shell("seisentropy a.sgy heave=y kind=profile overwrite=y").stdout.decode()


def test_a_bias_is_no_envelope_and_an_envelope_is_not_deconvolved():
    data = sparker().data
    noise = np.random.default_rng(0).standard_normal(data.shape)
    for traces in (data, noise):
        assert is_envelope(np.abs(signal.hilbert(traces)))
        assert not any(is_envelope(traces + bias * np.abs(traces).max()) for bias in (0, 0.5, 1, 10))
    Path("a.sgy").write_bytes(profile_file(np.abs(signal.hilbert(data))))
    assert "only heave=y" in refusal("seisentropy a.sgy")


@pytest.mark.parametrize("fault", ["bias", "zeros at the end", "a step in the delay", "one wild delay"])
def test_the_demultiple_of_a_profile_survives(fault):
    sea = sparker()
    recorded, times, rows = np.ones(sea.data.shape, bool), np.arange(700), np.arange(160)[:, None]
    if fault == "a step in the delay":
        recorded = np.where(rows < 70, times < 600, times >= 100)
    data = (sea.data + np.abs(sea.data).max() * (fault == "bias")) * recorded
    data = np.pad(data, ((0, 0), (0, 0 if fault in ("bias", "a step in the delay") else 4000)))
    if fault == "one wild delay":
        data[80], recorded[80] = np.roll(data[80], 4000), False
    removed = se.remove_multiples(data, DT, offset=0).multiples[:, :700]
    usual = sea.data - se.remove_multiples(sea.data, DT, offset=0).output
    truth, gain = sea.data - sea.primaries, sea.gain * recorded
    assert decibels(truth * gain, removed * gain) > decibels(truth * gain, usual * gain) - 3 > 6


@pytest.mark.parametrize(
    "step", [lambda x, t0: se.focus(x, DT, "heave", t0=t0), lambda x, t0: se.remove_multiples(x, DT, offset=0, t0=t0)]
)
def test_a_long_delay_costs_little_memory(step):
    def peak(data, t0):
        tracemalloc.start()
        step(data, t0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    data = sparker().data.astype("f4")
    step(data, 0)
    assert peak(data, 1.0) < 2.2 * peak(data, 0)


def test_a_bias_does_not_change_what_the_report_measures():
    sea, falls = sparker(), []
    for bias in (0, 0.3):
        Path("a.sgy").write_bytes(profile_file(sea.data + bias * np.abs(sea.data).max()))
        done = shell("seisentropy a.sgy heave=y multiples=y overwrite=y")
        said = done.stdout.decode() + done.stderr
        assert "New events, check passed" in said
        falls.append(float(re.search(r"fell by (\S+) dB", said)[1]))
    assert falls[0] > 1
    assert falls[1] == pytest.approx(falls[0], abs=0.3)


def test_picks_are_sent_to_tomography():
    Path("picks.txt").write_text("0 1 10 1 0.005\n0 2 10 1 0.006\n")
    assert "sfmetomo" in shell("seisentropy picks.txt", check=False).stderr


def clean_seafloor_scatter(sea):
    """In samples, against the seafloor that the true heave leaves."""
    shell("seisentropy a.sgy heave=y decon=n; sfmeimport file=a-clean.sgy > clean.rsf")
    clean, (time, *_) = se.read_rsf("clean.rsf")
    clean = np.pad(clean, ((0, 0), (round(time.o / DT), 0)))
    lags = np.fft.irfft(np.fft.rfft(clean, 2048) * np.fft.rfft(sea.data, 2048).conj(), 16384).argmax(axis=1)
    moved = ((lags + 8192) % 16384 - 8192) / 8 + sea.heave / DT
    return np.abs(moved - np.median(moved)).max()


@pytest.mark.parametrize("early", [1, -1, 2])
def test_a_delay_word_that_changes_at_the_wrong_ping_is_put_right(early):
    sea, pings = sparker(), np.arange(160)
    traces = in_windows(sea.data, np.where(pings < 70, 40, 100), 600)
    Path("a.sgy").write_bytes(profile_file(traces, delay=np.where(pings < 70 - early, 4, 10)))
    assert clean_seafloor_scatter(sea) < 1.5


def test_the_depth_of_a_towed_fish_is_taken_out_however_slowly_it_changes():
    sea, depths = sparker(), 3 + np.linspace(0, 2, 160)
    lost = np.round(2 * depths / 1500 / DT).astype(int)
    words = {"sdepth": np.round(lost * 75).astype(int), "scalel": -1000}
    Path("a.sgy").write_bytes(profile_file(in_windows(sea.data, lost, 600), **words))
    assert clean_seafloor_scatter(sea) < 1.5


@pytest.mark.parametrize(("gun", "cable", "stated"), [(12, 8, 8), (6, 14, 10), (7, 4, 4)])
def test_the_marine_steps_start_from_the_depths_in_the_headers(gun, cable, stated):
    offsets = 100 + 12.5 * np.arange(64)
    shot = se.marine_shot(se.sediments(0.5, 2.4, 0.004, seed=1), offsets, 600, 0.004, SOURCE, gun, cable)
    words = {"offset": np.round(offsets).astype(int), "sdepth": gun, "gelev": -stated}
    Path("a.sgy").write_bytes(build(shot.recorded, **words))
    shell("sfmeimport file=a.sgy geometry=g.rsf > a.rsf")
    shell("sfmefocus < a.rsf what=ghost geometry=g.rsf pick=p.rsf > b.rsf")
    assert load("p.rsf")[0] == pytest.approx(cable, abs=0.5)
    line = se.read_geometry("g.rsf")
    told = se.remove_multiples(shot.recorded, 0.004, offset=offsets, gun=gun, cable=cable)
    assert decibels(told.wavelet.samples, se.remove_multiples(shot.recorded, 0.004, geometry=line).wavelet.samples) > 15


def test_beds_that_do_not_absorb_are_left_alone_and_those_that_do_are_not():
    shell("sfmesynth what=line n1=400 n2=48 d2=12.5 n3=3 seed=4 | sfmefocus what=q span=5 pick=q.rsf > a.rsf")
    assert not load("q.rsf")[0].any()
    shell("sfmesynth what=shot n1=750 n2=96 d2=12.5 seafloor_time=0.2 | sfmefocus what=q span=1 pick=q.rsf > a.rsf")
    assert load("q.rsf")[0] == pytest.approx(150, rel=0.4)


def test_the_report_names_no_folder():
    Path("o'brien oil").mkdir()
    shell("""sfmesynth what=signature > "o'brien oil/s.rsf"; sfmesynth n1=400 n2=12 > a.rsf""")
    Path("o'brien oil/a.sgy").write_bytes(build(load("a.rsf")[0], after=bytes(10)))
    shell("""seisentropy "$PWD/o'brien oil/a.sgy" "signature=$PWD/o'brien oil/s.rsf" folder=$PWD""")
    page = Path("a-report.html").read_text(encoding="utf-8")
    assert ("last trace of a.sgy" in page, "brien" in page, Path.cwd().name in page) == (True, False, False)


def test_an_input_that_is_replaced_during_the_run_leaves_no_result():
    for seed, name in enumerate("ab"):
        shell(f"sfmesynth n1=400 n2=12 n3=4 seed={seed} | sfmeexport file={name}.sgy")
    command = [sys.executable, "-m", "seisentropy", "a.sgy"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment()) as job:
        next(line for line in job.stdout if "holds" in line)
        os.replace("b.sgy", "a.sgy")
        assert "changed or replaced during the run" in job.communicate()[1]
    assert not list(Path().glob("a-*"))


@pytest.mark.parametrize("program", ["sfmenoah domain=line", "sfmenoah", "sfmefocus what=q span=3"])
def test_a_pipe_that_claims_too_many_shots_is_refused_at_once(program):
    stream = pack(np.ones((1, 10, 100)), n3=10**8)
    assert "cut short" in refusal(f"ulimit -v 2000000; {program}", stream)
