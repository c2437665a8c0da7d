from dataclasses import replace

import numpy as np
import pytest

from seisentropy import Axis
from seisentropy.core.geometry.tables import as_geometry
from seisentropy.report import diagnostics
from seisentropy.report.diagnostics import midpoints_of, stacks_of

BEDS = {100: 1600.0, 200: 1900.0, 320: 2400.0, 430: 2900.0}  # samples of 4 ms, and stacking velocities in m/s


def streamer(shots=24, bearing=0.0, unit=1.0):
    sources = np.repeat(25.0 * np.arange(shots)[:, None], 40, axis=1)
    along = np.array([np.cos(bearing), np.sin(bearing)]) * unit
    places = [x[..., None] * along + 5e4 * unit for x in (sources, sources - 100 - 25 * np.arange(40))]
    return as_geometry(np.concatenate(places, axis=-1), "the line", None)


def recorded(distances, noise):
    arrivals = np.array([np.hypot(time, distances / speed / 0.004) for time, speed in BEDS.items()])
    squares = (np.pi * (np.arange(500) - arrivals[..., None]) / 9) ** 2
    hiss = noise * np.random.default_rng(0).standard_normal((len(distances), 500))
    return (((1 - 2 * squares) * np.exp(-squares)).sum(axis=0) + hiss).astype(np.float32)


@pytest.mark.parametrize(("bearing", "unit", "dt"), [(0, 1, 0.004), (2.2, 3.28, 4.0), (-1, 0.002, 0.8e-9)])
def test_the_velocities_are_found_in_any_units_and_the_beds_stack_at_their_times(bearing, unit, dt):
    midpoints = midpoints_of(streamer(24, bearing, unit), 500)
    assert midpoints.axis.n == 2 * 23 + 40
    traces = recorded(midpoints.distances / unit, 0.2)
    signs = np.random.default_rng(1).choice([-1, 1], (len(traces), 1)).astype(np.float32)
    stacks = stacks_of({"Before": traces * signs, "After": traces}, midpoints, Axis(500, 0, dt))
    assert stacks.velocities[list(BEDS)] * dt / 0.004 / unit == pytest.approx(list(BEDS.values()), rel=0.04)
    middle = stacks.sections["After"][30:55].mean(axis=0)
    assert [abs(middle[time - 20 : time + 21].argmax() - 20) <= 1 for time in BEDS] == [True] * 4
    assert stacks.agreement["After"] > 0.3 > 0.05 > abs(stacks.agreement["Before"])
    spoilt = stacks_of({"Before": traces, "After": traces * signs}, midpoints, Axis(500, 0, dt))
    assert spoilt.agreement["Before"] > 0.3


def test_a_long_line_is_stacked_within_a_bound_and_a_stack_is_not_stacked_again():
    midpoints = midpoints_of(streamer(4000), 2000)
    assert len(midpoints.traces) * 2000 <= diagnostics.MOST_SAMPLES
    assert midpoints.traces[-1] > 0.99 * 4000 * 40
    assert midpoints_of(replace(streamer(), offset=np.zeros((24, 40))), 500) is None


def test_the_spiking_filter_undoes_a_reverberation():
    spikes = np.random.default_rng(0).standard_normal((24, 1000))
    ringing = np.fft.irfft(np.fft.rfft(spikes, 2048) / (1 + 0.6 * np.exp(-2j * np.pi * 20 * np.fft.rfftfreq(2048))))
    output = diagnostics.filtered(ringing[:, :1000], diagnostics.spiking_filter(ringing[:, :1000]))
    assert np.corrcoef(output.ravel(), spikes.ravel())[0, 1] > 0.98
    assert output.std() == pytest.approx(ringing[:, :1000].std(), rel=0.05)
