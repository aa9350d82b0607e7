"""Evaluate group elements in a matrix representation, from the generators' matrices."""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import matmul

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import inverse
from symred._core.linalg import SMALL_ORDER, adjoint, compact, identity, more_unitary
from symred._core.signed_permutations import doubled, signed_permutations
from symred.groups.permutation import Chain, SchreierTree, Word

#: A product of more generators than this has drifted from unitarity, and is brought back.
DRIFTING_WORD_LENGTH = 200
#: An orbit with this many entries is found faster in dense form, even if it is sparse.
DENSE_ORBIT_ENTRIES = 500_000


class Action:
    """A homomorphism T from a chain's group to matrices of one size."""

    def __init__(
        self, chain: Chain, generators: Sequence[Matrix], dimension: int, unitary: bool = True
    ) -> None:
        self.chain = chain
        self.dimension = dimension
        self.unitary = unitary
        self.generators = compact(generators)
        self.is_complex = any(map(np.iscomplexobj, self.generators))
        self._letters: dict[int, Matrix] = {2 * i: m for i, m in enumerate(self.generators)}
        #: Whether the matrices are small enough to be handled in stacks.
        self.is_small = dimension <= SMALL_ORDER

    @cached_property
    def identity(self) -> Matrix:
        """The identity matrix, dense or sparse as the generators are."""
        if self.generators:
            return identity(self.dimension, self.generators[0])
        return (
            np.eye(self.dimension)
            if self.is_small
            else sparse.eye_array(self.dimension, format="csr")
        )

    def _dtype(self, vectors: Array) -> type:
        return complex if self.is_complex or np.iscomplexobj(vectors) else float

    def letter(self, letter: int) -> Matrix:
        """Return the matrix of a letter of the chain's alphabet."""
        known = self._letters
        # Letters can be nested too deeply for recursion, so they wait on a stack.
        pending = [letter]
        while pending:
            if (top := pending.pop()) in known:
                continue
            word = self.chain.alphabet.words[top]
            if top ^ 1 in known and (self.unitary or not word):
                undone = (adjoint if self.unitary else inverse)(known[top ^ 1])
                known[top] = undone if isinstance(undone, np.ndarray) else undone.tocsr()
            elif lacking := [x for x in word if x not in known]:
                pending += [top, *lacking]
            else:
                known[top] = self._product(word)
        return known[letter]

    def matrix(self, element: Array) -> Matrix:
        """Return the matrix of one element. It may be a cached array."""
        word = self.chain.word(element)
        return self._product(word) if word else self.identity

    def _product(self, word: Word) -> Matrix:
        product = reduce(matmul, map(self.letter, word))
        length = sum(self.chain.alphabet.lengths[letter] for letter in word)
        return more_unitary(product) if self.unitary and length > DRIFTING_WORD_LENGTH else product

    def matrices(self, elements: Array) -> Array:
        """Return the dense matrices of elements, as an array [element, row, column]."""
        n, count = self.dimension, elements.shape[1]
        columns = self.apply(np.repeat(elements, n, axis=1), np.tile(np.eye(n), count))
        return columns.reshape(n, count, n).transpose(1, 0, 2)

    def traces(self, elements: Array) -> Array:
        """Return the character's values on elements."""
        if self.is_small:
            return np.einsum("gii->g", self.matrices(elements))
        words = list(map(self.chain.word, elements.T))
        if self.generators and (signed := signed_permutations(self.generators)):
            return self._signed_traces(signed, words)
        products = (reduce(matmul, map(self.letter, w)) if w else self.identity for w in words)
        return np.array([product.trace() for product in products])

    def _signed_traces(self, signed: Sequence[tuple[Array, Array]], words: list[Word]) -> Array:
        """Count the unit vectors that each word fixes, less those that it negates."""
        letters = self.chain.alphabet.carried_to([doubled(*pair) for pair in signed])
        # Point i is the unit vector e_i, and point n + i is -e_i.
        points = np.arange(self.dimension)
        traces = np.empty(len(words))
        for k, word in enumerate(words):
            images = points
            for letter in reversed(word):
                images = letters[letter].take(images)
            traces[k] = np.sum(images == points) - np.sum(images == points + self.dimension)
        return traces

    def apply(self, elements: Array, vectors: Array) -> Array:
        """Return the array whose column j is `T(elements[:, j]) @ vectors[:, j]`."""
        result: Array = np.array(vectors, dtype=self._dtype(vectors))
        for tree, nodes in zip(self.chain.trees[::-1], elements[::-1], strict=True):
            for edges in reversed(tree.path(nodes)):
                for edge in np.flatnonzero(np.bincount(edges)[: len(tree.letters)]):
                    chosen = edges == edge
                    result[:, chosen] = self.letter(tree.letters[edge]) @ result[:, chosen]
        return result

    def orbit(self, vectors: Array, first_level: int = 0) -> Array:
        """Return `T(h) @ vectors` for each h in a level's group, indexed [row, rank, column]."""
        n, width = vectors.shape
        images: Array = vectors.astype(self._dtype(vectors))
        for tree in self.chain.trees[first_level:][::-1]:
            grown = np.empty((n, len(tree), images.shape[1]), dtype=images.dtype)
            grown[:, 0] = images
            for letter, run in tree.branches:
                sources = grown.take(tree.parent[run], axis=1)
                matrix = self.letter(letter)
                grown[:, run] = (matrix @ sources.reshape(n, -1)).reshape(sources.shape)
            images = grown.reshape(n, -1)
        return images.reshape(n, -1, width)

    def unit_orbits(self, rows: Array) -> Matrix:
        """Return `T(g) e[row]` as a matrix [(place in `rows`, row), rank of g], sparse if T is."""
        n, count = self.dimension, len(rows)
        images = sparse.csc_array((np.ones(count), rows, np.arange(count + 1)), shape=(n, count))
        is_dense = isinstance(self.identity, np.ndarray)
        if is_dense or n * count * self.chain.order <= DENSE_ORBIT_ENTRIES:
            full = self.orbit(images.toarray()).transpose(2, 0, 1).reshape(count * n, -1)
            return full if is_dense else sparse.csr_array(full)
        for tree in self.chain.trees[::-1]:
            images = self._under_transversal(tree, images)
        listed = images.tocoo()
        ranks, places = np.divmod(listed.coords[1], count)
        coords = (places * np.intp(n) + listed.coords[0], ranks)
        return sparse.csr_array((listed.data, coords), shape=(count * n, self.chain.order))

    def _under_transversal(self, tree: SchreierTree, vectors: sparse.csc_array) -> sparse.csc_array:
        """Return `T(u[node]) @ vectors` for all nodes of a tree, side by side, in sparse form."""
        width = vectors.shape[1]
        layers = [vectors]
        first_parent = 0
        for nodes in tree.layers():
            parts = []
            for letter, run in tree.branches:
                if nodes.start <= run.start < nodes.stop:
                    columns = (tree.parent[run, None] - first_parent) * width + np.arange(width)
                    parts.append(self.letter(letter) @ layers[-1][:, columns.ravel()])
            layers.append(sparse.hstack(parts, format="csc"))
            first_parent = nodes.start
        return sparse.hstack(layers, format="csc")

    def combine(self, coefficients: Array, vector: Array) -> Array:
        """Return `Σ coefficients[rank of g] T(g) @ vector`, by baby and giant steps.

        With g = u h for h in a subgroup of order near √|G|, the inner sums over h are one matrix
        product, and each u acts once.
        """
        cosets = np.cumprod([1, *self.chain.shape])
        level = int(np.argmin(cosets + self.chain.order // cosets))
        inner = self.orbit(vector[:, None], level)[:, :, 0]
        sums = inner @ coefficients.reshape(cosets[level], -1).T
        leaders = self.chain.unrank(np.arange(cosets[level]) * inner.shape[1])
        return self.apply(leaders, sums).sum(axis=1)
