"""Instantaneous mixtures of traces or images ("The Purification of Binary Mixtures").

1. `unmixing` has the public function, and chooses among the answers.
2. `mixture_sharpness` measures one mixture of two channels.
3. `demixing` searches for the sharpest mixtures.
4. `leak_evidence` tests whether the data bear out what the search found.
"""

from seisentropy.separation.mixtures.unmixing import Unmixing, unmix

__all__ = ["Unmixing", "unmix"]
