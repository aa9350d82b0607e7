"""Test a signed permutation on the data's own values, whatever search found it."""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted, runs
from symred.errors import NumericalError
from symred.groups import Moves

#: Pairs of a generator and an entry are tested about this many at a time, to bound the memory.
TESTED_CHUNK_ENTRIES = 2**20


class SignedEntries:
    """Values that each belong to three objects, and change sign with any of them.

    The three rows of `objects` are each entry's matrix, row and column. An entry may differ from
    its image by `allowed`. With `is_upper`, the matrices are symmetric and list only their upper
    triangles.
    """

    def __init__(self, objects: Array, values: Array, allowed: Array, is_upper: bool) -> None:
        self._object_count = int(objects.max(initial=0)) + 1
        self._is_upper = is_upper
        # The places in use are numbered first, so that a key for all three objects cannot overflow.
        self._places, place = compacted(objects[1] * self._object_count + objects[2])
        keys = objects[0] * len(self._places) + place
        ascending = np.argsort(keys, kind="stable")
        self._keys = keys[ascending]
        self._objects = objects[:, ascending]
        self._values = values[ascending]
        self._allowed = allowed[ascending]
        #: The entries of each object, so that a test costs only as much as a generator changes.
        pairs = (self._objects.ravel(), np.tile(np.arange(len(keys)), 3))
        self._incidence = sparse.csr_array(
            (np.ones(3 * len(keys), dtype=bool), pairs), shape=(self._object_count, len(keys))
        )

    def require_preserved(self, images: Array, signs: Array) -> None:
        """Raise `NumericalError` unless a signed permutation maps each entry to an equal one.

        Objects past those that it lists stay fixed.
        """
        images = np.r_[images, np.arange(len(images), self._object_count)]
        signs = np.r_[signs, np.ones(len(images) - len(signs), dtype=signs.dtype)]
        affected = self._affected(images, signs)
        objects = self._objects[:, affected]
        self._require_equal(affected, images[objects], signs[objects].prod(axis=0))

    def require_preserved_by(self, moves: Moves) -> None:
        """Do the same for all the generators of some moves of the rows, at once."""
        by_row = self._incidence.copy()
        by_row.resize(moves.degree, len(self._keys))
        supports = sparse.csr_array(moves.incidence.T)
        pairs = np.cumsum(supports @ np.diff(by_row.indptr).astype(np.int64))
        for chunk in runs(pairs // TESTED_CHUNK_ENTRIES, 0):
            generators, affected = (supports[chunk] @ by_row).tocoo().coords
            matrix, places = self._objects[0, affected], self._objects[1:, affected]
            images, signs = moves.applied(generators + chunk.start, places)
            self._require_equal(affected, np.vstack([matrix, images]), signs.prod(axis=0))

    def _require_equal(self, affected: Array, images: Array, signs: Array) -> None:
        """Compare some entries with those at the images of their three objects."""
        target, is_stored = self._located(*images)
        found = np.where(is_stored, self._values[target], 0) * signs
        allowed = np.maximum(self._allowed[affected], is_stored * self._allowed[target])
        errors = np.abs(found - self._values[affected])
        wrong = np.flatnonzero(errors > allowed)
        if len(wrong):
            row = self._objects[1, affected[wrong[0]]]
            raise NumericalError(
                f"a symmetry that the search found changes an entry in row {row} "
                f"by {errors[wrong[0]]:.1e} of its matrix's largest; try another tol"
            )

    def _affected(self, images: Array, signs: Array) -> Array:
        """Return the entries of the objects that are moved or negated."""
        is_changed = (images != np.arange(len(images))) | (signs < 0)
        changed = np.flatnonzero(is_changed[: self._object_count])
        return compacted(self._incidence[changed].indices)[0]

    def _located(self, matrix: Array, i: Array, j: Array) -> tuple[Array, Array]:
        """Return where entries are stored, and whether they are."""
        if self._is_upper:
            i, j = np.minimum(i, j), np.maximum(i, j)
        place, is_used = _looked_up(self._places, i * self._object_count + j)
        index, is_stored = _looked_up(self._keys, matrix * len(self._places) + place)
        return index, is_used & is_stored & (np.maximum(i, j) < self._object_count)


def _looked_up(ordered: Array, keys: Array) -> tuple[Array, Array]:
    """Return a valid index into a sorted array for each key, and whether the key is there."""
    indices = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return indices, ordered[indices] == keys
