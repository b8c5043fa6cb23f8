"""Reads the files that the binaries have written, as text that can be compared."""

import hashlib
import re
import zipfile
from pathlib import Path

from . import allowed
from .outputs import without_new_fields

#: Binary files with commits' times, ids or hashes in them. Between twin ledgers only their lengths can be compared.
STAMPED = ("log/commits", "log/seals", ".ixl")


def written_files(folder: Path) -> dict[str, Path]:
    """Every file below `folder` by its relative name, but for caches, whose bytes no answer may depend on."""
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    left_out = {"cache", *allowed.NEW_FOLDERS}
    return {name.as_posix(): path for name, path in files.items() if left_out.isdisjoint(name.parts)}


def comparable_files(old: Path, new: Path, is_exact: bool) -> tuple[str, str]:
    """Two files of one name, as text that is equal if they differ only as `allowed` says."""
    old_text, new_text = _content(old, is_exact), _content(new, is_exact)
    if not (old.parent / "manifest.json").exists() or old.suffix in (".xlsx", ".parquet"):
        return old_text, new_text
    if old.name == "manifest.json":
        old_text, new_text = (re.sub(r'"digest": "\w+"', '"digest": ""', text) for text in (old_text, new_text))
    return without_new_fields({allowed.NEW_FILE_COLUMN}, old_text, new_text)


def exported_rows(folder: Path) -> list[str]:
    """The rows of an export's text files, without what this tree adds to a row."""
    rows = []
    for path in sorted(folder.rglob("*")):
        if path.suffix in (".csv", ".jsonl"):
            lines = path.read_text().splitlines()
            if lines and lines[0].endswith(f",{allowed.NEW_FILE_COLUMN}"):
                lines = [line.rpartition(",")[0] for line in lines]
            rows += [re.sub(allowed.NEW_IN_FACTS, "", line) for line in lines]
    return rows


def _content(path: Path, is_exact: bool) -> str:
    if path.suffix == ".xlsx":
        return _workbook(path)
    data = path.read_bytes()
    if path.as_posix().endswith(STAMPED) and not is_exact:
        return f"{len(data)} bytes"
    if path.suffix == ".parquet":
        return _parquet(data)
    return data.decode(errors="backslashreplace")


def _parquet(data: bytes) -> str:
    """The columns are stored one after another, so this covers those before `hash`, the release's last."""
    commit_hash = re.search(rb"[0-9a-f]{64}", data)
    # The footer has the hash whole. In its column, compression may break it up after the first few digits.
    columns = data[: data.index(commit_hash[0][:6])] if commit_hash else b""
    return f"{len(columns)} bytes with the SHA-256 {hashlib.sha256(columns).hexdigest()}"


def _workbook(path: Path) -> str:
    """The cells of a workbook with their styles, but for those of the new column."""
    with zipfile.ZipFile(path) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml").decode()
        styles = archive.read("xl/styles.xml").decode()
    cells = sheet.partition("<sheetData>")[2]
    if title := re.search(rf'<c r="([A-Z]+)1"[^>]*><is><t>{allowed.NEW_FILE_COLUMN}<', cells):
        cells = re.sub(rf'<c r="{title[1]}\d+".*?</c>', "", cells)
    return cells + styles
