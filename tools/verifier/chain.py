"""The chain of headers, their seals, and what an interrupted writer may leave after them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from . import headers
from .errors import at, require
from .headers import Block, Header

SEAL = 64


@dataclass
class Log:
    """The sealed commits. Their blocks are checked when they are decoded."""

    blocks: memoryview
    commits: list[Header] = field(default_factory=list)
    unfinished: bool = False
    short_seal: bool = False

    def walk(self) -> Iterator[tuple[Header, int, Block, memoryview]]:
        start = 0
        for header in self.commits:
            for index, block in enumerate(header.blocks):
                yield header, index, block, self.blocks[start : start + block.length]
                start += block.length


def check(commits: memoryview, blocks: memoryview, seals: memoryview) -> Log:
    log = Log(blocks)
    commits_end = blocks_end = 0
    for start in range(0, len(seals), SEAL):
        seal = bytes(seals[start : start + SEAL])
        if start + SEAL >= len(seals) and not any(seal):
            log.unfinished = True
            break
        with at(f"commit {len(log.commits) + 1}"):
            header = _next_header(log, commits[commits_end:])
            commits_end += header.length
            blocks_end += header.block_bytes
            right = struct.pack("<8s3Q32s", b"IXLSEAL1", header.number, commits_end, blocks_end, header.hash)
            require(right.startswith(seal), "its seal does not match its header")
            require(blocks_end <= len(blocks), "log/blocks ends before its blocks do")
        log.commits.append(header)
        log.short_seal = len(seal) < SEAL
    with at(f"after commit {len(log.commits)}"):
        _check_rest(log, commits[commits_end:], len(blocks) - blocks_end)
    return log


def _next_header(log: Log, rest: memoryview) -> Header:
    last = log.commits[-1] if log.commits else None
    with at("header"):
        require(len(rest) > 0, "it is missing from log/commits")
        header = headers.parse(rest[: headers.stated_length(rest)])
        require(header.number == len(log.commits) + 1, f"it has the number {header.number}")
        require(header.previous == (last.hash if last else bytes(headers.HASH)), "its previous hash does not match")
        require(header.first_offset == (last.next_offset if last else 1), "its first offset does not follow on")
        require(last is None or header.time >= last.time, "its time is before the previous commit's")
    return header


def _check_rest(log: Log, rest: memoryview, block_bytes: int) -> None:
    length = headers.stated_length(rest)
    listed = 0
    if length is not None and length <= len(rest):
        listed = _next_header(log, rest).block_bytes
        require(length == len(rest), "log/commits has more than one header without a seal")
    else:
        start = headers.MAGIC + struct.pack("<Q", len(log.commits) + 1)
        require(start.startswith(rest[: len(start)]), "log/commits ends with bytes that start no header")
    require(block_bytes <= listed, "log/blocks has bytes that no header lists")
    log.unfinished = log.unfinished or len(rest) > 0
