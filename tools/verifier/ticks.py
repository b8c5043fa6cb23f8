"""The chains of ticks in a bundle. It checks their hashes against the log, and reads no tick."""

from collections.abc import Iterable

from .errors import at, require
from .headers import HASH, digest
from .wire import Object, Reader, member


def check(chains: Iterable[memoryview], closings: list[Object]) -> None:
    """Each chain must be one that an `intraday` event closed, and no two may be of one day."""
    dates = {
        (member(event, "frames", int), member(event, "first", str), member(event, "head", str)): event.get("date")
        for event in closings
    }
    seen = []
    for number, chain in enumerate(chains, 1):
        with at(f"chain {number}"):
            hashes = _frame_hashes(chain)
            require(len(hashes) > 0, "it has no frame")
            summary = (len(hashes), hashes[0].hex(), hashes[-1].hex())
            require(summary in dates, "no commit closes it")
            require(dates[summary] not in seen, "another chain is of the same day")
            seen.append(dates[summary])


def _frame_hashes(chain: memoryview) -> list[bytes]:
    reader = Reader(chain)
    hashes: list[bytes] = []
    previous = bytes(HASH)
    while reader.left:
        with at(f"frame {len(hashes) + 1}"):
            length = reader.unsigned(4)
            require(reader.unsigned(4) == length ^ 0xFFFFFFFF, "its length is malformed")
            previous = digest(previous + bytes(reader.view(length)))
            require(bytes(reader.view(HASH)) == previous, "it does not match its hash")
        hashes.append(previous)
    return hashes
