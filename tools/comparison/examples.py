"""Scenarios from the repository: the release's manual, the frozen ledgers, the demo and the command line itself."""

import re
import shlex
from pathlib import Path

import release

from .pair import Pair, Side, command_name
from .questions import Depth, compare_record, cross_examine

CONSOLE_BLOCK = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
#: What a script can depend on in a command's help: its flags, their defaults, their values and their variables.
INTERFACE = re.compile(r"^ +(?:-\w, )?--[\w-]+(?: <[^>]+>)?|\[(?:default: \S+|possible values: .*?|env: .*?)\]", re.M)


def session_commands(page: Path) -> list[str]:
    blocks = CONSOLE_BLOCK.findall(page.read_text())
    lines = [line for block in blocks for line in re.findall(r"^\$ ixl (.*)$", block, re.MULTILINE)]
    return [line for line in lines if command_name(shlex.split(line)) != "serve"]


def pages_with_sessions() -> dict[str, Path]:
    """By name, the pages of the release's own manual. Today's may use what the release lacks."""
    if not release.is_in_clone():
        return {}
    root = release.unpack()
    pages = [root / "README.md", *sorted(root.glob("docs/**/*.md")), *sorted(root.glob("replay/*/README.md"))]
    pages = [page for page in pages if session_commands(page) and not (page.parent / "ledger").exists()]
    return {"-".join(page.relative_to(root).with_suffix("").parts).removesuffix("-README"): page for page in pages}


def frozen_ledgers() -> list[Path]:
    """The folders of those that the release wrote."""
    return sorted(release.ROOT.glob("replay/format-1*"))


def session(twins: Pair, page: Path) -> None:
    """A page's console examples, in a folder laid out as tests/all/scenarios.rs lays it out."""
    replay = release.unpack() / "replay"
    if page.parent.parent == replay:
        twins.copy(page.parent)
    else:
        twins.copy(replay, "replay")
    for line in session_commands(page):
        twins.run(line)
    twins.compare_files()
    if "ledger" in twins.old.heads():
        for pair in twins.exact_pairs():
            compare_record(pair)


def frozen(twins: Pair, folder: Path, depth: Depth) -> None:
    """A ledger of the release must also take a new commit as it did."""
    twins.copy(folder)
    last_day = twins.require("levels --format csv").rows()[-1]["date"]
    twins.run(f"judge closure --on {last_day} --country GB --reason 'a holiday' --approver committee")
    cross_examine(twins, 0, depth)


def withdrawn_last_day(twins: Pair, depth: Depth) -> None:
    """The release takes its last day off the record, and this tree then publishes that day anew."""
    twins.copy(release.ROOT / "replay/first-index/input", "input")
    for line in ["init", "import input", "publish --through 2024-03-06"]:
        twins.require(line)
    closes = [event for event in twins.require("tail").events() if event["kind"] == "prices"]
    rows = [f"{close['date']},{close['security']},{close['close']},cancelled\n" for close in closes]
    twins.write("holiday.csv", "date,security,close,status\n" + "".join(row for row in rows if "-03-06," in row))
    twins.require("import holiday.csv --reason 'a holiday'")
    twins.require("decide 3 --restate --approver committee")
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
