"""Symbolic elimination: a fill-reducing order, and the tree of cliques that it leaves.

Both the sparse Cholesky factorisation and the chordal reduction work along such a tree. They merge
its nodes by different costs.
"""

import heapq
from collections.abc import Callable

import numpy as np
from scipy import sparse

from symred._linalg import Array

#: The cost of a node, from the numbers of its own vertices, its separator's, and its `members`.
Cost = Callable[[int, int, float], float]


def minimum_degree(pattern: sparse.csr_array) -> Array:
    """Return a fill-reducing order of a symmetric pattern.

    Dense rows go last. That is their place anyway, and they would make the search quadratic.
    """
    from scipy.sparse.linalg import spilu

    is_dense = np.diff(pattern.indptr) > max(50, 10 * np.sqrt(pattern.shape[0]))
    rest, last = np.flatnonzero(~is_dense), np.flatnonzero(is_dense)
    if not len(rest):
        return last
    # scipy offers SuperLU's ordering only with a factor, so ask for one that drops everything.
    links = pattern[rest][:, rest].astype(bool) * 1e-9
    matrix = sparse.csc_array(links + sparse.eye_array(len(rest)))
    options = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    factor = spilu(matrix, drop_tol=0.5, permc_spec="MMD_AT_PLUS_A", **options)
    return np.r_[rest[np.argsort(factor.perm_c)], last]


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
        starts, names, seen = later.indptr.tolist(), order.tolist(), np.full(len(order), -1)
        waiting: dict[int, list[int]] = {}
        for v, name in enumerate(names):
            children, rest = waiting.pop(v, []), later.indices[starts[v] : starts[v + 1]]
            if len(children) == 1 and (seen[rest] == children[0]).all():
                # Most vertices bring nothing new to their only child's clique, and join it.
                node = children.pop()
                rest = self.separators[node][1:]
            else:
                rest = np.unique(
                    np.concatenate([rest, *(self.separators[k][1:] for k in children)])
                )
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

    def _gain(self, cost: Cost, child: int) -> float:
        below, above = self._shape(child), self._shape(self.parents[child])
        joined = below[0] + above[0], above[1], below[2] + above[2] - 2 * self._links(child)
        return cost(*below) + cost(*above) - cost(*joined)

    def merge(self, cost: Cost) -> float:
        """Merge children into parents, the greatest gain first. Return the cost that remains."""
        changed = True
        while changed:
            heap = [(-self._gain(cost, k), k) for k, up in enumerate(self.parents) if up >= 0]
            heapq.heapify(heap)
            changed = False
            while heap and heap[0][0] < 0:
                known, child = heapq.heappop(heap)
                if (gain := self._gain(cost, child)) < -0.9 * known:
                    heapq.heappush(heap, (-gain, child))
                    continue
                parent, changed = self.parents[child], True
                self.own[parent] += self.own[child]
                self.members[parent] += self.members[child] - self._links(child)
                self.children[parent].remove(child)
                for k in self.children[child]:
                    self._adopt(parent, k)
                self.own[child], self.parents[child] = [], -1
        return sum(cost(*self._shape(k)) for k, own in enumerate(self.own) if own)

    def nodes(self) -> tuple[list[int], list[int]]:
        """Return the nodes depth first, each after its parent, and the parents' places there."""
        nodes, pending = [], [k for k, up in enumerate(self.parents) if up < 0 and self.own[k]]
        while pending:
            nodes.append(pending.pop())
            pending += sorted(self.children[nodes[-1]])
        place = {node: k for k, node in enumerate(nodes)} | {-1: -1}
        return nodes, [place[self.parents[node]] for node in nodes]
