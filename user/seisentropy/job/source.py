"""Whether the deconvolution takes the source that the multiples showed, and up to which frequency.

That source is only as good as the prediction of the multiples. Where the prediction is poor, as for a single shot over
a rough seafloor, some energy is still removed, but the source is wrong. So it is tried on a few shots first. A true
source removes the multiples, and sharpens the reflections more than spiking deconvolution does.
"""

from dataclasses import replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.findings import Finding, with_code
from seisentropy.core.geometry.record import nearest_traces
from seisentropy.core.line import Line, waveform_in
from seisentropy.core.signals import Waveform, power, triangle
from seisentropy.decon.step import debubble_shot
from seisentropy.entropy.measures import Measure
from seisentropy.job.plan import Command, Plan

# A fall of amplitude by this factor within this share of the frequency is the end of what the multiples showed.
# A gun's own spectrum falls far more gently, and what lay beyond would come out as ringing.
CLIFF, CLIFF_WIDTH = 4.0, 0.15
HIGHEST_TOP = 0.48  # cycles a sample, which leaves room for the ramp of fhi=
SAMPLED_SHOTS = 64  # for the spectrum
TRIED_SHOTS, TRIED_TRACES = 5, 24
POORLY_REMOVED = 0.3  # share of the multiples' power that is left. Such a prediction shows the source's phase wrongly
SOURCE_BLURS = Finding(
    "source_not_used",
    "the source that the multiples showed would blur the reflections, so the deconvolution finds its own",
    step="demultiple",
)


def deconvolution_of(plan: Plan, line: Line) -> tuple[Command, list[Finding]]:
    """The command that deconvolves this line. Where the ghosts are still in the data, its source has them too."""
    picks = with_code(line.findings, "picked")
    is_deghosted = any(each.step == "deghosting" and each.values["applied"] for each in picks)
    file = line.estimates.get("source" if is_deghosted else "ghosted")
    if file is None or file.gather_count != line.count or not file.whole().any():
        return plan.deconvolution(), []
    sources = waveform_in(file)
    # A sparker's bubble is so quick that each of its notches would pass for a cliff.
    top = None if plan.is_profile else _band_top(sources.samples) / line.time.d
    shots = np.flatnonzero(sources.samples.any(axis=1))
    tried = shots[np.linspace(0, len(shots) - 1, min(len(shots), TRIED_SHOTS)).astype(int)]
    gains = []
    for shot in tried:
        rows = nearest_traces(plan.geometry[shot], TRIED_TRACES)
        traces = np.vstack([line.samples.traces(slice(row, row + 1), shot) for row in rows])
        gains.append(_gain(traces, line, replace(sources, samples=sources.samples[shot]), top))
    shares_left = [each.values["share"] for each in with_code(line.findings, "still_alike")]
    if np.median(gains) < 0 or np.median(shares_left or 0) > POORLY_REMOVED:
        return plan.deconvolution(), [SOURCE_BLURS]
    return plan.deconvolution(file.name, top), []


def _band_top(sources: Array) -> float:
    """In cycles a sample. The outline of the spectrum passes over notches, if the spectrum recovers beyond them."""
    sampled = sources[:: max(1, len(sources) // SAMPLED_SHOTS)].astype(float)
    spectrum = np.median(np.abs(np.fft.rfft(sampled, 4 * sampled.shape[1])), axis=0)
    outline, cycles = np.maximum.accumulate(spectrum[::-1])[::-1], np.linspace(0, 0.5, len(spectrum))
    cliffs = cycles[outline > CLIFF * np.interp((1 + CLIFF_WIDTH) * cycles, cycles, outline)]
    return float(np.min(cliffs * (1 + CLIFF_WIDTH / 3), initial=HIGHEST_TOP))


def _gain(traces: Array, line: Line, source: Waveform, top: float | None) -> float:
    """The sharpness that this source gives to the traces, less that which spiking deconvolution gives.

    A wider band is sharper whatever its phase, so the two results are compared under the same amplitude spectrum.
    """
    with_source = debubble_shot(traces, **line.sampling, fhi=top, signature=source, flatten=True, precursors=False)
    with_spiking = debubble_shot(traces, **line.sampling, fhi=top, method="spiking")
    spectra = np.fft.rfft(np.array([with_source.output, with_spiking.output], float) * line.time.values)
    amplitudes = np.sqrt(triangle(power(spectra).mean(axis=1), spectra.shape[2] / 16).clip(0))
    amplitudes = amplitudes / (amplitudes.mean(axis=1, keepdims=True) + 1e-300) + 1e-6
    spectra *= (amplitudes.min(axis=0) / amplitudes)[:, None]  # the lower of the two, so that no noise is raised
    ours, usual = (Measure("hyperbolic")(each).value for each in np.fft.irfft(spectra))
    return ours - usual
