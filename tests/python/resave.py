"""Saves the CSV files of this folder again as pandas and DuckDB do, and a download of several tickers."""

from pathlib import Path

import duckdb
import pandas as pd

DATES = ["date", "ex_date", "pay_date", "fy1_end"]

for path in sorted(Path().glob("*.csv")):
    frame = pd.read_csv(path, dtype={"security": str}, keep_default_na=False, na_values=[""])
    for name in frame.columns.intersection(DATES):
        frame[name] = pd.to_datetime(frame[name]).astype("datetime64[ns]")
    frame.to_excel(path.with_suffix(".xlsx"))
    frame.to_json(path.with_suffix(".json"), orient="records", date_format="iso")
    for compression in ["snappy", "zstd", "gzip"]:
        frame.to_parquet(path.with_suffix(f".{compression}.parquet"), compression=compression)
    types = "['DATE', 'DECIMAL(30,6)', 'VARCHAR']"
    rows = f"from read_csv('{path}', auto_type_candidates={types}, header=true)"
    duckdb.sql(f"copy ({rows}) to '{path.stem}.decimal.parquet'")

columns = pd.MultiIndex.from_product([["Close", "Volume"], ["ACME", "LOW"]], names=["Price", "Ticker"])
days = pd.DatetimeIndex(["2024-03-04", "2024-03-05"], name="Date")
tickers = pd.DataFrame([[1.5, 2.5, 10, 20], [3.5, None, 30, None]], index=days, columns=columns)
tickers.to_parquet("tickers.parquet")
for name, frame in [("tickers", tickers), ("swapped", tickers.swaplevel(axis=1).sort_index(axis=1))]:
    frame.to_csv(f"{name}.csv")
    frame.to_excel(f"{name}.xlsx")
tickers.tz_localize("Asia/Tokyo").to_parquet("tokyo.parquet")
