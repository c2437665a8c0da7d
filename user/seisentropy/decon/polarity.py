"""Which way up a marine line is. The seafloor is harder than the water, so its reflection is made positive.

The lobes of the deconvolved seafloor are a poor guide, since they change with every error of phase and with the angle
of the ghosts. Its first break in the recording does not. So the output's sign is that of the recorded first break,
times that of the first break of the wavelet which the filter took out.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from seisentropy.core.channels import EMPTY
from seisentropy.core.checks import InputError
from seisentropy.core.executor import drained
from seisentropy.core.findings import Finding
from seisentropy.core.geometry.record import Geometry, nearest_traces
from seisentropy.core.signals import onset_of, ramp
from seisentropy.core.traces import apply_filter
from seisentropy.decon.result import Deconvolution
from seisentropy.decon.settings import Settings
from seisentropy.marine.acquisition import Acquisition, Sampling
from seisentropy.marine.shot import PULSE_SECONDS, seafloor_signs

VOTING_SHOTS = 6  # they wait in memory
CLEAR_VOTE = 0.4  # the mean sign when seven shots in ten agree
NO_POLARITY = Finding(
    "unclear_polarity", "the seafloor has no clear sign, so the line keeps the polarity of its wavelet's largest lobe"
)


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
        if EMPTY not in result.findings:
            shot = geometry[number]
            water = Acquisition(dt=settings.dt, t0=settings.t0, second=settings.second, metre=shot.metre)
            if len(near := nearest_traces(shot)):
                # Without its long tail, the wavelet brings back neither the bubble nor swell and hum.
                taper = ramp(2 - np.abs(result.wavelet.times(settings.dt / settings.second)) / PULSE_SECONDS)
                pulse = replace(result.wavelet, samples=result.wavelet.samples * taper)
                recorded = Sampling(apply_filter(result.output[near], pulse, predict=False), water)
                votes += [sign * onset_of(pulse.samples[0])[1] for sign in seafloor_signs(recorded, shot.offset[near])]
    vote = float(np.mean(votes or 0))
    if first and votes and abs(vote) < CLEAR_VOTE:
        first[0] = replace(first[0], findings=(*first[0].findings, NO_POLARITY))
    for result in chain(drained(first), results):
        result = replace(result, has_hard_seafloor=abs(vote) >= CLEAR_VOTE)
        yield _reversed(result) if vote <= -CLEAR_VOTE else result
        del result


def _reversed(result: Deconvolution) -> Deconvolution:
    waveforms = {name: getattr(result, name) for name in ("filter", "wavelet", "halves")}
    turned = {name: replace(each, samples=-each.samples) for name, each in waveforms.items() if each is not None}
    return replace(result, output=0.0 - result.output, **turned)
