"""Set an exercise's key numbers and figures beside those of the baseline."""

import json
from html import escape
from pathlib import Path

STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; margin: 0 24px 40px; }
table { border-collapse: collapse; } th, td { padding: 3px 12px; text-align: left; vertical-align: top; }
.numbers tr { border-bottom: 1px solid #ddd; } .changed { font-weight: bold; }
.figures { width: 100%; table-layout: fixed; } img { max-width: 100%; }
"""
LOGS = "Messages"


def log_of(exercise: Path, target: str) -> Path:
    return exercise / LOGS / f"{Path(target).name}.txt"


def compare(baseline: Path, exercise: Path, names: list[str], title: str) -> str:
    """Write the exercise's compare.html, and return the same numbers and warnings as text."""
    old, new = (_numbers(folder) for folder in (baseline, exercise))
    rows = [(name, old.get(name, "-"), new.get(name, "-")) for name in old | new]
    figures = [name for name in names if name.endswith(".png")]
    changed = [name for name in figures if (baseline / name).read_bytes() != (exercise / name).read_bytes()]
    logs = sorted(exercise.glob(f"{LOGS}/*.txt"))
    warnings = [line for log in logs for line in log.read_text(encoding="utf-8").splitlines() if ": warning: " in line]
    heading = f"<th>Baseline</th><th>{escape(title)}</th>"
    page = [
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title><style>{STYLE}</style>',
        f"<h1>{escape(baseline.name)} with {escape(title)}</h1>",
        f'<table class="numbers"><tr><th>Key number</th>{heading}</tr>',
        *(
            f'<tr class="{"changed" * (a != b)}"><td>{escape(name)}</td><td>{a}</td><td>{b}</td></tr>'
            for name, a, b in rows
        ),
        "</table>",
        *(f"<p><code>{escape(line)}</code></p>" for line in warnings),
        f"<h2>Figures that changed: {len(changed)} of {len(figures)}</h2>",
        f'<table class="figures"><tr>{heading}</tr>',
        *(
            f'<tr><td><img src="../../{name}" alt="{name}"></td><td><img src="{name}" alt="{name}"></td></tr>'
            for name in map(escape, changed)
        ),
        "</table></html>",
    ]
    (exercise / "compare.html").write_text("\n".join(page), encoding="utf-8", errors="replace")
    width = max((len(name) for name, *_ in rows), default=0)
    table = [f"{'':{width}}  {'baseline':>9}  {title:>9}"]
    table += [f"{name:{width}}  {a:>9}  {b if b != a else 'same':>9}" for name, a, b in rows]
    return "\n".join(["", *table, *warnings, f"Both sets of figures are side by side in {exercise / 'compare.html'}"])


def _numbers(folder: Path) -> dict[str, str]:
    path = folder / "numbers.json"
    found = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {name: f"{value:g}" for name, value in found.items()}
