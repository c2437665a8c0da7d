"""The tie to a well and the impedance, beside least-squares matching and PyLops. It needs the extra `benchmarks`.

python -m benchmarks.tie_accuracy
"""

import os
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from pylops.avo.poststack import PoststackInversion
from scipy import linalg, signal

import seisentropy as se
from benchmarks.field_shots import with_second_source
from helpers import SHARED
from seisentropy.core.line import Line, Work
from seisentropy.core.well import Well
from seisentropy.io.well_files import read_logs, with_checkshots
from seisentropy.wells import matching
from seisentropy.wells.logs import in_time
from seisentropy.wells.matching import placed
from seisentropy.wells.site import TieSettings
from seisentropy.wells.step import tie_line
from wells_and_stacks import DT, HERTZ, TRACE, correlation, filtered, found, rotation_of, stack

JUDGED = np.interp(HERTZ, [5, 10, 45, 60], [0, 1, 1, 0])


def real_wells():
    """The name, the trace, the well, and the samples over which it has both logs."""
    folder = SHARED / "well_tie"
    torosa = with_checkshots(read_logs(folder / "Torosa1Decim.LAS"), folder / "torosa_checkshots.txt")
    yield "Torosa-1", np.load(folder / "torosa.npz")["trace"][None].astype(float), 0, torosa, (615, 745)
    # Only this well's reflectivity is at hand, so it is given as a density under a constant velocity.
    saved = np.load(SHARED / "field" / "penobscot.npz")
    logs = np.cumsum(signal.resample_poly(saved["reflectivity"].astype(float), 8, 1)) / 8
    depths = np.arange(len(logs)) / 2 + 0.25
    slowness = np.where((depths > 1000) & (depths < 2800), 5e-4, np.nan)
    density = 2200 * np.exp(0.03 * 2 * logs / saved["reflectivity"][300:650].std())
    well = Well("L-30", depths, slowness, density, np.nan * depths, checkshots=np.array([[0, 0], [4000, 4.0]]))
    yield "Penobscot L-30", saved["section"].astype(float), int(saved["well"]), well, (375, 650)


def tied(section, row, well, design):
    line = Line.of_array(section, DT)
    settings = TieSettings([well], [row], DT * design.start, DT * design.stop)
    with patch.object(
        matching, "MOST_CHANCE", 2
    ):  # half a log may be too short for that test, and the rivals have none
        line = tie_line(line, settings, Work.in_memory(line, "impedance"))
    output, impedance = (
        each.whole().reshape(section.shape)[row] for each in (line.samples, line.estimates["impedance"])
    )
    return output, np.log(impedance), line.findings[1].values["chance"] < matching.MOST_CHANCE


def lagged(series, reach):
    return linalg.toeplitz(np.r_[series[reach:], np.zeros(reach)], np.r_[series[reach::-1], np.zeros(reach)])


def fitted(series, wanted, design, reach, damping):
    columns = lagged(series, reach)[design]
    normal = columns.T @ columns
    return np.linalg.solve(normal + damping * normal[0, 0] * np.eye(len(normal)), columns.T @ wanted[design])


def on_real_wells():
    """Each half of the log is predicted from the other. The rivals get the settings that suit the answer best."""
    print("Reflectivity: untied, matching, matching after deconvolution, ours.")
    print("Impedance: PyLops, the same when blocky, ours. The last number counts the halves that tie.")
    for (name, section, row, well, (top, bottom)), has_source in product(real_wells(), (False, True)):
        logs, samples = in_time(well, 0, DT), section.shape[1]
        reflectivity = placed(logs.reflectivity, logs.first, samples)
        truth = np.interp(np.arange(samples) - logs.first, np.arange(len(logs.velocity)), logs.log_impedance)
        trend = truth - filtered(signal.detrend(truth), np.interp(HERTZ, [5, 10], [0, 1]))
        recorded = with_second_source(section, np.random.default_rng(1)) * (section != 0) if has_source else section
        sharp, halves = (
            se.debubble(recorded, DT).output,
            (slice(top, (top + bottom) // 2), slice((top + bottom) // 2, bottom)),
        )
        scores, ties = {}, 0
        for design, withheld in (halves, halves[::-1]):

            def note(method, setting, ours, wanted, withheld=withheld, scores=scores):
                score = correlation(*(filtered(signal.detrend(x), JUDGED)[withheld] for x in (ours, wanted)))
                scores.setdefault(method, {}).setdefault(setting, []).append(score)

            note("untied", 0, recorded[row], reflectivity)
            for (kind, trace), reach, damping in product(
                enumerate((recorded[row], sharp[row])), (4, 8, 16, 32), (0.01, 0.1, 1)
            ):
                shaping = fitted(trace, filtered(reflectivity, JUDGED), design, reach, damping)
                note(f"matching {kind}", (reach, damping), lagged(trace, reach) @ shaping, reflectivity)
            output, impedance, has_tied = tied(sharp, row, well, design)
            note("ours", 0, output, reflectivity)
            ties += has_tied
            for (kind, trace), reach, weight in product(
                enumerate((recorded[row], sharp[row])), (8, 16), (0.03, 0.3, 3)
            ):
                wavelet = fitted(reflectivity, trace, design, reach, 0.1) / 2
                size = np.linalg.norm(wavelet)
                given = trace / size, wavelet / size, trend
                note(
                    "PyLops", (kind, reach, weight), PoststackInversion(*given, explicit=True, epsI=weight**2)[0], truth
                )
                pair = [np.column_stack([each] * 2) for each in (given[0], trend)]  # it needs two traces
                options = {
                    "epsR": 1.0,
                    "epsRL1": 0.03 * weight,
                    "mu": 1,
                    "niter_outer": 4,
                    "niter_inner": 2,
                    "iter_lim": 10,
                }
                blocky = PoststackInversion(pair[0], given[1], pair[1], simultaneous=True, **options)[0][:, 0]
                note("blocky", (kind, reach, weight), blocky, truth)
            note("our impedance", 0, impedance, truth)
        best = {method: max(map(np.mean, each.values())) for method, each in scores.items()}
        row_name = f"{name}, {'with a source added' if has_source else 'as delivered'}"
        print(f"{row_name:36}", *(f"{score:8.2f}" for score in best.values()), f"{ties:8}", flush=True)


def on_models():
    rng, within, errors, wrong, blind = np.random.default_rng(0), [], [], [], []
    for seed in range(60):
        shift, degrees, slope = rng.uniform(-0.03, 0.03), rng.uniform(-180, 180), rng.uniform(-0.5, 0.5)
        data, _ = stack(seed, shift, degrees, slope, noise=(0.2, 0.6, 1.2)[seed % 3], traces=4 * TRACE)
        data = data[TRACE - 6 : TRACE + 5]
        result = se.tie(data, DT, "well.las", checkshots="well.txt", trace=6)
        values, turn = found(result), (rotation_of(result) - degrees + 180) % 360 - 180
        errors.append([values["shift"] - 1e3 * shift, turn, values["slope"] - slope])
        within.append(np.abs(errors[-1]) < [1.645 * values[f"{x}_error"] for x in ("shift", "rotation", "slope")])
        if (alone := se.tie(data, DT, "well.las", trace=6)).applied:
            blind.append([(rotation_of(alone) - degrees + 180) % 360 - 180, found(alone)["rotation_error"]])
        well = with_checkshots(read_logs(Path("well.las")), Path("well.txt"))
        for other in range(5):
            line = Line.of_array(stack(1000 + 5 * seed + other, name="other", traces=4)[0], DT)
            for each in (well, replace(well, checkshots=None)):
                findings = tie_line(line, TieSettings([each], [0]), Work.in_memory(line)).findings
                wrong.append(findings[1].values["chance"])
    print("Rms errors of shift (ms), rotation (°) and slope:", np.sqrt(np.mean(np.square(errors), axis=0)).round(2))
    print("Share within 1.645 stated errors:", np.mean(within, axis=0).round(2))
    print(
        f"Without checkshots, {len(blind)} of {len(errors)} right wells tie. Their true and stated errors of rotation:"
    )
    print("rms", np.sqrt(np.mean(np.square(blind), axis=0)).round(), "worst", np.abs(blind).max(axis=0).round())
    print(
        f"Of {len(wrong)} ties with wrong wells:",
        *(f"{np.sum(np.array(wrong) < p)} under {p}" for p in (0.1, 0.01, 0.001)),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        on_models()
        if SHARED.is_dir():
            on_real_wells()
