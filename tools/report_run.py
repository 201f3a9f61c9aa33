"""Print the result of an executed notebook, and write the notebook beside itself as HTML."""

import re
import sys
from pathlib import Path

import nbformat
from pages import write_page


def report(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    (result,) = (cell for cell in notebook.cells if "result" in cell.metadata.get("tags", []))
    print(result.outputs[-1].data["text/plain"])
    for cell in notebook.cells:  # the page stands alone, without the notebooks that it names
        cell.source = re.sub(r"\[([^]]+)\]\(\w+\.ipynb[^)]*\)", r"\1", cell.source)
    write_page(notebook, path.with_suffix(".html"))
    print(f"\nThe report is {path.with_suffix('.html')}")


if __name__ == "__main__":
    report(Path(sys.argv[1]))
