"""Give each gather of a line a filter that draws on its neighbours. Start at `along_line`.

Each filter is designed on the gathers near it that have the same source, so that a bad record cannot move the
others. The rest of the line only chooses the lobe of the pulse that goes to time zero. A record that holds no
reflections lends nothing.

The trust figure costs two more estimates, and changes slowly. So it is measured once for each source in each stretch
of the line, and the other gathers of that source and stretch repeat it.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.blocks import evenly, sampled_rows, staggered
from seisentropy.core.channels import EMPTY, contrast_of, is_empty
from seisentropy.core.checks import Array, Mapper
from seisentropy.core.signals import peak, triangle
from seisentropy.core.traces import live_samples, regional_gain, tapered_power
from seisentropy.decon.alignment import LinePrior
from seisentropy.decon.choice import Agreement, Choice, choose_filter
from seisentropy.decon.design import DesignSet
from seisentropy.decon.gather import Gather
from seisentropy.decon.result import Deconvolution, deconvolved, designed
from seisentropy.decon.settings import Lags, Settings

POOLED_SETS = 2  # a gather keeps only this part of a design set for its neighbours, since many wait in memory
LARGEST_GROUP = 4  # gathers that share an estimate. Their pools would be nearly the same, and each costs time
JUDGED_SPANS = 4  # the length of a stretch, which so holds two pools with no gather in common

_Job = tuple[DesignSet, Settings, Lags]


@dataclass(eq=False)
class _Member:
    """A gather's design set, with the ripple of its log spectrum, which is the mark of its source."""

    index: int
    design: DesignSet
    ripple: Array
    weights: Array  # of each frequency
    ripple_variance: float  # the mean square by which the ripples of its first and second halves differ
    contrast: Array
    agreement: Agreement | None = None  # once it has been measured for this gather's group

    @classmethod
    def of(cls, index: int, gather: Gather) -> "_Member":
        lags = replace(gather.lags, samples_per_lag=gather.lags.samples_per_lag // POOLED_SETS)
        design = replace(gather, lags=lags).design_set()
        if not len(design.traces):
            return cls(index, design, np.zeros(1), np.ones(1), 0.0, contrast_of(gather.unit))
        traces = design.traces[sampled_rows(len(design.traces))]
        live = live_samples(traces)
        gain_balanced = traces * regional_gain(traces, live, 0.6 * lags.length)
        early = live & (np.cumsum(live, axis=1) <= live.sum(axis=1, keepdims=True) / 2)
        parts = [tapered_power(gain_balanced, part, lags.length, lags.size) for part in (live, early, live & ~early)]
        spectra = triangle(np.array(parts), 1.5 * lags.size / lags.length)
        weights = np.minimum(spectra[0], 0.1)
        logs = np.log(spectra + 1e-4)
        # Absorption changes the broad trend with time, and so does the depth of the water along the line.
        ripple, first, second = logs - triangle(logs, weights.sum() * 10 / 4)
        variance = float(np.average((first - second) ** 2, weights=weights))
        return cls(index, design, ripple, weights, variance, contrast_of(gather.unit))

    def shares_source_with(self, other: "_Member") -> bool:
        """Halves of one gather differ twice as much by chance, in mean square, as whole gathers do."""
        difference = np.average((self.ripple - other.ripple) ** 2, weights=self.weights)
        return other is self or bool(difference <= (self.ripple_variance + other.ripple_variance) / 2)


@dataclass(eq=False)
class _Waiting:
    """A gather that has been read, and has no filter yet."""

    member: _Member
    gather: Gather
    settings: Settings
    is_empty: bool = False
    design: Deconvolution | None = None


_Group = tuple[list[_Waiting], _Member]  # the gathers that share a filter, and the one whose trust they have


def along_line(jobs: Iterable[tuple[Array, Settings]], mapper: Mapper = map) -> Iterator[Deconvolution]:
    """Deconvolve each gather with its settings. Only the estimates go through `mapper`, which keeps their order."""
    waiting, groups, lobe = deque[_Waiting](), deque[_Group](), LinePrior()
    for choice in mapper(_estimate, _pooled(jobs, waiting, groups)):
        group, judged = groups.popleft()
        judged.agreement = judged.agreement or choice.agreement
        sound = [each for each in group if len(each.member.design.traces) and not each.is_empty]
        known, first = choice.reference, (sound or group)[0]
        on_lobe = lobe.aligned(choice.estimate.response, choice.spectral_model, len(sound)) if known is None else known
        design = designed(first.gather, replace(choice, reference=on_lobe, agreement=judged.agreement), first.settings)
        for each in group:
            each.design = design
        while waiting and (own := waiting[0].design):
            ready = waiting.popleft()
            result = deconvolved(ready.gather, own, ready.settings)
            yield replace(result, findings=(EMPTY, *result.findings)) if ready.is_empty else result


def _estimate(job: _Job) -> Choice:
    return choose_filter(*job)


def _pooled(jobs: Iterable[tuple[Array, Settings]], waiting: deque[_Waiting], groups: deque[_Group]) -> Iterator[_Job]:
    """The arguments of `choose_filter`, once for each group: the next few gathers that have the same source."""
    judged = list[_Member]()
    for unplanned, near in _windows(jobs, waiting):
        first, span = unplanned[0], unplanned[0].settings.span or 0
        contrasts = [member.contrast for member in near]
        lending = [member for member in near if len(member.design.traces) and not is_empty(member.contrast, contrasts)]
        # A dead or empty record has no source of its own, so any filter from near it will do.
        source = next((each.member for each in unplanned if each.member in lending), None)
        kin = [member for member in lending if source is None or source.shares_source_with(member)]
        fitting = (each for each in unplanned if each.member in kin or each.member not in lending)
        group = [each for each in fitting if _alike(first.settings, each.settings)][: min(span // 2 + 1, LARGEST_GROUP)]
        for each in group:
            each.is_empty = is_empty(each.member.contrast, contrasts)
            unplanned.remove(each)
        pool = [member for member in kin if member.index >= group[-1].member.index - span] or [first.member]
        judged = [member for member in judged if first.member.index - member.index < JUDGED_SPANS * span]
        twin = next((member for member in judged if source and source.shares_source_with(member)), None)
        if source and not twin:
            judged.append(source)
        groups.append((group, twin or source or first.member))
        settings = replace(first.settings, trust=first.settings.trust and not twin)
        yield DesignSet(np.vstack([_share(member, len(pool)) for member in pool])), settings, first.gather.lags


def _alike(first: Settings, second: Settings) -> bool:
    """Only a signature can differ from gather to gather, and its scale does not count."""
    if first.signature is None or second.signature is None:
        return True
    one, other = np.ravel(first.signature.samples), np.ravel(second.signature.samples)
    return bool(np.allclose(one / peak(one), other / peak(other), atol=1e-3))


def _windows(
    jobs: Iterable[tuple[Array, Settings]], waiting: deque[_Waiting]
) -> Iterator[tuple[list[_Waiting], list[_Member]]]:
    """The gathers that are in no group yet, and those around the first, as soon as these have been read.

    The caller takes a group out of the first list each time.
    """
    members, unplanned = list[_Member](), list[_Waiting]()
    for index, (data, settings) in enumerate(jobs):
        gather, span = Gather.of(data, settings), settings.span or 0
        members = [*members[-2 * span :], _Member.of(index, gather)]
        waiting.append(_Waiting(members[-1], gather, settings))
        unplanned.append(waiting[-1])
        if index - unplanned[0].member.index >= span:
            yield unplanned, members
    while unplanned:
        yield unplanned, members


def _share(member: _Member, among: int) -> Array:
    """A gather lends the same traces to each of its neighbours, so their filters change slowly."""
    traces = member.design.traces
    rows = evenly(np.arange(len(traces)), -(-POOLED_SETS * len(traces) // among), staggered(member.index))
    return traces[rows]
