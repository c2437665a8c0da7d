"""Multiples on lines over a rough seafloor: sfmenoah beside two-dimensional SRME that is tuned on the answer.

Further words choose among the cases.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

import seisentropy as se
from benchmarks.matching import in_windows, matching_filter
from seisentropy.core.geometry.spreads import sail_lines
from seisentropy.core.line import Line, Work
from seisentropy.core.shots import Shots
from seisentropy.marine.plane_waves import regridded, spectrum_at, whitened
from seisentropy.multiples.products import series_along
from seisentropy.multiples.settings import MarineGather, NoahSettings
from seisentropy.multiples.streamer_line import RollAlong, StreamerLine, lenders_of, summaries_of
from seisentropy.synthetic.recording import faded
from shots import DT
from streamer import modelled, over_planes

SHOTS, OFFSETS, SAMPLES = 25.0 * np.arange(64), 100 + 12.5 * np.arange(48), 400
TIMES = np.arange(SAMPLES)


def srme(line, cable):
    """Three passes under one least-squares filter, then local ones. Interpolation and products are sfmenoah's own."""
    settings, recorded = NoahSettings(dt=DT, domain="line", cable=cable), Line.of_array(line.data, DT, line.places)
    shots = Shots.of(recorded, Work({}), 1.0, insist=True)
    gathers = [MarineGather(traces, None, spread) for traces, spread in shots]
    summaries = [summaries_of(gather, settings, 1) for gather in gathers]
    survey = StreamerLine(lenders_of(sail_lines(shots.spreads)[0], summaries, settings.step(1)), gathers, settings, 1)
    sides, distances = [survey.side(i) for i in range(len(gathers))], survey.lenders[0].side.distances
    window, scales = RollAlong(survey, distances[-1], SAMPLES, map), np.array([x.scale for x in survey.lenders])
    grid = window.grid
    nodes = np.arange(int(distances[-1] / grid.step) + 2)
    each = [grid.whole_band(x) for x in series_along(window, survey.positions, nodes, None)]
    terms = np.stack([np.pad(x, ((0, 7 - len(x)), (0, 0), (0, 0))) for x in each], axis=1)[1:]
    terms *= np.array([x.scale / x.gain for x in survey.lenders], "f4")[:, None, None]
    reflections = np.array([side.reflections for side in sides]) * scales[:, None, None]
    below = np.array([survey.first_multiples(x, distances) for x in survey.positions])[..., None] - 12 < TIMES

    def on_channels(spectra):
        return np.array([regridded(grid.traces(shot), grid.step * nodes, distances) for shot in spectra], float)

    def coloured(shots):
        return np.array([whitened(shot, survey.whitener, undo=True) for shot in shots])

    white, design = np.array([whitened(x, survey.whitener) for x in reflections]), slice(2, len(sides) * 5 // 8, 3)
    for length, tpow, shaped in product((25, 100), (1, 2), (np.asarray, coloured)):
        weights, factors = below * (TIMES / SAMPLES) ** tpow * (TIMES < SAMPLES - 25), [1]
        for _ in range(3):  # the primaries so far are a polynomial in the filters so far
            predicted = sum(factor * term for factor, term in zip(factors, terms, strict=False))
            fitted = (shaped(white[design]), shaped(on_channels(predicted[design])), weights[design])
            target, model, used = (x.reshape(-1, SAMPLES) for x in fitted)
            taps = matching_filter(target, model / (size := np.abs(model).max()), 25, length, used)[::-1] / size
            response = spectrum_at(se.Waveform(taps[None], 25), grid.transform.frequencies)
            factors = [1, *(-response * factor for factor in factors)]
        multiples = on_channels((response * predicted).astype("c8"))
        yield line.data - coloured(multiples) * below
        for window in ((48, 250), (16, 100)):
            matched = np.array(
                [in_windows(*x, *window) for x in zip(shaped(white), shaped(multiples), weights, strict=True)]
            )
            yield line.data - (matched if shaped is coloured else coloured(matched)) * below


def rough(seed, shots=SHOTS, offsets=OFFSETS, **earth):
    return modelled(shots, offsets, SAMPLES, **{"depth": 300.0, "relief": 25.0} | earth, seed=seed)


def two_guns(seed):
    first, other = rough(seed), rough(seed, source=faded(se.airgun_signature(DT, volume=3.2, ghosts=False)))
    odd = (np.arange(len(SHOTS)) % 2 == 1)[:, None, None]
    return replace(
        first, **{key: np.where(odd, getattr(other, key), getattr(first, key)) for key in ("data", "primaries")}
    )


def planes(seed, dip):
    rng = np.random.default_rng(seed)
    beds = [(z, rng.uniform(-3, 3), rng.choice([-1, 1]) * rng.uniform(0.03, 0.1)) for z in rng.uniform(550, 1100, 5)]
    return over_planes(SHOTS, OFFSETS, SAMPLES, [(300 - 500 * np.tan(np.radians(dip.real)), dip, 0.35), *beds])


CASES = {
    "canyon": rough,
    "twice the relief": lambda seed: rough(seed, relief=50.0),
    "150 m of water": lambda seed: rough(seed, depth=150.0, relief=10.0),
    "shots 50 m apart": lambda seed: rough(seed, shots=SHOTS[::2]),
    "gap of 250 m": lambda seed: rough(seed, offsets=OFFSETS + 150),
    "two guns in turn": two_guns,
    "dip of 5° along": lambda seed: planes(seed, 5),
    "dip of 5° across": lambda seed: planes(seed, 5j),
}

if __name__ == "__main__":
    threadpool_limits(1)
    print(" " * 20, *(f"{x:>13}" for x in ["shot by shot", "SRME", "domain=line", "its worst shot", "% lost alone"]))
    for name in sys.argv[1:] or CASES:
        scores = []
        for line in map(CASES[name], (1, 2)):
            # The cable of the later shots lies beyond the end of the line.
            covered, output = slice(2, len(line.data) * 5 // 8), line.demultipled().output
            alone = se.remove_multiples(line.data.reshape(-1, SAMPLES), DT, geometry=line.places).output
            rival = max(line.fall(x, covered) for x in srme(line, 10 if "dip" in name else 11))
            worst = min(line.fall(output, shot) for shot in range(len(output)))
            alone, falls = alone.reshape(output.shape), [rival, line.fall(output, covered), worst]
            scores.append([line.fall(alone, covered), *falls, 100 * line.share_lost(alone)])
        print(f"{name:20}", *(f"{x:13.1f}" for x in np.mean(scores, axis=0)), flush=True)
