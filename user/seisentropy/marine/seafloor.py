"""The seafloor reflection of a shot: the first arrival that has the moveout of water."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import hilbert
from seisentropy.marine.channels import near_traces

# Traces that are picked. Further out, refractions come first.
PICKED_TRACES = 32
# Share of a trace's peak that marks the first break. It is low, since a deeper bed may be brighter than the seafloor.
BREAK = 0.15
# A first break over the median size of what lies before it. Noise alone seldom reaches that.
ABOVE_NOISE = 6.0
# Sine of the steepest dip that is tried: 14°, well beyond what can be predicted.
STEEPEST_DIP = 0.25
# Samples by which good picks scatter about their hyperbola.
PICK_SCATTER = 2.0
# Share of the picks that must lie on it. On land, the first breaks lie on no hyperbola of water.
AGREEING_PICKS = 0.5
# Samples of two-way time. A shallower seafloor is one pulse with the direct wave.
SHALLOWEST_SEAFLOOR = 4.0


@dataclass(frozen=True)
class Seafloor:
    """A plane at this two-way time from the source. `dip` is the sine of its slope, down towards far offsets."""

    time: float
    dip: float = 0.0

    def moveouts(self, distances: Array) -> Array:
        """What the offset adds to the square of the primary's time."""
        return distances * (distances + 2 * self.time * self.dip)

    def primary(self, distances: Array) -> Array:
        return np.sqrt(self.time**2 + self.moveouts(distances))

    def tilted(self, dip: float, distance: float) -> "Seafloor":
        """The plane with this dip whose primary has the same time at this distance."""
        square = float(self.primary(np.array(distance))) ** 2 - distance**2 * (1 - dip**2)
        return Seafloor(max(1.0, float(np.sqrt(max(square, 0)) - distance * dip)), dip)

    def multiple(self, distances: Array) -> Array:
        """The first multiple comes from the source's image in a plane that dips twice as much."""
        cosine = float(np.sqrt(1 - self.dip**2))
        return Seafloor(2 * self.time * cosine, 2 * self.dip * cosine).primary(distances)


def find_seafloor(traces: Array, distances: Array) -> Seafloor | None:
    """From traces in order of distance. The times are those of the onset."""
    near, distances = near_traces(traces, distances, PICKED_TRACES + 1)
    # The direct wave of the trace before, delayed and weakened as a dipole's, cancels this trace's with its bubbles.
    delayed = sample_at(near[:-1], np.arange(near.shape[1]) - np.diff(distances)[:, None])
    rest = near[1:] - delayed * (distances[:-1, None] / distances[1:, None]) ** 2
    picks = first_breaks(rest, 1.02 * distances[1:] + SHALLOWEST_SEAFLOOR)
    found = np.isfinite(picks)
    seafloor, agreeing = seafloor_through(distances[1:][found], picks[found])
    return seafloor if agreeing >= AGREEING_PICKS * len(picks) else None


def first_breaks(traces: Array, earliest: Array, share: float = BREAK) -> Array:
    """When each trace first reaches this share of its peak, after its `earliest` time and above its noise; or NaN."""
    times = np.arange(traces.shape[1])
    envelopes = np.hypot(traces, hilbert(traces)) * np.sqrt(times) * (times > earliest[:, None])
    # The Hilbert transform reaches far ahead of a pulse.
    envelopes = np.minimum(envelopes, 2 * ndimage.maximum_filter1d(np.abs(traces), 3) * np.sqrt(times))
    picks = np.full(len(traces), np.nan)
    for row, envelope in enumerate(envelopes):
        top = int(envelope.argmax())
        noise = np.sqrt(top) * np.median(np.abs(traces[row, : max(1, top // 2)]))
        threshold = max(share * envelope[top], ABOVE_NOISE * noise)
        if (first := int(np.argmax(envelope > threshold))) > 0:
            picks[row] = first - (envelope[first] - threshold) / (envelope[first] - envelope[first - 1])
    return picks


def seafloor_through(distances: Array, picks: Array) -> tuple[Seafloor | None, float]:
    """The seafloor whose reflection passes most of these times, and how many it passes."""
    if len(picks) == 0:
        return None, 0.0
    dips = np.linspace(-STEEPEST_DIP, STEEPEST_DIP, 101)[:, None]
    times = np.sqrt(np.maximum(picks**2 - distances**2 * (1 - dips**2), 0)) - distances * dips
    curves = np.sqrt(times[..., None] ** 2 + distances * (distances + 2 * (times * dips)[..., None]))
    passed = np.exp(-0.5 * ((curves - picks) / PICK_SCATTER) ** 2).sum(axis=-1) * (times > SHALLOWEST_SEAFLOOR)
    row, column = np.unravel_index(np.argmax(passed * (1 - (dips / STEEPEST_DIP) ** 2 / 4)), passed.shape)
    return Seafloor(float(times[row, column]), float(dips[row, 0])), float(passed[row, column])


def earliest_after(arrivals: Array, distances: Array) -> Array:
    """The first time at which the beds below can answer, given the seafloor's hyperbola at rising distances.

    Far out, head waves and deeper reflections overtake it. From 45° on, the time therefore follows the tangent.
    """
    vertical = np.sqrt(max(arrivals[0] ** 2 - distances[0] ** 2, 0))
    return np.where(distances > vertical, np.minimum(arrivals, (vertical + distances) / np.sqrt(2)), arrivals)
