"""sympy matrices as JSON trees. sympy's own parser is not used, because it executes its input.

A tree is a whole number, or a list of a class's name and its arguments.
"""

import json
import warnings
from collections.abc import Sequence
from typing import Any

from symred._disk import Record

_CONSTANTS = {"ImaginaryUnit": "I", "Pi": "pi", "Exp1": "E", "GoldenRatio": "GoldenRatio"}
_FUNCTIONS = {"Add", "Mul", "Pow", "exp", "cos", "sin", "tan", "cot", "conjugate", "re", "im"}
#: Entries of a finite group's matrices are of moderate size, and so are their parts. Far larger
#: numbers, as in a tower of powers, would take for ever to evaluate.
LARGEST_EXPONENT, LARGEST_PART = 10**4, 1e300


def store_matrices(record: Record, matrices: Sequence[Any]) -> None:
    """Store the entries of all matrices, row by row."""
    try:
        trees = [_tree(entry) for matrix in matrices for entry in matrix]
    except KeyError as unknown:
        message = f"sympy's {unknown} cannot be saved, so the generators are kept as floats only"
        warnings.warn(message, UserWarning, stacklevel=2)
    else:
        record.put(exact=json.dumps(trees, separators=(",", ":")))


def restored_matrices(record: Record, count: int, n: int) -> list[Any]:
    """Undo `store_matrices`."""
    import sympy

    try:
        entries = list(map(_expression, json.loads(record.text("exact"))))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        entries = []
    record.require(len(entries) == count * n * n, "exact", "does not list the matrices' entries")
    return [sympy.ImmutableMatrix(n, n, entries[k * n * n :][: n * n]) for k in range(count)]


def _tree(number: Any) -> Any:
    if number.is_Rational:
        return int(number.p) if number.q == 1 else ["Rational", int(number.p), int(number.q)]
    name = type(number).__name__
    return [name, *map(_tree, number.args)] if name in _FUNCTIONS else [_CONSTANTS[name]]


def _expression(tree: Any) -> Any:
    import sympy

    if isinstance(tree, int):
        return sympy.Integer(tree)
    name, *branches = tree
    if name in _CONSTANTS.values():
        return getattr(sympy, name)
    arguments = list(map(_expression, branches))
    is_huge = name in ("Pow", "exp") and abs(complex(sum(arguments[-1:]))) > LARGEST_EXPONENT
    if is_huge or name not in {*_FUNCTIONS, "Rational"}:
        raise ValueError(name)
    number = getattr(sympy, name)(*arguments)
    if not abs(complex(number)) < LARGEST_PART:
        raise ValueError(name)
    return number
