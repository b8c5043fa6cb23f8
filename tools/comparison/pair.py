"""Runs each command with both binaries, each in a folder of its own, and notes where they differ.

A pair works in one of two ways. *Twins* each write their own ledger, so times and hashes are masked. An *exact* pair
reads two copies of one ledger, and nothing is masked but the folder's own path.

The release cannot read a case that this tree has opened or decided. So after such a step, once it has been compared,
this tree's twin is given a copy of the release's ledger. Each later step thus starts from what the release decided.
"""

from __future__ import annotations

import csv
import difflib
import io
import json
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

from . import allowed, commits
from .files import comparable_files, exported_rows, written_files
from .masks import mask
from .outputs import comparable_stderr, comparable_stdout, without_figures, without_statuses

#: Once two ledgers have parted, all later answers differ and tell nothing new.
MOST_DIFFERENCES = 5
#: Far longer than any command takes in a debug build. It turns a hang into a difference.
TIMEOUT_SECONDS = 300
#: How much of a difference is shown.
DIFF_LINES = 14
DIFF_WIDTH = 400
#: The length of a seal, of which a log has one for each commit.
SEAL_BYTES = 64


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

    def events(self) -> list[commits.Event]:
        return [json.loads(line) for line in self.stdout.splitlines()]

    def note(self, line: str, folder: Path) -> None:
        with (folder / "commands.txt").open("a") as transcript:
            transcript.write(f"[exit {self.status}] ixl {line}\n" + (self.stderr if self.status else ""))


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

    def heads(self) -> dict[str, int]:
        """The count of commits in each ledger of the folder."""
        return {seals.parts[-3]: seals.stat().st_size // SEAL_BYTES for seals in self.folder.glob("*/log/seals")}

    def blocks(self, ledger: str) -> bytes:
        """The stored events of a ledger. They have no times in them, so twins have the same."""
        path = self.folder / ledger / "log/blocks"
        return path.read_bytes() if path.exists() else b""

    def events_after(self, ledger: str, commit: int) -> list[commits.Event]:
        offset = 0
        if commit:
            status = self.run(["--ledger", ledger, "status", "--as-known", str(commit), "--format", "json"])
            offset = json.loads(status.stdout)["offset"]
        return self.run(["--ledger", ledger, "tail", "--after", str(offset)]).events()

    def names_withdrawn_days(self) -> dict[int, bool]:
        """By commit, whether each publication names a day that is off the record. It then has no digest."""
        events = self.run(["tail"]).events()
        return {event["commit"]: not event["digest"] for event in events if event["kind"] == "publications"}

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
        self.sides = (self.old, self.new)
        self.folder = folder
        self.findings = findings
        self.is_exact = is_exact
        #: Whether this tree's twin has been given the release's ledger in place of its own.
        self.has_followed = False
        self.old.folder.mkdir(parents=True)
        self.new.folder.mkdir()

    def write(self, name: str, text: str | bytes) -> None:
        for side in self.sides:
            path = side.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode() if isinstance(text, str) else text)

    def copy(self, source: Path, name: str = "") -> None:
        for side in self.sides:
            shutil.copytree(source, side.folder / name, dirs_exist_ok=True)

    def exact_pairs(self, ledger: str = "ledger", name: str = "written") -> Iterator[Pair]:
        """A pair on copies of the release's ledger, cache and all, and then one on this tree's, if it has its own."""
        for side in [self.old] if self.has_followed else [self.old, self.new]:
            folder = self.folder / f"{name}-by-{side.folder.name}"
            pair = Pair(self.old.binary, self.new.binary, folder, self.findings, is_exact=True)
            pair.copy(side.folder / ledger, "ledger")
            yield pair

    def run(self, line: str, stdin: str = "", is_verbatim: bool = False) -> Answer:
        """Compares the answers to a command line and what it logs, and gives the release's answer.

        With `is_verbatim`, nothing in `allowed` applies to standard output.
        """
        words = shlex.split(line)
        command = command_name(words)
        heads = self.old.heads()
        old = self.old.run(words, stdin)
        new = self.new.run(words, stdin)
        self._note(words, old)
        old.note(line, self.folder)

        is_newly_refused = old.status == 0 and new.status == 1 and re.search("|".join(allowed.NEW_REFUSALS), new.stderr)
        are_answers_alike = not is_newly_refused
        differences = []
        for ledger in self._parted_ledgers(heads):
            if not is_newly_refused:
                old_events, new_events = (side.events_after(ledger, heads.get(ledger, 0)) for side in self.sides)
                are_answers_alike = commits.are_alike(old_events, new_events)
                differences.append(self._diff("the events logged", *commits.comparable(old_events, new_events)))
            self._follow(ledger)

        if not is_newly_refused:
            differences.append(self._difference("exit status", str(old.status), str(new.status)))
        if are_answers_alike:
            stdouts = (old.stdout, new.stdout) if is_verbatim else self._stdouts(line, command, old, new)
            differences.append(self._difference("stdout", *stdouts))
            differences.append(self._difference("stderr", *comparable_stderr(command, old.stderr, new.stderr)))
        may_differ = command in allowed.AFTER_A_WITHDRAWAL and new.status in (0, 1) and not is_verbatim
        if any(differences) and not (may_differ and self._ends_in_a_withdrawal(words, heads)):
            self.findings.add(f"`ixl {line}` in {self.folder}\n" + "".join(differences))
        return old

    def _ends_in_a_withdrawal(self, words: list[str], heads: dict[str, int]) -> bool:
        """Whether the release's last publication named a withdrawn day, before the command or after it."""
        publications = self.old.names_withdrawn_days()
        if "--as-known" in words and (known := words[words.index("--as-known") + 1]).isdigit():
            commits_seen = [int(known)]
        else:
            commits_seen = [heads.get("ledger", 0), self.old.heads().get("ledger", 0)]
        latest = [max((commit for commit in publications if commit <= head), default=0) for head in commits_seen]
        return any(publications.get(commit) for commit in latest)

    def _note(self, words: list[str], old: Answer) -> None:
        command = command_name(words)
        self.findings.commands += 1
        # `check` and `reconcile` exit 1 when they have something to show.
        if old.status == 0 or (old.status == 1 and old.stdout):
            self.findings.reached[f"command {command}"] += 1
            if command == "judge":
                self.findings.reached[f"judgement {words[1]}"] += 1
        self.findings.reached[f"exit status {old.status}"] += 1

    def _parted_ledgers(self, heads: dict[str, int]) -> list[str]:
        """The ledgers that have grown since `heads`, and by other events on the two sides."""
        grown = {name for side in self.sides for name, head in side.heads().items() if head > heads.get(name, 0)}
        return [ledger for ledger in sorted(grown) if self.old.blocks(ledger) != self.new.blocks(ledger)]

    def _follow(self, ledger: str) -> None:
        shutil.rmtree(self.new.folder / ledger)
        shutil.copytree(self.old.folder / ledger, self.new.folder / ledger)
        self.has_followed = True

    def _stdouts(self, line: str, command: str, old: Answer, new: Answer) -> tuple[str, str]:
        is_converted = re.search(allowed.CONVERTED, line)
        if old.stdout != new.stdout and is_converted and self.old.run(["cases", "--format", "csv"]).rows():
            strip = without_statuses if "--view corrected" in line else without_figures
            return strip(old.stdout), strip(new.stdout)
        old_text, new_text = comparable_stdout(command, old.stdout, new.stdout)
        if old_text != new_text and command == "audit" and any(self.old.names_withdrawn_days().values()):
            return re.sub(allowed.DAYS_REPLAYED, "", old_text), re.sub(allowed.DAYS_REPLAYED, "", new_text)
        return old_text, new_text

    def require(self, line: str) -> Answer:
        """As `run`, for a command that must also succeed."""
        answer = self.run(line)
        if answer.status != 0:
            self.findings.add(f"`ixl {line}` in {self.folder} should have succeeded\n{answer.stderr}")
        return answer

    def run_wider_export(self, line: str) -> None:
        """For a command line with `--out`, that writes text files and may give `allowed.MORE_ROWS`."""
        words = shlex.split(line)
        old, new = (side.run(words) for side in self.sides)
        self._note(words, old)
        old.note(line, self.folder)
        folders = [side.folder / words[words.index("--out") + 1] for side in self.sides]
        old_rows, new_rows = map(exported_rows, folders)
        shared = set(old_rows)
        marks = [mark for flag, mark in allowed.MORE_ROWS.items() if flag in words]
        new_rows = [row for row in new_rows if row in shared or not any(mark in row for mark in marks)]
        # The release had nothing to reissue for a case that only withdraws days.
        is_new_reissue = "--case" in words and (old.status, new.status) == (1, 0)
        difference = "" if is_new_reissue else self._diff("exit status", str(old.status), str(new.status))
        difference += self._diff("rows", "\n".join(old_rows), "\n".join(new_rows))
        if difference:
            self.findings.add(f"`ixl {line}` in {self.folder}\n{difference}")
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)

    def compare_files(self) -> None:
        old = written_files(self.old.folder)
        new = written_files(self.new.folder)
        if difference := self._diff("the list of files", "\n".join(sorted(old)), "\n".join(sorted(new))):
            self.findings.add(f"{self.folder}\n{difference}")
        for name in sorted(old.keys() & new.keys()):
            if old[name].read_bytes() == new[name].read_bytes():
                continue
            if difference := self._difference(name, *comparable_files(old[name], new[name], self.is_exact)):
                self.findings.add(f"a file in {self.folder}\n{difference}")

    def _difference(self, what: str, old: str, new: str) -> str:
        if old != new and not self.is_exact:
            old = mask(old)
            new = mask(new)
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
