"""sfmenoah domain=line beside the same shots taken one by one, and on a line ten times as long."""

import numpy as np

import seisentropy as se
from benchmarks.timing import cost, row, scratch_folder

LINE = "sfmenoah < line.rsf domain=line geometry=geometry.rsf > out.rsf 2> warnings.txt"


def make(count, shot, axes):
    """Over flat layers, which is the slowest case, since both predictions succeed. The noise is new for each shot."""
    noise = 0.03 * shot[:, 2 * shot.shape[1] // 3 :].std()
    line = noise * np.random.default_rng(0).standard_normal((count, *shot.shape), np.float32) + shot
    se.write_rsf("line.rsf", line, axes[:2], datapath="./")
    guns = 25.0 * np.arange(count)[:, None]
    places = np.stack(np.broadcast_arrays(guns, 0, guns + axes[1].values, 0), axis=-1)
    se.write_rsf("geometry.rsf", places, datapath="./")


with scratch_folder():
    cost("sfmesynth what=shot n1=2000 n2=240 d2=12.5 seafloor_time=0.3 noise=0 > shot.rsf", 1)
    shot, axes = se.read_rsf("shot.rsf")
    make(200, shot, axes)
    (time, memory), alone = cost(LINE, 1), cost("sfmenoah < line.rsf > out.rsf 2> warnings.txt", 1)[0]
    row("200 shots of 240 × 2000: time over that shot by shot", time / alone, f"{time:.0f} s")
    row("peak memory of its largest process, MiB", memory)
    costs = []
    for count in (80, 800):
        make(count, shot[:48, :500], [axes[0], se.Axis(48, 100, 12.5, "Offset", "m")])
        costs.append(cost(LINE, 1))
    row("800 shots of 48 × 500: time over that of 80", costs[1][0] / costs[0][0])
    row("memory over that of 80", costs[1][1] / costs[0][1], f"{costs[1][1]:.0f} MiB")
