"""A file's bytes, unpacked and within the limits. The content tells the kind, not the name."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from mptlib.errors import listed
from mptlib.reading.limits import LIMITS, check_limit

_ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"RDX": "an R data file",
    b"X\n\x00\x00": "an R data file",
}
_CHUNK = 1 << 22


def read_bytes(path: Path) -> bytes:
    """The content: text in some encoding, or a workbook."""
    if path.is_dir():
        raise ValueError("It is a folder. Name the table inside it.")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {str(path)!r}. Check its name and folder.")
    with path.open("rb") as file:
        if path.is_file():
            check_limit("bytes", path.stat().st_size)
            data = _unpack(file)
        else:  # a pipe cannot be read twice
            data = _unpack(io.BytesIO(_read_pipe(file)))
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"It is {kind}. Save the table as .xlsx or .csv.")
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP)


def _read_pipe(pipe: IO[bytes]) -> bytes:
    copy = io.BytesIO()
    _measure(pipe, copy)
    return copy.getvalue()


def _unpack(file: IO[bytes]) -> bytes:
    start = file.read(8)
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    try:
        if start.startswith(_ZIP):
            return _unzip(file)
        for magic, opener in _OPENERS.items():
            if start.startswith(magic):
                return _read_measured(opener(file))
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise ValueError(f"It cannot be unpacked ({e}). Download or save it again.") from None
    return file.read() if size <= min(LIMITS["cells"], 50_000_000) else _read_measured(file)


def _unzip(file: IO[bytes]) -> bytes:
    with zipfile.ZipFile(file) as archive:
        check_limit("bytes", sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/")]
        names = [name for name in names if not name.startswith("__MACOSX")]
        if "xl/workbook.xml" in names:
            _measure_sheets(archive)
            file.seek(0)
            return file.read()
        if len(names) != 1:
            raise ValueError(
                f"It is a zip archive of {listed(names, 3) or 'nothing'}. "
                "Unpack the table, or save it as .xlsx or .csv."
            )
        return _read_measured(archive.open(names[0]))


def _measure_sheets(workbook: zipfile.ZipFile) -> None:
    """Counting a sheet's cell tags is far quicker than parsing them."""
    for member in workbook.infolist():
        if member.filename.startswith("xl/worksheets/") and member.file_size > LIMITS["cells"]:
            cells = 0
            with workbook.open(member) as sheet:
                while chunk := sheet.read(_CHUNK):
                    cells += chunk.count(b"<c ") + chunk.count(b"<c>")
                    check_limit("cells", cells)


def _read_measured(stream: IO[bytes]) -> bytes:
    # Two passes, so that what is too large is refused before any of it is held in memory.
    _measure(stream)
    stream.seek(0)
    return stream.read()


def _measure(stream: IO[bytes], copy: IO[bytes] | None = None) -> None:
    size = line_length = 0
    counts = dict.fromkeys(b"\n\r\t,;", 0)
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        for byte in counts:
            counts[byte] += chunk.count(byte) if byte in chunk else 0
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        line_length = line_length + len(chunk) if end < 0 else len(chunk) - end
        check_limit("bytes", size)
        check_limit("bytes in one line", line_length)
        check_limit("lines", max(counts[byte] for byte in b"\n\r"))
        check_limit("cells", max(counts.values()))
        if copy:
            copy.write(chunk)
