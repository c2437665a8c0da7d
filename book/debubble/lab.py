from seisentropy.book.scores import match


def numbers(truth, source, data, clean, essay, spiking, wavelet, well_truth, *wells):
    outputs = {"recorded": data, "least squares": spiking, "Essay 3 as printed": essay, "minimum entropy": clean}
    scores = {f"{name}, dB": match(output, truth) for name, output in outputs.items()}
    for name, output in zip(("recorded", "spiking", "minimum entropy", "source known"), wells, strict=True):
        scores[f"well, {name}, dB"] = match(output, well_truth)
    return scores | {"estimated wavelet, dB": match(wavelet, source)}
