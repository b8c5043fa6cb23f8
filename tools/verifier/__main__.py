"""The command line. Exit status: 0 sound, 2 wrong usage, 3 not sound."""

import argparse
import json
import signal
import sys
from pathlib import Path

from . import bundle, events, files, notes, proofs, ticks, tree
from .chain import Log
from .errors import Unsound, at, require
from .notes import Key
from .wire import utf8


def check_log(path: Path, checkpoint: Path | None, key: Key | None, print_events: bool) -> str:
    contents = bundle.open_folder(path) if path.is_dir() else bundle.open_bundle(path)
    log = contents.log
    signed = []
    if contents.checkpoint is not None:
        with at("the bundle's checkpoint"):
            # A given checkpoint takes the place of the bundle's own, which may be by another key.
            size = _covered(log, contents.checkpoint, None if checkpoint else key)
            require(size == len(log.commits), f"it covers {size} of {len(log.commits)} commits")
        signed.append(size)
    if checkpoint is not None:
        note = files.read(checkpoint, notes.MAX_CHECKPOINT)
        with at(str(checkpoint)):
            signed.append(_covered(log, note, key))
    require(key is None or len(signed) > 0, f"{path}: there is no checkpoint to check with the key")
    context = events.survey(log)
    with at(str(path)):
        ticks.check(contents.chains, context.closings)
    if print_events:
        for event in events.tail(log, context):
            print(json.dumps(event, separators=(",", ":")))
    return _summary(contents, signed[-1] if key else None)


def check_proof(path: Path, key: Key) -> str:
    data = files.read(path, proofs.MAX_PROOF)
    with at(str(path)):
        event, summary = proofs.check(data, key)
    if event is not None:
        print(json.dumps(event, separators=(",", ":")))
    return f"sound: {summary}"


def _covered(log: Log, note: bytes, key: Key | None) -> int:
    checkpoint = notes.open_checkpoint(utf8(note), key)
    size = checkpoint.size
    require(size <= len(log.commits), f"it covers {size} commits and the log has only {len(log.commits)}")
    root = tree.root([header.hash for header in log.commits[:size]])
    require(root == checkpoint.root, f"its root is not that of the log's first {size} commits")
    return size


def _summary(contents: bundle.Contents, signed: int | None) -> str:
    log = contents.log
    count = len(log.commits)
    total = log.commits[-1].next_offset - 1 if log.commits else 0
    lines = [f"sound: {count} commits, {total} events, {contents.sources} kept sources"]
    if contents.chains:
        lines.append(f"{len(contents.chains)} chains of ticks are those that the log closed")
    if log.unfinished:
        lines.append("an unfinished commit follows, and is not part of the log")
    if log.short_seal:
        lines.append(f"the seal of commit {count} is right but short; the commit counts")
    if signed is None:
        lines.append("completeness was not checked: only a checkpoint and --verifier show that no commit was cut off")
    else:
        lines.append(f"the signed checkpoint matches the first {signed} commits")
        if signed < count:
            lines.append(f"completeness was not checked after commit {signed}")
    return "\n".join(lines)


def _key(text: str) -> Key:
    try:
        return notes.parse_key(text)
    except Unsound as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="verifier", description="Check an ixl ledger, bundle or proof without ixl.")
    commands = parser.add_subparsers(dest="command", required=True)
    log = commands.add_parser("log", help="check a ledger's folder or a bundle")
    log.add_argument("path", type=Path, metavar="PATH", help="a ledger's folder or a bundle")
    log.add_argument("--checkpoint", type=Path, metavar="FILE", help="a checkpoint that the log must match")
    log.add_argument("--verifier", type=_key, metavar="KEY", help="the signer's key, as NAME+ID+KEY")
    log.add_argument("--events", action="store_true", help="print every event as JSON Lines")
    proof = commands.add_parser("proof", help="check a proof of inclusion or consistency")
    proof.add_argument("path", type=Path, metavar="FILE", help="the proof")
    proof.add_argument("--verifier", type=_key, metavar="KEY", required=True, help="the signer's key, as NAME+ID+KEY")
    arguments = parser.parse_args()
    if arguments.command == "log" and arguments.checkpoint and not arguments.verifier:
        log.error("--checkpoint needs --verifier")
    return arguments


def main() -> int:
    arguments = _arguments()
    if hasattr(signal, "SIGPIPE"):
        # A reader such as `head` may stop early, which says nothing about the log.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        if arguments.command == "log":
            summary = check_log(arguments.path, arguments.checkpoint, arguments.verifier, arguments.events)
        else:
            summary = check_proof(arguments.path, arguments.verifier)
    except (Unsound, OSError, RecursionError) as error:
        print("not sound:", *str(error).splitlines(), file=sys.stderr)
        return 3
    print(summary, file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
