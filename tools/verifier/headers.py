"""One commit's header."""

from dataclasses import dataclass

from blake3 import blake3

from .errors import at, require
from .values import spell_time
from .wire import Reader

MAGIC = b"IXLC"
HASH = 32
MAX_BLOCK = 16 << 20
SHELVES = {*range(1, 16), *range(64, 68)}


@dataclass(frozen=True)
class Block:
    """A header's entry for a block."""

    shelf: int
    first_date: int
    last_date: int
    events: int
    length: int
    hash: bytes
    first_offset: int


@dataclass(frozen=True)
class Header:
    number: int
    length: int
    hash: bytes
    previous: bytes
    time: int
    recorded_at: str
    first_offset: int
    next_offset: int
    sources: list[bytes]
    blocks: list[Block]

    @property
    def block_bytes(self) -> int:
        return sum(block.length for block in self.blocks)


def digest(data: bytes | memoryview) -> bytes:
    return blake3(data).digest()


def stated_length(data: memoryview) -> int | None:
    """The length of the header that starts `data`, or None if it is cut off before that field."""
    return int.from_bytes(data[12:16], "little") if len(data) >= 16 else None


def parse(data: memoryview) -> Header:
    reader = Reader(data)
    require(reader.take(4) == MAGIC, "it does not start with IXLC")
    number = reader.unsigned(8)
    length = reader.unsigned(4)
    version = reader.unsigned(4)
    require(version in (1, 2), f"format version {version} is unknown")
    require(length == len(data), f"it states a length of {length} and has {len(data)} bytes")
    previous = reader.take(HASH)
    reader.take(16)
    time = reader.signed(8)
    first_offset = reader.unsigned(8)
    if version == 2:
        starting_rules = reader.unsigned(4)
        require((starting_rules > 0) == (number == 1), "the first commit, and no other, names the starting rules")
    for _ in ("actor", "reason", "key"):
        reader.text()
    sources = []
    for _source in range(reader.unsigned(4)):
        reader.text()
        sources.append(reader.take(HASH))
    blocks = []
    offset = first_offset
    for index in range(reader.unsigned(4)):
        with at(f"entry of block {index}"):
            blocks.append(_block(reader, offset))
        offset += blocks[-1].events
    reader.finish()
    return Header(number, length, digest(data), previous, time, spell_time(time), first_offset, offset, sources, blocks)


def _block(reader: Reader, first_offset: int) -> Block:
    block = Block(
        shelf=reader.byte(),
        first_date=reader.signed(4),
        last_date=reader.signed(4),
        events=reader.unsigned(4),
        length=reader.unsigned(4),
        hash=reader.take(HASH),
        first_offset=first_offset,
    )
    require(block.shelf in SHELVES, f"shelf {block.shelf} is unknown")
    require(block.first_date <= block.last_date, "its first date is after its last")
    require(block.events > 0, "it has no events")
    require(block.length <= MAX_BLOCK, "it has more than 16 MiB")
    return block
