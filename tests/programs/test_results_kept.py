"""No run takes another's samples."""

import errno
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import seisentropy as se
from helpers import END, environment, load, pack, refusal, shell, unpack


@pytest.fixture
def folders():
    for name in ("data", "work", "work/sub", "other", "other/sub"):
        Path(name).mkdir()
    for value in (1, 2):
        np.save(f"{value}.npy", np.full(3, value))
    return {"DATAPATH": f"{Path('data').absolute()}/", "TOP": str(Path.cwd())}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "places",
    [
        [("work", "../other/a.rsf"), ("work", "a.rsf")],
        [("work", "a.rsf"), ("other", "a.rsf")],
        [("work", "sub/a.rsf"), ("other", "sub/a.rsf")],
        [("work", "../other/a.rsf"), ("work", "../other/sub/a.rsf")],
    ],
)
def test_headers_of_one_name_keep_their_own_samples_in_a_shared_datapath(folders, places, order):
    for _ in range(2):  # a second run replaces its own samples and leaves no orphans
        for value, (folder, name) in enumerate(places[::order], 1):
            shell(f"cd {folder}; sfmeimport file=$TOP/{value}.npy > {name}", **folders)
        assert [load(Path(*place))[0][0] for place in places[::order]] == [1, 2]
        assert len(list(Path("data").rglob("*@"))) == 2


def test_a_header_that_is_gone_frees_the_plain_name(folders):
    shell(
        "cd other; sfmeimport file=../1.npy > a.rsf; rm a.rsf; cd ../work; sfmeimport file=../2.npy > a.rsf", **folders
    )
    assert load("work/a.rsf")[1]["in"] == folders["DATAPATH"] + "a.rsf@"


@pytest.mark.parametrize("second", ["other", "work"])
def test_two_runs_at_once_share_no_draft(folders, second):
    lines = np.random.default_rng(0).laplace(size=(2, 2, 8, 3000)).astype("f4")
    job = "sfmemeasure nproc=1 gradient=g.rsf > /dev/null"
    runs = [
        subprocess.Popen(job, shell=True, cwd=folder, stdin=subprocess.PIPE, env=environment(**folders))
        for folder in ("work", second)
    ]
    for run, line in zip(runs, lines, strict=True):
        run.stdin.write(pack(line)[:-4])
        run.stdin.flush()
    while len(list(Path("data").glob(".*.part"))) < 2:
        time.sleep(0.02)
    for run, line, folder in zip(runs, lines, ("work", second), strict=True):
        run.communicate(line.tobytes()[-4:])
        assert run.returncode == 0
        shell("sfmemeasure gradient=alone.rsf", pack(line))
        assert np.array_equal(load(f"{folder}/g.rsf")[0], load("alone.rsf")[0])
    assert len(list(Path("data").iterdir())) == len({"work", second})


def test_samples_that_were_replaced_under_a_copied_header_are_refused():
    shell("sfmesynth seed=1 n2=2 > a.rsf; cp a.rsf old.rsf; echo label2=Channel >> old.rsf")
    assert not shell("sfmeexport < old.rsf file=a.npy").stderr
    shell("sfmesynth seed=2 n2=2 > a.rsf")
    assert "not those that were written with old.rsf" in refusal("sfmeexport < old.rsf file=b.npy")
    assert not Path("b.npy").exists()
    shell("sed 's/crc32:[0-9a-f]*//' old.rsf > own.rsf; sfmeexport < own.rsf file=b.npy")


def test_a_users_own_lock_on_the_folder_does_not_stop_a_run():
    shell("flock . sfmesynth n2=2 > a.rsf")
    assert load("a.rsf")[0].shape[0] == 2


def test_a_part_that_could_not_be_joined_is_refused():
    header, _, samples = pack(np.ones((2, 8, 64)), o3=0, d3=1).partition(END)
    step = b"4.3\tsfomp\thome:\tuser@host\tMon Jan  1 00:00:00 2024\n\n"
    part, result = (header + step * count + b"\to3=4\n\tn3=2\n" + END + samples for count in (2, 1))
    assert unpack(shell("sfmeinterp factor3=2", result).stdout)[0].shape == (3, 8, 64)
    assert "split along axis 3" in refusal("sfmeinterp factor3=2", part)
    assert unpack(shell("sfmeinterp factor=2", part).stdout)[0].shape == (2, 15, 64)


def test_nan_is_zeroed_on_request():
    stream = pack([1, np.nan, -np.inf, 4])
    assert "nan=zero" in refusal("sfmeexport file=a.npy", stream)
    assert "2 samples" in shell("sfmeexport file=a.npy nan=zero", stream).stderr
    assert np.load("a.npy").tolist() == [1, 0, 0, 4]


def test_a_renamed_folder_keeps_its_samples_and_their_name(folders):
    shell(
        "cd other; sfmeimport file=../1.npy > a.rsf; cd ..; mv other moved; cd work; sfmeimport file=../2.npy > a.rsf",
        **folders,
    )
    assert load("moved/a.rsf")[0][0] == 1
    shell("cd moved; sfmeimport file=../1.npy > a.rsf", **folders)
    assert load("moved/a.rsf")[1]["in"] == folders["DATAPATH"] + "a.rsf@"


def test_without_extended_attributes_a_second_folder_does_not_replace_the_samples_of_the_first(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOTSUP, "not supported")

    for name in ("getxattr", "setxattr"):
        monkeypatch.setattr(os, name, unsupported, raising=False)
    top = Path.cwd()
    monkeypatch.setenv("DATAPATH", f"{top}/")
    for number, folder in enumerate("xyx"):
        (top / folder).mkdir(exist_ok=True)
        monkeypatch.chdir(top / folder)
        se.write_rsf("a.rsf", [number])
    assert [se.read_rsf(top / folder / "a.rsf")[0].item() for folder in "xy"] == [2, 1]
