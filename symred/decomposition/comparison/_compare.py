"""Set the group's decomposition beside the numeric one, as Murota et al. do in their Section 5."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, MatricesLike, MatrixLike
from symred._core.inputs import generator, named_matrices, square_matrix, tolerance
from symred._core.linalg import dense
from symred._output.progress import checked_executor, progress, working
from symred.decomposition._decomposition import Decomposition, block_form
from symred.decomposition.by_group import group_decomposition
from symred.decomposition.comparison._analysis import Analysis, checked_analysis
from symred.decomposition.comparison._basis_check import check_basis
from symred.decomposition.comparison._block_contents import BlockContents
from symred.decomposition.comparison._causes import Causes
from symred.decomposition.comparison._finding import Finding
from symred.decomposition.comparison._finding_space import FindingSpace
from symred.decomposition.comparison._numeric_step import NumericStep, numeric_step
from symred.decomposition.comparison._report import Comparison
from symred.errors import InputError
from symred.representations import RepresentationLike, g_module


@working("Comparing")
def compare(
    rep: RepresentationLike,
    matrices: MatricesLike,
    *,
    absent: MatricesLike | None = None,
    basis: MatrixLike | None = None,
    tol: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Comparison:
    """Report the block structure that invariant matrices have beyond what their group predicts.

    It sets `decompose`, which uses the group alone, beside the numeric route of
    `block_diagonalize`, which uses the matrices alone.

    Parameters
    ----------
    rep : Representation, Group or list
        Orthogonal or unitary matrices of shape (n, n), or permutations of n points.
    matrices : list or dict of matrices of shape (n, n)
        Invariant matrices. A dict gives them names.
    absent : list or dict of matrices of shape (n, n), optional
        Invariant matrices that the model could have but lacks. They let a finding be put down to
        a missing term.
    basis : matrix of shape (n, n), optional
        A basis from another tool, with its vectors as columns. The report says whether it is
        orthogonal, which blocks it gives, and whether those are the finest.
    tol : float, optional
        The error of the matrices and the basis, relative to their norms; by default 1e-10.
    seed : int
        Chooses the random steps. The findings do not depend on it.
    executor : concurrent.futures.Executor, optional
        Any executor, to decompose the blocks on.

    Returns
    -------
    Comparison
        Both decompositions, and a finding for each place where they differ.

    Raises
    ------
    NotInvariantError
        Naming the matrix, the generator, the error and the tolerance that would accept it.
    InputError
        If an argument is malformed, `matrices` is empty, `rep` is not orthogonal or unitary, or
        `basis` is singular.
    NotFiniteError
        If the generators do not generate a finite group.
    LimitError
        If the group, a block or `basis` is too large.
    NumericalError
        If no blocks are found that fit the matrices to within `tol`.

    Examples
    --------
    A mirror swaps two pairs of points. Nothing couples the pairs, so both blocks split. They are
    labelled by their irreps: 1a is even under the mirror, and 1b is odd.

    >>> import symred
    >>> mirror = [1, 0, 3, 2]
    >>> A = [[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 7, 3], [0, 0, 3, 7]]
    >>> even, odd = symred.compare([mirror], [A]).findings
    >>> print(even)
    The 2×2 block of 1a k=0 splits into 2 blocks of size 1.
    Cause: zero pattern. Random invariant matrices with the same zeros show it too.
    Filling any one of 2 orbits of zero entries would undo it: (0, 2) and (0, 3).
    """
    tol = tolerance(tol)
    executor = checked_executor(executor)
    module = g_module(rep)
    rng = generator(seed)
    present = named_matrices(matrices, "matrices", module.dimension)
    lacking = named_matrices([] if absent is None else absent, "absent", module.dimension)
    if not present:
        raise InputError("matrices is empty; give at least one")
    if basis is not None:
        limits.require(module.dimension, limits.DENSE_ORDER, "basis has size {}", "leave it out")
        basis = dense(square_matrix(basis, "basis", module.dimension))
    is_complex = any(map(np.iscomplexobj, [*present.values(), *lacking.values()]))

    group = group_decomposition(module, is_complex, rng, tol=tol)
    analysis = checked_analysis(module, block_form(group), present, lacking, seed)
    return _report(group, analysis, basis, executor)


def _report(
    group: Decomposition, analysis: Analysis, user_basis: Array | None, executor: Executor | None
) -> Comparison:
    """Split the group's blocks, explain the differences, and check the user's basis."""
    step = numeric_step(analysis, executor)
    contents = BlockContents(group.components, step.decomposition.components, step.pieces)
    causes = Causes(step.analysis, executor)
    findings = _findings(step, contents, causes)
    return Comparison(
        group=group,
        numeric=step.decomposition,
        findings=findings,
        basis=None if user_basis is None else check_basis(analysis, user_basis),
        _analysis=step.analysis,
        _sizes=[contents.sizes(k) for k in analysis.all_blocks],
        _why_no_detection=causes.why_no_detection,
    )


def _findings(step: NumericStep, contents: BlockContents, causes: Causes) -> tuple[Finding, ...]:
    """Describe and explain each set of blocks that the group does not predict."""
    analysis, margins = step.analysis, block_form(step.decomposition).margins
    assert margins is not None
    unpredicted = analysis.unpredicted(step.pieces, analysis.all_blocks, analysis.family)
    findings = []
    for blocks, pieces in progress(unpredicted, "Finding causes"):
        own_pieces = [step.pieces[p] for p in pieces]
        cause = causes.of(blocks, own_pieces)
        finding = Finding(
            labels=tuple(analysis.group.layout.components[k].label for k in blocks),
            pieces=tuple(step.decomposition.components[p] for p in pieces),
            cause=cause,
            _events=contents.events(blocks),
            _space=FindingSpace(analysis, own_pieces, margins),
            _detected=causes.detected if cause == "symmetry" else None,
        )
        findings.append(finding)
    return tuple(findings)
