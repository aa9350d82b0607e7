"""The public `spins` and `fermions`, and the representation that they return."""

from __future__ import annotations

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.inputs import whole_number
from symred._core.linalg import handed_out
from symred._core.signed_permutations import signed_permutation
from symred.errors import InputError
from symred.groups import Group, GroupLike, as_group, finite_group
from symred.models.lattices._patterns import Patterns, pattern_count
from symred.models.lattices._site_moves import flipped_images, reordering_signs, state_images
from symred.representations import GModule, Representation, SignedImages


class LatticeRepresentation(Representation):
    """A representation whose basis vectors are bit patterns."""

    def __init__(self, group: Group, generators: list[tuple[Array, Array]], states: Array) -> None:
        self._group = group
        self._module = GModule(finite_group(group), SignedImages(generators), len(states))
        self._states = states

    @property
    def states(self) -> Array:
        """The pattern of each basis vector, with bit i for site i: ascending, int64, read-only."""
        return handed_out(self._states)


def spins(group: GroupLike, up: int | None = None, *, flip: bool = False) -> LatticeRepresentation:
    """Return the action of a lattice's symmetries on the states of its spins ½.

    Parameters
    ----------
    group
        Permutations, or permutation matrices, of n sites. n is at most 63. A permutation p moves
        the spin at site i to site `p[i]`.
    up
        The number of spins that point up, from 0 to n. By default all 2^n states are kept.
    flip
        Whether to add one more generator, the last, which reverses every spin. The result's group
        is then the direct product with C2, on n + 2 points: that generator swaps the last two.

    Returns
    -------
    Representation
        It permutes the states. Its attribute `states` lists them as ascending int64 bit patterns,
        in which bit i is set if the spin at site i points up.

    Raises
    ------
    InputError
        If `group` does not permute sites, `up` is out of range, or `flip` would change `up`.
    LimitError
        If there are too many sites or states.

    Examples
    --------
    Two of the four spins on a ring point up. A translation shifts each pattern by one bit:

    >>> from symred import models
    >>> ring = models.spins([[1, 2, 3, 0]], up=2)
    >>> [f"{state:04b}" for state in ring.states]
    ['0011', '0101', '0110', '1001', '1010', '1100']
    >>> ring.matrix([1, 2, 3, 0]).argmax(axis=0).tolist()
    [2, 4, 5, 0, 1, 3]
    >>> models.spins([[1, 2, 3, 0]], up=2, flip=True).group.order
    8
    """
    group = as_group(group)
    permutations = _site_permutations(group)
    up = None if up is None else whole_number(up, "up", most=group.degree)
    _check_flip(flip, up, group.degree)
    way_out = "use fewer sites, or " + ("give up=" if up is None else "an up further from half")
    patterns = _allowed_patterns(group.degree, up, len(permutations) + int(flip), way_out)

    images = [state_images(patterns, permutation) for permutation in permutations]
    if flip:
        images.append(flipped_images(patterns))
        group = _with_flip(group, permutations)
    no_signs = np.broadcast_to(1.0, len(patterns.states))
    return LatticeRepresentation(group, [(own, no_signs) for own in images], patterns.states)


def fermions(group: GroupLike, particles: int) -> LatticeRepresentation:
    """Return the action of a lattice's symmetries on the states of spinless fermions.

    The state with the occupied sites i < j < ... is `c†_i c†_j ... |0>`. A permutation p replaces
    each `c†_i` by `c†_p[i]`, and sorting the operators again gives a sign. So this is
    `Representation.exterior_power`, with the states in another order.

    Parameters
    ----------
    group
        Permutations, or permutation matrices, of n sites. n is at most 63. For fermions with spin,
        take one site for each orbital and direction of spin.
    particles
        The number of occupied sites, from 0 to n.

    Returns
    -------
    Representation
        It permutes the C(n, particles) states, with signs. Its attribute `states` lists them as
        ascending int64 bit patterns, in which bit i is set if site i is occupied.

    Raises
    ------
    InputError
        If `group` does not permute sites, or `particles` is out of range.
    LimitError
        If there are too many sites or states.

    Examples
    --------
    Two fermions on a triangle. The one that goes from site 2 to site 0 passes the other:

    >>> from symred import models
    >>> pair = models.fermions([[1, 2, 0]], 2)
    >>> [f"{state:03b}" for state in pair.states]
    ['011', '101', '110']
    >>> pair.matrix([1, 2, 0]).astype(int).tolist()
    [[0, -1, 0], [0, 0, -1], [1, 0, 0]]
    """
    group = as_group(group)
    permutations = _site_permutations(group)
    particles = whole_number(particles, "particles", most=group.degree)
    way_out = "use fewer sites, or a number of particles further from half"
    patterns = _allowed_patterns(group.degree, particles, len(permutations), way_out)

    generators = [(state_images(patterns, p), reordering_signs(patterns, p)) for p in permutations]
    return LatticeRepresentation(group, generators, patterns.states)


def _site_permutations(group: Group) -> list[Array]:
    """Return the generators as image lists, if they permute few enough sites."""
    way_out = "give its action on the sites of a smaller lattice, not on the states"
    limits.require(group.degree, limits.LATTICE_SITES, "group acts on {} sites", way_out)
    finite = finite_group(group)
    if finite.matrices is None:
        return list(finite.permutations)
    permutations = []
    for k, matrix in enumerate(finite.matrices):
        pair = signed_permutation(matrix)
        if pair is None or pair[1].min() < 0:
            raise InputError(
                f"group must permute the sites, but generator {k} is a {group.degree}×"
                f"{group.degree} matrix that is not a permutation matrix; "
                "give for each generator the list of the sites' images"
            )
        permutations.append(pair[0])
    return permutations


def _check_flip(flip: bool, up: int | None, sites: int) -> None:
    if not isinstance(flip, bool | np.bool_):
        raise InputError(f"flip must be True or False, not {flip!r}")
    if flip and up is not None and 2 * up != sites:
        half = "" if sites % 2 else f"give up={sites // 2}, or "
        raise InputError(
            f"flip takes the states with up={up} of {sites} spins to those with up={sites - up}; "
            f"{half}leave out either up or flip"
        )


def _allowed_patterns(sites: int, ones: int | None, generators: int, way_out: str) -> Patterns:
    """List the states, unless they or their images are too many."""
    count = pattern_count(sites, ones)
    limits.require(count, limits.DEGREE, f"the {sites} sites have {{}} states", way_out)
    what = f"the {generators} generators have {{}} images of states"
    limits.require(count * generators, limits.ENTRIES, what, "give fewer generators of the group")
    return Patterns(sites, ones)


def _with_flip(group: Group, permutations: list[Array]) -> Group:
    """Return the direct product with C2, which swaps two more points."""
    sites, first = group.degree, finite_group(group).origin
    # Naming the first site makes the product count the points of cycle strings as `group` does.
    swap = f"({first})({first + sites} {first + sites + 1})"
    return Group([*permutations, swap], degree=sites + 2)
