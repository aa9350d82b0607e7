"""The two trusses of the papers."""

from itertools import combinations
from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.inputs import whole_number
from symred.models._arguments import positive
from symred.models.structures._truss import Truss


def _named(
    nodes: Array,
    orbits: dict[str, Any],
    fixed: Array,
    defaults: dict[str, float],
    options: dict[str, Any],
) -> Truss:
    if "frequency" in options:
        del defaults["eigenvalue"]
    names = [name for name, bars in orbits.items() for _ in bars]
    options = {"names": names} | defaults | options
    return Truss(nodes, np.vstack(list(orbits.values())), fixed, **options)


def cubic_truss(diagonals: bool = True, *, scale: float = 100.0, **options: Any) -> Truss:
    """Return the cubic truss of Murota, Kanno, Kojima and Kojima, with tetrahedral symmetry.

    Eight free nodes stand at (±scale, ±scale, ±scale). Case 1 has the body `diagonals`, and Case 2
    does not. The constants are the paper's steel in tonnes, centimetres and seconds, with Ω = 10;
    any option of `Truss` replaces one.
    """
    square = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    corners = np.array([[*xy, z] for z in (-1, 1) for xy in square])
    held = np.flatnonzero(corners.prod(axis=1) > 0)
    supports = (corners[held, None] * (1 + np.eye(3))).reshape(-1, 3)

    def differing(count: int) -> list[tuple[int, int]]:
        return [
            (i, j)
            for i, j in combinations(range(8), 2)
            if (corners[i] != corners[j]).sum() == count
        ]

    orbits = {
        "cube_edges": differing(1),
        "tetrahedron_edges": [bar for bar in differing(2) if bar[0] not in held],
        "support_bars": np.c_[np.repeat(held, 3), np.arange(8, 20)],
    } | ({"body_diagonals": differing(3)} if diagonals else {})
    steel = {"modulus": 2e6, "density": 7.86e-6, "node_mass": 210.0, "eigenvalue": 10.0}
    nodes = positive(scale, "scale") * np.vstack([corners, supports])
    return _named(nodes, orbits, np.arange(8, 20), steel, options)


def dome(n: int, **options: Any) -> Truss:
    """Return a dome after Bai, de Klerk, Pasechnik and Sotirov: a hub, and a ring of n nodes.

    Each ring node stands on two of n fixed base nodes. The constants are E = 1000, Ω = 1, and a
    density and node masses of 1; any option of `Truss` replaces one.
    """
    n = whole_number(n, "n", least=3)
    limits.require(n, limits.DOME_SECTORS, "the dome has {} sectors", "choose a smaller n")
    i = np.arange(n)

    def circle(radius: float, angles: Array, height: float) -> Array:
        return np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(n, height)]

    nodes = np.vstack(
        [[0, 0, 1], circle(1, 2 * np.pi * i / n, 0.75), circle(2, (2 * i + 1) * np.pi / n, 0)]
    )
    # On its nearest base nodes a long ring twists too easily, so the supports skip some.
    feet = np.c_[i + n // 12, i - 1 - n // 12] % n
    orbits = {
        "hub": np.c_[0 * i, 1 + i],
        "ring": np.c_[1 + i, 1 + (i + 1) % n],
        "support": np.c_[np.repeat(1 + i, 2), n + 1 + feet.ravel()],
    }
    constants = {"modulus": 1000.0, "density": 1.0, "node_mass": 1.0, "eigenvalue": 1.0}
    return _named(nodes, orbits, n + 1 + i, constants, options)
