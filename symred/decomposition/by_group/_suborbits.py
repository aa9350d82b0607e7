"""Orbitals of signed permutations, as the orbits of one point's stabiliser."""

from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.clustering import first_members
from symred._core.connectivity import connected, orbits
from symred._core.signed_permutations import doubled
from symred.groups import Alphabet, SchreierTree, random_permutations

#: Suborbits that are too fine survive a random stabiliser element with probability 1/2 at most.
#: After this many the route goes on, and its count of dimensions catches what is left.
QUIET_ELEMENTS = 8
#: Rows of invariant matrices are formed about this many entries at a time.
CHUNK = 2**21


class PointAction:
    """Signed permutations as plain ones. With signs, point n + i stands for `-e[i]`."""

    def __init__(self, generators: Sequence[tuple[Array, Array]], n: int, rng: Rng) -> None:
        self.n, self.signed = n, any(signs.min() < 0 for _, signs in generators)
        plain = [images for images, _ in generators] or [np.arange(n)]
        self.generators = [doubled(*pair) for pair in generators] if self.signed else plain
        self.generators = [images.astype(np.int32) for images in self.generators]
        self.orbit_count, self.orbit = orbits(plain)
        self.roots, self.lengths = (
            first_members(self.orbit, self.orbit_count),
            np.bincount(self.orbit),
        )
        self.rng, self._stream = rng, random_permutations(self.generators, rng)
        self._drawn: list[Array] = []

    def elements(self) -> Iterator[Array]:
        """Yield random elements. With several orbits, all use the same ones."""
        if self.orbit_count == 1:
            yield from (next(self._stream) for _ in count())
        for k in count():
            if k == len(self._drawn):
                self._drawn.append(next(self._stream))
            yield self._drawn[k]


class Suborbits:
    """The vectors that can be column `root` of an invariant matrix.

    They are constant up to sign on the orbits of the root's stabiliser, the *suborbits*. Every
    invariant matrix maps their span to itself. `indicators` is its orthonormal basis.
    """

    def __init__(self, action: PointAction, root: int, patience: int = QUIET_ELEMENTS) -> None:
        self.root, self.n, self.signed = root, action.n, action.signed
        self.length = int(action.lengths[action.orbit[root]])
        alphabet = Alphabet(action.generators, len(action.generators[0]))
        self.tree = SchreierTree(alphabet, alphabet.given, root)
        total, label = self._stabiliser_orbits(action, patience)

        n = action.n
        signs = np.sign(label[n:] - label[:n]) if self.signed else np.ones(n)
        # A suborbit that meets its own negative carries no vector.
        label = np.minimum(label[:n], label[n:]) if self.signed else label
        points, signs = np.flatnonzero(signs), signs * signs[root]
        sizes = np.bincount(label[points], minlength=total)
        columns = (np.cumsum(sizes > 0) - 1)[label[points]]
        self.sizes = sizes[sizes > 0]
        values = signs[points] / np.sqrt(self.sizes)[columns]
        self.indicators = sparse.csr_array((values, (points, columns)), shape=(n, len(self.sizes)))
        #: One point of each suborbit.
        self.leaders = points[first_members(columns, len(self.sizes))]
        #: The suborbit that is the root alone. The root has the sign 1 there.
        self.root_index = int(columns[np.searchsorted(points, root)])

    def __len__(self) -> int:
        return len(self.sizes)

    def _stabiliser_elements(self, action: PointAction) -> Iterator[Array]:
        """Yield random elements that fix the root.

        Short products never go round a long cycle, so each is joined to the square of the one
        before, starting from a uniform element of the transversal.
        """
        tree = self.tree
        product = tree.undo(int(action.rng.integers(len(tree))))
        for element in action.elements():
            product = product.take(product).take(element)
            yield tree.undo(tree.position[product[self.root]]).take(product)

    def _stabiliser_orbits(self, action: PointAction, patience: int) -> tuple[int, Array]:
        tree, n = self.tree, action.n
        total, label = tree.degree, np.arange(tree.degree)
        stabiliser = self._stabiliser_elements(action)
        pending = [next(stabiliser), next(stabiliser)]
        if self.signed and (node := tree.position[self.root + n]) >= 0:
            # An element that negates the root must negate its column too.
            pending.append((tree.undo(node) + n) % (2 * n))
        while pending:
            sources, targets = np.tile(label, len(pending)), label.take(np.concatenate(pending))
            moved = sources != targets
            total, merged = (
                orbits(pending)
                if total == tree.degree
                else connected(total, sources[moved], targets[moved])
            )
            label = merged.take(label)
            fresh = (g for g in islice(stabiliser, patience) if (label.take(g) != label).any())
            pending = list(islice(fresh, 1))
        return total, label

    def translates(self, nodes: Array, vectors: Array) -> Array:
        """Return `T(u) vectors` for transversal elements u, as an array [vector, node, row]."""
        rows = np.ascontiguousarray((np.vstack([vectors, -vectors]) if self.signed else vectors).T)
        if self.n > CHUNK // 64:
            sources = np.array([self.tree.undo(node)[: self.n] for node in nodes])
        else:
            sources = self.tree.apply(nodes[:, None], np.arange(self.n), inverse=True)
        return rows.take(sources, axis=1)

    def nodes_of(self, points: Array) -> tuple[Array, Array]:
        """Return nodes and signs with `T(u[node]) e[root] = sign * e[point]`."""
        nodes = self.tree.position[points]
        missing = nodes < 0
        nodes[missing] = self.tree.position[points[missing] + self.n]
        return nodes, np.where(missing, -1.0, 1.0)
