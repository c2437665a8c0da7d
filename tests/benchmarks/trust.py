"""How well the trust figure predicts the true error of a filter, on gathers that succeed and gathers that fail."""

import numpy as np
from scipy.stats import spearmanr

from helpers import match_any_slope
from seisentropy import Waveform, airgun_signature, apply_filter, debubble, record, reflectivity

DT = 0.004
CASES = {  # reflectivity, traces, samples, noise and options
    "Sparse": ("sparse", 48, 1000, 0.05, {}),
    "Hyperbolas": ("hyperbolas", 48, 1000, 0.1, {}),
    "Well, 8 s": ("well", 48, 2000, 0.05, {}),
    "Well, 4 s": ("well", 48, 1000, 0.05, {}),
    "Well, 2 s": ("well", 48, 500, 0.05, {}),
    "Well, 60% noise": ("well", 48, 1000, 0.6, {}),
    "One dense trace": ("dense", 1, 600, 0.05, {}),
    "Gaussian": ("gaussian", 48, 1000, 0.05, {}),
    "Well, method=spiking": ("well", 48, 1000, 0.05, {"method": "spiking"}),
    "Well, method=essay": ("well", 48, 1000, 0.05, {"method": "essay"}),
}


def true_share(source, result):
    """The share of the filtered source, from 8 to 60 Hz, that is a spike."""
    spike = np.eye(1, 2000, 1000)
    pulse = apply_filter(record(spike, source), Waveform(result.filter.samples, result.filter.origin), predict=False)
    return 1 - 10 ** (-match_any_slope(pulse, spike) / 10)


pairs = {}
for name, (kind, traces, samples, noise, options) in CASES.items():
    pairs[name] = []
    for seed in range(100, 120):
        rng = np.random.default_rng(seed)
        gun = {"volume": rng.uniform(1, 5), "depth": rng.uniform(4, 8), "phase": rng.uniform(-90, 90) * (seed % 2)}
        source = airgun_signature(DT, **gun)
        result = debubble(
            record(reflectivity(kind, traces, samples, seed), source, noise, seed), DT, trust=True, **options
        )
        pairs[name].append((result.trust[0], true_share(source, result)))
    print(f"{name:24} trust {np.median(pairs[name], axis=0)[0]:.2f}, true {np.median(pairs[name], axis=0)[1]:.2f}")
trust, truth = np.vstack([*pairs.values()]).T
wells = np.vstack([rows for name, rows in pairs.items() if name.startswith("Well") and "=" not in name])
print(f"rank correlation {spearmanr(trust, truth)[0]:.2f}; among the default's wells {spearmanr(*wells.T)[0]:.2f}")
for low, high in ((0.9, 1.01), (0.75, 0.9), (0, 0.75)):
    inside = truth[(trust >= low) & (trust < high)]
    print(
        f"trust from {low}: {len(inside)} gathers, true 10%, 50%, 90%:", np.quantile(inside, [0.1, 0.5, 0.9]).round(2)
    )
