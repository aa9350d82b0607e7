"""Truss topology optimisation with a bound on the fundamental frequency, as an SDP.

This is problem (TOP) in Section 6 of Bai, de Klerk, Pasechnik and Sotirov (2008). For the areas z,

    minimise  Σ l[b] z[b]   with   Σ z[b] (K[b] - Ω M[b]) - Ω M₀ psd   and   z ≥ 0.

Their Section 6.2 gives all bars of an orbit one variable, and then block-diagonalises the
inequality by the symmetry group, which is their problem (13). Below, `bound` is Ω.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.randomness import stream
from symred._core.sparse_arrays import gathered
from symred._core.tolerances.modelling import (
    MECHANISM_STIFFNESS,
    TRUSS_ACCEPTED_ERROR,
    TRUSS_SOLVER_TOL,
)
from symred.errors import InputError, NumericalError, SymredError
from symred.models.structures._truss_mechanics import TrussMechanics
from symred.sdp import (
    NONNEGATIVE,
    PSD,
    Cone,
    ConicForm,
    ProblemSymmetry,
    Settings,
    Space,
    interior_point,
)


def least_volume_lmi(
    mechanics: TrussMechanics,
    bound: float,
    variable_of_bar: Array,
    area_unit: float = 1.0,
    stiffness_unit: float = 1.0,
) -> ConicForm:
    """Return (TOP), where bar b has the area `area_unit * x[variable_of_bar[b]]`.

    The matrix inequality is divided by `stiffness_unit`.
    """
    rows = np.arange(len(mechanics.structure.free))
    variables = np.arange(variable_of_bar.max() + 1)
    space = Space([Cone(PSD, len(rows)), Cone(NONNEGATIVE, len(variables))])
    # Row 0 of the data is the constant term, and row 1 + k is minus the coefficient of x[k].
    node_masses = (
        np.zeros_like(rows),
        space.index(0, rows, rows),
        -bound / stiffness_unit * mechanics.nonstructural_mass,
    )
    entries = mechanics.entries(
        stiffness=-area_unit / stiffness_unit, mass=bound * area_unit / stiffness_unit
    ).upper_triangle()
    bars = (
        1 + variable_of_bar[entries.bar],
        space.index(0, entries.row, entries.column),
        entries.value,
    )
    nonnegativity = (1 + variables, space.starts[1] + variables, -np.ones(len(variables)))
    data = gathered([node_masses, bars, nonnegativity], (1 + len(variables), space.dimension))
    return ConicForm(space, data, -np.bincount(variable_of_bar, mechanics.lengths), is_lmi=True)


def optimal_areas(mechanics: TrussMechanics, bound: float) -> Array:
    """Solve the reduced problem (13), and return the area of each bar."""
    # In these units a typical bar's stiffness and a node's inertia are both 1.
    stiffness_unit = bound * mechanics.nonstructural_mass.max()
    if not stiffness_unit:
        raise InputError("node_mass is zero at every free node, so ever thinner bars would do")
    area_unit = stiffness_unit / float(np.median(mechanics.structure.modulus / mechanics.lengths))

    symmetry = mechanics.symmetry
    problem = least_volume_lmi(mechanics, bound, symmetry.orbit_of_bar, area_unit, stiffness_unit)
    step = ProblemSymmetry(problem, symmetry.on_displacements, stream("truss")).unconfirmed_step()
    solution = interior_point(step.problem, Settings(tol=TRUSS_SOLVER_TOL))
    if max(solution.errors) > TRUSS_ACCEPTED_ERROR or not np.isfinite(solution.objective):
        raise _failure(mechanics, bound, solution.status)
    by_orbit = np.maximum(step.weights.T @ solution.y, 0)
    return area_unit * by_orbit[symmetry.orbit_of_bar]


def _failure(mechanics: TrussMechanics, bound: float, status: str) -> SymredError:
    """Return the error that says why the solver found no design."""
    structure = mechanics.structure
    unit_springs = mechanics.combination(stiffness=mechanics.lengths / structure.modulus, mass=0.0)
    softest = mechanics.decomposition.eigh(unit_springs, count=1)
    if softest.values[0] <= MECHANISM_STIFFNESS:
        node = structure.free[np.abs(softest.vectors).argmax()] // structure.dimension
        return InputError(
            f"the truss is a mechanism: node {node} can move without stretching any bar. "
            "Add bars or supports"
        )
    if status == "primal_infeasible":
        return InputError(
            f"the frequency {bound**0.5 / (2 * np.pi):.6g} is unreachable: with any "
            "areas, the bars' own mass keeps the lowest frequency below it"
        )
    return NumericalError(
        f"the solver ended with status {status!r}; the frequency may be at the edge of reach"
    )
