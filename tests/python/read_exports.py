"""Reads the exports in this folder with pandas and DuckDB, and compares them with the CSV files."""

from decimal import Decimal
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
from numpy.testing import assert_allclose

DATES = {"date", "price_date", "ex_date", "pay_date", "cutoff", "effective"}
WHOLE = {"members", "revision", "commit", "issue"}
FLAGS = {"logged", "selected"}
TEXT = set("index security name country currency status action type other id month change rule hash".split())
TEXT.add("quote_currency")

paths = sorted(Path().glob("export/*/*.csv"))
assert len(paths) == 5
for path in paths:
    texts = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert len(texts) > 0, path
    table = duckdb.read_parquet(str(path.with_suffix(".parquet")))
    parquet = pd.read_parquet(path.with_suffix(".parquet"))
    excel = pd.read_excel(path.with_suffix(".xlsx"))
    assert list(texts) == list(parquet) == list(excel) == table.columns
    for name, sort in zip(table.columns, map(str, table.types), strict=True):
        given = texts[name] != ""
        assert list(given) == list(parquet[name].notna()) == list(excel[name].notna()), name
        own, stored, shown = texts[name][given], parquet[name][given], excel[name][given]
        if name in DATES:
            assert sort == "DATE" and list(own) == [day.isoformat() for day in stored]
            assert list(pd.to_datetime(own)) == list(shown)
        elif name in FLAGS:
            assert sort == "BOOLEAN" and shown.dtype == bool and list(own == "true") == list(stored) == list(shown)
        elif name in TEXT:
            assert sort == "VARCHAR" and list(own.str.removeprefix("'")) == list(stored) == list(shown)
        else:
            assert sort == "BIGINT" if name in WHOLE else sort.startswith("DECIMAL(38,"), (name, sort)
            assert all(abs(Decimal(a) - b) <= Decimal("5e-19") for a, b in zip(own, stored, strict=True)), name
            assert pd.api.types.is_numeric_dtype(shown)
            assert_allclose(own.astype(float), shown, rtol=1e-15)

cells = [cell for row in openpyxl.load_workbook(paths[1].with_suffix(".xlsx")).active for cell in row]
assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
