"""Dates, times, decimals and currencies, as events spell them."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache

from .errors import Unsound, require

BEGINNING = -100_000
NO_DATE = 100_000
# The format sets no bound, but an exponent of 2^63 would be spelt with that many zeros.
MAX_EXPONENT = 4096
MINOR_UNITS = {("GBP", 2): "GBp", ("ZAR", 2): "ZAc", ("ILS", 2): "ILA", ("USD", 2): "USc", ("KWD", 3): "KWf"}


@dataclass(frozen=True, slots=True)
class Security:
    """A security's number. Its id is in another record, perhaps of another commit."""

    number: int


@cache
def spell_date(days: int) -> str:
    require(BEGINNING <= days <= NO_DATE, f"day {days} is out of range")
    return (date(1970, 1, 1) + timedelta(days)).isoformat()


def parse_date(text: str) -> int:
    try:
        return (date.fromisoformat(text) - date(1970, 1, 1)).days
    except ValueError:
        raise Unsound(f"{text!r} is not a date") from None


def spell_time(microseconds: int) -> str:
    try:
        moment = datetime(1970, 1, 1) + timedelta(microseconds=microseconds)
    except OverflowError:
        raise Unsound("its time is out of range") from None
    return moment.isoformat(timespec="microseconds") + "Z"


def spell_decimal(m: int, e: int) -> str:
    if abs(m) >= 10**18 or (m != 0 and m % 10 == 0) or abs(e) > MAX_EXPONENT:
        raise Unsound(f"{m}e{e} is not a decimal of the format")
    return format(Decimal(f"{m}e{e}"), "f") if m else "0"


def pad_decimals(number: str, places: int) -> str:
    whole, _, fraction = number.partition(".")
    require(len(fraction) <= places, f"{number} has more than {places} decimals")
    return f"{whole}.{fraction.ljust(places, '0')}"


def pad_digits(number: str, digits: int) -> str:
    missing = digits - len(number.replace(".", "").lstrip("-0"))
    if missing <= 0:
        return number
    return number + ("" if "." in number else ".") + "0" * missing


def spell_unit(currency: str, places: int) -> str:
    if places == 0:
        return currency
    require((currency, places) in MINOR_UNITS, f"{currency} has no unit of {places} decimal places")
    return MINOR_UNITS[currency, places]
