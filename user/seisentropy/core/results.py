"""What all results share: a short form for the prompt, and a figure for the notebook.

The methods know nothing of plotting. The package's `__init__` tells `Result` what draws it, and so this module must
load without numpy, which a program imports only after `programs.prepare_imports`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

MOST_VALUES_SHOWN, MOST_CHARACTERS = 4, 60


class Result:
    drawn_by: ClassVar[Callable[..., Figure]]

    def __repr__(self) -> str:
        parts = (f"{name}={_brief(value)}" for name, value in vars(self).items() if not _is_empty(value))
        return f"{type(self).__name__}({', '.join(parts)})"

    def plot(self, before: ArrayLike | None = None, *, dt: float | None = None, t0: float = 0.0) -> Figure:
        """Draw the result.

        Parameters
        ----------
        before : array_like, optional
            The input, to draw beside the output on the same scale.
        dt : float, optional
            The sample interval in s. Without it the axis counts samples.
        t0 : float, optional
            The time of the input's first sample.

        Returns
        -------
        Figure
            A notebook shows it. Elsewhere, use its `savefig`.
        """
        return Result.drawn_by(self, before, dt, t0)


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, tuple | dict) and not value)


def _brief(value: Any) -> str:
    if hasattr(value, "ravel"):
        if value.size > MOST_VALUES_SHOWN:
            return f"<{' × '.join(map(str, value.shape))}>"
        return _brief(value.item()) if value.ndim == 0 else f"[{', '.join(map(_brief, value.ravel().tolist()))}]"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, Result):
        return _brief(next(iter(vars(value).values())))
    text = repr(value)
    return text if len(text) <= MOST_CHARACTERS else f"{text[:MOST_CHARACTERS]}…"
