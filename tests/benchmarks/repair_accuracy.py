"""Faults are added to sound records, and taken out by sfmerepair and by the usual methods, tuned on the answer."""

from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage

import seisentropy as se
from benchmarks.field_shots import FIELD_SHOTS, load_shot
from helpers import SHARED, decibels
from seisentropy.book.rivals import denoised_in_cells, despiked, low_cut, notched
from seisentropy.synthetic.faults import Faults
from shots import DT, sea

SEEDS = range(11, 14)
DESPIKES = [partial(despiked, threshold=each, samples=samples) for each, samples in product((2, 4, 8), (3, 5))]
NOTCHES = [partial(notched, dt=DT, frequencies=[50], width=width) for width in (0.25, 0.5, 1, 2, 4)]
LOW_CUTS = [partial(low_cut, dt=DT, corner=corner) for corner in range(2, 14)]
DENOISINGS = [partial(denoised_in_cells, threshold=x, samples=y) for x, y in product((1.5, 2, 3, 5), (32, 64, 128))]
CASES = {  # the fault, and each usual flow as its steps
    "Spikes": ({"spikes": 10}, {"median despike": [DESPIKES]}),
    "Hum": ({"hum": 2}, {"notch": [NOTCHES]}),
    "Swell": ({"swell": 10}, {"low cut": [LOW_CUTS], "denoising": [DENOISINGS], "both": [DENOISINGS, LOW_CUTS]}),
    "Clipping": ({"clip": 0.6}, {}),
    "Wiring": ({"wiring": 4}, {}),
    "All": (
        {"spikes": 10, "hum": 2, "swell": 10, "clip": 0.6, "wiring": 4},
        {"all four": [DESPIKES, NOTCHES, DENOISINGS, LOW_CUTS]},
    ),
}


def sound_records():
    yield "A modelled shot", sea().data
    if FIELD_SHOTS:
        yield "Viking", np.load(SHARED / "field" / "viking_shots.npy")[0].astype(float)
        yield "Yilmaz's shot 15", load_shot(SHARED / "field" / "worldwide" / "oz15.su")
        yield "Penobscot", np.load(SHARED / "field" / "penobscot.npz")["section"][:96, :1000].astype(float)


def score(truth, output):
    """In dB, under the truth's AGC. The floor keeps the silence before the first breaks from counting most."""
    local = ndimage.uniform_filter1d(truth**2, 125)
    gain = 1 / np.sqrt(local + truth[:, truth.shape[1] // 2 :].var())
    return decibels(truth * gain, output * gain)


def tuned(steps, data, truth):
    """Each step gets its best setting, or is left out if that is better."""
    for settings in steps:
        data = max([data, *(method(data) for method in settings)], key=partial(score, truth))
    return data


def main():
    for (name, truth), (fault, (sizes, flows)) in product(sound_records(), CASES.items()):
        scores = []
        for seed in SEEDS:
            data = Faults(DT, seed, **sizes).added_to(truth)
            outputs = [data, *(tuned(steps, data, truth) for steps in flows.values()), se.repair(data, DT).output]
            scores.append([score(truth, output) for output in outputs])
        means = zip(("recorded", *flows, "sfmerepair"), np.mean(scores, axis=0), strict=True)
        print(f"{name:18}{fault:10}", ", ".join(f"{method} {mean:.1f}" for method, mean in means), flush=True)


if __name__ == "__main__":
    main()
