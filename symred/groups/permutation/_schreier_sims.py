"""The Schreier–Sims algorithm, sifting whole batches of Schreier generators at once.

The search samples the Schreier generators of a large level, and `_chain_verification` then decides
whether it is done. The chain numbers the elements, and the order of conjugacy classes follows those
numbers. So the search's choices and draws, and the constants that steer them, are a released
convention, which tests keep in place.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Rng
from symred._core.randomness import labelling_stream, stream
from symred.groups.permutation._chain_verification import (
    first_misplaced,
    refuting_points,
    sift_schreier_generators,
)
from symred.groups.permutation._element_orders import permutation_order
from symred.groups.permutation._random_elements import random_permutations
from symred.groups.permutation._schreier_tree import SchreierTree
from symred.groups.permutation._stabiliser_chain import Chain
from symred.groups.permutation._words import Alphabet, Word, inverse_word

#: A level is checked on every Schreier generator and point if that is at most this many images.
#: That is quick, and it spares the chain a separate verification.
EXHAUSTIVE_IMAGES = 2**18
#: Otherwise it is checked on this many generators, at the base and at this many witness points.
#: Small samples are quick, and the verification catches what they miss.
SAMPLED_SCHREIER_GENERATORS = 256
FIRST_WITNESSES = 12
#: The witnesses added when a chain is refuted. One would do, and a few may show further faults.
ADDED_WITNESSES = 4
#: The random elements on which an incomplete chain is tried, in the search for those witnesses. It
#: lacks at least half of the group, so these all but surely show a fault.
WITNESS_TRIALS = 32
#: Up to this many Schreier generators are all tried instead, which is certain and about as quick.
EXHAUSTIVE_WITNESS_TRIALS = 2 * WITNESS_TRIALS
#: Short generators enlarge a level in many small steps. Past this many levels that is too slow,
#: and random products are added with them.
LONG_CHAIN_LEVELS = 30
#: The number of those products, and their factors. Two random elements are likely to generate a
#: symmetric or alternating group, which long chains mostly come from. More factors mix better, but
#: give longer words.
RANDOM_SCHREIER_PRODUCTS = 2
SCHREIER_PRODUCT_FACTORS = 64
#: A sample can overlook the same fault again and again. After so many rounds it is pointed to it.
MOST_FRUITLESS_ROUNDS = 200
#: With more points, a tree takes so much memory that the generators' orders are looked at first.
HUGE_DEGREE = 2**21


class _TooLarge(Exception):
    """The order is known to exceed what the caller cares about."""


def stabiliser_chain(
    generators: Sequence[Array], degree: int, most: float = math.inf
) -> Chain | None:
    """Build the chain of a permutation group, or return None once its order exceeds `most`."""
    if (
        most < math.inf
        and degree > HUGE_DEGREE
        and any(permutation_order(g) > most for g in generators)
    ):
        return None
    try:
        return _Builder(Alphabet(generators, degree), most).build()
    except _TooLarge:
        return None


def is_homomorphism(generators: Sequence[Array], images: Sequence[Array], order: int) -> bool:
    """Tell whether the generators of a group of this order can be mapped to these permutations.

    The pairs (generator, image) generate a copy of the group just if the map is well defined.
    """
    pairs = zip(generators, images, strict=True)
    joint = [np.concatenate([source, image + len(source)]) for source, image in pairs]
    return stabiliser_chain(joint, len(joint[0]), most=order) is not None


def regular_chain(generators: Sequence[Array], degree: int) -> Chain:
    """Build the chain of a group that is known to act regularly. Its base is the point 0."""
    alphabet = Alphabet(generators, degree)
    used = [2 * i for i, images in enumerate(generators) if images[0] != 0]
    return Chain(alphabet, [SchreierTree(alphabet, used, 0)], used)


class _SchreierGenerators:
    """Some Schreier generators `u[target]⁻¹ s u[node]` of one level, as words.

    `pairs` numbers them as in `sift_schreier_generators`.
    """

    def __init__(
        self, alphabet: Alphabet, tree: SchreierTree, letters: list[int], pairs: Array
    ) -> None:
        self.tree = tree
        self.letters = letters
        self.pairs = pairs
        self.which, self.nodes = np.divmod(pairs, len(tree))
        permutations = np.stack([alphabet.permutations[letter] for letter in letters])
        self.targets = tree.position[permutations[self.which, tree.points[self.nodes]]]
        steps = np.array([alphabet.lengths[letter] for letter in letters])
        #: The length of each, when written out in the group's generators.
        self.lengths = tree.lengths[self.targets] + steps[self.which] + tree.lengths[self.nodes]

    def word(self, k: int) -> Word:
        """Return the word of the k-th."""
        back = inverse_word(self.tree.word(self.targets[k]))
        return (*back, self.letters[self.which[k]], *self.tree.word(self.nodes[k]))

    def random_product(self, rng: Rng) -> Word:
        """Return the word of a product of several, chosen at random."""
        chosen = rng.permutation(len(self.pairs))[:SCHREIER_PRODUCT_FACTORS]
        return tuple(itertools.chain.from_iterable(map(self.word, chosen)))


class _Builder:
    """A chain under construction. Level i + 1 is generated by Schreier generators of level i.

    The shortest missing one is always taken first, because rounding errors in a matrix
    representation grow with the length of the words.
    """

    def __init__(self, alphabet: Alphabet, most: float) -> None:
        self.alphabet = alphabet
        self.most = most
        self.rng = labelling_stream()
        self.trees: list[SchreierTree] = []
        #: The letters that generate each level.
        self.generators: list[list[int]] = [[]]
        #: The points that are watched on a large level, beside the base.
        self.witnesses = self.rng.integers(alphabet.degree, size=FIRST_WITNESSES)
        self.sample = SAMPLED_SCHREIER_GENERATORS
        #: Whether every level has been checked exhaustively.
        self.proven = True
        #: How often a missing generator was added without enlarging the chain.
        self.fruitless = 0

    def chain(self) -> Chain:
        return Chain(self.alphabet, self.trees, self.generators[0])

    def order(self) -> int:
        return math.prod(map(len, self.trees))

    def build(self) -> Chain:
        """Add the given generators one by one, and search on until the chain is verified."""
        for letter in self.alphabet.given:
            if self.chain().locate(self.alphabet.permutations[letter]) is None:
                self.add(0, letter)
                self.complete(0)
        independent = stream("test of a chain")
        while not self.proven:
            if (wrong := refuting_points(self.chain(), self.generators, independent)) is None:
                break
            self.widen_search(wrong)
            for level in reversed(range(len(self.trees))):
                self.complete(level)
        return self.chain()

    def add(self, level: int, letter: int) -> None:
        """Add a generator to a level. A new level gets a random moved point as its root."""
        images = self.alphabet.permutations[letter]
        self.generators[level].append(letter)
        if level == len(self.trees):
            limits.require(
                level + 1,
                limits.BASE_LENGTH,
                "the group is too large: its stabiliser chain needs {} or more levels",
                "use a subgroup",
            )
            moved = np.flatnonzero(images != np.arange(len(images)))
            root = int(moved[self.rng.integers(len(moved))])
            self.trees.append(SchreierTree(self.alphabet, [letter], root))
            self.generators.append([])
        elif (tree := self.trees[level]).position[images[tree.points]].min() < 0:
            self.trees[level] = SchreierTree(self.alphabet, self.generators[level], tree.root)
        if self.order() > self.most:
            raise _TooLarge

    def complete(self, level: int) -> None:
        """Enlarge the deeper levels until they seem to contain a level's Schreier generators."""
        while letters := self.missing_generators(level):
            before = self.order()
            for letter in letters:
                self.add(level + 1, letter)
            self.complete(level + 1)
            self.fruitless += self.order() == before

    def missing_generators(self, level: int) -> list[int]:
        """Return Schreier generators that the deeper levels lack, if any are seen."""
        trees, letters = self.trees[level:], self.generators[level]
        generators = [self.alphabet.permutations[letter] for letter in letters]
        pairs, watched = self.pairs_to_sift(level)
        is_missing, _ = sift_schreier_generators(trees, generators, pairs, watched)
        if not is_missing.any():
            return []

        missing = _SchreierGenerators(self.alphabet, trees[0], letters, pairs[is_missing])
        shortest = int(np.argmin(missing.lengths))
        words = [missing.word(shortest)]
        if self.fruitless > MOST_FRUITLESS_ROUNDS:
            # The next level may watch fewer points than this one.
            _, is_wrong = sift_schreier_generators(
                trees, generators, missing.pairs[[shortest]], watched
            )
            self.witnesses = np.union1d(self.witnesses, watched[is_wrong][:1])
        if len(self.trees) > LONG_CHAIN_LEVELS and len(missing.pairs) > 1:
            words += [missing.random_product(self.rng) for _ in range(RANDOM_SCHREIER_PRODUCTS)]
        return self.nontrivial_letters(words)

    def pairs_to_sift(self, level: int) -> tuple[Array, Array]:
        """Choose a level's Schreier generators and the points to watch: all, or else a sample."""
        tree, letters = self.trees[level], self.generators[level]
        pairs = np.arange(len(tree) * len(letters))
        if len(pairs) * self.alphabet.degree <= EXHAUSTIVE_IMAGES:
            return pairs, np.arange(self.alphabet.degree)
        self.proven = False
        if len(pairs) > self.sample:
            pairs = self.rng.choice(pairs, self.sample, replace=False)
            if self.fruitless > MOST_FRUITLESS_ROUNDS:
                # The newest generator is known not to sift, so its pair with the root fails.
                pairs = np.append(pairs, (len(letters) - 1) * len(tree))
        return pairs, self.witnesses

    def nontrivial_letters(self, words: list[Word]) -> list[int]:
        """Return a letter for each word that is not the identity."""
        letters = list(map(self.alphabet.abbreviate, words))
        identity = np.arange(self.alphabet.degree)
        return [s for s in letters if not np.array_equal(self.alphabet.permutations[s], identity)]

    def trials(self, chain: Chain) -> Iterator[Array]:
        """Yield elements that a complete chain contains: all Schreier generators, if few."""
        permutations = self.alphabet.permutations
        levels = list(zip(self.trees, self.generators, strict=False))
        if sum(len(tree) * len(letters) for tree, letters in levels) > EXHAUSTIVE_WITNESS_TRIALS:
            elements = random_permutations([permutations[s] for s in chain.generators], self.rng)
            yield from itertools.islice(elements, WITNESS_TRIALS)
            return
        for tree, letters in levels:
            for node, s in itertools.product(range(len(tree)), letters):
                word = (s, *tree.word(node))
                target = tree.position[permutations[s][tree.points[node]]]
                if word != tree.word(target):
                    yield reduce(np.take, (permutations[letter] for letter in word))

    def widen_search(self, refuting: Array) -> None:
        """Double the sample, and watch points on which the chain is known to be wrong.

        Points from the search's own trials come first, so that the chain does not depend on the
        stream of the test that refuted it.
        """
        chain = self.chain()
        wrong = first_misplaced(chain, self.trials(chain))
        self.witnesses = np.append(
            self.witnesses, self.rng.choice(refuting if wrong is None else wrong, ADDED_WITNESSES)
        )
        self.sample *= 2
