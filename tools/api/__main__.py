"""Fails if this tree breaks the release's public Rust API.

There are two checks. cargo-semver-checks finds items, variants and auto traits that are gone, but it does not look at
types. So a program is also written that uses each field, method and trait impl of the release with the release's
types, and it must compile against this tree.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import release

from .probe import Probe

#: It reads rustdoc's JSON formats 57, 60 and 61. Rust 1.95 writes 57, and a later toolchain may need a later version.
SEMVER_CHECKS_VERSION = "0.51.0"


def semver_checks() -> Path:
    """Installs it the first time, outside the clone, since it takes minutes to build even without optimisation."""
    cargo_home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
    root = cargo_home / f"tools/cargo-semver-checks-{SEMVER_CHECKS_VERSION}"
    binary = root / "bin/cargo-semver-checks"
    if not binary.exists():
        package = f"cargo-semver-checks@{SEMVER_CHECKS_VERSION}"
        release.cargo("install", "--locked", "--debug", "--config", "profile.dev.debug=false", "--root", root, package)
    return binary


def describe(folder: Path, file: Path) -> Path:
    """Has rustdoc describe the library in `folder`, as JSON in `file`."""
    rustdoc = {"RUSTDOC": str(Path(__file__).with_name("rustdoc-json"))}
    release.cargo("doc", "--locked", "--lib", "--no-deps", folder=folder, variables=rustdoc)
    return (release.TARGET / "doc/index_ledger.json").replace(file)


def describe_release() -> Path:
    """Once for each toolchain, since the two descriptions must be in one format."""
    toolchain = subprocess.check_output(["rustdoc", "--version"], text=True).split()[1]
    file = release.CACHE / f"release-{toolchain}.json"
    return file if file.exists() else describe(release.unpack(), file)


def keeps_items(old: Path) -> bool:
    new = describe(release.ROOT, release.CACHE / "this-tree.json")
    command: list[str | Path] = [semver_checks(), "semver-checks", "--baseline-rustdoc", old, "--current-rustdoc", new]
    # Left to itself it would take a step from 0.1 to 0.2 as leave to break anything.
    return subprocess.run([*command, "--release-type", "minor"]).returncode == 0


def keeps_types(old: Path) -> bool:
    probe = Probe(json.loads(old.read_text()))
    source = release.CACHE / "probe.rs"
    source.write_text(probe.source())

    libraries = {}
    for line in release.cargo("check", "--locked", "--lib", "--message-format=json-render-diagnostics").splitlines():
        message = json.loads(line)
        if message["reason"] != "compiler-artifact" or message["target"]["name"] not in probe.crates:
            continue
        # A crate that a macro also uses is built a second time, in full. The library uses the one that is only checked.
        if message["filenames"][0].endswith(".rmeta"):
            libraries[message["target"]["name"]] = message["filenames"][0]
    command: list[str | Path] = ["rustc", "--edition=2024", "--crate-type=lib", "--emit=metadata", source]
    command += ["--out-dir", release.CACHE, "-L", f"dependency={release.TARGET}/debug/deps"]
    command += [f"--extern={name}={path}" for name, path in libraries.items()]
    compiles = subprocess.run(command).returncode == 0
    verdict = "all compile" if compiles else "some no longer compile"
    print(f"{len(probe.uses)} uses of the release's fields, functions and trait impls: {verdict}.")
    return compiles


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/check-api", description=__doc__)
    parser.add_argument(
        "--types-only", action="store_true", help="leave cargo-semver-checks out, and do not install it"
    )
    arguments = parser.parse_args()
    if not release.is_in_clone():
        sys.exit(f"The release, commit {release.COMMIT}, is not in this clone. Fetch it first.")

    old = describe_release()
    has_items = arguments.types_only or keeps_items(old)
    has_types = keeps_types(old)
    return 0 if has_items and has_types else 1


if __name__ == "__main__":
    sys.exit(main())
