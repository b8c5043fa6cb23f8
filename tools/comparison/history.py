"""A seeded history: a market arrives in instalments and is published, while facts come late and cases are decided.

Both binaries take each step. A step may be refused, and then the refusals are compared. `Findings.reached`
records what did succeed, so that a history which has stopped exercising something is noticed.
"""

import csv
import io
import json
import random
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import cycle

from . import definitions
from .market import PLACES, Fact, Market, date_of, dealt
from .pair import Answer, Pair
from .questions import FORMATS, VIEWS, Depth, compare_record, cross_examine

#: The kinds of which some rows are withheld, to arrive after their day is published.
LATE_KINDS = ["securities", "prices", "fx", "shares", "floats", "dividends", "actions", "members", "taxes", "forecasts"]
#: For each kind that is corrected, the column that was wrong.
FIGURES = {"prices": "close", "fx": "per_usd", "dividends": "amount", "shares": "shares", "forecasts": "dps_fy1"}
APPROVED = "--approver committee --reason 'the committee met'"


def weekdays(first: date, last: date, step: int = 1) -> list[date]:
    days = (first + timedelta(days=count) for count in range(0, (last - first).days + 1, step))
    return [day for day in days if day.weekday() < 5]


def short_history(twins: Pair, seed: int, depth: Depth) -> None:
    """Every kind of step. Days are dense around the launch and then sparse, to reach two more reviews in few days."""
    # The universe's March review needs a close by 11 February.
    days = [date(2024, 2, 9), *weekdays(date(2024, 2, 26), date(2024, 3, 22))]
    days += weekdays(date(2024, 3, 27), date(2024, 10, 9), step=6)
    reviewed = [["YIELD", "CALM", "LARGE", "MID"], ["INCOME", "FRONTIER"]][seed % 2]
    lot = random.Random(seed)
    history = History(twins, lot, Market(lot, 15, days), reviewed)
    steps = history.steps()
    history.play(lot.sample(steps, len(steps)), instalments=4, examine_early=True)
    cross_examine(twins, seed, depth)


def long_history(twins: Pair, depth: Depth) -> None:
    """Few steps, on more than the 20,000 events from which a ledger keeps snapshots."""
    lot = random.Random(0)
    history = History(twins, lot, Market(lot, 70, weekdays(date(2023, 4, 3), date(2024, 7, 10))), ["YIELD", "CALM"])
    steps: list[Callable[[], object]] = [partial(history.correct, "dividends"), partial(history.deliver, "actions")]
    history.play(steps, instalments=2, examine_early=False)
    if any((twins.old.folder / "ledger/cache").glob("snapshots/*")):
        twins.findings.reached["snapshots"] += 1
    cross_examine(twins, 0, depth)


class History:
    def __init__(self, twins: Pair, lot: random.Random, market: Market, reviewed: list[str]) -> None:
        self.twins = twins
        self.lot = lot
        self.market = market
        self.reviewed = reviewed
        #: The last day of the instalments so far.
        self.today = ""
        self.sent: list[Fact] = []
        self.withheld: list[Fact] = []
        self.files = 0
        self.decisions = dealt(self.ways_to_decide(), lot)

    def play(self, steps: list[Callable[[], object]], instalments: int, examine_early: bool) -> None:
        self.twins.require("init")
        self.define()
        later_days = [day for day in self.market.days if day >= definitions.LAUNCH_DAY]
        is_decided = cycle([True, True, False])
        for number in range(instalments):
            self.advance(later_days[(number + 1) * len(later_days) // instalments - 1])
            if number == 0 and examine_early:
                self.examine_before_any_case()
            for step in steps[number::instalments]:
                step()
                if next(is_decided):
                    self.decide()
        self.leave_cases_undecided(proposals=1, others=len(steps) // 10 + 1)
        self.note_coverage()

    def examine_before_any_case(self) -> None:
        """The release can still read this tree's ledger, and converted levels have no reason to differ."""
        for pair in self.twins.exact_pairs(name="early"):
            compare_record(pair)
            for currency in ["EUR", "local"]:
                pair.run(f"levels --currency {currency} --format csv", is_verbatim=True)
        if not self.twins.has_followed:
            self.twins.findings.reached["a ledger of this tree"] += 1

    def leave_cases_undecided(self, proposals: int, others: int) -> None:
        """So that the three views differ when the ledger is examined, and this tree has cases to decide."""
        for _ in range(proposals + others):
            self.correct("prices")
        open_cases = [row["case"] for row in self.twins.run("cases --open --format csv").rows()]
        for case in open_cases[-proposals:]:
            outcome = self.lot.choice(["--restate", "--forward", "--reject"])
            self.run(f"decide {case} {outcome} --propose --actor analyst --reason 'for the board'")
        for case in open_cases[:1]:
            self.twins.run(f"notice {case} --commit")

    def run(self, line: str, stdin: str = "") -> Answer:
        return self.twins.run(f"{line} --format {self.lot.choice(FORMATS)}", stdin)

    def define(self) -> None:
        settings = {
            "first_day": self.market.days[0],
            "float": self.lot.choice(["banded", "exact"]),
            "updates": self.lot.choice(["daily", "quarterly"]),
        }
        for name, text in ({"world.toml": definitions.WORLD} | definitions.PLAIN).items():
            self.twins.write(f"indices/{name}", text.format(**settings))
        for index in self.reviewed:
            self.twins.write(f"indices/{index}.toml", definitions.reviewed(index))
        self.twins.require("import indices --keep-sources")

    def advance(self, through: str) -> None:
        """Imports the next days but for a fact of each kind, logs the reviews that are due, and publishes."""
        facts = [fact for fact in self.market.facts if date_of(fact) <= through]
        if self.today:
            facts = [fact for fact in facts if date_of(fact) > self.today]
        for kind in LATE_KINDS:
            # An index could not be published without the first day's facts, or those that bring a new line in.
            spare = [fact for fact in facts if fact["kind"] == kind and date_of(fact) > self.market.days[0]]
            spare = [fact for fact in spare if fact.get("action") not in ("spinoff", "conversion")]
            if spare and not any(fact["kind"] == kind for fact in self.withheld):
                self.withheld.append(self.lot.choice(spare))
                facts.remove(self.withheld[-1])
        self.today = through
        self.send(facts, "--actor feed")
        for index in ["WORLD", *self.reviewed]:
            self.run(f"review {index} --through {through} --commit --reason 'due'")
        if self.lot.random() < 0.3:
            self.run(f"publish --through {through} --dry-run")
        self.run(f"publish --through {through}")

    def send(self, facts: list[Fact], options: str = "--actor analyst --reason 'found late'") -> None:
        """Imports facts as JSON Lines on standard input, or as a CSV file for each kind."""
        self.files += 1
        stdin = ""
        if self.lot.random() < 0.5:
            source = "-"
            stdin = "".join(json.dumps({name: cell for name, cell in fact.items() if cell}) + "\n" for fact in facts)
        else:
            source = f"files/{self.files}"
            for kind in sorted({fact["kind"] for fact in facts}):
                self.twins.write(f"{source}/{kind}.csv", _table([fact for fact in facts if fact["kind"] == kind]))
        if self.lot.random() < 0.2:
            self.run(f"import {source} {options} --dry-run", stdin)
        if self.run(f"import {source} {options}", stdin).status == 0:
            self.sent += [fact for fact in facts if "status" not in fact]

    def send_settings(self, text: str, options: str = "--reason 'the rules change'") -> None:
        self.files += 1
        self.twins.write(f"files/{self.files}.toml", text)
        self.run(f"import files/{self.files}.toml {options}")

    def past_day(self) -> str:
        """Mostly one of the last few, where the policy's rules differ."""
        days = [day for day in self.market.days[1:] if day <= self.today]
        return self.lot.choice(self.lot.choice([days, days[-3:]]))

    def next_day(self) -> str:
        return min((day for day in self.market.days if day > self.today), default=self.today)

    def sent_fact(self, kind: str) -> Fact:
        facts = [fact for fact in self.sent if fact["kind"] == kind] or self.sent
        return self.lot.choice(self.lot.choice([facts, facts[-10:]]))

    def security(self) -> str:
        return self.sent_fact("prices")["security"]

    def steps(self) -> list[Callable[[], object]]:
        return [
            *(partial(self.deliver, kind) for kind in LATE_KINDS),
            *(partial(self.correct, kind) for kind in FIGURES),
            *(partial(self.cancel, kind) for kind in ["prices", "dividends", "actions"]),
            self.correct_twice,
            self.move_a_dividend,
            self.add_a_missed_day,
            self.add_a_member_that_cannot_be_valued,
            self.amend_an_index,
            self.define_an_index_late,
            partial(self.send_settings, definitions.POLICY, APPROVED),
            self.judge_price,
            self.judge_an_input,
            partial(self.judge_status, "indicative"),
            partial(self.judge_status, "held"),
            self.judge_closure,
            self.judge_nationality,
            self.judge_a_review,
            self.complain,
        ]

    # Late facts

    def deliver(self, kind: str) -> None:
        facts = [fact for fact in self.withheld if fact["kind"] == kind]
        self.withheld = [fact for fact in self.withheld if fact["kind"] != kind]
        if facts:
            self.send(facts)

    def corrected(self, fact: Fact) -> Fact:
        column = FIGURES[fact["kind"]]
        figure = float(fact[column]) * self.lot.choice([0.5, 0.9, 1.001, 1.2])
        return fact | {column: f"{figure:.0f}" if column == "shares" else f"{figure:.4f}"}

    def correct(self, kind: str) -> None:
        self.send([self.corrected(self.sent_fact(kind))])

    def correct_twice(self) -> None:
        """The second version supersedes the first one's case. Then the original comes back."""
        fact = self.sent_fact("prices")
        for close in ["17.5", "18.5"]:
            self.send([fact | {"close": close}])
        self.send([fact], "--reason 'an old file'")
        self.send([fact], "--reason 'right after all' --revert")

    def cancel(self, kind: str) -> None:
        facts = [fact for fact in self.sent if fact["kind"] == kind and date_of(fact) > self.market.days[0]]
        if facts:
            self.send([self.lot.choice(facts) | {"status": "cancelled"}])

    def move_a_dividend(self) -> None:
        dividend = {"kind": "dividends", "security": self.security(), "amount": "0.75", "currency": "USD", "id": "D1"}
        for _ in range(2):
            self.send([dividend | {"ex_date": self.past_day()}])

    def add_a_missed_day(self) -> None:
        first, last = (date.fromisoformat(day) for day in (self.market.days[0], self.today))
        missed = [day.isoformat() for day in weekdays(first, last) if day.isoformat() not in self.market.days]
        self.send([self.sent_fact("prices") | {"date": self.lot.choice(missed or [self.today])}])

    def add_a_member_that_cannot_be_valued(self) -> None:
        """Its rate, its share count and its close come one at a time, and until the last the levels have a gap."""
        day = self.past_day()
        security = {"kind": "securities", "security": "NEW", "currency": "CHF", "country": "CH"}
        self.send([security, {"kind": "members", "date": day, "index": "WORLD", "security": "NEW", "change": "add"}])
        missing = [
            {"kind": "fx", "date": self.market.days[0], "currency": "CHF", "per_usd": "0.88"},
            {"kind": "shares", "date": self.market.days[0], "security": "NEW", "shares": "50000000"},
            {"kind": "prices", "date": self.market.days[0], "security": "NEW", "close": "64.2"},
        ]
        for fact in self.lot.sample(missing, len(missing)):
            self.run(f"levels --from {day} --view corrected")
            self.send([fact])

    def amend_an_index(self) -> None:
        self.send_settings(f'id = "EUROPE"\neffective = {self.past_day()}\n[filter]\ncountry = ["GB", "DE", "ZA"]\n')
        self.send_settings(f'id = "AVERAGE"\neffective = {self.next_day()}\nreinvest = "open"\n')

    def define_an_index_late(self) -> None:
        self.send_settings(
            'id = "LATE"\nparent = "WORLD"\nbase_date = 2024-03-11\nbase_value = 500\ncurrency = "JPY"\n'
            'weighting = "price"\nceases = 2024-10-01\n[filter]\nexclude_country = ["US"]\n'
        )

    # Judgements

    def judge(self, words: str) -> int:
        """Gives the judgement's offset, or 0 if it was refused."""
        answer = self.twins.run(f"judge {words} {APPROVED} --format json")
        return int(json.loads(answer.stdout)["judgement"]) if answer.status == 0 else 0

    def judge_price(self) -> None:
        close = self.corrected(self.sent_fact("prices"))
        offset = self.judge(f"price {close['security']} {close['close']} --on {close['date']}")
        self.run(f"judge evaluation {offset} 'it was close' {APPROVED}")
        self.decide()
        self.run(f"judge withdraw {offset} {APPROVED}")

    def judge_an_input(self) -> None:
        versions = self.twins.run(f"log --kind dividends --from {self.market.days[1]} --format csv").rows()
        if versions:
            self.run(f"judge disregard {self.lot.choice(versions)['offset']} {APPROVED}")

    def judge_status(self, status: str) -> None:
        first, last = sorted([self.past_day(), self.lot.choice([self.past_day(), self.next_day()])])
        index = self.lot.choice(["WORLD", "EUROPE", "AVERAGE"])
        self.run(f"judge status {index} {status} --on {first} --through {last} {APPROVED}")

    def judge_closure(self) -> None:
        for country in ["--country GB", ""]:
            self.run(f"judge closure --on {self.lot.choice([self.past_day(), self.next_day()])} {country} {APPROVED}")

    def judge_nationality(self) -> None:
        country = self.lot.choice(PLACES).country
        self.run(f"judge nationality {self.security()} {country} --on {self.past_day()} {APPROVED}")

    def judge_a_review(self) -> None:
        index = self.lot.choice(self.reviewed)
        for verdict in ["include", "exclude"]:
            self.run(f"judge review {index} {verdict} S0{self.lot.randrange(10)} --month 2024-03 {APPROVED}")
        self.run(f"judge payment-cycle {self.reviewed[0]} JP --month 2024-09 {APPROVED}")
        self.run(f"review {self.lot.choice(self.reviewed)} --month 2024-03 --commit --reason 'on corrected data'")

    def complain(self) -> None:
        offset = self.judge(f"complaint 'A client doubts the level' --index WORLD --on {self.past_day()}")
        self.run(f"judge answer {offset} 'It stands' {APPROVED}")

    # Decisions

    def ways_to_decide(self) -> list[Callable[[str], object]]:
        return [
            lambda cases: self.run(f"decide {cases}"),
            lambda cases: self.run(f"decide {cases} --restate {APPROVED}"),
            lambda cases: self.run(f"decide {cases} --forward {APPROVED}"),
            lambda cases: self.run(f"decide {cases} --reject {APPROVED}"),
            self.fix_forward_later,
            self.fix_forward_and_then_restate,
            self.propose_and_approve,
        ]

    def decide(self) -> None:
        """Decides one or two of the open cases, and sometimes tells the clients."""
        open_cases = [row["case"] for row in self.twins.run("cases --open --format csv").rows()]
        if not open_cases:
            return
        cases = self.lot.sample(open_cases, min(len(open_cases), self.lot.randint(1, 2)))
        next(self.decisions)(" ".join(cases))
        if self.lot.random() < 0.5:
            self.twins.run(f"notice {cases[0]} --commit --format {self.lot.choice(['text', 'html', 'json'])}")
        else:
            self.twins.run(f"levels --from {self.past_day()} --view {self.lot.choice(VIEWS)} --format csv")

    def fix_forward_later(self, cases: str) -> None:
        effective = date.fromisoformat(self.today) + timedelta(days=self.lot.randint(5, 20))
        if self.run(f"decide {cases} --forward --effective {effective} {APPROVED}").status == 0:
            self.twins.findings.reached["a later effective date"] += 1

    def fix_forward_and_then_restate(self, cases: str) -> None:
        self.run(f"decide {cases} --forward {APPROVED}")
        self.run(f"decide {cases} --restate --dry-run {APPROVED}")
        self.run(f"decide {cases} --restate {APPROVED}")

    def propose_and_approve(self, cases: str) -> None:
        outcome = self.lot.choice(["--restate", "--forward", "--reject"])
        self.run(f"decide {cases} {outcome} --propose --actor analyst --reason 'for the committee'")
        for actor in ["analyst", "committee"]:
            self.run(f"approve {cases.split()[0]} --actor {actor}")

    def note_coverage(self) -> None:
        reached = self.twins.findings.reached
        for event in self.twins.old.run(["tail"]).events():
            reached[f"event {event['kind']}"] += 1
            if event["kind"] == "actions" and "action" in event:
                reached[f"action {event['action']}"] += 1
            if "held_by" in event:
                reached[f"late {event['kind']}"] += 1
        for case in self.twins.require("cases --format csv").rows():
            reached[f"case {case['state']}"] += 1
            reached[f"verdict {case['verdict']}"] += 1


def _table(facts: list[Fact]) -> str:
    columns = [name for name in dict.fromkeys(name for fact in facts for name in fact) if name != "kind"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(facts)
    return text.getvalue()
