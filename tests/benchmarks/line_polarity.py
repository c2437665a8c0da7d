"""How many lines of random guns keep one time and polarity, shot by shot and by default."""

import numpy as np
from threadpoolctl import threadpool_limits

import seisentropy as se
from guns import DT, is_steady, line_of_two_guns

SEEDS, SHOTS = range(100, 130), np.arange(8)
LINES = {"one gun": SHOTS < 0, "first gun too deep": SHOTS == 0, "two guns in turn": SHOTS % 2 == 1}

if __name__ == "__main__":
    threadpool_limits(1)
    print(f"of {len(SEEDS)} lines{'':11}{'span=0':>13}{'default':>13}")
    for name, is_odd in LINES.items():
        steady = []
        for seed in SEEDS:
            line, truth = line_of_two_guns(seed, is_odd)
            alone = np.array([se.debubble_shot(shot, DT).output for shot in line])
            steady.append([is_steady(x, truth) for x in (alone, se.debubble_shot(line, DT).output)])
        print(f"{name:22}", *(f"{count:12}" for count in np.sum(steady, axis=0)), flush=True)
