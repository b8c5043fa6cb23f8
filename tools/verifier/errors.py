"""The one way to fail, and the place where it happened."""

from collections.abc import Iterator
from contextlib import contextmanager


class Unsound(Exception):
    """The input is not what the format allows."""


def require(condition: bool, problem: str) -> None:
    if not condition:
        raise Unsound(problem)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` in front of any failure inside."""
    try:
        yield
    except Unsound as error:
        raise Unsound(f"{place}: {error}") from None
