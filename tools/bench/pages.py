"""Times the pages, from the request to the last byte."""

import statistics
import time

from .serving import Server, serve
from .timing import Ledger


def row(server: Server, name: str, path: str) -> str:
    connection = server.connect()
    times = []
    size = 0
    for _ in range(4):
        start = time.perf_counter()
        connection.request("GET", path)
        response = connection.getresponse()
        size = len(response.read())
        times.append(1000 * (time.perf_counter() - start))
        if response.status != 200:
            raise SystemExit(f"{path} gave the status {response.status}")
    return f"| {name} | {times[0]:.0f} | {statistics.median(times[1:]):.0f} | {size / 1024:.0f} |"


def measure(ledger: Ledger, day: str, cases: list[int]) -> list[str]:
    pages = {
        "The overview": "/",
        "The world index, all its days": "/indices/WORLD",
        "The world index as first published": "/indices/WORLD?view=first",
        "The world index corrected, with a case half-way back": "/indices/WORLD?view=corrected",
        "The world index as known before it was published": "/indices/WORLD?as_known=1",
        "A day half-way back": f"/days/WORLD?on={day}",
        "That day as first published": f"/days/WORLD?on={day}&view=first",
        "A case 20 days back": f"/cases/{cases[0]}",
        "A case half-way back": f"/cases/{cases[1]}",
        "A security": "/securities/S7",
        "The log's events of one security": "/events?security=S7",
        "A page far into the import's commit": "/commits/1?page=200000",
        "An event": "/events/9000",
        "That event's proof": "/proofs/9000",
    }
    with serve(ledger) as server:
        rows = [row(server, name.strip(), path) for name, path in pages.items()]
    return ["| Page | First, ms | Again, ms | KiB |\n|---|---:|---:|---:|", *rows]
