"""Records as the JSON events that `ixl tail` prints."""

from collections.abc import Iterator

from . import blocks
from .chain import Log
from .errors import Unsound, at, require
from .headers import Header
from .records import Record
from .values import Security
from .wire import Object, member


class Context:
    """What an event takes from other events: the ids of its securities, and the case that holds it."""

    def __init__(self) -> None:
        self.ids: dict[int, str] = {}
        self.held_by: dict[int, int] = {}
        self.closings: list[Object] = []

    def learn_id(self, record: Record) -> None:
        if record.security_id is not None:
            number = record.fields["security"].number
            known = self.ids.setdefault(number, record.security_id)
            require(known == record.security_id, f"security {number} has two ids")

    def learn_holds(self, header: Header, record: Record) -> None:
        key = {"cases": "holds", "holds": "offsets"}.get(record.fields["kind"])
        if key is None:
            return
        case = member(record.fields, "case", int)
        for run in member(record.fields, key, list):
            match run:
                case [int(first), int(last)] if 0 < first <= last < header.next_offset:
                    # A version that a rejection brings back is of an earlier commit, and keeps its first case.
                    own = range(max(first, header.first_offset), last + 1)
                    self.held_by.update(dict.fromkeys(own, case))
                case _:
                    raise Unsound(f"case {case} holds something that is no run of offsets")

    def id_of(self, security: Security) -> str:
        if security.number not in self.ids:
            raise Unsound(f"no record gives the id of security {security.number}")
        return self.ids[security.number]

    def event(self, header: Header, offset: int, record: Record) -> Object:
        event: Object = {
            "offset": offset,
            "commit": header.number,
            "recorded_at": header.recorded_at,
            "last_in_commit": offset + 1 == header.next_offset,
        }
        for name, value in record.fields.items():
            # A payload must not be able to pass itself off as another offset or commit.
            event.setdefault(name, self.id_of(value) if isinstance(value, Security) else value)
        if record.replaces is not None:
            event["replaces"] = record.replaces
        if record.cancelled:
            event["status"] = "cancelled"
        if offset in self.held_by:
            event["held_by"] = self.held_by[offset]
        return event


def survey(log: Log) -> Context:
    """Check and decode every block. This is a pass of its own because a case comes after the facts that it holds."""
    context = Context()
    first_use: dict[Security, str] = {}
    for header, index, block, data in log.walk():
        place = f"commit {header.number}: block {index}"
        with at(place):
            for record in blocks.decode(header, block, data):
                context.learn_id(record)
                context.learn_holds(header, record)
                if record.fields["kind"] == "intraday":
                    context.closings.append(record.fields)
                for value in record.fields.values():
                    if isinstance(value, Security) and value.number not in context.ids:
                        first_use.setdefault(value, place)
    for security, place in first_use.items():
        with at(place):
            context.id_of(security)
    return context


def tail(log: Log, context: Context) -> Iterator[Object]:
    for header, _, block, data in log.walk():
        for offset, record in enumerate(blocks.decode(header, block, data), block.first_offset):
            yield context.event(header, offset, record)
