import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import shell, unpack
from seisentropy import InputError
from seisentropy.io.tables import read_table
from seisentropy.io.tables.sgt import read_sgt

TABLE = [[0, 2, 5, -1.5, 1039.25], [0, 2.5, 5, 1.25, 0.004]]
SGT = """3 # shot/geophone points
#x y
0 -1
5 -2.5
5 -3
3 # measurements
#g s t/ms err valid
2 1 5 0.1 1
3 1 6 0.1 0
3 1 7 0.2 1
0"""


def read(text, decimal=None, columns=()):
    return read_table(text.splitlines(), "a.txt", decimal, list(columns)).tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "text",
    [
        "0 2 5 -1.5 1039.25\n  0   2.5 5 1.25 4e-3  ",
        "Survey of 12 June 2020\n2\n\nsx, sz, rx, rz, t\n0, 2, 5, -1.5, 1039.25,\n\n0, 2.5, 5, 1.25, 0.004, ",
        "sep=;\nPicks;;;;\n0;2;5;-1,5;1.039,25\n;;;;\n0;2,5;5;1,25;0,004",
        "# made by hand\n0\t2\t5\t−1,5\t1039,25\t# early\n% other\n0\t2,5\t5\t1,25\t4,0D-3",
        '"0","2","5","-1,5","1039,25"\n"0","2,5","5","1,25","0,004"',
        "0 2 5 -1,5 1039,25\n0 2,5 5 1,25 0,004",
        "Geo-EAS title\n5\nSx\nSz\nRx 1\nRz\ntime in ns\n0 2 5 -1.5 1039.25\n0 2.5 5 1.25 0.004",
        'id,Time (ms),sx,sz,rx,rz\nA,"1,039.25",0,2,5,-1.5\nid,Time (ms),sx,sz,rx,rz\nB,0.004,0,2.5,5,1.25',
    ],
)
def test_the_same_table_as_people_save_it(text):
    assert read(text) == TABLE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 5\n6 7 8", "line 2 of a.txt has 2 columns"),
        ("1 2\n3 4 5\n6 7 8", "line 1 of a.txt has 2 columns"),
        ("x y t\n1 2 3x\n4 5 6", "line 2 of a.txt, column 3 is not a number: 3x"),
        ("x\ty\tt\n1\t#DIV/0!\t3\n4\t5\t6", "line 2 of a.txt, column 2"),
        ("1,2,3\n4,,6", "line 2 of a.txt, column 2 is empty"),
        ("1,5\n2,5", "two numbers or one"),
        ("1 1,250\n2 2,500", "decimals or thousands"),
        ("1;2,5\n3;4,5\n5;6.5", "line 3 .* another decimal mark"),
        ("title\n2\na\nb\n1 2 3", "announces 2 columns"),
        ("only words", "no rows of numbers"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused_by_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_ambiguity():
    assert (read("1,5\n2,5", "comma"), read("1,5\n2,5", "point")) == ([[1.5], [2.5]], [[1, 5], [2, 5]])
    assert (read("1 1,250", "comma"), read("1 1,250", "point")) == ([[1, 1.25]], [[1, 1250]])
    assert read("7 1 2\n8 3 4", columns=[3, 2]) == [[2, 1], [4, 3]]


@given(
    st.lists(st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=3), min_size=1, max_size=5),
    st.sampled_from([(" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), ("\t", ","), (" ", ",")]),
)
def test_any_table_comes_back(table, dialect):
    separator, mark = dialect
    assert read("\n".join(separator.join(f"{x:.17e}".replace(".", mark) for x in row) for row in table)) == table


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.text('0123456789,.;\t "\n#-ex', max_size=60))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(read(text)).all()


def test_sgt_gives_picks_with_depths():
    np.testing.assert_allclose(
        read_sgt(SGT.splitlines(), "a.sgt"), [[0, 1, 5, 2.5, 0.005, 0.1], [0, 1, 5, 3, 0.007, 0.2]]
    )
    with pytest.raises(InputError, match=r"line 8 of a\.sgt names station 4"):
        read_sgt(SGT.replace("2 1 5", "4 1 5").splitlines(), "a.sgt")
    with pytest.raises(InputError, match="ends after 1 of its picks"):
        read_sgt(SGT.splitlines()[:8], "a.sgt")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("cp1252", "\n")])
def test_the_program_reads_any_encoding(encoding, line_end):
    Path("picks").write_bytes(f"Arrenæs{line_end}1;2,5{line_end}3;4{line_end}".encode(encoding))
    assert unpack(shell("sfmeimport file=picks").stdout)[0].tolist() == [[1, 2.5], [3, 4]]
