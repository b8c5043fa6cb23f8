"""Makes a market from a seed: CSV files for ixl, and the same numbers as Parquet for the peers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

CURRENCIES = "USD EUR GBP JPY CHF CAD AUD HKD SEK NOK DKK SGD NZD KRW TWD INR BRL ZAR MXN PLN".split()
COUNTRIES = 40
INDUSTRIES = 60
DEFINITION = 'id = "WORLD"\nbase_date = 2005-01-03\nbase_value = 1000\nsplit_by = ["country", "icb"]\n'


@dataclass
class Market:
    """Each kind of fact as a table, with securities, currencies and days by number."""

    dates: pl.Series
    tables: dict[str, pl.DataFrame]

    def csv(self, kind: str, first: int, last: int) -> pl.DataFrame:
        """The rows of some days, in the columns that ixl reads."""
        rows = self.tables[kind].filter(pl.col("day").is_between(first, last))
        date = pl.lit(self.dates).gather(pl.col("day")).alias("ex_date" if kind in ("dividends", "actions") else "date")
        rows = rows.select(date, pl.exclude("day"))
        if "security" in rows.columns:
            return rows.with_columns(security=pl.format("S{}", "security"))
        return rows.with_columns(currency=pl.lit(pl.Series(CURRENCIES)).gather(pl.col("currency")))

    def write_days(self, folder: Path, first: int, last: int) -> Path:
        """Writes the facts of some days as one import, with the reference data if they are the first."""
        folder.mkdir(parents=True, exist_ok=True)
        for kind in self.tables.keys() - {"securities"}:
            self.csv(kind, first, last).write_csv(folder / f"{kind}.csv")
        if first == 0:
            named = self.tables["securities"].select(
                security=pl.format("S{}", "security"),
                currency=pl.lit(pl.Series(CURRENCIES)).gather(pl.col("currency")),
                country=pl.format("C{}", "country"),
                icb=pl.col("industry") + 10,
            )
            named.write_csv(folder / "securities.csv")
            first_day = pl.lit(self.dates[0]).alias("date")
            named.select(first_day, "security", index=pl.lit("WORLD"), change=pl.lit("add")).write_csv(
                folder / "members.csv"
            )
            named.select("country").unique(maintain_order=True).with_columns(first_day, rate=0.15).write_csv(
                folder / "taxes.csv"
            )
            (folder / "world.toml").write_text(DEFINITION)
        return folder

    def write_parquet(self, folder: Path, last: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.tables["securities"].write_parquet(folder / "securities.parquet")
        for kind in ("prices", "fx", "shares"):
            self.tables[kind].filter(pl.col("day") <= last).write_parquet(folder / f"{kind}.parquet")


def make(seed: int, securities: int, days: int, *, actions: bool = False) -> Market:
    """A market with a share change and a dividend on about one security-day in 112, as in the standard workload."""
    random = np.random.default_rng(seed)
    dates = pl.Series(np.busday_offset(np.datetime64("2005-01-03"), np.arange(days)))
    ids = np.arange(securities, dtype=np.int32)
    country = ids % COUNTRIES

    def some_cells(count: int) -> tuple[np.ndarray, np.ndarray]:
        cells = np.sort(random.choice((days - 1) * securities, count, replace=False)) + securities
        return (cells // securities).astype(np.int32), (cells % securities).astype(np.int32)

    def long(matrix: np.ndarray, key: str, value: str) -> pl.DataFrame:
        day, column = np.divmod(np.arange(matrix.size, dtype=np.int32), matrix.shape[1])
        return pl.DataFrame({"day": day, key: column, value: matrix.ravel()})

    walk = np.cumsum(random.normal(0.0002, 0.015, (days, securities)), axis=0)
    closes = random.uniform(20, 200, securities) * np.exp(walk, out=walk)
    rates = random.uniform(0.7, 30, len(CURRENCIES)) * np.exp(
        np.cumsum(random.normal(0, 0.004, (days, len(CURRENCIES))), axis=0)
    )
    rates[:, 0] = 1
    events = round(days * securities / 111.8)
    tables = {}
    if actions:
        day, security = some_cells(events // 20)
        is_split = random.random(len(day)) < 0.5
        rights = np.round(closes[day - 1, security] * 0.3, 2)
        for on, line, split in zip(day, security, is_split, strict=True):
            closes[on:, line] *= 0.5 if split else 0.86
        tables["actions"] = pl.DataFrame({"day": day, "security": security, "split": is_split, "price": rights}).select(
            "day",
            "security",
            action=pl.when("split").then(pl.lit("split")).otherwise(pl.lit("rights")),
            new=pl.when("split").then(2).otherwise(1),
            old=pl.when("split").then(1).otherwise(4),
            price=pl.when(~pl.col("split")).then("price"),
        )
    closes = np.maximum(np.round(closes, 2), 0.05)
    shares = random.integers(10_000_000, 2_000_000_000, securities)
    day, security = some_cells(events)
    changed = (shares[security] * random.uniform(0.9, 1.1, events)).astype(np.int64)
    tables["shares"] = pl.DataFrame(
        {"day": np.r_[np.zeros_like(ids), day], "security": np.r_[ids, security], "shares": np.r_[shares, changed]}
    )
    day, security = some_cells(events)
    amount = np.round(closes[day - 1, security] * 0.01, 4)
    tables["dividends"] = pl.DataFrame({"day": day, "security": security, "amount": amount})
    tables["prices"] = long(closes, "security", "close")
    tables["fx"] = long(np.round(rates, 5), "currency", "per_usd")
    industry = ids // 3 % INDUSTRIES
    tables["securities"] = pl.DataFrame(
        {"security": ids, "country": country, "industry": industry, "currency": country % len(CURRENCIES)}
    )
    return Market(dates, tables)
