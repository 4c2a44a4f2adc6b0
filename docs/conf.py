"""Settings of the site: ``sphinx-build -W docs build/site``. It needs no network."""

import inspect
import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import pin_dist
from pin_dist import eeg

project = "pin_dist"
release = pin_dist.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autosummary"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]

# The pages are written so that they also read well in the repository.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

# Browsers draw MathML themselves, so the pages need no script and read well offline.
html_math_renderer = "mathml"

default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_show_class_members = False
# Some file systems cannot tell the page of `Estimate` from that of `estimate`.
autosummary_filename_map = {
    f"{module.__name__}.{name}": f"{module.__name__}.{name}-class"
    for module in (pin_dist, eeg)
    for name in module.__all__
    if inspect.isclass(getattr(module, name))
}

toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"pin_dist {release}"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_sidebars = {"**": ["contents.html"]}
html_static_path = ["_static"]
html_css_files = ["wide.css"]
html_theme_options = {"navbar_center": []}


def _put_readme_in_front(app, docname, source):
    if docname == "index":
        readme = Path(__file__).parents[1] / "README.md"
        app.env.note_dependency(readme)
        text = readme.read_text("utf-8").replace("](examples/", "](../examples/")
        source[0] = f"{text.replace('](docs/', '](')}\n{source[0]}"


def _hide_self(app, what, name, obj, options, signature, returns):
    # numpydoc would copy it from the signatures that `describe_methods` writes.
    text = getattr(obj, "__text_signature__", None) or ""
    return (text.replace("self, ", ""), None) if text.startswith("(self, ") else None


def _mathml(tex, display="inline"):
    # Names of functions need the thin spaces that TeX gives them.
    spaced = r'<mo lspace="0.15em" rspace="0.15em">\1</mo>'
    return re.sub(r"<mi>([a-z]{3,})</mi>", spaced, convert(tex, display=display))


def _inline_math(writer, node):
    writer.body.append(_mathml(node.astext()))
    raise nodes.SkipNode


def _block_math(writer, node):
    formula, *tag = re.split(r"\\tag\{(.*?)\}", node.astext())
    number = f"<span>({tag[0]})</span>" if tag else ""
    drawn = _mathml(formula, "block")
    writer.body.append(f'<div class="formula">{drawn}{number}</div>')
    raise nodes.SkipNode


def setup(app):
    """Make the README the front page, draw formulas, and tidy the signatures."""
    app.add_html_math_renderer("mathml", (_inline_math, None), (_block_math, None))
    app.connect("autodoc-process-signature", _hide_self, priority=400)
    app.connect("source-read", _put_readme_in_front)
