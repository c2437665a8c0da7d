import numpy as np
from scipy import linalg, signal

from seisentropy import Axis, layered_response
from seisentropy.book.scores import decibels

TIME = Axis(500, 0, 0.004, "Time", "s")


def hidden_primary(strength, noise):
    """The seafloor is at 0.2 s and its first multiple at 0.4 s."""
    data, primaries, _ = layered_response([50, 83, 100, 171, 240], [0.4, 0.07, strength, -0.06, 0.08], TIME.n)
    return [(data + noise * np.random.default_rng(0).standard_normal(TIME.n), TIME), (primaries, TIME)]


def least_squares(trace):
    """Predict the multiples from the trace and take out as much energy as a short filter can, until that settles."""
    primaries = trace
    for _ in range(10):
        predicted = linalg.convolution_matrix(signal.fftconvolve(primaries, trace)[: TIME.n], 5, "same")
        primaries = trace - predicted @ np.linalg.lstsq(predicted, trace)[0]
    return [(primaries, TIME)]


def misrecorded_seafloor(share):
    """In 60 m of water, the seafloor's own reflection is recorded at only this share of its strength."""
    rng = np.random.default_rng(0)
    times, coefficients = np.r_[20, np.sort(rng.uniform(40, 450, 10))], np.r_[0.45, 0.06 * rng.standard_normal(10)]
    data, primaries, _ = layered_response(times, coefficients, TIME.n)
    data -= (1 - share) * layered_response(times[:1], coefficients[:1], TIME.n)[1]
    return [(data + 1e-4 * rng.standard_normal(TIME.n), TIME), (primaries, TIME)]


def strong_beds():
    data, _, bare = layered_response([40, 95, 122, 190, 260], [0.4, 0.35, -0.35, 0.3, 0.15], TIME.n)
    return [(data + 1e-4 * np.random.default_rng(0).standard_normal(TIME.n), TIME), (bare, TIME)]


def numbers(data, truth, primaries, essay, hidden, squares, sharpest, entropy, beds, noah, layered, noisy, *weak):
    recorded, wanted, trusted, corrected = weak
    multiples = (recorded - wanted)[30:]
    return {
        "multiples down, dB": decibels(data - truth, data - primaries),
        "multiples down by the essay's iteration, dB": decibels(data - truth, data - essay),
        "hidden primary kept by least squares, %": 100 * squares[100] / hidden[100],
        "hidden primary kept by minimum entropy, %": 100 * sharpest[100] / hidden[100],
        "the same with a little noise, %": 100 * noisy[100] / hidden[100],
        "fall of entropy from Noah to layered, nats": entropy[1] - entropy[2],
        "Noah against the coefficients, dB": decibels(beds, noah),
        "layered against the coefficients, dB": decibels(beds, layered),
        "weak seafloor taken as recorded, multiples down, dB": decibels(multiples, (recorded - trusted)[30:]),
        "weak seafloor corrected, multiples down, dB": decibels(multiples, (recorded - corrected)[30:]),
        "corrected seafloor, % of the true one": 100 * corrected[20] / wanted[20],
    }
