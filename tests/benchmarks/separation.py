"""sfmenoah beside sfmedebubble, and unmixing beside FastICA, which needs the `benchmarks` extra."""

import numpy as np
from scipy import ndimage
from sklearn.decomposition import FastICA

from benchmarks.timing import cost, row, scratch_folder, seconds
from helpers import SHARED
from seisentropy import unmix


def purity(outputs, sources):
    """Source over crosstalk in dB for the worse channel, in whatever order they come."""
    gains = np.linalg.lstsq(sources.T, outputs.T)[0].T * np.linalg.norm(sources, axis=1)
    return 20 * np.log10(np.abs(gains).max(axis=1) / np.abs(gains).min(axis=1)).min()


with scratch_folder():
    times = {}
    for traces in (100, 1000):
        cost(f"sfmesynth what=marine n2={traces} density=0.02 > marine.rsf", 1)
        times[traces] = cost("sfmenoah < marine.rsf > out.rsf", 2)[0]
    row("sfmenoah, 1000 traces: time over that of 100", times[1000] / times[100], f"{times[1000]:.1f} s")
    row("time over that of sfmedebubble on the 1000", times[1000] / cost("sfmedebubble < marine.rsf > out.rsf")[0])

for name, shared in (("independent", 0), ("correlated", 0.04)):
    scores, ratios = [], []
    for seed in range(9):
        rng = np.random.default_rng(seed)
        both, p, s = rng.standard_normal((3, 20_000)) * (rng.random((3, 20_000)) < [[shared], [0.04], [0.04]])
        sources = ndimage.gaussian_filter1d([both + p, both + s], 0.8, order=2)
        mixed = np.array([[1, 0.25], [-0.2, 1]]) @ sources + 3e-3 * sources.std() * rng.standard_normal(sources.shape)
        runs = [lambda x=mixed: unmix(x).output, lambda x=mixed: FastICA(random_state=0).fit_transform(x.T).T]
        scores.append([purity(run(), sources) for run in runs])
        ratios.append(seconds(runs[0]) / seconds(runs[1]))
    ours, theirs = np.median(scores, axis=0)
    row(f"unmix, {name} sources: purity, dB", ours, f"FastICA {theirs:.1f}")
    row("time over that of FastICA", np.median(ratios))

if SHARED.is_dir():
    shots = np.load(SHARED / "field" / "viking_shots.npy") * np.arange(600)
    stack = np.load(SHARED / "field" / "penobscot.npz")["section"]
    pairs = {
        "Viking shots, 10 channels apart": (shots[0, :-10], shots[3, 10:]),
        "Viking shots, 3 channels apart": (shots[0, :-3], shots[3, 3:]),
        "Viking, neighbouring shots": shots[:2],
        "Penobscot, shallow and deep": (stack[:100, :500], stack[100:200, 500:]),
        "Penobscot, 105 traces apart": (stack[:100], stack[105:205]),
        "Penobscot, 50 traces apart": (stack[:100], stack[50:150]),
        "Penobscot, 5 traces apart": (stack[:100], stack[5:105]),
    }
    for name, pair in pairs.items():
        panels, rng, scores = np.array([panel / panel.std() for panel in pair], float), np.random.default_rng(0), []
        for a, b in rng.uniform(0.1, 0.4, (9, 2)) * rng.choice([-1, 1], (9, 2)):
            mixed = np.tensordot([[1, a], [b, 1]], panels, 1) + 0.03 * rng.standard_normal(panels.shape)
            result, flat = unmix(mixed), mixed.reshape(2, -1)
            outputs = flat, result.output.reshape(2, -1), FastICA(random_state=0).fit_transform(flat.T).T
            scores.append([*(purity(output, panels.reshape(2, -1)) for output in outputs), result.trusted])
        before, ours, theirs, trusted = np.transpose(scores)
        beside = f"input {np.median(before):.1f}, FastICA {np.median(theirs):.1f}"
        row(name, np.median(ours), f"{beside}; applied {trusted.sum():.0f}, worse {np.sum(ours < before - 1)} of 9")
