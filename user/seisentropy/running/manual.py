"""A program's manual, read from the same source lines that Madagascar's sfdoc reads."""

import ast
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

_PARAMETER = re.compile(r'par\.(bool|int|float|string)\("(\w+)"(?:, ([^)]+))?\)  # (?:\[([^\]]+)\] )?(.+)')
_FILE = re.compile(r'(\w+) = rsf\.(Input|Output)\((?:"(\w+)")?\)(?:  # (.+))?')
_EVERY_PROGRAM = (
    "Every program also takes par= (a file of key=value words), datapath= (the folder for samples), "
    "out= (the file for samples; out=stdout packs them with the header), "
    "findings= (a file for what it finds, in JSON), nan=zero (read NaN and Inf as zeros) and verb=y."
)


@dataclass(frozen=True)
class Entry:
    name: str
    kind: str
    default: str
    allowed: str
    description: str


@dataclass(frozen=True)
class Manual:
    program: str
    summary: str
    description: str
    synopsis: str
    entries: tuple[Entry, ...]

    @classmethod
    def of(cls, source: Path) -> "Manual":
        """The source is Mname.py, or sfname where Madagascar has installed a user's own program."""
        program = "sf" + source.stem.removeprefix("M").removeprefix("sf")
        code = source.read_text(encoding="utf-8")
        summary, _, description = (ast.get_docstring(ast.parse(code)) or "").partition("\n")
        entries, redirections = [], []
        for line in code.splitlines():
            if match := _PARAMETER.search(line):
                kind, name, default, allowed, remark = match.groups("")
                default = {"True": "y", "False": "n"}.get(default, default.strip('"'))
                entries.append(Entry(name, kind, default, allowed, remark))
            elif match := _FILE.search(line):
                variable, direction, tag, remark = match.groups("")
                if tag:
                    entries.append(Entry(tag, f"{direction.lower()} file", "", "", remark))
                else:
                    redirections.append(f"{'<' if direction == 'Input' else '>'} {variable}.rsf")
        synopsis = " ".join([program, *sorted(set(redirections)), "[key=value ...]"])
        return cls(program, summary, description.strip(), synopsis, tuple(entries))

    def markdown(self) -> str:
        def cell(text: str) -> str:
            return text.replace("|", ", ")

        rows = [
            f"| `{entry.name}={entry.default}` | {entry.kind} | {cell(entry.allowed)} | {cell(entry.description)} |"
            for entry in self.entries
        ]
        table = "\n".join(["| Parameter and default | Type | Allowed | Meaning |", "| --- | --- | --- | --- |", *rows])
        return (
            f"## {self.program}\n\n{self.summary}\n\n```text\n{self.synopsis}\n```\n\n{self.description}\n\n{table}\n"
        )

    def page(self) -> str:
        parameters = []
        for entry in self.entries:
            allowed = f"  [{entry.allowed}]" if entry.allowed else ""
            parameters.append(f"{entry.name}={entry.default}  ({entry.kind}){allowed}")
            parameters.append(textwrap.indent(textwrap.fill(entry.description, 88), "    "))
        sections = {
            "NAME": f"{self.program} - {self.summary}",
            "SYNOPSIS": self.synopsis,
            "DESCRIPTION": self.description,
            "PARAMETERS": "\n".join([*parameters, "", textwrap.fill(_EVERY_PROGRAM, 92)]),
        }
        return "\n".join(f"{title}\n{textwrap.indent(body, '    ')}\n" for title, body in sections.items())


def reference() -> str:
    """The text of docs/programs.md."""
    manuals = [Manual.of(source) for source in sorted(Path(__file__).parent.parent.glob("M*.py"))]
    origin = "Generated from the programs' source by `python -m seisentropy.running.manual > docs/programs.md`."
    index = "".join(f"| [{manual.program}](#{manual.program}) | {manual.summary} |\n" for manual in manuals)
    top = f"# Program reference\n\n{origin}\n\n| Program | Job |\n| --- | --- |\n{index}\n{_EVERY_PROGRAM}\n"
    return "\n".join([top, *(manual.markdown() for manual in manuals)])


if __name__ == "__main__":
    print(reference(), end="")
