from seisentropy.book.scores import match


def numbers(truth, *outputs):
    return {
        f"{name}, dB": match(x, truth) for name, x in zip(("recorded", "sfpef", "sfmedebubble"), outputs, strict=True)
    }
