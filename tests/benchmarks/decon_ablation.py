"""What the default estimator's terms and constants are worth, on the families of `decon_cases`.

    python -m benchmarks.decon_ablation                 # each term removed, and each constant halved and doubled
    python -m benchmarks.decon_ablation sweep rotation  # only these
    python -m benchmarks.decon_ablation --seeds 6 7     # on other cases

The first row has the mean score of each family in dB, and the others its change. A row takes about 15 s for each seed.
"""

import argparse
import multiprocessing
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache, partial
from unittest import mock

import numpy as np

from benchmarks.decon_cases import cases
from seisentropy.decon.estimate import filter_prior, log_spectral, phase_fallback
from seisentropy.decon.estimate.output_entropy import OutputEntropy
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.running.parallel.tasks import prepare_process


def unchanged(first, *_):
    return first


def pulse_kappa_everywhere(fit, entropy, evidence, level):
    return np.full((2, len(fit.model.cepstrum.widths)), evidence.pulse_kappa)


def tuned(**values):
    return partial(mock.patch.dict, vars(TUNING), values)


@contextmanager
def no_shapes():
    spreads = np.array([np.pi, np.pi, 1e-3, 1e-3, 1e-3])
    with tuned(digital_share=1e-3)(), mock.patch.object(filter_prior, "shape_spreads", return_value=spreads):
        yield


REMOVED = {
    "rotation": partial(mock.patch.object, log_spectral, "rotated", unchanged),
    "notches": partial(mock.patch.object, log_spectral, "with_notches_crossed", unchanged),
    "probe": partial(mock.patch.object, filter_prior, "_kappa", pulse_kappa_everywhere),
    "drift": partial(mock.patch.object, OutputEntropy, "drift", lambda *_: 0.0),
    "fallback": partial(mock.patch.object, phase_fallback, "confidence", lambda *_: 1.0),
    "zero_phase": partial(
        mock.patch.object, phase_fallback, "sparing_the_pulse", lambda response, *_, **__: (response, 0)
    ),
    "earth": partial(mock.patch.object, phase_fallback, "sparing_the_earth", unchanged),
    "precursors": tuned(precursor_share=0.01, pulse_variance=0),
    "shapes": no_shapes,
}
VARIANTS = {("as it is", ""): tuned()} | {(name, "removed"): change for name, change in REMOVED.items()}
for name, value in asdict(TUNING).items():
    VARIANTS[name, "halved"] = tuned(**{name: type(value)(value / 2)})
    VARIANTS[name, "doubled"] = tuned(**{name: 2 * value})

cached_cases = cache(cases)


def family_means(variant, seeds):
    prepare_process()
    scores = {}
    with VARIANTS[variant]():
        for case in (case for seed in seeds for case in cached_cases(seed)):
            scores.setdefault(case.family, []).append(case.run())
    return {family: np.mean(values) for family, values in scores.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, nargs="+", default=[4])
    options = parser.parse_args()
    if unknown := set(options.names) - {name for name, _ in VARIANTS}:
        parser.error(f"no such term or constant: {', '.join(sorted(unknown))}")
    chosen = [(name, how) for name, how in VARIANTS if not how or name in (options.names or [name])]
    with multiprocessing.Pool() as pool:
        rows = pool.imap(partial(family_means, seeds=options.seeds), chosen)
        usual = next(rows)
        print(f"{'':26}", *(f"{family:>13}" for family in usual))
        print(f"{'as it is':26}", *(f"{score:13.2f}" for score in usual.values()))
        for variant, row in zip(chosen[1:], rows, strict=True):
            print(f"{' '.join(variant):26}", *(f"{row[name] - usual[name]:+13.2f}" for name in usual), flush=True)
