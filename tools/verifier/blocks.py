"""A block against what its header says of it."""

from . import closes, records
from .errors import require
from .headers import Block, Header, digest
from .records import CLOSES, JSON_FACTS, LAYOUTS, Record

CORRECTIONS = 64


def decode(header: Header, block: Block, data: memoryview) -> list[Record]:
    require(len(data) == block.length and digest(data) == block.hash, "it does not match its hash")
    found = list(closes.decode(data) if block.shelf == CLOSES else records.decode(data))
    require(len(found) == block.events, f"it has {len(found)} events and its header lists {block.events}")
    earliest = block.first_date
    for offset, record in enumerate(found, block.first_offset):
        problem = _problem(header, block, offset, record, earliest)
        require(problem is None, f"offset {offset}: {problem}")
        if record.day is not None:
            earliest = record.day
    return found


def _problem(header: Header, block: Block, offset: int, record: Record, earliest: int) -> str | None:
    if not _belongs(record, block.shelf):
        return f"it does not belong on shelf {block.shelf}"
    if record.source > len(header.sources):
        return f"its header lists no source {record.source}"
    if record.replaces is not None and not 0 < record.replaces < offset:
        return "it replaces no earlier event"
    if record.day is not None and not block.first_date <= record.day <= block.last_date:
        return "its date is outside its block's"
    if record.day is not None and record.day < earliest:
        return "it is out of order of date"
    return None


def _belongs(record: Record, shelf: int) -> bool:
    if shelf == CORRECTIONS:
        return (record.code in LAYOUTS or record.code in JSON_FACTS) and record.replaces is not None
    return record.code == shelf and (shelf == CLOSES or record.replaces is None)
