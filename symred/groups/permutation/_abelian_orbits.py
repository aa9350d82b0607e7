"""The orbits of commuting permutations, as grids, and the characters that live on them.

Generator j moves the root through `sides[j]` steps before it returns to the points that the earlier
generators reach. So each point of the orbit is `g_0^c_0 g_1^c_1 ... · root` for one c in the grid
with those sides. Where the generators return gives the relations, and these give the characters.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import first_members, members_by_label
from symred._core.connectivity import orbits


class AbelianOrbits(NamedTuple):
    """Orbits on which the generators obey the same relations. Point n + i stands for `-e[i]`."""

    #: An array [orbit, place]. The places run through the grid, with the last side fastest.
    points: Array
    sides: tuple[int, ...] = ()
    #: For each generator, the place among the earlier ones' at which it returns, and whether with
    #: the opposite sign.
    returns: tuple[tuple[int, bool], ...] = ()

    @property
    def modulus(self) -> int:
        """A whole turn, in the units of `exponents`."""
        return 2 * self.points.shape[1]

    def steps(self, places: Array) -> Array:
        """Return the powers c of the generators that lead to some places, as [place, generator]."""
        return _digits(places, self.sides)

    def exponents(self) -> Array:
        """Return the characters as a[frequency, generator], with χ(g) = exp(2πi a/modulus).

        The frequencies run through the same grid as the places.
        """
        exponents = np.zeros((1, 0), dtype=np.int64)
        for j, (side, (place, is_negated)) in enumerate(zip(self.sides, self.returns, strict=True)):
            power = exponents @ _digits(np.array([place]), self.sides[:j])[0]
            power = (power + is_negated * self.modulus // 2) % self.modulus
            roots = (power[:, None] + self.modulus * np.arange(side)) // side
            exponents = np.column_stack([np.repeat(exponents, side, axis=0), roots.ravel()])
        return exponents


def _digits(numbers: Array, bases: Sequence[int]) -> Array:
    strides = np.cumprod([1, *bases[::-1]])[-2::-1]
    return numbers[:, None] // strides % np.array(bases, dtype=np.int64)


def abelian_orbits(generators: Sequence[Array], n: int) -> list[AbelianOrbits]:
    """Sort the orbits by their relations. The generators act on n points, or on 2n with signs."""
    roots, sides = _roots_and_sides(generators, n)
    _require_few_frequencies(int(sides.prod(axis=0).max()))
    types = [(np.arange(len(roots)), AbelianOrbits(roots[:, None]))]
    for images, lengths in zip(generators, sides, strict=True):
        squares = _repeated_squares(images, int(lengths.max()))
        types = [
            refined
            for members, grid in types
            for refined in _extended(members, grid, lengths[members], squares, n)
        ]
    _require_few_frequencies(sum(grid.points.shape[1] for _, grid in types))
    return [grid for _, grid in sorted(types, key=lambda pair: pair[0][0])]


def _require_few_frequencies(count: int) -> None:
    limits.require(
        count,
        limits.FREQUENCIES,
        "the orbits of this abelian group carry {} or more characters",
        "use a subgroup, such as the translations by several cells",
    )


def _roots_and_sides(generators: Sequence[Array], n: int) -> tuple[Array, Array]:
    """Return each orbit's least point, and the sides of its grid as an array [generator, orbit].

    A generator permutes the orbits of the earlier ones, in cycles as long as its side.
    """
    roots = labels = np.arange(n, dtype=np.int32)
    sides = np.zeros((0, n), dtype=np.intp)
    for images in generators:
        count, cycle = orbits([labels[images[roots] % n]])
        firsts = first_members(cycle, count)
        roots, labels = roots[firsts], cycle[labels]
        sides = np.vstack([sides[:, firsts], np.bincount(cycle)])
    order = np.argsort(roots)
    return roots[order], sides[:, order]


def _repeated_squares(images: Array, count: int) -> list[Array]:
    """Return g, g², g⁴ and so on, as far as the first `count` powers of g need them."""
    squares = [images]
    while 2 ** len(squares) < count:
        squares.append(squares[-1].take(squares[-1]))
    return squares


def _extended(
    members: Array, grid: AbelianOrbits, sides: Array, squares: list[Array], n: int
) -> Iterator[tuple[Array, AbelianOrbits]]:
    """Add one generator to the grids of some orbits. Yield those that still agree, in groups."""
    for side in np.unique(sides).tolist():
        before = grid.points[sides == side]
        points = _powers_applied(squares, before, side)
        landing = squares[0].take(points[:, 0, -1])
        for alike, relation in _by_relation(before, landing, n):
            flat = points[alike].reshape(len(alike), -1)
            extended = AbelianOrbits(flat, (*grid.sides, side), (*grid.returns, relation))
            yield members[sides == side][alike], extended


def _powers_applied(squares: list[Array], points: Array, count: int) -> Array:
    """Return the images of points under a generator's first powers, along a new last axis."""
    images = points[:, :, None]
    for square in squares:
        missing = count - images.shape[2]
        images = np.concatenate([images, square.take(images[:, :, :missing])], axis=2)
    return images


def _by_relation(points: Array, landing: Array, n: int) -> Iterator[tuple[Array, tuple[int, bool]]]:
    """Sort the rows of `points` by the place and the sign at which they have their `landing`."""
    places = (points % n == landing[:, None] % n).argmax(axis=1)
    is_negated = points[np.arange(len(points)), places] != landing
    for alike in members_by_label(np.unique(2 * places + is_negated, return_inverse=True)[1]):
        yield alike, (int(places[alike[0]]), bool(is_negated[alike[0]]))
