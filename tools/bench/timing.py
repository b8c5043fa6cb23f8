"""Runs a process, and takes its wall time and peak memory."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

# A child's peak memory starts at its parent's, so a small process of its own has to start it.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
open(sys.argv[1], "w").write(f"{time.perf_counter() - start} {usage.ru_maxrss}")
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass
class Run:
    seconds: float
    mib: float
    output: str


def check(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command[-8:])} failed:\n{done.stderr}")
    return done.stdout


def measure(command: list[str]) -> Run:
    with tempfile.NamedTemporaryFile("r") as report:
        output = check([sys.executable, "-I", "-S", "-c", LAUNCHER, report.name, *command])
        seconds, peak = report.read().split()
    return Run(float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10), output)


def median(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def peer(name: str, folder: Path, repeats: int) -> Run:
    runs = [
        measure([sys.executable, str(Path(__file__).with_name("peers.py")), name, str(folder)]) for _ in range(repeats)
    ]
    return median([replace(run, seconds=json.loads(run.output)["seconds"]) for run in runs])


@dataclass
class Ledger:
    binary: Path
    folder: Path

    def command(self, words: tuple[object, ...]) -> list[str]:
        return [str(self.binary), "--ledger", str(self.folder), *map(str, words)]

    def do(self, *words: object) -> str:
        return check(self.command(words))

    def time(self, *words: object, repeats: int = 1) -> Run:
        return median([measure(self.command(words)) for _ in range(repeats)])


def note(text: str) -> None:
    print(time.strftime("%H:%M:%S"), text, file=sys.stderr, flush=True)
