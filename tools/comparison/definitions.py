"""The indices and the policy of the seeded histories. Between them they use every setting and every preset."""

WORLD = """id = "WORLD"
name = "World"
base_date = {first_day}
base_value = 1000
share_threshold = 0.01
float = "{float}"
updates = "{updates}"
split_by = ["country", "icb:2"]

[review]
preset = "universe"
sizes_on = {first_day}
auto_add = {{ US = 10e9, "*" = 1e9 }}
min_size = {{ "*" = 150e6 }}
low_tax = ["BM"]
"""

PLAIN = {
    "average.toml": """id = "AVERAGE"
base_date = {first_day}
base_divisor = 0.75
currency = "EUR"
weighting = "price"
reinvest = "close"
""",
    "europe.toml": """id = "EUROPE"
parent = "WORLD"
base_date = 2024-03-04
base_value = "parent"

[filter]
region = ["Europe"]
exclude_icb = ["35"]
""",
}

#: The `[review]` table of each reviewed index. The windows and caps suit a short history of few securities.
REVIEWED = {
    "YIELD": 'preset = "high-dividend-yield"',
    "INCOME": 'preset = "high-income"\nmonths = [3, 9]\ninterim_months = [6, 12]\nlaunch = 80',
    "CALM": 'preset = "low-volatility"\nmin_returns = 2\ncompany_cap = "15%"\ncompany_cap_limit = "20%"',
    "FRONTIER": 'preset = "low-volatility-emerging"\nmonths = [3, 6]\nmin_returns = 2\ncompany_cap = "30%"',
    "LARGE": 'preset = "large-cap"',
    "MID": 'preset = "mid-cap"',
}
LAUNCH_DAY = "2024-03-18"

POLICY = """[[policy.rule]]
kinds = ["taxes", "forecasts"]
verdict = "forward"

[[policy.rule]]
indices = ["AVERAGE"]
min_bp = 20
verdict = "refer"

[[policy.rule]]
min_bp = 5
max_age_days = 10
verdict = "restate"
"""


def reviewed(index: str) -> str:
    return (
        f'id = "{index}"\nparent = "WORLD"\nbase_date = {LAUNCH_DAY}\nbase_value = 100\n\n[review]\n{REVIEWED[index]}\n'
    )
