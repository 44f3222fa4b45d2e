"""How Sphinx builds the site. `make docs` runs it, and takes any warning for an error."""

import os
import tempfile

from jupyter_client import KernelManager
from pygments.lexers.special import TextLexer
from sphinx.ext.napoleon import Config, GoogleDocstring

from reliopt_pymoo import __version__

project, release = "reliopt-pymoo", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc"]
exclude_patterns = ["**/.ipynb_checkpoints"]

html_theme, html_title = "furo", project
html_show_copyright = False
html_static_path, html_css_files = ["site.css"], ["site.css"]

myst_heading_anchors = 3
highlight_language = "text"

nb_execution_mode, nb_execution_raise_on_error, nb_execution_timeout = "force", True, 300
if os.name == "posix":  # the notebooks' kernel then opens no port
    _sockets = tempfile.TemporaryDirectory()
    KernelManager.transport, KernelManager.ip = "ipc", f"{_sockets.name}/kernel"

default_role = "literal"  # docstrings quote code as Markdown does
add_module_names = False
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

_INTERNAL = ("For solvers", "For reports", "For runs", "For checkpoints")


def _is_internal(app, what, name, member, skip, options):
    """Leaves out each member whose docstring says that it serves the package itself."""
    return True if (getattr(member, "__doc__", None) or "").startswith(_INTERNAL) else None


def _read_sections(app, what, name, member, options, lines):
    """Napoleon is kept from properties, since it would take the words before a colon for their type."""
    if what not in ("property", "attribute"):
        lines[:] = GoogleDocstring(lines, Config(napoleon_use_ivar=True)).lines()


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-process-docstring", _read_sections)
    app.connect("autodoc-skip-member", _is_internal)
