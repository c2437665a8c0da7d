"""Shots by image sources, which know nothing of plane waves."""

from functools import cache

import numpy as np
import pytest

import seisentropy as se
from helpers import match
from seisentropy.marine.acquisition import Acquisition, Sampling
from seisentropy.marine.shot import sides_of
from shots import DT, OFFSETS, SAMPLES, SOURCE, sea, sea_of
from wedge import wedge_shot

BEDS = [(300, 0, 0.3), (520, 0, 0.06), (760, 0, -0.08), (1010, 0, 0.07), (1330, 0, 0.08)]


@cache
def towed(head, tail):
    recorded, primaries = wedge_shot(BEDS, OFFSETS, SAMPLES, SOURCE, cable=np.linspace(head, tail, len(OFFSETS)))
    return sea_of(se.MarineShot(recorded, primaries, primaries, primaries), 0.4)


def slant_of(data):
    return sides_of(Sampling(data, Acquisition(dt=DT), 1), OFFSETS)[0].slant


@pytest.mark.parametrize(("head", "tail"), [(8, 25), (10, 18), (20, 9), (9, 13)])
def test_the_depths_of_both_ends_are_found(head, tail):
    assert 1500 * DT * slant_of(towed(head, tail).data).depths[[0, -1]] == pytest.approx([head, tail], abs=1.5)


def test_a_level_cable_has_no_slant():
    assert all(slant_of(shot.data) is None for shot in (towed(10, 10), towed(22, 22), towed(6, 6), sea(), sea(0.2)))


def test_the_multiples_go_from_a_slanted_cable():
    shot = towed(8, 25)
    assert shot.reduction(se.remove_multiples(shot.data, DT, offset=OFFSETS).output) > 9


def test_deghosting_gives_what_it_gives_for_a_level_cable_and_names_the_slant():
    level, slanted = (se.focus(towed(*ends).primaries, DT, "ghost", OFFSETS) for ends in ((10, 10), (8, 25)))
    assert match(slanted.output * sea(0.4).gain, level.output * sea(0.4).gain) > 12
    assert slanted.pick == pytest.approx(16.5, abs=1)
    assert "cable_slants" in [finding.code for finding in slanted.findings]
