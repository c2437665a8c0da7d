"""Sphinx's settings for `scons html` and `scons answers`. The site needs no network."""

import sys
from pathlib import Path

DOCS = Path(__file__).parent
sys.path[:0] = [str(DOCS / "site"), str(DOCS.parent / "user")]

for_instructors = "instructors" in tags  # noqa: F821  Sphinx defines it
project = "seisentropy"
html_title = project + " for instructors" * for_instructors
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "book/*.md", "book/*/README.md", "docs/*.md"]
exclude_patterns = [] if for_instructors else ["book/answers.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "formulas", "lab_pages", "public"]
myst_enable_extensions = ["dollarmath", "colon_fence"]
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give the types
smartquotes = False  # the reference quotes values that users copy
napoleon_use_ivar = True
maximum_signature_line_length = 100_000
html_math_renderer = "mathml"
html_theme = "furo"
html_static_path = ["site/style.css", "site/enlarge.js"]
html_css_files = ["style.css"]
html_js_files = ["enlarge.js"]
html_show_copyright = html_copy_source = False
