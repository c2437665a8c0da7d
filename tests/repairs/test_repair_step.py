"""The program, the one command, and what the later steps make of dirty data."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import seisentropy as se
from helpers import decibels, load, match, pack, refusal, shell, unpack
from seisentropy.repairs import step
from seisentropy.repairs.faults import FAULTS
from seisentropy.synthetic.faults import Faults
from shots import DT, OFFSETS, sea

HEADER = {"o2": 100, "d2": 12.5, "label2": "Offset", "unit2": "m", "unit1": "s"}
AXES = [se.Axis(d=DT, label="Time", unit="s"), se.Axis(o=100, d=12.5, label="Offset", unit="m")]
ALL = {"swell": 10, "hum": 2, "wiring": 4, "clip": 0.9, "spikes": 3}


def line(count=2, **faults):
    return np.array([Faults(DT, **faults).added_to(sea().data, number) for number in range(count)], "f4")


def test_the_program_writes_what_it_removed_and_names_each_fault():
    data = line(3, hum=2, wiring=1, spikes=1)
    done = shell("sfmerepair removed=r.rsf faults=f.rsf findings=f.json nproc=2", pack(data, **HEADER))
    output, result = unpack(done.stdout)[0], se.repair(data, DT)
    assert np.array_equal(output, result.output)
    assert np.array_equal(load("r.rsf")[0], data - output)
    sizes = load("f.rsf")[0]
    assert sizes.shape == (3, 96, len(FAULTS))
    assert np.array_equal(sizes[..., FAULTS.index("reversed")], result.faults["reversed"])
    channel = int(result.faults["reversed"][0].argmax())
    assert f"gathers 1 to 3: the reversed polarity of channel {channel + 1} was put right" in done.stderr
    assert "hum at 50 Hz was removed from channels 1 to 96" in done.stderr
    found = {each["code"]: each for each in json.loads(Path("f.json").read_text())["findings"]}
    assert (found["reversed"]["values"]["channels"], found["spikes"]["values"]["size"]) == ([channel], 1)


def test_milliseconds_give_the_same_result():
    data = line(1, hum=2)
    in_seconds, in_ms = (shell("sfmerepair", pack(data, **keys)) for keys in ({}, {"d1": 4, "unit1": "ms"}))
    assert np.array_equal(unpack(in_seconds.stdout)[0], unpack(in_ms.stdout)[0])
    assert in_seconds.stderr == in_ms.stderr


def test_a_long_section_is_taken_in_parts(monkeypatch):
    data = line(1, wiring=4, spikes=4)[0]
    whole = se.repair(data, DT)
    monkeypatch.setattr(step, "PART_SAMPLES", data.size // 2)
    in_parts = se.repair(data, DT)
    assert [x.values.get("channels") for x in in_parts.findings] == [x.values.get("channels") for x in whole.findings]
    assert decibels(whole.output, in_parts.output) > 35


def test_complex_data_is_refused():
    assert "complex" in refusal("sfmerepair", pack(sea().data * 1j))


@pytest.mark.parametrize("program", ["sfmeshot", "sfmenoah", "sfmefocus what=ghost"])
def test_a_later_step_names_the_fault_and_the_remedy_unless_the_data_was_repaired(program):
    data = pack(line(1, hum=30, spikes=3), **HEADER)
    said = shell(program, data).stderr
    assert "the first traces have spikes and hum, which can spoil the result; run sfmerepair first" in said
    assert "offsets" not in said
    assert "sfmerepair" not in shell(f"sfmerepair 2>/dev/null | {program}", data).stderr


def test_a_failure_on_dirty_data_is_not_blamed_on_the_geometry():
    result = se.remove_multiples(line(1, hum=100)[0], DT, offset=OFFSETS)
    failure = next(each for each in result.findings if each.code in ("no_seafloor", "no_multiples"))
    assert re.search("in data that has hum; run sfmerepair first$", failure.sentence)


def test_deghosting_spreads_no_swell_into_the_quiet_channels():
    data = line(1, swell=10)
    is_quiet = np.std(data[0] - sea().data, axis=1) < sea().data[:, 300:].std()
    clean = unpack(shell("sfmefocus what=ghost", pack(sea().data, **HEADER)).stdout)[0]
    output, keys = unpack(shell("sfmerepair | sfmefocus what=ghost", pack(data, **HEADER)).stdout)
    assert 8 < float(keys["swell_below"]) < 25
    assert match((output * sea().gain)[is_quiet], (clean * sea().gain)[is_quiet]) > 18


def test_the_one_command_repairs_first_and_its_report_shows_where():
    se.write_segy("line.segy", line(2, **ALL), AXES)
    result = se.clean("line.segy", multiples=True, ghost=True)
    assert result.commands[1].startswith("sfmerepair")
    se.write_segy("sound.segy", line(2), AXES)
    sound = se.read_segy(se.clean("sound.segy", multiples=True, ghost=True).output)[0]
    assert match(se.read_segy(result.output)[0][0] * sea().gain, sound[0] * sea().gain) > 8
    assert {"spikes", "clipping", "hum", "reversed", "gain", "swell"} <= {each.code for each in result.findings}
    assert re.search(r"Repair, done: Of 192 traces, it mended spikes on \d, clipping on", result.summary)
    page = result.report.read_text(encoding="utf-8")
    assert all(text in page for text in ("Hum at 50 Hz", 'id="Reversed-polarity-faults"', 'id="Removed-repair"'))
    first = result.output.read_bytes()
    shell("set -e\n" + "\n".join(result.commands))
    assert result.output.read_bytes() == first

    unrepaired = se.clean("line.segy", repair=False, overwrite=True)
    assert "not_repaired" in {each.code for each in unrepaired.findings}
    assert "<h2>Repair" not in unrepaired.report.read_text(encoding="utf-8")


def test_the_one_command_can_repair_alone_and_changes_nothing_in_clean_data():
    se.write_segy("line.segy", line(1), AXES)
    result = se.clean("line.segy", decon=False)
    assert result.verdict == "good"
    assert np.array_equal(se.read_segy(result.output)[0], line(1)[0])
    repaired, plain = (se.clean("line.segy", repair=x, overwrite=True).output.read_bytes() for x in (True, False))
    assert repaired == plain
    assert "nothing to do" in refusal("seisentropy line.segy decon=n repair=n")


def test_sfmesynth_adds_each_fault_to_the_same_record():
    words = "sfmesynth what=land n1=500 n2=24 n3=2 "
    clean = unpack(shell(words).stdout)[0]
    hum, wired, spiked = (unpack(shell(words + x).stdout)[0] for x in ("hum=1 mains=60", "wiring=2", "spikes=3"))
    assert np.abs(np.fft.rfft(hum - clean)).mean(axis=(0, 1)).argmax() == 60 * 2
    gains = np.round(np.sum(wired * clean, axis=2) / np.sum(clean**2, axis=2), 3)
    assert np.array_equal(gains[0], gains[1])
    assert np.allclose(np.unique(gains), [-1, 0.2, 1])
    assert np.count_nonzero(spiked != clean) == 6
    assert "wiring=9 is out of range" in refusal(words + "wiring=9")
