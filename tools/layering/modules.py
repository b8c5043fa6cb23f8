"""Reads a crate's tree of modules: what each one defines, what it imports and which paths its code names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .tokens import CLOSING, OPENING, Token, group_end, tokenize

DEFINING_KEYWORDS = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}

Segments = tuple[str, ...]


@dataclass(frozen=True)
class Mention:
    """A path in a module's source. A macro's name ends in `!`."""

    segments: Segments
    line: int
    is_import: bool = False
    is_reexport: bool = False


@dataclass(eq=False)
class Module:
    file: Path
    #: Where the files of its children are.
    folder: Path
    parent: Module | None = None
    #: The name of its ancestor just under the crate's root. The root has none.
    layer: str | None = None
    children: dict[str, Module] = field(default_factory=dict)
    definitions: set[str] = field(default_factory=set)
    imports: dict[str, Segments] = field(default_factory=dict)
    globs: list[Segments] = field(default_factory=list)
    mentions: list[Mention] = field(default_factory=list)
    #: The line of each `impl` block that gives the type `Ledger` methods of its own.
    ledger_impls: list[int] = field(default_factory=list)

    def root(self) -> Module:
        return self.parent.root() if self.parent else self

    def tree(self) -> Iterator[Module]:
        yield self
        for child in self.children.values():
            yield from child.tree()


def read_crate(root_file: Path) -> Module:
    root = Module(root_file, root_file.parent)
    _Parser(root, tokenize(root_file.read_text())).parse()
    return root


class _Parser:
    """Fills in a module from its tokens. A `use` inside a function counts for the whole module."""

    def __init__(self, module: Module, tokens: list[Token]) -> None:
        self.module = module
        self.tokens = tokens
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self.tokens[position].text if 0 <= position < len(self.tokens) else ""

    def parse(self) -> None:
        depth = 0
        while text := self.peek():
            if text == "use" and self.peek(1) != "<":
                is_reexport = self.peek(-1) in ("pub", ")")
                self.position += 1
                self.use_tree((), is_reexport)
            elif text == "mod" and self.peek(2) in (";", "{"):
                self.child()
            elif text == "pub" and self.peek(1) == "(":
                self.position = group_end(self.tokens, self.position + 1)
            elif text == "macro_rules":
                self.module.definitions |= {self.peek(2), self.peek(2) + "!"}
                self.position += 3
            elif text in DEFINING_KEYWORDS and self.peek(1) not in DEFINING_KEYWORDS and self.peek(1).isidentifier():
                if depth == 0:
                    self.module.definitions.add(self.peek(1))
                self.position += 2
            elif text.isidentifier():
                self.path()
            else:
                depth += (text in OPENING) - (text in CLOSING)
                self.position += 1

    def child(self) -> None:
        name = self.peek(1)
        folder = self.module.folder / name
        if self.peek(2) == "{":
            end = group_end(self.tokens, self.position + 2)
            file = self.module.file
            tokens = self.tokens[self.position + 3 : end - 1]
        else:
            end = self.position + 3
            file = folder / "mod.rs" if (folder / "mod.rs").exists() else folder.with_suffix(".rs")
            tokens = tokenize(file.read_text())
        child = Module(file, folder, self.module, self.module.layer or name)
        self.module.children[name] = child
        _Parser(child, tokens).parse()
        self.position = end

    def segments(self) -> Segments:
        """Takes `a::b::c`, and stops before whatever follows that is not a name."""
        segments = [self.peek()]
        self.position += 1
        while self.peek() == "::" and self.peek(1).isidentifier():
            segments.append(self.peek(1))
            self.position += 2
        return tuple(segments)

    def use_tree(self, prefix: Segments, is_reexport: bool) -> None:
        line = self.tokens[self.position].line
        if self.peek().isidentifier():
            prefix += self.segments()
        if self.peek() == "::":
            self.position += 1
            self.use_tree(prefix, is_reexport)
            return
        if self.peek() == "{":
            end = group_end(self.tokens, self.position)
            self.position += 1
            while self.position < end - 1:
                self.use_tree(prefix, is_reexport)
                self.position += 1
            self.position = end
            return
        if not prefix:
            return

        if prefix[-1] == "self":
            prefix = prefix[:-1]
        if self.peek() == "*":
            self.module.globs.append(prefix)
            self.position += 1
        elif self.peek() == "as":
            self.module.imports[self.peek(1)] = prefix
            self.position += 2
        else:
            self.module.imports[prefix[-1]] = prefix
        self.module.mentions.append(Mention(prefix, line, is_import=True, is_reexport=is_reexport))

    def path(self) -> None:
        line = self.tokens[self.position].line
        before = self.peek(-1)
        is_member = before == "::" or (before == "." and self.peek(-2) != ".")
        segments = self.segments()
        if is_member:
            return
        if before in ("impl", ">") and segments[-1] == "Ledger" and self.peek() in ("{", "where"):
            # `-> Ledger {` starts a function's body, not an impl block.
            if self.peek(-2 * len(segments) - 1) != "-":
                self.module.ledger_impls.append(line)

        if len(segments) == 1 and self.peek() == "!" and self.peek(1) in OPENING:
            segments = (segments[0] + "!",)
        is_variable = len(segments) == 1 and segments[0].islower() and self.peek() not in ("(", "!", "::")
        if not is_variable:
            self.module.mentions.append(Mention(segments, line))
