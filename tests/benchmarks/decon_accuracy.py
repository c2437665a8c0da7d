"""Signal to error in dB against known reflectivity, 8 to 60 Hz, as the mean of 12 gathers of 48 × 1000 samples."""

import itertools

import numpy as np

from helpers import match
from seisentropy import airgun_signature, debubble, record, reflectivity

RUNS = {"default": {}, "essay": {"method": "essay"}, "spiking": {"method": "spiking"}}

print(f"{'':12}{'recorded':>10}", *(f"{name:>10}" for name in RUNS))
for kind in ("sparse", "hyperbolas", "layers", "dense"):
    scores = []
    for seed, (volume, phase, noise) in enumerate(itertools.product((1.5, 3, 5), (0, 60), (0.02, 0.15))):
        truth = reflectivity(kind, 48, 1000, seed)
        data = record(truth, airgun_signature(0.004, volume=volume, phase=phase), noise, seed + 100)
        outputs = [data, *(debubble(data, 0.004, **options).output for options in RUNS.values())]
        scores.append([match(output, truth) for output in outputs])
    print(f"{kind:11}", *(f"{score:10.1f}" for score in np.mean(scores, axis=0)))
