"""The minimum-compliance cantilever of Kočvara (2021), whole or in subdomains."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from symred._core import limits
from symred._core.aliases import Array, MatrixLike
from symred._core.inputs import one_of, whole_number
from symred.errors import InputError
from symred.models._arguments import IndicesLike
from symred.models.structures._cantilever_mesh import CantileverMesh
from symred.models.structures._compliance_sdp import density_bounds, least_compliance_lmi
from symred.sdp import Arrow, ConicForm, Problem, Solution

#: The ways to decompose the matrix inequality by subdomains.
DecomposedForm: TypeAlias = Literal["arrow", "chordal"]
#: Forces (fx, fy) that act together, by node (i, j).
LoadCase: TypeAlias = Mapping[tuple[int, int], ArrayLike]


class Cantilever(Problem):
    """An LMI whose first variables are the densities of the elements that are not holes.

    `cantilever` returns it.

    Attributes
    ----------
    parts
        The variables of each subdomain, as `sdp.arrow` takes them: a list of arrays.
    index_sets
        The rows of the stiffness matrix that each subdomain touches: a list of arrays.

    Examples
    --------
    Two squares in a row share two nodes, and so four rows.

    >>> from symred import models
    >>> problem = models.cantilever(2, 1, subdomains=[[0], [1]])
    >>> [part.tolist() for part in problem.parts]
    [[0], [1]]
    >>> [rows.tolist() for rows in problem.index_sets]
    [[0, 1, 2, 3], [0, 1, 2, 3, 4, 5, 6, 7]]
    """

    parts: list[Array]
    index_sets: list[Array]

    def __init__(
        self,
        form: ConicForm | None = None,
        /,
        is_solid: ArrayLike = (),
        parts: Iterable[Array] = (),
        index_sets: Iterable[Array] = (),
    ) -> None:
        # The defaults serve the inherited `standard` and `lmi`, which pass only a form.
        super().__init__(form)
        self._is_solid = np.asarray(is_solid, dtype=bool)
        self.parts = list(parts)
        self.index_sets = list(index_sets)

    def density(self, solution: Solution) -> Array:
        """Return a solution's densities over the grid.

        Parameters
        ----------
        solution
            What `sdp.solve` returned for this problem.

        Returns
        -------
        array of shape (nx, ny)
            The density of each element (i, j), with NaN in the holes.

        Raises
        ------
        InputError
            If `solution` is no solution with this problem's number of variables.

        Examples
        --------
        The element at the wall takes the larger share of the material.

        >>> from symred import models, sdp
        >>> problem = models.cantilever(2, 1)
        >>> problem.density(sdp.solve(problem)).round(1).tolist()
        [[0.7], [0.3]]
        """
        if not isinstance(solution, Solution) or len(solution.y) != self.m:
            raise InputError("solution must be what solve() returned for this cantilever")
        densities = np.full(self._is_solid.shape, np.nan)
        densities[self._is_solid] = solution.y[: self._is_solid.sum()]
        return densities


def cantilever(
    nx: int,
    ny: int,
    subdomains: MatrixLike | None = None,
    form: DecomposedForm = "arrow",
    *,
    holes: IndicesLike | None = None,
    loads: LoadCase | Iterable[LoadCase] | None = None,
    volume: float | None = None,
    lower: float = 0.01,
    upper: float = 1.0,
) -> Cantilever:
    """Return the LMI for the stiffest sheet of nx × ny unit squares, clamped at its left edge.

    The elements are bilinear, in plane stress with E = 1 and ν = 0.3, and each one's stiffness is
    proportional to its density. The objective is the compliance, summed over the load cases.

    Parameters
    ----------
    nx, ny
        The numbers of elements along and across the sheet.
    subdomains
        None for one large inequality, the numbers of subdomains along and across, or an array of
        shape (nx, ny) with the subdomain of each element.
    form
        "arrow" or "chordal", for the decomposed inequality. The optimum is the same.
    holes
        A boolean array of shape (nx, ny), or a list of elements (i, j), to leave out.
    loads
        A list of load cases, each a dict of forces (fx, fy) by node (i, j). The default is the
        force (0, -1) at node (nx, ny // 2).
    volume, lower, upper
        The bounds on the sum of the densities, by default half the elements, and on each one.

    Returns
    -------
    Cantilever
        A `Problem` with one psd block for each subdomain.

    Raises
    ------
    InputError
        If an argument does not fit the grid, the holes cut an element off from the wall, a load is
        on no free node, or `lower` is not below `upper`.
    LimitError
        If the grid has more displacements than a block may have rows.

    Examples
    --------
    Subdomains give smaller blocks and the same compliance.

    >>> from symred import models, sdp
    >>> whole, split = models.cantilever(4, 4), models.cantilever(4, 4, subdomains=(2, 2))
    >>> max(whole.ranks), max(split.ranks)
    (41, 16)
    >>> [round(sdp.solve(problem).objective, 2) for problem in (whole, split)]
    [11.66, 11.66]
    """
    nx, ny = whole_number(nx, "nx", least=1), whole_number(ny, "ny", least=1)
    limits.require(
        2 * nx * (ny + 1), limits.BLOCK_ORDER, "the grid has {} displacements", "coarsen it"
    )
    one_of(form, "form", get_args(DecomposedForm))
    mesh = CantileverMesh(nx, ny, holes)
    bounds = density_bounds(lower, upper, volume, len(mesh.element_rows))
    forces = mesh.forces([{(nx, ny // 2): (0, -1)}] if loads is None else loads)
    lmi = least_compliance_lmi(mesh.element_rows, forces, bounds)
    parts = mesh.parts(subdomains)
    if subdomains is not None:
        lmi = Arrow(lmi, parts, forces.shape[1], 0, whole_overlaps=form == "chordal").problem
    return Cantilever(lmi, mesh.is_solid, parts, map(mesh.rows_of, parts))
