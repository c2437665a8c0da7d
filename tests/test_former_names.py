import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from helpers import pack, shell, unpack
from seisentropy.former_names import MODULES
from seisentropy.running.manual import reference


@pytest.mark.parametrize("former", MODULES)
def test_a_released_path_gives_the_same_module(former):
    assert import_module(former) is import_module(MODULES[former])


def test_a_users_program_on_the_released_paths():
    Path("Mtwice.py").write_text(
        '"""Double the samples."""\n'
        "from seisentropy.io import rsf\n"
        "from seisentropy.io.workers import Workers\n"
        "@rsf.program\n"
        "def main():\n"
        "    data, out, gain = rsf.Input(), rsf.Output(), rsf.Par().float('gain', 2)\n"
        "    for gather in Workers(1).map(abs, data.gathers(), 1):\n"
        "        out.write(gain * gather)\n"
        "main()\n"
    )
    assert unpack(shell(f"{sys.executable} Mtwice.py", pack(-np.ones(3))).stdout)[0].tolist() == [2, 2, 2]
    assert shell(f"{sys.executable} -m seisentropy.io.manual").stdout.decode() == reference()
