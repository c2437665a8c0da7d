"""`precursors=n`: silence the side lobes that a pulse of zero phase has in the water, above the seafloor.

This is a kind of top mute, and is done only on request. No filter can do it, since a pulse without those side lobes
would no longer have zero phase. Unlike a plain mute it spares what was recorded there, such as the direct wave: it
takes away only what the filter carried up from below.
"""

import numpy as np

from seisentropy.blocks import row_blocks
from seisentropy.checks import Array
from seisentropy.decon.filters import convolve
from seisentropy.decon.prepare.design_from_gathers import Gather
from seisentropy.deferred import ndimage
from seisentropy.signals import Waveform, dominant_period, ramp

LOUD = 0.25  # of a recorded trace's peak
MAIN_LOBE = 0.33  # of an output trace's. The negative side lobes of a hard seafloor can have nearly twice that


def quiet_the_water(output: Array, gather: Gather, filters: Waveform) -> None:
    """In place, above the first loud arrival, which at sea is the seafloor unless the direct wave is louder.

    It is picked on the output too, since a filter that brings reflections to their true time moves them up.
    """
    for block in (block for block in row_blocks(output.shape) if output[block].any()):
        traces, period = gather.channels.balanced[block], dominant_period(output[block])
        lobes = np.minimum(_first_above(output[block], MAIN_LOBE), _first_above(-output[block], 2 * MAIN_LOBE))
        # A weak arrival may come before the main lobe, and beyond about 45° a head wave does.
        is_first = ndimage.median_filter(1 * (lobes <= _first_above(np.abs(traces), LOUD) + 1), (5, 1), mode="nearest")
        apex = np.min(ndimage.median_filter(lobes[traces.any(axis=1), 0], 5, mode="mirror"))
        share = is_first * ramp((1.7 - lobes / max(apex, 1)) / 0.3) * gather.live[block]
        after = 4 * (np.arange(traces.shape[1]) - lobes) / period + 2  # in quarters of a period, from the onset
        own = filters.samples[block] if len(filters.samples) > 1 else filters.samples
        carried = convolve(traces * (after >= -2), gather.live[block], own, filters.origin, predict=False)[:]
        output[block] -= carried * (1 - ramp(after)) * share


def _first_above(traces: Array, share: float) -> Array:
    return (traces <= share * np.abs(traces).max(axis=1, keepdims=True)).cumprod(axis=1).sum(axis=1, keepdims=True)
