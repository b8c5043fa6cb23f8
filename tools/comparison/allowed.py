"""The whole list of the ways in which this tree may differ from the release. Patterns are regular expressions.

A figure that moves on a ledger of the release has no place here, but for `CONVERTED`. `outputs` applies the list to
answers, `commits` to what a write has logged, and `files` to what it has left on the disk.
"""

# What this tree adds

#: For each command, the fields that it has gained: keys in JSON, trailing columns in CSV, `name  value` lines in text.
NEW_FIELDS = {
    "status": {"rules", "pending_corrections"},
    "cases": {"cause"},
    "impact": {"forward"},
    "decide": {"corrections_version", "warnings"},
    "approve": {"corrections_version", "warnings"},
    # Only in a notice that was never issued. One that was is compared byte for byte.
    "notice": {"corrections_version", "discovered", "decided"},
    "audit": {"sources_listed", "chains", "frames", "warnings"},
    "export": {"issue"},
}

#: For each command, the passages that its text has gained.
NEW_PASSAGES = {
    "impact": [r"\nFixing it forward (?s:.*)"],
    "notice": [
        r"  Discovered on [\d-]+\.\n|<p>Discovered on [\d-]+\.</p>",
        r"(?<=Decided) on \S+(?= by )",
        r", under version 2 of the rules for corrections",
        r" A day whose corrected level is none is withdrawn\.",
    ],
    "audit": [r"It has \d+ of the \d+ source files that the log lists\.\n"],
}

#: The column that ends each client file. The digests in a manifest differ because of it.
NEW_FILE_COLUMN = "issue"

#: The ways to export that may give more rows than the release's, each with what such a row has in it. A reissue covers
#: each index and day whose files changed. An export of facts keeps a cancelled security. A withdrawn day has a row.
MORE_ROWS = {"--case": "", "--facts": '"status":"cancelled"', "--from": ",withdrawn,", "--on": ",withdrawn,"}

#: What an export of facts adds to a line that no longer fits the others, or that shares its key with one.
NEW_IN_FACTS = r',"offset":\d+|,"id":"offset-\d+"'

#: The folders of a ledger that the release lacks.
NEW_FOLDERS = {"kept"}

NEW_WARNINGS = [
    r"the client files of .* change on published days that keep their levels and revision",
    r"`\w+` goes against the verdict, and no reason is on record for that",
    r"the back history of .* rests on facts that case \d+ corrects",
    r"the rejected facts had replaced late ones, which now wait in case",
    r"a judgement disregards the version at offset \d+, but its correction counts",
    r"\d+ of these facts (have figures that|take back what|change what) case \d+",
    r"\S+ has closes, but has not yet begun anywhere on earth",
]

#: Each reworded message, as a pattern for the release's words and a template for ours.
REWORDINGS = [
    ("Partings:", "Divergences:"),
    ("partings only", "divergences only"),
    # Lists of the kinds of fact, which have gained one.
    ("policies, judgements, reviews", "policies, judgements, reviews, rules"),
]

# Version 2 of the rules for corrections

#: The commands that weigh a case afresh. Its verdict may be stricter, and never more lenient. Its size is the same.
WEIGHING_COMMANDS = {"cases", "impact", "notice", "import", "judge", "review", "decide", "approve"}
VERDICTS_BY_STRICTNESS = ["forward", "restate", "refer"]

#: The hint for a case whose verdict is `refer`, and the release's hint, which was the same for every verdict.
REFERRAL_HINT = (r"two people choose an outcome with (`ixl decide [\d, ]+`)", r"\1 follows the verdict")

#: What this tree refuses and the release did.
NEW_REFUSALS = [
    r"needs an approver",
    r"^error: the verdict is `refer`",
    r"since case \d+ was proposed, ",
    r"has ended on the record, and fixing forward cannot start it again",
]

#: The fields of a newly logged event that may differ. A forward correction is bounded, and a notice has dates.
REDRAFTED_FIELDS = {"corrections_version", "rule", "adjustments", "digest"}

#: The kinds of event, and the fields, with which a new version of a fact follows up an earlier one. The release opened
#: another case or dropped the earlier one, so in such a commit only the facts and the levels are compared.
FOLLOW_UPS = {"holds", "disregards", "displacements"}
FOLLOW_UP_FIELDS = {"amends"}

#: Questions whose figures the release took from the latest facts, and this tree takes from those that each day was
#: published on. They may differ only on a ledger with a case. The corrected view keeps its figures, and may call a
#: level provisional where the official one now differs from it.
CONVERTED = r"^levels .*--currency "

# A restatement that takes the last day off the record

#: The release went on counting that day as published. Until it publishes a later one, the two differ on which facts
#: are late, and so in the answers of these commands.
AFTER_A_WITHDRAWAL = {"status", "publish", "export", "review", *WEIGHING_COMMANDS}

#: The audit's count of its own work, in JSON, text and CSV. This tree replays from the beginning once more.
DAYS_REPLAYED = r'(?<="days_replayed": )\d+|(?<=days_replayed  )\d+|(?<=\d,)\d+$'
