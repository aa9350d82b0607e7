"""A spanning tree of the Cayley graph, along which a value is carried to every element."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array


class Edges(NamedTuple):
    """The edges by which one letter reaches new elements, from those of the layer before."""

    letter: int
    #: The places of their sources within that layer.
    places: Array
    sources: Array
    targets: Array


def spanning_layers(products: Sequence[Array], order: int) -> list[list[Edges]]:
    """Search breadth first from the identity, so that words are as short as they can be.

    `products[s][g]` numbers the product of letter s and element g, and element 0 is the identity. A
    layer's elements are the targets of its edges, in their order.
    """
    is_new = np.arange(order) > 0
    frontier = np.zeros(1, dtype=np.intp)
    layers: list[list[Edges]] = []
    while True:
        layer = []
        for letter, images in enumerate(products):
            if len(places := np.flatnonzero(is_new[images[frontier]])):
                sources = frontier[places]
                layer.append(Edges(letter, places, sources, images[sources]))
                is_new[layer[-1].targets] = False
        if not layer:
            return layers
        layers.append(layer)
        frontier = np.concatenate([edges.targets for edges in layer])
