"""Compare a chapter's key numbers with the committed ones."""

import json
from pathlib import Path


def report_numbers(found: Path, expected: Path) -> int:
    """Print each number beside its expected value and tolerance, and count those that are off or missing."""
    numbers, targets = (json.loads(path.read_text(encoding="utf-8")) for path in (found, expected))
    failures = 0
    for name in targets | numbers:
        value, (target, tolerance) = numbers.get(name, float("nan")), targets.get(name, [float("nan")] * 2)
        holds = abs(value - target) <= tolerance
        failures += not holds
        verdict = "ok  " if holds else "FAIL"
        print(f"{verdict} {expected.parent.name}: {name}: {value:g} (expected {target:g} ± {tolerance:g})")
    return failures
