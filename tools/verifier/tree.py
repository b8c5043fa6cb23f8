"""The Merkle tree of RFC 9162, whose leaves are the commits' hashes."""

from collections.abc import Sequence
from hashlib import sha256

from .errors import require


def root(leaves: Sequence[bytes]) -> bytes:
    if not leaves:
        return sha256().digest()
    if len(leaves) == 1:
        return _leaf(leaves[0])
    split = _split(len(leaves))
    return _node(root(leaves[:split]), root(leaves[split:]))


def check_inclusion(data: bytes, index: int, size: int, path: Sequence[bytes], expected: bytes) -> None:
    require(0 <= index < size, "the checkpoint does not cover it")
    rest = list(path)
    found = _climb(_leaf(data), index, size, rest)
    require(not rest, "the path is too long")
    require(found == expected, "the path does not lead to the checkpoint's root")


def check_consistency(old_size: int, old_root: bytes, size: int, new_root: bytes, path: Sequence[bytes]) -> None:
    require(old_size <= size, "the earlier checkpoint has more commits than the later")
    rest = list(path)
    if old_size == 0:
        # Every tree extends the empty one.
        found = root([]), new_root if size else root([])
    else:
        found = _both_roots(old_size, size, old_root, rest)
    require(not rest, "the path is too long")
    require(found == (old_root, new_root), "the path does not lead to the roots of both checkpoints")


def _climb(leaf: bytes, index: int, size: int, path: list[bytes]) -> bytes:
    if size == 1:
        return leaf
    split = _split(size)
    sibling = _pop(path)
    if index < split:
        return _node(_climb(leaf, index, split, path), sibling)
    return _node(sibling, _climb(leaf, index - split, size - split, path))


def _both_roots(old_size: int, size: int, known: bytes | None, path: list[bytes]) -> tuple[bytes, bytes]:
    """Undo the RFC's SUBPROOF. A path leaves out the old root, so `known` has it while it may be a whole subtree."""
    if old_size == size:
        shared = known or _pop(path)
        return shared, shared
    split = _split(size)
    sibling = _pop(path)
    if old_size <= split:
        old, new = _both_roots(old_size, split, known, path)
        return old, _node(new, sibling)
    old, new = _both_roots(old_size - split, size - split, None, path)
    return _node(sibling, old), _node(sibling, new)


def _pop(path: list[bytes]) -> bytes:
    require(len(path) > 0, "the path is too short")
    return path.pop()


def _split(size: int) -> int:
    return 1 << (size - 1).bit_length() - 1


def _leaf(data: bytes) -> bytes:
    return sha256(b"\0" + data).digest()


def _node(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()
