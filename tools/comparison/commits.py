"""Compares the events that the two binaries logged for one command, where their bytes differ."""

import json
from typing import Any

from . import allowed
from .outputs import is_as_strict

Event = dict[str, Any]

#: The kinds of event that are made under a version of the rules for corrections.
CASE_EVENTS = {"cases", "supersessions", "proposals", "decisions", "notices", *allowed.FOLLOW_UPS}


def are_alike(old: list[Event], new: list[Event]) -> bool:
    """Whether the two binaries took the same course, so that their answers can be compared too."""
    return not _follows_up(new) and _outcomes(old) == _outcomes(new)


def comparable(old: list[Event], new: list[Event]) -> tuple[str, str]:
    """Both lists as text that is equal if they differ only as `allowed` says."""
    dropped = {"recorded_at"}
    if _follows_up(new):
        old, new = ([event for event in events if event["kind"] not in CASE_EVENTS] for events in (old, new))
        dropped |= {"offset", "held_by", "last_in_commit"}
    if _outcomes(old) != _outcomes(new) and old and new and old[0].get("verdict") != new[0].get("verdict"):
        # Each has followed its own verdict.
        old, new = old[:1], new[:1]
        dropped |= {"outcome", "effective", "last_in_commit"}
    for old_event, new_event in zip(old, new, strict=False):
        if "verdict" in old_event.keys() & new_event.keys():
            if is_as_strict(new_event["verdict"], old_event["verdict"]):
                new_event["verdict"] = old_event["verdict"]
    return _text(old, dropped), _text(new, dropped)


def _follows_up(events: list[Event]) -> bool:
    """Whether this tree has tied a new version of a fact to an earlier case, judgement or key."""
    return any(event["kind"] in allowed.FOLLOW_UPS or event.keys() & allowed.FOLLOW_UP_FIELDS for event in events)


def _outcomes(events: list[Event]) -> list[str]:
    return [event["outcome"] for event in events if "outcome" in event]


def _text(events: list[Event], dropped: set[str]) -> str:
    lines = []
    for event in events:
        left_out = dropped | allowed.REDRAFTED_FIELDS if event["kind"] in CASE_EVENTS else dropped
        lines.append(json.dumps({name: value for name, value in event.items() if name not in left_out}))
    return "\n".join(lines)
