"""What a result's times and signs mean, which follows from the commands that made it."""

from dataclasses import dataclass

from seisentropy.report.log import Log

NO_POLARITY = "the seafloor has no clear sign"


@dataclass(frozen=True)
class Convention:
    """Each text fits on a line of the SEG-Y text header."""

    time: str
    polarity: str
    keeps_sign: bool = False  # the result must correlate positively with the input
    may_be_earlier: bool = False  # by as much as a gun's delay


def convention_of(log: Log | None) -> Convention:
    if log is None or not log.commands:
        return Convention("not known without the commands in log=", "not known", may_be_earlier=True)
    has_q = log.has("what=q")  # undoing dispersion advances and rotates every pulse
    keeps_sign = not (has_q or log.has("what=ghost"))
    may_have_ghost = log.has("sfmeshot") and not (log.has("scope=surface") or log.has("what=ghost"))
    lobe = "that of the largest lobe of the wavelet" + ", at sea often the ghost" * may_have_ghost
    if not (log.has("sfmeshot") or log.has("sfmedebubble")) or log.has("remove=bubble"):
        return Convention(f"as recorded{', less the heave' * log.has('what=heave')}", "as recorded", keeps_sign, has_q)
    if log.has("signature="):
        sign = "a hard seafloor is positive" if log.has("sfmenoah") else "true, if the signature has the data's sign"
        return Convention("true, and of zero phase, as far as the signature is right", sign, may_be_earlier=True)
    if log.has("method=spiking"):
        return Convention("that of the first break, at minimum phase", "that of the first break", may_be_earlier=True)
    if log.has("polarity=seafloor") and not log.warned(NO_POLARITY, 1).any():
        return Convention(lobe, "a seafloor, if one was found, is positive", may_be_earlier=has_q)
    return Convention(lobe, "that of the same lobe", keeps_sign, has_q)
