"""The two places where a log is kept: a bundle, or a ledger's folder."""

import re
from dataclasses import dataclass
from pathlib import Path

from . import chain, files
from .chain import Log
from .errors import Unsound, at, require
from .headers import HASH, digest
from .notes import MAX_CHECKPOINT
from .wire import Reader

MAGIC = b"IXLBUND1"
CHECKPOINT = 4
SOURCE = 5
CHAIN = 6


@dataclass(frozen=True)
class Contents:
    log: Log
    checkpoint: bytes | None
    sources: int
    chains: tuple[memoryview, ...] = ()


def open_bundle(path: Path) -> Contents:
    data = files.view(path)
    with at(str(path)):
        sections = _sections(data)
        log = chain.check(sections[0][1], sections[1][1], sections[2][1])
        require(not log.unfinished and not log.short_seal, "its log does not end with a whole seal")
        listed = {source for header in log.commits for source in header.sources}
        checkpoint = None
        for number, (sort, body) in enumerate(sections, 1):
            if sort == CHECKPOINT:
                require(len(body) <= MAX_CHECKPOINT, f"section {number}: the checkpoint has more than 64 KiB")
                checkpoint = bytes(body)
            elif sort == SOURCE:
                require(digest(body) in listed, f"section {number}: no commit lists this source")
    chains = tuple(body for sort, body in sections if sort == CHAIN)
    return Contents(log, checkpoint, sum(sort == SOURCE for sort, _ in sections), chains)


def open_folder(path: Path) -> Contents:
    # The reverse of a writer's order, so that no seal is seen without what it seals.
    seals, blocks, commits = (files.view(path / "log" / name) for name in ("seals", "blocks", "commits"))
    log = chain.check(commits, blocks, seals)
    listed = sorted({source for header in log.commits for source in header.sources})
    kept = {file: source for source in listed if (file := path / "sources" / source.hex()).exists()}
    for file, source in kept.items():
        require(digest(files.view(file)) == source, f"{file}: it does not match its hash")
    return Contents(log, None, len(kept))


def _sections(data: memoryview) -> list[tuple[int, memoryview]]:
    require(bytes(data[: len(MAGIC)]) == MAGIC, "it is not a bundle")
    require(digest(data[:-HASH]) == bytes(data[-HASH:]), "it does not match its closing hash")
    reader = Reader(data[len(MAGIC) : -HASH])
    sections: list[tuple[int, memoryview]] = []
    while reader.left:
        with at(f"section {len(sections) + 1}"):
            sections.append((reader.byte(), reader.view(reader.unsigned(8))))
    if re.fullmatch(b"\x01\x02\x03\x04?\x05*\x06*", bytes(sort for sort, _ in sections)) is None:
        raise Unsound("its sections are missing, unknown or out of order")
    return sections
