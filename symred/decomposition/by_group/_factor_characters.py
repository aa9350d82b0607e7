"""The characters of a sparse basis's components, on generators that each move few points.

A generator acts trivially on every component that does not meet its support. So nearly all of the
characters χ(g)/χ(1) on generators are 1, and only the others are computed.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import clusters
from symred._core.tolerances.blocks import SAME_CHARACTER_GAP
from symred.decomposition._layout import Layout
from symred.groups import Moves, Word

#: Rows of the basis are gathered about this many nonzeros at a time, to bound the memory.
CHARACTER_CHUNK_NONZEROS = 2**21


class MovedCharacters:
    """The characters of the components in a basis, under the generators that `moves` lists."""

    def __init__(self, moves: Moves, layout: Layout, basis: sparse.csc_array) -> None:
        self.moves = moves
        self.layout = layout
        self.basis = basis

    def ranks(self) -> Array:
        """Rank the components by falling character on each generator in turn. Ties share a rank."""
        keys = self._sort_keys()
        ascending = sorted(range(len(keys)), key=keys.__getitem__)
        ranks = np.zeros(len(keys), dtype=np.intp)
        ranks[ascending[1:]] = np.cumsum([keys[a] != keys[b] for a, b in pairwise(ascending)])
        return ranks

    def _sort_keys(self) -> list[list[list[int]]]:
        """List for each component the generators on which its character drops, and how far."""
        drops = self.drops()
        is_listed = drops.data.real > SAME_CHARACTER_GAP
        generators, components = (axis[is_listed] for axis in drops.coords)
        values = drops.data[is_listed]
        depths = [clusters(x, SAME_CHARACTER_GAP) for x in (values.real, values.imag)]
        keys: list[list[list[int]]] = [[] for _ in self.layout.components]
        # The sooner a character drops below 1, the later its component comes.
        steps = np.stack([-generators, *depths], axis=1)
        order = np.argsort(generators, kind="stable")
        for component, step in zip(components[order].tolist(), steps[order].tolist(), strict=True):
            keys[component].append(step)
        return keys

    def drops(self) -> sparse.coo_array:
        """Return 1 - χ(g)/χ(1) as an array [generator, component]."""
        moves, rows = self.moves, sparse.csr_array(self.basis)
        widths = np.array([span.stop - span.start for span in self.layout.columns])
        component = np.repeat(np.arange(len(widths)), widths)
        means = sparse.csr_array((1 / widths[component], (np.arange(len(component)), component)))
        total = sparse.csr_array((moves.count, len(widths)), dtype=rows.dtype)
        chunks = 1 + int(np.diff(rows.indptr)[moves.points].sum()) // CHARACTER_CHUNK_NONZEROS
        for chunk in np.array_split(np.arange(len(moves.points)), chunks):
            before = rows[moves.points[chunk]]
            after = sparse.diags_array(1.0 * moves.signs[chunk]) @ rows[moves.images[chunk]]
            owners = (np.ones(len(chunk)), (moves.generators[chunk], np.arange(len(chunk))))
            sums = sparse.csr_array(owners, shape=(moves.count, len(chunk)))
            total = total + sums @ ((before - after).conj() * before) @ means
        return sparse.coo_array(total)

    def on_word(self, word: Word, among: list[int]) -> Array:
        """Return χ(g)/χ(1) on some components, for the product g of the generators in a word."""
        product = self.moves.matrix(word[0])
        for letter in word[1:]:
            product = self.moves.matrix(letter) @ product
        spans = [self.layout.columns[k] for k in among]
        columns = self.basis[:, np.r_[tuple(spans)]]
        diagonal = (columns.conj() * (product @ columns)).sum(axis=0)
        widths = np.array([span.stop - span.start for span in spans])
        return np.add.reduceat(diagonal, np.cumsum(widths) - widths) / widths
