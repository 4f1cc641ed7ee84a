"""Sphinx's settings for `make docs`. The chapters stay plain Markdown, so that they read well in the repository too."""

import re
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx

from mesa_cells import __version__

project, release = "mesa-cells", __version__
root_doc = "README"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
smartquotes = False  # or --flag would lose a hyphen
default_role = "code"
autodoc_default_options = {"members": True, "inherited-members": "Model,Agent,BaseModel,BaseException,tuple"}
autodoc_member_order, autodoc_typehints, autodoc_inherit_docstrings = "bysource", "none", False
autodoc_preserve_defaults, add_module_names = True, False
html_theme, html_title, html_show_copyright, html_copy_source = "furo", "mesa-cells", False, False
html_show_search_summary = False  # a browser may not fetch these from files on disk
html_math_renderer = "mathml"


def write_mathml(writer: Any, formula: nodes.Element) -> None:
    """Browsers draw MathML themselves, whereas Sphinx's own choice would load MathJax from the internet."""
    block = isinstance(formula, nodes.math_block)
    mathml = tex2mathml(formula.astext(), as_block=block)
    writer.body.append(f'<p class="math-wrapper" style="font-size: 115%">{mathml}</p>' if block else mathml)
    raise nodes.SkipNode


def add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """The menu follows the lists of the first chapter."""
    if name != root_doc:
        return
    for part, text in re.findall(r"^## (.*)\n\n((?:- .*\n)+)", source[0], re.MULTILINE):
        chapters = "\n".join(re.findall(r"\]\((.*?)\.md\)", text))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{chapters}\n```\n"


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_menu)
