"""sfmeplot with named files takes standard input only if RSF is there."""

import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from helpers import environment, shell
from seisentropy import Axis, reflectivity, write_rsf

PLOT = "sfmeplot a.rsf titles=First,Second"


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    write_rsf("a.rsf", reflectivity("dense", 8, 100), [Axis(100, 0, 0.004), Axis(8)])


def panels(name):
    return Path(name).read_text().count("<image")


@pytest.mark.parametrize("loop", ["cat list | while read n rest; do {}; done", "while read n rest; do {}; done < list"])
def test_a_loops_list_is_left_alone(loop):
    Path("list").write_text("1 a\n2 n1=5\n")
    shell(loop.format("sfmeplot a.rsf file=$n.png"), fresh=True)
    assert sorted(path.name for path in Path().glob("*.png")) == ["1.png", "2.png"]


def test_an_idle_pipe_or_socket_is_not_waited_for():
    def start(name, stdin):
        return subprocess.Popen(["sfmeplot", "a.rsf", f"file={name}"], stdin=stdin, env=environment())

    ours, theirs = socket.socketpair()
    with ours, theirs, start("pipe.svg", subprocess.PIPE) as on_pipe, start("socket.svg", theirs) as on_socket:
        assert (on_pipe.wait(60), on_socket.wait(60)) == (0, 0)
    assert (panels("pipe.svg"), panels("socket.svg")) == (1, 1)


def test_rsf_is_drawn_however_late_it_comes():
    commands = [
        f"{PLOT} file=0.svg < a.rsf",
        f"(sleep 4; cat a.rsf) | {PLOT} file=1.svg",
        f"(sleep 4; cat a.rsf) | sfmemeasure window=0.1 | timeout 60 {PLOT} file=2.svg kind=image",
    ]
    with ThreadPoolExecutor(len(commands)) as together:  # so that they share the wait
        list(together.map(partial(shell, fresh=True), commands))
    assert ["Second" in Path(f"{number}.svg").read_text() for number in range(3)] == [True] * 3


def test_stdin_can_be_switched_off():
    shell("sfmeplot a.rsf file=a.svg stdin=n < a.rsf", fresh=True)
    assert panels("a.svg") == 1
