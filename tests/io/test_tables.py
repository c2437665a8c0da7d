import contextlib
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import pack, shell, unpack
from seisentropy import InputError, write_rsf
from seisentropy.io.importing import needs_double
from seisentropy.io.tables import parse_table
from seisentropy.io.text import Lines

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
    return parse_table(text.splitlines(), "a.txt", decimal, list(columns)).values.tolist()


def read_sgt(lines, name):
    return parse_table(lines, name, None, []).values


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
@given(st.text('0123456789,.;\t "\n#-ex\x1f', max_size=60))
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


PICKS = [[0, 2, 6, 3, 5], [0, 4, 6, 3.5, 7], [0, 6, 6, 1, 9]]


def said_and_read(text, name="a.txt"):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        table = parse_table(text.splitlines(), name, None, [])
    return " | ".join(str(warning.message) for warning in caught), table


@pytest.mark.parametrize(
    "names",
    [
        "t_s,rx,sx,rz,sz",
        "Travel time (ms),Receiver X [m],Source X [m],Receiver depth [m],Source depth [m]",
        "tt/ns,x_rec,x_src,z_rec,z_src",
        "TimeMs,RecX,ShotX,RecZ,ShotZ",
        "t_obs,Rx_x,Tx_x,Rx_z,Tx_z",
        "time in ms,x_r,x_s,z_r,z_s",
        "first break,gx_ft,sx_ft,gy_ft,sy_ft",
        "T,x2,x1,z2,z1",
        "# t,gx,sx,gz,sz",
        "t,rx,sx,rz,sz\nms,m,m,m,m",
    ],
)
@pytest.mark.parametrize("separator", [",", "\t", "   "])
def test_picks_are_known_by_their_names(names, separator):
    rows = [",".join(str(row[index]) for index in (4, 2, 0, 3, 1)) for row in PICKS]
    said, table = said_and_read("\n".join([names, *rows]).replace(",", separator))
    assert table.values.tolist() == PICKS
    assert "not understood" not in said


@pytest.mark.parametrize(
    ("names", "before", "after"),
    [
        ("shot,sx,sz,rx,rz,t", "7,", ""),
        (",sx,sz,rx,rz,t", "7,", ""),
        ("a,b,c,d,e,f,sx,sz,rx,rz,t", "A,B,C,D,E,F,", ""),
        ("well,sx,sz,rx,rz,t,date", "1A,", ",2020-01-02"),
        ("sx,sz,rx,rz,t,quality", "", ",3"),
    ],
)
def test_ids_and_labels_are_left_out_and_unknown_names_reported(names, before, after):
    said, table = said_and_read("\n".join([names, *(before + ",".join(map(str, row)) + after for row in PICKS)]))
    assert table.values.tolist() == PICKS
    assert ("not understood" in said) == bool(after)


def test_names_that_make_no_picks_and_unnamed_row_numbers_are_reported():
    said, table = said_and_read("sx,Tiefe,rx,rz,t\n1,2,3,4,5")
    assert "Tiefe are not understood" in said
    assert table.values.tolist() == [[1, 2, 3, 4, 5]]
    assert "columns=2,3,4,5,6" in said_and_read("\n".join(f"{row} 0 2 6 3 5" for row in range(1, 7)))[0]


def test_units_elevations_and_map_coordinates():
    table = said_and_read("sx (km),s_elev (m),rx (m),r_elev (m),t (ms),err (us)\n1,500,2000,-250,8,100")[1]
    assert table.values.tolist() == [[1, -0.5, 2, 0.25, 8, 0.1]]
    assert table.keys == {"pick_unit": "km", "pick_tunit": "ms"}
    assert said_and_read("sx,sz,rx,rz,t,error %\n0,1,2,3,50,4")[1].values[0, 5] == 2
    wells = "sx sy sz rx ry rz t\n500000 6000000 2 500003 6000004 7 1\n500000 6000000 3 500003 6000004 8 2"
    np.testing.assert_allclose(said_and_read(wells)[1].values, [[0, 2, 5, 7, 1], [0, 3, 5, 8, 2]], atol=1e-9)
    with pytest.raises(InputError, match="not on one line"):
        said_and_read(wells + "\n500000 6000000 3 500004 6000000 8 2")


@pytest.mark.parametrize("names", ["", "well,sx,sz,rx,rz,t\n"])
@pytest.mark.parametrize("row", ["A,0,2,6,3,", "A,0,2,6,3", "A,0,2,,,", "A,O,2,6,3,5", "A,0,2,6,3,NA", "A,0,2,6,3,5,5"])
def test_a_damaged_first_row_is_no_title(names, row):
    with pytest.raises(InputError, match=f"line {2 + bool(names)} "):
        said_and_read(f"Line 12\n{names}{row}\nA,0,4,6,3.5,7\nA,0,6,6,1,9\nA,0,7,6,1,9")


@pytest.mark.parametrize(
    "last",
    [
        "Total,0,24,36,15,42",
        "TOTAL:,,,,,42",
        "Mean,0,4,6,2.5,7",
        "Std Dev,0,1,0,1,1",
        "A Total,,,,,42",
        ",0,24,36,15,42",
    ],
)
def test_a_row_of_totals_is_no_pick(last):
    said, table = said_and_read(
        "\n".join(["well,sx,sz,rx,rz,t", *("A," + ",".join(map(str, row)) for row in PICKS * 2), last])
    )
    assert table.values.tolist() == PICKS * 2
    assert "left out" in said


def test_a_long_table_is_checked_to_its_end():
    rows = [f"{row} {row / 2}" for row in range(40_000)]
    assert np.array_equal(read("\n".join(rows)), np.outer(range(40_000), [1, 0.5]))
    with pytest.raises(InputError, match=r"line 40001 of a\.txt, column 2"):
        read("\n".join([*rows, "1 2x"]))
    raw = "\r\n".join(rows).encode()
    assert list(Lines(raw)) == rows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Title\n1\nporosity\n0.5\n0.7", [[0.5], [0.7]]),
        ("2020\n2\n1st arrival\n2\n1 2\n3 4", [[1, 2], [3, 4]]),
        ("\n2 10 1 1\na\nb\n1 2\n3 4", [[1, 2], [3, 4]]),
        ("T\n2\na\nb\n1 2\n5 1.E+31\n3 4\n-999 7", [[1, 2], [3, 4]]),
        ("T\n1\nx\n-998\n-999\n-1e21", [[-998], [-999]]),
    ],
)
@pytest.mark.parametrize("name", ["a.eas", "a.dat"])
def test_geo_eas_follows_its_count_and_drops_missing_values(text, expected, name):
    assert said_and_read(text, name)[1].values.tolist() == expected


@pytest.mark.parametrize("text", ["T\n2\na\n1 2\n3 4", "T\n2\na\nb\nc\n1 2", "T\n3\na\nb\n1 2\n3 4"])
def test_geo_eas_with_a_wrong_count_is_refused(text):
    with pytest.raises(InputError, match="announces"):
        said_and_read(text, "a.eas")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("stations", "picks"),
    [
        ("# x z\n0 -1\n5 -2", "# s g t/(ms) std\n1 2 8 0.001"),
        ("// X/mm Y/mm\n0 -1000\n5000 -2000 // last", "// s g T/s error\n1 2 0.008 0.001"),
        ("# z x\n# x was taped from the road\n-1 0\n-2 5", "% g s t (ms) err/ms\n2 1 8 1"),
        ("#x y z\n7 3 -1\n10 7 -2", "# s g t err/% amplitude\n1 2 0.008 12.5 high"),
        ("0 -1\n5 -2", "1 2 0.008 0.001"),
    ],
)
def test_sgt_as_people_write_it(stations, picks):
    table = read_sgt(f"2\n{stations}\n1\n{picks}".splitlines(), "a.sgt")
    np.testing.assert_allclose(table, [[0, 1, 5, 2, 0.008, 0.001]], atol=1e-12)


@pytest.mark.parametrize("route", ["csv", "npy", "sgt", "python"])
def test_map_coordinates_keep_their_decimals(route):
    left, right, depths = 5612340.26, 5612346.71, np.arange(1.0, 7)
    table = np.array([[left, a, right, b, np.hypot(6.45, a - b) / 2000] for a in depths for b in depths])
    np.savetxt("a.csv", table, "%.10g", ",", header="sx_m,sz_m,rx_m,rz_m,t_s", comments="")
    np.save("a.npy", table)
    write_rsf("a.python", table)
    stations = [f"{x} {-z}" for x in (left, right) for z in depths]
    picks = [f"{row // 6 + 1} {row % 6 + 7} {time}" for row, time in enumerate(table[:, 4])]
    Path("a.sgt").write_text("\n".join(["12", *stations, "36", *picks]))
    source = "cat a.python" if route == "python" else f"sfmeimport file=a.{route}"
    velocity, keys = unpack(shell(f"{source} | sfmetomo").stdout)
    np.testing.assert_allclose(velocity, 2000, rtol=1e-4)
    assert left < float(keys["o2"]) < right
    assert keys["unit"] == ("m/s" if route == "csv" else "")
    assert "rounded to 0.5" in shell("sfmetomo niter=2", pack(table)).stderr


def test_ordinary_tables_stay_in_single_precision():
    assert not needs_double(np.array([[0.1, 1500.1, 1 / 3, 1e9 / 7], [0.2, 1580.3, 1 / 3, 1e8 / 7]]))
    assert not needs_double(np.array([[2000.1, 2000.3], [2000.2, 2000.4]]))
    assert needs_double(np.array([[8.123456, 1], [8.123511, 2]]))


@pytest.mark.parametrize("name", ["sd", "std", "dt", "t_err", "Sigma (ms)", "uncertainty", "pick error"])
def test_names_of_the_deviation(name):
    assert said_and_read(f"Nr,Tx,Rx,{name},tx_x,tx_z,rx_x,rx_z,t\n1,1,1,6,1,2,3,4,5")[1].values.tolist() == [
        [1, 2, 3, 4, 5, 6]
    ]


@pytest.mark.parametrize(
    "heading",
    [
        "sx rx sz rz t remark",
        "# Format: sx, rx, sz, rz, t",
        "sx rx sz rz t  # m, ms",
        "Source X Receiver X Source Depth Receiver Depth Travel Time (ms)",
        "Src X Rec X Src Z Rec Z Onset",
        "# col 1: source x\n# col 2: receiver x\n# col 3: source z\n# col 4: receiver z\n# col 5: time",
    ],
)
def test_headings_with_more_words_than_columns(heading):
    rows = [" ".join(str(row[index]) for index in (0, 2, 1, 3, 4)) for row in PICKS]
    assert said_and_read("\n".join([heading, *rows]))[1].values.tolist() == PICKS


def test_a_heading_that_does_not_fit_and_a_unit_that_is_not_known_are_not_passed_over():
    assert "does not fit" in said_and_read("source receiver time\n1 2 3 4 5")[0]
    with pytest.raises(InputError, match=r"err \(samples\) cannot be converted to ms"):
        said_and_read("sx,sz,rx,rz,t (ms),err (samples)\n1,2,3,4,5,6")
    table = said_and_read("sx (m),sz (ft bgs),rx (m),rz (m asl),t\n1,10,3,4,5")[1]
    np.testing.assert_allclose(table.values, [[1, 3.048, 3, -4, 5]])


def test_one_name_too_few_is_a_column_of_row_numbers_only_if_it_counts():
    rows = [" ".join(map(str, row)) for row in PICKS]
    counted = [f'"{number}" {row}' for number, row in enumerate(rows, 1)]
    assert said_and_read("\n".join(["sx sz rx rz t", *counted]))[1].values.tolist() == PICKS
    said, table = said_and_read("\n".join(["sx sz rx rz t", *(row + " 1" for row in rows)]))
    assert table.values.tolist() == [[*row, 1] for row in PICKS]
    assert "does not fit" in said


def test_a_line_of_unusual_white_space_is_blank():
    assert read("1 5\n\x1f\u2003\n2 6") == [[1, 5], [2, 6]]


@pytest.mark.parametrize("wanted", [[], [1, 2]])
def test_an_empty_column_is_named_unless_it_is_a_margin(wanted):
    with pytest.warns(UserWarning, match="nothing stands below .?depth"):
        table = parse_table(["x,depth,time", "1,,5", "2,,6"], "t.csv", None, wanted).values
    assert table.tolist() == [[1, 5], [2, 6]]
    with warnings.catch_warnings(action="error"):
        assert parse_table([",x,,time", ",1,,5", ",2,,6"], "t.csv", None, wanted).values.tolist() == table.tolist()
