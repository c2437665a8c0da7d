import os
import shlex
from pathlib import Path

import numpy as np
import pytest
import segyio

from helpers import load, match, pack, refusal, shell
from seisentropy import airgun_signature, record, reflectivity

TRUTH = reflectivity("sparse", 36, 500).reshape(3, 12, 500)
SHOTS = record(TRUTH, airgun_signature(0.004), 0.02)


def make(name="line.segy", data=SHOTS, **keys):
    shell(f"sfmeexport {shlex.quote(f'file={name}')}", pack(data, **keys))


def samples(name):
    with segyio.open(name, ignore_geometry=True) as file:
        return file.trace.raw[:]


def commands(said):
    return [line[2:] for line in said.stdout.decode().splitlines() if line.startswith("$ ")]


def test_a_line_is_cleaned_and_the_printed_commands_do_the_same():
    folder = Path("my data")
    folder.mkdir()
    name = folder / "-a=$(b) 'ö'.SGY"
    make(name)
    said = shell(f"seisentropy {shlex.quote(str(name))} fhi=100")
    clean, report = (name.with_name(name.stem + end) for end in ("-clean.SGY", "-report.html"))
    assert set(Path().rglob("*")) == {folder, name, clean, report}
    assert match(samples(clean), TRUTH.reshape(36, -1)) > 12
    assert clean.read_bytes()[:3840] == name.read_bytes()[:3840]
    assert commands(said)[1].startswith("sfmeshot span=5 fhi=100 ")
    assert "well determined" in said.stdout.decode()
    assert "sfmeshot span=5 fhi=100" in report.read_text(encoding="utf-8")
    first = clean.read_bytes()
    clean.unlink()
    report.unlink()
    shell("set -e\n" + "\n".join(commands(said)))
    assert clean.read_bytes() == first
    assert "well determined" in report.read_text(encoding="utf-8")


def test_a_stack_takes_sfmedebubble_and_the_users_outputs_outlive_the_run():
    make(data=SHOTS[0])
    Path("out").mkdir()
    said = shell("seisentropy line.segy filter=f.rsf wavelet=w.rsf folder=out whit=1")
    assert commands(said)[1].startswith("sfmedebubble ")
    assert "nearest is white=" in said.stdout.decode()
    assert load("w.rsf")[0].shape == (300,)
    shell("sfmeimport file=line.segy | sfmedebubble apply=f.rsf > again.rsf")
    np.testing.assert_allclose(load("again.rsf")[0], samples("out/line-clean.segy"), atol=1e-3)


def test_the_marine_steps_come_first():
    shell("sfmesynth what=shot n1=400 n2=32 | sfmeexport file=line.segy")
    pipe = commands(shell("seisentropy line.segy multiples=y ghost=y cable=10 scope=gather"))[1]
    assert [stage.split()[0] for stage in pipe.strip("(").split("|")] == ["sfmenoah", "sfmefocus", "sfmeshot"]
    assert pipe.count("cable=10") == 2
    assert samples("line-clean.segy").shape == (32, 400)


def test_nothing_is_overwritten_unasked():
    make(data=SHOTS[0])
    results = [Path("line-clean.segy"), Path("line-report.html")]
    for existing in results:
        existing.write_text("mine")
        assert "overwrite=y" in refusal("seisentropy line.segy")
        assert existing.read_text() == "mine"
        existing.unlink()
    for existing in results:
        existing.write_text("mine")
    assert "white=5" in refusal("seisentropy line.segy overwrite=y white=5")
    assert [existing.read_text() for existing in results] == ["mine", "mine"]
    shell("seisentropy line.segy overwrite=y")
    assert all(existing.stat().st_size > 10_000 for existing in results)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.segy", "not there"),
        ("line.segy line.segy", "one SEG-Y file"),
        ("line.segy multiples=perhaps", "multiples"),
        ("line.segy ghost=y", "holds a stack"),
        ("line.segy multiples=y gun=-1", "sfmenoah: gun=-1"),
        ("line.segy multiples=y method=x", "sfmedebubble: method="),
        ("line.segy folder=absent", "cannot write in absent"),
        ("line.segy filter=line.segy overwrite=y", "the input"),
        ("junk.segy", "sfmeimport: "),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(words, cause):
    make(data=SHOTS[0])
    Path("junk.segy").write_bytes(bytes(range(256)) * 3)
    assert cause in refusal(f"seisentropy {words}")
    assert sorted(os.listdir()) == ["junk.segy", "line.segy"]


def test_a_stopped_run_leaves_nothing():
    make(data=np.tile(SHOTS, (20, 1, 1)))
    wait = "until grep -q sfmeshot said; do sleep 0.05; done"
    done = shell(f"touch said; seisentropy line.segy > said & {wait}; sleep 0.3; kill $!; wait $!", check=False)
    assert done.returncode == 143
    assert sorted(os.listdir()) == ["line.segy", "said"]
