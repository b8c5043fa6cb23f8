"""The whole list of the ways in which this tree's answers may differ from the release's.

An entry is either something that this tree adds or a message that it rewords. A figure that moves has no place here.
"""

import csv
import io
import json
import re
from typing import Any

#: Commands that the release lacks. The manual's examples of them are passed over.
NEW_COMMANDS = {"rules"}

#: For each command, the fields that it has gained: keys in JSON, trailing columns in CSV, `name  value` lines in text.
NEW_FIELDS = {
    "status": {"rules"},
}

#: Each reworded message, as a regular expression for the release's words and a template for ours.
REWORDINGS: list[tuple[str, str]] = [
    ("Partings:", "Divergences:"),
    ("partings only", "divergences only"),
    # Lists of the kinds of fact, which have gained one.
    ("policies, judgements, reviews", "policies, judgements, reviews, rules"),
]


def reworded(old: str) -> str:
    """The release's output as it should read now."""
    for pattern, template in REWORDINGS:
        old = re.sub(pattern, template, old)
    return old


def without_new_fields(command: str, old: str, new: str) -> tuple[str, str]:
    """Both outputs of `command` in a form that is equal if they differ only by its new fields."""
    fields = NEW_FIELDS.get(command)
    if not fields or not old or not new:
        return old, new
    if old.startswith("{"):
        try:
            return _json_without(old, set()), _json_without(new, fields)
        except json.JSONDecodeError:
            return old, new

    rows = list(csv.reader(io.StringIO(new)))
    width = len(rows[0])
    while width > 1 and rows[0][width - 1] in fields:
        width -= 1
    if width < len(rows[0]):
        return _csv_text(list(csv.reader(io.StringIO(old)))), _csv_text([row[:width] for row in rows])

    lines = new.splitlines(keepends=True)
    return old, "".join(line for line in lines if line.split("  ")[0] not in fields)


def _json_without(text: str, fields: set[str]) -> str:
    def keep(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in pairs if key not in fields}

    # One indented document, or one on each line.
    documents = [text] if text.startswith("{\n") else text.splitlines()
    return "\n".join(json.dumps(json.loads(document, object_pairs_hook=keep), indent=2) for document in documents)


def _csv_text(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
