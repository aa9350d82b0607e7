"""A pin-jointed truss, with its symmetry, vibrations and lightest design."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.clustering import clusters, first_members
from symred._core.connectivity import orbits
from symred._core.inputs import members, tolerance
from symred._core.linalg import outward, read_only
from symred._core.randomness import stream
from symred._core.signed_permutations import permutation_matrix
from symred._core.sparse_arrays import assembled
from symred._output.display import Table, Tabular, counted
from symred._output.progress import working
from symred.decomposition import Decomposition, Spectrum, decompose
from symred.errors import InputError, NumericalError
from symred.models._arguments import amounts, bar_ends, coordinates, held_directions, positive
from symred.models._point_symmetry import PointSymmetry, point_symmetry
from symred.models.structures._truss_design import Design
from symred.representations import Representation, derived
from symred.sdp import (
    NONNEGATIVE,
    PSD,
    Cone,
    ConicForm,
    Problem,
    Settings,
    Space,
    Symmetry,
    interior_point,
)

#: Coordinates are taken to be good to this share of the truss's size, unless `tol` says otherwise.
COORDINATE_ERROR = 1e-8
#: With unit bar stiffnesses, a motion whose stiffness is below this is free.
MECHANISM = 1e-12
#: Moduli, densities or masses are equal within this share of themselves.
SAME_VALUE = 2e-12


class Truss(Tabular):
    """Bars between nodes, in two or three dimensions and any consistent units.

    Parameters
    ----------
    nodes, bars
        The coordinates of each node, and the two nodes of each bar, counted from 0.
    fixed
        The nodes that cannot move, or a boolean mask: by node, or by node and axis for rollers.
    modulus, density
        Young's modulus and the mass density, for all bars or for each. The default is steel in SI.
    node_mass
        The mass that each node carries, for all or for each.
    frequency
        The bound on the lowest natural frequency, in cycles per unit of time. The papers' Ω is
        (2π frequency)², and can be given as `eigenvalue` instead. The default is 1 Hz.
    names
        One for each bar. An orbit takes the name of its first bar.
    tol
        The error of the coordinates, relative to the truss's size; by default 1e-8.
    """

    def __init__(
        self,
        nodes: Any,
        bars: Any,
        fixed: Any,
        *,
        modulus: Any = 2e11,
        density: Any = 7860.0,
        node_mass: Any = 1.0,
        frequency: float | None = None,
        eigenvalue: float | None = None,
        names: Sequence[str] | None = None,
        tol: float | None = None,
    ) -> None:
        self._nodes = read_only(coordinates(nodes, "nodes"))
        self._bars = read_only(bar_ends(bars, self._nodes))
        self._held = read_only(held_directions(fixed, self._nodes))
        self._modulus = amounts(modulus, "modulus", len(self._bars), "bars", may_vanish=False)
        self._density = amounts(density, "density", len(self._bars), "bars")
        self._node_mass = amounts(node_mass, "node_mass", len(self._nodes), "nodes")
        if frequency is not None and eigenvalue is not None:
            raise InputError("give frequency or eigenvalue, not both")
        omega = 2 * np.pi * positive(1.0 if frequency is None else frequency, "frequency")
        self._bound = omega**2 if eigenvalue is None else positive(eigenvalue, "eigenvalue")
        self._names = None if names is None else list(map(str, members(names, "names")))
        if self._names is not None and len(self._names) != len(self._bars):
            raise InputError(f"names must have one entry for each of the {len(self._bars)} bars")
        self._tol = tolerance(tol, COORDINATE_ERROR)
        self._free = np.flatnonzero(~self._held.ravel())

    @property
    def nodes(self) -> Array:
        """The coordinates, as an array [node, axis]."""
        return self._nodes

    @property
    def bars(self) -> Array:
        """The nodes at the ends of each bar."""
        return self._bars

    @property
    def fixed(self) -> Array:
        """Whether each node is held along each axis. Matrices have a row for each other axis."""
        return self._held

    @cached_property
    def lengths(self) -> Array:
        """The length of each bar."""
        return read_only(np.linalg.norm(self._spans, axis=1))

    @cached_property
    def _spans(self) -> Array:
        return np.diff(self._geometry.points[self._bars], axis=1)[:, 0]

    def _bar_move(self, move: Array) -> Array | None:
        """Return the permutation of bars that one of nodes gives, if it gives one."""
        keys, images = (np.sort(ends) @ [len(move), 1] for ends in (self._bars, move[self._bars]))
        order = np.argsort(keys)
        found = order[np.minimum(np.searchsorted(keys, images, sorter=order), len(keys) - 1)]
        return found if np.array_equal(keys[found], images) else None

    @cached_property
    def _geometry(self) -> PointSymmetry:
        def classes(values: Array) -> Array:
            # On a logarithmic scale, one huge value cannot make the others look alike.
            return clusters(np.log(np.maximum(values, np.finfo(float).tiny)), SAME_VALUE)

        held = self._held
        materials = classes(self._modulus) * len(self._bars) + classes(self._density)
        masses = classes(self._node_mass * ~held.all(axis=1))

        def keeps(move: Array, turn: Array) -> bool:
            bar_move = self._bar_move(move)
            # A roller's axes must go to the axes that are held at its image.
            leaks = (held[move][:, :, None] != held[:, None, :]) * turn
            return (
                bar_move is not None
                and np.array_equal(materials[bar_move], materials)
                and bool(np.abs(leaks).max() <= 1e-12)
            )

        return point_symmetry(self._nodes, 4 * masses + held.sum(axis=1), self._tol, keeps)

    @cached_property
    def _representation(self) -> Representation:
        matrices = [t[self._free][:, self._free] for t in self._geometry.on_displacements()]
        return derived(Representation(self._geometry.group), matrices, len(self._free))

    def symmetry(self) -> Representation:
        """Return the action on the free displacements of all maps that keep the whole truss."""
        return self._representation

    @cached_property
    def _bar_moves(self) -> list[Array]:
        return [
            found for move in self._geometry.moves if (found := self._bar_move(move)) is not None
        ]

    @cached_property
    def _orbit(self) -> Array:
        """The orbit of each bar. Orbits are numbered in the order of their first bars."""
        return orbits(self._bar_moves)[1]

    def orbits(self) -> dict[str, Array]:
        """Return the bars of each orbit, by its name."""
        firsts = first_members(self._orbit, self._orbit.max() + 1).tolist()
        names = [self._names[b] if self._names else f"orbit {k + 1}" for k, b in enumerate(firsts)]
        totals = Counter(names)
        names = [
            name if totals[name] == 1 else f"{name} (bar {b})"
            for name, b in zip(names, firsts, strict=True)
        ]
        bars = np.split(
            np.argsort(self._orbit, kind="stable"), np.cumsum(np.bincount(self._orbit))[:-1]
        )
        return dict(zip(names, bars, strict=True))

    def _entries(self, stiffness: Array, mass: Array) -> tuple[Array, Array, Array, Array]:
        """Return the bar, row, column and value of each nonzero in `stiffness K + mass M`, where K
        and M are each bar's matrices for a unit area."""
        d, lengths = self._nodes.shape[1], self.lengths
        along = np.hstack([-self._spans, self._spans]) / lengths[:, None]
        values = np.einsum("b,bi,bj->bij", stiffness * self._modulus / lengths, along, along)
        values += np.multiply.outer(
            mass * self._density * lengths / 6, np.kron([[2, 1], [1, 2]], np.eye(d))
        )
        number = np.full(self._held.size, -1)
        number[self._free] = np.arange(len(self._free))
        rows = number.reshape(-1, d)[self._bars].reshape(-1, 2 * d)
        bar, i, j = np.nonzero((rows[:, :, None] >= 0) & (rows[:, None, :] >= 0) & (values != 0))
        return bar, rows[bar, i], rows[bar, j], values[bar, i, j]

    def _matrix(self, stiffness: Array, mass: Array) -> sparse.csr_array:
        return assembled(*self._entries(stiffness, mass)[1:], (len(self._free),) * 2)

    @property
    def _carried(self) -> Array:
        return np.repeat(self._node_mass, self._nodes.shape[1])[self._free]

    def matrices(self, areas: Any = 1.0) -> tuple[Matrix, Matrix]:
        """Return the sparse stiffness and mass matrices, for one area or one for each bar."""
        areas = amounts(areas, "areas", len(self._bars), "bars")
        return self._matrix(areas, 0 * areas), self._matrix(0 * areas, areas) + sparse.diags_array(
            self._carried
        )

    def orbit_matrices(self) -> dict[str, Matrix]:
        """Return Ω M - K summed over each orbit of bars, for unit areas and without node masses."""
        masks = (1.0 * (self._orbit == k) for k in range(self._orbit.max() + 1))
        found = (outward(self._matrix(-mask, self._bound * mask), False) for mask in masks)
        return dict(zip(self.orbits(), found, strict=True))

    @cached_property
    def _decomposition(self) -> Decomposition:
        return decompose(self._representation)

    def modes(self, areas: Any = 1.0, *, count: int | None = None) -> Spectrum:
        """Return the vibrations, labelled by irrep. The `values` are (2π frequency)².

        The areas must be equal within each orbit. `count` asks for only the lowest few.
        """
        areas = amounts(areas, "areas", len(self._bars), "bars")
        leader = first_members(self._orbit, len(areas))[self._orbit]
        if (uneven := np.flatnonzero(np.abs(areas - areas[leader]) > 1e-6 * areas.max())).size:
            raise InputError(
                f"areas must be equal within each orbit, but differ for bars {leader[uneven[0]]} "
                f"and {uneven[0]}; for any areas, solve the eigenvalue problem of matrices(areas)"
            )
        return self._decomposition.eigh(*self.matrices(areas[leader]), count=count)

    def _inequality(self, variable: Array, unit: float = 1.0, scale: float = 1.0) -> ConicForm:
        """Return the LMI in which bar b has the area `unit * x[variable[b]]`."""
        n, m, ones = len(self._free), int(variable.max()) + 1, np.ones(len(self._bars))
        space, rows, variables = (
            Space([Cone(PSD, n), Cone(NONNEGATIVE, m)]),
            np.arange(n),
            np.arange(m),
        )
        bar, i, j, values = self._entries(-unit / scale * ones, self._bound * unit / scale * ones)
        upper = i <= j
        data = assembled(
            np.r_[0 * rows, 1 + variable[bar[upper]], 1 + variables],
            np.r_[
                space.index(0, rows, rows), space.index(0, i, j)[upper], space.starts[1] + variables
            ],
            np.r_[-self._bound / scale * self._carried, values[upper], -np.ones(m)],
            (m + 1, space.dimension),
        )
        return ConicForm(space, data, -np.bincount(variable, self.lengths), is_lmi=True)

    def problem(self) -> tuple[Problem, Representation]:
        """Return the LMI for the least volume, in one area for each bar, and its group."""
        own = self._representation
        on_bars = derived(own, list(map(permutation_matrix, self._bar_moves)), len(self._bars))
        return Problem(self._inequality(np.arange(len(self._bars)))), own.direct_sum(on_bars)

    @working("Optimising")
    def optimize(self) -> Design:
        """Return the design of least volume whose natural frequencies all reach the bound.

        Raises
        ------
        InputError
            If the truss is a mechanism, or no areas reach the frequency.
        """
        if not (scale := self._bound * self._carried.max()):
            raise InputError("node_mass is zero at every free node, so ever thinner bars would do")
        # In these units a typical bar's stiffness and a node's inertia are both 1.
        unit = scale / float(np.median(self._modulus / self.lengths))
        problem = self._inequality(self._orbit, unit, scale)
        step = Symmetry(problem, self._representation, stream("truss")).unconfirmed_step()
        solution = interior_point(step.problem, Settings(tol=1e-8))
        if max(solution.errors) > 1e-6 or not np.isfinite(solution.objective):
            raise self._obstacle(solution.status)
        areas = unit * np.maximum(step.weights.T @ solution.y, 0)[self._orbit]
        return Design(float(self.lengths @ areas), read_only(areas), self)

    def _obstacle(self, status: str) -> Exception:
        ones = np.ones(len(self._bars))
        loosest = self._decomposition.eigh(
            self._matrix(self.lengths / self._modulus, 0 * ones), count=1
        )
        if loosest.values[0] <= MECHANISM:
            node = self._free[np.abs(loosest.vectors).argmax()] // self._nodes.shape[1]
            return InputError(
                f"the truss is a mechanism: node {node} can move without stretching any bar. "
                "Add bars or supports"
            )
        if status == "primal_infeasible":
            return InputError(
                f"the frequency {self._bound**0.5 / (2 * np.pi):.6g} is unreachable: with any "
                "areas, the bars' own mass keeps the lowest frequency below it"
            )
        return NumericalError(
            f"the solver ended with status {status!r}; the frequency may be at the edge of reach"
        )

    def _headline(self) -> str:
        sizes = counted(len(self._nodes), "node"), counted(len(self._bars), "bar")
        return f"Truss of {sizes[0]} and {sizes[1]} in {self._nodes.shape[1]} dimensions"

    def _describe(self) -> Sequence[str | Table]:
        rows = [
            (name, len(own), f"{self.lengths[own[0]]:.6g}") for name, own in self.orbits().items()
        ]
        group = f"with a symmetry group of order {self._geometry.group.order:,}"
        return [f"{self._headline()}, {group}", Table([("orbit", "bars", "length"), *rows], "<>")]
