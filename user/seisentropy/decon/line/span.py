"""Filters along a line that draw on neighbouring gathers.

Each takes its time and polarity from its own gather, so that a bad record cannot move the others.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate_filter import Choice, choose_filter
from seisentropy.decon.finish.result import Deconvolution, deconvolved
from seisentropy.decon.prepare.design_from_gathers import Gather
from seisentropy.decon.prepare.design_set import DesignSet, evenly, staggered
from seisentropy.decon.prepare.gain import regional_gain
from seisentropy.decon.prepare.spectrum import tapered_power
from seisentropy.decon.settings import Lags, Settings
from seisentropy.mutes import live_samples
from seisentropy.signals import triangle

POOLED_SETS = 3  # the pooled design set is at most so many times that of one gather

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
_Job = tuple[DesignSet, Settings, Lags]


@dataclass(frozen=True)
class _Member:
    """A gather's design set, with the ripple of its log spectrum, which is the mark of its source."""

    index: int
    design: DesignSet
    ripple: Array
    weights: Array  # of each frequency
    ripple_variance: float  # the mean square by which the ripples of its first and second halves differ

    @classmethod
    def of(cls, index: int, gather: Gather) -> "_Member":
        design, lags = gather.design_set(), gather.lags
        if not len(design.traces):
            return cls(index, design, np.zeros(1), np.ones(1), 0.0)
        live = live_samples(design.traces)
        gain_balanced = design.traces * regional_gain(design.traces, live, 0.6 * lags.length)
        early = live & (np.cumsum(live, axis=1) <= live.sum(axis=1, keepdims=True) / 2)
        parts = [tapered_power(gain_balanced, part, lags.length, lags.size) for part in (live, early, live & ~early)]
        spectra = triangle(np.array(parts), 1.5 * lags.size / lags.length)
        weights = np.minimum(spectra[0], 0.1)
        logs = np.log(spectra + 1e-4)
        # Absorption changes the broad trend with time, and so does the depth of the water along the line.
        ripple, first, second = logs - triangle(logs, weights.sum() * 10 / 4)
        return cls(index, design, ripple, weights, float(np.average((first - second) ** 2, weights=weights)))

    def shares_source_with(self, other: "_Member") -> bool:
        """Halves of one gather differ twice as much by chance, in mean square, as whole gathers do."""
        if not (len(self.design.traces) and len(other.design.traces)):
            return other is self or bool(len(other.design.traces))
        difference = np.average((self.ripple - other.ripple) ** 2, weights=self.weights)
        return other is self or bool(difference <= (self.ripple_variance + other.ripple_variance) / 2)


def along_line(jobs: Iterable[tuple[Array, Settings]], mapper: Mapper = map) -> Iterator[Deconvolution]:
    """Deconvolve each gather with its settings. Only the estimates go through `mapper`, which keeps their order."""
    waiting: deque[tuple[Gather, Settings]] = deque()
    for choice in mapper(_estimate, _pooled(jobs, waiting)):
        gather, settings = waiting.popleft()
        yield deconvolved(gather, choice, settings)


def _estimate(job: _Job) -> Choice:
    return choose_filter(*job)


def _pooled(jobs: Iterable[tuple[Array, Settings]], waiting: deque[tuple[Gather, Settings]]) -> Iterator[_Job]:
    """The arguments of `choose_filter` for each gather, as soon as its neighbours have been read."""
    members: deque[_Member] = deque()
    ready: deque[tuple[_Member, Settings, Gather]] = deque()

    def next_job() -> _Job:
        member, settings, gather = ready.popleft()
        while members[0].index < member.index - settings.span:
            members.popleft()
        alike = [other for other in members if member.shares_source_with(other)]
        return DesignSet.joined(_share(other, len(alike)) for other in alike), settings, gather.lags

    for index, (data, settings) in enumerate(jobs):
        gather = Gather.of(data, settings)
        waiting.append((gather, settings))
        members.append(_Member.of(index, gather))
        ready.append((members[-1], settings, gather))
        if len(ready) > settings.span:
            yield next_job()
    while ready:
        yield next_job()


def _share(member: _Member, among: int) -> DesignSet:
    """A gather lends the same traces to each of its neighbours, so their filters change slowly."""
    traces = member.design.traces
    rows = evenly(np.arange(len(traces)), -(-POOLED_SETS * len(traces) // among), staggered(member.index))
    return replace(member.design, traces=traces[rows])
