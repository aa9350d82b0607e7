"""The minimum-compliance cantilever of Kočvara, whole or in subdomains."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.connectivity import connected
from symred._core.inputs import index_array, members, one_of, real_array, whole_number
from symred._core.linalg import dense
from symred._core.sparse_arrays import gathered
from symred.errors import InputError
from symred.models._arguments import positive
from symred.sdp import NONNEGATIVE, PSD, Arrow, Cone, ConicForm, Problem, Solution, Space

POISSON = 0.3
CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


class Cantilever(Problem):
    """An LMI whose first variables are the densities of the elements that are not holes.

    Attributes
    ----------
    parts
        The variables of each subdomain, as `sdp.arrow` takes them.
    index_sets
        The rows of the stiffness matrix that each subdomain touches.
    """

    parts: list[Array]
    index_sets: list[Array]
    _solid: Array

    def density(self, solution: Solution) -> Array:
        """Return a solution's densities as an array [i, j] over the grid, with NaN in the holes."""
        if not isinstance(solution, Solution) or len(solution.y) != self.m:
            raise InputError("solution must be what solve() returned for this cantilever")
        field = np.full(self._solid.shape, np.nan)
        field[self._solid] = solution.y[: self._solid.sum()]
        return field


def cantilever(
    nx: int,
    ny: int,
    subdomains: Any = None,
    form: str = "arrow",
    *,
    holes: Any = None,
    loads: Any = None,
    volume: float | None = None,
    lower: float = 0.01,
    upper: float = 1.0,
) -> Cantilever:
    """Return the LMI for the stiffest sheet of nx × ny unit squares, clamped at its left edge.

    The elements are bilinear, in plane stress with E = 1 and ν = 0.3, and each one's stiffness is
    proportional to its density. The objective is the compliance, summed over the load cases.

    Parameters
    ----------
    subdomains
        None for one large inequality, the numbers of subdomains along and across, or an array
        [i, j] with the subdomain of each element.
    form
        "arrow" or "chordal", for the decomposed inequality. The optimum is the same.
    holes
        A boolean array [i, j], or a list of elements (i, j), to leave out.
    loads
        A list of load cases, each a dict of forces (fx, fy) by node (i, j). The default is the
        force (0, -1) at node (nx, ny // 2).
    volume, lower, upper
        The bounds on the sum of the densities, by default half the elements, and on each one.
    """
    nx, ny = whole_number(nx, "nx", least=1), whole_number(ny, "ny", least=1)
    limits.require(
        2 * nx * (ny + 1), limits.BLOCK_ORDER, "the grid has {} displacements", "coarsen it"
    )
    form, solid = one_of(form, "form", ("arrow", "chordal")), _solid(holes, nx, ny)
    elements = np.argwhere(solid)
    volume = len(elements) / 2 if volume is None else positive(volume, "volume")
    lower, upper = 0.0 if lower == 0 else positive(lower, "lower"), positive(upper, "upper")
    if lower >= upper:
        raise InputError(f"lower must be below upper, but they are {lower:g} and {upper:g}")

    # Each node off the wall that an element touches has two rows, and any other has -1.
    corners, is_free = elements[:, None] + CORNERS, np.zeros((nx + 1, ny + 1), dtype=bool)
    is_free[corners[..., 0], corners[..., 1]] = True
    is_free[0] = False
    rows = np.full((nx + 1, ny + 1, 2), -1)
    rows[is_free] = np.arange(2 * is_free.sum()).reshape(-1, 2)
    own = rows[corners[..., 0], corners[..., 1]].reshape(-1, 8)
    forces = _forces([{(nx, ny // 2): (0, -1)}] if loads is None else loads, rows)

    problem = _whole(own, forces, volume, lower, upper)
    labels = _labels(subdomains, nx, ny)[solid]
    parts = np.split(
        np.argsort(labels, kind="stable"), np.cumsum(np.bincount(compacted(labels)[1]))[:-1]
    )
    if subdomains is not None:
        problem = Arrow(
            problem, parts, forces.shape[1], 0, whole_overlaps=form == "chordal"
        ).problem
    result = Cantilever(problem)
    result.parts, result._solid = parts, solid
    result.index_sets = [np.unique(own[part][own[part] >= 0]) for part in parts]
    return result


def element_stiffness() -> Array:
    """Return the stiffness of a unit square, in closed form, so that equal entries are equal."""
    s, t = (2 * CORNERS - 1).T
    # The integrals of the products of the shape functions' derivatives in x and y.
    xx, yy = np.outer(s, s) * (3 + np.outer(t, t)) / 12, np.outer(t, t) * (3 + np.outer(s, s)) / 12
    xy, shear = np.outer(s, t) / 4, (1 - POISSON) / 2
    mixed = POISSON * xy + shear * xy.T
    blocks = np.array([[xx + shear * yy, mixed], [mixed.T, yy + shear * xx]])
    return blocks.transpose(2, 0, 3, 1).reshape(8, 8) / (1 - POISSON**2)


def _whole(own: Array, forces: Array, volume: float, lower: float, upper: float) -> ConicForm:
    """Return min tr C with [[K(x), forces], [forces', C]] psd, and the bounds on x.

    The forces are stated in units of the largest, and the objective makes up for that.
    """
    unit = np.abs(forces).max() or 1.0
    count, (n, cases) = len(own), forces.shape
    space = Space([Cone(PSD, n + cases), Cone(NONNEGATIVE, 2 * count + 1)])
    element, a, b = np.nonzero((own[:, :, None] >= 0) & (own[:, :, None] <= own[:, None, :]))
    (row, case), (i, j) = np.nonzero(forces), np.triu_indices(cases)
    x, ones, linear = np.arange(count), np.ones(count), space.starts[1]
    parts = [
        (1 + element, space.index(0, own[element, a], own[element, b]), -element_stiffness()[a, b]),
        (0 * row, space.index(0, row, n + case), forces[row, case] / unit),
        (1 + count + np.arange(len(i)), space.index(0, n + i, n + j), -np.ones(len(i))),
        (
            np.tile(1 + x, 3),
            linear + np.r_[x, count + x, 0 * x + 2 * count],
            np.r_[-ones, ones, ones],
        ),
        (
            np.zeros(2 * count + 1, int),
            linear + np.arange(2 * count + 1),
            np.r_[-lower * ones, upper * ones, volume],
        ),
    ]
    data = gathered(parts, (1 + count + len(i), space.dimension))
    return ConicForm(space, data, np.r_[0 * ones, -(unit**2) * (i == j)], is_lmi=True)


def _solid(holes: Any, nx: int, ny: int) -> Array:
    solid = np.ones((nx, ny), dtype=bool)
    if holes is not None:
        given = index_array(holes, "holes", max(nx, ny, 2), "element")
        if np.asarray(holes).dtype == bool and given.shape == solid.shape:
            solid = given == 0
        elif np.asarray(holes).dtype != bool and (
            not given.size or (given.shape[-1:] == (2,) and (given < [nx, ny]).all())
        ):
            solid[tuple(given.reshape(-1, 2).T)] = False
        else:
            raise InputError(
                f"holes must be a mask of shape {solid.shape}, or elements (i, j) of the grid"
            )
    # Elements hang together by their edges. Those of the first column hang on the wall, number 0.
    number = np.vstack(
        [np.zeros(ny, dtype=int), np.where(solid, 1 + np.arange(nx * ny).reshape(nx, ny), -1)]
    )
    ends = np.hstack(
        [[number[:-1].ravel(), number[1:].ravel()], [number[:, :-1].ravel(), number[:, 1:].ravel()]]
    )
    piece = connected(nx * ny + 1, *ends[:, (ends >= 0).all(axis=0)])[1]
    if len(loose := np.argwhere(solid & (piece[number[1:]] != piece[0]))) or not solid.any():
        what = f"element {tuple(loose[0].tolist())}" if len(loose) else "everything"
        raise InputError(f"the holes cut {what} off from the wall")
    return solid


def _labels(subdomains: Any, nx: int, ny: int) -> Array:
    given = index_array(
        (1, 1) if subdomains is None else subdomains, "subdomains", 2**31, "subdomain"
    )
    if given.shape == (nx, ny):
        return given
    if given.shape != (2,) or not (0 < given[0] <= nx and 0 < given[1] <= ny):
        raise InputError(
            f"subdomains must be two counts of at most ({nx}, {ny}), or an array of that shape "
            "with each element's subdomain"
        )
    return (np.arange(nx) * given[0] // nx)[:, None] * given[1] + np.arange(ny) * given[1] // ny


def _forces(loads: Any, rows: Array) -> Array:
    cases = [loads] if isinstance(loads, Mapping) else members(loads, "loads")
    if not cases or not all(isinstance(case, Mapping) for case in cases):
        raise InputError("loads must be a list of dicts, each of forces (fx, fy) by node (i, j)")
    forces = np.zeros((rows.max() + 1, len(cases)))
    for k, case in enumerate(cases):
        for node, force in case.items():
            name = f"loads[{k}][{node!r}]"
            where, amount = index_array(node, name, 2**31, "node"), dense(real_array(force, name))
            if where.shape != (2,) or (where >= rows.shape[:2]).any() or rows[tuple(where)][0] < 0:
                raise InputError(
                    f"{name} is on no free node: it is outside, in a hole or on the wall"
                )
            if amount.shape != (2,):
                raise InputError(f"{name} must be a force (fx, fy)")
            forces[rows[tuple(where)], k] = amount
    return forces
