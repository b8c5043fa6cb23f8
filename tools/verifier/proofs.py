"""Proofs of inclusion and of consistency."""

import json

from . import blocks, headers, tree
from .errors import Unsound, at, require
from .events import Context
from .headers import Header
from .notes import Checkpoint, Key, open_checkpoint
from .records import Record
from .wire import Object, json_object, member, unbase64

MAX_PROOF = 64 << 20


def check(data: bytes, key: Key) -> tuple[Object | None, str]:
    """Return the proved event, if the proof is of one, and a summary."""
    proof = json_object(data)
    require(proof.get("format") == "ixl-proof-1", "its format is not ixl-proof-1")
    checkpoint = _checkpoint(proof, "checkpoint", key)
    if "since" not in proof and "consistency" not in proof:
        event = _inclusion(proof, checkpoint)
        return event, f"offset {event['offset']} is in commit {event['commit']} of the {checkpoint.size} signed"
    # An event beside a consistency path would look proved without being so.
    require(proof.keys().isdisjoint(("offset", "event", "commits")), "it mixes inclusion and consistency")
    since = _checkpoint(proof, "since", key)
    with at("consistency"):
        tree.check_consistency(since.size, since.root, checkpoint.size, checkpoint.root, _path(proof, "consistency"))
    return None, f"the log of {checkpoint.size} commits extends that of {since.size}"


def _inclusion(proof: Object, checkpoint: Checkpoint) -> Object:
    offset = member(proof, "offset", int)
    context = Context()
    found = None
    for position, commit in enumerate(member(proof, "commits", list)):
        with at(f"commits[{position}]"):
            header = _header(commit, checkpoint)
            for entry in member(commit, "blocks", list):
                first_offset, records = _block(entry, header)
                for record in records:
                    context.learn_id(record)
                if 0 <= offset - first_offset < len(records):
                    found = header, records[offset - first_offset]
    if found is None:
        raise Unsound(f"none of its blocks has offset {offset}")
    event = context.event(found[0], offset, found[1])
    claimed = member(proof, "event", dict)
    for name in sorted(event.keys() | claimed.keys()):
        same = name in event and name in claimed and _canonical(event[name]) == _canonical(claimed[name])
        require(same, f"event: {name!r} is not as in the block")
    return event


def _header(commit: object, checkpoint: Checkpoint) -> Header:
    with at("header"):
        header = headers.parse(memoryview(unbase64(member(commit, "header", str))))
    with at(f"commit {header.number}"):
        tree.check_inclusion(header.hash, header.number - 1, checkpoint.size, _path(commit, "path"), checkpoint.root)
    return header


def _block(entry: object, header: Header) -> tuple[int, list[Record]]:
    index = member(entry, "index", int)
    with at(f"block {index}"):
        require(0 <= index < len(header.blocks), "the header does not list it")
        block = header.blocks[index]
        return block.first_offset, blocks.decode(header, block, memoryview(unbase64(member(entry, "bytes", str))))


def _checkpoint(proof: Object, name: str, key: Key) -> Checkpoint:
    note = member(proof, name, str)
    with at(name):
        return open_checkpoint(note, key)


def _path(parent: object, name: str) -> list[bytes]:
    path = [unbase64(step) if isinstance(step, str) else b"" for step in member(parent, name, list)]
    require(all(len(step) == 32 for step in path), "a step of the path is not a SHA-256 hash")
    return path


def _canonical(value: object) -> str:
    # Python's own equality takes `true` for 1.
    return json.dumps(value, sort_keys=True)
