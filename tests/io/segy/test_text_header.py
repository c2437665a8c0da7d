import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import pack, refusal, shell
from seisentropy.io.segy.headers import read_text_header, write_notes


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
@pytest.mark.parametrize("blank", [" ", "\0"])
def test_the_text_header_is_read_in_either_code_and_su_has_none(encoding, blank):
    Path("a.segy").write_bytes(("C 1 LINE 12".ljust(80, blank) + "C 2 SHOT".ljust(3120, blank)).encode(encoding))
    assert read_text_header(Path("a.segy")) == "C 1 LINE 12\nC 2 SHOT"
    Path("a.su").write_bytes(bytes(240) + np.random.default_rng(0).standard_normal(900).astype("f4").tobytes())
    assert read_text_header(Path("a.su")) == ""


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    used=st.sets(st.integers(1, 39)),
    encoding=st.sampled_from(["ascii", "cp037"]),
    free=st.sampled_from(["C{:2}", "C{:02}", "C", "", "\0" * 78]),
    end=st.sampled_from(["  ", "\r\n", " \n"]),
    text=st.sampled_from(["C{:2} CLIENT", "C{:2} 7", "{:78}", "C{:2} ."]),
)
def test_notes_go_on_free_lines_only_in_the_headers_own_code(used, encoding, free, end, text):
    cards = ["C 1 LINE 12 OF THE SURVEY", *((text if n in used else free).format(n + 1) for n in range(1, 40))]
    original = "".join(card.ljust(78) + end for card in cards).encode(encoding) + b"binary"
    Path("a.segy").write_bytes(original)
    notes = ["first", "second", "third"]
    with warnings.catch_warnings(record=True, action="always") as caught:
        write_notes(Path("a.segy"), notes)
    left = [note for warning in caught for note in str(warning.message).partition("for this: ")[2].split("; ")]
    result = Path("a.segy").read_bytes()
    changed = [n for n in range(41) if result[80 * n : 80 * n + 80] != original[80 * n : 80 * n + 80]]
    assert len(changed) == min(3, len(set(range(1, 38)) - used))
    assert not set(changed) & {0, 38, 39, 40, *used}
    written = [result[80 * n : 80 * n + 80].decode(encoding) for n in changed]
    assert [card[4:].strip() for card in written] + left == notes
    assert all(card.endswith(end) for card in written)


def test_segyio_reads_the_notes_and_what_does_not_fit_is_said():
    data = pack(np.ones((3, 20)))
    shell("sfmeexport file=a.segy 'note=Time: true; Größe $HOME'", data)
    with segyio.open("a.segy", ignore_geometry=True) as file:
        assert bytes(file.text[0][80:240]).split() == b"C 2 Time: true C 3 Gr??e $HOME".split()
    Path("full.segy").write_bytes(b"\xe7" * 3200 + Path("a.segy").read_bytes()[3200:])
    said = shell("sfmeimport file=full.segy | sfmeexport file=b.segy template=full.segy note=Time").stderr
    assert "no free line of text header for this: Time" in said
    assert Path("b.segy").read_bytes() == Path("full.segy").read_bytes()
    assert "note=" in refusal("sfmesynth n2=2 | sfmeexport file=a.npy note=Time")
