"""Asks every reading command of one ledger with both binaries, and masks nothing."""

import json
import random
import re
from dataclasses import dataclass
from enum import Enum
from itertools import product
from typing import NamedTuple

from .commits import Event
from .pair import Pair
from .sequel import go_on

VIEWS = ["official", "corrected", "first"]
FORMATS = ["table", "csv", "json"]


class Depth(Enum):
    #: A few questions, for ledgers on which each is slow.
    SAMPLE = "sample"
    #: Each question once, in a view and a format drawn by lot.
    EACH_ONCE = "each once"
    #: Each command in every view and format.
    EVERY_FORM = "every form"


#: The number of questions in a sample.
SAMPLE_SIZE = 12


@dataclass
class Contents:
    """What a ledger holds that can be asked about. Where it has nothing, a stand-in draws the refusal."""

    head: int
    last_offset: int
    #: The one with the most members first.
    indices: list[str]
    reviewed: list[str]
    days: list[str]
    securities: list[str]
    cases: list[str]
    restated_cases: list[str]
    review_months: list[str]


def cross_examine(twins: Pair, seed: int, depth: Depth, ledger: str = "ledger") -> None:
    """Shares the questions between the ledgers that the twins wrote. Then this tree goes on with the release's."""
    twins.compare_files()
    pairs = list(twins.exact_pairs(ledger))
    questions: list[str] = []
    for turn, pair in enumerate(pairs):
        if turn == 0:
            events, levels = compare_record(pair)
            has_withdrawn_day = any(event["kind"] == "levels" and "price" not in event for event in events)
            contents = _survey(pair, levels)
            questions = _questions(contents, random.Random(seed), depth)
            theirs = _somebody_elses_levels(levels, contents.indices[0])
        else:
            pair.require("audit --format json")
        pair.write("theirs.csv", theirs)
        pair.write("variant.toml", '[filter]\nexclude_country = ["GB"]\n')
        for question in questions[turn :: len(pairs)]:
            _ask(pair, question, has_withdrawn_day)
        if depth is not Depth.SAMPLE:
            _evidence(pair, contents, random.Random(seed + turn))
        pair.compare_files()
    if any(event["kind"] == "cases" for event in events):
        go_on(twins, ledger, events)


def _ask(pair: Pair, question: str, has_withdrawn_day: bool) -> None:
    if re.match(r"export --(case|facts) ", question):
        pair.run_wider_export(question)
    elif question.startswith("export ") and has_withdrawn_day:
        # Only in text can that day's rows be told from the others.
        pair.run_wider_export(re.sub(r"--format \w+", "--format csv", question))
    else:
        pair.run(question)


def compare_record(pair: Pair) -> tuple[list[Event], list[dict[str, str]]]:
    """What is never left to chance: the audit, the events, the levels of each view and the notices that were issued.

    Gives the events and the official levels.
    """
    pair.require("audit --format json")
    events = pair.run("tail", is_verbatim=True).events()
    # With no late fact the views are one.
    views = VIEWS if any("held_by" in event for event in events) else VIEWS[:1]
    levels = [pair.run(f"levels --view {view} --format csv", is_verbatim=True).rows() for view in views]
    for position, notice in enumerate(events):
        if notice["kind"] != "notices":
            continue
        line = f"notice {notice['case']} --format {notice['format']}"
        # A later decision makes it another notice.
        if any(event["kind"] == "decisions" and notice["case"] in event["cases"] for event in events[position:]):
            line += f" --as-known {notice['commit']}"
        pair.run(line, is_verbatim=True)
    return events, levels[0]


def _survey(pair: Pair, levels: list[dict[str, str]]) -> Contents:
    status = json.loads(pair.require("status --format json").stdout)
    indices = pair.run("indices --format csv").rows()
    with_levels = {row["index"] for row in levels}
    indices.sort(key=lambda row: int(row["members"] or 0), reverse=True)
    names = [row["index"] for row in indices if row["index"] in with_levels]
    cases = pair.run("cases --format csv").rows()
    days = sorted({row["date"] for row in levels})
    return Contents(
        head=status["head"],
        last_offset=status["offset"],
        indices=names,
        reviewed=[row["index"] for row in indices if row["weighting"] == "review"] or names,
        days=days,
        securities=[row["security"] for row in pair.run(f"constituents {names[0]} --format csv").rows()] or ["NONE"],
        cases=[row["case"] for row in cases] or ["1"],
        restated_cases=[row["case"] for row in cases if row["state"] == "restated"] or ["1"],
        review_months=sorted({day[:7] for day in days if day[5:7] in ("03", "06", "09", "12")}) or [days[0][:7]],
    )


def _somebody_elses_levels(levels: list[dict[str, str]], index: str) -> str:
    """Ours, with a blip a third of the way through and a lasting step at two thirds."""
    rows = [row for row in levels if row["index"] == index]
    lines = ["date,price,total_return"]
    for day, row in enumerate(rows):
        factor = 1.002 if day == len(rows) // 3 or day >= 2 * len(rows) // 3 else 1
        lines.append(f"{row['date']},{float(row['price']) * factor:.4f},{float(row['total_return']) * factor:.4f}")
    return "\n".join(lines) + "\n"


class Command(NamedTuple):
    #: The ways to ask. `_fill` draws the blanks.
    ways: list[str]
    views: list[str] = []
    formats: list[str] = FORMATS


COMMANDS = [
    Command(["status"]),
    Command(["verify"]),
    Command(["audit"]),
    Command(["live"], formats=[]),
    Command(["tail --after {offset}"], formats=[]),
    Command(["cases", "cases --open"]),
    Command(["impact", "impact {case}", "impact {case} {other_case}"]),
    Command(["notice {case}"], formats=["text", "html", "json", "csv"]),
    Command(["log", "log --corrected", "log {security}", "log --offset {offset}", "log --index {index}"]),
    Command(["log --kind judgements", "log --kind actions --from {early} --to {day}", "log --on {day}"]),
    Command(["review {reviewed} --month {month}", "review {reviewed} --through {day} --rerun", "review {top}"]),
    Command(["indices"], VIEWS),
    Command(["check", "check --from {early} --to {day}"], VIEWS),
    Command(["levels", "levels {index} --from {early} --to {day}"], VIEWS),
    Command(["levels --currency local", "levels {index} --currency EUR", "levels --currency JPY --from {day}"], VIEWS),
    Command(["constituents {index}", "constituents {index} --on {day}", "constituents {top} --on {day} --open"], VIEWS),
    Command(["divisors {top}", "divisors {index} --from {early} --to {day}"], VIEWS),
    Command(["explain {index}", "explain {index} --on {day}", "explain {top} --on {day}"], VIEWS),
    Command(["reconcile {top} theirs.csv", "reconcile {index} theirs.csv --rebase --tolerance-bp 5"], VIEWS),
    Command(["report {index} --statement"], formats=[*FORMATS, "html"]),
    Command(
        [
            "report {index}",
            "report {reviewed} --against {top} --from {early} --series net_return",
            "report {reviewed} --with variant.toml",
        ],
        VIEWS,
        [*FORMATS, "html"],
    ),
    Command(
        [
            "export {top} --on {day} --out {out}",
            "export --from {early} --to {day} --only levels --out {out}",
            "export {reviewed} --review {month} --out {out}",
        ],
        ["official", "corrected"],
        ["csv", "parquet", "xlsx"],
    ),
    Command(["export --case {restated} --only levels --out {out}", "export --facts --out {out}"], formats=[]),
]


def _questions(contents: Contents, lot: random.Random, depth: Depth) -> list[str]:
    questions = []
    for command in COMMANDS:
        ways = command.ways
        views = [f" --view {view}" for view in command.views] or [""]
        formats = [f" --format {format}" for format in command.formats] or [""]
        forms = [view + format for view, format in product(views, formats)]
        lot.shuffle(forms)
        count = max(len(ways), len(forms)) if depth is Depth.EVERY_FORM else len(ways)
        for turn in range(count):
            question = _fill(ways[turn % len(ways)], contents, lot) + forms[turn % len(forms)]
            # A past commit is mostly a recent one, since an early one has no case to ask about.
            if lot.random() < 1 / 3:
                question += f" --as-known {round(lot.triangular(1, contents.head, contents.head))}"
            questions.append(question)
    lot.shuffle(questions)
    if depth is Depth.SAMPLE:
        questions = questions[:SAMPLE_SIZE]
    for case in contents.cases:
        questions.append(f"notice {case} --format {lot.choice(['text', 'html', 'json'])}")
    return questions


def _fill(template: str, contents: Contents, lot: random.Random) -> str:
    early, day = sorted(lot.choices(contents.days, k=2))
    return template.format(
        top=contents.indices[0],
        index=lot.choice(contents.indices),
        reviewed=lot.choice(contents.reviewed),
        early=early,
        day=day,
        month=lot.choice(contents.review_months),
        security=lot.choice(contents.securities),
        case=lot.choice(contents.cases),
        restated=lot.choice(contents.restated_cases),
        other_case=lot.choice(contents.cases),
        offset=lot.randint(1, contents.last_offset),
        out=f"export-{lot.getrandbits(32)}",
    )


def _evidence(pair: Pair, contents: Contents, lot: random.Random) -> None:
    """Checkpoints, proofs and bundles. Signatures are deterministic, so with one key they are equal too."""
    pair.write("key.pub", pair.old.run(["keygen", "key"]).stdout)
    pair.write("key", (pair.old.folder / "key").read_bytes())
    commit = lot.choice(pair.require("log --format csv").rows())
    pair.write("early.checkpoint", pair.require(f"checkpoint --key key --as-known {commit['recorded_at']}").stdout)
    pair.require("verify --checkpoint early.checkpoint --verifier key.pub")
    for subject in ["{offset}", "--index {top} --on {early}", "--since early.checkpoint"]:
        pair.write("proof", pair.run(f"prove {_fill(subject, contents, lot)} --key key").stdout)
        pair.run(f"verify --proof proof --verifier key.pub --format {lot.choice(FORMATS)}")
    pair.require("bundle all.ixl --key key")
    pair.require("verify all.ixl --verifier key.pub")
    pair.require("--ledger restored init --from all.ixl")
