"""Saved simulation results: a folder of JSON files, described in docs/simulation.md."""

import json
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypedDict

from mptlib.errors import listed
from mptlib.version import __version__

FORMAT = "mptlib-simulation"
FORMAT_VERSION = 1
_SETTINGS = "settings.json"


class Chunk(TypedDict):
    """Replications start … stop − 1 of one cell. The lists follow the settings' methods."""

    start: int
    stop: int
    rejections: list[int]
    first_pvalues: list[float]
    library_version: str


class Cell(TypedDict):
    position: int
    scenario: dict[str, Any]
    chunks: list[Chunk]


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def settings(self) -> dict[str, Any]:
        if not (self.folder / _SETTINGS).is_file():
            raise FileNotFoundError(
                f"{self.folder} holds no saved simulation: it has no {_SETTINGS}. "
                "Pass the folder that was given to run() as save_to."
            )
        return self._read(self.folder / _SETTINGS, "seed", "alpha", "methods")

    def start(self, settings: dict[str, Any]) -> None:
        """Create the folder, or make sure that what it holds was made with these settings."""
        if (self.folder / _SETTINGS).is_file():
            saved = self.settings()
            if changed := [key for key, value in settings.items() if saved[key] != value]:
                raise ValueError(
                    f"{self.folder} holds results with other settings ({listed(changed)} differ; "
                    f"see its {_SETTINGS}). Nothing was changed. Use another folder for save_to."
                )
        elif self.folder.is_file() or any(self.folder.glob("[!.]*")):
            raise ValueError(
                f"{self.folder} exists and is not a saved simulation. "
                "Use a new or empty folder for save_to."
            )
        else:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._write(self.folder / _SETTINGS, {"library_version": __version__} | settings)

    def cells(self) -> Iterator[Cell]:
        for path in sorted(self.folder.glob("cell-*.json")):
            yield self._read(path, *Cell.__annotations__)

    def chunks(self, key: str) -> list[Chunk]:
        path = self.folder / f"cell-{key}.json"
        return self._read(path, "chunks")["chunks"] if path.exists() else []

    def add(self, key: str, position: int, scenario: dict[str, Any], chunk: Chunk) -> None:
        """Save a chunk, unless some of its replications are saved already."""
        chunks = self.chunks(key)
        if all(old["stop"] <= chunk["start"] or chunk["stop"] <= old["start"] for old in chunks):
            chunks = sorted([*chunks, chunk], key=lambda each: each["start"])
            cell = Cell(position=position, scenario=scenario, chunks=chunks)
            self._write(self.folder / f"cell-{key}.json", dict(cell))

    def _read(self, path: Path, *required: str) -> Any:
        try:
            content = json.loads(path.read_text(encoding="utf-8"))
            version = content["format_version"] if content["format"] == FORMAT else None
            complete = all(key in content for key in required)
        except (ValueError, KeyError, TypeError):
            version, complete = None, False
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(
                f"{path} has format version {version}, and mptlib {__version__} reads up to "
                f"{FORMAT_VERSION}. Upgrade mptlib."
            )
        if version != FORMAT_VERSION or not complete:
            raise ValueError(
                f"{path} is damaged, or is not a saved simulation. Restore it, or use another "
                "folder. A cell's file can also be moved away, to have that cell recomputed."
            )
        return content

    def _write(self, path: Path, content: dict[str, Any]) -> None:
        """Write beside the file and rename, so that a kill leaves the old file or the new one."""
        lines = []
        for key, value in ({"format": FORMAT, "format_version": FORMAT_VERSION} | content).items():
            text = json.dumps(value)
            if isinstance(value, list):  # one item a line, to be read and compared by eye
                text = "[\n" + ",\n".join(map(json.dumps, value)) + "\n]"
            lines.append(f'"{key}": {text}')
        draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write("{\n" + ",\n".join(lines) + "\n}\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
