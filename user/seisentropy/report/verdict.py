"""Judge a job: a line for each step and each check, and what they come to for the file that the user takes away.

A step is judged by its estimates and its findings. `judge` is the way in.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.findings import NOTE, UNSOUND, WARNING, Finding, listed, named, with_code
from seisentropy.core.line import STEP_RUN, Convention
from seisentropy.entropy.rotation import LARGE_ERROR
from seisentropy.repairs.faults import FAULTS, NAMES, in_a_row
from seisentropy.report.checks import Check, in_units
from seisentropy.report.diagnostics import Stacks
from seisentropy.report.excerpts import SPIKING, Excerpts
from seisentropy.report.inputs import Sources

DONE, IN_PART, SKIPPED, NOT_JUDGED = "done", "done in part", "skipped", "not judged"
VERDICT_CODES = ("done", "done_in_part", "skipped", "not_judged", "check_passed", "check_failed")  # of its findings
GOOD, FAIR = 0.9, 0.75  # of trust. docs/results.md gives the true errors that go with these
LEAST_FALL = 0.5  # dB, or a tenth of the energy. Subtracting a wrong prediction takes away nearly as much
NEARLY_ALL = 0.9  # of the gathers. A line has a few bad records, and the demultiple is weak at its end
WORSE_STACK = 0.8  # of a rival's agreement. Subsets of one line differ by less
NO_STACK = 0.03  # the agreement that noise reaches
UNKNOWN_PHASE = 75  # degrees of error, which a phase that is picked at random nearly keeps to
STRETCH_TRACES = 48  # over which the demultiple of a section is judged
MOST_NAMED = 8  # gathers in a line of the verdict
# Each step, in the order of the job, with the estimate that sfmereport needs to judge it.
JUDGED_BY = {
    "repair": "faults",
    "heave": "heave",
    "demultiple": "multiples",
    "deghosting": "cable",
    "absorption": "q",
    "deconvolution": "trust",
    "tie": "findings",
}
# The word of the verdict, and the severity of a line, for each grade.
WORDS = {"good": "good", "fair": "care", "unknown": "care", "poor": "rejected"}
SEVERITIES = {"good": NOTE, "fair": WARNING, "unknown": NOTE, "poor": UNSOUND}


@dataclass(frozen=True)
class Judgement:
    """Of one step or one check."""

    name: str
    state: str
    grade: str  # good, fair, poor or unknown
    text: str


@dataclass(frozen=True)
class Verdict:
    grade: str
    headline: str
    lines: list[Judgement]
    notes: list[str]
    convention: Convention

    @property
    def word(self) -> str:
        return WORDS[self.grade]

    @property
    def worked(self) -> list[str]:
        """The names of the steps that were done, if only in part."""
        return [line.name.lower() for line in self.lines if line.state in (DONE, IN_PART)]

    @property
    def findings(self) -> list[Finding]:
        """One for each line, with a code such as "skipped" or "check_failed"."""
        return [
            Finding(x.state.replace(" ", "_"), x.text, SEVERITIES[x.grade], step=x.name.lower()) for x in self.lines
        ]

    def __str__(self) -> str:
        return "\n".join([self.headline, *(f"{x.name}, {x.state}: {x.text}" for x in self.lines), *self.notes])


def judge(sources: Sources, line: Excerpts, stacks: Stacks | None, checks: list[Check]) -> Verdict:
    convention = sources.convention
    if not line.live.any():
        return Verdict("poor", "There is nothing to judge: every sample is zero.", [], [], convention)
    steps = _steps(sources, line, stacks)
    failed = [Judgement(check.name, "check failed", "poor", check.text) for check in checks if check.failed]
    if 2 * (sources.unsound & line.live).sum() > line.live.sum():
        failed.append(Judgement("Warnings", "check failed", "poor", "A warning says that the result is unsound."))
    passed = [Judgement(check.name, "check passed", "good", check.text) for check in checks if not check.failed]
    notes = [f"Time: {convention.time}. Polarity: {convention.polarity}."]
    if len(steps) > 1 and sources.faults is not None and not sources.faults.any():  # then it did not count as a step
        notes.append(steps.pop(0).text)
    if len(empty := np.flatnonzero(sources.empty_records)):
        names = ", ".join(map(sources.name_of, empty[:MOST_NAMED].tolist()))
        more = f", and {len(empty) - MOST_NAMED} more in the warnings" if len(empty) > MOST_NAMED else ""
        notes.append(f"These hold no reflections, are not judged, and are best left out of the stack: {names}{more}.")
    if not line.live.all():
        notes.append(f"Dead gathers are not judged: {(~line.live).sum()} of {len(line.live)}.")
    return Verdict(*_headline(steps, failed), [*failed, *steps, *passed], notes, convention)


def grade_of(trust: float) -> str:
    return "good" if trust >= GOOD else "fair" if trust >= FAIR else "poor"


def _headline(steps: list[Judgement], failed: list[Judgement]) -> tuple[str, str]:
    """With its grade."""
    if failed:
        names = "; ".join(step.name.lower() for step in failed)
        return "poor", f"Do not rely on this result: it fails {'checks' if len(failed) > 1 else 'a check'} ({names})."
    if steps and all(step.state == SKIPPED for step in steps):
        return "poor", f"Nothing was gained: the {_names(steps)} did not work on this data."
    if poor := [step for step in steps if step.grade == "poor"]:
        return "poor", f"Do not rely on the {_names(poor)}."
    if all(step.state == NOT_JUDGED for step in steps):
        return "unknown", "Not judged: the result passes the checks, but the files of its steps were not given."
    for state in (SKIPPED, IN_PART, NOT_JUDGED):
        if some := [step for step in steps if step.state == state]:
            return "fair", f"Usable, with care: the {_names(some)} {'were' if len(some) > 1 else 'was'} {state}."
    if any(step.grade != "good" for step in steps):
        return "fair", "Usable, with care."
    return "good", "Every step worked, and the result passes the checks."


def _names(steps: list[Judgement]) -> str:
    in_full = {"Heave": "heave correction", "Tie": "tie to the well", "Absorption": "absorption correction"}
    return " and ".join(in_full.get(step.name, step.name.lower()) for step in steps)


def _steps(sources: Sources, line: Excerpts, stacks: Stacks | None) -> list[Judgement]:
    """A step that the findings or the header name is listed even if the file of its estimates was not given."""
    judged = line.live & ~sources.empty_records
    judged, steps = judged if judged.any() else line.live, {}
    if sources.faults is not None:
        steps["repair"] = _repair(sources.faults)
    if sources.heave is not None:
        steps["heave"] = _heave(sources.heave, sources)
    if sources.multiples:
        steps["demultiple"] = _demultiple(line.falls, judged, sources)
    if sources.cable is not None:
        steps["deghosting"] = _picked("Deghosting", "the cable's depth", sources.cable, sources.cable_unit, judged)
    if sources.q is not None:
        steps["absorption"] = _picked("Absorption", "Q", sources.q, "", judged)
    if sources.trust is not None:
        steps["deconvolution"] = _deconvolution(sources.trust, line.live, sources, stacks)
    if sources.found_by("tie"):
        steps["tie"] = _tie(sources.found_by("tie"))
    return [
        steps.get(step)
        or Judgement(step.title(), NOT_JUDGED, "unknown", f"Give sfmereport that step's file as {key}=.")
        for step, key in JUDGED_BY.items()
        if step in steps or sources.ran(step)
    ]


def _by_share(name: str, share: float, text: str) -> Judgement:
    state = DONE if share >= NEARLY_ALL else IN_PART if share > 0 else SKIPPED
    return Judgement(name, state, "good" if state == DONE else "fair", text)


def _repair(faults: Array) -> Judgement:
    counts, total = faults.sum(axis=(0, 1)), faults[..., 0].size
    mended = [f"{NAMES[fault]} on {count}" for fault, count in zip(FAULTS, counts, strict=True) if count]
    text = f"Of {total} traces, it mended {in_a_row(mended)}." if mended else "The repair found no faults."
    return Judgement("Repair", DONE, "good", text)


def _tie(findings: list[Finding]) -> Judgement:
    said = [each for each in findings if each.code != STEP_RUN.code]
    text = " ".join(f"{each.sentence[:1].upper()}{each.sentence[1:]}." for each in said)
    if not with_code(findings, "tied"):
        return Judgement("Tie", SKIPPED, "fair", text)
    doubts = [each for each in with_code(findings, "no_tie", "wells_differ") if each.is_warning]
    return Judgement("Tie", DONE, "fair" if doubts else "good", text)


def _heave(delays: Array, sources: Sources) -> Judgement:
    findings = sources.found_by("heave")
    is_lost = bool(with_code(findings, "no_seafloor", "no_swell", "not_a_profile"))
    if not delays.any() and is_lost:
        return _by_share("Heave", 0, "Heave could not be told from the seafloor, so no trace was moved.")
    if not delays.any():
        return _by_share("Heave", 1, "The sea was calm, so no trace was moved.")
    rms, most = (in_units(float(x), sources.time) for x in (np.sqrt(np.mean(delays**2)), np.abs(delays).max()))
    said = [f"The traces were moved by {rms} rms, and by {most} at most."]
    if with_code(findings, "heave_unconfirmed"):
        said.append("Without a multiple to confirm that, some short relief may have gone too.")
    if is_lost:
        said.append("Some stretches were left as they were; see the warnings.")
    return Judgement("Heave", IN_PART if is_lost else DONE, "fair" if len(said) > 1 else "good", " ".join(said))


def _demultiple(by_trace: Array, judged: Array, sources: Sources) -> Judgement:
    """`by_trace` has the fall of energy in dB, as gathers by traces."""
    if not np.nan_to_num(by_trace).any():
        reasons = [finding for finding in sources.found_by("demultiple") if finding.is_warning]
        why = f" The step said: {reasons[-1].sentence}." if reasons else ""
        return _by_share("Demultiple", 0, f"Nothing was removed, so any multiples are still there.{why}")
    is_section = len(judged) == 1
    stretches = np.array_split(by_trace[0], -(-by_trace.size // STRETCH_TRACES)) if is_section else by_trace[judged]
    falls = np.array([np.nanmean(x) for x in stretches if np.isfinite(x).any()])
    weak = np.round(falls, 1) < LEAST_FALL
    text = f"The energy from the first multiple on fell by {np.median(falls):.1f} dB"
    text += f", and by {falls.min():.1f} to {falls.max():.1f} dB along the line." if np.ptp(falls) > 0.1 else "."
    if weak.all():
        text += " That is next to nothing: the multiples are weak, or still there."
    elif weak.any():
        where = f"{weak.mean():.0%} of the line" if is_section else named("gather", np.flatnonzero(judged)[weak])
        text += f" It is under {LEAST_FALL} dB on {where}, where the multiples are weak or still there."
    return _by_share("Demultiple", 1 - weak.mean(), text)


def _picked(name: str, quantity: str, picks: Array, unit: str, judged: Array) -> Judgement:
    """A pick of 0 marks a gather that was left unchanged."""
    found, left = picks[judged & (picks > 0)], np.flatnonzero(judged & (picks <= 0))
    if not len(found):
        return _by_share(name, 0, f"The data did not show {quantity}, so nothing was changed; see the warnings.")
    low, high = (f"{x:.0f}" if x >= 30 else f"{x:.1f}" for x in (found.min(), found.max()))
    text = f"{quantity[0].upper()}{quantity[1:]} is {low if low == high else f'{low} to {high}'} {unit}".strip() + "."
    if len(left):
        text += f" It was not found on {named('gather', left)}, left unchanged."
    return _by_share(name, len(found) / judged.sum(), text)


def _deconvolution(trust: Array, live: Array, sources: Sources, stacks: Stacks | None) -> Judgement:
    """The arrays have one value for each gather."""
    if not trust[live].any():
        return Judgement("Deconvolution", SKIPPED, "poor", "No filter could be designed; see the warnings.")
    unsound, has_source = sources.unsound & live, sources.choices("deconvolution").get("has_signature", False)
    poor, typical = live & (unsound | (trust < FAIR)), float(np.quantile(trust[live], 0.5, method="lower"))
    which, angle = "median trust" if len(live) > 1 else "trust", 0.0
    said = [f"The {which} is {typical:.2f}, where {GOOD} is good and below {FAIR} is poor."]
    is_tied = bool(with_code(sources.findings, "tied"))  # then the well has given the phase
    if sources.phase_error is not None and not is_tied:
        angle = float(np.quantile(sources.phase_error[live], 0.5, method="higher"))
        remark = "; that is the median of the gathers" if np.ptp(sources.phase_error[live]) else ""
        if angle > UNKNOWN_PHASE and not has_source:
            remark = ", which is to say that the data does not tell it"
        start = "Judged by the reflections alone, the phase" if has_source else "The phase"
        said.append(f"{start} is within {angle:.0f}° of zero, nine times in ten{remark}.")
    if 0 < poor.sum() < live.sum():
        said.append(f"The wavelet is in doubt on {poor.sum()} of {live.sum()} gathers: {listed(np.flatnonzero(poor))}.")
    # Multiples stack too, so a demultiple may rightly lower the agreement.
    stacks_well = _stacks_well(stacks, said) if stacks and not sources.ran("demultiple") else None
    if 2 * unsound.sum() > live.sum():
        grade, last = "poor", "See the warnings."
    elif is_tied:
        grade, last = "good", "The tie to the well confirms the wavelet, and gives its phase."
    elif 2 * poor.sum() > live.sum() and has_source:
        grade, last = "fair", "So the phase rests on the signature, which the reflections do not confirm."
    elif 2 * poor.sum() > live.sum():
        grade = "fair" if stacks_well else "poor"
        last = (
            "The early and the late data do not confirm the wavelet, so its phase may be no better than that of "
            "spiking deconvolution. The data may be noise, or have few distinct events, or its wavelet may change "
            f"with time. {_advice(sources)}"
        )
    elif poor.any() or typical < GOOD or angle > LARGE_ERROR or stacks_well is False:
        grade, last = "fair", "Compare before and after below, and tie the phase to a well with well= if it matters."
    else:
        grade, last = "good", "The wavelet is well determined: the early and the late data give nearly the same one."
    return Judgement("Deconvolution", DONE if trust[live].all() else IN_PART, grade, " ".join([*said, last]))


def _stacks_well(stacks: Stacks, said: list[str]) -> bool | None:
    """None if the stack does not tell. What it does tell is added to `said`."""
    ours, before, spiking = (round(stacks.agreement[name], 2) for name in ("After", "Before", SPIKING))
    if max(ours, before, spiking) < NO_STACK:
        return None
    if is_worse := ours < WORSE_STACK * max(before, spiking):
        said.append("The line stacks worse than it might.")
    rivals = f"{before:.2f} as recorded and {spiking:.2f} after spiking deconvolution"
    said.append(f"In the brute stack, the traces of a midpoint correlate by {ours:.2f}, against {rivals}.")
    return not is_worse


def _advice(sources: Sources) -> str:
    """Only what could help this data, and has not been done."""
    choices, remedies = sources.choices("deconvolution"), []
    if not sources.ran("absorption"):
        remedies.append("absorption=y (sfmefocus what=q)")
    if not choices.get("has_window"):
        remedies.append("a design window (tmin=, tmax=)")
    if sources.before.gather_count > 1 and choices.get("scope") not in ("line", "surface"):
        remedies.append("one filter for all gathers (scope=line)")
    return f"Try {', '.join(remedies)} or a known signature=." if remedies else "Try a known signature=."
