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
#: A row with more than this many times √n entries is dense. This is the rule of the AMD ordering.
DENSE_ROW_FACTOR = 10
#: A row with no more entries than this never slows the search, however small the pattern is.
SHORT_ROW_ENTRIES = 50
#: A merge whose result has grown by this factor since it was queued waits for its new turn. A
#: smaller factor keeps the order more exactly, and queues more often.
MERGE_REQUEUE_GROWTH = 1.2


def dense_rows(pattern: sparse.csr_array) -> Array:
    """Mark the rows that an ordering should set aside."""
    most = max(SHORT_ROW_ENTRIES, DENSE_ROW_FACTOR * np.sqrt(pattern.shape[0]))
    return np.diff(pattern.indptr) > most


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
    """The cliques of an elimination, with the vertices numbered as in the pattern.

    A node has its own `vertices` and a separator, which lies in its parent's clique. Its `members`
    are its vertices' weights, plus one for each entry of each child's separator.
    """

    def __init__(
        self, pattern: sparse.csr_array, order: Array, weights: Array | None = None
    ) -> None:
        self.vertices: list[list[int]] = []
        self.separators: list[Array] = []
        self.children: list[set[int]] = []
        self.parents: list[int] = []
        self.members: list[float] = []
        later = sparse.csr_array(sparse.triu(pattern[order][:, order], 1))
        later.sort_indices()
        self._eliminate(later, order.tolist(), weights)
        self.separators = [order[rows] for rows in self.separators]

    def _eliminate(
        self, later: sparse.csr_array, vertices: list[int], weights: Array | None
    ) -> None:
        """Eliminate the vertices in turn. Row v of `later` has the later neighbours of the v-th."""
        starts = later.indptr.tolist()
        # The last node whose separator took in each vertex.
        seen = np.full(len(vertices), -1)
        # The nodes whose separators begin with each vertex.
        waiting: dict[int, list[int]] = {}
        for v, vertex in enumerate(vertices):
            children = waiting.pop(v, [])
            separator = later.indices[starts[v] : starts[v + 1]]
            if len(children) == 1 and (seen[separator] == children[0]).all():
                # Most vertices bring nothing new to their only child's clique, and join it.
                node = children.pop()
                separator = self.separators[node][1:]
            else:
                node, separator = self._clique(children, separator)
                seen[separator] = node
            self.vertices[node].append(vertex)
            self.separators[node] = separator
            self.members[node] += 0.0 if weights is None else weights[vertex]
            for child in children:
                self._adopt(node, child)
                self.members[node] += self._links(child)
            if len(separator):
                waiting.setdefault(int(separator[0]), []).append(node)

    def _clique(self, children: list[int], neighbours: Array) -> tuple[int, Array]:
        """Return a vertex's node and separator. A child that it joins is taken off the list."""
        if not children:
            return self._new(), neighbours
        tails = (self.separators[k][1:] for k in children)
        separator = np.unique(np.concatenate([neighbours, *tails]))
        for child in children:
            if len(self.separators[child]) == len(separator) + 1:
                children.remove(child)
                return child, separator
        return self._new(), separator

    def _new(self) -> int:
        self.vertices.append([])
        self.separators.append(np.zeros(0))
        self.children.append(set())
        self.parents.append(-1)
        self.members.append(0.0)
        return len(self.vertices) - 1

    def _roots(self) -> list[int]:
        return [k for k, up in enumerate(self.parents) if up < 0 and self.vertices[k]]

    def _adopt(self, parent: int, child: int) -> None:
        self.children[parent].add(child)
        self.parents[child] = parent

    def _links(self, node: int) -> int:
        """Return the entries that a node shares with its parent: a triangle on its separator."""
        s = len(self.separators[node])
        return s * (s + 1) // 2

    def _shape(self, node: int) -> tuple[int, int, float]:
        """Return the arguments of a `Cost` for a node."""
        return (
            len(self.vertices[node]),
            len(self.separators[node]),
            self.members[node] + self._links(node),
        )

    def _joined(self, child: int) -> tuple[int, int, float]:
        """Return the same for a child merged into its parent."""
        below, above = self._shape(child), self._shape(self.parents[child])
        return below[0] + above[0], above[1], below[2] + above[2] - 2 * self._links(child)

    def _absorb(self, node: int, other: int) -> None:
        """Give a node the vertices and the children of another, which is left empty."""
        if self.parents[other] >= 0:
            self.children[self.parents[other]].remove(other)
        self.vertices[node] += self.vertices[other]
        for k in self.children[other]:
            self._adopt(node, k)
        self.vertices[other] = []
        self.parents[other] = -1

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
                if joined[0] > MERGE_REQUEUE_GROWTH * known:
                    heapq.heappush(heap, (joined[0], child))
                    continue
                self.members[parent] += self.members[child] - self._links(child)
                self._absorb(parent, child)
                changed = True
        return sum(cost(*self._shape(k)) for k, own in enumerate(self.vertices) if own)

    def merge_siblings(self, cost: Cost) -> None:
        """Merge roots, and children of one parent, for a cost that ignores the members."""
        roots = set(self._roots())
        for family in [
            roots,
            *(below for k, below in enumerate(self.children) if self.vertices[k]),
        ]:
            first, *others = sorted(family, key=lambda k: len(self.vertices[k])) or [0]
            for other in others:
                rows = self.separators[first]
                rows = np.union1d(rows, self.separators[other]) if family is not roots else rows
                joined = cost(len(self.vertices[first]) + len(self.vertices[other]), len(rows), 0)
                if joined < cost(*self._shape(first)) + cost(*self._shape(other)):
                    self.separators[first] = rows
                    self._absorb(first, other)
                else:
                    first = other

    def nodes(self) -> tuple[list[int], list[int]]:
        """Return the nodes depth first, each after its parent, and the parents' places there."""
        nodes = []
        pending = self._roots()
        while pending:
            nodes.append(pending.pop())
            pending += sorted(self.children[nodes[-1]])
        place = {node: k for k, node in enumerate(nodes)} | {-1: -1}
        return nodes, [place[self.parents[node]] for node in nodes]
