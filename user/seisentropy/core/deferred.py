"""scipy's modules, each loaded when it is first used.

Loading them takes several times as long as numpy, and every stage of a pipe would pay for all that it might need.
"""

from importlib import import_module
from typing import Any


class Deferred:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # tools that look over a module's globals must not load it
            raise AttributeError(attribute)
        found = self.__dict__[attribute] = getattr(import_module(self._name), attribute)
        return found


fft: Any = Deferred("scipy.fft")
integrate: Any = Deferred("scipy.integrate")
interpolate: Any = Deferred("scipy.interpolate")
linalg: Any = Deferred("scipy.linalg")
ndimage: Any = Deferred("scipy.ndimage")
optimize: Any = Deferred("scipy.optimize")
signal: Any = Deferred("scipy.signal")
sparse: Any = Deferred("scipy.sparse")
sparse_linalg: Any = Deferred("scipy.sparse.linalg")
special: Any = Deferred("scipy.special")
