"""The share of a band-limited image's error that is left, beside total variation tuned on the answer."""

import numpy as np

from benchmarks.timing import row
from earth_images import DISCS, bodies, error_left, layers, layers_on_a_trend, measured, smooth, well_log
from helpers import SHARED
from seisentropy import enhance
from seisentropy.book.rivals import best_total_variation

for model in [layers, layers_on_a_trend, bodies, smooth] + [well_log] * SHARED.is_dir():
    for share in (0, 0.1):
        scores = []
        for rng in map(np.random.default_rng, range(8)):
            truth, noise = model(rng), measured(rng.standard_normal(DISCS.shape))
            level = share * measured(truth).std()
            blurred = measured(truth) + noise * level / noise.std()
            images = [enhance(blurred, DISCS, noise=level, variable=name).output for name in ("gradient", "image")]
            images.append(best_total_variation(blurred, DISCS, level, truth))
            scores.append([error_left(image, blurred, truth) for image in images])
        gradient, positive, rival = np.mean(scores, axis=0)
        beside = f"worst {np.max(scores, axis=0)[0]:.2f}; positivity {positive:.2f}, total variation {rival:.2f}"
        row(f"{model.__name__}, {share:.0%} noise: variable=gradient", gradient, beside)
