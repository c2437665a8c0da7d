"""What the default estimator's terms and constants are worth, on the families of `decon_cases`.

    python -m benchmarks.decon_ablation                 # each term removed, and each constant halved and doubled
    python -m benchmarks.decon_ablation sweep notches   # only these
    python -m benchmarks.decon_ablation --removed       # only the terms
    python -m benchmarks.decon_ablation --seeds 6 7     # on other cases

The first row has the mean score of each family in dB, and the others its change. A row takes about 10 s for each seed.
"""

import argparse
import multiprocessing
from dataclasses import asdict
from functools import cache, partial
from unittest import mock

import numpy as np

from benchmarks.decon_cases import cases
from seisentropy.core.process import prepare_process
from seisentropy.decon import choice, design, gather, log_spectral, prior, result, spectrum
from seisentropy.decon.log_filter import TUNING

with_drift = log_spectral.baseline_slope


def unchanged(first, *_):
    return first


def one_kappa_everywhere(fit, entropy, evidence, level):
    return np.full((2, len(fit.model.cepstrum.widths)), evidence.kappa)


def tuned(**values):
    return partial(mock.patch.dict, vars(TUNING), values)


def replaced(module, name, function):
    return partial(mock.patch.object, module, name, function)


REMOVED = {
    "onsets": tuned(short_share=0),
    "early_weight": tuned(early_weight=0),
    "weak_band": tuned(weak_band=0),
    "isolated": tuned(isolated=np.inf),
    "drift": replaced(log_spectral, "baseline_slope", lambda *given: with_drift(*given).real),
    "probe": replaced(prior, "_kappa", one_kappa_everywhere),
    "model_error": tuned(model_error=1e-9),
    "doubt": tuned(doubt=0),
    "restraint": tuned(restraint=0),
    "unclear": tuned(clear=1e-9),
    "low_taper": replaced(design, "low_taper", lambda *given: 1.0),
    "precursors": tuned(precursor_share=0.01, pulse_variance=0),
    "shapes": tuned(edge_spread=1e-3, pulse_spread=1e-3),
    "notches": replaced(log_spectral, "with_notches_crossed", unchanged),
    "finished": tuned(raw_echoes=1e-4, firmness=1, signature_odds=0),
    "earth": replaced(choice, "without_colour", unchanged),
    "ambient": replaced(design, "source_share", lambda _, count: np.ones(count)),
    "white_tail": replaced(design, "before_white_noise", lambda *given: np.ones(given[-1], np.float32)),
    "low_cut": replaced(spectrum, "LOWEST_RAISED", 1e6),
    "fading": replaced(result, "faded", unchanged),
    "echoes": replaced(result, "without_echoes", unchanged),
    "balancing": replaced(gather, "_rebalanced", unchanged),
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
    parser.add_argument("--removed", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.names) - {name for name, _ in VARIANTS}:
        parser.error(f"no such term or constant: {', '.join(sorted(unknown))}")
    chosen = [(name, how) for name, how in VARIANTS if not how or name in (options.names or [name])]
    chosen = [(name, how) for name, how in chosen if not options.removed or how in ("", "removed")]
    with multiprocessing.Pool() as pool:
        rows = pool.imap(partial(family_means, seeds=options.seeds), chosen)
        usual = next(rows)
        print(f"{'':26}", *(f"{family:>13}" for family in usual))
        print(f"{'as it is':26}", *(f"{score:13.2f}" for score in usual.values()))
        for variant, row in zip(chosen[1:], rows, strict=True):
            print(f"{' '.join(variant):26}", *(f"{row[name] - usual[name]:+13.2f}" for name in usual), flush=True)
