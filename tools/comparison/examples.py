"""Scenarios from the repository: the manual's sessions, the frozen ledgers, the demo and the command line itself."""

import re
import shlex
from pathlib import Path

from release import ROOT

from . import allowed
from .pair import Pair, Side, command_name
from .questions import Depth, cross_examine

CONSOLE_BLOCK = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
#: What a script can depend on in a command's help: its flags, their defaults, their values and their variables.
INTERFACE = re.compile(r"^ +(?:-\w, )?--[\w-]+(?: <[^>]+>)?|\[(?:default: \S+|possible values: .*?|env: .*?)\]", re.M)


def session_commands(page: Path) -> list[str]:
    blocks = CONSOLE_BLOCK.findall(page.read_text())
    lines = [line for block in blocks for line in re.findall(r"^\$ ixl (.*)$", block, re.MULTILINE)]
    return [line for line in lines if command_name(shlex.split(line)) not in {"serve", *allowed.NEW_COMMANDS}]


def pages_with_sessions() -> list[Path]:
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("replay/*/README.md"))]
    return [page for page in pages if session_commands(page)]


def session(twins: Pair, page: Path, depth: Depth) -> None:
    """A page's console examples, in a folder laid out as tests/all/scenarios.rs lays it out."""
    if page.parent.parent == ROOT / "replay":
        twins.copy(page.parent)
    else:
        twins.copy(ROOT / "replay", "replay")
    is_frozen = (page.parent / "ledger").exists()
    twins.is_exact = is_frozen
    for line in session_commands(page):
        twins.run(line)
    if not is_frozen:
        twins.compare_files()
        return

    # A ledger of the release must also take new commits as it did.
    twins.is_exact = False
    last_day = twins.require("levels --format csv").rows()[-1]["date"]
    twins.run(f"judge closure --on {last_day} --country GB --reason 'a holiday' --approver committee")
    for case in twins.require("cases --open --format csv").rows():
        twins.run(f"decide {case['case']} --restate --approver committee")
    cross_examine(twins, 0, depth)


def demo(twins: Pair, depth: Depth) -> None:
    tour = twins.require("demo ledger").stdout
    for line in re.findall(r"^  ixl (.*)$", tour, re.MULTILINE):
        if command_name(shlex.split(line)) != "serve" and "--help" not in line:
            twins.require(line)
    cross_examine(twins, 0, depth)


def command_line(twins: Pair, words: tuple[str, ...] = ()) -> None:
    """Every command, flag and default of the release is still there. The prose of the help is free to change."""

    def help_text(side: Side) -> str:
        return side.run([*words, "-h"]).stdout

    old = help_text(twins.old)
    new = help_text(twins.new)
    twins.findings.commands += 1
    lost = {part.strip() for part in INTERFACE.findall(old)} - {part.strip() for part in INTERFACE.findall(new)}
    if lost:
        twins.findings.add(f"`ixl {' '.join(words)} -h` has lost {', '.join(sorted(lost))}\n")
    commands = old.partition("Commands:\n")[2].partition("\n\n")[0]
    for command in re.findall(r"^  (\S+)", commands, re.MULTILINE):
        if command != "help":
            command_line(twins, (*words, command))
