"""Recognise a symmetric group S_k that permutes several orbits of k points in step.

That is how the equal branches at one node of a network are permuted. A primitive group with a
transposition is the whole symmetric group (Jordan), so no stabiliser chain is needed.
"""

import numpy as np

from symred._core.aliases import Array
from symred.groups.factors._block_systems import finest_blocks
from symred.groups.factors._moves import Moves


def parallel_orbits(moves: Moves) -> Array | None:
    """Return the points as [orbit, place] if the group is all permutations of the places.

    The generators must move every point. None means that the group was not recognised.
    """
    orbits, lengths = moves.orbits, np.bincount(moves.orbits)
    smallest = int(moves.support_sizes.argmin())
    swapped = moves.points[moves.spans[smallest]]
    is_transposition = (np.bincount(orbits[swapped], minlength=len(lengths)) == 2).all()
    if np.ptp(lengths) or not is_transposition or not moves.fixed_signs.all():
        return None
    pairs = swapped[np.argsort(orbits[swapped], kind="stable")].reshape(-1, 2)
    if lengths[0] == 2:
        is_in_step = (moves.support_sizes == moves.degree).all()
        return pairs if is_in_step else None
    if _blocks_with(moves, swapped).any():
        return None
    if len(lengths) == 1:
        return np.arange(moves.degree)[None]
    places = _blocks_with(moves, _alike_ends(moves, pairs))
    if len(np.unique(places * len(lengths) + orbits)) < moves.degree:
        return None
    return np.lexsort((places, orbits)).reshape(len(lengths), -1)


def _blocks_with(moves: Moves, together: Array) -> Array:
    """Return the finest blocks in which some points lie together."""
    classes = np.arange(moves.degree)
    classes[together] = together[0]
    return finest_blocks(moves, np.unique(classes, return_inverse=True)[1])


def _alike_ends(moves: Moves, pairs: Array) -> Array:
    """Guess one end of each pair [orbit, end] of a transposition, all at the same place.

    A generator tells the ends apart if it fixes only one, or takes only one out of the pair.
    """

    def behaviour(generators: Array, ends: Array) -> Array:
        images = moves.applied(generators, ends)[0]
        return (images != ends).astype(int) + ~np.isin(images, pairs)

    on_first_pair = behaviour(np.arange(moves.count)[:, None], pairs[0])
    telling = np.argmax(on_first_pair[:, 0] != on_first_pair[:, 1])
    is_alike = behaviour(np.array(telling), pairs[:, 0]) == on_first_pair[telling, 0]
    return np.where(is_alike, pairs[:, 0], pairs[:, 1])
