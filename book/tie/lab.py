import numpy as np
from scipy import ndimage, signal

from seisentropy import Axis

DT, WELL, LOGGED = 0.004, 23, slice(310, 590)  # the well's trace counts from 0 here
BAND = signal.butter(4, [8, 65], "band", fs=1 / DT, output="sos")


def delayed(stack, shift):
    """As by a wrong datum."""
    axes = Axis(stack.shape[1], 0, DT, "Time", "s"), Axis(len(stack), 1, 1, "Trace")
    return [(ndimage.shift(stack, (0, shift / DT)), *axes)]


def correlation(ours, truth):
    return float(np.sum(ours * truth) / (np.linalg.norm(ours) * np.linalg.norm(truth) + 1e-30))


def numbers(stack, sharp, tied, truth, impedance, true_impedance):
    """The correlations allow for no shift, sign or rotation."""
    truth = signal.sosfiltfilt(BAND, truth)
    sections = {"recorded": stack, "deconvolved": sharp, "tied": tied}
    scores = {f"{name}, correlation": correlation(signal.sosfiltfilt(BAND, x), truth) for name, x in sections.items()}
    errors = 100 * np.abs(impedance / true_impedance - 1)[:, LOGGED]
    return scores | {
        "impedance error at the well, %": errors[WELL].mean(),
        "impedance error far away, %": errors[-1].mean(),
    }
