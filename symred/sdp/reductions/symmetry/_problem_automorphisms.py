"""Find the signed permutations of rows that map a problem to itself."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.inputs import tolerance
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.progress import working
from symred.decomposition import signed_permutation_group
from symred.errors import LimitError, NumericalError
from symred.groups import Group
from symred.sdp._cones import PSD
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp.reductions.symmetry._problem_action import RowCones
from symred.sdp.reductions.symmetry._problem_graph import ProblemSearch

#: A reduction by more generators than the first figure takes over some seconds if their number
#: times the rows of the psd blocks exceeds the second. It then takes a subgroup.
AFFORDABLE_GENERATORS = 64
AFFORDABLE_GENERATOR_ROWS = 100_000
#: Decomposing a block under a group with many orbits takes memory for each generator times the
#: block's entries. The subgroup keeps that product within this.
SUBGROUP_BLOCK_ENTRIES = 5_000_000
#: However large the blocks, it keeps this many generators of each kind, so that it still reduces.
FEWEST_SUBGROUP_GENERATORS = 3
#: Random products of sign changes, for each of them. With only as many products as sign changes,
#: the products would often generate fewer.
PRODUCTS_PER_SIGN_CHANGE = 2


@working("Searching for symmetry")
def find_symmetry(problem: Problem, *, signs: bool = True, tol: float | None = None) -> Group:
    """Return the group of signed permutations of rows that fix C and permute the constraints.

    It acts on the rows of the block-diagonal matrix, as `group=` does. Constraints match up to a
    factor, and equal blocks may be swapped. It needs igraph, from the `detect` extra.

    Parameters
    ----------
    problem
        A problem whose blocks have n rows in all.
    signs
        With False, only plain permutations. Otherwise -1 on each psd block is always a member.
    tol
        Entries this near, relative to their matrix's largest, are equal. The default is 1e-10.
        Beside a penalty, the other rows are compared relative to their own largest.

    Returns
    -------
    Group
        Its generators are sparse signed permutation matrices of shape (n, n), or with `signs=False`
        permutations of n points. Each has been tested on the data.

    Raises
    ------
    InputError
        If `problem` is no `Problem`, or `tol` is invalid.
    MissingExtraError
        If igraph is not installed.
    LimitError
        If the search runs out of its budget, or its graph or generators are too large to store.
    NumericalError
        If a generator fails its test. Another `tol` may help.

    Examples
    --------
    The least eigenvalue of a pentagon's adjacency matrix is a semidefinite program. It has the
    pentagon's ten symmetries, and their negatives.

    >>> import numpy as np
    >>> from symred import sdp
    >>> shift = np.roll(np.eye(5), 1, axis=0)
    >>> problem = sdp.Problem.standard(shift + shift.T, [np.eye(5)], [1])
    >>> sdp.find_symmetry(problem, signs=False).order
    10
    >>> sdp.find_symmetry(problem).order
    20
    """
    form = conic_form(problem)
    generators = ProblemSearch(form, signs, tolerance(tol)).generators("thorough")
    if signs:
        return signed_permutation_group(generators, form.space.row_count)
    return Group([images for images, _ in generators], degree=form.space.row_count)


@working("Searching for symmetry")
def affordable_symmetry(problem: ConicForm, rng: Rng) -> Group | None:
    """Return the problem's group, or a subgroup if the whole is too expensive: any will reduce.

    None means that there are no rows, or that the budget ran out with nothing found.
    """
    if not problem.space.row_count:
        return None
    generators = _quickly_found(problem)
    if generators is None:
        return None
    rows = RowCones.of(problem.space)
    psd_rows = np.sum(rows.kinds == PSD)
    if len(generators) > max(AFFORDABLE_GENERATORS, AFFORDABLE_GENERATOR_ROWS / (1 + psd_rows)):
        generators = _subgroup_generators(generators, rows, rng)
    return signed_permutation_group(generators, problem.space.row_count)


def _quickly_found(problem: ConicForm) -> list[tuple[Array, Array]] | None:
    """Search briefly with signs. If that fails, try once without them, which is easier."""
    with suppress(LimitError, NumericalError):
        return ProblemSearch(problem, signs=True, tol=DEFAULT_TOL).generators("brief")
    with suppress(LimitError, NumericalError):
        return ProblemSearch(problem, signs=False, tol=DEFAULT_TOL).generators("minimal") or None
    return None


def _subgroup_generators(
    generators: list[tuple[Array, Array]], rows: RowCones, rng: Rng
) -> list[tuple[Array, Array]]:
    """Return a few permutations that move the most rows, and a few products of sign changes."""
    count = _generators_of_each_kind(rows)
    identity = np.arange(len(rows.kinds))
    images, signs = map(np.array, zip(*generators, strict=True))
    moved = (images != identity).sum(axis=1)
    widest = np.argsort(-moved, kind="stable")[: min(count, np.count_nonzero(moved))]
    products = _random_sign_changes(signs[moved == 0], count, rows, rng)
    return [*(generators[k] for k in widest), *((identity, product) for product in products)]


def _generators_of_each_kind(rows: RowCones) -> int:
    """Return how many permutations the largest psd block can afford, with as many sign changes."""
    entries = np.bincount(rows.cone[rows.kinds == PSD]).max(initial=1) ** 2
    affordable = SUBGROUP_BLOCK_ENTRIES // entries
    return int(np.clip(affordable, FEWEST_SUBGROUP_GENERATORS, AFFORDABLE_GENERATORS // 2))


def _random_sign_changes(signs: Array, count: int, rows: RowCones, rng: Rng) -> list[Array]:
    """Return at most `count` products of random subsets of the sign changes [generator, row].

    A few such products tell apart most of the rows that all the sign changes do.
    """
    # The sign of a whole psd block changes nothing.
    has_effect = np.where(rows.kinds == PSD, signs != signs[:, rows.cone], signs < 0).any(axis=1)
    effective = signs[has_effect]
    count = min(count, PRODUCTS_PER_SIGN_CHANGE * len(effective))
    subsets = rng.random((count, len(effective))) < 0.5
    return [effective[subset].prod(axis=0) for subset in subsets]
