"""The package's source as syntax trees, for the tests of its layout and its habits."""

import ast
from dataclasses import dataclass
from pathlib import Path

from tests.support import ROOT


@dataclass(frozen=True)
class Source:
    path: Path
    text: str
    tree: ast.Module

    @property
    def is_package(self):
        return self.path.name == "__init__.py"

    @property
    def name(self):
        return ".".join(self.path.with_suffix("").parts).removesuffix(".__init__")

    @property
    def package(self):
        return ".".join(self.path.parent.parts)

    def nodes(self, *kinds):
        return [node for node in ast.walk(self.tree) if isinstance(node, kinds)]

    def at(self, node):
        return f"{self.path.as_posix()}:{node.lineno}"


def parsed(path, text):
    return Source(Path(path), text, ast.parse(text))


SOURCES = [
    parsed(path.relative_to(ROOT), path.read_text("utf-8"))
    for path in sorted((ROOT / "symred").rglob("*.py"))
]


def assert_none(faults):
    """Fail with every fault on a line of its own."""
    faults = list(faults)
    assert not faults, "\n".join(["", *faults])
