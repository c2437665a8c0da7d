"""What all results share, for the prompt and the notebook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.findings import Finding, merged

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

MOST_VALUES_SHOWN, MOST_CHARACTERS = 4, 60


class Result:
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
        from seisentropy.plotting.results import figure_of  # here, since matplotlib is slow to load

        return figure_of(self, before, dt, t0)


class WithFindings(Result):
    """A result that also says what its method found."""

    findings: tuple[Finding, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the result. The programs print these as warnings."""
        return tuple(str(finding) for finding in merged(self.findings) if finding.is_warning)


def numbered_notes(by_gather: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(f"gather {number}: {note}" for number, notes in enumerate(by_gather, 1) for note in notes)


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, tuple | dict) and not value)


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        if value.size > MOST_VALUES_SHOWN:
            return f"<{' × '.join(map(str, value.shape))}>"
        return _brief(value.item()) if value.ndim == 0 else f"[{', '.join(map(_brief, value.ravel().tolist()))}]"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, Result):
        return _brief(next(iter(vars(value).values())))
    text = repr(value)
    return text if len(text) <= MOST_CHARACTERS else f"{text[:MOST_CHARACTERS]}…"
