"""The depth of the cable for each shot: from its own notch, or from its neighbours' where they know better."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.focusing.picks import peaks_of, resampled_weights, scatter
from seisentropy.focusing.settings import FocusSettings
from seisentropy.geometry.spreads import Spread
from seisentropy.waves.notch import Notch, find_notch
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.shot import TOO_FEW_TRACES, Side, checked_offsets, sides_of

# Share of its depth. A cable does not rise or sink so far within a few shots.
ODD_DEPTH = 0.15

NO_OFFSETS = "the offsets are not known, and a ghost changes with angle; label axis 2 Offset, or give geometry="
FROM_HEADERS = "the cable's notch is not clear within the band, so its depth is taken from the headers"
NO_NOTCH = (
    "no ghost notch lies in the band: the cable is shallow, or the ghosts are gone. To remove them anyway, give cable="
)


@dataclass(frozen=True)
class CablePick:
    sides: list[Side]  # without their traces
    depth: float  # in the user's unit, or 0 if the shot is to stay as it is
    scan: Array
    notes: tuple[str, ...] = ()
    uncertainty: float = 0.0


def pick_cable(shot: tuple[Array, Spread], settings: FocusSettings) -> CablePick:
    (traces, spread), trials = shot, settings.trials()
    if spread.offset is None:
        return CablePick([], 0.0, 0 * trials, (f"{NO_OFFSETS}; left unchanged",))
    sampling = Sampling(spread.seismic(traces), settings.with_stated(*spread.depths))
    sides = sides_of(sampling, checked_offsets(spread.offset, len(traces)))
    if not sides:
        return CablePick([], 0.0, 0 * trials, (f"{TOO_FEW_TRACES}; left unchanged",))
    notch = find_notch(max(sides, key=lambda side: side.good_channels.sum()), trials / sampling.step)
    found = notch.depth * sampling.step
    pick = CablePick([side.without_traces() for side in sides], settings.cable or found, notch.scan)
    if settings.cable:
        differs = notch.seen and abs(found / settings.cable - 1) > ODD_DEPTH
        note = f"the notch shows a cable depth of {found:.3g}, but cable={settings.cable:g} was used"
        return replace(pick, notes=(note,) * bool(differs))
    stated = sampling.tow.stated_cable
    if stated and not notch.seen and notch.allows(stated, sampling.tow.gun):
        return replace(pick, depth=stated * sampling.step, notes=(FROM_HEADERS,))
    at_edge = min(found - trials[0], trials[-1] - found) < 0.01 * found
    edge = f"the peak is at the edge of the range {trials[0]:g} to {trials[-1]:g}; widen it with min= and max="
    doubt = NO_NOTCH if not notch.seen else edge * bool(at_edge)
    if doubt and not settings.force:
        return replace(pick, depth=0.0, notes=(f"{doubt}; left unchanged",))
    notes = (f"the cable depth of {found:.3g} is doubtful; it was applied as force=y asks",) * bool(doubt)
    return replace(pick, notes=notes, uncertainty=_depth_scatter(notch, sides[0].tow.gun) * sampling.step)


def along_the_line(picks: Sequence[CablePick], span: int) -> list[CablePick]:
    """A shot with no pick, or an odd one, takes the median of the nearest that have one, so the line is all alike."""
    sure, steadied = np.flatnonzero([pick.depth for pick in picks]), list(picks)
    for number, pick in enumerate(picks if len(sure) else ()):
        first = int(np.clip(np.searchsorted(sure, number) - span, 0, max(len(sure) - 2 * span - 1, 0)))
        near = [picks[i] for i in sure[first : first + 2 * span + 1]]
        usual = float(np.quantile([each.depth for each in near], 0.5, method="lower"))
        if pick.sides and abs(pick.depth / usual - 1) > ODD_DEPTH:
            why = "its own notch is far from theirs" if pick.depth else "its own notch is not clear"
            error = float(np.median([np.hypot(each.uncertainty, each.depth - usual) for each in near]))
            note = f"the cable depth is that of the neighbouring shots, since {why}"
            steadied[number] = replace(pick, depth=usual, uncertainty=error, notes=(note,))
    return steadied


def _depth_scatter(notch: Notch, gun: float) -> float:
    """Each range of angle gives its own depth, though neighbouring ones see much the same layers."""
    depths, angles = notch.depth * np.linspace(0.85, 1.15, 13), len(notch.spectrum.weights)
    counts = np.repeat(resampled_weights(-(-angles // 3)), 3, axis=1)[:, :angles]
    return scatter(peaks_of(notch.spectrum.match(depths, gun, counts.T).T, depths), notch.depth, depths, False)
