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
CHAIN_PROOF_IMAGES = 2**25
#: Images sifted at a time, so that they stay in the processor's cache.
SIFTING_CHUNK = 2**18
#: An incomplete chain lacks at least half of the group, so it contains this many uniform elements
#: with probability 2^-32 at most.
CHAIN_CONFIRMATIONS = 32
#: The random products start from this many uniform members of the chain, beside the generators.
#: Those reach all the way round every cycle, however long it is.
SPREADING_MEMBERS = 4


def refuting_points(chain: Chain, levels: Sequence[Sequence[int]], rng: Rng) -> Array | None:
    """Return points on which an element shows the chain to be incomplete, or None if it is not.

    `levels[i]` lists the letters that generate level i.
    """
    generators = [
        [chain.alphabet.permutations[s] for s in letters] for letters in levels if letters
    ]
    watched = _sufficient_points(chain, generators)
    if watched is None:
        members = map(chain.permutation, chain.random(rng, SPREADING_MEMBERS).T)
        elements = random_permutations([*generators[0], *members], rng)
        return first_misplaced(chain, islice(elements, CHAIN_CONFIRMATIONS))
    for level in reversed(range(len(generators))):
        trees = chain.trees[level:]
        pairs = np.arange(len(trees[0]) * len(generators[level]))
        _, is_wrong = sift_schreier_generators(trees, generators[level], pairs, watched[level])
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
    wrong_pairs = []
    wrong_points = np.zeros(len(watched), dtype=bool)
    chunks = min(len(pairs), 1 + len(pairs) * len(watched) // SIFTING_CHUNK)
    for chunk in np.array_split(pairs, chunks):
        is_wrong = _misplaced(trees, generators, chunk, watched)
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
        nodes = deeper.position.take(images[0])
        leaves_an_orbit |= nodes < 0
        images = deeper.apply(np.maximum(nodes, 0), images[1:], inverse=True)
    return (images != watched[:, None]) | leaves_an_orbit


def _sufficient_points(chain: Chain, generators: list[list[Array]]) -> list[Array] | None:
    """Return for each level points on which sifting proves it, or None if that is too much work.

    Let G and H be the groups of a level and of the next, and B the base from there on. Take the
    H-orbits of B, of its images under G's generators, and of one point in each orbit of G. If the
    Schreier generators act on those as members of H do, then whatever fixes B fixes them all. So
    the stabiliser of B is normal in G and has a fixed point in every orbit: it is trivial.
    """
    depths = np.array([len(tree.bounds) - 1 for tree in chain.trees])
    allowed = max(CHAIN_PROOF_IMAGES, CHAIN_CONFIRMATIONS * chain.degree * int(depths.sum()))
    found = []
    # Below the last level is the trivial group, whose orbits are single points.
    orbit = np.arange(chain.degree)
    for level in reversed(range(len(generators))):
        base = chain.base[level:]
        deeper_orbit, orbit = orbit, orbits(generators[level])[1]
        found.append(_union_of_orbits(deeper_orbit, _proof_seeds(generators[level], base, orbit)))
        pair_count = len(chain.trees[level]) * len(generators[level])
        allowed -= pair_count * (len(found[-1]) + len(base)) * _sifting_steps(depths[level:])
        if allowed < 0:
            return None
    return found[::-1]


def _proof_seeds(generators: list[Array], base: Array, orbit: Array) -> Array:
    """Return the base, its images under the generators, and a point of each nontrivial orbit."""
    sizes = np.bincount(orbit)
    leaders = first_members(orbit, len(sizes))[sizes > 1]
    return np.concatenate([base, leaders, *(images[base] for images in generators)])


def _union_of_orbits(orbit: Array, seeds: Array) -> Array:
    """Return the points that share an orbit with a seed, given the orbit of each point."""
    is_met = np.zeros(len(orbit), dtype=bool)
    is_met[orbit[seeds]] = True
    return np.flatnonzero(is_met[orbit])


def _sifting_steps(depths: Array) -> int:
    """Count the edges walked to form a Schreier generator of the first tree, and to sift it."""
    return int(depths[0] + depths.sum())
