"""The primitive encodings: fixed integers, bincode, LEB128, base64 and JSON."""

import base64
import json
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

from .errors import Unsound, require

T = TypeVar("T")
Object = dict[str, Any]

UINT_WIDTHS = {251: 2, 252: 4, 253: 8}


class Reader:
    """A cursor that refuses to run past its bytes."""

    def __init__(self, data: bytes | memoryview) -> None:
        self.data = memoryview(data)
        self.position = 0

    @property
    def left(self) -> int:
        return len(self.data) - self.position

    def view(self, count: int) -> memoryview:
        if count > self.left:
            raise Unsound(f"it ends early: {count} bytes are needed and {self.left} are left")
        self.position += count
        return self.data[self.position - count : self.position]

    def take(self, count: int) -> bytes:
        return bytes(self.view(count))

    def finish(self) -> None:
        require(self.left == 0, f"{self.left} bytes are left over")

    def unsigned(self, width: int) -> int:
        return int.from_bytes(self.view(width), "little")

    def signed(self, width: int) -> int:
        return int.from_bytes(self.view(width), "little", signed=True)

    def byte(self) -> int:
        return self.view(1)[0]

    def text(self) -> str:
        return utf8(self.take(self.unsigned(4)))

    def uint(self) -> int:
        first = self.byte()
        if first < 251:
            return first
        require(first in UINT_WIDTHS, f"no uint starts with the byte {first}")
        return self.unsigned(UINT_WIDTHS[first])

    def sint(self) -> int:
        return unzigzag(self.uint())

    def flag(self) -> bool:
        value = self.byte()
        require(value < 2, "a flag is neither 0 nor 1")
        return value == 1

    def string(self) -> str:
        return utf8(self.take(self.uint()))

    def optional(self, read: Callable[["Reader"], T]) -> T | None:
        return read(self) if self.flag() else None

    def leb128(self) -> int:
        value = 0
        for shift in range(0, 64, 7):
            byte = self.byte()
            value |= (byte & 127) << shift
            if byte < 128 and value < 1 << 64:
                return value
        raise Unsound("a LEB128 number has more than 64 bits")


def unzigzag(value: int) -> int:
    return (value >> 1) ^ -(value & 1)


def utf8(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise Unsound("text is not UTF-8") from None


def unbase64(text: str) -> bytes:
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        raise Unsound("it is not base64") from None
    require(base64.b64encode(data).decode() == text, "its base64 is not canonical")
    return data


def json_object(data: bytes) -> Object:
    try:
        value = json.loads(utf8(data), object_pairs_hook=_without_repeats, parse_constant=_no_constant)
    except (ValueError, RecursionError) as error:
        raise Unsound(f"it is not JSON: {error}") from None
    if not isinstance(value, dict):
        raise Unsound("it is not a JSON object")
    return value


def member(parent: object, name: str, expected: type[T]) -> T:
    """A field of a JSON object, of exactly this type, because Python takes `true` for an integer."""
    value = parent.get(name) if isinstance(parent, dict) else None
    if not isinstance(value, expected) or type(value) is not expected:
        raise Unsound(f"`{name}` is missing or has the wrong type")
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> Object:
    # Parsers disagree on which repeat wins, so another reader could see a value that was never checked.
    value = dict(pairs)
    require(len(value) == len(pairs), "a JSON object repeats a field")
    return value


def _no_constant(name: str) -> NoReturn:
    raise Unsound(f"{name} is not JSON")
