"""How often the report's checks fail a sound result, and how often they find a fault that is planted on one gather."""

import numpy as np
from scipy import ndimage
from threadpoolctl import threadpool_limits

import seisentropy as se
from seisentropy.core.line import Convention
from seisentropy.report.checks import checks_of, compare, compared_rows

DT, SAMPLES, SHOTS, LINES = 0.004, 800, 6, 10
TIMES = np.arange(SAMPLES)


def failed(before, after):
    rows = compared_rows(np.ones(before.shape[1], bool))
    parts = [compare(old[rows], new[rows]) for old, new in zip(before, after, strict=True)]
    checks = checks_of(parts, str, se.Axis(SAMPLES, 0, DT), Convention("", "", keeps_sign=True))
    return {part for check in checks for part in check.failed}


def event(traces, rng, size):
    time = rng.integers(150, 700)
    squares = (np.pi * (TIMES - time) / 7) ** 2
    return traces + size * traces[:, time - 100 : time + 100].std() * (1 - 2 * squares) * np.exp(-squares)


def blot(traces, rng):
    swell = ndimage.gaussian_filter1d(rng.standard_normal(SAMPLES), 12)
    return traces + 0.45 * traces.std() * swell / swell.std()


FAULTS = {
    "shift of 8 ms": lambda x, _: np.roll(x, 2, axis=1),
    "shift of 176 ms": lambda x, _: np.roll(x, 44, axis=1),
    "reversal": lambda x, _: -x,
    "event of 5 times the rms": lambda x, rng: event(x, rng, 5),
    "event of 10 times the rms": lambda x, rng: event(x, rng, 10),
    "blot of a sixth of the energy": blot,
}

threadpool_limits(1)
alarms, found = 0, dict.fromkeys(FAULTS, 0)
kinds = ("well", "hyperbolas", "dense", "gaussian")
for number in range(LINES * len(kinds)):
    rng = np.random.default_rng(number)
    gun = se.airgun_signature(DT, volume=rng.uniform(1, 5), depth=rng.uniform(5, 9))
    earths = (se.reflectivity(kinds[number % len(kinds)], 24, SAMPLES, seed=SHOTS * number + n) for n in range(SHOTS))
    before = np.array([se.record(x, gun, rng.choice([0.02, 0.2]), seed=n) for n, x in enumerate(earths)])
    after = se.debubble_shot(before, DT, span=5, tpow=0).output
    alarms += bool(failed(before, after))
    for name, fault in FAULTS.items():
        found[name] += 2 in failed(before, np.array([fault(x, rng) if n == 2 else x for n, x in enumerate(after)]))
for name, count in {"no fault planted, and a check fails": alarms, **found}.items():
    print(f"{name:40}{count:3} of {LINES * len(kinds)} lines")
