import os
import tracemalloc
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from helpers import pack, refusal, shell
from seisentropy import airgun_signature, debubble_shot, focus, record, reflectivity
from seisentropy.core import blocks, executor
from seisentropy.core.process import MIB, free_memory
from seisentropy.core.traces import live_samples
from seisentropy.focusing import corrections, sharpness
from seisentropy.focusing.settings import FocusSettings
from seisentropy.io.tables import parse_table
from seisentropy.io.text import Lines

SHOT = record(reflectivity("sparse", 600, 800), airgun_signature(0.004), 0.02).astype("f4")
SHOT[::7, 1:] += 0.6 * SHOT[::7, :-1]
SHOT[5], SHOT[:, :30], SHOT[77, 500:520] = 0, 0, 300 * SHOT.max()


@pytest.fixture
def in_small_blocks(monkeypatch):
    def switch():
        monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 2**13)
        monkeypatch.setattr(blocks, "MOST_KEPT_SAMPLES", 0)
        monkeypatch.setattr(corrections, "TRANSFORM_SAMPLES", 2**12)
        monkeypatch.setattr(corrections, "WAVENUMBER_BINS", 200)

    return switch


def allocated(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", [{}, {"scope": "line"}, {"span": 1}])
def test_a_shot_in_blocks_gives_the_same(in_small_blocks, options):
    whole = debubble_shot(SHOT, 0.004, **options)
    in_small_blocks()
    parts = debubble_shot(SHOT, 0.004, **options)
    assert parts.left_out == whole.left_out
    np.testing.assert_allclose(parts.output, whole.output, atol=1e-3 * np.abs(whole.output).max())


@pytest.mark.slow
def test_a_large_shot_needs_little_more_than_its_output(in_small_blocks):
    in_small_blocks()
    shot = np.tile(SHOT, (8, 1))
    assert allocated(lambda: debubble_shot(shot, 0.004))[1] < 2 * shot.nbytes


@pytest.mark.parametrize(
    ("what", "low", "high"), [("phase", 10, 11), ("q", 80, 81), ("velocity", 1500, 1501), ("color", 1e4, 10_001)]
)
def test_corrections_in_blocks_are_those_of_the_whole_gather(in_small_blocks, what, low, high):
    settings = FocusSettings(dt=0.004, dx=12.5, what=what, min=low, max=high)
    gather = SHOT[100:, :256]
    if what == "q":
        correction = corrections.absorption_correction(gather, settings)
    else:
        correction = corrections.judged_correction(gather, settings, period=8)
    kept = gather.any(axis=1, keepdims=True) if what == "velocity" else live_samples(gather)
    in_small_blocks()
    output, memory = allocated(lambda: corrections.corrected(gather, settings, np.array(low)))
    np.testing.assert_allclose(output, correction(low).real * kept, atol=2e-3 * np.abs(output).max())
    assert memory < 2.7 * gather.nbytes + 6 * MIB


def test_panels_find_the_velocity_of_the_whole_section(monkeypatch):
    times, places = 0.004 * np.arange(200), 10.0 * np.arange(384)[:, None]
    lags = [times - np.hypot(t, 2 * (places - x) / 2000) for x, t in ((600, 0.3), (1900, 0.2), (3300, 0.35))]
    section = sum((1 - 2 * (60 * lag) ** 2) * np.exp(-((60 * lag) ** 2)) for lag in lags)
    whole = focus(section, 0.004, "velocity", dx=10, min=1500, max=2500, n=9).pick
    monkeypatch.setattr(sharpness, "PANEL_SAMPLES", 1)
    monkeypatch.setattr(sharpness, "PANEL_TRACES", 128)
    assert focus(section, 0.004, "velocity", dx=10, min=1500, max=2500, n=9).pick == pytest.approx(whole, rel=0.005)
    assert whole == pytest.approx(2000, rel=0.03)


def test_phase_is_picked_on_live_traces_from_all_over_a_large_gather(monkeypatch):
    spikes = reflectivity("sparse", 200, 500)
    gather = (signal.hilbert(spikes) * np.exp(1j * np.radians(40))).real * (np.arange(200) % 2)[:, None]
    monkeypatch.setattr(sharpness, "PANEL_SAMPLES", 10_000)
    assert focus(gather, 0.004, "phase").pick == pytest.approx(40, abs=2)


@pytest.mark.slow
def test_a_table_is_never_all_in_cells():
    raw = b"1234.5678,23.456789,0.00345678\n" * 100_000
    table, memory = allocated(lambda: parse_table(Lines(raw), "a", None, []).values)
    assert table.shape == (100_000, 3)
    assert memory < 2 * table.nbytes + 12 * MIB


def test_free_memory_heeds_the_limit_of_an_enclosing_group(tmp_path):
    files = {
        "proc/meminfo": "MemTotal: 9000 kB\nMemAvailable:   8000 kB\n",
        "proc/self/cgroup": "0::/job/step\n",
        "sys/fs/cgroup/job/step/memory.max": "max\n",
        "sys/fs/cgroup/job/memory.current": "3000\n",
        "sys/fs/cgroup/job/memory.stat": "anon 2500\ninactive_file 500\n",
    }
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)
    assert free_memory(tmp_path) == 8000 * 1024
    Path("sys/fs/cgroup/job/memory.max").write_text("5000\n")
    assert free_memory(tmp_path) == 2500


@pytest.mark.parametrize(
    ("free", "nproc", "expected"), [(10_000, None, 4), (350, None, 3), (150, None, None), (150, 2, 2)]
)
def test_the_default_number_of_workers_fits_the_free_memory(monkeypatch, free, nproc, expected):
    started = []
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4), raising=False)
    monkeypatch.setattr(executor, "free_memory", lambda: free * MIB)
    monkeypatch.setattr(executor, "peak_memory", lambda: 100 * MIB)

    def in_this_process(method, count, size):
        started.append(count)
        return nullcontext(lambda item: partial(method, item))

    monkeypatch.setattr(executor, "_processes", in_this_process)
    assert list(executor.Executor(nproc).map(np.sum, np.arange(9.0)[:, None], 9)) == list(range(9))
    assert started == ([expected] if expected else [])


def test_under_a_memory_cap_the_message_names_it():
    with Path("large.bin").open("wb") as file:
        file.truncate(2**29)
    Path("a.rsf").write_text("n1=2048 n2=65536 d1=0.004 data_format=native_float in=large.bin")
    assert "out of memory under the limit of 500 MiB" in refusal("ulimit -v 512000; sfmeshot < a.rsf")
    assert "limit of 180 MiB" in refusal("ulimit -v 184320; sfmeshot", pack(SHOT[:4]))
    shell("ulimit -v 512000; sfmeshot", pack(SHOT[:24]))
