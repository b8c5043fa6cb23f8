"""What users would otherwise write. Each runs in its own process, and reports its time without its start-up.

The three calculations give the price levels of the world, each country and each industry. They chain each day's cap
over the same holdings at the previous day's prices and rates, which is what a divisor does.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

# The last level of each index, by its id in ixl.
Levels = dict[str, float]


def index_id(country: int | None, industry: int | None) -> str:
    if country is not None:
        return f"WORLD/country=C{country}"
    return "WORLD" if industry is None else f"WORLD/icb={industry + 10}"


def with_numpy(folder: Path) -> Callable[[], Levels]:
    import numpy as np
    import pyarrow.parquet as pq

    def columns(kind: str) -> list[np.ndarray]:
        return [column.to_numpy() for column in pq.read_table(folder / f"{kind}.parquet").columns]

    def matrix(kind: str, days: int = 0) -> np.ndarray:
        day, key, value = columns(kind)
        dense = np.zeros((days or day.max() + 1, key.max() + 1))
        dense[day, key] = value
        return dense

    def run() -> Levels:
        _, country, industry, currency = columns("securities")
        value = matrix("prices")
        value /= matrix("fx")[:, currency]
        shares = matrix("shares", len(value))
        for before, today in zip(shares, shares[1:], strict=False):
            np.copyto(today, before, where=today == 0)
        countries = np.unique(country)
        industries = np.unique(industry)
        member = np.c_[np.ones(len(country)), country[:, None] == countries, industry[:, None] == industries]
        opening = (value[:-1] * shares[1:]) @ member
        value *= shares
        levels = 1000 * np.cumprod((value[1:] @ member) / opening, axis=0)
        ids = [
            index_id(None, None),
            *(index_id(code, None) for code in countries),
            *(index_id(None, code) for code in industries),
        ]
        return dict(zip(ids, levels[-1].tolist(), strict=True))

    return run


def with_polars(folder: Path) -> Callable[[], Levels]:
    import polars as pl

    def run() -> Levels:
        securities, prices, fx, shares = (
            pl.scan_parquet(folder / f"{kind}.parquet") for kind in ("securities", "prices", "fx", "shares")
        )
        value = pl.col("close") / pl.col("per_usd")
        held = pl.col("shares").forward_fill().over("security")
        caps = (
            prices.join(securities, on="security", maintain_order="left")
            .join(fx, on=["day", "currency"], maintain_order="left")
            .join(shares, on=["day", "security"], how="left", maintain_order="left")
            .select(
                "day",
                "country",
                "industry",
                held.alias("held"),
                value.alias("now"),
                value.shift().over("security").alias("then"),
            )
            .filter(pl.col("day") > 0)
            .select(
                "day",
                "country",
                "industry",
                cap=pl.col("now") * pl.col("held"),
                opening=pl.col("then") * pl.col("held"),
            )
            .collect()
        )
        countries, industries = (
            caps.group_by("day", key).agg(pl.sum("cap", "opening")) for key in ("country", "industry")
        )
        world = countries.group_by("day").agg(pl.sum("cap", "opening")).with_columns(world=0)
        level = 1000 * (pl.col("cap") / pl.col("opening")).cum_prod().last()
        last = [
            sums.sort("day").group_by(key).agg(level).rows()
            for sums, key in ((world, "world"), (countries, "country"), (industries, "industry"))
        ]
        return (
            {"WORLD": last[0][0][1]}
            | {index_id(code, None): level for code, level in last[1]}
            | {index_id(None, code): level for code, level in last[2]}
        )

    return run


def with_duckdb(folder: Path) -> Callable[[], Levels]:
    import duckdb

    query = """
        WITH valued AS (
            SELECT day, country, industry, close / per_usd AS now, lag(close / per_usd) OVER by_security AS before,
                   last_value(shares IGNORE NULLS) OVER by_security AS held
            FROM 'prices.parquet' JOIN 'securities.parquet' USING (security) JOIN 'fx.parquet' USING (day, currency)
            LEFT JOIN 'shares.parquet' USING (day, security)
            WINDOW by_security AS (PARTITION BY security ORDER BY day)
        ), growth AS (
            SELECT country, industry, sum(now * held) / sum(before * held) AS growth FROM valued WHERE day > 0
            GROUP BY GROUPING SETS ((day), (day, country), (day, industry))
        )
        SELECT country, industry, 1000 * product(growth) FROM growth GROUP BY ALL
    """

    def run() -> Levels:
        database = duckdb.connect(config={"file_search_path": str(folder)})
        database.execute("SET enable_progress_bar = false")
        return {index_id(country, industry): level for country, industry, level in database.execute(query).fetchall()}

    return run


def convert(folder: Path) -> Callable[[], Levels]:
    """Polars streams the closes from CSV to Parquet."""
    import polars as pl

    def run() -> Levels:
        schema = pl.Schema({"date": pl.Date(), "security": pl.String(), "close": pl.Float64()})
        pl.scan_csv(folder / "prices.csv", schema=schema).sink_parquet(folder.parent / "closes.parquet")
        return {}

    return run


if __name__ == "__main__":
    work = {"NumPy": with_numpy, "Polars": with_polars, "DuckDB": with_duckdb, "convert": convert}[sys.argv[1]](
        Path(sys.argv[2])
    )
    start = time.perf_counter()
    answer = work()
    print(json.dumps({"seconds": time.perf_counter() - start, "levels": answer}))
