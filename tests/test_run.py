"""How ./run reads its words."""

import runpy
from pathlib import Path

import pytest

from helpers import ROOT

RUN = runpy.run_path(str(ROOT / "run"))


def test_run_tells_a_users_file_from_a_target():
    Path("line.dat").touch()
    assert all(map(RUN["names_data"], ["absent.SGY", "line.dat"]))
    targets = ["html", "noise=0.1", "segy=line.segy", "-c", "book/tomo", str(ROOT / "book/tomo/lab.py")]
    assert not any(map(RUN["names_data"], targets))


@pytest.mark.parametrize("words", ["", "-q", "-k book", "--ignore=tests/book"])
def test_the_slow_tests_are_left_out(words):
    assert "not slow" in RUN["pytest_words"](words.split())


@pytest.mark.parametrize("words", ["all", "all -q", "tests/book", "-x tests/book/test_build.py::test_one"])
def test_the_slow_tests_run_when_all_or_they_are_asked_for(words):
    assert not {"not slow", "all"} & set(RUN["pytest_words"](words.split()))
