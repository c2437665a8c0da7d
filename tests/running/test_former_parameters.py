import numpy as np
import pytest

from helpers import load, refusal, shell, unpack
from seisentropy import remove_multiples


def test_the_former_parameter_names_give_the_same_result():
    flow = "sfmesynth what=marine n1=200 n2=2 {}=0.12 {}=0.5 | sfmenoah {}=0.12 {}=picks.rsf"
    old = unpack(shell(flow.format("floor", "seafloor", "floor", "seafloor")).stdout)[0]
    assert load("picks.rsf")[0] == pytest.approx([0.12, 0.12])
    done = shell(flow.format("seafloor_time", "seafloor_coefficient", "seafloor_time", "seafloor_picks"))
    assert not done.stderr
    assert np.array_equal(unpack(done.stdout)[0], old)
    assert old[0].argmax() == 30
    assert "another name for seafloor_time=" in refusal("sfmesynth floor=0.1 seafloor_time=0.2")
    assert remove_multiples(old, 0.004, seafloor_time=0.12).output == pytest.approx(
        remove_multiples(old, 0.004, floor=0.12).output
    )
