"""Stabiliser chains, and arithmetic on whole arrays of group elements."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from symred._core.aliases import Array, Rng
from symred.groups.permutation._schreier_tree import SchreierTree
from symred.groups.permutation._words import Alphabet, Word


class Chain:
    """A group as a product of transversals: each element is `u_0 u_1 ...` in exactly one way.

    An element's *coordinates* are its nodes in the trees. An array of elements has the level as
    its first axis. The *rank* reads the coordinates as one mixed-radix number; the identity has
    rank 0. Elements are told apart by their images of the base, the trees' roots.
    """

    def __init__(self, alphabet: Alphabet, trees: Sequence[SchreierTree], used: Sequence[int]):
        self.alphabet = alphabet
        self.degree = alphabet.degree
        # The trivial group gets one trivial level, so that no array of coordinates is empty.
        self.trees = list(trees) or [SchreierTree(alphabet, [], 0)]
        #: Letters that generate the group, without the generators that proved redundant.
        self.generators = list(used)
        self.base = np.array([tree.root for tree in self.trees])
        self.shape = tuple(map(len, self.trees))
        self.order = math.prod(self.shape)

    def apply(self, elements: Array, points: Array) -> Array:
        """Return the images of points under elements; `elements[0]` and `points` broadcast."""
        for tree, nodes in zip(self.trees[::-1], elements[::-1], strict=True):
            points = tree.apply(nodes, points)
        return points

    def base_images(self, elements: Array) -> Array:
        """Return each element's images of the base, in an array of the same shape."""
        return self.apply(elements, self.base.reshape(-1, *[1] * (elements.ndim - 1)))

    def coordinates(self, base_images: Array) -> Array:
        """Return the elements with these base images; a non-member may get a coordinate of -1."""
        elements = np.empty(base_images.shape, dtype=np.intp)
        for level, tree in enumerate(self.trees):
            elements[level] = tree.position.take(base_images[0])
            if len(base_images) > 1:
                base_images = tree.apply(elements[level], base_images[1:], inverse=True)
        return elements

    def multiply(self, left: Array, right: Array) -> Array:
        """Return the products, in which `right` acts first."""
        return self.coordinates(self.apply(left, self.base_images(right)))

    def power(self, elements: Array, exponent: int) -> Array:
        """Raise elements to a non-negative power."""
        result = elements if exponent else np.zeros_like(elements)
        for bit in bin(exponent)[3:]:
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, elements)
        return result

    def powers(self, element: Array, count: int) -> Array:
        """Return the powers `0 .. count - 1` of one element."""
        images = self.base[:, None]
        step = self.permutation(element)
        while images.shape[1] < count:
            images = np.hstack([images, step.take(images)])
            step = step.take(step)
        return self.coordinates(images[:, :count])

    def permutation(self, element: Array) -> Array:
        """Return one element's images of all points."""
        letters = [self.alphabet.permutations[letter] for letter in self.word(element)]
        return reduce(np.take, letters) if letters else np.arange(self.degree, dtype=np.int32)

    def locate(self, images: Array) -> Array | None:
        """Return the coordinates of a permutation, or None if it is not in the group."""
        element = self.coordinates(images[self.base][:, None])[:, 0]
        if element.min() < 0 or not np.array_equal(self.permutation(element), images):
            return None
        return element

    def word(self, element: Array) -> Word:
        """Return a word for one element."""
        pairs = zip(self.trees, element.tolist(), strict=True)
        return tuple(letter for tree, node in pairs for letter in tree.word(node))

    def random(self, rng: Rng, count: int) -> Array:
        """Draw elements uniformly."""
        return rng.integers(np.array(self.shape)[:, None], size=(len(self.shape), count))

    def unrank(self, ranks: Array) -> Array:
        """Return the elements of the given ranks."""
        return np.array(np.unravel_index(ranks, self.shape))

    def rank(self, elements: Array) -> Array:
        """Return the ranks of elements."""
        return np.ravel_multi_index(tuple(elements), self.shape)

    def all_images(self, points: Array) -> Array:
        """Return the images of points under every element, as an array [point, rank]."""
        images = points[:, None]
        for tree in self.trees[::-1]:
            images = tree.apply(np.arange(len(tree))[:, None], images[:, None, :])
            images = images.reshape(len(points), -1)
        return images

    def carried_orbit(self, generators: Sequence[Array], point: int) -> Array:
        """Return a point's image under every element, by rank, in another action."""
        letters = self.alphabet.carried_to(generators)
        images = np.array([point])
        for tree in self.trees[::-1]:
            grown = np.empty((len(tree), len(images)), dtype=np.intp)
            grown[0] = images
            for letter, run in tree.branches:
                grown[run] = letters[letter].take(grown[tree.parent[run]])
            images = grown.ravel()
        return images

    def left_multiplications(self) -> list[Array]:
        """Return the Cayley graph: for each given generator s, the ranks of `s g` by rank of g."""
        listed = self.all_images(self.base)
        given = (self.alphabet.permutations[letter] for letter in self.alphabet.given)
        return [self.rank(self.coordinates(images.take(listed))) for images in given]

    def elements_of(self, letters: Sequence[int]) -> Array:
        """Return the elements that letters stand for."""
        images = [self.alphabet.permutations[letter][self.base] for letter in letters]
        return self.coordinates(np.array(images, dtype=np.intp).reshape(-1, len(self.base)).T)
