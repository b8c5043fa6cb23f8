"""Writes a program that uses every public field, function, constant and trait impl of a crate, with exact types.

It is given rustdoc's JSON. The program is only ever compiled, against a later version of that crate.
"""

from contextlib import suppress

from .syntax import Json, Syntax, Unnameable, angled, variant

HEADER = """#![allow(warnings)]
use std::marker::PhantomData;
fn type_of<T: ?Sized>(_: &T) -> PhantomData<T> { PhantomData }
"""
NO_GENERICS: Json = {"params": [], "where_predicates": []}
#: `derive(PartialEq)` implements it, and stable Rust cannot name it.
UNSTABLE_TRAITS = {"StructuralPartialEq", "TrivialClone"}


class Probe:
    def __init__(self, crate: Json) -> None:
        self.crate = crate
        self.public_paths: dict[int, str] = {}
        self.find_exports(self.item(crate["root"]), "index_ledger")
        self.syntax = Syntax(crate, self.public_paths)
        self.crates = self.syntax.crates
        #: One function for each, on one line, so that an error shows all of it.
        self.uses: list[str] = []
        for item_id, path in self.public_paths.items():
            self.use_item(self.item(item_id), path)

    def source(self) -> str:
        return HEADER + "\n".join(self.uses) + "\n"

    def item(self, item_id: int) -> Json:
        return self.crate["index"][str(item_id)]

    def find_exports(self, module: Json, prefix: str) -> None:
        for item in map(self.item, module["inner"]["module"]["items"]):
            if item["visibility"] != "public":
                continue
            name = item["name"]
            is_glob = False
            while "use" in item["inner"]:
                export = item["inner"]["use"]
                name = name or export["name"]
                is_glob = export["is_glob"]
                item = self.item(export["id"])
            if "module" in item["inner"]:
                self.find_exports(item, prefix if is_glob else f"{prefix}::{name}")
            else:
                self.public_paths[item["id"]] = f"{prefix}::{name}"

    def add(self, body: str, *generics: Json, inputs: str = "") -> None:
        parameters = angled(self.syntax.parameters(*generics))
        where = self.syntax.where_clause(*generics)
        self.uses.append(f"fn use_{len(self.uses)}{parameters}({inputs}){where} {{ {body} }}")

    def has_type(self, reference: str, expected: Json) -> str:
        # Two statements, since in one the compiler would coerce the reference to fit.
        expected_type = self.syntax.type(expected, infer_impl=True)
        return f"let found = type_of({reference}); let _: PhantomData<{expected_type}> = found;"

    def use_item(self, item: Json, path: str) -> None:
        tag, content = variant(item["inner"])
        generics = content.get("generics", NO_GENERICS)
        named = path + angled([parameter["name"] for parameter in generics["params"]])
        self.syntax.self_type = named
        match tag:
            case "function":
                self.use_function(path, content, NO_GENERICS)
            case "constant":
                self.add(self.has_type(f"&{path}", content["type"]))
            case "type_alias":
                self.add(self.has_type("value", content["type"]), generics, inputs=f"value: &{named}")
            case "struct":
                for field in self.fields(content["kind"]):
                    if field["visibility"] == "public":
                        body = self.has_type(f"&value.{field['name']}", field["inner"]["struct_field"])
                        self.add(body, generics, inputs=f"value: &{named}")
            case "enum":
                for case in map(self.item, content["variants"]):
                    for field in self.fields(case["inner"]["variant"]["kind"]):
                        pattern = f"{path}::{case['name']} {{ {field['name']}: field, .. }}"
                        check = self.has_type("field", field["inner"]["struct_field"])
                        self.add(f"if let {pattern} = value {{ {check} }}", generics, inputs=f"value: &{named}")
            case "trait":
                self.implement(path, content)
            case _:
                raise NotImplementedError(f"{path} is a {tag}")
        for block in map(self.item, content.get("impls", [])):
            self.use_impl(block["inner"]["impl"])

    def implement(self, path: str, trait: Json) -> None:
        """An impl compiles only if each of its methods has exactly the trait's signature."""
        self.syntax.self_type = "Self"
        methods = []
        for method in map(self.item, trait["items"]):
            signature = method["inner"]["function"]["sig"]
            inputs = ", ".join(f"{name}: {self.syntax.type(input_type)}" for name, input_type in signature["inputs"])
            methods.append(f"fn {method['name']}({inputs}) -> {self.syntax.type(signature['output'])} {{ loop {{}} }}")
        self.add(f"struct Subject; impl {path} for Subject {{ {' '.join(methods)} }}")

    def fields(self, kind: Json) -> list[Json]:
        _, content = variant(kind)
        ids = content["fields"] if isinstance(content, dict) else content or []
        return [self.item(field_id) for field_id in ids if field_id is not None]

    def use_impl(self, block: Json) -> None:
        if block["is_synthetic"] or block["blanket_impl"]:
            return
        if block["trait"]:
            # No other crate can use an impl that involves a private type or trait.
            with suppress(Unnameable):
                self.use_trait_impl(block)
            return
        self.syntax.self_type = self.syntax.type(block["for"])
        for member in map(self.item, block["items"]):
            if member["visibility"] != "public":
                continue
            path = f"<{self.syntax.self_type}>::{member['name']}"
            tag, content = variant(member["inner"])
            if tag == "function":
                self.use_function(path, content, block["generics"])
            else:
                self.add(self.has_type(f"&{path}", content["type"]), block["generics"])

    def use_trait_impl(self, block: Json) -> None:
        if block["trait"]["path"].split("::")[-1] in UNSTABLE_TRAITS:
            return
        generics = block["generics"]
        self.syntax.self_type = self.syntax.type(block["for"])
        bound = self.syntax.path(block["trait"])
        parameters = angled([*self.syntax.parameters(generics), f"Subject: {bound}"])
        type_names = [parameter["name"] for parameter in generics["params"] if "type" in parameter["kind"]]
        body = f"fn needs{parameters}() {{}} needs::{angled([*type_names, self.syntax.self_type])}();"
        for member in map(self.item, block["items"]):
            if associated := member["inner"].get("assoc_type"):
                actual = f"PhantomData::<<{self.syntax.self_type} as {bound}>::{member['name']}>"
                body += f" let _: PhantomData<{self.syntax.type(associated['type'])}> = {actual};"
        self.add(body, generics)

    def use_function(self, path: str, function: Json, outer_generics: Json) -> None:
        types = [self.syntax.type(input_type) for _, input_type in function["sig"]["inputs"]]
        names = [f"input_{position}" for position in range(len(types))]
        inputs = ", ".join(f"{name}: {input_type}" for name, input_type in zip(names, types, strict=True))
        body = self.has_type(f"&{path}({', '.join(names)})", function["sig"]["output"])
        self.add(body, outer_generics, function["generics"], inputs=inputs)
