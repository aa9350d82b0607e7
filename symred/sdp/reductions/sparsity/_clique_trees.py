"""Clique trees: from a sparsity pattern by elimination and merging, or from a user's sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.errors import InputError
from symred.sdp._elimination_tree import Forest, dense_rows, minimum_degree
from symred.sdp.reductions._cost_model import clique_seconds

#: Across a wider band, one cut alone needs over ten thousand new variables.
WIDEST_BAND = 150


@dataclass(frozen=True)
class CliqueTree:
    """Sorted cliques, each after its parent. A root has the parent -1.

    The cliques that hold any one row form a subtree.
    """

    cliques: list[Array]
    parents: list[int]


def automatic_tree(pattern: sparse.csr_array, weights: Array) -> CliqueTree:
    """Return a chordal extension's cliques, merged wherever that is estimated to be faster.

    `weights` says about how many constraints each row brings into its clique.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    n = pattern.shape[0]
    cost = partial(clique_seconds, entries=pattern.sum() / n, constraints=weights.mean())
    # Minimum degree fills least, but on a long mesh a band has the shorter separators.
    orders, hubs = [minimum_degree(pattern)], dense_rows(pattern)
    if len(rest := np.flatnonzero(~hubs)):
        band = rest[reverse_cuthill_mckee(inner := pattern[rest][:, rest], symmetric_mode=True)]
        rows, columns = np.argsort(np.searchsorted(rest, band))[np.array(inner.tocoo().coords)]
        orders += [np.r_[band, np.flatnonzero(hubs)]] * bool(
            np.max(rows - columns, initial=0) < WIDEST_BAND
        )
    forests = [Forest(pattern, order, weights) for order in orders]
    costs = [forest.merge(cost) for forest in forests]
    if min(costs) > cost(n, 0, weights.sum()):
        return CliqueTree([np.arange(n)], [-1])
    forest = forests[int(np.argmin(costs))]
    nodes, parents = forest.nodes()
    return CliqueTree([np.sort(np.r_[forest.own[k], forest.separators[k]]) for k in nodes], parents)


def given_tree(sets: Sequence[Array], n: int, name: str) -> CliqueTree:
    """Arrange a user's sets as a clique tree, or say which of Theorem 2's assumptions fails.

    If any tree serves, one with the largest overlaps does.
    """
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    p, rows = len(sets), np.concatenate(sets)
    holds = sparse.csr_array(
        (np.ones(len(rows)), (np.repeat(np.arange(p), list(map(len, sets))), rows)), shape=(p, n)
    )
    if not (holders := holds.sum(axis=0)).all():
        raise InputError(f"{name} must cover every row, but none holds row {holders.argmin()}")
    overlaps = sparse.triu(holds @ holds.T, 1).tocoo()
    for a, b in (overlaps.coords, overlaps.coords[::-1]):
        if (inside := overlaps.data == holds.sum(axis=1)[a]).any():
            raise InputError(
                f"{name}[{a[inside][0]}] lies inside {name}[{b[inside][0]}]; leave it out"
            )
    # A last vertex, far from all, joins the separate trees.
    spots = (
        np.r_[overlaps.row, np.arange(p)].astype(np.int32),
        np.r_[overlaps.col, np.full(p, p)].astype(np.int32),
    )
    lengths = sparse.csr_array(
        (np.r_[n + 1 - overlaps.data, np.full(p, n + 2)], spots), shape=(p + 1,) * 2
    )
    order, before = breadth_first_order(minimum_spanning_tree(lengths), p, directed=False)
    children = np.flatnonzero(before[:p] != p)
    if (broken := holders - (holds[children] * holds[before[children]]).sum(axis=0) > 1).any():
        raise InputError(
            f"{name} are not the maximal cliques of a chordal graph: those that hold row "
            f"{broken.argmax()} close a cycle with no chord. Enlarge them, or use sdp.arrow"
        )
    number = np.argsort(order) - 1
    return CliqueTree([sets[k] for k in order[1:]], number[before[order[1:]]].tolist())
