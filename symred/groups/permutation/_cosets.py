"""The left cosets of a subgroup, found without listing the group or the subgroup.

A coset is known by its least element: the one whose images of the subgroup's base come first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred.groups.permutation._stabiliser_chain import Chain


class CosetAction(NamedTuple):
    """A generator s has `s t[i] = t[images[i]] h[i]` on the cosets' representatives t."""

    images: Array
    #: The coordinates of each h[i] in the subgroup's chain, as [level, i].
    factors: Array


def coset_actions(generators: Sequence[Array], group: Chain, subgroup: Chain) -> list[CosetAction]:
    """Return each generator's action on the cosets. Both chains are on the same points."""
    if not generators:
        return []
    representatives, images = _listed_cosets(generators, group.base, subgroup)
    # The subgroup itself is represented by the identity, so that its matrices show in the result.
    representatives[0] = np.arange(group.degree)
    inverses = np.argsort(representatives, axis=1)
    starts = representatives[:, subgroup.base].T
    return [
        CosetAction(own, subgroup.coordinates(inverses[own, s.take(starts)]))
        for s, own in zip(generators, images, strict=True)
    ]


def _listed_cosets(
    generators: Sequence[Array], base: Array, subgroup: Chain
) -> tuple[Array, Array]:
    """Search breadth first. Return the least elements, and the images [generator, coset]."""
    layer = _least_in_coset(subgroup, np.arange(subgroup.degree, dtype=np.int32)[None])
    numbers = {layer[0, base].tobytes(): 0}
    layers, images = [], []
    while len(layer):
        layers.append(layer)
        reached = _least_in_coset(subgroup, np.vstack([s.take(layer) for s in generators]))
        known = len(numbers)
        found = [numbers.setdefault(key.tobytes(), len(numbers)) for key in reached[:, base]]
        images.append(np.reshape(found, (len(generators), -1)))
        distinct, firsts = np.unique(found, return_index=True)
        layer = reached[firsts[distinct >= known]]
    return np.vstack(layers), np.hstack(images)


def _least_in_coset(subgroup: Chain, elements: Array) -> Array:
    """Multiply permutations [element, point] from the right, to lower one base image at a time."""
    points = np.arange(subgroup.degree)
    for tree in subgroup.trees:
        nodes = elements[:, tree.points].argmin(axis=1)
        elements = np.take_along_axis(elements, tree.apply(nodes[:, None], points), axis=1)
    return elements.astype(np.int32, copy=False)
