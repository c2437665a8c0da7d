"""Instantaneous mixtures of traces or images ("The Purification of Binary Mixtures").

`unmixing` has the public function. `mixture_sharpness` measures one mixture, `demixing` searches for the sharpest, and
`leak_evidence` tests what it found.
"""

from seisentropy.separation.mixtures.unmixing import Unmixing, unmix

__all__ = ["Unmixing", "unmix"]
