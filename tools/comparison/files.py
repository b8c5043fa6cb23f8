"""Reads the files that a binary has written, as text that can be compared."""

import hashlib
import zipfile
from pathlib import Path

from .masks import TIME

#: Binary files with commits' times, ids or hashes in them. Between twin ledgers only their lengths can be compared.
STAMPED = ("log/commits", "log/seals", ".ixl")


def written_files(folder: Path) -> dict[str, Path]:
    """Every file below `folder` by its relative name, but for caches, whose bytes no answer may depend on."""
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {name.as_posix(): path for name, path in files.items() if "cache" not in name.parts}


def content(path: Path, is_exact: bool) -> str:
    if path.suffix == ".xlsx":
        return _workbook(path)
    data = path.read_bytes()
    if path.as_posix().endswith(STAMPED) and not is_exact:
        return f"{len(data)} bytes"
    if path.suffix == ".parquet":
        return f"{len(data)} bytes with the SHA-256 {hashlib.sha256(data).hexdigest()}"
    return data.decode(errors="backslashreplace")


def _workbook(path: Path) -> str:
    """The parts of a workbook, without the time at which it was made."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts["docProps/core.xml"] = TIME.sub("<time>", parts["docProps/core.xml"])
    return "\n".join(f"{name}\n{text}" for name, text in parts.items())
