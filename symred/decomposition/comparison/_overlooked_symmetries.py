"""Choose the detected symmetries that explain a finding, and write them as cycles."""

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.linalg import adjoint, gaussian
from symred._core.randomness import stream
from symred._core.signed_permutations import permutation_matrix
from symred._core.tolerances.blocks import LACKED_SYMMETRY_DEFECT
from symred._output.display import listed
from symred.decomposition.comparison._finding_space import FindingSpace, times_units
from symred.groups import finite_group
from symred.representations import GModule

#: Up to so many generators, redundant ones are left out. Each test of one takes a group's order.
MOST_PRUNED_GENERATORS = 32
#: The report shows about so many rows of one symmetry's cycles, and so many of its signs.
MOST_SHOWN_CYCLE_ROWS, MOST_SHOWN_SIGNS = 24, 12

#: The images and the signs of the rows.
Symmetry = tuple[Array, Array]


def overlooked_symmetries(space: FindingSpace, detected: GModule) -> list[Symmetry]:
    """Return a few symmetries that predict the finding, together with the group."""
    assert detected.signed is not None
    symmetries = [_with_fewer_signs(images, signs) for images, signs in detected.signed]
    generic = _GenericMatrix(space)
    lacked, harmless = list[Symmetry](), list[Symmetry]()
    for symmetry in symmetries:
        (harmless if generic.commutes_with(symmetry) else lacked).append(symmetry)
    lacked.sort(key=_intricacy)
    own = space.analysis.rep.signed or []
    if len(symmetries) + len(own) > MOST_PRUNED_GENERATORS:
        return lacked
    n = space.layout.dimension
    return _pruned(lacked, [*own, *harmless, (np.arange(n), -np.ones(n))])


def _with_fewer_signs(images: Array, signs: Array) -> Symmetry:
    """Return T or -T. The two have the same invariant matrices."""
    return images, np.broadcast_to(-signs if signs.sum() < 0 else signs, images.shape)


def _intricacy(symmetry: Symmetry) -> tuple[int, int]:
    images, signs = symmetry
    moved = np.count_nonzero(images != np.arange(len(images)))
    return int(np.count_nonzero(signs < 0)), int(moved)


def _pruned(lacked: list[Symmetry], known: list[Symmetry]) -> list[Symmetry]:
    """Keep each symmetry that enlarges the group, or where that would be slow to tell."""

    def order(symmetries: list[Symmetry]) -> int | None:
        matrices = [permutation_matrix(p, np.broadcast_to(1.0 * s, p.shape)) for p, s in symmetries]
        return finite_group(matrices).quick_order(limits.LISTED_ORDER)

    kept, so_far = list[Symmetry](), order(known)
    for symmetry in lacked:
        larger = so_far and order([*known, *kept, symmetry])
        if not larger or larger != so_far:
            kept.append(symmetry)
            so_far = larger
    return kept


class _GenericMatrix:
    """A random invariant matrix M = X Y* that is zero outside the finding's blocks."""

    def __init__(self, space: FindingSpace) -> None:
        layout, rng = space.layout, stream("generic matrix of a finding")
        lifted = []
        for k in space.shares:
            pair = gaussian(rng, (layout.raw_sizes[k], 2), layout.is_complex)
            if layout.components[k].size == 1 and k in space.whole_blocks:
                pair[:, 1] = gaussian(rng, 1) * pair[:, 0]
            basis = space.stacked_basis(k)
            units = times_units(pair, layout.widths[k])
            lifted += [(basis @ own).reshape(layout.dimension, -1, 2) for own in units]
        self._left, self._right = np.concatenate(lifted, axis=1).transpose(2, 0, 1)
        self._probe = gaussian(rng, layout.dimension)
        self._image = self._times(self._probe)

    def _times(self, vector: Array) -> Array:
        return self._left @ (adjoint(self._right) @ vector)

    def commutes_with(self, symmetry: Symmetry) -> bool:
        images, signs = symmetry
        defect = self._times(signs * self._probe[images]) - signs * self._image[images]
        return bool(np.linalg.norm(defect) <= LACKED_SYMMETRY_DEFECT * np.linalg.norm(self._image))


def as_matrix(symmetry: Symmetry) -> sparse.csr_array:
    images, signs = symmetry
    return permutation_matrix(images, signs.astype(float))


def in_cycles(symmetry: Symmetry) -> str:
    """Write the start of a symmetry's cycles. They name row 0, so that `Group` counts from it."""
    images, signs = symmetry
    cycles, seen = [], set[int]()
    for start in np.flatnonzero(images != np.arange(len(images))).tolist():
        if start in seen:
            continue
        if len(seen) >= MOST_SHOWN_CYCLE_ROWS:
            cycles.append("…")
            break
        cycle = [start]
        while images[cycle[-1]] != start and len(cycle) < MOST_SHOWN_CYCLE_ROWS:
            cycle.append(int(images[cycle[-1]]))
        seen.update(cycle)
        cycles.append(f"({','.join(map(str, cycle))}{',…' * int(images[cycle[-1]] != start)})")
    text = "(0)" * int(images[0] == 0) + "".join(cycles)
    if not (negated := np.flatnonzero(signs < 0).tolist()):
        return text
    negation = f"negating row{'s' * (len(negated) > 1)} {listed(negated, MOST_SHOWN_SIGNS)}"
    return f"{text}\nafter {negation}" if cycles else negation
