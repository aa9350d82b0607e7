"""Each number has a name, a reason and one home, and each function is short enough to read."""

import ast
import re
from collections import defaultdict

import pytest

from tests.sources import SOURCES, assert_none, parsed

#: Arguments and the variables of comprehensions count.
MOST_LOCALS = 14
#: Numbers that formulas need: halves, small whole numbers and the decimal base.
PLAIN = {*range(11), 0.5, 0.25, 1.5}
#: A constant below this is a tolerance, or a cost in seconds.
SMALL = 1e-2
HOMES = re.compile(r"_core/tolerances/|settings\.py|cost|budgets\.py|superlu\.py|plot")


def is_number(node):
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def constants(source):
    """Yield each statement that gives numbers a name, with the names."""
    for node in source.tree.body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            names = [n.id for n in ast.walk(target) if isinstance(n, ast.Name)]
            if any(map(is_number, ast.walk(node.value))):
                yield node, [name for name in names if not name.startswith("_")]


def crowded_functions(source):
    for function in source.nodes(ast.FunctionDef):
        nodes = list(ast.walk(function))
        names = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        names |= {n.arg for n in nodes if isinstance(n, ast.arg)}
        if (count := len(names - {"self", "cls", "_"})) > MOST_LOCALS:
            yield f"{source.at(function)} {function.name} has {count} locals"


def bare_numbers(source):
    """Defaults are named by their parameters. The geometry of pictures steers no result."""
    if source.name.startswith("symred.plot"):
        return
    statements = [line for function in source.nodes(ast.FunctionDef) for line in function.body]
    for node in {node for line in statements for node in ast.walk(line)}:
        is_power = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow | ast.LShift)
        is_large = is_power and is_number(node.left) and is_number(node.right)
        if is_large or (is_number(node) and node.value not in PLAIN):
            yield f"{source.at(node)} has the bare number {ast.unparse(node)}"


def numbers_without_a_reason(source):
    lines = source.text.splitlines()
    for node, names in constants(source):
        above = node.lineno - 2
        while re.match(r"[A-Z]", lines[above]):
            above -= 1
        if names and not lines[above].startswith("#:"):
            yield f"{source.at(node)} gives no reason for {names[0]}"


def stray_tolerances(source):
    for node, _ in constants(source):
        is_small = any(is_number(n) and 0 < n.value < SMALL for n in ast.walk(node))
        if is_small and not HOMES.search(source.path.as_posix()):
            yield f"{source.at(node)} belongs in _core/tolerances"


RULES = {
    crowded_functions: "def f(a, b, c, d, e): g, h, i, j, k, l, m, n, o, p = a",
    bare_numbers: "def f(x): return x < 1e-7",
    numbers_without_a_reason: "\nSTEPS = 12",
    stray_tolerances: "GAP = 1e-7",
}


@pytest.mark.parametrize("rule", RULES)
def test_every_file_keeps_the_habit(rule):
    assert_none(fault for source in SOURCES for fault in rule(source))


@pytest.mark.parametrize(("rule", "code"), RULES.items())
def test_each_rule_notices_its_fault(rule, code):
    assert list(rule(parsed("symred/characters/_example.py", code)))


def test_one_name_has_one_value():
    homes = defaultdict(list)
    for source in SOURCES:
        for node, names in constants(source):
            for name in names:
                homes[name].append(source.at(node))
    assert len(homes) > len(SOURCES)
    assert_none(f"{name}: {', '.join(own)}" for name, own in homes.items() if len(own) > 1)
