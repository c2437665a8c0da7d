"""What the steps and the checks come to, for the file that the user takes away."""

from dataclasses import dataclass

from seisentropy.core.checks import Array
from seisentropy.report.checks import Check
from seisentropy.report.convention import Convention
from seisentropy.report.steps import IN_PART, NOT_JUDGED, SKIPPED, Step


@dataclass(frozen=True)
class Verdict:
    grade: str  # good, fair, poor or unknown
    headline: str
    lines: list[Step]
    notes: list[str]

    def __str__(self) -> str:
        return "\n".join([self.headline, *(f"{x.name}, {x.state}: {x.text}" for x in self.lines), *self.notes])


def judge(steps: list[Step], checks: list[Check], live: Array, convention: Convention, remarks: list[str]) -> Verdict:
    if not live.any():
        return Verdict("poor", "There is nothing to judge: every sample is zero.", [], [])
    failed = [Step(check.name, "check failed", "poor", check.text) for check in checks if check.failed]
    passed = [Step(check.name, "check passed", "good", check.text) for check in checks if not check.failed]
    notes = [f"Time: {convention.time}. Polarity: {convention.polarity}.", *remarks]
    notes += [f"Dead gathers are not judged: {(~live).sum()} of {len(live)}."] * (not live.all())
    return Verdict(*_headline(steps, failed), [*failed, *steps, *passed], notes)


def _headline(steps: list[Step], failed: list[Step]) -> tuple[str, str]:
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


def _names(steps: list[Step]) -> str:
    return " and ".join(step.name.lower() + " correction" * (step.name in ("Heave", "Absorption")) for step in steps)
