"""A made-up market from a seed, with several currencies and every kind of fact and of corporate action."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

#: A row to import, with its `kind`.
Fact = dict[str, str]
T = TypeVar("T")


class Place(NamedTuple):
    country: str
    unit: str
    region: str
    market: str
    tax: str


PLACES = [
    Place("US", "USD", "North America", "developed", "0.3"),
    Place("GB", "GBp", "Europe", "developed", "0"),
    Place("DE", "EUR", "Europe", "developed", "26.375%"),
    Place("JP", "JPY", "Asia Pacific", "developed", "0.15315"),
    Place("ZA", "ZAc", "Africa", "emerging", "0.2"),
]
PER_USD = {"GBP": 0.8, "EUR": 0.9, "JPY": 150.0, "ZAR": 18.0}
#: 351020 is a property trust, which the dividend presets leave out.
SECTORS = ["101010", "301010", "351020", "451020", "502060", "601010", "651010"]
ACTIONS = [
    "split",
    "reverse split",
    "scrip",
    "scrip in another",
    "rights",
    "rights above the price",
    "capital_repayment",
    "spinoff",
    "unpriced spinoff",
    "distribution",
    "merger",
    "conversion",
    "delist",
    "suspend",
]
OTHER_EVENTS = ["dividend", "special dividend", "shares", "float", "forecast", "add", "remove", "sector", "tax"]


def date_of(fact: Fact) -> str:
    """Empty for a security's first row, which holds from the beginning."""
    return fact.get("date") or fact.get("ex_date", "")


def dealt(cards: list[T], lot: random.Random) -> Iterator[T]:
    """Endless, and in a random order that gives every card before it repeats one."""
    while True:
        yield from lot.sample(cards, len(cards))


@dataclass
class Listing:
    id: str
    place: Place
    price: float
    is_suspended: bool = False


class Market:
    """Prices are floats only here, where they are made up. They reach the ledger as decimal text."""

    def __init__(self, lot: random.Random, securities: int, days: list[date]) -> None:
        self.lot = lot
        self.days = [day.isoformat() for day in days]
        self.facts: list[Fact] = []
        self.listings: list[Listing] = []
        self.issued = 0
        self.today = self.days[0]
        self.rates = dict(PER_USD)
        self.open_market(securities)
        self.close()
        events = dealt(ACTIONS + OTHER_EVENTS + ["dividend"] * 5, lot)
        for day in self.days[1:]:
            self.today = day
            for listing in lot.sample(self.listings, 2):
                self.happen(next(events), listing)
            self.close()

    def add(self, kind: str, **columns: object) -> None:
        date_column = "ex_date" if kind in ("actions", "dividends") else "date"
        self.facts.append({"kind": kind, date_column: self.today} | {name: str(cell) for name, cell in columns.items()})

    def open_market(self, securities: int) -> None:
        for place in PLACES:
            self.add("taxes", country=place.country, rate=place.tax)
        for number in range(securities):
            listing = self.issue(PLACES[number % len(PLACES)], self.lot.uniform(20, 900))
            for event in ["shares", "float", "forecast", "dividend"]:
                self.happen(event, listing)
            # The last two wait outside, to be added later.
            if number < securities - 2:
                self.add("members", index="WORLD", security=listing.id, change="add")
            if number % 3 == 0:
                self.add("members", index="AVERAGE", security=listing.id, change="add")

    def issue(self, place: Place, price: float) -> Listing:
        listing = Listing(f"S{self.issued:02}", place, price)
        security = {
            "kind": "securities",
            "security": listing.id,
            "currency": place.unit,
            "country": place.country,
            "name": f"Société {listing.id} & Co, <plc>",
            # Every seventh company has two lines.
            "company": f"C{self.issued - (self.issued % 7 == 6)}",
            "region": place.region,
            "market": place.market,
            "icb": self.lot.choice(SECTORS),
            "ticker": f"T{self.issued}",
            "incorporation": self.lot.choice([place.country] * 5 + ["BM"]),
            "listing": place.country,
        }
        self.facts.append(security)
        self.listings.append(listing)
        self.issued += 1
        return listing

    def close(self) -> None:
        is_first_day = self.today == self.days[0]
        for currency in self.rates:
            self.rates[currency] *= self.lot.uniform(0.99, 1.01)
            if is_first_day or self.lot.random() < 0.9:
                self.add("fx", currency=currency, per_usd=f"{self.rates[currency]:.5f}")
        for listing in self.listings:
            if listing.is_suspended and self.lot.random() < 0.4:
                listing.is_suspended = False
                self.add("actions", security=listing.id, action="resume")
            listing.price *= self.lot.uniform(0.97, 1.03)
            if is_first_day or self.lot.random() < 0.93:
                self.add("prices", security=listing.id, close=f"{listing.price:.3f}", volume=self.lot.randrange(10**7))

    def happen(self, event: str, listing: Listing) -> None:
        lot = self.lot
        security = listing.id
        if listing not in self.listings:
            return
        match event:
            case "dividend":
                self.add("dividends", security=security, amount=f"{listing.price * lot.uniform(0.002, 0.03):.4f}")
            case "special dividend":
                self.add("dividends", security=security, amount=f"{listing.price * 0.12:.4f}", type="special")
                listing.price *= 0.88
            case "shares":
                immediate = lot.choice(["true", ""])
                self.add("shares", security=security, shares=lot.randrange(10**7, 10**9), immediate=immediate)
            case "float":
                limit = lot.choice(["", "", "", "0.49"])
                self.add("floats", security=security, free_float=f"{lot.randint(12, 100)}%", foreign_limit=limit)
            case "forecast":
                first, second = (f"{listing.price * lot.uniform(0, 0.07):.3f}" for _ in range(2))
                self.add("forecasts", security=security, fy1_end="2024-12-31", dps_fy1=first, dps_fy2=second)
            case "add":
                self.add("members", index=lot.choice(["WORLD", "AVERAGE"]), security=security, change="add")
            case "remove":
                price = lot.choice(["", f"{listing.price * 0.9:.3f}"])
                self.add("members", index="WORLD", security=security, change="remove", price=price)
            case "sector":
                self.add("securities", security=security, icb=lot.choice(SECTORS))
            case "tax":
                if not any(fact["kind"] == "taxes" and fact["date"] == self.today for fact in self.facts):
                    self.add("taxes", country=listing.place.country, rate=f"{lot.randint(5, 35)}%")
            case _:
                self.corporate_action(event, listing)

    def corporate_action(self, event: str, listing: Listing) -> None:
        price = listing.price
        other = self.lot.choice([candidate for candidate in self.listings if candidate is not listing])

        def act(action: str, price_factor: float, **terms: object) -> None:
            self.add("actions", security=listing.id, action=action, **terms)
            listing.price *= price_factor
            if price_factor == 0:
                self.listings.remove(listing)

        match event:
            case "split":
                act("split", 2 / 3, new=3, old=2)
            case "reverse split":
                act("split", 5, new=1, old=5)
            case "scrip":
                act("scrip", 7 / 8, new=1, old=7)
            case "scrip in another":
                # A sliver, since the other's price may be in a unit that is worth thousands of times more.
                act("scrip", 1, new=1, old=100_000, other=other.id)
            case "rights":
                act("rights", 0.9, new=1, old=3, price=f"{price * 0.6:.3f}")
            case "rights above the price":
                act("rights", 1, new=1, old=3, price=f"{price * 1.5:.3f}")
            case "capital_repayment":
                act("capital_repayment", 0.95, amount=f"{price * 0.05:.3f}")
            case "spinoff":
                act("spinoff", 0.8, new=1, old=2, price=f"{price * 0.4:.3f}", other=self.heir(listing, 0.4))
            case "unpriced spinoff":
                act("spinoff", 0.8, new=1, old=2, price=0, other=self.heir(listing, 0.4))
            case "distribution":
                act("distribution", 0.97, new=1, old=10, price=f"{price * 0.3:.3f}")
            case "merger":
                act("merger", 0, new=1, old=2, other=other.id)
            case "conversion":
                act("conversion", 0, new=2, old=1, other=self.heir(listing, 0.5))
            case "delist":
                act("delist", 0, price=f"{price * 1.2:.3f}")
            case "suspend":
                act("suspend", 1)
                listing.is_suspended = True
            case _:
                raise ValueError(event)

    def heir(self, source: Listing, price_factor: float) -> str:
        return self.issue(source.place, source.price * price_factor).id
