"""The two trusses of the papers.

The cubic truss is in Section 5 of Murota, Kanno, Kojima and Kojima (2007). The lattice dome with
dihedral symmetry is in Section 7 of Bai, de Klerk, Pasechnik and Sotirov (2008), who give no
dimensions or materials for it.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from symred._core import limits
from symred._core.aliases import Array
from symred._core.inputs import whole_number
from symred.models._arguments import positive
from symred.models.structures._truss import Truss

#: The paper's steel in tonnes, centimetres and seconds, where 1 kg/m³ is 10⁻⁹ t/cm³, with Ω = 10.
CUBIC_TRUSS_CONSTANTS = {
    "modulus": 2e6,
    "density": 7860 / 1e9,
    "node_mass": 210.0,
    "eigenvalue": 10.0,
}
#: Plain units, with bars so stiff that the dome can reach the bound despite their own mass.
DOME_CONSTANTS = {"modulus": 1000.0, "density": 1.0, "node_mass": 1.0, "eigenvalue": 1.0}
#: The ring lies above the straight line from the hub to the base, so that the dome is convex.
DOME_RING_HEIGHT = 0.75
#: On its nearest base nodes a long ring twists too easily. So a support skips one base node for
#: every so many sectors, and reaches about 30° around the dome.
DOME_SECTORS_PER_SKIP = 12


class TrussOptions(TypedDict, total=False):
    """The keyword arguments of `Truss`."""

    modulus: ArrayLike
    density: ArrayLike
    node_mass: ArrayLike
    frequency: float | None
    eigenvalue: float | None
    names: Iterable[object] | None
    tol: float | None


def cubic_truss(
    diagonals: bool = True, *, scale: float = 100.0, **options: Unpack[TrussOptions]
) -> Truss:
    """Return the cubic truss of Murota, Kanno, Kojima and Kojima, with tetrahedral symmetry.

    The constants are the paper's steel in tonnes, centimetres and seconds: the modulus is 2e6, the
    density 7.86e-6, each free node's mass 210, and the bound on the eigenvalues Ω = 10.

    Parameters
    ----------
    diagonals
        Whether the cube has its body diagonals. Case 1 of the paper has them, and Case 2 does not.
    scale
        Eight free nodes stand at (±scale, ±scale, ±scale), in centimetres.
    **options
        Any keyword argument of `Truss`, to replace one of the constants. `frequency` replaces Ω.

    Returns
    -------
    Truss
        With 20 nodes, of which the last 12 are fixed, and 34 bars, or 30 without the diagonals.

    Raises
    ------
    InputError
        If `scale` is not positive, or `Truss` refuses an option.

    Examples
    --------
    >>> from symred import models
    >>> truss = models.cubic_truss()
    >>> truss.symmetry().group.order
    24
    >>> {name: len(bars) for name, bars in truss.orbits().items()}
    {'cube_edges': 12, 'tetrahedron_edges': 6, 'support_bars': 12, 'body_diagonals': 4}
    """
    corners = _cube_corners()
    # The corners form two tetrahedra. Each corner of one has a support along each axis.
    supported = np.flatnonzero(corners.prod(axis=1) > 0)
    supports = (corners[supported, None] * (1 + np.eye(3))).reshape(-1, 3)
    fixed = len(corners) + np.arange(len(supports))
    orbits = {
        "cube_edges": _pairs_differing(corners, 1),
        "tetrahedron_edges": [
            bar for bar in _pairs_differing(corners, 2) if bar[0] not in supported
        ],
        "support_bars": np.c_[np.repeat(supported, 3), fixed],
    }
    if diagonals:
        orbits["body_diagonals"] = _pairs_differing(corners, 3)
    nodes = positive(scale, "scale") * np.vstack([corners, supports])
    return _named_truss(nodes, orbits, fixed, CUBIC_TRUSS_CONSTANTS, options)


def _cube_corners() -> Array:
    """Return the points (±1, ±1, ±1): around the bottom face, and then around the top."""
    square = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    return np.array([[x, y, z] for z in (-1, 1) for x, y in square])


def _pairs_differing(points: Array, count: int) -> list[tuple[int, int]]:
    """Return the pairs of points that differ in exactly `count` coordinates."""
    pairs = combinations(range(len(points)), 2)
    return [(i, j) for i, j in pairs if (points[i] != points[j]).sum() == count]


def dome(n: int, **options: Unpack[TrussOptions]) -> Truss:
    """Return a dome after Bai, de Klerk, Pasechnik and Sotirov: a hub, and a ring of n nodes.

    Each ring node stands on two of n fixed base nodes. The constants are E = 1000, Ω = 1, and a
    density and node masses of 1.

    Parameters
    ----------
    n
        The number of sectors, at least 3. The symmetry group is dihedral, of order 2n.
    **options
        Any keyword argument of `Truss`, to replace one of the constants. `frequency` replaces Ω.

    Returns
    -------
    Truss
        With 2n + 1 nodes, and 4n bars in the orbits "hub", "ring" and "support".

    Raises
    ------
    InputError
        If n is no whole number of at least 3, or `Truss` refuses an option.
    LimitError
        If n is so large that the group cannot be listed.

    Examples
    --------
    >>> from symred import models
    >>> models.dome(6, frequency=0.1)
    <Truss of 13 nodes and 24 bars in 3 dimensions>
    """
    n = whole_number(n, "n", least=3)
    limits.require(n, limits.DOME_SECTORS, "the dome has {} sectors", "choose a smaller n")
    i = np.arange(n)
    nodes = np.vstack(
        [
            [0, 0, 1],
            _circle(radius=1, angles=2 * np.pi * i / n, height=DOME_RING_HEIGHT),
            _circle(radius=2, angles=(2 * i + 1) * np.pi / n, height=0),
        ]
    )
    hub, ring, base = np.zeros_like(i), 1 + i, 1 + n + i
    skipped = n // DOME_SECTORS_PER_SKIP
    feet = base[np.c_[i + skipped, i - 1 - skipped] % n]
    orbits = {
        "hub": np.c_[hub, ring],
        "ring": np.c_[ring, np.roll(ring, -1)],
        "support": np.c_[np.repeat(ring, 2), feet.ravel()],
    }
    return _named_truss(nodes, orbits, base, DOME_CONSTANTS, options)


def _circle(radius: float, angles: Array, height: float) -> Array:
    """Return points on a horizontal circle about the z axis."""
    return np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(len(angles), height)]


def _named_truss(
    nodes: Array,
    orbits: dict[str, Any],
    fixed: Array,
    constants: dict[str, float],
    options: TrussOptions,
) -> Truss:
    """Return a truss from its bars by orbit. The user's options take the place of the constants."""
    arguments: dict[str, Any] = dict(constants)
    arguments["names"] = [name for name, bars in orbits.items() for _ in bars]
    if "frequency" in options:
        del arguments["eigenvalue"]
    arguments.update(options)
    return Truss(nodes, np.vstack(list(orbits.values())), fixed, **arguments)
