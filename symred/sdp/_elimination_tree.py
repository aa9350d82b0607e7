"""Symbolic elimination: a fill-reducing order, and the tree of cliques that it leaves.

Both the sparse Cholesky factorisation and the chordal reduction work along such a tree. They merge
its nodes by different costs.
"""

import heapq
from collections.abc import Callable

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.superlu import fill_reducing_order

#: The cost of a node, from the numbers of its own vertices, its separator's, and its `members`.
Cost = Callable[[int, int, float], float]


def dense_rows(pattern: sparse.csr_array) -> Array:
    """Mark the rows that an ordering should set aside."""
    return np.diff(pattern.indptr) > max(50, 10 * np.sqrt(pattern.shape[0]))


def minimum_degree(pattern: sparse.csr_array) -> Array:
    """Return a fill-reducing order of a symmetric pattern.

    Dense rows go last. That is their place anyway, and they would make the search quadratic.
    """
    is_dense = dense_rows(pattern)
    rest, last = np.flatnonzero(~is_dense), np.flatnonzero(is_dense)
    if not len(rest):
        return last
    return np.r_[rest[fill_reducing_order(pattern[rest][:, rest])], last]


class Forest:
    """The cliques of an elimination, in the vertices' own numbers.

    A node has its `own` vertices and a separator, which lies in its parent's clique. Its `members`
    are its vertices' weights, plus one for each entry of each child's separator.
    """

    def __init__(
        self, pattern: sparse.csr_array, order: Array, weights: Array | None = None
    ) -> None:
        self.own: list[list[int]] = []
        self.separators: list[Array] = []
        self.children: list[set[int]] = []
        self.parents: list[int] = []
        self.members: list[float] = []
        later = sparse.csr_array(sparse.triu(pattern[order][:, order], 1))
        later.sort_indices()
        starts, names, seen = later.indptr.tolist(), order.tolist(), np.full(len(order), -1)
        waiting: dict[int, list[int]] = {}
        for v, name in enumerate(names):
            children, rest = waiting.pop(v, []), later.indices[starts[v] : starts[v + 1]]
            if len(children) == 1 and (seen[rest] == children[0]).all():
                # Most vertices bring nothing new to their only child's clique, and join it.
                node = children.pop()
                rest = self.separators[node][1:]
            else:
                if children:
                    tails = (self.separators[k][1:] for k in children)
                    rest = np.unique(np.concatenate([rest, *tails]))
                fitting = [k for k in children if len(self.separators[k]) == len(rest) + 1]
                node = children.pop(children.index(fitting[0])) if fitting else self._new()
                seen[rest] = node
            self.own[node].append(name)
            self.separators[node] = rest
            self.members[node] += 0.0 if weights is None else weights[name]
            for child in children:
                self._adopt(node, child)
                self.members[node] += self._links(child)
            if len(rest):
                waiting.setdefault(int(rest[0]), []).append(node)
        self.separators = [order[rows] for rows in self.separators]

    def _new(self) -> int:
        self.own.append([])
        self.separators.append(np.zeros(0))
        self.children.append(set())
        self.parents.append(-1)
        self.members.append(0.0)
        return len(self.own) - 1

    def _adopt(self, parent: int, child: int) -> None:
        self.children[parent].add(child)
        self.parents[child] = parent

    def _links(self, node: int) -> int:
        s = len(self.separators[node])
        return s * (s + 1) // 2

    def _shape(self, node: int) -> tuple[int, int, float]:
        return (
            len(self.own[node]),
            len(self.separators[node]),
            self.members[node] + self._links(node),
        )

    def _joined(self, child: int) -> tuple[int, int, float]:
        below, above = self._shape(child), self._shape(self.parents[child])
        return below[0] + above[0], above[1], below[2] + above[2] - 2 * self._links(child)

    def _absorb(self, node: int, other: int) -> None:
        if self.parents[other] >= 0:
            self.children[self.parents[other]].remove(other)
        self.own[node] += self.own[other]
        for k in self.children[other]:
            self._adopt(node, k)
        self.own[other], self.parents[other] = [], -1

    def merge(self, cost: Cost) -> float:
        """Merge children into parents wherever that costs less, and return the total cost.

        Small results go first. Going by the greatest gain would let one node swallow the rest.
        """
        changed = True
        while changed:
            heap = [(self._joined(k)[0], k) for k, up in enumerate(self.parents) if up >= 0]
            heapq.heapify(heap)
            changed = False
            while heap:
                known, child = heapq.heappop(heap)
                parent, joined = self.parents[child], self._joined(child)
                if cost(*joined) >= cost(*self._shape(child)) + cost(*self._shape(parent)):
                    continue
                if joined[0] > 1.2 * known:
                    heapq.heappush(heap, (joined[0], child))
                    continue
                self.members[parent] += self.members[child] - self._links(child)
                self._absorb(parent, child)
                changed = True
        return sum(cost(*self._shape(k)) for k, own in enumerate(self.own) if own)

    def merge_siblings(self, cost: Cost) -> None:
        """Merge roots, and children of one parent, for a cost that ignores the members."""
        roots = {k for k, up in enumerate(self.parents) if up < 0 and self.own[k]}
        for family in [roots, *(own for k, own in enumerate(self.children) if self.own[k])]:
            first, *others = sorted(family, key=lambda k: len(self.own[k])) or [0]
            for other in others:
                rows = self.separators[first]
                rows = np.union1d(rows, self.separators[other]) if family is not roots else rows
                joined = cost(len(self.own[first]) + len(self.own[other]), len(rows), 0)
                if joined < cost(*self._shape(first)) + cost(*self._shape(other)):
                    self.separators[first] = rows
                    self._absorb(first, other)
                else:
                    first = other

    def nodes(self) -> tuple[list[int], list[int]]:
        """Return the nodes depth first, each after its parent, and the parents' places there."""
        nodes, pending = [], [k for k, up in enumerate(self.parents) if up < 0 and self.own[k]]
        while pending:
            nodes.append(pending.pop())
            pending += sorted(self.children[nodes[-1]])
        place = {node: k for k, node in enumerate(nodes)} | {-1: -1}
        return nodes, [place[self.parents[node]] for node in nodes]
