"""Print the result of an executed notebook, and write the notebook beside itself as HTML."""

import sys
from pathlib import Path

import nbformat
from pages import write_page


def report(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    (cell,) = (cell for cell in notebook.cells if "result" in cell.metadata.get("tags", []))
    print(cell.outputs[-1].data["text/plain"])
    write_page(notebook, path.with_suffix(".html"))
    print(f"\nThe report is {path.with_suffix('.html')}")


if __name__ == "__main__":
    report(Path(sys.argv[1]))
