"""Findings as records: how they are merged, written by the programs, and read again."""

import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisentropy as se
from helpers import pack, refusal, shell
from seisentropy.core.findings import SEVERITIES, Finding, as_json, from_json, listed, merged

TEXT = st.text(max_size=8)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | TEXT, lambda x: st.lists(x, max_size=3) | st.dictionaries(TEXT, x)
)
GATHERS = st.lists(st.integers(0, 30), max_size=5).map(tuple)
FINDINGS = st.builds(Finding, TEXT, TEXT, st.sampled_from(SEVERITIES), GATHERS, st.dictionaries(TEXT, JSON), TEXT)


def test_what_is_said_of_many_gathers_is_said_once():
    findings = [Finding("a", "odd", gathers=(n,)) for n in (6, 0, 1, 2)] + [Finding("b", "odd", gathers=(3,))]
    assert list(map(str, merged(findings))) == ["gathers 1 to 3, 7: odd", "gather 4: odd"]
    assert listed(range(0, 300, 2)).endswith("197, 199 and 50 more")


@given(st.lists(FINDINGS, max_size=3))
def test_findings_come_back_from_their_file(findings):
    assert from_json(as_json(findings), "f.json") == findings


@given(st.sampled_from(["code", "sentence", "severity", "gathers", "values", "step", "other"]), JSON)
def test_any_other_file_is_refused_or_gives_findings_that_can_be_printed(key, value):
    for document in (value, {"findings": value}, {"findings": [{"code": "a", "sentence": "b", key: value}]}):
        with suppress(se.InputError):
            assert all(isinstance(str(x), str) for x in merged(from_json(json.dumps(document).encode(), "f.json")))


@pytest.mark.parametrize("text", [b"", b"\xff\xfe\x00", b"[" * 100_000, b'{"findings": [{"code": 1}]}'])
def test_a_broken_file_is_named(text):
    with pytest.raises(se.InputError, match=r"f\.json is not what findings="):
        from_json(text, "f.json")


def test_a_program_writes_what_it_found_unless_it_fails():
    shots = se.record(se.reflectivity("sparse", 36, 400), se.airgun_signature(0.004), 0.02).reshape(3, 12, 400)
    shots[[0, 2], 4] = 0
    said = shell("sfmeshot tpow=0 findings=f.json", pack(shots)).stderr
    (dead,) = (x for x in from_json(Path("f.json").read_bytes(), "") if x.code == "channels_left_out")
    assert (dead.gathers, dead.values["channels"], dead.step) == ((0, 2), {"4": "dead"}, "deconvolution")
    assert said.count(f"sfmeshot: warning: {dead}") == said.count("dead") == 1
    refusal("sfmeshot white=5 findings=g.json", pack(shots))
    assert not Path("g.json").exists()
