"""Find the signed permutations of rows that map a problem to itself."""

import numpy as np

from symred._inputs import tolerance
from symred._progress import working
from symred.decomposition._detection import SignedGraph, magnitudes
from symred.groups import Group
from symred.sdp._cones import NONNEGATIVE, PSD, ROTATED, SECOND_ORDER, nonzeros
from symred.sdp._problem import Problem, as_problem
from symred.sdp._rows import distinct_rows
from symred.sdp.reductions._action import Rows


@working("Searching for symmetry")
def find_symmetry(problem: Problem, *, signs: bool = True, tol: float | None = None) -> Group:
    """Return the group of signed permutations of rows that fix C and permute the constraints.

    It acts on the rows of the block-diagonal matrix, as `group=` does. Constraints match up to a
    factor, and equal blocks may be swapped. It needs igraph, from the `detect` extra.

    Parameters
    ----------
    signs
        With False, only plain permutations. Otherwise -1 on each psd block is always a member.
    tol
        Entries this near, relative to their matrix's largest, are equal. The default is 1e-10.
    """
    problem, tol = as_problem(problem), tolerance(tol)
    space, rows = problem._space, Rows.of(problem._space)
    kept = distinct_rows(problem._A, problem._b)
    owner, index, values = nonzeros(problem._data[np.r_[0, kept + 1]])
    largest = np.zeros(len(kept) + 1)
    np.maximum.at(largest, owner, np.abs(values))
    largest[largest == 0] = 1.0
    colours = magnitudes(values / largest[owner], tol)
    owner, index, values, colours = (part[colours > 0] for part in (owner, index, values, colours))
    block, i, j = space.entry(index)
    i, j = i + space.row_starts[block], j + space.row_starts[block]

    place = np.arange(space.order) - space.row_starts[rows.block]
    is_axis = (rows.kinds == SECOND_ORDER) & (place <= (space.kinds == ROTATED)[rows.block])
    kinds = np.unique(rows.kinds, return_inverse=True)[1]
    is_fixed = is_axis | (rows.kinds == NONNEGATIVE) | (not signs)
    graph = SignedGraph()
    row = graph.signed(2 * kinds + is_axis, is_fixed)
    inside = np.flatnonzero(np.isin(rows.kinds, (PSD, SECOND_ORDER)))
    cones, which = np.unique(rows.cone[inside], return_inverse=True)
    graph.link(graph.vertices(0 * cones)[which], row[2, inside])

    b = problem._b[kept] / largest[1:]
    sizes = magnitudes(b / (np.abs(b).max(initial=0) or 1.0), tol)
    # A constraint is taken with the sign that makes its b positive, and only b = 0 leaves it free.
    flips = np.r_[1.0, np.where((b < 0) & (sizes > 0), -1.0, 1.0)]
    constraint = graph.signed(np.r_[0, 1 + sizes], np.r_[True, sizes > 0])
    is_negative, is_psd = values * flips[owner] < 0, rows.kinds[i] == PSD
    for chosen, factors in (
        ((i != j) & (owner == 0), [row[:, i], row[:, j]]),
        ((i != j) & (owner > 0), [constraint[:, owner], row[:, i], row[:, j]]),
        (~is_psd, [constraint[:, owner], row[:, i]]),
    ):
        graph.products([f[:, chosen] for f in factors], colours[chosen], is_negative[chosen])
    diagonal = is_psd & (i == j)
    graph.products(
        [constraint[:, owner[diagonal]]],
        colours[diagonal],
        is_negative[diagonal],
        row[2, i[diagonal]],
    )
    return graph.group(space.order, as_matrices=signs)
