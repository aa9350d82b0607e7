"""Positive semidefinite completion of a matrix that is known on the cliques of a chordal graph.

Grone, Johnson, Sá and Wolkowicz (1984) showed that one exists if the block on every clique is psd.
The completion with the largest determinant is built one clique at a time.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.tolerances.splittings import COMPLETION_SHIFT_MARGIN, LEAST_COMPLETION_SHIFT


def psd_completion(n: int, cliques: list[Array], blocks: list[Array]) -> Array:
    """Return the n×n completion with the largest determinant. Cliques must follow their parents.

    The blocks agree only up to the solver's residual, so a shared entry takes the first one's
    value. A shift makes every clique definite meanwhile, and bounds how far the result is from psd.
    """
    place = _places_by_first_appearance(n, cliques)
    cliques = [place[rows] for rows in cliques]
    X = np.zeros((n, n))
    for rows, block in zip(reversed(cliques), reversed(blocks), strict=True):
        X[np.ix_(rows, rows)] = block
    if not (np.isfinite(X).all() and X.any()):
        return X
    shift = _definite_shift(X, cliques)
    done = 0
    for rows in cliques:
        separator = rows[rows < done]
        new = slice(done, done + len(rows) - len(separator))
        _fill_in(X, separator, new, shift)
        done = new.stop
    return X[np.ix_(place, place)]


def _places_by_first_appearance(n: int, cliques: list[Array]) -> Array:
    """Renumber the rows, so that each clique's new rows come right after all the earlier ones."""
    listed = np.concatenate(cliques)
    return np.argsort(listed[np.sort(first_members(listed, n))])


def _definite_shift(X: Array, cliques: list[Array]) -> float:
    """Return a multiple of the identity that makes X positive definite on every clique."""
    least = min(np.linalg.eigvalsh(X[np.ix_(rows, rows)])[0] for rows in cliques)
    return max(0.0, -COMPLETION_SHIFT_MARGIN * least) + LEAST_COMPLETION_SHIFT * X.diagonal().max()


def _fill_in(X: Array, separator: Array, new: slice, shift: float) -> None:
    """Set `X[new, earlier] = X[new, S] X[S, S]⁻¹ X[S, earlier]`, outside the separator S."""
    earlier = slice(new.start)
    known = X[separator, new]
    shifted = X[np.ix_(separator, separator)] + shift * np.eye(len(separator))
    X[new, earlier] = np.linalg.solve(shifted, known).T @ X[separator, earlier]
    X[new, separator] = known.T
    X[earlier, new] = X[new, earlier].T
