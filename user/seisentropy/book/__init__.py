"""`Flow`, `Result` and `End` for the book's SConstruct files, spelt as in Madagascar's rsf.proj.

1. `project` has the rules that a chapter declares, and builds an exercise beside its baseline.
2. `step` runs one rule, and finds the code that the rule depends on.
3. `scores`, `rivals` and `drawing` are what the labs' own scripts import.
4. `notebooks` has what the labs' notebooks share, and opens them.
"""

from typing import TYPE_CHECKING

__all__ = ["Draw", "End", "Flow", "InputFile", "Numbers", "Parameter", "Result", "Step", "has_madagascar"]

if TYPE_CHECKING:
    from seisentropy.book.project import Draw, End, Flow, InputFile, Numbers, Parameter, Result, Step
    from seisentropy.book.step import has_madagascar
else:

    def __getattr__(name: str) -> object:
        """On first use, since the labs' own steps and notebooks need no SCons."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from seisentropy.book import project

        return getattr(project, name)
