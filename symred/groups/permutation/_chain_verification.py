"""Decide whether a stabiliser chain is complete, independently of the search that built it.

A chain is complete just if, at each level, every Schreier generator lies in the group of the next
level. That is proved where it is affordable. Otherwise the chain must contain random elements.
"""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.clustering import first_members
from symred._core.connectivity import orbits
from symred.groups.permutation._random_elements import random_permutations
from symred.groups.permutation._schreier_tree import SchreierTree
from symred.groups.permutation._stabiliser_chain import Chain

#: A proof may look up this many images, about a tenth of a second's work, or as many as the
#: random test would.
PROOF_WORK = 2**25
#: Images sifted at a time, so that they stay in the processor's cache.
CHUNK = 2**18
#: An incomplete chain lacks at least half of the group, so it contains this many uniform elements
#: with probability 2^-32 at most.
CONFIRMATIONS = 32
#: The random products start from this many uniform members of the chain, beside the generators.
#: Those reach all the way round every cycle, however long it is.
SPREAD = 4


def refuting_points(chain: Chain, levels: Sequence[Sequence[int]], rng: Rng) -> Array | None:
    """Return points on which an element shows the chain to be incomplete, or None if it is not.

    `levels[i]` holds the letters that generate level i.
    """
    generators = [
        [chain.alphabet.permutations[s] for s in letters] for letters in levels if letters
    ]
    watched = _sufficient_points(chain, generators)
    if watched is None:
        members = map(chain.permutation, chain.random(rng, SPREAD).T)
        elements = random_permutations([*generators[0], *members], rng)
        return first_misplaced(chain, islice(elements, CONFIRMATIONS))
    for level in reversed(range(len(generators))):
        trees, own = chain.trees[level:], generators[level]
        pairs = np.arange(len(trees[0]) * len(own))
        _, is_wrong = sift_schreier_generators(trees, own, pairs, watched[level])
        if is_wrong.any():
            return watched[level][is_wrong]
    return None


def first_misplaced(chain: Chain, elements: Iterable[Array]) -> Array | None:
    """Return where the first element that the chain lacks differs from its nearest member."""
    for images in elements:
        nearest = np.maximum(chain.coordinates(images[chain.base][:, None])[:, 0], 0)
        if len(wrong := np.flatnonzero(chain.permutation(nearest) != images)):
            return wrong
    return None


def sift_schreier_generators(
    trees: Sequence[SchreierTree], generators: Sequence[Array], pairs: Array, watched: Array
) -> tuple[Array, Array]:
    """Sift Schreier generators of the first tree through the others, on the watched points alone.

    Pair `k * len(tree) + node` stands for `u⁻¹ generators[k] u[node]`, with u from the same tree.
    Returns which pairs are not seen to be members, and which watched points show that.
    """
    wrong_pairs, wrong_points = [], np.zeros(len(watched), dtype=bool)
    for some in np.array_split(pairs, min(len(pairs), 1 + len(pairs) * len(watched) // CHUNK)):
        is_wrong = _misplaced(trees, generators, some, watched)
        wrong_pairs.append(is_wrong.any(axis=0))
        wrong_points |= is_wrong.any(axis=1)
    return np.concatenate(wrong_pairs), wrong_points


def _misplaced(
    trees: Sequence[SchreierTree], generators: Sequence[Array], pairs: Array, watched: Array
) -> Array:
    """Return an array [point, pair] that is true where sifting does not bring the point back."""
    tree = trees[0]
    which, nodes = np.divmod(pairs, len(tree))
    images = tree.apply(nodes, np.concatenate([[t.root for t in trees], watched])[:, None])
    for k, generator in enumerate(generators):
        images[:, which == k] = generator.take(images[:, which == k])
    leaves_an_orbit = np.zeros(len(pairs), dtype=bool)
    for deeper in trees:
        spots = deeper.position.take(images[0])
        leaves_an_orbit |= spots < 0
        images = deeper.apply(np.maximum(spots, 0), images[1:], inverse=True)
    return (images != watched[:, None]) | leaves_an_orbit


def _sufficient_points(chain: Chain, generators: list[list[Array]]) -> list[Array] | None:
    """Return for each level points on which sifting proves it, or None if that is too much work.

    Let G and H be the groups of a level and of the next, and B the base from there on. Take the
    H-orbits of B, of its images under G's generators, and of one point in each orbit of G. If the
    Schreier generators act on those as members of H do, then whatever fixes B fixes them all. So
    the stabiliser of B is normal in G and has a fixed point in every orbit: it is trivial.
    """
    depths = np.array([len(tree.bounds) - 1 for tree in chain.trees])
    allowed = max(PROOF_WORK, CONFIRMATIONS * chain.degree * int(depths.sum()))
    everything = np.arange(chain.degree)
    found, count, orbit = [], chain.degree, everything
    for level in reversed(range(len(generators))):
        own, base, below = generators[level], chain.base[level:], orbit
        count, orbit = orbits(own)
        leaders = first_members(orbit, count)[np.bincount(orbit) > 1]
        is_needed = np.zeros(chain.degree, dtype=bool)
        is_needed[below[np.concatenate([base, leaders, *(g[base] for g in own)])]] = True
        found.append(everything[is_needed[below]])
        steps = int(depths[level] + depths[level:].sum())
        allowed -= len(chain.trees[level]) * len(own) * (len(found[-1]) + len(base)) * steps
        if allowed < 0:
            return None
    return found[::-1]
