"""The release that later trees must stay compatible with, and its source."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "5a9998a"
ROOT = Path(__file__).resolve().parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
#: Where all that is made from the release is kept between runs.
CACHE = TARGET / f"release-{COMMIT}"


def is_in_clone() -> bool:
    """False in a shallow clone, and in a tree that came as an archive."""
    if not (ROOT / ".git").exists():
        return False
    found = subprocess.run(["git", "cat-file", "-e", f"{COMMIT}^{{commit}}"], cwd=ROOT, capture_output=True)
    return found.returncode == 0


def unpack(name: str, package: str = "index-ledger", edits: dict[str, str] | None = None) -> Path:
    """A copy of the release's tree in CACHE, with `edits` made to its manifest.

    A copy that shares our target folder needs another `package` name, or cargo would take our build for its own.
    """
    folder = CACHE / name
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        # Renamed into place, so that a run which is cut short leaves no half of a tree to be trusted later.
        partial = Path(tempfile.mkdtemp(dir=CACHE))
        subprocess.run(["tar", "-x", "-C", partial], input=_git("archive", COMMIT), check=True)
        partial.rename(folder)

    renaming = {'name = "index-ledger"': f'name = "{package}"'}
    for file, changes in [("Cargo.toml", renaming | (edits or {})), ("Cargo.lock", renaming)]:
        text = _git("show", f"{COMMIT}:{file}").decode()
        for old, new in changes.items():
            assert text.count(old) == 1, f"{file} should have `{old}` once"
            text = text.replace(old, new)
        if (folder / file).read_text() != text:
            (folder / file).write_text(text)
    return folder


def cargo(*arguments: str | Path, folder: Path = ROOT) -> None:
    """Runs cargo on our target folder, so that the dependencies are built once. Exits if it fails."""
    environment = os.environ | {"CARGO_TARGET_DIR": str(TARGET)}
    done = subprocess.run([os.environ.get("CARGO", "cargo"), *arguments], cwd=folder, env=environment)
    if done.returncode != 0:
        sys.exit(f"`cargo {arguments[0]}` failed in {folder}")


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
