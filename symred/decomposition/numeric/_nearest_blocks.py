"""Measure how near two different components came to being one block that repeats.

A strong coupling can split an eigenspace at gaps that are far smaller than itself. Where nothing
else tells the two sides apart, the result rests on such a gap, and so its margin must count it.
"""

from collections import defaultdict

import numpy as np

from symred._core.aliases import Array
from symred.decomposition.numeric._trial_basis import TrialBasis

#: Larger blocks are not compared, since their spectra would cost a good share of the search.
LARGEST_COMPARED_BLOCK = 256


def least_separation(trial: TrialBasis, tol: float) -> float:
    """Return the least change to the matrices that gives two components the same spectra.

    By Weyl's inequality no smaller change can join them. Blocks whose spectra agree already are
    left out, since couplings tell them apart.
    """
    classes = trial.classes_of(np.arange(len(trial.components)))
    alike = defaultdict(list)
    for k, (size, width, repeats) in enumerate(trial.components):
        if size * width <= LARGEST_COMPARED_BLOCK:
            once = slice(trial.starts[k], trial.starts[k + 1], repeats)
            alike[width, *sorted(classes[once].tolist())].append(trial.matrices[:, once, once])
    groups = [np.array(blocks) for blocks in alike.values() if len(blocks) > 1]
    # Two spectra meet halfway, and the errors of each may be `tol`.
    distances = [_least_distance(_spectra(blocks, trial.signs), 2 * tol) for blocks in groups]
    return min(distances, default=np.inf) / 2


def _spectra(blocks: Array, signs: Array) -> Array:
    """Return a row with the eigenvalues of all matrices, for blocks [component, p, row, column]."""
    if (signs < 0).any():
        blocks = blocks * np.where(signs < 0, 1j, 1)[:, None, None]
    return np.linalg.eigvalsh(blocks).reshape(len(blocks), -1)


def _least_distance(points: Array, ignored: float) -> float:
    """Return the least distance above `ignored` between two rows, by their largest difference."""
    # Two rows are at least as far apart as their means, so only near means need comparing.
    means = points.mean(axis=1)
    order = np.argsort(means)
    points, means = points[order], means[order]
    least = np.inf
    for step in range(1, len(points)):
        if (means[step:] - means[:-step]).min() >= least:
            break
        distances = np.abs(points[step:] - points[:-step]).max(axis=1)
        least = distances[distances > ignored].min(initial=least)
    return float(least)
