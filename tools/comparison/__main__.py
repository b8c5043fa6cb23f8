"""Runs the release's binary and this tree's side by side, and fails if an answer, an exit status or a file differs.

Both take each step of a scenario, and their answers and commits are compared with times and hashes masked. Then both
read copies of the resulting ledger, with nothing masked. Lastly this tree goes on alone with the release's ledger, and
must keep its published levels and pass its audit. tools/comparison/allowed.py lists the differences that are meant.
With both --old and --new it needs no cargo.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import release

from . import bad_input, coverage, examples, history, reference
from .pair import Findings, Pair, TooManyDifferences
from .questions import Depth

#: The fewest seeded histories that between them reach all that `coverage` requires.
DEFAULT_SEEDS = 2

Scenario = Callable[[Pair], None]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/compare", description=__doc__)
    parser.add_argument("only", nargs="*", metavar="WORD", help="run only the scenarios with such a word in their name")
    parser.add_argument("--old", type=Path, metavar="BINARY", help=f"the release [default: build {release.COMMIT}]")
    parser.add_argument("--new", type=Path, metavar="BINARY", help="the binary to check [default: build this tree]")
    parser.add_argument("--release", action="store_true", help="build with optimisation")
    parser.add_argument("--seeds", type=int, default=DEFAULT_SEEDS, metavar="N", help="the number of seeded histories")
    parser.add_argument("--thorough", action="store_true", help="ask every ledger everything, the large ones too")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), metavar="N", help="scenarios to run at once")
    parser.add_argument("--keep", action="store_true", help="keep the ledgers and transcripts even if all agree")
    parser.add_argument("--list", action="store_true", help="name the scenarios, and run none")
    return parser.parse_args()


def scenarios(seeds: int, is_thorough: bool) -> dict[str, Scenario]:
    """By name, with the slow ones early so that the jobs end together."""
    small_ledger = Depth.EVERY_FORM if is_thorough else Depth.EACH_ONCE
    large_ledger = Depth.EVERY_FORM if is_thorough else Depth.SAMPLE
    found: dict[str, Scenario] = {}
    for seed in range(seeds):
        depth = Depth.EVERY_FORM if seed == 0 else small_ledger
        found[f"history-{seed}"] = partial(history.short_history, seed=seed, depth=depth)
    found["history-long"] = partial(history.long_history, depth=large_ledger)
    found["demo"] = partial(examples.demo, depth=large_ledger)
    for folder in reference.markets():
        found[f"reference-{folder.name}"] = partial(reference.market, folder=folder, depth=large_ledger)
    if reference.vendor_files():
        found["reference-vendor-files"] = partial(reference.vendors, depth=large_ledger)
    for folder in examples.frozen_ledgers():
        found[f"replay-{folder.name}"] = partial(examples.frozen, folder=folder, depth=small_ledger)
    found["withdrawn-last-day"] = partial(examples.withdrawn_last_day, depth=small_ledger)
    for name, page in examples.pages_with_sessions().items():
        found[name] = partial(examples.session, page=page)
    found["bad-input"] = partial(bad_input.bad_input, slips=400 if is_thorough else 40)
    found["command-line"] = examples.command_line
    return found


def build(folder: Path, binary: str, is_optimised: bool) -> Path:
    release.cargo(
        "build", "--locked", "--bin", binary, "--profile", "release" if is_optimised else "dev", folder=folder
    )
    return release.TARGET / ("release" if is_optimised else "debug") / binary


def run_scenario(name: str, scenario: Scenario, old: Path, new: Path, folder: Path) -> Findings:
    findings = Findings()
    start = time.monotonic()
    try:
        scenario(Pair(old, new, folder / name, findings))
    except TooManyDifferences:
        findings.differences.append(f"{name} was given up here.\n")
    except Exception:
        findings.differences.append(f"{name} could not go on:\n{traceback.format_exc()}")
    verdict = "DIFFERS" if findings.differences else "agrees"
    summary = f"{name:32} {verdict:8}{findings.commands:5} commands {time.monotonic() - start:5.1f} s"
    print("\n".join([summary, *findings.differences]), flush=True)
    return findings


def main() -> int:
    arguments = parse_arguments()
    chosen = scenarios(arguments.seeds, arguments.thorough)
    if arguments.only:
        chosen = {name: scenario for name, scenario in chosen.items() if any(word in name for word in arguments.only)}
    if not chosen:
        sys.exit("No scenario has such a name. --list gives the names.")
    if arguments.list:
        print("\n".join(chosen))
        return 0
    if not arguments.old and not release.is_in_clone():
        sys.exit(f"The release, commit {release.COMMIT}, is not in this clone. Fetch it, or give its binary as --old.")
    if not release.is_in_clone():
        print(f"Left out: the sessions of the release's manual, since commit {release.COMMIT} is not in this clone.")
    if not reference.markets():
        print(f"Left out: the reference markets and vendors' files. There are none in {reference.FOLDER}.")

    old = (arguments.old or build(release.unpack(), release.BINARY, arguments.release)).resolve()
    new = (arguments.new or build(release.ROOT, "ixl", arguments.release)).resolve()
    for binary in (old, new):
        if not os.access(binary, os.X_OK):
            sys.exit(f"{binary} cannot be run.")

    folder = Path(tempfile.mkdtemp(prefix="ixl-compare-")).resolve()
    with ThreadPoolExecutor(arguments.jobs) as jobs:
        results = list(jobs.map(lambda name: run_scenario(name, chosen[name], old, new, folder), chosen))

    differing = sum(bool(findings.differences) for findings in results)
    commands = sum(findings.commands for findings in results)
    print(f"{commands} commands in {len(results)} scenarios, of which {differing} differ.")
    missed = []
    if not differing and not arguments.only and arguments.seeds >= DEFAULT_SEEDS:
        missed = coverage.missed(sum((findings.reached for findings in results), Counter()))
    if missed:
        print(f"But no scenario reached: {', '.join(missed)}.")
    if differing or missed or arguments.keep:
        print(f"The ledgers are in {folder}, each beside a commands.txt of what was run.")
    else:
        shutil.rmtree(folder)
    return 1 if differing or missed else 0


if __name__ == "__main__":
    sys.exit(main())
