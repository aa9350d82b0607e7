"""The public `Spectrum`: the blocks' eigenvalues in one list, and their vectors on request."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.linalg import read_only
from symred._output.display import Table, Tabular, counted
from symred.decomposition._basis import Basis


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Tabular):
    """Eigenvalues in ascending order, each as often as it occurs. `Decomposition.eigh` makes these.

    Attributes
    ----------
    values : array of shape (count,)
        The eigenvalues.
    labels : tuple of str
        The component that each belongs to.

    Examples
    --------
    >>> import symred
    >>> triangle = symred.decompose(symred.catalog.symmetric(3))
    >>> spectrum = triangle.eigh([[2, 1, 1], [1, 2, 1], [1, 1, 2]])
    >>> print(spectrum)
    Spectrum of 3 eigenvalues
    <BLANKLINE>
    eigenvalue  component  times
    ----------------------------
             1  2a             2
             4  1a             1
    >>> abs(spectrum.vectors[:, 2]).round(3).tolist()
    [0.577, 0.577, 0.577]
    """

    values: Array
    labels: tuple[str, ...]
    _basis: Basis = field(repr=False)
    #: Each raw block's eigenvectors.
    _block_vectors: list[Array] = field(repr=False)
    #: Where each value stands in the list of all that were found, by block, vector and repeat.
    _positions: Array = field(repr=False)

    @property
    def vectors(self) -> Array:
        """The eigenvectors, orthonormal for M, as the columns of an array of shape (n, count).

        Each use gives a fresh copy.
        """
        return self._vectors.copy()

    @cached_property
    def _vectors(self) -> Array:
        layout = self._basis.layout
        entries = layout.dimension * len(self.values)
        limits.require(entries, limits.ENTRIES, "the eigenvectors have {} entries", "give count=")
        parts, places = [], []
        start = 0
        for k, component in enumerate(layout.components):
            stop = start + self._block_vectors[k].shape[1] * component.repeats
            wanted = np.flatnonzero((start <= self._positions) & (self._positions < stop))
            if len(wanted):
                parts.append(self._lifted(k, self._positions[wanted] - start))
                places.append(wanted)
            start = stop
        return np.hstack(parts)[:, np.argsort(np.concatenate(places))]

    def _lifted(self, k: int, chosen: Array) -> Array:
        """Return some of component k's eigenvectors, which are numbered by vector and repeat."""
        layout = self._basis.layout
        needed = chosen.max() // layout.components[k].repeats + 1
        lifted = self._basis.lift(k, self._block_vectors[k][:, :needed])
        return lifted.reshape(layout.dimension, -1)[:, chosen]

    def _describe(self) -> Sequence[str | Table]:
        rows: list[list[object]] = [["eigenvalue", "component", "times"]]
        labels = np.array(self.labels)
        changes = np.flatnonzero((np.diff(self.values) != 0) | (labels[1:] != labels[:-1])) + 1
        for start, stop in zip([0, *changes], [*changes, len(labels)], strict=True):
            rows.append([f"{self.values[start]:.10g}", self.labels[start], stop - start])
        return [f"Spectrum of {counted(len(self.values), 'eigenvalue')}", Table(rows, "><>")]


def merged_spectrum(basis: Basis, solved: Sequence[tuple[Array, Array]], count: int) -> Spectrum:
    """Return the lowest `count` eigenvalues, from the values and vectors of each raw block."""
    components = basis.layout.components
    repeated = [np.repeat(solved[k][0], c.repeats) for k, c in enumerate(components)]
    values = np.concatenate(repeated)
    component_of = np.repeat(np.arange(len(components)), list(map(len, repeated)))
    lowest = np.argsort(values, kind="stable")[:count]
    labels = np.array([c.label for c in components])[component_of[lowest]]
    block_vectors = [vectors for _, vectors in solved]
    return Spectrum(read_only(values[lowest]), tuple(labels.tolist()), basis, block_vectors, lowest)


def degeneracies(spectrum: Spectrum) -> dict[str, int]:
    """Return the dimension of each irrep that has an eigenvalue, by label, in the basis's order."""
    layout, present = spectrum._basis.layout, set(spectrum.labels)
    pairs = zip(layout.components, layout.irrep_dimensions, strict=True)
    return {c.label: dimension for c, dimension in pairs if c.label in present}
