"""Make a notebook's executed .ipynb from its .py source, with nothing in it that varies by run."""

import sys
from pathlib import Path

import jupytext
import nbformat
from jupytext.config import load_jupytext_config
from nbclient import NotebookClient


def execute(source: Path) -> None:
    notebook = jupytext.read(source)
    kernel = notebook.metadata.kernelspec
    folder = {"metadata": {"path": source.parent}}
    NotebookClient(
        notebook,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources=folder,
    ).execute()
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        for output in cell.get("outputs", []):
            # A saved slider has no kernel behind it, and JupyterLab would show an error.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(notebook, source.with_suffix(".ipynb"))
    # JupyterLab refuses a pair whose script is older and differs by so much as a blank line.
    jupytext.write(notebook, source, fmt="py:percent", config=load_jupytext_config(str(source)))
    source.with_suffix(".ipynb").touch()


if __name__ == "__main__":
    for name in sys.argv[1:]:
        execute(Path(name))
