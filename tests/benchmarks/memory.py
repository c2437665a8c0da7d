"""Peak memory against the size of one gather or table, as a fixed part and a multiple, from two sizes."""

from pathlib import Path

import numpy as np

from benchmarks.timing import cost, row, scratch_folder
from seisentropy import Axis, airgun_signature, record, reflectivity, write_rsf

AXES = [Axis(d=0.004, unit="s"), Axis(o=100, d=12.5, label="Offset", unit="m")]
TRACES = {  # of 2,048 samples, so that 128 traces are 1 MiB
    "sfmerepair": (4096, 16384),
    "sfmeshot": (4096, 16384),
    "sfmedebubble": (4096, 16384),
    "sfmefocus n=5 min=0 max=1": (4096, 16384),
    "sfmefocus n=5 what=velocity min=1500 max=1501": (8192, 16384),
    "sfmefocus what=ghost cable=10": (128, 512),
    "sfmenoah seafloor_time=0.5 domain=trace": (128, 512),
    "sfmeinterp factor=2": (128, 512),
    "sfmemeasure": (512, 2048),
}


def report(name, sizes, peaks):
    multiple = (peaks[1] - peaks[0]) / (sizes[1] - sizes[0])
    row(f"{name}: MiB for each of input", multiple, f"{peaks[1]:.0f} MiB for {sizes[1]:.0f}")


def main():
    shot = record(reflectivity("sparse", 128, 2048), airgun_signature(0.004), 0.02).astype("f4")
    shot[::7, 1:] += 0.6 * shot[::7, :-1]  # so that the channels are balanced
    with scratch_folder():
        for command, counts in TRACES.items():
            peaks = []
            for count in counts:
                write_rsf("in.rsf", np.tile(shot, (count // 128, 1)), AXES)
                peaks.append(cost(f"{command} < in.rsf > out.rsf 2> /dev/null", 1)[1])
            report(command, np.divide(counts, 128), peaks)
        sizes, peaks = [], []
        for rows in (200_000, 800_000):
            np.savetxt(
                "in.csv", np.random.default_rng(0).uniform(0, 100, (rows, 6)), "%.4f", ",", header="sx,sz,rx,rz,t,err"
            )
            sizes.append(Path("in.csv").stat().st_size / 2**20)
            peaks.append(cost("sfmeimport file=in.csv > out.rsf", 1)[1])
        report("sfmeimport, a table of picks", sizes, peaks)


if __name__ == "__main__":
    main()
