"""Q and velocity beside the usual estimates, and time-variable deconvolution beside one filter."""

import numpy as np
from scipy import fft, ndimage
from threadpoolctl import threadpool_limits

from benchmarks.timing import row
from seisentropy import airgun_signature, debubble, focus, record
from seisentropy.book.scores import match_by_time
from seisentropy.synthetic.sections import absorbed, diffractions, folded_beds, folded_reflectors

DT, SAMPLES, Q, GUN = 0.004, 700, 70, airgun_signature(0.004)


def spectral_ratio(data, top):
    """1/Q from the slope of the log ratio of the late half's spectrum to the early half's, from 10 Hz to `top`."""
    length = data.shape[1] // 2
    hertz, halves = fft.rfftfreq(length, DT), (half * np.hanning(length) for half in np.split(data, 2, axis=1))
    early, late = (ndimage.uniform_filter1d(np.mean(np.abs(fft.rfft(half)) ** 2, axis=0), 9) for half in halves)
    band = (hertz > 10) & (hertz < top)
    return -np.polyfit(hertz[band], np.log(late / early)[band], 1)[0] / (2 * np.pi * length * DT)


def in_gates(data, count):
    """One filter for each of `count` overlapping gates, blended in time."""
    tents = [np.interp(np.arange(SAMPLES), np.linspace(0, SAMPLES - 1, count), one) for one in np.eye(count)]
    output = np.zeros_like(data)
    for tent in tents:
        part = debubble(data[:, tent > 0], DT).output
        output[:, tent > 0] += tent[tent > 0] * part / part.std()
    return output


def percent(errors):
    return 100 * np.sqrt(np.mean(np.square(errors), axis=0))


threadpool_limits(1)
truths = [folded_beds(32, SAMPLES, seed) for seed in range(20)]
for noise in (0.003, 0.05):
    stacks = [record(absorbed(truth, Q), GUN, noise) for truth in truths]
    results = [focus(data, DT, "q", force=True) for data in stacks]
    ratios = percent([[Q * spectral_ratio(data, top) - 1 for top in (25, 30, 40, 50, 60)] for data in stacks]).min()
    essay = percent([Q / focus(data, DT, "q", method="essay").pick - 1 for data in stacks])
    stated = percent([Q * x.uncertainty / x.pick**2 for x in results])
    remark = f"stated {stated:.0f}, spectral ratio {ratios:.0f}, essay {essay:.0f}"
    row(f"{noise:.1%} noise: rms error of 1/Q, percent", percent([Q / x.pick - 1 for x in results]), remark)
    scores = []
    for truth, data, result in zip(truths[:8], stacks, results, strict=False):
        exact = focus(data, DT, "q", min=Q, max=Q + 0.1).output
        outputs = [*(debubble(x, DT).output for x in (result.output, data, exact)), in_gates(data, 3)]
        scores.append([match_by_time(x, truth) for x in outputs])
    ours, once, known, gated = np.mean(scores, axis=0)
    row("Q, then deconvolution: dB", ours, f"one filter {once:.1f}, three gates {gated:.1f}, true Q {known:.1f}")

for strength in (0, 1, 2, 3):
    errors, applied = [], 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        points = diffractions(rng.integers([25, 70], [135, 330], (8, 2)), 2200 * DT / 10, 160, 400)
        section = points + strength * folded_reflectors(160, 400, seed)
        section += 0.01 * section.std() * rng.standard_normal(section.shape)
        found = [focus(section, DT, "velocity", dx=10, min=1500, max=3300, method=m) for m in ("field", "essay")]
        errors.append([x.pick / 2200 - 1 for x in found])
        applied += found[0].applied
    ours, theirs = np.median(np.abs(errors), axis=0) * 100
    row(
        f"velocity, reflections × {strength}: median error, percent",
        ours,
        f"{applied} of 6 applied, all events {theirs:.1f}",
    )
