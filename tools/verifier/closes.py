"""Blocks of closes, which are stored by column."""

from collections.abc import Iterator

from .errors import at, require
from .records import CLOSES, Record
from .values import Security, spell_date, spell_decimal
from .wire import Object, Reader, unzigzag

MAX_ROWS = 65_536
COLUMNS = 8
GROUP = 128


def decode(data: memoryview) -> Iterator[Record]:
    block = Reader(data)
    require(block.byte() == CLOSES, "it does not start as a block of closes")
    version = block.byte()
    require(version == 1, f"version {version} is unknown")
    day = block.signed(4)
    count = block.unsigned(4)
    require(count <= MAX_ROWS, f"it has more than {MAX_ROWS} rows")
    columns = []
    for number in range(1, COLUMNS + 1):
        with at(f"column {number}"):
            columns.append(_column(Reader(block.view(block.unsigned(4))), count))
    block.finish()

    date = spell_date(day)
    security = -1
    for gap, close_m, close_e, volume_m, volume_e, source, replaces, cancelled in zip(*columns, strict=True):
        security += gap + 1
        require(cancelled < 2, "column 8 is neither 0 nor 1")
        fields: Object = {"kind": "prices", "date": date, "security": Security(security)}
        fields["close"] = spell_decimal(close_m, unzigzag(close_e))
        if volume_m:
            fields["volume"] = spell_decimal(volume_m - 1, unzigzag(volume_e))
        yield Record(CLOSES, fields, day, source, replaces or None, cancelled == 1)


def _column(column: Reader, count: int) -> list[int]:
    encoding = column.byte()
    require(encoding < 2, f"encoding {encoding} is unknown")
    if encoding == 0:
        values = [column.leb128()] * count
    else:
        values = [value for start in range(0, count, GROUP) for value in _group(column, min(GROUP, count - start))]
    column.finish()
    return values


def _group(column: Reader, rows: int) -> list[int]:
    width = column.byte()
    require(width <= 64, f"a group is {width} bits wide")
    base = column.leb128()
    packed = column.unsigned((rows * width + 7) // 8)
    mask = (1 << width) - 1
    values = [base + (packed >> row * width & mask) for row in range(rows)]
    require(max(values) < 1 << 64, "a value has more than 64 bits")
    return values
