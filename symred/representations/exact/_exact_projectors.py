"""Exact projectors and the exact adapted basis, as sympy matrices."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy

from symred.characters import irrep_counts, real_labels, table_of
from symred.errors import NumericalError
from symred.representations._g_module import GModule
from symred.representations.exact._cyclotomic_field import Exact, orthogonalised
from symred.representations.exact._exact_matrices import Evaluate, evaluator, listed_entry
from symred.representations.exact._group_algebra import central_idempotent, first_column, inverses
from symred.representations.exact._sympy_numbers import to_sympy


def _matrix(values: Exact, square: Exact | None = None) -> Any:
    return sympy.Matrix(to_sympy(values, square).tolist())


def isotypic_projector(rep: GModule, rows: list[int]) -> Any:
    evaluate = evaluator(rep)
    return _matrix(
        evaluate(reduce(Exact.__add__, (central_idempotent(rep.group, row) for row in set(rows))))
    )


def matrix_unit(rep: GModule, row: int, own: GModule | None, alpha: int, beta: int) -> Any:
    """Return p_αβ, in the basis of the user's own irrep if there is one."""
    evaluate, group = evaluator(rep), rep.group
    if own is not None:
        weights = listed_entry(own, alpha, beta).conj() * Exact.rational(own.dimension, group.order)
        return _matrix(evaluate(weights))
    column = first_column(group, row)
    (left, first), (right, second) = column[alpha], column[beta]
    return _matrix(evaluate(left) @ evaluate(right.conj()[inverses(group)]), first * second)


@dataclass(frozen=True)
class ExactComponent:
    """The orthogonal vectors `copies[α][:, i]`, whose squared lengths are `scales[α] lengths[i]`.

    With `is_split`, their real and imaginary parts stand for them in a real basis.
    """

    copies: list[Exact]
    scales: list[Exact]
    lengths: list[Exact]
    is_split: bool

    def columns(self) -> list[Any]:
        half = Exact.rational(1, 2 if self.is_split else 1)
        return [
            sign * to_sympy(copy[:, i], scale * length * half, part)
            for copy, scale in zip(self.copies, self.scales, strict=True)
            for sign, part in (((1, "real"), (-1, "imag")) if self.is_split else ((1, ""),))
            for i, length in enumerate(self.lengths)
        ]


def components(rep: GModule, is_complex: bool) -> list[ExactComponent]:
    """Return the components in the order and the layout of `decompose`."""
    if is_complex not in rep.exact_components:
        evaluate, table = evaluator(rep), table_of(rep.group)
        counts = irrep_counts(table, rep.character())
        rows = range(len(counts)) if is_complex else real_labels(table)
        rep.exact_components[is_complex] = [
            _component(
                rep, evaluate, row, int(counts[row]), 1 if is_complex else table.indicators[row]
            )
            for row in rows
            if counts[row]
        ]
    return rep.exact_components[is_complex]


def _component(
    rep: GModule, evaluate: Evaluate, row: int, count: int, indicator: int
) -> ExactComponent:
    elements, scales = map(list, zip(*first_column(rep.group, row), strict=True))
    first, half = evaluate(elements[0]), len(elements) // 2
    # For quaternion kind, conjugation and then p_0h map the image of p_00 to itself.
    back = evaluate(elements[half]).H if indicator == -1 else None
    found: list[tuple[Exact, Exact]] = []
    rest = first.numeric()
    while len(found) < count:
        column = int(np.argmax(np.linalg.norm(rest, axis=0) > 1e-6))
        fresh = [orthogonalised(first[:, column], found)]
        if back is not None:
            fresh.append(orthogonalised(back @ fresh[0][0].conj(), []))
        for vector, length in fresh:
            if not length:
                raise NumericalError(
                    "an exact projector has a smaller rank than the characters give"
                )
            unit = vector.numeric() / abs(length.numeric()) ** 0.5
            rest = rest - np.outer(unit, unit.conj() @ rest)
        found += fresh
    if back is not None:
        found, elements, scales = found[::2] + found[1::2], elements[:half], scales[:half]
    vectors = Exact.stack([vector for vector, _ in found], axis=1)
    copies = [evaluate(element) @ vectors for element in elements]
    return ExactComponent(copies, scales, [length for _, length in found], indicator != 1)


def basis_matrix(rep: GModule, is_complex: bool) -> Any:
    columns = [column for own in components(rep, is_complex) for column in own.columns()]
    return sympy.Matrix(np.transpose(columns).tolist())
