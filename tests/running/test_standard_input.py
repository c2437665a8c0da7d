"""sfmeplot with named files takes standard input only if RSF is there."""

import socket
import subprocess
from pathlib import Path

import pytest

from helpers import environment, shell

PLOT = "sfmeplot a.rsf titles=First,Second file=a.svg"


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    shell("sfmesynth n1=100 n2=8 > a.rsf")


def panels():
    return Path("a.svg").read_text().count("<image")


@pytest.mark.parametrize("loop", ["cat list | while read n rest; do {}; done", "while read n rest; do {}; done < list"])
def test_a_loops_list_is_left_alone(loop):
    Path("list").write_text("1 a\n2 n1=5\n")
    shell(loop.format("sfmeplot a.rsf file=$n.png"))
    assert sorted(path.name for path in Path().glob("*.png")) == ["1.png", "2.png"]


@pytest.mark.parametrize("kind", ["pipe", "socket"])
def test_an_idle_input_is_not_waited_for(kind):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        stdin = subprocess.PIPE if kind == "pipe" else theirs
        with subprocess.Popen(["sfmeplot", "a.rsf", "file=a.svg"], stdin=stdin, env=environment()) as running:
            assert running.wait(60) == 0
    assert panels() == 1


@pytest.mark.parametrize(
    "command",
    [
        f"{PLOT} < a.rsf",
        f"(sleep 4; cat a.rsf) | {PLOT}",
        f"(sleep 4; cat a.rsf) | sfmemeasure window=0.1 | timeout 60 {PLOT} kind=image",
    ],
)
def test_rsf_is_drawn_however_late_it_comes(command):
    shell(command)
    assert "Second" in Path("a.svg").read_text()


def test_stdin_can_be_switched_off():
    shell("sfmeplot a.rsf file=a.svg stdin=n < a.rsf")
    assert panels() == 1
