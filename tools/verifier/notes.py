"""Verifier keys, and checkpoints as signed notes."""

import re
from dataclasses import dataclass
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from .errors import Unsound, at, require
from .wire import unbase64

MAX_CHECKPOINT = 64 << 10


@dataclass(frozen=True)
class Key:
    name: str
    id: bytes
    public: Ed25519PublicKey


@dataclass(frozen=True)
class Checkpoint:
    size: int
    root: bytes


def parse_key(text: str) -> Key:
    require(not text.startswith("PRIVATE+KEY+"), "it is a private key")
    parts = re.fullmatch(r"([^\s+\ud800-\udfff]+)\+([0-9a-fA-F]{8})\+(\S+)", text.strip())
    if parts is None:
        raise Unsound("it is not NAME+ID+KEY")
    name = parts[1]
    key_id = bytes.fromhex(parts[2])
    key = unbase64(parts[3])
    require(len(key) == 33 and key[0] == 1, "it is not an Ed25519 key")
    require(sha256(name.encode() + b"\n" + key).digest()[:4] == key_id, "its id does not match its name and key")
    return Key(name, key_id, Ed25519PublicKey.from_public_bytes(key[1:]))


def open_checkpoint(note: str, key: Key | None) -> Checkpoint:
    """Read a checkpoint. With no key, nothing shows who wrote it."""
    require(re.search(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]", note) is None, "it has a character that no note may have")
    body, gap, signatures = note.rpartition("\n\n")
    require(bool(gap) and signatures.endswith("\n"), "it is not a signed note")
    lines = body.split("\n")
    require(len(lines) >= 3, "it has fewer than three lines of text")
    name, count, encoded_root = lines[:3]
    require(re.fullmatch(r"0|[1-9][0-9]{0,19}", count) is not None and int(count) < 1 << 64, "line 2 is not a count")
    with at("line 3"):
        root = unbase64(encoded_root)
        require(len(root) == 32, "it is not a SHA-256 hash")
    signed = [_signature(line) for line in signatures[:-1].split("\n")]
    if key is not None:
        _check_signatures(f"{body}\n".encode(), signed, key)
        require(name == key.name, f"it is a checkpoint of {name!r}, not of {key.name!r}")
    return Checkpoint(int(count), root)


def _signature(line: str) -> tuple[str, bytes]:
    parts = re.fullmatch("\u2014 ([^ +]+) ([^ ]+)", line)
    if parts is None:
        raise Unsound("a line after the text is not a signature")
    with at("signature"):
        return parts[1], unbase64(parts[2])


def _check_signatures(text: bytes, signed: list[tuple[str, bytes]], key: Key) -> None:
    signatures = [data[4:] for name, data in signed if name == key.name and data[:4] == key.id]
    require(len(signatures) > 0, f"it has no signature by {key.name}+{key.id.hex()}")
    for signature in signatures:
        try:
            key.public.verify(signature, text)
        except InvalidSignature:
            raise Unsound("its signature is wrong") from None
