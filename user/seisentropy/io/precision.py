"""When single precision is not enough."""

import numpy as np

from seisentropy.checks import Array

MOST_COLUMNS = 32  # a wider table is a grid or traces
TOLERANCE = 1e-5  # of a column's spread
LOOSE_TOLERANCE = 1e-3  # for numbers of moderate size with seven digits or fewer, which is what floats are for


def needs_double(table: Array) -> bool:
    """Whether a table has coordinates: large numbers close together, whose differences floats would spoil.

    A column's rounding is judged against its spread. Columns of like size, such as the x of two wells, count as one.
    """
    if table.dtype != np.float64 or table.shape[-1] > MOST_COLUMNS:
        return False
    columns = table.reshape(-1, table.shape[-1]).T
    lows, highs = columns.min(axis=1), columns.max(axis=1)
    for column, low, high in zip(columns, lows, highs, strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            errors = np.abs(column.astype(np.float32) - column)
            alike = np.isclose(lows, low, rtol=0.01, atol=0) & np.isclose(highs, high, rtol=0.01, atol=0)
            spread = highs[alike].max(initial=high) - lows[alike].min(initial=low)
        error, worst = errors.max(), column[errors.argmax()]
        tolerance = LOOSE_TOLERANCE if error < 1e-3 and float(f"{worst:.7g}") == worst else TOLERANCE
        if np.isfinite(error) and error > tolerance * spread and spread > 1e-12 * abs(high):
            return True
    return False


def picks_need_double(array: Array) -> bool:
    """For an array, which is known for a table of picks only by its shape."""
    return array.ndim > 1 and array.shape[-1] in (5, 6) and needs_double(array[..., :4])
