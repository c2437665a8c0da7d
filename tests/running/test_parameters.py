from pathlib import Path

import pytest

from seisentropy import InputError
from seisentropy.running.parameters import Parameters


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_par_files_as_people_write_them(encoding):
    lines = ["# length=9", "length = 0.5  # was niter=3", "title=“A # B” color=#ff0000", "", "empty= verb=Y \\"]
    Path("job.par").write_text("\r\n".join(lines), encoding)
    par = Parameters(["length=1", "par=job.par"])
    assert par.values == {"length": "0.5", "title": "A # B", "color": "#ff0000", "empty": "", "verb": "Y"}
    assert par.bool("verb")
    assert par.float("empty", 2) == 2
    assert Parameters(["par=job.par", "length=1"]).float("length") == 1


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("float", "0,8", "with a point"),
        ("float", "nan", "not a number"),
        ("int", "2.5", "whole"),
        ("bool", "ok", "y nor n"),
    ],
)
def test_bad_values(kind, value, message):
    with pytest.raises(InputError, match=message):
        getattr(Parameters([f"x={value}"]), kind)("x")


def test_a_par_file_that_names_itself():
    Path("loop.par").write_text("par=loop.par")
    with pytest.raises(InputError, match="name itself"):
        Parameters(["par=loop.par"])


def test_unknown_keys_get_the_nearest_and_madagascars_pass():
    (finding,) = Parameters(["lenght=1", "icpu=0", "ncpu=2"]).unknown(["length", "lead"]).values()
    assert str(finding) == "lenght= is not known and is ignored; nearest is length="
