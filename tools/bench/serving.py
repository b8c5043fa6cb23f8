"""Loads a real server from this process, over loopback."""

import json
import selectors
import socket
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np

from .timing import Ledger


@dataclass
class Server:
    process: subprocess.Popen[str]
    port: int

    def connect(self) -> HTTPConnection:
        return HTTPConnection("127.0.0.1", self.port)

    def stream(self, after: int) -> socket.socket:
        """HTTP/1.0, so that the body comes with no framing."""
        reader = socket.create_connection(("127.0.0.1", self.port))
        reader.sendall(f"GET /v1/events?after={after} HTTP/1.0\r\nHost: localhost\r\n".encode())
        reader.sendall(b"Accept: text/event-stream\r\n\r\n")
        return reader

    def mib(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.process.pid)])) / 1024


def ask(connection: HTTPConnection, path: str, body: str | None = None) -> dict[str, Any]:
    connection.request("GET" if body is None else "POST", path, body)
    response = connection.getresponse()
    answer: dict[str, Any] = json.load(response)
    if response.status != 200:
        raise SystemExit(f"{path}: {answer}")
    return answer


@contextmanager
def serve(ledger: Ledger) -> Iterator[Server]:
    command = ledger.command(("serve", "--listen", "127.0.0.1:0"))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout
        try:
            yield Server(process, int(process.stdout.readline().rsplit(":", 1)[1]))
        finally:
            process.terminate()


def drain(reader: socket.socket, last: int) -> Iterator[int]:
    """Reads up to an offset, and gives the count of events in each piece."""
    end = f"id: {last}\n".encode()
    tail = b""
    while piece := reader.recv(1 << 20):
        yield (tail[-3:] + piece).count(b"id: ")
        if end in tail + piece[:32] or end in piece:
            return
        tail = (tail + piece[-32:])[-32:]


def catch_up(server: Server, last: int) -> str:
    start = time.perf_counter()
    with server.stream(0) as reader:
        count = sum(drain(reader, last))
    if count != last:
        raise SystemExit(f"the stream gave {count} of {last} events")
    rate = last / 1e6 / (time.perf_counter() - start)
    return f"| Catching up over all {last / 1e6:.1f} million events | {rate:.2f} million a second | 1 million |"


def slow_reader(server: Server, last: int) -> str:
    behind = min(last, 10_000_000)
    before = server.mib()
    with server.stream(last - behind) as reader:
        time.sleep(2)
        stalled = server.mib()
        sizes = [server.mib() for piece, _ in enumerate(drain(reader, last)) if piece % 100 == 0]
    half = (len(sizes) + 1) // 2
    text = f"{before:.0f} MiB before it connects, {stalled:.0f} while it stalls, then at most {max(sizes[:half]):.0f}"
    text += f" in the first half of catching up and {max(sizes[-half:]):.0f} in the second"
    return f"| The server's memory with a reader {behind / 1e6:.0f} million events behind | {text} | Flat |"


def fan_out(server: Server, last: int, day: date, commits: int) -> str:
    readers = selectors.DefaultSelector()
    writer = server.connect()
    delays = []
    for _ in range(200):
        readers.register(server.stream(last), selectors.EVENT_READ)
    time.sleep(0.5)
    for commit in range(commits):
        rows = "date,security,close\n" + "".join(f"{day},S{10 * commit + line},50\n" for line in range(10))
        sender = threading.Thread(target=ask, args=(writer, "/v1/events", rows))
        sender.start()
        waiting = dict.fromkeys(readers.get_map(), b"")
        while waiting:
            for key, _ in readers.select():
                assert isinstance(key.fileobj, socket.socket)
                piece = key.fileobj.recv(1 << 16)
                if key.fd not in waiting:
                    continue
                got = waiting.pop(key.fd) + piece
                if b'"last_in_commit":true' in got and got.endswith(b"\n\n"):
                    recorded = got.rsplit(b'"recorded_at":"', 1)[1][:27].decode()
                    delays.append(time.time() - datetime.fromisoformat(recorded).timestamp())
                else:
                    waiting[key.fd] = got
        sender.join()
    middle, slow = np.percentile(delays, [50, 99]) * 1000
    return f"| A commit reaching each of 200 subscribers | {slow:.0f} ms at p99, {middle:.0f} at the median | 50 ms |"


def ticks(server: Server, day: date, batches: int) -> str:
    feed = server.connect()
    random = np.random.default_rng(1)
    members = ask(feed, "/v1/indices/WORLD/constituents")["rows"]
    bodies = [
        "security,price\n"
        + "".join(
            f"{members[member]['security']},{float(members[member]['price']) * random.uniform(0.99, 1.01):.3f}\n"
            for member in random.integers(len(members), size=500)
        )
        for _ in range(batches)
    ]
    start = time.perf_counter()
    for body in bodies:
        ask(feed, f"/v1/ticks?date={day}", body)
    rate = 500 * batches / (time.perf_counter() - start)
    indices = len(ask(feed, "/v1/live")["rows"])
    return f"| Ticks in batches of 500, valuing {indices} indices after each | {rate:,.0f} a second | 50,000 |"


def measure(binary: Path, folder: Path, *, small: bool) -> list[str]:
    ledger = Ledger(binary, folder)
    status = json.loads(ledger.do("status", "--format", "json"))
    last = status["offset"]
    day = date.fromisoformat(status["last_day"])
    day += timedelta(3 if day.weekday() == 4 else 1)
    with serve(ledger) as server:
        lines = [slow_reader(server, last), catch_up(server, last), ticks(server, day, 10 if small else 2000)]
        lines.append(fan_out(server, last, day, 3 if small else 100))
    ledger.do("live", "--audit")
    return ["| The server | Measured | Target |\n|---|---|---|", *lines]
