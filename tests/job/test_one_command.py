import json
import os
import re
import shlex
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import segyio

import seisentropy as se
from helpers import load, match, pack, refusal, shell
from profiles_at_sea import profile_file, sparker
from segy_files import build
from seisentropy import airgun_signature, read_geometry, record, reflectivity
from seisentropy.io.segy.headers import read_text_header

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
    assert set(Path().rglob("*")) == {folder, name, clean, report, report.with_suffix(".json")}
    assert match(samples(clean), TRUTH.reshape(36, -1)) > 12
    assert clean.read_bytes()[:80] == name.read_bytes()[:80]
    assert clean.read_bytes()[320:3840] == name.read_bytes()[320:3840]
    time, polarity, steps = read_text_header(clean).splitlines()[1:4]
    assert time.startswith("C 2 Time: that of the largest lobe")
    assert (polarity[:14], steps.endswith(": deconvolution")) == ("C 3 Polarity: ", True)
    assert commands(said)[2].startswith("sfmeshot span=5 fhi=100 ")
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
    said = shell("seisentropy line.segy filter=f.rsf wavelet=w.rsf folder=out whit=1 multiple=y")
    assert commands(said)[2].startswith("sfmedebubble ")
    first, second, *_ = said.stdout.decode().splitlines()
    assert first.endswith("nearest is white=")
    assert second.endswith("nearest is multiples=")
    assert load("w.rsf")[0].shape == (300,)
    shell("sfmeimport file=line.segy | sfmedebubble apply=f.rsf > again.rsf")
    np.testing.assert_allclose(load("again.rsf")[0], samples("out/line-clean.segy"), atol=1e-3)


def test_the_marine_steps_come_first_and_their_printed_commands_give_the_same_samples():
    shell("sfmesynth what=shot n1=400 n2=32 | sfmeexport file=line.segy")
    printed = commands(shell("seisentropy line.segy multiples=y ghost=y cable=10 scope=gather"))
    assert [command.split()[0] for command in printed[1:5]] == ["sfmerepair", "sfmenoah", "sfmefocus", "sfmeshot"]
    assert ["cable=10" in command for command in printed[2:5]] == [True, True, False]
    assert samples("line-clean.segy").shape == (32, 400)
    assert_replayed(printed)


def test_the_printed_commands_of_a_profile_give_the_same_samples():
    Path("line.segy").write_bytes(profile_file(sparker().data))
    assert_replayed(se.clean("line.segy", heave=True, multiples=True).commands)


def assert_replayed(printed):
    verdict = re.compile(r'id="verdict".*?</div>', re.DOTALL)
    clean, page = Path("line-clean.segy"), Path("line-report.html")
    first = clean.read_bytes(), verdict.search(page.read_text(encoding="utf-8"))[0]
    clean.unlink()
    page.unlink()
    shell("set -e\n" + "\n".join(printed))
    assert (clean.read_bytes(), verdict.search(page.read_text(encoding="utf-8"))[0]) == first


def test_python_does_the_same_job_and_its_findings_have_codes(capsys):
    data = SHOTS.copy()
    data[1, 4] = 0
    make(data=data)
    Path("out").mkdir()
    result = se.clean(Path("line.segy"), fhi=100, folder="out", whit=1)
    assert capsys.readouterr() == ("", "")
    shell("seisentropy line.segy fhi=100")
    assert result.output.read_bytes() == Path("line-clean.segy").read_bytes()
    by_code = {finding.code: finding for finding in result.findings}
    assert (by_code["channels_left_out"].gathers, by_code["channels_left_out"].step) == ((1,), "deconvolution")
    assert by_code["done"].step == "deconvolution"
    assert "nearest is white=" in by_code["unknown_parameter"].sentence
    record = json.loads(result.report.with_suffix(".json").read_text(encoding="utf-8"))
    assert record["verdict"] == result.verdict == "good"
    assert [finding["code"] for finding in record["findings"]] == [finding.code for finding in result.findings]
    with pytest.raises(se.InputError, match="overwrite=y"):
        se.clean("line.segy")


def test_jobs_in_two_threads_disturb_neither_each_other_nor_the_callers_warnings():
    make("a.segy")
    make("b.segy", SHOTS[::-1, ::-1])
    job = partial(se.clean, nproc=2, span=0, overwrite=True, progress=lambda _: warnings.warn("mine", stacklevel=1))
    with pytest.warns(UserWarning, match="mine"):
        alone = [job(name).output.read_bytes() for name in ("a.segy", "b.segy")]
    with pytest.warns(UserWarning, match="mine"), ThreadPoolExecutor(2) as threads:
        results = list(threads.map(job, ["a.segy", "b.segy"]))
    assert [result.output.read_bytes() for result in results] == alone
    assert "mine" not in results[0].notes


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"trust": True}, "names a file to write"), ({"signature": airgun_signature(0.004)}, "the name of a file")],
)
def test_a_keyword_of_the_array_functions_is_not_taken_for_the_name_of_a_file(options, cause):
    make()
    with pytest.raises(se.InputError, match=cause):
        se.clean("line.segy", **options)
    assert os.listdir() == ["line.segy"]


def test_a_step_that_did_nothing_is_claimed_neither_by_the_verdict_nor_by_the_text_header():
    make(data=SHOTS[0])
    result = se.clean("line.segy", multiples=True)
    assert ("skipped", "demultiple") in [(finding.code, finding.step) for finding in result.findings]
    assert result.verdict == "care"
    assert read_text_header(result.output).splitlines()[3].endswith(f"{se.__version__}: deconvolution")


def test_shots_with_two_cables_are_delivered():
    offsets = 100 + 12.5 * np.arange(48)
    shot = se.marine_shot(se.sediments(0.5, 2.0, 0.004), offsets, 500, 0.004, airgun_signature(0.004)).recorded
    along, across = np.tile(np.round(offsets).astype(int), 4), np.tile(np.repeat([-25, 25], 48), 2)
    shots = np.arange(192) // 96
    words = {"fldr": 1 + shots, "tracf": 1 + np.arange(192) % 96, "sx": 25 * shots, "gx": 25 * shots + along}
    Path("line.segy").write_bytes(build(np.tile(shot, (4, 1)), gy=across, offset=along, **words))
    result = se.clean("line.segy", multiples=True, ghost=True)
    done = {finding.step for finding in result.findings if finding.code == "done"}
    assert done == {"demultiple", "deghosting", "deconvolution"}
    first, second = samples(result.output)[:96].reshape(2, 48, -1)
    assert match(first, second) > 20


@pytest.mark.parametrize(("words", "cause"), [({"gathers": [1, 9]}, "gathers=9"), ({"white": 5}, "white=5")])
def test_a_bad_word_for_a_late_step_is_refused_before_the_first_one_runs(words, cause):
    make()
    said = []
    with pytest.raises(se.InputError, match=cause):
        se.clean("line.segy", absorption=True, progress=said.append, **words)
    assert [line.split()[1] for line in said if line.startswith("$")] == ["sfmeimport"]


def test_an_error_of_the_first_step_is_the_one_that_is_shown():
    Path("line.segy").write_bytes(profile_file(sparker().data))
    assert "sfmefocus: period=-1" in refusal("seisentropy line.segy heave=y multiples=y period=-1")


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
        ("line.segy line.segy", "one file"),
        ("line.segy multiples=perhaps", "multiples"),
        ("line.segy ghost=y", "holds a stack"),
        ("line.segy multiples=y gun=-1", "sfmenoah: gun=-1"),
        ("line.segy multiples=y method=x", "sfmedebubble: method="),
        ("line.segy folder=absent", "cannot write in absent, which does not exist"),
        ("line.segy --multiples", "multiples=y"),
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


def test_a_failed_run_keeps_every_old_result_and_no_two_share_a_name():
    make(data=SHOTS[0])
    assert "holds a stack" in shell("seisentropy line.segy wavelet=w.rsf geometry=g.rsf").stdout.decode()
    assert read_geometry("g.rsf").channel.tolist() == list(range(1, 13))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    Path("f.rsf@").mkdir()
    assert "f.rsf@" in refusal("seisentropy line.segy overwrite=y wavelet=w.rsf filter=f.rsf wlength=0.5")
    for words in ("trust=a.rsf halves=./a.rsf", "wavelet=line-report.html", "wavelet=w.rsf filter=w.rsf@"):
        assert "two outputs" in refusal(f"seisentropy line.segy overwrite=y {words}")
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before


def running():
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it may end at any moment
            command = (process / "cmdline").read_bytes()
            if (b"sfmeshot" in command or b"line.segy" in command) and (process / "cwd").readlink() == Path.cwd():
                found.append(process.name)
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")
def test_after_a_kill_the_workers_end_and_no_file_is_left():
    make(data=np.tile(SHOTS, (100, 1, 1)))
    wait = "until grep -q sfmeshot said; do sleep 0.05; done"
    shell(f"touch said; seisentropy line.segy > said 2>&1 & {wait}; sleep 1; kill -9 $!; wait", check=False)
    for _ in range(100):
        if not (running() or any(path.is_dir() for path in Path().iterdir())):
            break
        time.sleep(0.05)
    assert running() == []
    assert sorted(os.listdir()) == ["line.segy", "said"]


def test_a_full_disk_advises_what_the_command_takes():
    make(data=SHOTS)
    said = refusal("trap '' XFSZ; ulimit -f 20; seisentropy line.segy > /dev/null")
    assert ("folder=" in said, "datapath" in said) == (True, False)


@pytest.mark.parametrize("name", [b'it\'s "b"\nc', b"Ma\xf1ana \xe9t\xe9"])
def test_any_folder_will_do(name):
    make(data=SHOTS[0])
    folder = Path(os.fsdecode(name))
    folder.mkdir()
    Path("line.segy").rename(folder / "line.segy")
    shell('seisentropy "$PLACE/line.segy" wavelet="$PLACE/w.rsf"', PLACE=str(folder))
    shell('cd "$PLACE"; sfmesynth n2=2 wavelet=v.rsf > /dev/null; sfmeexport < w.rsf file=w.npy', PLACE=str(folder))
    assert np.load(folder / "w.npy").shape == (300,)
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize(
    ("fields", "holds", "command"),
    [
        ({"fldr": 17, "tracf": np.arange(36)}, "a shot: 36 traces", "sfmeshot wavelet"),
        ({"fldr": np.arange(36), "offset": 12}, "a profile at an offset of 12 m", "sfmedebubble wavelet"),
        ({"cdp": np.arange(36) // 12, "offset": np.arange(36) % 12}, "gathers before stack: 3", "sfmeshot scope=line"),
        ({"fldr": np.arange(36) // 12, "cdp": np.arange(36) % 12}, "a stacked cube", "sfmedebubble scope=line"),
    ],
)
def test_the_command_says_what_the_file_holds(fields, holds, command):
    Path("line.segy").write_bytes(build(SHOTS.reshape(36, -1), **fields))
    said = []
    se.clean("line.segy", progress=said.append)
    assert said[1].startswith(f"line.segy holds {holds}")
    assert said[3].startswith(f"$ {command}")
