import numpy as np
import pytest
from scipy import signal

from helpers import decibels, load, refusal, shell, unpack
from seisentropy import read_geometry
from seisentropy.synthetic.marine_line import LineEarth, marine_line
from shots import DT, SOURCE
from wedge import wedge_shot


@pytest.mark.parametrize("degrees", [0, 3, -5])
def test_a_plane_seafloor_gives_the_waves_of_its_image_sources(degrees):
    period, slope, offsets = 3600.0, np.tan(np.radians(degrees)), 100 + 50.0 * np.arange(6)
    earth = LineEarth(period, lambda x: 300 + slope * (900 - np.abs((x + 900) % period - 1800)), 0.35)
    line = marine_line(earth, np.array([-100.0]), offsets, 240, DT, SOURCE, 6, 10)
    exact = wedge_shot([(300 - 100 * slope, degrees, 0.35)], offsets, 240, SOURCE)
    band = signal.butter(8, [10, 45], "band", fs=1 / DT, output="sos")
    multiples = [signal.sosfilt(band, a - b) for a, b in (exact, (line.recorded[0], line.primaries[0]))]
    assert decibels(*(signal.sosfilt(band, x)[:, 90:] for x in (exact[1], line.primaries[0]))) > 30
    assert decibels(*multiples) > 25


def test_over_a_canyon_and_folds_source_and_receiver_can_change_places():
    earth = LineEarth.rough(400, 1800, 200, 20, 0.35, 0.5, seed=3)
    shots = marine_line(earth, np.array([50.0, 350.0]), np.array([-300.0, 300.0]), 200, DT, SOURCE, 8, 8).recorded
    assert decibels(shots[0, 1], shots[1, 0]) > 50
    assert decibels(shots[0, 1, 80:], shots[0, 0, 80:]) < 10


def test_the_program_writes_the_places_and_refuses_what_would_take_long():
    words = "what=line n1=150 n2=8 n3=3 d3=40 seafloor_time=0.25 relief=10"
    data, keys = unpack(shell(f"sfmesynth {words} geometry=g.rsf primaries=p.rsf noise=0").stdout)
    assert (data.shape, keys["label2"]) == ((3, 8, 150), "Offset")
    assert read_geometry("g.rsf").source.reshape(3, 8, 2)[:, 0, 0].tolist() == [80, 40, 0]
    assert decibels(data[..., :100], load("p.rsf")[0][..., :100]) > 35
    assert decibels(data[..., 125:], load("p.rsf")[0][..., 125:]) < 10
    assert "lower n1, n2 or n3" in refusal("sfmesynth what=line n1=4000 n3=2000")
    assert "relief=500" in refusal("sfmesynth what=line relief=500")
