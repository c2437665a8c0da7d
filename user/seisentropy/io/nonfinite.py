"""NaN and Inf in a file's samples."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, require_finite


@dataclass
class Screen:
    """Pass the file's blocks through it in order. It refuses such samples by position, or with `zero` replaces them."""

    name: str
    shape: tuple[int, ...]
    zero: bool = False
    _done: int = 0
    _zeroed: int = 0

    def __call__(self, block: Array) -> Array:
        size = math.prod(self.shape)
        if not self.zero:
            require_finite(self.name, block, self._done % size, self.shape, "mend that trace, or give nan=zero")
        elif (wrong := ~np.isfinite(block)).any():
            block, self._zeroed = np.where(wrong, block.dtype.type(0), block), self._zeroed + int(wrong.sum())
        self._done += block.size
        if self._done == size and self._zeroed:  # a second pass says nothing new
            warnings.warn(f"{self._zeroed} samples of {self.name} were NaN or Inf, and are now zero", stacklevel=2)
        return block
