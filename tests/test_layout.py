"""The boundaries that docs/architecture.md describes."""

import ast
import graphlib
import re
from collections import Counter

import pytest

from tests.sources import SOURCES, assert_none, parsed
from tests.support import ROOT

LAYERS = [
    *("errors", "_core", "_output", "_disk", "groups", "characters", "representations"),
    *("decomposition", "compact", "sdp", "catalog", "models", "files", "plot", "cli", "__main__"),
]
MODULES = {source.name: source for source in SOURCES}
#: It loads sympy, so its layer's `__init__` cannot pass its names on.
LOADED_ON_DEMAND = "symred.representations.exact"
#: Underscored names that the standard library documents.
DOCUMENTED = {"_exit", "_replace", "_asdict"}


def imports(source):
    """Yield each import from symred, as the statement, the module and the name taken from it."""
    for node in source.nodes(ast.Import, ast.ImportFrom):
        for alias in node.names:
            path = alias.name if isinstance(node, ast.Import) else f"{node.module}.{alias.name}"
            if path.startswith("symred."):
                yield node, *((path, None) if path in MODULES else path.rsplit(".", 1))


def layer(name):
    return LAYERS.index(name.split(".")[1])


def is_within(name, package):
    return f"{name}.".startswith(f"{package}.")


def upward_imports(source):
    for node, module, _ in imports(source):
        if "symred" not in (source.name, module) and layer(module) > layer(source.name):
            yield f"{source.at(node)} imports {module}, which lies below it"


def imports_past_an_interface(source):
    """A package's files and folders are its own. Others get what its `__init__` offers."""
    for node, module, name in imports(source):
        if name and name.startswith("_") and not name.startswith("__"):
            yield f"{source.at(node)} imports the private name {name}"
        parent = module.rpartition(".")[0]
        is_shared = module.startswith(("symred._core", "symred._output"))
        is_offered = is_shared or module in ("symred", LOADED_ON_DEMAND)
        if not (is_offered or is_within(source.package, parent)):
            yield f"{source.at(node)} reaches into {parent} for {module}"


def foreign_private_attributes(source):
    """An underscored attribute belongs to its object, and to the file that defines its class."""
    reads = [node for node in source.nodes(ast.Attribute) if re.match(r"_(?!_)", node.attr)]
    on_self = [node for node in reads if ast.unparse(node.value) in ("self", "cls", "super()")]
    own = {node.attr for node in on_self if isinstance(node.ctx, ast.Store)}
    for member in (member for kind in source.nodes(ast.ClassDef) for member in kind.body):
        own.add(ast.unparse(member.target) if isinstance(member, ast.AnnAssign) else "")
        own.add(getattr(member, "name", ""))
    for node in reads:
        if node not in on_self and node.attr not in own | DOCUMENTED:
            yield f"{source.at(node)} uses {ast.unparse(node)}"


RULES = {
    upward_imports: "from symred.sdp import Problem",
    imports_past_an_interface: "from symred.groups._group import Group",
    foreign_private_attributes: "rep._module",
}


@pytest.mark.parametrize("rule", RULES)
def test_no_file_crosses_a_boundary(rule):
    assert_none(fault for source in SOURCES for fault in rule(source))


@pytest.mark.parametrize(("rule", "code"), RULES.items())
def test_each_rule_notices_its_fault(rule, code):
    assert list(rule(parsed("symred/characters/_example.py", code)))


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and for annotations count too."""
    graph = {s.name: {module for _, module, _ in imports(s)} - {"symred"} for s in SOURCES}
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()


def test_an_interface_offers_nothing_that_goes_unused():
    used = {(module, name) for source in SOURCES for _, module, name in imports(source)}
    assert_none(
        f"{source.at(node)} offers {alias.name}"
        for source in SOURCES
        if source.is_package and source.name != "symred"
        for node in source.nodes(ast.ImportFrom)
        if is_within(node.module, source.name)
        for alias in node.names
        if (alias.asname or source.name.count(".") > 1) and (source.name, alias.name) not in used
    )


def test_no_file_name_occurs_twice():
    names = Counter(source.path.stem.lstrip("_") for source in SOURCES if not source.is_package)
    assert_none(name for name, count in names.items() if count > 1)


def test_each_package_introduces_its_files_and_folders():
    for source in (s for s in SOURCES if s.name != "symred" and not s.name.endswith("__main__")):
        parent, _, own = source.name.rpartition(".")
        guide = ast.get_docstring(MODULES[parent].tree)
        assert parent == "symred" or re.search(rf"\b{own}\b", guide), f"{parent} omits {own}"


def test_the_manual_names_only_paths_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = re.findall(r"`([\w/]+/(?:\w+\.py)?)`", page)
    assert paths
    assert_none(
        p for p in paths if not any((base / p).exists() for base in (ROOT, ROOT / "symred"))
    )
