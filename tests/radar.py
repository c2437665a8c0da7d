"""A radar section under a loud direct wave, for the tests and the benchmarks."""

import numpy as np
from scipy import signal

from seisentropy import reflectivity

PERIOD, TIMES = 24, np.arange(1400)


def pulse(period, decay):
    return np.sin(2 * np.pi * np.arange(150) / period) * np.exp(-np.arange(150) / decay) * np.hanning(300)[150:]


def radar(seed, direct=40.0, wow=0.01):
    """A direct wave with a wavelet of its own and wow, over reflections that sink into the noise."""
    rng = np.random.default_rng(seed)
    truth = reflectivity("sparse", 80, len(TIMES), rng, 0.1) * np.exp(-TIMES / 130) * (TIMES > 60)
    arrival = signal.lfilter(pulse(1.3 * PERIOD, 9), 1, 1.0 * (TIMES == 10)) - wow * np.exp(-TIMES / 90)
    return signal.lfilter(pulse(PERIOD, 14), 1, truth) + direct * arrival + 0.03 * rng.standard_normal(truth.shape)
