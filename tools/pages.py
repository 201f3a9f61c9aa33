"""A notebook as an HTML page that needs no network: its mathematics becomes MathML."""

import html
from pathlib import Path

import jinja2
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

TEMPLATE = """
{% extends "lab/index.html.j2" %}
{% block html_head_js %}{% endblock %}
{% block html_head_js_mathjax %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
{% block jupyter_widgets %}{% endblock %}
{% block extra_css %}<style>
  main, nav { max-width: 62em; margin: 0 auto; }
  nav { display: flex; justify-content: space-between; padding: 1em 0; font: 15px sans-serif; }
  nav a { color: #0072b2; }
  math { font-size: 1.1em; }
  math[display=block] { margin: 0.8em 0; }
  .celltag_solution { border-left: 3px solid #009e73; }
</style>{% endblock %}
{% block body_header %}<body class="jp-Notebook" data-jp-theme-light="true">
{{ resources.navigation | safe }}<main>{% endblock %}
{% block body_footer %}</main>{{ resources.navigation | safe }}</body>{% endblock %}
"""


class MathMlRenderer(IPythonRenderer):
    def block_math(self, body: str) -> str:
        return convert(body, display="block")

    def inline_math(self, body: str) -> str:
        return convert(body)

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return super().link(text, url if "://" in url else url.replace(".ipynb", ".html"), title)


class PageExporter(HTMLExporter):
    @jinja2.pass_context
    def markdown2html(self, context: object, source: str) -> str:
        return MarkdownWithMath(renderer=MathMlRenderer(escape=False)).render(source)


def title_of(notebook: NotebookNode) -> str:
    return notebook.cells[0].source.splitlines()[0].lstrip("# ")


def write_page(notebook: NotebookNode, path: Path, links: dict[str, str] | None = None) -> None:
    anchors = (f'<a href="{url}">{html.escape(text)}</a>' for text, url in (links or {}).items())
    resources = {"metadata": {"name": title_of(notebook)}}
    resources["navigation"] = f"<nav>{''.join(anchors)}</nav>" if links else ""
    # A slider needs a kernel. Each has a static figure beside it.
    notebook.cells = [c for c in notebook.cells if "widget" not in c.metadata.get("tags", [])]
    exporter = PageExporter(
        raw_template=TEMPLATE, exclude_input_prompt=True, exclude_output_prompt=True
    )
    page, _ = exporter.from_notebook_node(notebook, resources)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8")
