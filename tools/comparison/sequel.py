"""Has this tree go on alone with a ledger that the release wrote, as it would after an upgrade.

Nothing can be compared with the release from here. What is checked is that no published level moves but by a
restatement, that issued notices keep their bytes, and that the audit passes on the old commits and the new together.
"""

import json
import shlex
import shutil
from datetime import date, timedelta
from itertools import cycle

from .commits import Event
from .pair import Answer, Pair, Side

APPROVED = "--approver board --reason 'after the upgrade'"
#: What is on the record of a level.
RECORDED = ["price", "total_return", "net_return", "divisor", "market_cap", "xd", "status", "revision"]
#: For the kinds that are sent again, a column that bears on no figure, with a value.
HARMLESS = {"prices": {"volume": "12345"}, "dividends": {"pay_date": "2030-01-02"}}
#: What `tail` adds to a fact.
NOT_OF_THE_FACT = {"offset", "commit", "recorded_at", "last_in_commit", "held_by", "replaces"}

#: The published figures of one view, by index and date.
Record = dict[tuple[str, str], dict[str, str]]


def go_on(twins: Pair, ledger: str, events: list[Event]) -> None:
    """`events` are those of the ledger."""
    folder = twins.folder / "sequel"
    shutil.copytree(twins.old.folder / ledger, folder / "ledger")
    Sequel(twins, Side(twins.new.binary, folder), events).play()


class Sequel:
    def __init__(self, twins: Pair, side: Side, events: list[Event]) -> None:
        self.findings = twins.findings
        self.side = side
        self.events = events
        self.official = self.record("official")
        self.first = self.record("first")

    def play(self) -> None:
        fixed_forward = self.cases("forward")
        settled = self.cases("restated") + self.cases("rejected")
        issued = {(event["case"], event["format"]) for event in self.events if event["kind"] == "notices"}
        lines = [f"notice {case} --format {format}" for case, format in sorted(issued) if str(case) in settled]
        notices = {line: self.require(line).stdout for line in lines}

        if proposed := self.cases("proposed"):
            for case in proposed:
                self.step("approve", f"approve {case} --actor board")
            self.check(may_restate=True)

        self.send_again()
        for case, outcome in zip(self.cases("open"), cycle(["forward", "restate", "reject"])):
            if outcome != "restate":
                self.step(outcome, f"decide {case} --{outcome} {APPROVED}")
        self.publish_more_days(2)
        self.check(may_restate=False)

        for case in self.cases("open"):
            self.step("restate", f"decide {case} --restate {APPROVED}")
        for case in fixed_forward[:1]:
            self.step("restate a case fixed forward", f"decide {case} --restate {APPROVED}")
            self.step("notice", f"notice {case} --commit")
        self.publish_more_days(1)
        self.check(may_restate=True)

        for line, text in notices.items():
            if self.require(line).stdout != text:
                self.fail(f"`ixl {line}` no longer gives the notice that was issued")
        self.require("audit")

    def send_again(self) -> None:
        """Sends the last facts that cases have held, as they were and then with one more column."""
        held = [event for event in self.events if "held_by" in event and event["kind"] in HARMLESS]
        facts = [_fact(event) for event in held[-8:] if "status" not in event]
        for fact in facts[::2]:
            self.step("send again", "import - --reason 'sent again'", json.dumps(fact))
        for fact in facts[1::2]:
            self.step("send again", "import - --reason 'sent again'", json.dumps(fact | HARMLESS[fact["kind"]]))

    def publish_more_days(self, count: int) -> None:
        """Each new day has one close, and the other prices are carried."""
        close = _fact(next(event for event in self.events if event["kind"] == "prices"))
        # On a withdrawn day, a copy of the cancelled close would be skipped.
        close |= HARMLESS["prices"]
        day = date.fromisoformat(max(day for _, day in self.official))
        for _ in range(count):
            day += timedelta(days=3 if day.weekday() == 4 else 1)
            self.step("import", "import - --reason 'a new day'", json.dumps(close | {"date": day.isoformat()}))
        self.step("publish", f"publish --through {day}")

    def check(self, may_restate: bool) -> None:
        official, first = self.record("official"), self.record("first")
        for key, before in self.first.items():
            if first.get(key) != before:
                self.fail(f"the first view of {key} went from {before} to {first.get(key)}")
        for key, before in self.official.items():
            after = official.get(key)
            is_restated = may_restate and (after is None or int(after["revision"]) > int(before["revision"]))
            if after != before and not is_restated:
                self.fail(f"the official level of {key} went from {before} to {after}")
        self.official, self.first = official, first

    def record(self, view: str) -> Record:
        rows = self.run(f"levels --view {view} --format csv").rows()
        published = [row for row in rows if row["revision"] != "0"]
        return {(row["index"], row["date"]): {name: row[name] for name in RECORDED} for row in published}

    def cases(self, state: str) -> list[str]:
        return [row["case"] for row in self.require("cases --format csv").rows() if row["state"] == state]

    def step(self, name: str, line: str, stdin: str = "") -> None:
        """It may be refused, as when a correction cannot be calculated. `coverage` sees to it that some are not."""
        if self.run(line, stdin).status == 0:
            self.findings.reached[f"sequel {name}"] += 1

    def require(self, line: str) -> Answer:
        answer = self.run(line)
        if answer.status == 1:
            self.fail(f"`ixl {line}` should have succeeded\n{answer.stderr}")
        return answer

    def run(self, line: str, stdin: str = "") -> Answer:
        answer = self.side.run(shlex.split(line), stdin)
        self.findings.commands += 1
        answer.note(line, self.side.folder)
        if answer.status not in (0, 1):
            self.fail(f"`ixl {line}` exited {answer.status}\n{answer.stderr}")
        return answer

    def fail(self, what: str) -> None:
        self.findings.add(f"going on in {self.side.folder}, {what}\n")


def _fact(event: Event) -> Event:
    return {name: value for name, value in event.items() if name not in NOT_OF_THE_FACT}
