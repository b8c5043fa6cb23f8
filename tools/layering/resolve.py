"""Follows a path through imports and re-exports to the module that defines what it names."""

from dataclasses import dataclass

from .modules import Module, Segments

LIBRARY = "index_ledger"


@dataclass(frozen=True)
class Target:
    module: Module
    #: False where the path names the module itself.
    is_item: bool


class Resolver:
    def __init__(self, library: Module) -> None:
        self.library = library
        #: The look-ups under way. Two modules may import each other's names, and the search must still end.
        self.pending: set[tuple[Module, str, bool]] = set()

    def resolve(self, module: Module, segments: Segments, wants_module: bool = False) -> Target | None:
        """What `segments` names in `module`, or None for a name of another crate or a local one."""
        target = self._first_segment(module, segments[0], wants_module or len(segments) > 1)
        for position, name in enumerate(segments[1:], start=2):
            if target is None or target.is_item:
                break
            if name == "super" and target.module.parent:
                target = Target(target.module.parent, is_item=False)
                continue
            found = self._look_up(target.module, name, wants_module or position < len(segments))
            # The code compiles, so a name that cannot be found was defined there by a macro.
            target = found or Target(target.module, is_item=True)
        return target

    def _first_segment(self, module: Module, name: str, wants_module: bool) -> Target | None:
        starts = {"crate": module.root(), "self": module, "super": module.parent, LIBRARY: self.library}
        if start := starts.get(name):
            return Target(start, is_item=False)
        if name.endswith("!"):
            return self._macro(module, name)
        return self._look_up(module, name, wants_module)

    def _macro(self, module: Module, name: str) -> Target | None:
        """A module sees its ancestors' macros without importing them."""
        if name in module.definitions:
            return Target(module, is_item=True)
        return self._macro(module.parent, name) if module.parent else None

    def _look_up(self, module: Module, name: str, wants_module: bool) -> Target | None:
        key = (module, name, wants_module)
        if key in self.pending:
            return None
        self.pending.add(key)
        target = self._search(module, name, wants_module)
        self.pending.remove(key)
        return target

    def _search(self, module: Module, name: str, wants_module: bool) -> Target | None:
        # A module and a function may share a name, as in `pub use audit::audit`.
        child = module.children.get(name)
        if child and wants_module:
            return Target(child, is_item=False)
        if name in module.definitions:
            return Target(module, is_item=True)
        if name in module.imports:
            return self.resolve(module, module.imports[name], wants_module)
        if child:
            return Target(child, is_item=False)
        for glob in module.globs:
            source = self.resolve(module, glob, wants_module=True)
            if source and not source.is_item and (target := self._look_up(source.module, name, wants_module)):
                return target
        return None
