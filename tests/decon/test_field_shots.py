"""Recorded shots have no known answer, but the answer must not depend on chance."""

import numpy as np
import pytest

from benchmarks.field_shots import FIELD_SHOTS, agreements, deconvolved, load_shot
from helpers import needs_field_data


@needs_field_data
@pytest.mark.slow
def test_the_result_is_steady_and_follows_the_source():
    scores = np.array([agreements(deconvolved, load_shot(path), number) for number, path in enumerate(FIELD_SHOTS)])
    other_source, fewer_channels, half_the_channels, noise = np.median(scores, axis=0)
    assert other_source > 8.5
    assert fewer_channels > 18
    assert half_the_channels > 13
    assert noise > 28
