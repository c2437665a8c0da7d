"""A line of the verdict for each step of the job: whether it was done, and what it measured."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.entropy.rotation import LARGE_ERROR
from seisentropy.report.brute_stack import Stacks
from seisentropy.report.checks import in_units
from seisentropy.report.inputs import Sources
from seisentropy.report.line import SPIKING, Line
from seisentropy.report.log import Gathers, Log

DONE, IN_PART, SKIPPED, NOT_JUDGED = "done", "done in part", "skipped", "not judged"
GOOD, FAIR = 0.9, 0.75  # docs/results.md gives the true errors that go with these
ALARMS = ("do not trust", "samples have one sign", "this program works along time or depth")
LEAST_FALL = 0.5  # dB, or a tenth of the energy. Subtracting a wrong prediction takes away nearly as much
NEARLY_ALL = 0.9  # of the gathers. A line has a few bad records, and the demultiple is weak at its end
WORSE_STACK = 0.8  # of a rival's agreement. Subsets of one line differ by less
UNSURE_HEAVE, NO_HEAVE = (
    "flattened too",
    ("no seafloor could be followed", "no swell stands out", "for a single channel"),
)


@dataclass(frozen=True)
class Step:
    name: str
    state: str
    grade: str  # good, fair, poor or unknown
    text: str


def grade_of(trust: float) -> str:
    return "good" if trust >= GOOD else "fair" if trust >= FAIR else "poor"


def steps_of(sources: Sources, line: Line, stacks: Stacks | None) -> list[Step]:
    """A step that the commands or the header name is listed even if its file was not given."""
    log, judged = sources.log or Log(), line.live & ~sources.empty_records
    judged = judged if judged.any() else line.live
    steps = [
        _heave(sources.heave, sources, log)
        if sources.heave is not None
        else _without("Heave", "heave", log.has("what=heave")),
        _demultiple(line, judged, log)
        if sources.multiples
        else _without("Demultiple", "multiples", sources.ran("sfmenoah")),
        _picked("Deghosting", "the cable's depth", sources.cable, sources.cable_unit, judged)
        if sources.cable is not None
        else _without("Deghosting", "cable", log.has("what=ghost")),
        _picked("Absorption", "Q", sources.q, "", judged)
        if sources.q is not None
        else _without("Absorption", "q", log.has("what=q")),
        deconvolution(sources.trust, line.live, log, sources.phase_error, stacks)
        if sources.trust is not None
        else _without("Deconvolution", "trust", sources.is_deconvolved),
    ]
    return [step for step in steps if step]


def _without(name: str, key: str, has_run: bool) -> Step | None:
    return Step(name, NOT_JUDGED, "unknown", f"Give sfmereport that step's file as {key}=.") if has_run else None


def _of_share(name: str, share: float, text: str) -> Step:
    state = DONE if share >= NEARLY_ALL else IN_PART if share > 0 else SKIPPED
    return Step(name, state, "good" if state == DONE else "fair", text)


def _heave(delays: Array, sources: Sources, log: Log) -> Step:
    time, lost = sources.before.axis(1), any(log.warned(text, len(delays)).any() for text in NO_HEAVE)
    if not delays.any():
        why = "Heave could not be told from the seafloor" if lost else "The sea was calm"
        return Step("Heave", SKIPPED if lost else DONE, "fair" if lost else "good", f"{why}, so no trace was moved.")
    sizes = (in_units(float(x), time) for x in (np.sqrt(np.mean(delays**2)), np.abs(delays).max()))
    is_unsure = log.warned(UNSURE_HEAVE, len(delays)).any()
    text = "The traces were moved by {} rms, and by {} at most.".format(*sizes)
    text += " Without a multiple to confirm that, some short relief may have gone too." * bool(is_unsure)
    text += " Some stretches were left as they were; see the warnings." * lost
    return Step("Heave", IN_PART if lost else DONE, "fair" if lost or is_unsure else "good", text)


def _demultiple(line: Line, judged: Array, log: Log) -> Step:
    if not np.nan_to_num(line.falls).any():
        reasons = [text for program, text in log.warnings if program == "sfmenoah" and "all zeros" not in text]
        why = f" sfmenoah said: {reasons[-1].rpartition(' traces: ')[2]}." if reasons else ""
        return _of_share("Demultiple", 0, f"Nothing was removed, so any multiples are still there.{why}")
    is_section, (gathers, traces) = len(judged) == 1, line.falls.shape
    stretches = np.array_split(line.falls[0], -(-traces // 48)) if is_section else line.falls[judged]
    falls = np.array([np.nanmean(x) for x in stretches if np.isfinite(x).any()])
    weak = np.round(falls, 1) < LEAST_FALL
    text = f"The energy from the first multiple on fell by {np.median(falls):.1f} dB"
    text += f", and by {falls.min():.1f} to {falls.max():.1f} dB along the line." if np.ptp(falls) > 0.1 else "."
    if weak.all():
        text += " That is next to nothing: the multiples are weak, or still there."
    elif weak.any():
        where = (
            f"{weak.mean():.0%} of the line"
            if is_section
            else Gathers.of(np.arange(gathers)[judged][weak]).named("gather")
        )
        text += f" It is under {LEAST_FALL} dB on {where}, where the multiples are weak or still there."
    return _of_share("Demultiple", 1 - weak.mean(), text)


def _picked(name: str, quantity: str, picks: Array, unit: str, judged: Array) -> Step:
    """A pick of 0 marks a gather that was left unchanged."""
    found, left = picks[judged & (picks > 0)], judged & (picks <= 0)
    if not len(found):
        return _of_share(name, 0, f"The data did not show {quantity}, so nothing was changed; see the warnings.")
    low, high = (f"{x:.0f}" if x >= 30 else f"{x:.1f}" for x in (found.min(), found.max()))
    text = f"{quantity[0].upper()}{quantity[1:]} is {low if low == high else f'{low} to {high}'} {unit}".strip() + "."
    text += f" It was not found on {Gathers.of(np.flatnonzero(left)).named('gather')}, left unchanged." * bool(
        left.any()
    )
    return _of_share(name, len(found) / judged.sum(), text)


def warned_against(log: Log | None, count: int) -> Array:
    """For each gather, whether a warning says that its result is unsound, whatever its trust."""
    return np.any([(log or Log()).warned(alarm, count, but="sfmenoah") for alarm in ALARMS], axis=0)


def deconvolution(
    trust: Array, live: Array, log: Log, phase_error: Array | None = None, stacks: Stacks | None = None
) -> Step:
    """The arrays have one value for each gather."""
    if not trust[live].any():
        return Step("Deconvolution", SKIPPED, "poor", "No filter could be designed; see the warnings.")
    alarmed, has_source = warned_against(log, len(live)) & live, log.has("signature=")
    poor, typical = live & (alarmed | (trust < FAIR)), float(np.quantile(trust[live], 0.5, method="lower"))
    angle = 0.0 if phase_error is None else float(np.quantile(phase_error[live], 0.5, method="higher"))
    said = [f"The {'median ' * (len(live) > 1)}trust is {typical:.2f}, where {GOOD} is good and below {FAIR} is poor."]
    if phase_error is not None:
        where = "; that is the median of the gathers" * bool(np.ptp(phase_error[live]))
        nothing = ", which is to say that the data does not tell it" * (angle > 75 and not has_source)
        start = "Judged by the reflections alone, the phase" if has_source else "The phase"
        said.append(f"{start} is within {angle:.0f}° of zero, nine times in ten{nothing or where}.")
    if 0 < poor.sum() < live.sum():
        said.append(
            f"The wavelet is in doubt on {poor.sum()} of {live.sum()} gathers: {Gathers.of(np.flatnonzero(poor))}."
        )
    # Multiples stack too, so a demultiple may rightly lower the agreement.
    stacks_well = _stacks_well(stacks, said) if stacks and not log.has("sfmenoah") else None
    if 2 * alarmed.sum() > live.sum():
        grade, last = "poor", "A warning below says that the result is unsound."
    elif 2 * poor.sum() > live.sum() and has_source:
        grade, last = "fair", "So the phase rests on the signature, which the reflections do not confirm."
    elif 2 * poor.sum() > live.sum():
        grade = "fair" if stacks_well else "poor"
        last = (
            "The early and the late data do not confirm the wavelet, so its phase may be no better than that of "
            "spiking deconvolution. The data may be noise, or have few distinct events, or its wavelet may change "
            f"with time. {_advice(log, len(live))}"
        )
    elif poor.any() or typical < GOOD or angle > LARGE_ERROR or stacks_well is False:
        grade, last = "fair", "Compare before and after below, and tie the phase to a well if it matters."
    else:
        grade, last = "good", "The wavelet is well determined: the early and the late data give nearly the same one."
    return Step("Deconvolution", DONE if trust[live].all() else IN_PART, grade, " ".join([*said, last]).strip())


def _stacks_well(stacks: Stacks, said: list[str]) -> bool | None:
    ours, before, spiking = (round(stacks.agreement[name], 2) for name in ("After", "Before", SPIKING))
    if max(ours, before, spiking) < 0.03:  # as for noise
        return None
    is_worse = ours < WORSE_STACK * max(before, spiking)
    said += ["The line stacks worse than it might."] * is_worse
    said.append(
        f"In the brute stack, the traces of a midpoint correlate by {ours:.2f}, against {before:.2f} as recorded and "
        f"{spiking:.2f} after spiking deconvolution."
    )
    return not is_worse


def _advice(log: Log, gathers: int) -> str:
    """Only what could help this data, and has not been done."""
    remedies = {
        "absorption=y (sfmefocus what=q)": not log.has("what=q"),
        "a design window (tmin=, tmax=)": not (log.has("tmin=") or log.has("tmax=")),
        "one filter for all gathers (scope=line)": gathers > 1
        and not (log.has("scope=line") or log.has("scope=surface")),
        "a known signature=": True,
    }
    *first, last = (remedy for remedy, is_open in remedies.items() if is_open)
    return f"Try {', '.join(first)}{' or ' * bool(first)}{last}."
