"""What every program does, tried through real pipes and files."""

import dataclasses
import os
import re
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

from helpers import ROOT, environment, load, pack, refusal, shell, unpack
from seisentropy import airgun_signature, record, reflectivity
from seisentropy.decon.settings import Settings, ShotSettings
from seisentropy.running.manual import Manual

SOURCES = sorted((ROOT / "user" / "seisentropy").glob("M*.py"))
LINE = np.array([record(reflectivity("sparse", 24, 800, seed), airgun_signature(0.004), 0.02) for seed in range(6)])
QUICK = "sfmedebubble method=spiking"
SMALL = pack(LINE[0, :4, :300], d2=25)
PICKS = [[0, z, 9, w, np.hypot(9, z - w) * (1 + 0.01 * z), 0.02] for z in range(6) for w in range(6)]
IN_A_PIPE = {  # for the programs that need more than SMALL
    "sfmeconvex": ("", pack([1, 2, 3])),
    "sfmeenhance": ("kmax=0.2", pack(1 + np.eye(8), d1=1)),
    "sfmeexport": ("file=a.npy && cat a.npy", SMALL),
    "sfmeextend": ("right=10", SMALL),
    "sfmeimport": ("", b"1 2\n3 4\n"),
    "sfmeinterp": ("factor=2", SMALL),
    "sfmenoah": ("seafloor_time=0.2", SMALL),
    "sfmereport": ("after=after.rsf", SMALL),
    "sfmesynth": ("n2=2", b""),
    "sfmetie": ("well=logs.las trace=2", SMALL),
    "sfmetomo": ("", pack(PICKS)),
    "sfmeunmix": ("", pack(LINE[0, :2])),
}


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_manual_lists_every_parameter_that_the_source_reads(source):
    program = "sf" + source.stem[1:]
    page = shell(program).stdout.decode()
    names = re.findall(r'(?:par\.\w+|rsf\.(?:In|Out)put)\(\s*"(\w+)"', source.read_text())
    assert names
    assert all(f"\n    {name}=" in page for name in names)
    assert program in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_the_installed_program_works_in_a_pipe_and_a_forked_one_gives_the_same(source):
    """Most tests start their programs by fork; see forked_programs.py."""
    program = "sf" + source.stem[1:]
    words, stream = IN_A_PIPE.get(program, ("", SMALL))
    Path("after.rsf").write_bytes(SMALL)
    if "well=" in words:
        stream = shell("sfmesynth what=stack n2=4 well=logs.las").stdout
    fresh, forked = (shell(f"cat | {program} {words} | cat", stream, fresh=fresh) for fresh in (True, False))
    assert len(fresh.stdout) > 100
    assert (fresh.stdout, fresh.stderr) == (forked.stdout, forked.stderr)


def test_help_and_an_empty_file():
    assert b"SYNOPSIS" in shell("sfmedebubble --help length=1", pack(LINE)).stdout
    assert "is empty" in refusal("touch a.rsf; sfmedebubble < a.rsf")
    assert "may have failed" in refusal("true | sfmedebubble > a.rsf")


@pytest.mark.parametrize(("name", "settings"), [("debubble", Settings), ("shot", ShotSettings)])
def test_the_program_and_the_library_have_the_same_defaults(name, settings):
    defaults = {field.name: field.default for field in dataclasses.fields(settings)}
    for entry in Manual.of(ROOT / f"user/seisentropy/Mme{name}.py").entries:
        if entry.default:
            stated = {"float": float, "int": int, "string": str, "bool": "y".__eq__}[entry.kind](entry.default)
            assert stated == defaults[entry.name]


def test_datapath_order():
    for folder in ("given", "local", "env", "home"):
        Path(folder).mkdir()
    Path("home/.datapath").write_text("datapath=home/\nsomewhere.else datapath=wrong/\n")
    Path(".datapath").write_text("datapath=local/\r\n")
    home = str(Path("home").absolute())

    def samples(words="", datapath="env/"):
        shell(f"sfmeimport file=x.npy {words} > a.rsf", HOME=home, DATAPATH=datapath)
        return load("a.rsf")[1]["in"]

    np.save("x.npy", np.ones(3))
    assert samples("datapath=given/") == "given/a.rsf@"
    assert samples() == "local/a.rsf@"
    Path(".datapath").unlink()
    assert samples() == "env/a.rsf@"
    assert samples(datapath="") == "home/a.rsf@"
    assert samples("--out=b.bin") == "b.bin"
    assert samples("out=stdout") == "stdin"


def test_headers_of_one_name_in_two_folders_keep_their_own_samples():
    np.save("one.npy", np.ones(3))
    np.save("two.npy", np.full(3, 2))
    shell("mkdir sub data; sfmeimport file=one.npy > sub/a.rsf; sfmeimport file=two.npy > a.rsf", DATAPATH="data/")
    assert (load("sub/a.rsf")[0][0], load("a.rsf")[0][0]) == (1, 2)


def test_header_is_inherited_and_runs_repeat_whatever_the_workers():
    stream = pack(LINE, survey="North Sea")
    one, three = (shell(f"sfmedebubble nproc={n}", stream, fresh=True).stdout for n in (1, 3))
    assert one == three
    assert unpack(one)[1]["survey"] == "North Sea"


def test_a_failed_run_leaves_no_result_and_spares_the_old_one():
    shell(f"{QUICK} wavelet=w.rsf > old.rsf", pack(LINE))
    before = load("w.rsf")[0]
    assert "cut short" in refusal(f"{QUICK} wavelet=w.rsf filter=f.rsf > new.rsf", pack(2 * LINE[::-1])[:-4])
    assert sorted(os.listdir()) == ["new.rsf", "old.rsf", "old.rsf@", "w.rsf", "w.rsf@"]
    assert Path("new.rsf").stat().st_size == 0
    assert np.array_equal(load("w.rsf")[0], before)


@pytest.mark.parametrize(
    "command",
    [
        "< a.rsf wavelet=a.rsf > b.rsf",
        "< a.rsf out=a.rsf@ > b.rsf",
        "< a.rsf wavelet=link.rsf > b.rsf",
        "< copy.rsf > a.rsf",
        "< a.rsf > a.rsf",
        "< a.rsf wavelet=w.rsf filter=w.rsf > b.rsf",
    ],
)
def test_no_output_overwrites_an_input_or_another_output(command):
    shell("sfmesynth n2=2 > a.rsf; ln -s a.rsf link.rsf; cp a.rsf copy.rsf")
    samples = Path("a.rsf@").read_bytes()
    assert re.search("is an input|both", refusal(f"{QUICK} {command}"))
    assert Path("a.rsf@").read_bytes() == samples


def test_a_closed_pipe_ends_it_quietly():
    done = shell(f"{QUICK} wavelet=w.rsf | head -c 10", pack(LINE), check=False, fresh=True)
    assert (done.returncode, done.stderr, os.listdir()) == (141, "", [])


def test_a_full_disk_is_said_and_leaves_nothing():
    assert "cannot write the output" in refusal(f"ulimit -f 64; {QUICK} > a.rsf", pack(LINE))
    assert os.listdir() == ["a.rsf"]
    assert Path("a.rsf").stat().st_size == 0


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_killed_run_leaves_no_result_and_no_workers(how):
    command = [sys.executable, "-m", "seisentropy.Mmedebubble", "nproc=2", "span=0", "wavelet=w.rsf"]
    with Path("a.rsf").open("wb") as output:
        running = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            env=environment(),
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    running.stdin.write(pack(LINE, n3=9))  # it now waits for the rest
    running.stdin.flush()
    while not any(draft.stat().st_size for draft in Path().glob(".a.rsf@.*.part")):
        time.sleep(0.02)
    running.send_signal(how)
    running.wait(30)
    message = running.communicate(timeout=30)[1]  # ends only once no worker holds the pipe
    assert running.returncode != 0
    assert Path("a.rsf").stat().st_size == 0
    assert not Path("w.rsf").exists()
    assert how == signal.SIGKILL or (b"stopped by a signal" in message and os.listdir() == ["a.rsf"])
    shell(f"{QUICK} wavelet=w.rsf > a.rsf", pack(LINE[0]))
    assert not list(Path().glob(".*.part"))


def test_errors_are_one_line_with_the_programs_name():
    assert refusal("sfmedebubble length=-1", pack(LINE)).startswith("sfmedebubble: length=-1 is out of range")
    assert "from 0.004 to 3.2" in refusal("sfmedebubble length=99", pack(LINE))
    assert "not key=value" in refusal("sfmedebubble length 1", pack(LINE))
    assert "complex" in refusal("sfmedebubble", pack(LINE * 1j))
    assert "gone.par: No such file" in refusal("sfmedebubble par=gone.par", pack(LINE))


def test_light_programs_do_not_import_scipy():
    code = "import sys, seisentropy.Mmeexport, seisentropy.Mmeimport; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
