"""Irreps that are induced from a character of a cyclic subgroup (Serre §3.3).

Let an element c generate a subgroup of index d, and let W be an irrep of degree d. An eigenvalue
of W(c) is a character of that subgroup. By Frobenius reciprocity the representation that it
induces contains W. It has the dimension d too, so it is W.
"""

import numpy as np

from symred._core.aliases import Array
from symred.characters import eigenvalue_counts
from symred.groups import Action, FiniteGroup


class CyclicSubgroup:
    """The powers of an element c of class j, and how the group's generators act on their cosets."""

    def __init__(self, group: FiniteGroup, j: int, generators: Array) -> None:
        self.chain = group.chain
        self.order = int(group.classes.orders[j])
        self.index = self.chain.order // self.order
        self.power_classes = group.classes.powers(j)
        x, places = self._cosets(group.classes.elements[:, j])
        products = (self.chain.rank(self.chain.multiply(s[:, None], x)) for s in generators.T)
        #: For each generator s, the arrays k and t with `s x[i] = x[k[i]] c^t[i]`.
        self.coset_action = [np.divmod(places[ranks], self.order) for ranks in products]

    def _cosets(self, c: Array) -> tuple[Array, Array]:
        """Return coset representatives x, and `i * order + t` at the rank of each `x[i] c^t`."""
        chain = self.chain
        powers = chain.powers(c, self.order)
        places = np.full(chain.order, -1)
        representatives = []
        for i in range(self.index):
            first_unplaced = chain.unrank(np.argmin(places, keepdims=True))
            coset = chain.rank(chain.multiply(first_unplaced, powers))
            places[coset] = i * self.order + np.arange(self.order)
            representatives.append(first_unplaced)
        return np.hstack(representatives), places

    def induced_irrep(self, character: Array) -> Action:
        """Return the irrep that has this character, by class. Its degree must be the index."""
        # In the irrep, c has the eigenvalue exp(2πi m / order).
        m = np.argmax(eigenvalue_counts(character[self.power_classes]))
        matrices = np.zeros((len(self.coset_action), self.index, self.index), dtype=complex)
        for matrix, (k, t) in zip(matrices, self.coset_action, strict=True):
            phases = np.exp(2j * np.pi * (m * t % self.order) / self.order)
            matrix[k, np.arange(self.index)] = phases
        return Action(self.chain, list(matrices), self.index)
