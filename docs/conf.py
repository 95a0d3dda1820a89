"""Sphinx settings. The site loads nothing from the network, so equations are set as MathML."""

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from hpmuq.core.version import VERSION

project, release = "hpmuq", VERSION
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["deflist", "dollarmath"]
nb_execution_mode = "off"  # the notebook is stored with its outputs
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True
default_role = "py:obj"
html_theme = "furo"
html_show_copyright = False
html_math_renderer = "mathml"


def _typeset(page: HTML5Translator, node: nodes.Element) -> None:
    if isinstance(node, nodes.math_block):
        markup = convert(node.astext(), display="block")
        page.body.append(markup.replace("<math ", '<math style="padding: 0.8em 0" ', 1))
    else:
        page.body.append(convert(node.astext()))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
