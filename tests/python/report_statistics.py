"""Works the demo's report out again with pandas, from its levels, constituents and input files."""

import io
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose


def ixl(line):
    return subprocess.run([os.environ["IXL"], *line.split()], check=True, capture_output=True, text=True).stdout


def sheet(line):
    return pd.read_csv(io.StringIO(ixl(f"{line} --format csv")))


def weights(line):
    return sheet(f"constituents {line}").set_index("security").weight


def agree(ours, theirs, name):
    assert_allclose(float(ours), theirs, rtol=1e-7, atol=1e-9, err_msg=name)


def check_returns(index, against, series, currency, span=""):
    row = json.loads(ixl(f"report {index} --against {against} --series {series} {span} --format json"))["rows"][0]
    levels = sheet(f"levels {index} {against} --currency {currency} {span}")
    levels = levels.pivot(index="date", columns="index", values=series).dropna()
    levels.index = pd.to_datetime(levels.index)
    own, daily = levels[index], levels.pct_change().dropna()
    monthly = pd.concat([levels.iloc[:1], levels.resample("ME").last()]).pct_change().dropna()

    def capture(months):
        means = (1 + months).prod() ** (1 / len(months)) - 1
        return means[index] / means[against]

    growth = own.iloc[-1] / own.iloc[0]
    for name, value in {
        "cumulative_return": growth - 1,
        "annualised_return": growth ** (365.25 / (own.index[-1] - own.index[0]).days) - 1,
        "volatility": daily[index].std() * np.sqrt(252),
        "max_drawdown": (own / own.cummax()).min() - 1,
        "tracking_error": (daily[index] - daily[against]).std() * np.sqrt(252),
        "beta": np.polyfit(daily[against], daily[index], 1)[0],
        "up_capture": capture(monthly[monthly[against] > 0]),
        "down_capture": capture(monthly[monthly[against] < 0]),
    }.items():
        agree(row[name], value, f"{name} of {index}")


def check_holdings():
    span = "--from 2024-09-16 --to 2024-09-27"
    report, days = json.loads(ixl(f"report YIELD {span} --format json")), list(sheet(f"levels YIELD {span}").date)

    def traded(close, open):
        return weights(f"YIELD --on {open} --open").sub(weights(f"YIELD --on {close}"), fill_value=0).abs().sum()

    with ThreadPoolExecutor(2) as pool:
        agree(report["rows"][0]["turnover"], sum(pool.map(traded, days, days[1:])) * 365.25 / 11, "turnover")
    own, parent = weights("YIELD --on 2024-09-27"), weights("WORLD --on 2024-09-27")
    agree(report["rows"][0]["capacity_ratio"], (own / parent).max(), "capacity")
    assert [row["security"] for row in report["top"]] == list(own.nlargest(10).index)
    listed = pd.read_csv("ledger/demo-files/market/securities.csv", dtype=str).set_index("security")
    groups = {"industry": listed.icb.str[:2], "region": listed.region, "country": listed.country}
    assert {row["by"] for row in report["exposures"]} == set(groups)
    for row in report["exposures"]:
        inside = groups[row["by"]].index[groups[row["by"]] == row["group"]]
        assert (row["members"], row["benchmark_members"]) == (
            own.index.isin(inside).sum(),
            parent.index.isin(inside).sum(),
        )
        agree(row["active_weight"], own.reindex(inside).sum() - parent.reindex(inside).sum(), str(row))


check_returns("YIELD", "WORLD", "total_return", "USD")
check_returns("EUROPE", "WORLD", "net_return", "EUR")
check_returns("WORLD/country=JP", "EUROPE", "price", "USD", "--from 2023-05-17 --to 2024-08-09")
check_holdings()
