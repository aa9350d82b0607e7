"""The symmetry-adapted basis in exact arithmetic, one isotypic component at a time.

This is Serre's explicit decomposition (§2.7). Orthogonal vectors x_i span the image of p_00, and
the vectors `p_α0 x_i` are then the basis of copy i of the irrep.
"""

from typing import Any, NamedTuple

import numpy as np
import sympy

from symred._core.tolerances.projections import NEW_COLUMN_LENGTH
from symred.characters import irrep_counts, real_labels, table_of
from symred.errors import NumericalError
from symred.representations._g_module import GModule
from symred.representations.exact._cyclotomic_field import Exact, Unnormalised, orthogonalised
from symred.representations.exact._exact_evaluation import Evaluate, evaluator
from symred.representations.exact._group_algebra import first_column_units
from symred.representations.exact._sympy_output import to_sympy


class ExactComponent(NamedTuple):
    """The orthogonal vectors `copies[α][:, i]`, whose squared lengths are `scales[α] lengths[i]`.

    With `is_split`, their real and imaginary parts stand for them in a real basis.
    """

    copies: list[Exact]
    scales: list[Exact]
    lengths: list[Exact]
    is_split: bool

    def columns(self) -> list[Any]:
        """Return the component's orthonormal columns of the basis, as arrays of sympy numbers."""
        # Each of the two parts has half the squared length.
        share = Exact.rational(1, 2 if self.is_split else 1)
        parts = [(1, "real"), (-1, "imag")] if self.is_split else [(1, None)]
        return [
            sign * to_sympy(copy[:, i], scale * length * share, part)
            for copy, scale in zip(self.copies, self.scales, strict=True)
            for sign, part in parts
            for i, length in enumerate(self.lengths)
        ]

    def block(self, matrix: Exact) -> Any:
        """Return the component's block of an invariant matrix, as a sympy matrix."""
        products = self.copies[0].H @ (matrix @ self.copies[0])
        block = sympy.zeros(len(self.lengths))
        for i, j in np.argwhere(products.parts.any(axis=0)).tolist():
            block[i, j] = to_sympy(products[i, j], self.lengths[i] * self.lengths[j]).item()
        return block


def exact_basis_matrix(rep: GModule, is_complex: bool) -> Any:
    """Return the whole basis as a sympy matrix."""
    components = exact_components(rep, is_complex)
    columns = [column for component in components for column in component.columns()]
    return sympy.Matrix(np.transpose(columns).tolist())


def exact_components(rep: GModule, is_complex: bool) -> list[ExactComponent]:
    """Return the components in the order and the layout of `decompose`."""
    if is_complex not in rep.exact_components:
        evaluate = evaluator(rep)
        table = table_of(rep.group)
        counts = irrep_counts(table, rep.character())
        rows = range(len(counts)) if is_complex else real_labels(table)
        # A complex basis treats every irrep as a real basis treats those of real kind.
        indicators = [1] * len(counts) if is_complex else table.indicators
        rep.exact_components[is_complex] = [
            _component(
                first_column_units(rep.group, row), evaluate, int(counts[row]), indicators[row]
            )
            for row in rows
            if counts[row]
        ]
    return rep.exact_components[is_complex]


def _component(
    units: list[Unnormalised], evaluate: Evaluate, count: int, indicator: int
) -> ExactComponent:
    """Return the component of an irrep that has the matrix units p_α0 and occurs `count` times."""
    p_00 = evaluate(units[0].vector)
    if indicator == -1:
        # For quaternion kind, conjugation and then p_0h map the image of p_00 to itself. The real
        # and imaginary parts of the vectors with α < h already span the component.
        h = len(units) // 2
        image = _image_basis(p_00, count, p_0h=evaluate(units[h].vector).H)
        units = units[:h]
    else:
        image = _image_basis(p_00, count)
    vectors = Exact.stack([x.vector for x in image], axis=1)
    return ExactComponent(
        copies=[evaluate(unit.vector) @ vectors for unit in units],
        scales=[unit.squared_length for unit in units],
        lengths=[x.squared_length for x in image],
        is_split=indicator != 1,
    )


def _image_basis(p_00: Exact, rank: int, p_0h: Exact | None = None) -> list[Unnormalised]:
    """Return an orthogonal basis of a projector's image, from its first independent columns.

    With `p_0h`, each vector x has the partner `p_0h conj(x)`, and the partners are the second half.
    """
    basis: list[Unnormalised] = []
    # A floating-point copy shows cheaply which column is the next independent one.
    remainder = p_00.numeric()
    while len(basis) < rank:
        column = int(np.argmax(np.linalg.norm(remainder, axis=0) > NEW_COLUMN_LENGTH))
        new = [orthogonalised(p_00[:, column], basis)]
        if p_0h is not None:
            new.append(orthogonalised(p_0h @ new[0].vector.conj(), []))
        for vector, squared_length in new:
            if not squared_length:
                raise NumericalError(
                    "an exact projector has a smaller rank than the characters give"
                )
            unit = vector.numeric() / abs(squared_length.numeric()) ** 0.5
            remainder = remainder - np.outer(unit, unit.conj() @ remainder)
        basis += new
    return basis if p_0h is None else basis[::2] + basis[1::2]
