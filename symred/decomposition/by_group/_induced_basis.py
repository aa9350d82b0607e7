"""The basis of many orbits of signed permutations, by Frobenius reciprocity (Serre, Section 7.2).

An orbit is induced from the stabiliser H of its root, which acts on the root by signs σ. So the
copies of an irrep W in the orbit correspond to the vectors u with `W(h) u = σ(h) u` for all h in H.
Such a copy has the entries `conj(W(g) u)` in the row of `g · root`. All types of orbit are treated
at once, and nothing larger than the irrep's matrices is ever factorised.
"""

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import first_members, members_by_label
from symred._core.linalg import DENSE_RESULTS, tie_breaks
from symred._core.randomness import random_integers, stream
from symred._core.real_forms import quaternion_pairing
from symred._core.signed_permutations import on_signed_points
from symred.characters import irrep_counts, table_of
from symred.decomposition.by_group._labelling import table_for_labels
from symred.decomposition.by_group._orbitwise_basis import TypedOrbits, in_slots
from symred.decomposition.by_group._tabled_basis import TabledBasis
from symred.groups import spanning_layers
from symred.representations import GModule

#: Every element is applied to every root, and listed in every irrep. That suits a group of at most
#: this order, with at least so many rows for each element.
INDUCED_ORDER, INDUCED_ROWS_PER_ELEMENT = 10_000, 8
#: Each round of the search for roots follows enough points to cover this share of the rows. More
#: would often land in the same orbit, and fewer would need more rounds.
ROOT_SAMPLE_SHARE = 0.25
#: Orbits that are not covered after so many rounds are short, and the group is mostly idle on them.
ROOT_ROUNDS = 48


def suits_induction(rep: GModule) -> bool:
    """Tell whether a small group acts by signed permutations on many orbits."""
    n = rep.dimension
    most = min(INDUCED_ORDER, n // INDUCED_ROWS_PER_ELEMENT)
    if n <= DENSE_RESULTS or not rep.signed or rep.group.chain_within(most) is None:
        return False
    return table_for_labels(rep.group) is not None


def induced_basis(rep: GModule, is_complex: bool) -> TabledBasis | None:
    """Return the basis, or None if this way does not suit the representation."""
    if not suits_induction(rep):
        return None
    walk = _Walk(rep)
    roots = walk.roots()
    if roots is None:
        return None
    return _InducedBasis(rep, _cosets(walk.images(roots), rep.dimension), is_complex)


class _Walk:
    """Applies every element of the group to points. Point n + i stands for `-e[i]`."""

    def __init__(self, rep: GModule) -> None:
        assert rep.signed is not None
        self.n, self.order = rep.dimension, rep.group.order
        self.generators = on_signed_points(rep.signed)
        self.layers = spanning_layers(rep.group.chain.left_multiplications(), self.order)

    def images(self, points: Array) -> Array:
        """Return an array [rank of the element, point]."""
        images = np.empty((self.order, len(points)), dtype=np.int32)
        images[0] = points
        for layer in self.layers:
            for edges in layer:
                images[edges.targets] = self.generators[edges.letter].take(images[edges.sources])
        return images

    def roots(self) -> Array | None:
        """Return the least row of each orbit, from the orbits of random rows not yet reached."""
        rng = stream("roots of orbits")
        count = int(ROOT_SAMPLE_SHARE * self.n / self.order)
        is_waiting, is_root = np.ones(self.n, dtype=bool), np.zeros(self.n, dtype=bool)
        waiting = np.arange(self.n, dtype=np.int32)
        for _ in range(ROOT_ROUNDS):
            sample = waiting
            if len(waiting) > count:
                sample = waiting[np.sort(rng.integers(len(waiting), size=count))]
            rows = _unsigned(self.images(sample), self.n)
            is_root[rows.min(axis=0)] = True
            is_waiting[rows] = False
            if not len(waiting := waiting[is_waiting[waiting]]):
                return np.flatnonzero(is_root)
        return None


def _unsigned(points: Array, n: int) -> Array:
    return points if points.max() < n else np.where(points < n, points, points - np.int32(n))


class _Cosets(NamedTuple):
    """Orbits whose roots have the same stabiliser, with the same signs, form one type."""

    orbits: TypedOrbits
    #: For each type and each element by rank, σ on the stabiliser and 0 elsewhere.
    stabilisers: Array
    #: For each place, the rank of an element that takes the root there.
    leaders: Array


def _cosets(images: Array, n: int) -> _Cosets:
    """Sort the orbits into types, from the images [element, orbit] of their roots."""
    stabilisers = (images == images[0]).astype(np.int8) - (images == images[0] + n)
    types = _equal_columns(stabilisers)
    signs = np.ones(n, dtype=np.int8) if images.max() >= n else None
    indices, leaders = [], []
    for members in types:
        distinct, row_of = np.unique(images[:, members[0]] % n, return_inverse=True)
        leaders.append(np.sort(first_members(row_of, len(distinct))))
        points = images.take(members, axis=1)[leaders[-1]].T
        indices.append(_unsigned(points, n))
        if signs is not None:
            signs[points[points >= n] - n] = -1
    firsts = [members[0] for members in types]
    return _Cosets(TypedOrbits(indices, signs), stabilisers[:, firsts].T, np.concatenate(leaders))


def _equal_columns(stabilisers: Array) -> list[Array]:
    """Return the sets of equal columns, in the order of their first members."""
    elements, owners = np.nonzero(stabilisers)
    keys = random_integers(stream("stabiliser hashes"), len(stabilisers))
    hashes = np.zeros(stabilisers.shape[1], dtype=np.int64)
    np.add.at(hashes, owners, keys[elements] * stabilisers[elements, owners])
    sets = members_by_label(np.unique(hashes, return_inverse=True)[1])
    return sorted(sets, key=lambda members: members[0])


class _InducedBasis(TabledBasis):
    def __init__(self, rep: GModule, cosets: _Cosets, is_complex: bool) -> None:
        classes = rep.group.classes
        #: The projector onto the vectors u is the sum of these weights times the irrep's matrices.
        self._weights = cosets.stabilisers / np.count_nonzero(cosets.stabilisers, axis=1)[:, None]
        characters = np.array([np.bincount(classes.by_rank, row) for row in self._weights])
        characters *= rep.group.order / classes.sizes
        counts = irrep_counts(table_of(rep.group), characters)
        super().__init__(rep, cosets.orbits, counts, is_complex)
        self._leaders = cosets.leaders
        self._known: dict[int, tuple[Array, Array]] = {}

    def local_copies(self, k: int, places: Array) -> Array:
        if k not in self._known:
            self._known[k] = self._matrices_and_vectors(k)
        matrices, vectors = self._known[k]
        own = vectors[self.orbits.type_of_place[places]]
        images = matrices[self._leaders[places]] @ own.reshape(*own.shape[:2], -1)
        return images.conj().reshape(own.shape)

    def _matrices_and_vectors(self, k: int) -> tuple[Array, Array]:
        """Return W(g) by rank, and each type's vectors u as an array [type, row, half, slot]."""
        irrep, halves, counts = self.complex_irrep(k), self.halves(k), self.counts(k)
        d = irrep.dimension
        matrices = np.ascontiguousarray(irrep.orbit(np.eye(d)).transpose(1, 0, 2))
        projectors = np.tensordot(self._weights, matrices, (1, 0))
        vectors = _image_bases(projectors, halves * counts)
        vectors *= np.sqrt(d / self.orbits.lengths)[:, None, None]
        if halves == 1:
            return matrices, vectors[:, :, None]
        paired = []
        for t, count in enumerate(counts.tolist()):
            own = vectors[t, :, : halves * count]
            if count:
                copies = (matrices[self._leaders[self.orbits.places(t)]] @ own).conj()
                own = own @ quaternion_pairing(copies).conj()
            paired.append(in_slots(own, halves, counts.max()))
        return matrices, np.array(paired)


def _image_bases(projectors: Array, ranks: Array) -> Array:
    """Return orthonormal columns for each projector's image, padded with zeros.

    This is Gram and Schmidt's process on the longest columns, so the identity keeps its own.
    """
    each, d = np.arange(len(projectors)), projectors.shape[1]
    bases = np.zeros((len(projectors), d, ranks.max()), dtype=projectors.dtype)
    for i in range(ranks.max()):
        squares = np.einsum("tii->ti", projectors).real
        pivots = (squares * tie_breaks(d)).argmax(axis=1)
        lengths = np.sqrt(np.where(i < ranks, squares[each, pivots], np.inf))
        bases[:, :, i] = column = projectors[each, :, pivots] / lengths[:, None]
        projectors = projectors - column[:, :, None] * column[:, None, :].conj()
    return bases
