"""The "chordal" reduction (Kočvara's Theorems 1 and 2).

A psd matrix with a chordal pattern is a sum of psd matrices on the cliques, and a multiplier whose
cliques are psd can be completed to a psd matrix.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import first_members, maxima
from symred._core.inputs import index_array, members, whole_number
from symred._core.row_scales import RUIZ_STEPS
from symred._core.sparse_arrays import gathered, nonzeros
from symred.errors import InputError
from symred.sdp._cones import packed, unpacked
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import Triple
from symred.sdp.reductions._step import Step
from symred.sdp.reductions.sparsity._clique_trees import CliqueTree, automatic_tree, given_tree
from symred.sdp.reductions.sparsity._overlapping_blocks import Cover, pairs_within

#: A pattern with more than this share of nonzeros fills in completely.
DENSE_PATTERN = 0.7
#: Rows whose units differ by more than this factor are rescaled before a block is split.
UNEVEN_UNITS = 100


class Chordal(Step):
    """Each entry of the data goes to one clique, and new variables link each to its parent."""

    name = "chordal"

    def __init__(self, source: ConicForm, trees: Mapping[int, CliqueTree]) -> None:
        self.source, self._trees, space = source, dict(sorted(trees.items())), source.space
        sets = {
            k: [rows + space.row_starts[k] for rows in t.cliques] for k, t in self._trees.items()
        }
        self._cover = cover = Cover(space, sets)
        parents: list[int] = []
        for tree in self._trees.values():
            parents += [parent + len(parents) * (parent >= 0) for parent in tree.parents]
        parent = np.array(parents)[cover.owners]

        owner, index, values = nonzeros(source.data)
        block, i, j = space.entry(index)
        split = cover.is_split(block)
        i, j = (rows[split] + space.row_starts[block[split]] for rows in (i, j))
        # Of the first cliques to hold each row, the later one holds both, if any does.
        first = np.r_[cover.owners, 0][first_members(cover.rows, space.order)]
        clique = np.maximum(first[i], first[j])
        if (lost := (cover.place(clique, i) < 0) | (cover.place(clique, j) < 0)).any():
            at = block[split][lost][0]
            entry = tuple(int(rows[lost][0] - space.row_starts[at]) for rows in (i, j))
            raise InputError(f"no set of cliques holds both rows of entry {entry} in block {at}")

        self._units = _row_units(source, cover)
        shared = np.flatnonzero(
            (parent >= 0) & (cover.place(np.maximum(parent, 0), cover.rows) >= 0)
        )
        a, b = (shared[k] for k in pairs_within(np.bincount(cover.owners[shared])))
        links, ones = source.m + 1 + np.arange(len(a)), np.ones(len(a))
        parts = [
            (owner[~split], cover.unchanged(index[~split]), values[~split]),
            (
                owner[split],
                cover.index(clique, i, j),
                values[split] / self._units[i] / self._units[j],
            ),
            (links, cover.index(cover.owners[a], cover.rows[a], cover.rows[b]), ones),
            (links, cover.index(parent[a], cover.rows[a], cover.rows[b]), -ones),
        ]
        data = gathered(parts, (source.m + 1 + len(a), cover.target.dimension))
        self.problem = ConicForm(
            cover.target, data, np.r_[source.b, 0 * ones], source.is_lmi, source.offset
        )

    def lift(self, triple: Triple) -> Triple:
        cover, space = self._cover, self.source.space
        x, z, small = (
            cover.restored(triple.x),
            cover.restored(triple.z),
            iter(cover.blocks.tolist()),
        )
        for block, tree in self._trees.items():
            slack, multipliers = np.zeros((space.sizes[block],) * 2), []
            for rows, k in zip(tree.cliques, small, strict=False):
                here = slice(*cover.target.starts[k : k + 2])
                slack[np.ix_(rows, rows)] += unpacked(triple.z[here], len(rows))
                multipliers.append(unpacked(triple.x[here], len(rows)))
            here = slice(*space.starts[block : block + 2])
            units = np.outer(*[self._units[slice(*space.row_starts[block : block + 2])]] * 2)
            x[here] = packed(completed(len(slack), tree.cliques, multipliers) / units)
            z[here] = packed(slack * units)
        return Triple(x, triple.y[: self.source.m], z, triple.claim)


def _row_units(problem: ConicForm, cover: Cover) -> Array:
    """Return a power of two for each row, which brings the rows of all the matrices to one size.

    The links between cliques are as large in every row. Beside them the solver could no longer
    see that the data of some rows are small, and would take those for zeros.
    """
    space, (owner, index, values) = problem.space, nonzeros(problem.data)
    block, i, j = space.entry(index)
    i, j, order = i + space.row_starts[block], j + space.row_starts[block], space.order
    units, is_used = np.ones(order), np.bincount(np.r_[i, j], minlength=order) > 0
    for _ in range(RUIZ_STEPS):
        shares = np.abs(values) / units[i] / units[j]
        shares /= maxima(owner, shares)[owner]
        factors = np.sqrt(maxima(np.r_[i, j], np.tile(shares, 2), order)[is_used])
        units[is_used] *= factors
        if factors.min(initial=1.0) > 0.7:
            break
    is_split = np.repeat(cover.is_split(np.arange(len(space.cones))), space.sizes)
    # The blocks that stay whole keep their units, so the others are brought to those.
    units /= units[is_used & ~is_split].max(initial=0.0) or 1.0
    powers = np.round(np.log2(units)) * (is_used & is_split)
    return 2.0**powers if np.abs(powers).max() > np.log2(UNEVEN_UNITS) else np.ones(order)


def completed(n: int, cliques: list[Array], blocks: list[Array]) -> Array:
    """Return the completion with the largest determinant, for cliques that follow their parents.

    The blocks agree only up to the solver's residual, so a shared entry takes the first one's
    value. A shift makes every clique definite meanwhile, and bounds how far the result is from psd.
    """
    order = np.concatenate(cliques)
    order = order[np.sort(first_members(order, n))]
    place, X = np.argsort(order), np.zeros((n, n))
    for rows, block in zip(reversed(cliques), reversed(blocks), strict=True):
        X[np.ix_(place[rows], place[rows])] = block
    if not (np.isfinite(X).all() and X.any()):
        return X
    least = min(np.linalg.eigvalsh(X[np.ix_(place[rows], place[rows])])[0] for rows in cliques)
    shift = max(0.0, -2 * least) + 1e-14 * X.diagonal().max()
    done = 0
    for rows in (place[own] for own in cliques):
        shared, new = rows[rows < done], slice(done, done + int(np.sum(rows >= done)))
        known = X[shared, new]
        weights = np.linalg.solve(X[np.ix_(shared, shared)] + shift * np.eye(len(shared)), known)
        X[new, :done] = weights.T @ X[shared, :done]
        X[new, shared] = known.T
        X[:done, new], done = X[new, :done].T, new.stop
    return X[np.ix_(place, place)]


def chordal_steps(problem: ConicForm, cliques: Any = None) -> list[Step]:
    """Return the step for a user's sets, or for the blocks that are worth splitting."""
    trees = _automatic_trees(problem) if cliques is None else _given_trees(problem, cliques)
    return [Chordal(problem, trees)] if trees else []


def _automatic_trees(problem: ConicForm) -> dict[int, CliqueTree]:
    space, (owner, index, _) = problem.space, nonzeros(problem.data)
    order = np.argsort(index)
    owner, (block, i, j) = owner[order], space.entry(index[order])
    cuts = np.searchsorted(block, np.arange(len(space.cones) + 1))
    used = np.bincount(block[np.diff(index[order], prepend=-1) > 0], minlength=len(space.cones))
    trees = {}
    for k in np.flatnonzero(
        space.is_psd & (space.sizes > 2) & (used < DENSE_PATTERN * space.lengths)
    ).tolist():
        n, here = int(space.sizes[k]), slice(cuts[k], cuts[k + 1])
        upper = sparse.csr_array((np.ones(cuts[k + 1] - cuts[k]), (i[here], j[here])), shape=(n, n))
        # A constraint counts once in a clique, however many of its rows it touches there.
        touches = np.unique(np.r_[owner[here] * n + i[here], owner[here] * n + j[here]])
        weights = np.bincount(touches % n, np.bincount(touches // n)[touches // n] ** -0.5, n)
        if len((tree := automatic_tree(upper + upper.T, weights)).cliques) > 1:
            trees[k] = tree
    return trees


def _given_trees(problem: ConicForm, cliques: Any) -> dict[int, CliqueTree]:
    space, trees = problem.space, {}
    is_listed = not isinstance(cliques, Mapping)
    for key, sets in ({largest_block(problem): cliques} if is_listed else cliques).items():
        name, block = "cliques" if is_listed else f"cliques[{key!r}]", psd_block(problem, key)
        n = int(space.sizes[block])
        rows = [
            np.unique(index_array(own, f"{name}[{k}]", n, "row"))
            for k, own in enumerate(members(sets, name))
        ]
        if not rows or not all(map(len, rows)):
            raise InputError(f"{name} must be a list of sets of rows, none of them empty")
        trees[block] = given_tree(rows, n, name)
    return trees


def largest_block(problem: ConicForm) -> int:
    return int(np.argmax(problem.space.sizes * problem.space.is_psd))


def psd_block(problem: ConicForm, block: Any) -> int:
    """Validate the number of a psd block."""
    number = whole_number(block, "the block", most=len(problem.cones) - 1)
    if not problem.space.is_psd[number]:
        raise InputError(
            f"block {number} is {problem.cones[number].kind}, where a psd one is needed"
        )
    return number
