"""The kinds of fault, and the findings that say where each was and how large."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.core.findings import NOTE, Finding, named
from seisentropy.core.line import Line

# The size of a fault on a channel is a number of samples, a share of its power, or for "gain" its level in dB.
SENTENCES = {
    "spikes": "spikes or bursts were replaced on {where}: up to {samples} a trace",
    "clipping": "clipped samples were restored on {where}: up to {samples} a trace",
    "bias": "a constant bias was removed from {where}: up to {size:.0%} of the power",
    "wow": "the radar's wow was removed from {where}: up to {size:.0%} of the power",
    "hum": "hum at {tones} was removed from {where}: up to {size:.0%} of the power",
    "reversed": "the reversed polarity of {where} was put right",
    "gain": "the gain of {where} was off by up to {size:.0f} dB, and was put right",
    "swell": "swell or other low-frequency noise was removed from {where}: up to {size:.0%} of the power",
    "noise": "noise that the neighbouring channels lack was removed from {where}: up to {size:.0%} of the power",
    "filled": "the dead {where} took the values that the neighbours predict",
}
FAULTS = tuple(SENTENCES)
MOST_TONES_NAMED = 5
LONGEST_INTERVAL = 0.02  # s

NAMES = dict(zip(FAULTS, FAULTS, strict=True)) | {
    "reversed": "reversed polarity",
    "gain": "a wrong gain",
    "filled": "gaps",
}
# The size from which each fault spoils the later steps. They cope with a baseline.
HARMFUL = {"spikes": 1, "clipping": 1, "hum": 0.25, "reversed": 1, "gain": 1, "swell": 0.5, "noise": 0.5}


def in_a_row(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def interval_of(time: Axis) -> float:
    """In seconds, or 0 if the axis cannot be the time of a record."""
    seconds = abs(time.d) / time.second
    return seconds if seconds < LONGEST_INTERVAL and not time.metre else 0.0


class Tally:
    """Where along a line each kind of fault has been mended."""

    def __init__(self, line: Line) -> None:
        self.interval, self.is_one = interval_of(line.time), line.count == 1
        self.gathers, self.channels = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
        self.largest = defaultdict[str, float](float)
        self.tones: list[float] = []

    def add(self, gather: int, first_channel: int, sizes: Mapping[str, Array], tones: list[float]) -> None:
        self.tones += tones
        for fault, size in sizes.items():
            self.gathers[fault].add(gather)
            self.channels[fault].update((first_channel + np.flatnonzero(size)).tolist())
            self.largest[fault] = max(self.largest[fault], float(np.abs(size).max()))

    def findings(self) -> Iterator[Finding]:
        for fault in filter(self.largest.__contains__, FAULTS):
            channels, size = sorted(self.channels[fault]), self.largest[fault]
            values = {"channels": channels, "size": size} | (
                {"tones": self._commonest_tones()} if fault == "hum" else {}
            )
            words = {
                "where": named("channel", channels),
                "samples": "1 sample" if size == 1 else f"{size:.0f} samples",
                "tones": ", ".join(f"{tone:g}" for tone in self._commonest_tones())
                + (" Hz" if self.interval else " cycles a sample"),
            }
            finding = Finding(fault, SENTENCES[fault].format(size=size, **words), NOTE, values=values)
            yield finding if self.is_one else replace(finding, gathers=tuple(sorted(self.gathers[fault])))

    def _commonest_tones(self) -> list[float]:
        """A drifting tone is found at slightly different frequencies, so they are rounded."""
        rounded = [round(tone / self.interval) if self.interval else round(tone, 3) for tone in self.tones]
        return sorted(tone for tone, _ in Counter(rounded).most_common(MOST_TONES_NAMED))


def harmful(sizes: Mapping[str, Array]) -> list[str]:
    return [fault for fault, least in HARMFUL.items() if np.abs(sizes.get(fault, 0)).max() >= least]
