from seisentropy.book.scores import match


def numbers(truth, source, data, clean, essay, spiking, wavelet):
    outputs = {"recorded": data, "least squares": spiking, "Essay 3 as printed": essay, "minimum entropy": clean}
    scores = {f"{name}, dB": match(output, truth) for name, output in outputs.items()}
    return scores | {"estimated wavelet, dB": match(wavelet, source)}
