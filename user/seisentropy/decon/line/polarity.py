"""Which way up a marine line is. The seafloor is harder than the water, so its reflection is made positive."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.decon.finish.result import Deconvolution
from seisentropy.decon.line.empty_records import EMPTY
from seisentropy.decon.settings import Settings
from seisentropy.geometry.record import Geometry, nearest_traces
from seisentropy.waves.acquisition import Acquisition
from seisentropy.waves.moveout import sample_at
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.shot import sides_of

VOTING_SHOTS = 6  # they wait in memory
CLEAR_VOTE = 0.4  # the mean sign when seven traces in ten agree
SEAFLOOR_SECONDS = 0.04  # after its onset, within which a pulse with its ghosts has its peak
NO_POLARITY = "the seafloor has no clear sign, so the line keeps the polarity of its wavelet's largest lobe"


def with_hard_seafloor(
    results: Iterator[Deconvolution], geometry: Geometry | None, settings: Settings
) -> Iterator[Deconvolution]:
    """All reversed, or none, so that the seafloor of the first shots is positive. The geometry is shots by traces."""
    if settings.polarity != "seafloor" or settings.scope != "gather" or settings.signature is not None:
        yield from results
        return
    if geometry is None:
        raise InputError("polarity=seafloor needs geometry=, to tell the seafloor from the direct wave")
    first, votes = deque[Deconvolution](), list[float]()
    for number, result in enumerate(islice(results, VOTING_SHOTS)):
        first.append(result)
        if EMPTY not in result.notes:
            votes += _seafloor_signs(result.output, geometry[number % geometry.shape[0]], settings)
    vote = float(np.mean(votes or 0))
    if first and votes and abs(vote) < CLEAR_VOTE:
        first[0] = replace(first[0], notes=(*first[0].notes, NO_POLARITY))
    for result in chain((first.popleft() for _ in range(len(first))), results):
        yield _reversed(result) if vote <= -CLEAR_VOTE else result
        del result


def _seafloor_signs(output: Array, geometry: Geometry, settings: Settings) -> list[float]:
    """On the near traces, of the first lobe that has half the size of the largest just below."""
    water = Acquisition(dt=settings.dt, t0=settings.t0, second=settings.second, metre=geometry.metre)
    near, signs = nearest_traces(geometry), []
    for side in sides_of(Sampling(output[near], water), geometry.offset[near] * 1.0) if len(near) else ():
        if side.has_seafloor:
            rows = side.nearest(0)
            lags = np.arange(-2, side.tow.samples(SEAFLOOR_SECONDS), 0.25)
            pulses = sample_at(side.traces[rows], side.seafloor.primary(side.distances[rows])[:, None] + lags)
            loud = np.abs(pulses) >= 0.5 * np.abs(pulses).max(axis=1, keepdims=True)
            signs += np.sign(pulses[np.arange(len(rows)), loud.argmax(axis=1)]).tolist()
    return signs


def _reversed(result: Deconvolution) -> Deconvolution:
    waveforms = {name: getattr(result, name) for name in ("filter", "wavelet", "halves")}
    turned = {name: replace(each, samples=-each.samples) for name, each in waveforms.items() if each is not None}
    return replace(result, output=0.0 - result.output, **turned)
