"""The public `reduce`, which chains the steps that a method needs."""

from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Rng
from symred._core.clustering import compacted
from symred._core.inputs import generator, one_of
from symred._output.progress import working
from symred.errors import InputError
from symred.sdp._cones import triangular
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp.reductions._planner import Planner
from symred.sdp.reductions._reduction import Reduction
from symred.sdp.reductions._step import Route, Step
from symred.sdp.reductions.presolve import balanced
from symred.sdp.reductions.sparsity import chordal_steps
from symred.sdp.reductions.subspace import algebra_steps, subspace_steps
from symred.sdp.reductions.symmetry import (
    detected_group_steps,
    given_group_steps,
    given_representation,
)

SUBSPACES = ("jordan", "zero-one", "partition", "coordinate")
METHODS = ("auto", "none", "group", "algebra", *SUBSPACES, "chordal")
#: Whoever asks for a reduction wants to see one, so "auto" spends this long on any search.
CURIOSITY = 0.25


def reduce(
    problem: Problem,
    *,
    method: str = "auto",
    group: Any = None,
    keep_cones: bool = False,
    cliques: Any = None,
    seed: int = 0,
) -> Reduction:
    """Return a smaller problem with the same optimum, and the way back from its solutions.

    Each subspace is tested before it is used. One that fails gives way to a larger one, and in the
    end to the problem itself.

    Parameters
    ----------
    method
        "group" uses a symmetry, given or detected, and "algebra" the blocks of the data. "jordan"
        finds the smallest subspace that holds solutions; "zero-one", "partition" and "coordinate"
        find larger ones more cheaply. "chordal" splits sparse blocks into overlapping small ones.
        "auto" composes the steps that pay.
    group
        A `Group`, a `Representation` or generators, acting on the rows of the block-diagonal
        matrix. It is used first, whatever the method.
    keep_cones
        For the four subspaces and "auto": drop equations, but keep the cones and the sparsity.
    cliques
        For "chordal": sets of rows to use as the cliques of the largest psd block, or a dict of
        such lists by block.
    seed
        Chooses the random steps. The optimum does not depend on it, nor do the sizes unless a
        search gives way.

    Raises
    ------
    NotInvariantError
        If the problem does not have the group's symmetry.
    LimitError
        If the problem is too large for the method.
    """
    if cliques is not None:
        if method not in ("chordal", "auto") or group is not None or keep_cones:
            raise InputError('cliques needs method="chordal", with no group and no keep_cones')
        return Reduction(
            problem, Route(form := conic_form(problem), tuple(chordal_steps(form, cliques)))
        )
    route = find_route(conic_form(problem), method, group, keep_cones, generator(seed), CURIOSITY)
    return Reduction(problem, route)


def require_used_rows(problem: ConicForm) -> None:
    """Refuse blocks that are announced far larger than their data, before any work on each row."""
    space = problem.space
    if space.dimension <= limits.UNUSED_COORDINATES:
        return
    block, i, j = space.entry(problem.data.indices.astype(np.int64))
    rows = compacted(np.r_[i, j] + np.tile(space.row_starts[block], 2))[0]
    unused = space.sizes - np.diff(np.searchsorted(rows, space.row_starts))
    limits.require(
        int(np.where(space.is_psd, triangular(unused), unused).sum()),
        limits.UNUSED_COORDINATES,
        f"{unused.sum():,} rows of the blocks are zero in every matrix, and span {{}} coordinates",
        "leave those rows out, or check the sizes of the blocks",
    )


@working("Reducing")
def find_route(
    problem: ConicForm, method: str, group: Any, keep_cones: bool, rng: Rng, free_seconds: float
) -> Route:
    """Do the work of `reduce`. Under "auto", searches shorter than `free_seconds` are all made."""
    if one_of(method, "method", METHODS) == "none" and group is not None:
        raise InputError('method="none" would ignore group; use method="group" or "auto"')
    if keep_cones and (group is not None or method not in ("auto", *SUBSPACES)):
        raise InputError(
            f"keep_cones needs one of the methods {', '.join(SUBSPACES)}, and no group"
        )
    if method != "none":
        require_used_rows(problem)
    steps: list[Step] = []

    def last() -> ConicForm:
        return steps[-1].problem if steps else problem

    if group is not None or method == "group":
        rep = None if group is None else given_representation(group, problem.space)
        steps += balanced(problem)
        if rep is None:
            steps += detected_group_steps(last(), rng)
        else:
            steps += given_group_steps(last(), rep, rng)
    if method == "algebra":
        steps += balanced(last())
        steps += algebra_steps(last(), rng)
    elif method in SUBSPACES:
        steps += subspace_steps(method, last(), keep_cones, rng)
    elif method == "chordal":
        steps += chordal_steps(last())
    elif method == "auto":
        steps += Planner(last(), keep_cones, free_seconds, rng).plan()
    return Route(problem, tuple(steps))
