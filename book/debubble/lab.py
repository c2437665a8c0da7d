from seisentropy import debubble
from seisentropy.book.scores import match


def progress(data, truth):
    """The score of each method when it is cut short."""
    allowed = [1, 2, 4, 8, 16, 32, 64]
    scores = [
        [match(debubble(data, 0.004, method=method, niter=n, tol=1e-4).output, truth) for n in allowed]
        for method in ("log", "essay")
    ]
    return [([allowed, *scores],)]


def numbers(truth, source, data, clean, essay, spiking, wavelet, well_truth, *wells):
    outputs = {"recorded": data, "spiking": spiking, "the essay's loop": essay, "minimum entropy": clean}
    scores = {f"{name}, dB": match(output, truth) for name, output in outputs.items()}
    for name, output in zip(("recorded", "spiking", "minimum entropy", "source known"), wells, strict=True):
        scores[f"well, {name}, dB"] = match(output, well_truth)
    return scores | {"estimated wavelet, dB": match(wavelet, source)}
