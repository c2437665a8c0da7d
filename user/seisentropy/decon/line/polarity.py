"""Which way up a marine line is. The seafloor is harder than the water, so its reflection is made positive."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from seisentropy.checks import InputError
from seisentropy.decon.finish.result import Deconvolution
from seisentropy.decon.line.empty_records import EMPTY
from seisentropy.decon.settings import Settings
from seisentropy.geometry.record import Geometry, nearest_traces
from seisentropy.waves.acquisition import Acquisition
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.shot import seafloor_signs

VOTING_SHOTS = 6  # they wait in memory
CLEAR_VOTE = 0.4  # the mean sign when seven traces in ten agree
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
            shot = geometry[number % geometry.shape[0]]
            water = Acquisition(dt=settings.dt, t0=settings.t0, second=settings.second, metre=shot.metre)
            if len(near := nearest_traces(shot)):
                votes += seafloor_signs(Sampling(result.output[near], water), shot.offset[near] * 1.0)
    vote = float(np.mean(votes or 0))
    if first and votes and abs(vote) < CLEAR_VOTE:
        first[0] = replace(first[0], notes=(*first[0].notes, NO_POLARITY))
    for result in chain((first.popleft() for _ in range(len(first))), results):
        yield _reversed(result) if vote <= -CLEAR_VOTE else result
        del result


def _reversed(result: Deconvolution) -> Deconvolution:
    waveforms = {name: getattr(result, name) for name in ("filter", "wavelet", "halves")}
    turned = {name: replace(each, samples=-each.samples) for name, each in waveforms.items() if each is not None}
    return replace(result, output=0.0 - result.output, **turned)
