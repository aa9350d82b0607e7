"""Blocks of sympy matrices, which may hold symbols. Importing this imports sympy."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from symred._linalg import Array, Matrix, dense
from symred.decomposition._basis import Basis
from symred.errors import InputError
from symred.representations import Representation
from symred.representations.exact._field import Exact
from symred.representations.exact._matrices import NotExactError
from symred.representations.exact._numbers import to_sympy
from symred.representations.exact._results import ExactComponent, basis_matrix, components


def sampled(matrix: Any) -> Array:
    """Return a matrix with random numbers for its symbols. What it lacks, the matrix lacks."""
    unknowns = matrix.atoms(AppliedUndef) | matrix.free_symbols
    values = {
        own: sympy.Float(np.random.default_rng(list(str(own).encode())).uniform(1, 2))
        for own in unknowns
    }
    try:
        return np.array(matrix.xreplace(values).tolist(), dtype=complex)
    except TypeError:
        raise InputError("the matrix has an entry that is no number once its symbols are") from None


def _terms(matrix: Any) -> dict[Any, Exact]:
    """Write a matrix as a sum of expressions times rational matrices."""
    found: dict[Any, dict[tuple[int, int], Any]] = defaultdict(dict)
    for place, entry in matrix.todok().items():
        for term in sympy.Add.make_args(sympy.expand(entry)):
            number, factor = term.as_coeff_Mul(rational=True)
            found[factor][place] = found[factor].get(place, 0) + number
    terms = {}
    for factor, entries in found.items():
        denominator, whole = (
            math.lcm(*(e.q for e in entries.values())),
            np.zeros(matrix.shape, dtype=object),
        )
        for place, entry in entries.items():
            whole[place] = int(entry * denominator)
        terms[factor] = Exact.rational(whole, denominator)
    return terms


def _exact_components(rep: Representation | None, basis: Basis) -> list[ExactComponent] | None:
    try:
        return None if rep is None else components(rep, basis.layout.is_complex)
    except NotExactError:
        return None


def symbolic_blocks(matrix: Any, rep: Representation | None, basis: Basis) -> list[Any]:
    """Return the blocks in the exact basis; where there is none, in the numeric one."""
    layout, terms = basis.layout, _terms(matrix)
    sizes = [c.size * max(1, w // 2) for c, w in zip(layout.components, layout.widths, strict=True)]
    totals = [sympy.zeros(size) for size in sizes]
    exact = _exact_components(rep, basis)
    for factor, term in terms.items():
        if exact is None:
            blocks = map(_floats, basis.fold(term.numeric().real)[0])
        else:
            blocks = map(_block(term), exact)
        totals = [total + factor * block for total, block in zip(totals, blocks, strict=True)]
    return [total.expand() for total in totals]


def _floats(block: Matrix) -> Any:
    return sympy.Matrix(dense(block).tolist()).applyfunc(lambda entry: entry.evalf(15, chop=1e-13))


def _block(term: Exact) -> Callable[[ExactComponent], Any]:
    def block(own: ExactComponent) -> Any:
        inner, size = own.copies[0].H @ (term @ own.copies[0]), len(own.lengths)
        found = sympy.zeros(size)
        for i, j in np.argwhere(inner.parts.any(axis=0)).tolist():
            found[i, j] = to_sympy(inner[i, j], own.lengths[i] * own.lengths[j]).item()
        return found

    return block


def symbolic_matrix(blocks: Sequence[Any], rep: Representation | None, basis: Basis) -> Any:
    """Undo `symbolic_blocks`. In a real basis, the symbols count as real."""
    layout, diagonal = basis.layout, []
    for block, component, width in zip(
        map(sympy.Matrix, blocks), layout.components, layout.widths, strict=True
    ):
        if width > 1:
            mirror = block.xreplace({sympy.I: -sympy.I})
            real, imaginary = (block + mirror) / 2, (block - mirror) / (2 * sympy.I)
            block = sympy.Matrix([[real, -imaginary], [imaginary, real]])
        diagonal += [block] * component.repeats
    is_exact = rep is not None and _exact_components(rep, basis) is not None
    Q = basis_matrix(rep, layout.is_complex) if rep and is_exact else _floats(basis.matrix)
    return (Q * sympy.diag(*diagonal) * Q.H).expand()
