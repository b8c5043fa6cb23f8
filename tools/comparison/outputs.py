"""Puts two answers in a form in which they are equal if they differ only as `allowed` says."""

import csv
import io
import json
import re

from . import allowed

NEW_WARNING = re.compile("|".join(allowed.NEW_WARNINGS))
#: A warning on standard error, with its hint.
WARNING = re.compile(r"^warning: .*\n(?: +hint: .*\n)?", re.MULTILINE)
#: The table of what fixing a case forward does, as `decide` and `approve` print it.
ADJUSTMENTS = re.compile(r"^index +cap_change .*\n(?:\S+(?: +-?[\d.,]+){4}\n)*", re.MULTILINE)
#: A verdict and the rule behind it, in a sentence, in JSON, in a row of `cases` as a table or CSV, and in a decision's.
VERDICT = re.compile(
    r"""verdict\ (?:is|was)\ `?(\w+)`?\ \(.*\)
      | "verdict":\ "(\w+)",\s+"rule":\ ".*"
      | (?<=\d\ \ )(restate|forward|refer)$
      | (?<=,)(restate|forward|refer)(?=,\d+\.\d{4},)
      | (?<=\d,)(restate|forward|refer)(,\d+),.*$""",
    re.VERBOSE | re.MULTILINE,
)


def comparable_stdout(command: str, old: str, new: str) -> tuple[str, str]:
    if old == new:
        return old, new
    old = reworded(old)
    for passage in allowed.NEW_PASSAGES.get(command, []):
        new = re.sub(passage, "", new)
    if command in ("decide", "approve"):
        old, new = ADJUSTMENTS.sub("", old), ADJUSTMENTS.sub("", new)
    old, new = without_new_fields(allowed.NEW_FIELDS.get(command, set()), old, new)
    return _without_stricter_verdicts(command, old, new)


def comparable_stderr(command: str, old: str, new: str) -> tuple[str, str]:
    new = WARNING.sub(lambda warning: "" if NEW_WARNING.search(warning[0]) else warning[0], new)
    new = re.sub(*allowed.REFERRAL_HINT, new)
    return _without_stricter_verdicts(command, reworded(old), new)


def reworded(old: str) -> str:
    """The release's output as it should read now."""
    for pattern, template in allowed.REWORDINGS:
        old = re.sub(pattern, template, old)
    return old


def is_as_strict(new: str, old: str) -> bool:
    return allowed.VERDICTS_BY_STRICTNESS.index(new) >= allowed.VERDICTS_BY_STRICTNESS.index(old)


def without_figures(text: str) -> str:
    """Leaves the ids, dates and words of some levels."""
    return re.sub(r" *(?<![\w-])-?\d+(\.\d+)?(?![\w-])", "#", re.sub(" +", " ", text))


def without_statuses(text: str) -> str:
    return re.sub(r"provisional|firm|back-calculated|indicative|held", "<status>", re.sub(" +", " ", text))


def without_new_fields(fields: set[str], old: str, new: str) -> tuple[str, str]:
    if not old or not new:
        return old, new
    if old.startswith("{\n") and new.startswith("{\n"):
        old_value, new_value = json.loads(old), json.loads(new)
        _prune(fields, old_value, new_value)
        return json.dumps(old_value, indent=2), json.dumps(new_value, indent=2)
    if not fields:
        return old, new

    rows = list(csv.reader(io.StringIO(new)))
    width = len(rows[0])
    while width > 1 and rows[0][width - 1] in fields:
        width -= 1
    if width < len(rows[0]):
        return _csv_text(list(csv.reader(io.StringIO(old)))), _csv_text([row[:width] for row in rows])

    lines = new.splitlines(keepends=True)
    kept = [line for line in lines if line.split("  ")[0] not in fields]
    if len(kept) == len(lines):
        return old, new
    # A longer name moves the column of values.
    return re.sub("  +", "  ", old), re.sub("  +", "  ", "".join(kept))


def _prune(fields: set[str], old: object, new: object) -> None:
    """Takes out of two JSON values what may differ."""
    if isinstance(old, dict) and isinstance(new, dict):
        for field in fields - old.keys():
            new.pop(field, None)
        if "warnings" in new:
            new["warnings"] = [warning for warning in new["warnings"] if not NEW_WARNING.search(warning["cause"])]
        if "republished" in old:
            # The answer of `decide` or `approve`.
            old["adjustments"] = new["adjustments"] = []
        for key in old.keys() & new.keys():
            _prune(fields, old[key], new[key])
    elif isinstance(old, list) and isinstance(new, list):
        for old_item, new_item in zip(old, new, strict=False):
            _prune(fields, old_item, new_item)


def _without_stricter_verdicts(command: str, old: str, new: str) -> tuple[str, str]:
    if command not in allowed.WEIGHING_COMMANDS:
        return old, new
    old_verdicts, new_verdicts = (["".join(found[:5]) for found in VERDICT.findall(text)] for text in (old, new))
    if len(old_verdicts) != len(new_verdicts) or not all(map(is_as_strict, new_verdicts, old_verdicts)):
        return old, new
    # The last group is a case's age, which stands between the two in CSV.
    return VERDICT.sub(r"<verdict>\6", old), VERDICT.sub(r"<verdict>\6", new)


def _csv_text(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
