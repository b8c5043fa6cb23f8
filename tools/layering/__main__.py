"""Fails if a layer uses a later one, if files import each other in a circle, or if `impl Ledger` is outside ledger/.

An import counts against the file that defines the item, however many re-exports lie between. Test modules do not
count. A method call names no file, so a call to a method that another file adds to a type is not seen.
"""

import argparse
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .modules import Mention, Module, read_crate
from .resolve import Resolver

#: Each layer may use those on the lines above it, and not its peers on the same line.
LAYERS = """
    domain
    error
    answer
    progress
    log
    cluster
    import
    history
    calc
    projection
    review
    restate
    ingest
    query
    audit
    analytics live export
    ledger
    table
    html
    server
    cli
"""
RANK = {layer: rank for rank, line in enumerate(LAYERS.splitlines()) for layer in line.split()}

#: For each file, the files that it uses, with the first mention of each.
Graph = dict[Path, dict[Path, Mention]]


@dataclass
class Fault:
    files: list[Path]
    text: str


def may_use(user: str | None, used: str | None) -> bool:
    # A crate's root is in no layer, and a module that has no place yet is reported once, by itself.
    if user not in RANK or used not in RANK or user == used:
        return True
    return RANK[used] < RANK[user]


class Checker:
    def __init__(self, source: Path) -> None:
        self.source = source
        library = read_crate(source / "lib.rs")
        self.modules = [*library.tree(), *read_crate(source / "main.rs").tree()]
        self.resolver = Resolver(library)
        self.graph: Graph = defaultdict(dict)

    def faults(self) -> Iterator[Fault]:
        for module in self.modules:
            yield from self.misplaced(module)
            yield from self.follow_mentions(module)
        yield from self.circles()

    def name(self, file: Path) -> Path:
        return file.relative_to(self.source.parent)

    def misplaced(self, module: Module) -> Iterator[Fault]:
        name = self.name(module.file)
        if module.parent is module.root() and module.layer not in RANK:
            yield Fault([module.file], f"{name}: `{module.layer}` has no place in LAYERS in tools/layering/__main__.py")
        if module.layer != "ledger":
            for line in module.ledger_impls:
                yield Fault([module.file], f"{name}:{line}: `impl Ledger` belongs in src/ledger")

    def follow_mentions(self, module: Module) -> Iterator[Fault]:
        """Reports the module's uses of later layers, and adds its other uses to the graph."""
        for mention in module.mentions:
            target = self.resolver.resolve(module, mention.segments)
            if target is None:
                continue
            layers = [target.module.layer]
            # Naming a later layer is a use of it, even for an item that it only re-exports.
            if mention.segments[0] == "crate" and len(mention.segments) > 2:
                layers.append(mention.segments[1])
            forbidden = [layer for layer in layers if not may_use(module.layer, layer)]
            if not forbidden:
                if target.is_item and not mention.is_reexport and target.module.file != module.file:
                    self.graph[module.file].setdefault(target.module.file, mention)
            elif mention.is_import or mention.segments[0] not in module.imports:
                place = f"{self.name(module.file)}:{mention.line}"
                path = "::".join(mention.segments)
                yield Fault([module.file], f"{place}: {module.layer} may not use {forbidden[0]} ({path})")

    def circles(self) -> Iterator[Fault]:
        """The shortest circle through each file that is in one."""
        circles = {frozenset(circle): circle for file in sorted(self.graph) if (circle := self.shortest_circle(file))}
        for circle in circles.values():
            lines = [f"a circle of {len(circle)} files:"]
            for user, used in zip(circle, circle[1:] + circle[:1], strict=True):
                mention = self.graph[user][used]
                path = "::".join(mention.segments)
                lines.append(f"    {self.name(user)}:{mention.line} uses {self.name(used)} ({path})")
            yield Fault(circle, "\n".join(lines))

    def shortest_circle(self, start: Path) -> list[Path] | None:
        routes = deque([[start]])
        reached = {start}
        while routes:
            route = routes.popleft()
            for used in self.graph.get(route[-1], {}):
                if used == start:
                    return route
                if used not in reached:
                    reached.add(used)
                    routes.append([*route, used])
        return None


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/layers", description=__doc__)
    parser.add_argument("folder", nargs="?", default="", help="report only on this folder or file of src/")
    parser.add_argument("--source", type=Path, default=Path(__file__).resolve().parents[2] / "src", metavar="DIR")
    arguments = parser.parse_args()
    scope = arguments.source / arguments.folder.removeprefix("src").lstrip("/")
    if not scope.exists():
        parser.error(f"there is no {scope}")

    faults = Checker(arguments.source).faults()
    faults_in_scope = [fault for fault in faults if any(file.is_relative_to(scope) for file in fault.files)]
    for fault in faults_in_scope:
        print(fault.text)
    print(f"layers: {len(faults_in_scope)} to mend" if faults_in_scope else "layers: in order, with no circle")
    return 1 if faults_in_scope else 0


if __name__ == "__main__":
    sys.exit(main())
