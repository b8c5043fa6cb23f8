"""The release that later trees must stay compatible with, and its source."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "5a9998a"
#: What its binary is called when it is built here.
BINARY = f"ixl-{COMMIT}"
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


def unpack() -> Path:
    """The release's tree, in CACHE.

    Its package and its binary get other names. It shares our target folder, where cargo would otherwise take the
    build of one tree for that of the other.
    """
    folder = CACHE / "source"
    if folder.exists():
        return folder
    CACHE.mkdir(parents=True, exist_ok=True)
    # Renamed into place, so that a run which is cut short leaves no half of a tree to be trusted later.
    partial = Path(tempfile.mkdtemp(dir=CACHE))
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", partial], input=archive, check=True)
    for file in ("Cargo.toml", "Cargo.lock"):
        _replace(partial / file, 'name = "index-ledger"', f'name = "index-ledger-{COMMIT}"')
    targets = f'[lib]\nname = "index_ledger"\n\n[[bin]]\nname = "{BINARY}"'
    _replace(partial / "Cargo.toml", '[[bin]]\nname = "ixl"', targets)
    return partial.rename(folder)


def cargo(*arguments: str | Path, folder: Path = ROOT, variables: dict[str, str] | None = None) -> str:
    """Runs cargo on our target folder, so that the dependencies are built once. Gives its output, or exits."""
    environment = os.environ | {"CARGO_TARGET_DIR": str(TARGET)} | (variables or {})
    command = [environment.pop("CARGO", "cargo"), *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        sys.exit(f"`cargo {arguments[0]}` failed in {folder}")
    return done.stdout


def _replace(file: Path, old: str, new: str) -> None:
    text = file.read_text()
    assert text.count(old) == 1, f"{file} should have `{old}` once"
    file.write_text(text.replace(old, new))
