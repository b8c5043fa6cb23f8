"""Writes the types, bounds and generics of rustdoc's JSON as Rust that another crate could compile."""

from typing import Any

Json = Any
STANDARD_CRATES = {"core", "alloc", "std"}


class Unnameable(Exception):
    """The crate does not export this type or trait."""


def variant(value: Json) -> tuple[str, Json]:
    """The tag and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


class Syntax:
    def __init__(self, crate: Json, public_paths: dict[int, str]) -> None:
        self.crate = crate
        self.public_paths = public_paths
        #: The crates that have been named so far.
        self.crates = {"index_ledger"}
        #: What `Self` stands for.
        self.self_type = ""

    def type(self, value: Json, infer_impl: bool = False) -> str:
        """With `infer_impl`, an `impl Trait` is written `_`, as it must be in a `let`."""
        if value is None:
            return "()"
        tag, content = variant(value)
        match tag:
            case "resolved_path":
                return self.path(content, infer_impl)
            case "generic" | "primitive":
                return self.self_type if content == "Self" else str(content)
            case "tuple":
                return "(" + "".join(f"{self.type(part, infer_impl)}," for part in content) + ")"
            case "slice":
                return f"[{self.type(content)}]"
            case "array":
                return f"[{self.type(content['type'])}; {content['len']}]"
            case "borrowed_ref":
                mutability = "mut " if content["is_mutable"] else ""
                return f"&{content['lifetime'] or ''} {mutability}({self.type(content['type'], infer_impl)})"
            case "impl_trait":
                return "_" if infer_impl else f"impl {self.bounds(content)}"
            case "dyn_trait":
                parts = [self.path(bound["trait"]) for bound in content["traits"]]
                return "dyn " + " + ".join(parts + ([content["lifetime"]] if content["lifetime"] else []))
        raise NotImplementedError(f"a type of the form {tag}")

    def path(self, value: Json, infer_impl: bool = False) -> str:
        arguments = self.arguments(value["args"], infer_impl)
        if value["id"] in self.public_paths:
            return self.public_paths[value["id"]] + arguments
        known = self.crate["paths"].get(str(value["id"]))
        if not known or known["crate_id"] == 0:
            raise Unnameable(value["path"])

        # rustdoc gives the place of the definition, which is often a private module. These are the usual re-exports.
        crate, *modules, name = known["path"]
        if crate in STANDARD_CRATES:
            return f"std::{modules[0]}::{name}{arguments}"
        self.crates.add(crate)
        return f"{crate}::{name}{arguments}"

    def arguments(self, value: Json, infer_impl: bool) -> str:
        if value is None:
            return ""
        tag, content = variant(value)
        if tag == "parenthesized":
            return f"({', '.join(map(self.type, content['inputs']))}) -> {self.type(content['output'])}"
        parts = [
            item["lifetime"] if "lifetime" in item else self.type(item["type"], infer_impl) for item in content["args"]
        ]
        for constraint in content["constraints"]:
            parts.append(f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}")
        return angled(parts)

    def bounds(self, values: list[Json]) -> str:
        parts = []
        for tag, content in map(variant, values):
            if tag == "outlives":
                parts.append(content)
            elif tag == "trait_bound":
                parts.append(("?" if content["modifier"] == "maybe" else "") + self.path(content["trait"]))
        return " + ".join(parts)

    def parameters(self, *generics: Json) -> list[str]:
        """The declarations of some generics' parameters, lifetimes first."""
        lifetimes = []
        types = []
        for parameter in (parameter for each in generics for parameter in each["params"]):
            tag, content = variant(parameter["kind"])
            if tag == "lifetime":
                lifetimes.append(parameter["name"])
            elif not content["is_synthetic"]:
                types.append(f"{parameter['name']}: {self.bounds(content['bounds'])}")
        return lifetimes + types

    def where_clause(self, *generics: Json) -> str:
        predicates = [predicate["bound_predicate"] for each in generics for predicate in each["where_predicates"]]
        parts = [f"{self.type(predicate['type'])}: {self.bounds(predicate['bounds'])}" for predicate in predicates]
        return f" where {', '.join(parts)}" if parts else ""
