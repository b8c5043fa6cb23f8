"""Splits Rust source into names and punctuation, leaving out comments, literals and code that only tests compile."""

import re
from typing import NamedTuple

TOKEN = re.compile(
    r"""
      (?P<ignored> \s+ | //[^\n]* | /\*.*?\*/ )
    | (?P<literal> [bc]?r(?P<hashes>\#*)".*?"(?P=hashes) | [bc]?"(?:\\.|[^"\\])*" | b?'(?:\\.[^']*|[^'\\])' | '\w+ )
    | (?P<code> \w+ | :: | . )
    """,
    re.VERBOSE | re.DOTALL,
)
OPENING = {"(", "[", "{"}
CLOSING = {")", "]", "}"}
ITEM_KEYWORDS = {"const", "enum", "fn", "impl", "mod", "static", "struct", "trait", "type", "use"}
TEST_ONLY = (["#", "[", "cfg", "(", "test", ")"], ["#", "[", "cfg", "(", "all", "(", "test"])


class Token(NamedTuple):
    text: str
    line: int


def tokenize(source: str) -> list[Token]:
    """The tokens that a build without tests compiles."""
    tokens = []
    line = 1
    for match in TOKEN.finditer(source):
        if match["code"]:
            tokens.append(Token(match[0], line))
        line += match[0].count("\n")
    return _without_tests(tokens)


def group_end(tokens: list[Token], opening: int) -> int:
    """The position after the bracket that closes the one at `opening`."""
    depth = 0
    for position in range(opening, len(tokens)):
        depth += tokens[position].text in OPENING
        depth -= tokens[position].text in CLOSING
        if depth == 0:
            return position + 1
    return len(tokens)


def _without_tests(tokens: list[Token]) -> list[Token]:
    texts = [token.text for token in tokens]
    kept = []
    position = 0
    while position < len(tokens):
        if texts[position] == "#" and any(texts[position : position + len(start)] == start for start in TEST_ONLY):
            position = _item_end(tokens, position)
        else:
            kept.append(tokens[position])
            position += 1
    return kept


def _item_end(tokens: list[Token], position: int) -> int:
    """The position after the item, field or match arm that starts at `position`."""
    # A comma ends a field or an arm, but inside an item it only parts generic parameters.
    is_item = False
    while position < len(tokens) and tokens[position].text not in CLOSING:
        text = tokens[position].text
        is_item = is_item or text in ITEM_KEYWORDS
        position = group_end(tokens, position) if text in OPENING else position + 1
        if text in ("{", ";") or (text == "," and not is_item):
            break
    return position
