"""Times commits and catching up, on three real NATS servers on loopback, beside an embedded ledger."""

import os
import shutil
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .serving import ask, serve
from .timing import Ledger


@contextmanager
def servers(folder: Path) -> Iterator[str]:
    program = shutil.which("nats-server", path=f"{os.environ['PATH']}:/usr/sbin")
    if program is None:
        raise SystemExit("the cluster's table needs nats-server")
    with ExitStack() as stack:
        ports = [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(6)]
    urls = [f"nats://127.0.0.1:{port}" for port in ports]
    with ExitStack() as stack:
        for node in range(3):
            settings = [
                "-js",
                "-sd",
                str(folder / f"nats-{node}"),
                "-n",
                f"n{node}",
                "-a",
                "127.0.0.1",
                "-p",
                str(ports[node]),
            ]
            peers = ["--cluster_name", "bench", "--cluster", urls[3 + node], "--routes", ",".join(urls[3:])]
            stack.callback(
                stack.enter_context(subprocess.Popen([program, *settings, *peers], stderr=subprocess.DEVNULL)).kill
            )
        time.sleep(2)
        yield ",".join(urls[:3])


def latencies(ledger: Ledger, count: int) -> tuple[str, str]:
    """Of a commit of one row: through a running server, and by a command of its own."""
    rows = [f"security,currency,country\nS{number},USD,US\n" for number in range(count + count // 10)]
    served = []
    commands = []
    with serve(ledger) as server:
        connection = server.connect()
        for row in rows[:count]:
            start = time.perf_counter()
            ask(connection, "/v1/events", row)
            served.append(1000 * (time.perf_counter() - start))
    for row in rows[count:]:
        path = ledger.folder.with_suffix(".csv")
        path.write_text(row)
        commands.append(1000 * ledger.time("import", path).seconds)
    p99 = statistics.quantiles(served, n=100, method="inclusive")[98]
    return f"{statistics.median(served):.1f} ms, and {p99:.1f} at p99", f"{statistics.median(commands):.0f} ms"


def catching_up(embedded: Ledger, join: list[str]) -> tuple[float, float]:
    """The seconds for a new ledger to restore a bundle, and for a new replica to read a stream."""
    bundle = embedded.folder.with_suffix(".ixl")
    embedded.do("bundle", bundle)
    restored, late = (Ledger(embedded.binary, embedded.folder.with_suffix(end)) for end in (".restored", ".late"))
    return restored.time("init", "--from", bundle).seconds, late.time(*join).seconds


def measure(standard: Ledger, folder: Path, *, small: bool) -> list[str]:
    count = 20 if small else 1000
    binary = standard.binary
    embedded = Ledger(binary, folder / "embedded")
    replica = Ledger(binary, folder / "replica")
    large = Ledger(binary, shutil.copytree(standard.folder, folder / "large"))
    mib = sum(path.stat().st_size for path in (large.folder / "log").iterdir()) / 2**20
    embedded.do("init")
    alone = latencies(embedded, count)
    with servers(folder) as urls:
        join_small, join_large = (["init", "--cluster", urls, "--stream", name] for name in ("SMALL", "LARGE"))
        replica.do(*join_small)
        shared = latencies(replica, count)
        commits = count + count // 10
        many = [f"{commits / seconds:,.0f} commits a second" for seconds in catching_up(embedded, join_small)]
        moved = large.time(*join_large).seconds
        whole = [f"{seconds:.1f} s, {mib / seconds:.0f} MiB a second" for seconds in catching_up(large, join_large)]
    return [
        "| Work | Embedded | On three servers |\n|---|---|---|",
        f"| A commit through `serve`, at the median | {alone[0]} | {shared[0]} |",
        f"| A commit by `import`, as a process of its own | {alone[1]} | {shared[1]} |",
        f"| Catching up with {commits:,} small commits | {many[0]} | {many[1]} |",
        f"| Catching up with the standard ledger, {mib:.0f} MiB | {whole[0]} | {whole[1]} |",
        f"| Moving the standard ledger onto the cluster | | {moved:.1f} s |",
    ]
