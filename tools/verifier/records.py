"""Blocks of records."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .errors import Unsound, at, require
from .values import Security, pad_decimals, pad_digits, parse_date, spell_date, spell_decimal, spell_unit
from .wire import Object, Reader, json_object, member

SECURITIES = 1
CLOSES = 11
POLICY = 12
ACT = 65
LEVEL = 66
PUBLICATION = 67

JSON_FACTS = {2: "indices", 12: "policies", 13: "judgements", 14: "reviews", 15: "rules"}
ACTS = ("launches", "cases", "supersessions", "proposals", "decisions", "notices", "intraday")
#: The kinds that came with version 2 of the record.
LATER_ACTS = ("holds", "disregards", "displacements")
STATUSES = dict(enumerate(("firm", "back-calculated", "indicative", "held"), 1))
ACTIONS = dict(
    enumerate(
        "split scrip rights capital_repayment spinoff distribution merger conversion delist suspend resume".split()
    )
)
DESCRIPTIONS = "country name company region market icb ticker isin sedol incorporation listing".split()

# Each field is `name:type`, in the order of the payload.
LAYOUTS = {
    1: (
        "securities",
        "id:string date:date? security:security currency:unit? quote_lot:decimal? "
        + " ".join(f"{name}:string?" for name in DESCRIPTIONS),
    ),
    3: ("fx", "date:date currency:currency per_usd:decimal"),
    4: ("taxes", "date:date country:string rate:decimal"),
    5: ("shares", "date:date security:security shares:decimal unlisted_shares:decimal? immediate:flag"),
    6: (
        "floats",
        "date:date security:security free_float:decimal foreign_limit:decimal? foreign_held:decimal? immediate:flag",
    ),
    7: (
        "actions",
        "ex_date:date security:security action:action ratio:ratio? price:decimal? amount:decimal? currency:unit? "
        "other:security? id:string?",
    ),
    8: ("members", "date:date security:security index:string change:joins price:decimal?"),
    9: (
        "dividends",
        "ex_date:date security:security amount:decimal currency:unit? type:special announced:date? pay_date:date? "
        "id:string?",
    ),
    10: ("forecasts", "date:date security:security fy1_end:date? dps_fy1:decimal? dps_fy2:decimal? currency:unit?"),
}


@dataclass(slots=True)
class Record:
    """One event, before it has an offset and its securities have ids."""

    code: int
    fields: Object
    day: int | None = None
    source: int = 0
    replaces: int | None = None
    cancelled: bool = False
    security_id: str | None = None


def decode(data: memoryview) -> Iterator[Record]:
    block = Reader(data)
    while block.left:
        with at(f"record at byte {block.position}"):
            code = block.byte()
            version = block.byte()
            require(version == 1 or (code in (POLICY, ACT) and version == 2), f"version {version} is unknown")
            payload = Reader(block.view(block.uint()))
            record = _record(code, payload)
            payload.finish()
        yield record


def _record(code: int, payload: Reader) -> Record:
    if code in LAYOUTS or code in JSON_FACTS:
        return _fact(code, payload)
    if code == LEVEL:
        return _level(payload)
    if code == ACT:
        fields = _object(payload)
        require(fields.get("kind") in ACTS + LATER_ACTS, "the kind of act is unknown")
        return Record(code, fields)
    if code == PUBLICATION:
        fields = _object(payload, "publications")
        member(fields, "rules", int)
        member(fields, "digest", str)
        return Record(code, fields, parse_date(member(fields, "through", str)))
    raise Unsound(f"kind {code} is unknown")


def _fact(code: int, payload: Reader) -> Record:
    source = payload.uint()
    replaces = payload.optional(Reader.uint)
    cancelled = payload.flag()
    if code in JSON_FACTS:
        fields = _object(payload, JSON_FACTS[code])
        dated = "effective"
    else:
        fields = _binary(code, payload)
        dated = "ex_date" if "ex_date" in fields else "date"
    day = parse_date(member(fields, dated, str)) if dated in fields else None
    security_id = fields.pop("id") if code == SECURITIES else None
    return Record(code, fields, day, source, replaces, cancelled, security_id)


def _binary(code: int, payload: Reader) -> Object:
    kind, layout = LAYOUTS[code]
    fields: Object = {"kind": kind}
    for field in layout.split():
        name, sort = field.split(":")
        read = TYPES[sort.removesuffix("?")]
        value = payload.optional(read) if sort.endswith("?") else read(payload)
        if isinstance(value, dict):
            fields.update(value)
        elif value is not None and value is not False:
            fields[name] = value
    return fields


def _object(payload: Reader, kind: str | None = None) -> Object:
    fields = {name: value for name, value in json_object(payload.take(payload.left)).items() if value is not None}
    if kind is None:
        return fields
    require(fields.get("kind", kind) == kind, f"a record of {kind} names another kind")
    return {"kind": kind, **fields}


def _level(payload: Reader) -> Record:
    day = payload.sint()
    fields: Object = {"kind": "levels", "index": payload.string(), "date": spell_date(day), "revision": payload.uint()}
    status = payload.uint()
    if not payload.flag():
        return Record(LEVEL, fields | {"status": "cancelled"}, day)
    fields["status"] = _named(STATUSES, status, "status")
    for name in ("price", "total_return", "net_return"):
        fields[name] = pad_decimals(_decimal(payload), 8)
    fields["divisor"] = pad_digits(_decimal(payload), 18)
    fields["market_cap"] = _decimal(payload)
    fields["xd"] = pad_decimals(_decimal(payload), 8)
    return Record(LEVEL, fields, day)


def _named(names: dict[int, str], number: int, what: str) -> str:
    require(number in names, f"{what} {number} is unknown")
    return names[number]


def _decimal(payload: Reader) -> str:
    return spell_decimal(payload.sint(), payload.sint())


def _currency(payload: Reader) -> str:
    letters = payload.take(3)
    require(letters.isalpha(), "a currency is not three ASCII letters")
    return letters.decode()


TYPES: dict[str, Callable[[Reader], object]] = {
    "string": Reader.string,
    "flag": Reader.flag,
    "decimal": _decimal,
    "currency": _currency,
    "date": lambda payload: spell_date(payload.sint()),
    "security": lambda payload: Security(payload.uint()),
    "unit": lambda payload: spell_unit(_currency(payload), payload.byte()),
    "action": lambda payload: _named(ACTIONS, payload.uint(), "action"),
    "ratio": lambda payload: {"new": str(payload.uint()), "old": str(payload.uint())},
    "joins": lambda payload: "add" if payload.flag() else "remove",
    "special": lambda payload: "special" if payload.flag() else "ordinary",
}
