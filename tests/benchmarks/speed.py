"""The time of each feature on one core, through each way of calling it, over a baseline on the same data.

The baseline is Madagascar's `sfpef maxlag=0.8`, a single least-squares pass in C. Where that is not on the path, it is
50 Fourier transforms and inverses of the data, which take about as long. Further words choose among the features.
"""

import shutil
import sys
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

import seisentropy as se
from benchmarks.timing import cost, scratch_folder, seconds
from helpers import SHARED

SFPEF_IN_TRANSFORMS = 50
MODELS = {
    "land": "what=land n1=750 n2=96 n3=48 geometry=land_places.rsf",
    "stack": "what=stack n1=1000 n2=2000 well=logs.las checkshots=times.txt",
    "profile": "what=profile n1=2000 n2=2000 heave=0.5",
}
WELL = {"well": "logs.las", "checkshots": "times.txt", "trace": 500}
PLACED = ("shots", "land")


@dataclass(frozen=True)
class Feature:
    data: str
    program: str
    function: object
    options: dict
    job: str | None = None  # the words that make the one command do this, and report on it
    shots: int | None = None  # of the line, if the feature is too slow for all

    def words(self):
        return " ".join(f"{key}={value}" for key, value in self.options.items())


def extended(data, dt, **options):
    return [se.extend(shot, 0, **options) for shot in data]


def interpolated(data, dt, **options):
    return [se.interpolate(shot, **options) for shot in data]


FEATURES = {
    "Repair": Feature("shots", "sfmerepair", se.repair, {}, "decon=n"),
    "Deconvolution of shots": Feature("shots", "sfmeshot", se.debubble_shot, {}, ""),
    "Deconvolution on land": Feature("land", "sfmeshot", se.debubble_shot, {"scope": "surface"}, ""),
    "Deconvolution of a stack": Feature("stack", "sfmedebubble", se.debubble, {}, ""),
    "Multiples, shot by shot": Feature("shots", "sfmenoah", se.remove_multiples, {}),
    "Multiples of a line": Feature("shots", "sfmenoah", se.remove_multiples, {"domain": "line"}, "multiples=y decon=n"),
    "Multiples of a profile": Feature("profile", "sfmenoah", se.remove_multiples, {"offset": 0}, "multiples=y decon=n"),
    "Ghosts": Feature("shots", "sfmefocus", se.focus, {"what": "ghost"}, "ghost=y decon=n"),
    "Heave": Feature("profile", "sfmefocus", se.focus, {"what": "heave"}, "heave=y decon=n"),
    "Q": Feature("shots", "sfmefocus", se.focus, {"what": "q"}, "absorption=y decon=n"),
    "Phase": Feature("stack", "sfmefocus", se.focus, {"what": "phase"}),
    "Well tie": Feature("stack", "sfmetie", se.tie, WELL, "decon=n well=logs.las checkshots=times.txt trace=500"),
    "Interpolation": Feature("shots", "sfmeinterp", interpolated, {"factor": 2}, shots=12),
    "Extension": Feature("shots", "sfmeextend", extended, {"right": 50}, shots=12),
    "All the marine steps": Feature("shots", "", None, {}, "multiples=y ghost=y"),
}


def write_shots(name, shots, offsets):
    axes = [se.Axis(d=0.004, unit="s"), se.Axis(len(offsets), offsets[0], offsets[1] - offsets[0], "Offset", "m")]
    places = 25.0 * np.arange(len(shots))[:, None]
    se.write_rsf(f"{name}.rsf", shots.astype("f4"), axes, datapath="./")
    se.write_rsf(f"{name}_places.rsf", np.stack(np.broadcast_arrays(places, 0, places + offsets, 0), -1), datapath="./")


def make_data():
    """The marine line repeats one modelled shot of 120 × 750, with new noise."""
    cost("sfmesynth what=shot n1=750 n2=120 d2=12.5 seafloor_time=0.53 noise=0 > one.rsf", 1)
    shot, axes = se.read_rsf("one.rsf")
    noise = 0.03 * shot[:, 500:].std() * np.random.default_rng(0).standard_normal((48, *shot.shape))
    for name, count in (("shots", 48), ("shots12", 12), ("small", 1)):
        write_shots(name, shot + noise[:count], axes[1].values)
    if SHARED.is_dir():
        write_shots("field", np.load(SHARED / "field" / "viking_shots.npy"), -3237 + 25.0 * np.arange(120))
    for name, words in MODELS.items():
        cost(f"sfmesynth {words} > {name}.rsf", 1)
    for name in ("shots", *MODELS):
        places = f"geometry={name}_places.rsf" if name in PLACED else ""
        cost(f"sfmeexport < {name}.rsf {places} file={name}.segy 2> log.txt", 1)


@cache
def baseline(name):
    data, (time, *_) = se.read_rsf(f"{name}.rsf")
    if shutil.which("sfpef"):
        return cost(f"sfpef maxlag={200 * time.d} < {name}.rsf > out.rsf")[0]
    size = fft.next_fast_len(int(1.3 * time.n), real=True)
    return SFPEF_IN_TRANSFORMS * seconds(lambda: fft.irfft(fft.rfft(data, size)), 10)


def needs_places(feature):
    return feature.data in PLACED and feature.function in (se.debubble_shot, se.remove_multiples, se.focus)


def by_program(feature, name):
    if not (feature.program and Path(f"{name}.rsf").exists()):
        return np.nan
    places = f"geometry={name}_places.rsf" * needs_places(feature)
    command = f"{feature.program} {feature.words()} {places} nproc=1 < {name}.rsf > out.rsf 2> log.txt"
    return cost(command, 1)[0] / baseline(name)


def by_function(feature, name):
    if feature.function is None:
        return np.nan
    data, (time, *_) = se.read_rsf(f"{name}.rsf")
    options = feature.options | ({"geometry": f"{name}_places.rsf"} if needs_places(feature) else {})
    return seconds(lambda: feature.function(data, time.d, **options), 1) / baseline(name)


def by_job(feature):
    if feature.job is None:
        return np.nan
    command = f"seisentropy {feature.data}.segy {feature.job} nproc=1 overwrite=y > log.txt"
    return cost(command, 1)[0] / baseline(feature.data)


if __name__ == "__main__":
    threadpool_limits(1)
    warnings.simplefilter("ignore")
    with scratch_folder():
        make_data()
        print(" " * 26, *(f"{x:>12}" for x in ("program", "function", "one command", "one shot", "field shots")))
        for title in sys.argv[1:] or FEATURES:
            feature = FEATURES[title]
            name = f"{feature.data}{feature.shots or ''}"
            ratios = [by_program(feature, name), by_function(feature, name), by_job(feature)]
            ratios += [by_program(feature, x) if feature.data == "shots" else np.nan for x in ("small", "field")]
            print(f"{title:26}", *(f"{x:12.1f}".replace("nan", "  –") for x in ratios), flush=True)
