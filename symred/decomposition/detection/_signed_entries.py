"""Test a signed permutation on the data's own values, whatever search found it."""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred.errors import NumericalError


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
        target, is_stored = self._located(*images[objects])
        found = np.where(is_stored, self._values[target], 0) * signs[objects].prod(axis=0)
        allowed = np.maximum(self._allowed[affected], is_stored * self._allowed[target])
        errors = np.abs(found - self._values[affected])
        wrong = np.flatnonzero(errors > allowed)
        if len(wrong):
            raise NumericalError(
                f"a symmetry that the search found changes an entry in row {objects[1, wrong[0]]} "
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
