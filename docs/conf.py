"""Sphinx's settings for `scons html`. Equations become MathML, which browsers typeset with no script or network."""

import html
import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

project = html_title = "seisentropy"
root_doc = "docs/index"
include_patterns = ["README.md", "book/*.md", "book/*/README.md", "docs/*.md"]
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_math_renderer = "mathml"
html_theme_options = {"page_width": "1250px", "body_max_width": "1000px", "sidebar_width": "240px"}
html_show_copyright = html_copy_source = False


def _typeset(translator, node):
    spaced = re.sub(r"\\ln\b", r"\\,\\ln\\,", node.astext())  # browsers leave no room around a function's name
    formula = tex2mathml(spaced, as_block=isinstance(node, nodes.math_block))
    translator.body.append(f'<span title="{html.escape(node.astext())}">{formula}</span>')
    raise nodes.SkipNode


def _drop_unbuilt_figures(app, page, source):
    """The chapter that needs Madagascar has no figures without it."""
    folder = Path(app.srcdir, page).parent
    source[0] = re.sub(r"!\[\]\((Fig/\S+)\)", lambda link: link[0] * (folder / link[1]).exists(), source[0])


def setup(app):
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("source-read", _drop_unbuilt_figures)
