"""The three programs of the marine chain beside sfmeshot alone, on lines of 240 × 2000 shots."""

import numpy as np

import seisentropy as se
from benchmarks.timing import cost, row, scratch_folder

CHAIN = "sfmenoah < {}.rsf | sfmefocus what=ghost | sfmeshot > out.rsf 2> warnings.txt"

with scratch_folder():
    # A shot takes most of a minute to model, so the line repeats two, with new noise.
    cost("sfmesynth what=shot n1=2000 n2=240 n3=2 seafloor_time=0.3 noise=0 > two.rsf", 1)
    shots, axes = se.read_rsf("two.rsf")
    rng, noise = np.random.default_rng(0), 0.03 * shots[..., 1300:].std()
    for name, count in (("line", 40), ("survey", 400)):
        line = noise * rng.standard_normal((count // 2, *shots.shape), np.float32) + shots
        se.write_rsf(f"{name}.rsf", line.reshape(-1, *shots.shape[1:]), axes[:2], datapath="./")
    alone, (time, memory) = cost("sfmeshot < line.rsf > out.rsf 2> warnings.txt")[0], cost(CHAIN.format("line"), 2)
    row("the chain, 40 shots: time over that of sfmeshot", time / alone, f"{time:.0f} s")
    row("peak memory of its largest process, MiB", memory)
    long_time, long_memory = cost(CHAIN.format("survey"), 1)
    row("400 shots: time over that of 40", long_time / time)
    row(
        "400 shots: time over that of sfmeshot",
        long_time / cost("sfmeshot < survey.rsf > out.rsf 2> warnings.txt", 1)[0],
    )
    row("400 shots: memory over that of 40", long_memory / memory)
