"""Mistakes that users make, and damage. Both binaries must refuse the same things, in the same words."""

import random

from release import ROOT

from .pair import Pair

FIRST_INDEX = ROOT / "replay/first-index/input"

FILES = {
    "empty.csv": "",
    "header.csv": "date,security,close\n",
    "unknown.csv": "date,security,close\n2024-03-07,ACMF,100\n",
    "columns.csv": "when,what\n1,2\n",
    "ambiguous.csv": "Date;Ticker;Close\n03/04/2024;ACME;1.234\n",
    "european.csv": "Datum;Ticker;Close\n13.03.2024;ACME;1.234,5\n",
    "disagree.csv": "date,security,close\n2024-03-07,ACME,100\n2024-03-07,ACME,101\n",
    "values.csv": "date,security,close\n2024-02-30,ACME,1\n2024-03-07,ACME,-1\n2024-03-08,ACME,abc\n2024-03-11,,1\n",
    "digits.csv": "date,security,close,colour\n2024-03-07,ACME,100.1234567890123456789,red\n",
    "late.csv": "date,security,close\n2024-03-05,ACME,99\n",
    "wide.csv": "date,ACME\n2024-03-07,101\n2024-03-08,\n",
    "actions.csv": "ex_date,security,action,new,old\n2024-03-07,ACME,split,0,1\n2024-03-08,ACME,spilt,2,1\n"
    "2024-03-11,ACME,merger,1,1\n2024-03-12,ACME,rights,1,4\n",
    "members.csv": "date,index,security,change\n2024-03-07,TRI0,ACME,add\n2024-03-07,TRIO,ACME,join\n",
    "floats.csv": "date,security,free_float\n2024-03-07,ACME,85\n",
    "fx.csv": "date,currency,per_usd\n2024-03-07,EURO,0.9\n2024-03-07,USD,2\n2024-03-07,GBP,0\n",
    "cancel.csv": "date,security,shares,status\n2024-01-08,ACME,,cancelled\n",
    "replaces.csv": "date,security,close,replaces\n2024-03-07,ACME,100,1\n",
    "lines.jsonl": '{"kind":"price","date":"2024-03-07"}\n{"kind":"prices",\n',
    "syntax.toml": "id = TRIO\n",
    "setting.toml": 'id = "X"\nbase_date = 2024-03-04\nbase_value = 1\nwieghting = "price"\n',
    "parent.toml": 'id = "X"\nbase_date = 2024-03-04\nbase_value = 1\nparent = "X"\n',
    "preset.toml": 'id = "X"\nbase_date = 2024-03-04\nbase_value = 1\nparent = "TRIO"\n[review]\npreset = "yield"\n',
    "amendment.toml": 'id = "TRIO"\neffective = 2024-03-07\ncurrency = "JPY"\n',
    "policy.toml": '[[policy.rule]]\nverdict = "restate"\n',
}

COMMANDS = """
    init
    --ledger nowhere status
    import missing.csv
    import bad/late.csv --reason why --expect-head 1
    import bad/ambiguous.csv --date-order dmy --decimal comma --dry-run
    import bad/unknown.csv --unknown skip --dry-run
    import bad/unknown.csv --unknown add --set currency=USD --set country=US --dry-run
    import bad/columns.csv --kind prices --map close=what --security ACME --effective 2024-03-07 --save-mapping a.map
    levels TRI0
    levels --currency XXQ
    levels --currency CHF
    levels --from 2024-13-01
    levels --from 2024-03-06 --to 2024-03-04
    levels --as-known 99
    levels --as-known 2020-01-01
    constituents TRIO --on 2020-01-01
    constituents TRIO --on 2024-03-09 --open
    explain TRIO --on 2024-03-09
    publish --through 2024-03-04
    publish --through 2031-01-01 --dry-run
    impact 1
    decide 1
    approve 1
    notice 1
    review TRIO
    reconcile TRIO bad/columns.csv
    export --case 1
    export --view first
    log --offset 9999
    judge price ACME 1 --on 2024-03-05
    judge price ACME 1 --on 2024-03-05 --reason why --approver operations
    judge withdraw 1 --reason why --approver committee
    verify --proof bad/empty.csv --verifier bad/empty.csv
    checkpoint --key bad/empty.csv
    cluster verify
    token list
    token revoke nobody
"""

#: What a slip of the hand, or a spreadsheet, puts in a cell.
SLIPS = ["", "0", "-1", "1e3", "1,5", "N/A", "12%", "2024-02-30", "3/4/24", "ACME", "usd", '"', "9" * 30, "é"]


def bad_input(twins: Pair, slips: int) -> None:
    twins.copy(FIRST_INDEX, "input")
    twins.require("init")
    twins.require("import input")
    twins.require("publish --through 2024-03-05")
    for name, text in FILES.items():
        twins.write(f"bad/{name}", text)
        twins.run(f"import bad/{name} --dry-run")
    twins.run("import bad --format json")
    for line in COMMANDS.strip().splitlines():
        twins.run(line.strip())

    lot = random.Random(0)
    for number in range(slips):
        file = lot.choice(sorted(FIRST_INDEX.glob("*.csv")))
        rows = [line.split(",") for line in file.read_text().splitlines()]
        row = lot.choice(rows)
        row[lot.randrange(len(row))] = lot.choice(SLIPS)
        name = f"slips/{number}/{file.name}"
        twins.write(name, "".join(",".join(cells) + "\n" for cells in rows))
        twins.run(f"import {name} --reason 'a slip' --dry-run")
    twins.compare_files()
    _damage(next(twins.exact_pairs()), lot)


def _damage(pair: Pair, lot: random.Random) -> None:
    for name in ["ledger/log/blocks", "ledger/log/commits", "ledger/log/seals"]:
        sound = (pair.old.folder / name).read_bytes()
        flipped = bytearray(sound)
        flipped[lot.randrange(len(sound))] ^= 1
        for damaged in [bytes(flipped), sound[: len(sound) // 2]]:
            pair.write(name, damaged)
            pair.run("verify")
            pair.run("levels")
        pair.write(name, sound)
