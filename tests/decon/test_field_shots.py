"""Recorded shots have no known answer, but the answer must not depend on chance."""

import numpy as np
import pytest

from benchmarks.field_shots import FIELD_SHOTS, agreement, agreements, deconvolved, load_shot
from helpers import needs_field_data


@needs_field_data
@pytest.mark.slow
def test_the_result_is_steady_and_follows_the_source():
    scores = np.array([agreements(deconvolved, load_shot(path), number) for number, path in enumerate(FIELD_SHOTS)])
    other_source, fewer_channels, half_the_channels, noise = np.median(scores, axis=0)
    assert other_source > 9
    assert fewer_channels > 18
    assert half_the_channels > 13
    assert noise > 28


@needs_field_data
def test_a_trace_of_noise_never_sends_a_dull_narrow_shot_to_another_phase():
    """Its entropy is nearly flat over half a radian, so a descent that is free to rotate ends where chance takes it."""
    shot = load_shot(next(path for path in FIELD_SHOTS if path.stem == "oz22"))
    first, rng = deconvolved(shot), np.random.default_rng(0)
    for _ in range(8):
        noisy = shot * (1 + 0.003 * rng.standard_normal(shot.shape))
        assert agreement(first, deconvolved(noisy), shot) > 25


@needs_field_data
def test_one_channel_that_is_left_out_hardly_changes_the_others():
    shot = load_shot(next(path for path in FIELD_SHOTS if path.stem == "oz25"))
    first = deconvolved(shot)
    for channel in (5, 20, 70):
        spiked, others = shot.copy(), np.arange(len(shot)) != channel
        spiked[channel, 600] = 100 * np.abs(shot).max()
        assert agreement(first[others], deconvolved(spiked)[others], shot[others]) > 24
