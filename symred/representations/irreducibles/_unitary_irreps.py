"""Build each irrep on demand, and bring it to the standard form of its kind (Serre §13.2).

The Frobenius–Schur indicator gives the kind. With 1 the matrices can be made real, and with -1
they can have the quaternion form [[A, -conj B], [B, conj A]]. With 0 they stay as they are.
"""

from functools import cached_property

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, gaussian
from symred._core.randomness import stream
from symred._core.real_forms import quaternion_basis, real_basis
from symred._core.tolerances.projections import IRREP_TRACE_ERROR
from symred.characters import real_labels, table_of
from symred.errors import NumericalError
from symred.groups import Action, FiniteGroup
from symred.representations._reynolds import reynolds_mean
from symred.representations.irreducibles._induced_irreps import CyclicSubgroup
from symred.representations.irreducibles._irrep_extraction import TensorAction, extract_irrep
from symred.representations.irreducibles._irrep_sources import IrrepSource, cheapest_sources

#: Up to this degree, one small null space gives the invariant form faster than a mean does.
NULL_SPACE_DEGREE = 5


def unitary_irrep(group: FiniteGroup, row: int) -> Action:
    """Return the irrep of a row of the table: real, or in quaternion form, where it can be."""
    if "irreps" not in group.cache:
        group.cache["irreps"] = _IrrepBuilder(group)
    return group.cache["irreps"].irrep(row)


class _IrrepBuilder:
    """Builds the irreps of one group. It keeps them, since one may be made from others."""

    def __init__(self, group: FiniteGroup) -> None:
        self.group = group
        self.table = table_of(group)
        self.generators = group.chain.elements_of(group.chain.alphabet.given)
        self.generator_classes = group.generator_classes
        self.built: dict[int, Action] = {}
        #: The subgroups that irreps have been induced from, by the class that generates them.
        self.subgroups: dict[int, CyclicSubgroup] = {}

    @cached_property
    def sources(self) -> dict[int, IrrepSource]:
        return cheapest_sources(self.group)

    def irrep(self, row: int) -> Action:
        if row not in self.built:
            matrices = self._matrices(row)
            self._check_traces(row, matrices)
            self.built[row] = Action(self.group.chain, matrices, int(self.table.degrees[row]))
        return self.built[row]

    def _matrices(self, row: int) -> list[Matrix]:
        character = self.table.values[row]
        indicator = self.table.indicators[row]
        if self.table.degrees[row] == 1:
            values = character.real if indicator else character
            return list(values[self.generator_classes, None, None])
        if row not in real_labels(self.table):
            # This is the second of a conjugate pair.
            return [matrix.conj() for matrix in self.irrep(row - 1).generators]
        return _standard_form(self._induced(row) or self._extracted(row), indicator)

    def _induced(self, row: int) -> Action | None:
        """Induce the irrep from a cyclic subgroup whose index is its degree, if there is one."""
        has_index = self.group.classes.orders * self.table.degrees[row] == self.group.chain.order
        if not has_index.any():
            return None
        j = int(np.argmax(has_index))
        if j not in self.subgroups:
            self.subgroups[j] = CyclicSubgroup(self.group, j, self.generators)
        return self.subgroups[j].induced_irrep(self.table.values[row])

    def _extracted(self, row: int) -> Action:
        """Extract the irrep from the cheapest representation that contains it."""
        ambient, multiplicity = self.sources[row]
        if not isinstance(ambient, Action):
            ambient = TensorAction(*map(self.irrep, ambient))
        character = self.table.values[row][self.group.classes.by_rank]
        is_real_kind = self.table.indicators[row] == 1
        return extract_irrep(ambient, character, multiplicity, is_real_kind, stream("irrep", row))

    def _check_traces(self, row: int, matrices: list[Matrix]) -> None:
        traces = np.array([matrix.trace() for matrix in matrices])
        error = np.abs(traces - self.table.values[row, self.generator_classes]).max(initial=0.0)
        if error > IRREP_TRACE_ERROR:
            label = self.table.labels[row]
            raise NumericalError(f"irrep {label} misses its character by {error:.1e}")


def _standard_form(irrep: Action, indicator: int) -> list[Matrix]:
    """Return the generators' matrices: real for the indicator 1, in quaternion form for -1."""
    matrices = [dense(matrix) for matrix in irrep.generators]
    if indicator == 0 or (indicator == 1 and not irrep.is_complex):
        return list(matrices)
    basis = (real_basis if indicator == 1 else quaternion_basis)(_conjugation(irrep))
    matrices = [adjoint(basis) @ matrix @ basis for matrix in matrices]
    return [matrix.real.copy() if indicator == 1 else matrix for matrix in matrices]


def _conjugation(irrep: Action) -> Array:
    """Return a unitary B with `T(g) B = B conj(T(g))`, for an irrep with a real character.

    B is the matrix of an invariant bilinear form, which Schur's lemma fixes up to a factor.
    """
    d = irrep.dimension
    matrices = [dense(matrix) for matrix in irrep.generators]
    if d <= NULL_SPACE_DEGREE:
        tensor_squares = np.einsum("sij,skl->sikjl", matrices, matrices).reshape(-1, d * d, d * d)
        equations = (tensor_squares - np.eye(d * d)).reshape(-1, d * d)
        form = np.linalg.svd(equations, full_matrices=False)[2][-1].conj().reshape(d, d)
    else:
        conjugate = Action(irrep.chain, [matrix.conj() for matrix in matrices], d)
        form = reynolds_mean(irrep, conjugate, gaussian(stream("invariant form"), (d, d), True))
    return form * (d**0.5 / np.linalg.norm(form))
