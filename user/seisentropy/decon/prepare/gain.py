"""How much each sample counts in the design of a filter (Essay 4). Only outputs are ever gained."""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.settings import Settings
from seisentropy.mutes import distance_to_cuts
from seisentropy.signals import block_sums, from_blocks, triangle


def regional_gain(traces: Array, live: Array, radius: float) -> Array:
    """The inverse of the regional rms of each trace: D of equation 4.5, as an amplitude.

    Decay is undone almost in full, but the noise before the first arrival stays quiet.
    """
    step = max(1, int(radius / 8))  # the average is smooth, so it is taken on blocks
    energy, count = block_sums(traces * traces * live, step), block_sums(live.astype(traces.dtype), step)
    regional = triangle(energy, radius / step) / np.maximum(triangle(count, radius / step), 1e-3)
    overall = energy.sum(1, keepdims=True) / np.maximum(count.sum(1, keepdims=True), 1)
    still_to_come = np.maximum.accumulate(regional[:, ::-1], axis=1)[:, ::-1]
    power_floor = 0.1 * still_to_come + 0.003 * overall
    gain = 1 / np.sqrt(np.maximum(regional + power_floor, 0) + np.finfo(np.float32).tiny)
    return from_blocks(gain, step, traces.shape[1])


@dataclass(frozen=True)
class DesignWeights:
    live: Array
    divergence: Array  # the power of t in equation 4.4, as an amplitude
    information: Array  # the essay's exp(−t/τ)
    radius: float | None  # of the regional average; None for no gain

    @classmethod
    def of(cls, live: Array, settings: Settings, first: int, length: int) -> "DesignWeights":
        """For traces that start at sample number `first` of the record."""
        times = settings.t0 + settings.dt * (first + np.arange(live.shape[1]))
        since_shot = np.maximum(times, settings.dt * max(1, length // 10))
        divergence = ((since_shot / since_shot[-1]) ** (settings.tpow * settings.gained)).astype(np.float32)
        information = np.exp(-np.minimum((times - times[0]) / (settings.tau or np.inf), 60)).astype(np.float32)
        radius = min(settings.regional / settings.dt, 10 * live.shape[1]) if settings.regional else 0.6 * length
        return cls(live, divergence, information, radius if settings.gained else None)

    def gain(self, outputs: Array) -> Array:
        if self.radius is None:
            return np.ones_like(outputs)
        return regional_gain(outputs * self.divergence, self.live, self.radius) * self.divergence

    def rising_gain(self, outputs: Array) -> Array:
        """Beyond divergence, a gain that never falls with time. It leaves the water above the first arrival quiet."""
        regional = self.gain(outputs) / self.divergence
        return np.minimum.accumulate(regional[:, ::-1], axis=1)[:, ::-1] * self.divergence

    def weights(self, length: int, shares: Array | float = 1.0) -> Array:
        """They sum to 1. None lies next to a cut: a filter would rather sharpen the cut than the reflections."""
        since, until = distance_to_cuts(self.live)
        clear = np.broadcast_to((since > length // 20) & (until > length // 5), self.live.shape)
        weights = (clear if 2 * clear.sum() > self.live.sum() else self.live) * self.information * shares
        return weights * np.float32(1 / weights.sum(dtype=np.float64))
