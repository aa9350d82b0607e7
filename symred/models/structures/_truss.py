"""The public `Truss` and its lightest `Design`: thin faces on one `TrussMechanics`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from symred._core.aliases import Array, Matrix, MatrixLike
from symred._core.inputs import members, tolerance
from symred._core.linalg import outward, read_only
from symred._core.tolerances.modelling import NODE_POSITION_ERROR
from symred._output.display import Table, Tabular, counted
from symred._output.progress import working
from symred.decomposition import Spectrum
from symred.errors import InputError
from symred.models._arguments import IndicesLike, positive
from symred.models.structures._ground_structure import GroundStructure
from symred.models.structures._truss_mechanics import TrussMechanics
from symred.models.structures._truss_modes import built_bars, design_modes, symmetric_modes
from symred.models.structures._truss_sdp import least_volume_lmi, optimal_areas
from symred.representations import Representation
from symred.sdp import Problem


class Truss(Tabular):
    """Pin-jointed bars between nodes, in two or three dimensions and any consistent units.

    Below, the truss has N nodes, m bars and d axes. Its matrices are n×n, with one row for each
    free displacement, node by node.

    Parameters
    ----------
    nodes
        The coordinates, of shape (N, d).
    bars
        The two nodes of each bar, counted from 0, of shape (m, 2).
    fixed
        The nodes that cannot move, or a boolean mask: of shape (N,), or (N, d) for rollers.
    modulus, density
        Young's modulus and the mass density, for all bars or for each. The default is steel in SI.
    node_mass
        The mass that each node carries, for all or for each.
    frequency, eigenvalue
        The bound on the lowest natural frequency, in cycles per unit of time. The papers' Ω is
        (2π frequency)², and can be given as `eigenvalue` instead. The default is 1 Hz.
    names
        One for each bar. An orbit takes the name of its first bar.
    tol
        The error of the coordinates, relative to the truss's size; by default 1e-8.

    Attributes
    ----------
    nodes, bars, fixed, lengths
        The geometry and the supports, as read-only arrays.

    Raises
    ------
    InputError
        If an argument has the wrong shape or sign, a bar is repeated or has no length, every node
        is fixed, or both `frequency` and `eigenvalue` are given.

    Examples
    --------
    Two bars carry a mass of 500 kg, which must not vibrate below 30 Hz.

    >>> from symred import models
    >>> nodes, bars = [[0, 0], [2, 0], [1, 1]], [[0, 2], [1, 2]]
    >>> truss = models.Truss(nodes, bars, fixed=[0, 1], node_mass=500, frequency=30)
    >>> truss
    <Truss of 3 nodes and 2 bars in 2 dimensions>
    >>> truss.optimize().frequencies.round(2).tolist()
    [30.0, 30.0]
    """

    def __init__(
        self,
        nodes: MatrixLike,
        bars: IndicesLike,
        fixed: IndicesLike,
        *,
        modulus: ArrayLike = 2e11,
        density: ArrayLike = 7860.0,
        node_mass: ArrayLike = 1.0,
        frequency: float | None = None,
        eigenvalue: float | None = None,
        names: Iterable[object] | None = None,
        tol: float | None = None,
    ) -> None:
        self._structure = GroundStructure(nodes, bars, fixed, modulus, density, node_mass)
        self._bound = _eigenvalue_bound(frequency, eigenvalue)
        self._names = None if names is None else _bar_names(names, len(self.bars))
        self._mechanics = TrussMechanics(self._structure, tolerance(tol, NODE_POSITION_ERROR))

    @property
    def nodes(self) -> Array:
        """The coordinates, of shape (N, d)."""
        return self._structure.nodes

    @property
    def bars(self) -> Array:
        """The nodes at the ends of each bar, of shape (m, 2)."""
        return self._structure.bars

    @property
    def fixed(self) -> Array:
        """Whether each node is held along each axis, of shape (N, d).

        Matrices have a row for each entry that is False.
        """
        return self._structure.held

    @property
    def lengths(self) -> Array:
        """The length of each bar, of shape (m,)."""
        return self._mechanics.lengths

    def symmetry(self) -> Representation:
        """Return the action on the free displacements of all maps that keep the whole truss.

        Returns
        -------
        Representation
            Of dimension n. Its group consists of orthogonal d×d matrices.

        Raises
        ------
        InputError
            If two nodes coincide within `tol`.
        NumericalError
            If the maps that are symmetries within `tol` form no group.
        LimitError
            If so many nodes look alike that the search would take too long.

        Examples
        --------
        >>> from symred import models
        >>> rep = models.dome(6).symmetry()
        >>> rep.group.order, rep.dimension
        (12, 21)
        """
        return self._mechanics.symmetry.on_displacements

    def orbits(self) -> dict[str, Array]:
        """Return the bars of each orbit, by its name.

        Returns
        -------
        dict of arrays by name
            The numbers of the bars. Without `names`, the keys are "orbit 1", "orbit 2" and so on.

        Examples
        --------
        >>> from symred import models
        >>> orbits = models.dome(3).orbits()
        >>> list(orbits), orbits["ring"].tolist()
        (['hub', 'ring', 'support'], [3, 4, 5])
        """
        orbits = self._mechanics.symmetry.bars_by_orbit()
        if self._names is None:
            return {f"orbit {k + 1}": bars for k, bars in enumerate(orbits)}
        names = [self._names[bars[0]] for bars in orbits]
        uses = Counter(names)
        return {
            name if uses[name] == 1 else f"{name} (bar {bars[0]})": bars
            for name, bars in zip(names, orbits, strict=True)
        }

    def matrices(self, areas: ArrayLike = 1.0) -> tuple[Matrix, Matrix]:
        """Return the stiffness and mass matrices.

        Parameters
        ----------
        areas
            One cross-sectional area for all bars, or one for each, of shape (m,).

        Returns
        -------
        K, M : sparse arrays of shape (n, n)
            M has the bars' consistent mass and the nodes' masses.

        Raises
        ------
        InputError
            If `areas` has the wrong shape or a negative entry.

        Examples
        --------
        One bar has the stiffness E A / l, and a third of its mass ρ A l moves with its free end.

        >>> from symred import models
        >>> rod = models.Truss([[0, 0], [2, 0]], [[0, 1]], [0], modulus=10, density=3, node_mass=1)
        >>> K, M = rod.matrices(areas=4)
        >>> K.diagonal().tolist(), M.diagonal().tolist()
        ([20.0, 0.0], [9.0, 9.0])
        """
        return self._mechanics.matrices(self._structure.checked_areas(areas))

    def orbit_matrices(self) -> dict[str, Matrix]:
        """Return Ω M - K summed over each orbit of bars, for unit areas and without node masses.

        Returns
        -------
        dict of arrays of shape (n, n)
            By the names of `orbits`. They commute with the group, and are sparse if n is large.

        Examples
        --------
        >>> from symred import models
        >>> {name: A.shape for name, A in models.dome(3).orbit_matrices().items()}
        {'hub': (12, 12), 'ring': (12, 12), 'support': (12, 12)}
        """
        matrices = {}
        for name, bars in self.orbits().items():
            areas = np.zeros(len(self.bars))
            areas[bars] = 1.0
            matrix = self._mechanics.combination(stiffness=-areas, mass=self._bound * areas)
            matrices[name] = outward(matrix, False)
        return matrices

    def modes(self, areas: ArrayLike = 1.0, *, count: int | None = None) -> Spectrum:
        """Return the vibrations, labelled by irrep.

        Parameters
        ----------
        areas
            One area for all bars, or one for each, of shape (m,). They must be equal within each
            orbit.
        count
            How many of the lowest modes to find; by default all n.

        Returns
        -------
        Spectrum
            Its `values` are (2π frequency)², in ascending order.

        Raises
        ------
        InputError
            If the areas differ within an orbit, or a free node has no mass at all.

        Examples
        --------
        A flat roof bounces before it sways.

        >>> from symred import models
        >>> nodes, bars = [[0, 0], [4, 0], [2, 1]], [[0, 2], [1, 2]]
        >>> roof = models.Truss(nodes, bars, [0, 1], modulus=5**1.5, density=0)
        >>> roof.modes().values.round(6).tolist()
        [2.0, 8.0]
        """
        return symmetric_modes(self._mechanics, self._structure.checked_areas(areas), count)

    def problem(self) -> tuple[Problem, Representation]:
        """Return the LMI for the least volume, in one area for each bar, and its group.

        Returns
        -------
        problem : Problem
            An LMI in m variables. Its blocks are the n×n matrix K - Ω M, and the m areas.
        group : Representation
            The action on those n + m rows, as `sdp.reduce` takes it.

        Examples
        --------
        The reduced problem has one variable for each orbit of bars.

        >>> from symred import models, sdp
        >>> problem, group = models.dome(6).problem()
        >>> problem.m, sdp.reduce(problem, method="group", group=group).problem.m
        (24, 3)
        """
        symmetry = self._mechanics.symmetry
        lmi = least_volume_lmi(self._mechanics, self._bound, np.arange(len(self.bars)))
        return Problem(lmi), symmetry.on_displacements.direct_sum(symmetry.on_bars())

    @working("Optimising")
    def optimize(self) -> Design:
        """Return the design of least volume whose natural frequencies all reach the bound.

        Returns
        -------
        Design
            The volume and the areas, which are equal within each orbit.

        Raises
        ------
        InputError
            If the truss is a mechanism, or no areas reach the frequency, or no free node carries
            a mass.
        NumericalError
            If the solver fails, as it may when the frequency can only just be reached.

        Examples
        --------
        >>> from symred import models
        >>> round(models.cubic_truss(diagonals=False).optimize().volume, 1)
        1260.0
        """
        areas = optimal_areas(self._mechanics, self._bound)
        return Design(float(self.lengths @ areas), read_only(areas), self, self._mechanics)

    def _headline(self) -> str:
        nodes, bars = counted(len(self.nodes), "node"), counted(len(self.bars), "bar")
        return f"Truss of {nodes} and {bars} in {self._structure.dimension} dimensions"

    def _describe(self) -> Sequence[str | Table]:
        rows = [
            (name, len(bars), f"{self.lengths[bars[0]]:.6g}")
            for name, bars in self.orbits().items()
        ]
        group = f"with a symmetry group of order {self._mechanics.symmetry.group.order:,}"
        return [f"{self._headline()}, {group}", Table([("orbit", "bars", "length"), *rows], "<>")]


@dataclass(frozen=True, repr=False, eq=False)
class Design(Tabular):
    """The lightest truss, as `Truss.optimize` returns it.

    Attributes
    ----------
    volume
        The sum of the bars' lengths times their areas.
    areas
        The cross-sectional area of each bar, of shape (m,).
    truss
        The `Truss` that was optimised.

    Examples
    --------
    The lowest eigenvalue of the lightest dome lies at its bound Ω = 1.

    >>> from symred import models
    >>> design = models.dome(6).optimize()
    >>> design.areas.shape
    (24,)
    >>> round(float(design.modes.values[0]), 4)
    1.0
    """

    volume: float
    areas: Array
    truss: Truss = field(repr=False)
    _mechanics: TrussMechanics = field(repr=False)

    @cached_property
    def modes(self) -> Spectrum:
        """The vibrations, labelled by irrep: one for each free displacement.

        A node left with no mass and no bar has none.
        """
        return design_modes(self._mechanics, self.areas)

    @property
    def frequencies(self) -> Array:
        """The natural frequencies in cycles per unit of time, ascending: one for each mode."""
        return np.sqrt(np.maximum(self.modes.values, 0)) / (2 * np.pi)

    def _describe(self) -> Sequence[str | Table]:
        is_built = built_bars(self.areas)
        rows = [
            (name, len(bars), f"{self.areas[bars[0]]:.5g}" if is_built[bars[0]] else "0")
            for name, bars in self.truss.orbits().items()
        ]
        return [
            f"Design of volume {self.volume:.7g}",
            Table([("orbit", "bars", "area"), *rows], "<>"),
        ]


def _eigenvalue_bound(frequency: float | None, eigenvalue: float | None) -> float:
    """Return Ω, from whichever of the two arguments was given."""
    if frequency is not None and eigenvalue is not None:
        raise InputError("give frequency or eigenvalue, not both")
    if eigenvalue is not None:
        return positive(eigenvalue, "eigenvalue")
    return (2 * np.pi * positive(1.0 if frequency is None else frequency, "frequency")) ** 2


def _bar_names(names: Iterable[object], count: int) -> list[str]:
    listed = list(map(str, members(names, "names", of="strings")))
    if len(listed) != count:
        raise InputError(f"names must have one entry for each of the {count} bars")
    return listed
