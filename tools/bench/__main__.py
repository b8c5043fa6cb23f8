"""Runs the benchmark, and prints its figures as Markdown. It fails if any answer differs from a peer's."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from . import cluster, pages, serving
from .timing import Ledger, Run, median, note, peer
from .workload import Market, make


@dataclass
class Bench:
    binary: Path
    folder: Path
    seed: int
    securities: int
    days: int
    cases: int
    daily: int
    repeats: int
    lines: list[str] = field(default_factory=list)

    def report(self, work: str, run: Run, against: str = "") -> None:
        self.lines.append(f"| {work} | {run.seconds:.3f} | {run.mib:.0f} | {against} |")
        note(self.lines[-1])

    def ledger(self, name: str) -> Ledger:
        ledger = Ledger(self.binary, self.folder / name)
        shutil.rmtree(ledger.folder, ignore_errors=True)
        ledger.do("init")
        return ledger

    def load(self, name: str, market: Market) -> tuple[Ledger, Run, Run]:
        """Imports and publishes the history in one go each, and times the import and the audit."""
        files = market.write_days(self.folder / f"{name}-files", 0, self.days - 1)
        imported = median([self.ledger(name).time("import", files) for _ in range(self.repeats)])
        ledger = Ledger(self.binary, self.folder / name)
        ledger.do("publish", "--through", market.dates[self.days - 1])
        return ledger, imported, ledger.time("audit", repeats=2 * self.repeats - 1)

    def against_peers(self, market: Market, ledger: Ledger, imported: Run, audit: Run) -> None:
        market.write_parquet(self.folder / "parquet", self.days - 1)
        rows = json.loads(ledger.do("indices", "--format", "json"))["rows"]
        ours = {row["index"]: float(row["price"]) for row in rows}
        self.report(f"`audit` of {len(ours)} indices", audit)
        for name in ("NumPy", "Polars", "DuckDB"):
            run = peer(name, self.folder / "parquet", self.repeats if name == "NumPy" else 1)
            theirs = json.loads(run.output)["levels"]
            if theirs.keys() != ours.keys() or any(
                abs(theirs[index] / level - 1) > 1e-9 for index, level in ours.items()
            ):
                sys.exit(f"{name} gives other levels: WORLD is {theirs.get('WORLD')}, and {ours['WORLD']} in ixl")
            self.report(f"{name}, price levels alone", run, f"{ratio(run, audit)} of the audit")
        converted = peer("convert", self.folder / "standard-files", self.repeats)
        self.report("Polars, the closes from CSV to Parquet", converted)
        self.report("`import` of all the files", imported, f"{ratio(imported, converted)} of Polars")
        log = sum(file.stat().st_size for file in (ledger.folder / "log").iterdir())
        parquet = (self.folder / "closes.parquet").stat().st_size
        size = f"{log / 2**20:.0f} MiB, {log / parquet:.2f} × the closes as Parquet"
        self.lines.append(f"| The size of the log, once published | | | {size} |")

    def daily_work(self, market: Market, ledger: Ledger, audit: Run) -> None:
        def report(work: str, run: Run) -> None:
            self.report(work, run, f"{run.seconds / audit.seconds:.2f} × the audit")

        day = market.dates[self.days // 2 + 100 * (self.days > 1000)]
        report("`levels` of one day", ledger.time("levels", "--from", day, "--to", day, "--format", "csv", repeats=5))
        for command in ("constituents", "explain"):
            report(
                f"`{command}` of the world on that day",
                ledger.time(command, "WORLD", "--on", day, "--format", "csv", repeats=5),
            )
        daily_runs: list[Run] = []
        for next_day in range(self.days, self.days + self.cases):
            files = market.write_days(self.folder / "day", next_day, next_day)
            if len(daily_runs) < 9:
                runs = [ledger.time("import", files), ledger.time("publish", "--through", market.dates[next_day])]
                daily_runs.append(Run(sum(run.seconds for run in runs), max(run.mib for run in runs), ""))
            else:
                ledger.do("import", files)
                ledger.do("publish", "--through", market.dates[next_day])
            ledger.do(
                "decide",
                self.open_case(market, ledger, next_day - 2),
                ("--restate", "--forward")[next_day % 2],
                "--approver",
                "committee",
            )
        report("`import` and `publish` of one more day", median(daily_runs))
        report(
            f"`audit` with {self.cases} more days, each with a case", ledger.time("audit", repeats=2 * self.repeats - 1)
        )
        report(
            "`impact` of a wrong close half-way back",
            ledger.time("impact", self.open_case(market, ledger, self.days // 2), repeats=self.repeats),
        )

    def open_case(self, market: Market, ledger: Ledger, day: int) -> int:
        fix = self.folder / "prices.csv"
        fix.write_text(f"date,security,close\n{market.dates[day]},S{day % self.securities},77.77\n")
        return int(
            json.loads(ledger.do("import", fix, "--reason", "wrong close", "--format", "json"))["impact"]["cases"][0]
        )

    def scaling(self, imported: Run, audit: Run) -> None:
        _, small_import, small_audit = self.load("tenth", make(self.seed, self.securities // 10, self.days))
        self.report(
            "`import` with a tenth of the securities",
            small_import,
            f"The whole market takes {ratio(imported, small_import)}",
        )
        self.report(
            "`audit` with a tenth of the securities", small_audit, f"The whole market takes {ratio(audit, small_audit)}"
        )
        market = make(self.seed, self.securities // 10, self.daily, actions=True)
        ledger = self.ledger("daily")
        audits = []
        for day in range(self.daily):
            ledger.do("import", market.write_days(self.folder / f"day-{min(day, 1)}", day, day))
            ledger.do("publish", "--through", market.dates[day])
            if day + 1 in (self.daily // 10, self.daily):
                audits.append(ledger.time("audit", repeats=2 * self.repeats - 1))
                against = f"{ratio(audits[-1], audits[0])} of the row above" if len(audits) > 1 else ""
                self.report(f"`audit` of {2 * (day + 1)} commits, with corporate actions", audits[-1], against)


def ratio(run: Run, base: Run) -> str:
    return f"{run.seconds / base.seconds:.2f} × the time and {run.mib / base.mib:.2f} × the memory"


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/benchmark", description=__doc__)
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--small", action="store_true", help="a size that shows only that the answers agree")
    parser.add_argument("--keep", type=Path, help="work in this folder, and leave the ledgers there")
    parser.add_argument("--only", choices=["commands", "server", "pages", "cluster"], help="just one of the tables")
    args = parser.parse_args()
    os.environ["IXL_ACTOR"] = "benchmark"
    with tempfile.TemporaryDirectory() as scratch:
        size = (400, 120, 6, 20, 1) if args.small else (4300, 5200, 200, 1000, 3)
        bench = Bench(args.binary.resolve(), args.keep or Path(scratch), args.seed, *size)
        note("making the market")
        market = make(bench.seed, bench.securities, bench.days + bench.cases)
        ledger, imported, audit = bench.load("standard", market)
        if args.only in (None, "server"):
            copy = shutil.copytree(ledger.folder, Path(scratch) / "served")
            print(*serving.measure(bench.binary, copy, small=args.small), "", sep="\n", flush=True)
        if args.only in (None, "pages"):
            copy = shutil.copytree(ledger.folder, Path(scratch) / "browsed")
            browsed = Ledger(bench.binary, copy)
            cases = [bench.open_case(market, browsed, day) for day in (bench.days - 20, bench.days // 2)]
            print(*pages.measure(browsed, str(market.dates[bench.days // 2]), cases), "", sep="\n", flush=True)
        if args.only in (None, "cluster"):
            print(*cluster.measure(ledger, Path(scratch), small=args.small), "", sep="\n", flush=True)
        if args.only in (None, "commands"):
            bench.against_peers(market, ledger, imported, audit)
            bench.daily_work(market, ledger, audit)
            bench.scaling(imported, audit)
            print("| Work | Seconds | Peak MiB | Ratio |\n|---|---:|---:|---|", *bench.lines, sep="\n")


main()
