"""Runs each command with both binaries, each in a folder of its own, and notes where they differ.

A pair works in one of two ways. *Twins* each write their own ledger, so times and hashes are masked. An *exact* pair
reads two copies of one ledger, and nothing is masked but the folder's own path.
"""

from __future__ import annotations

import csv
import difflib
import io
import os
import re
import shlex
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from . import allowed
from .files import content, written_files
from .masks import mask

#: Once two ledgers have parted, all later answers differ and tell nothing new.
MOST_DIFFERENCES = 5
#: Far longer than any command takes in a debug build. It turns a hang into a difference.
TIMEOUT_SECONDS = 300
#: How much of a difference is shown.
DIFF_LINES = 14
DIFF_WIDTH = 400


class TooManyDifferences(Exception):
    pass


@dataclass
class Findings:
    """What one scenario found."""

    differences: list[str] = field(default_factory=list)
    commands: int = 0
    #: What the scenario really reached, such as `command publish`. Two binaries that both refuse everything agree too.
    reached: Counter[str] = field(default_factory=Counter)

    def add(self, difference: str) -> None:
        self.differences.append(difference)
        if len(self.differences) >= MOST_DIFFERENCES:
            raise TooManyDifferences


@dataclass
class Answer:
    status: int
    stdout: str
    stderr: str

    def rows(self) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.stdout)))


@dataclass
class Side:
    binary: Path
    folder: Path

    def run(self, words: list[str], stdin: str = "") -> Answer:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("IXL_", "NATS_"))}
        try:
            done = subprocess.run(
                ["ixl", *words],
                executable=self.binary,
                cwd=self.folder,
                env=environment | {"IXL_ACTOR": "operations"},
                input=stdin.encode(),
                capture_output=True,
                timeout=TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return Answer(-1, "", f"{self.binary} gave no answer in {TIMEOUT_SECONDS} seconds")
        return Answer(done.returncode, self._text(done.stdout), self._text(done.stderr))

    def _text(self, output: bytes) -> str:
        return output.decode(errors="backslashreplace").replace(str(self.folder), "<folder>")


def command_name(words: list[str]) -> str:
    if words[:1] == ["--ledger"]:
        words = words[2:]
    return words[0] if words else ""


class Pair:
    def __init__(self, old: Path, new: Path, folder: Path, findings: Findings, is_exact: bool = False) -> None:
        self.old = Side(old, folder / "old")
        self.new = Side(new, folder / "new")
        self.folder = folder
        self.findings = findings
        self.is_exact = is_exact
        self.old.folder.mkdir(parents=True)
        self.new.folder.mkdir()

    def write(self, name: str, text: str | bytes) -> None:
        for side in (self.old, self.new):
            path = side.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode() if isinstance(text, str) else text)

    def copy(self, source: Path, name: str = "") -> None:
        for side in (self.old, self.new):
            shutil.copytree(source, side.folder / name, dirs_exist_ok=True)

    def exact_pairs(self, ledger: str = "ledger") -> Iterator[Pair]:
        """A pair on copies of the ledger that the old binary wrote, cache and all, and then one on the new one's."""
        for side in (self.old, self.new):
            folder = self.folder / f"written-by-{side.folder.name}"
            pair = Pair(self.old.binary, self.new.binary, folder, self.findings, is_exact=True)
            pair.copy(side.folder / ledger, "ledger")
            yield pair

    def run(self, line: str, stdin: str = "") -> Answer:
        """Compares the two answers to a command line, and gives the release's."""
        words = shlex.split(line)
        command = command_name(words)
        old = self.old.run(words, stdin)
        new = self.new.run(words, stdin)
        self.findings.commands += 1
        # `check` and `reconcile` exit 1 when they have something to show.
        if old.status == 0 or (old.status == 1 and old.stdout):
            self.findings.reached[f"command {command}"] += 1
            if command == "judge":
                self.findings.reached[f"judgement {words[1]}"] += 1
        self.findings.reached[f"exit status {old.status}"] += 1
        with (self.folder / "commands.txt").open("a") as transcript:
            transcript.write(f"[exit {old.status}] ixl {line}\n" + (old.stderr if old.status else ""))

        old_stdout, new_stdout = allowed.without_new_fields(command, old.stdout, new.stdout)
        differences = [
            self._difference("exit status", str(old.status), str(new.status)),
            self._difference("stdout", old_stdout, new_stdout, may_reword=command != "notice"),
            self._difference("stderr", old.stderr, new.stderr, may_reword=True),
        ]
        if any(differences):
            self.findings.add(f"`ixl {line}` in {self.folder}\n" + "".join(differences))
        return old

    def require(self, line: str) -> Answer:
        """As `run`, for a command that must also succeed."""
        answer = self.run(line)
        if answer.status != 0:
            self.findings.add(f"`ixl {line}` in {self.folder} should have succeeded\n{answer.stderr}")
        return answer

    def compare_files(self) -> None:
        old = written_files(self.old.folder)
        new = written_files(self.new.folder)
        if difference := self._diff("the list of files", "\n".join(sorted(old)), "\n".join(sorted(new))):
            self.findings.add(f"{self.folder}\n{difference}")
        for name in sorted(old.keys() & new.keys()):
            if old[name].read_bytes() == new[name].read_bytes():
                continue
            old_text = content(old[name], self.is_exact)
            new_text = content(new[name], self.is_exact)
            # A manifest has the digests of the workbooks beside it, and so of the times at which they were made.
            if name.endswith("manifest.json") and any(old[name].parent.glob("*.xlsx")):
                old_text = mask(old_text)
                new_text = mask(new_text)
            if difference := self._difference(name, old_text, new_text):
                self.findings.add(f"a file in {self.folder}\n{difference}")

    def _difference(self, what: str, old: str, new: str, may_reword: bool = False) -> str:
        if old != new and not self.is_exact:
            old = mask(old)
            new = mask(new)
        if old != new and may_reword:
            old = allowed.reworded(old)
        return self._diff(what, old, new)

    @staticmethod
    def _diff(what: str, old: str, new: str) -> str:
        if old == new:
            return ""
        # Markup comes on one long line, of which only the start would be shown.
        old_lines, new_lines = (re.split(r"\n|(?<=>)(?=<)", text) for text in (old, new))
        lines = difflib.unified_diff(old_lines, new_lines, n=1, lineterm="")
        # The first two lines would name the files.
        shown = [f"    {repr(line)[1:-1][:DIFF_WIDTH]}\n" for line in islice(lines, 2, 2 + DIFF_LINES)]
        return f"  {what} (- release, + this tree)\n" + "".join(shown)
