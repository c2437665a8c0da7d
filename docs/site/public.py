"""The directive `public`, which documents the package's public functions or its classes."""

from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

import seisentropy


class Public(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        wants_classes = self.arguments[0] == "classes"
        entry = ".. autoclass:: seisentropy.{}\n   :members:" if wants_classes else ".. autofunction:: seisentropy.{}"
        names = [name for name in seisentropy.__all__ if isinstance(getattr(seisentropy, name), type) == wants_classes]
        return self.parse_text_to_nodes("```{eval-rst}\n" + "\n\n".join(map(entry.format, names)) + "\n```")


def setup(app: Any) -> None:
    app.add_directive("public", Public)
