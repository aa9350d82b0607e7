"""Group elements as words in the generators, so that any representation can evaluate them."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from symred._core.aliases import Array

Word = tuple[int, ...]

#: Lengths of words can grow exponentially. They are capped here, so that their sums stay finite.
WORD_LENGTH_CAP = 1e300


def inverse_word(word: Word) -> Word:
    """Return the word of the inverse element."""
    return tuple(letter ^ 1 for letter in reversed(word))


def inverse_permutation(images: Array) -> Array:
    """Return the inverse of a permutation."""
    inverse = np.empty_like(images)
    inverse[images] = np.arange(len(images), dtype=images.dtype)
    return inverse


class Alphabet:
    """A straight-line program: each new letter abbreviates a word in earlier ones.

    Letter `2 * i` is generator i, and `letter ^ 1` is a letter's inverse. In a word the last
    letter acts first.
    """

    def __init__(self, generators: Sequence[Array], degree: int) -> None:
        self.degree = degree
        self.permutations: list[Array] = []
        #: What each letter stands for; empty for the generators and their inverses.
        self.words: list[Word] = []
        #: Each letter's length when written out in the generators.
        self.lengths: list[float] = []
        #: The letters of the generators, in the order given.
        self.given = range(0, 2 * len(generators), 2)
        for images in generators:
            self._append(images.astype(np.int32), (), 1.0)

    def _append(self, images: Array, word: Word, length: float) -> None:
        """Add a letter and its inverse."""
        self.permutations += [images, inverse_permutation(images)]
        self.words += [word, inverse_word(word)]
        self.lengths += [length, length]

    def abbreviate(self, word: Word) -> int:
        """Return a letter that stands for `word`."""
        reduced: list[int] = []
        for letter in word:
            if reduced and reduced[-1] == letter ^ 1:
                reduced.pop()
            else:
                reduced.append(letter)
        if len(reduced) == 1:
            return reduced[0]
        images = np.arange(self.degree, dtype=np.int32)
        for letter in reversed(reduced):
            images = self.permutations[letter].take(images)
        length = min(sum(self.lengths[letter] for letter in reduced), WORD_LENGTH_CAP)
        # An empty word would mark a generator, so the identity is spelt out.
        self._append(images, tuple(reduced) or (0, 1), length)
        return len(self.words) - 2

    def carried_to(self, generators: Sequence[Array]) -> list[Array]:
        """Return every letter's permutation in another action of the same generators."""
        letters = [side for images in generators for side in (images, inverse_permutation(images))]
        for word in self.words[len(letters) :: 2]:
            images = reduce(np.take, (letters[letter] for letter in word))
            letters += [images, inverse_permutation(images)]
        return letters
