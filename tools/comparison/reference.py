"""Scenarios on the reference data: real indices, made-up ones and vendors' files. None of it is in the repository."""

import os
import shlex
from pathlib import Path

from release import ROOT

from .pair import Pair
from .questions import Depth, cross_examine

FOLDER = Path(os.environ.get("IXL_REFERENCE_DATA", ROOT / "../shared")).resolve()
#: A market with more bytes than this takes a debug build seconds for each answer, so it is not cross-examined.
LARGE_BYTES = 800_000

SECURITIES = "security,currency,country,isin\nX,USD,US,\nAAPL,USD,US,\nGLAXO,GBp,GB,GB00B10RZP78\n"


def markets() -> list[Path]:
    return sorted(folder.parent for kind in ("real", "cases") for folder in FOLDER.glob(f"{kind}/*/input"))


def vendor_files() -> list[Path]:
    return sorted(path for path in FOLDER.glob("real/vendor-files/**/*") if path.is_file())


def market(twins: Pair, folder: Path, depth: Depth) -> None:
    """Imports a market, reviews and publishes it, and decides the corrections that come with it."""
    twins.require("init")
    if twins.run(f"import {_quoted(folder / 'input')}").status != 0:
        # It needs a kind of fact or a weighting that the release lacks. The refusals have been compared.
        return
    last_day = twins.require("status --format csv").rows()[0]["last_day"]
    indices = twins.run("indices --format csv").rows()
    for index in indices:
        if index["weighting"] == "review":
            twins.run(f"review {index['index']} --through {last_day} --commit --format csv")
    twins.run(f"publish --through {last_day}")
    if (folder / "published.csv").exists():
        twins.run(f"reconcile {indices[0]['index']} {_quoted(folder / 'published.csv')} --format csv")

    for number, correction in enumerate([*folder.glob("correction.csv"), *sorted(folder.glob("*/fix"))]):
        twins.require(f"import {_quoted(correction)} --reason found")
        for case in twins.require("cases --open --format csv").rows():
            twins.require(f"decide {case['case']} {['--restate', '--forward'][number % 2]} --approver committee")

    is_large = sum(file.stat().st_size for file in (folder / "input").iterdir()) > LARGE_BYTES
    if is_large and depth is Depth.SAMPLE:
        twins.run("levels --format csv")
        twins.compare_files()
    else:
        cross_examine(twins, 0, depth)


def vendors(twins: Pair, depth: Depth) -> None:
    """Imports each file into a ledger of its own, with more options for as long as it is refused."""
    twins.write("securities.csv", SECURITIES)
    for number, file in enumerate(vendor_files()):
        twins.require(f"--ledger {number} init")
        for options in ["", "--security X", "--unknown add --set currency=USD --set country=US"]:
            if twins.run(f"--ledger {number} import securities.csv {_quoted(file)} {options}").status == 0:
                break
        if depth is not Depth.SAMPLE:
            twins.run(f"--ledger {number} check --format csv")
    # The blocks hold every fact that was read.
    twins.compare_files()


def _quoted(path: Path) -> str:
    return shlex.quote(str(path))
