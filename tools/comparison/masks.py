"""Hides what must differ between two ledgers that were written a moment apart: times, and what is made from them."""

import re
from datetime import UTC, datetime, timedelta

# Only the days of this run, which may pass midnight. The times in a frozen ledger are compared.
_START = datetime.now(UTC).date()
_TODAY = f"(?:{_START}|{_START + timedelta(days=1)})"

TIME = re.compile(_TODAY + r"(T\d\d:\d\d:\d\d(\.\d+)?Z)?")

#: A hash, unless it is the digest of a source file or of a publication's figures. Those two cover no time.
HASH = re.compile(
    r"""(?P<stable> "name":\ "[^"]*",\s+"digest":\ "\w+" | "kind":"publications"[^}]*} )
      | \b[0-9a-f]{64}\b""",
    re.VERBOSE,
)

#: The table of commits shows 12 digits of each hash. Its place in the line tells it from a figure of 12 digits.
SHORT_HASH = re.compile(r"^( *\d+  (?:<time>|\d{4}-\S+Z)  .*?\d  )[0-9a-f]{12}(?=  )", re.MULTILINE)

#: `keygen` draws a new key each time.
KEY = re.compile(r"\+[0-9a-f]{8}\+[A-Za-z0-9+/]{44}")


def mask(text: str) -> str:
    text = TIME.sub(lambda time: "<time>" if time[1] else "<today>", text)
    text = HASH.sub(lambda found: found["stable"] or "<hash>", text)
    text = SHORT_HASH.sub(r"\1<hash>", text)
    return KEY.sub("+<key>", text)
