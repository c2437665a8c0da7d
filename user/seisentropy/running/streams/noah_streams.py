"""What sfmenoah must do for a line as a whole: choose one domain, and give every gather a signature."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.rsf.writer import Writer
from seisentropy.running import rsf
from seisentropy.separation.multiples.removal import MarineGather, NoahSettings, domain_for
from seisentropy.signals import Waveform


def with_domain(gathers: Iterator[MarineGather], settings: NoahSettings) -> tuple[Iterator[MarineGather], NoahSettings]:
    """The first live gather chooses for all, so that their filters have one length."""
    first = live = next(gathers)
    if first.offset is None:  # then each is taken trace by trace, unless it looks like a shot
        return chain([first], gathers), settings
    dead = 0
    while not np.any(live.data) and (following := next(gathers, None)) is not None:
        live, dead = following, dead + 1
    domain = domain_for(np.asarray(live.data), live.offset, settings)
    return chain(repeat(first, dead), [live], gathers), replace(settings, domain=domain)


class Signatures:
    """Nothing can be divided by zeros, so a gather whose source was not found gets its neighbour's."""

    def __init__(self, file: Writer, data: Reader, lags: range) -> None:
        self.file, self.count, self.latest = file, data.gather_count, np.zeros((1, len(lags)))
        self.waiting = self.found = 0
        file.set_axes([replace(data.axis(1), n=len(lags), o=lags[0] * data.axis(1).d), Axis(), *data.axes(3)])

    def write(self, wavelet: Waveform | None) -> None:
        self.waiting += 1
        if wavelet is not None and wavelet.samples.any():
            self.latest, self.found = wavelet.samples, self.found + 1
        if self.found:
            self._flush()

    def finish(self) -> None:
        self._flush()
        if self.file and not self.found:
            rsf.warn("wavelet= is all zeros, since no multiples were found")
        elif self.file and self.found < self.count:
            rsf.warn(f"wavelet= repeats a neighbour's source for {self.count - self.found} gathers without multiples")

    def _flush(self) -> None:
        for _ in range(self.waiting):
            self.file.write(self.latest)
        self.waiting = 0
