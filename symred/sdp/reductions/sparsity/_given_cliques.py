"""Arrange a user's sets of rows as clique trees, or say why Kočvara's Theorem 2 does not apply."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.inputs import index_array, members
from symred.errors import InputError
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions.sparsity._clique_trees import CliqueTree
from symred.sdp.reductions.sparsity._overlapping_blocks import largest_block, psd_block


def given_trees(problem: ConicForm, cliques: Any) -> dict[int, CliqueTree]:
    """Read a list of sets for the largest psd block, or a dict of such lists by block."""
    is_by_block = isinstance(cliques, Mapping)
    trees = {}
    for key, sets in (cliques if is_by_block else {largest_block(problem): cliques}).items():
        name = f"cliques[{key!r}]" if is_by_block else "cliques"
        block = psd_block(problem, key)
        n = problem.cones[block].size
        trees[block] = _given_tree(_sorted_sets(sets, n, name), n, name)
    return trees


def _sorted_sets(sets: Any, n: int, name: str) -> list[Array]:
    """Validate a list of sets of rows."""
    found = [
        np.unique(index_array(rows, f"{name}[{k}]", n, "row"))
        for k, rows in enumerate(members(sets, name, of="sets of rows"))
    ]
    if not found or not all(map(len, found)):
        raise InputError(f"{name} must be a list of sets of rows, none of them empty")
    return found


def _given_tree(sets: Sequence[Array], n: int, name: str) -> CliqueTree:
    """If any tree on the sets is a clique tree, then one with the largest overlaps is."""
    count, rows = len(sets), np.concatenate(sets)
    numbers = np.repeat(np.arange(count), list(map(len, sets)))
    incidence = sparse.csr_array((np.ones(len(rows)), (numbers, rows)), shape=(count, n))
    if not (uses := incidence.sum(axis=0)).all():
        raise InputError(f"{name} must cover every row, but none contains row {uses.argmin()}")
    overlaps = sparse.triu(incidence @ incidence.T, 1).tocoo()
    _require_maximal(overlaps, incidence.sum(axis=1), name)
    visits, parents = _heaviest_forest(overlaps, n)
    _require_running_intersection(incidence, parents, name)
    place = np.r_[np.argsort(visits), -1]
    return CliqueTree([sets[k] for k in visits], place[parents[visits]].tolist())


def _require_maximal(overlaps: sparse.coo_array, sizes: Array, name: str) -> None:
    """Check that no set lies inside another."""
    for inner, outer in (overlaps.coords, overlaps.coords[::-1]):
        if (is_inside := overlaps.data == sizes[inner]).any():
            k = is_inside.argmax()
            raise InputError(f"{name}[{inner[k]}] lies inside {name}[{outer[k]}]; leave it out")


def _heaviest_forest(overlaps: sparse.coo_array, n: int) -> tuple[Array, Array]:
    """Return a spanning forest with the largest overlaps, which are at most n.

    It comes as the sets in breadth-first order, and each set's parent. A root has the parent -1.
    """
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    # One more vertex, far from all the sets, joins the separate trees.
    apex = count = overlaps.shape[0]
    tails = np.r_[overlaps.row, np.arange(count)].astype(np.int32)
    heads = np.r_[overlaps.col, np.full(count, apex)].astype(np.int32)
    lengths = np.r_[n + 1 - overlaps.data, np.full(count, n + 2)]
    graph = sparse.csr_array((lengths, (tails, heads)), shape=(count + 1, count + 1))
    visits, parents = breadth_first_order(minimum_spanning_tree(graph), apex, directed=False)
    return visits[1:], np.where(parents == apex, -1, parents)[:count]


def _require_running_intersection(incidence: sparse.csr_array, parents: Array, name: str) -> None:
    """Check that the sets with any one row form a subtree, with one vertex more than its edges."""
    children = np.flatnonzero(parents >= 0)
    edges = (incidence[children] * incidence[parents[children]]).sum(axis=0)
    if (is_broken := incidence.sum(axis=0) - edges > 1).any():
        raise InputError(
            f"{name} are not the maximal cliques of a chordal graph: those that contain row "
            f"{is_broken.argmax()} close a cycle with no chord. Enlarge them, or use sdp.arrow"
        )
