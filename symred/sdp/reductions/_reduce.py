"""The public `reduce`, which chains the steps that a method needs."""

from typing import Any

from symred._inputs import generator, one_of
from symred._linalg import Rng
from symred._progress import working
from symred.errors import InputError
from symred.representations import Representation
from symred.sdp._problem import Problem, as_problem
from symred.sdp.reductions._action import given_representation
from symred.sdp.reductions._algebra import algebra_step
from symred.sdp.reductions._auto import Planner
from symred.sdp.reductions._balance import balanced
from symred.sdp.reductions._chordal import chordal_steps
from symred.sdp.reductions._detection import affordable_symmetry
from symred.sdp.reductions._faint import require_range
from symred.sdp.reductions._free import without_free
from symred.sdp.reductions._group import GroupStep
from symred.sdp.reductions._jordan import subspace_steps
from symred.sdp.reductions._step import Reduction, Step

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
        Chooses the random steps. The sizes found do not depend on it.

    Raises
    ------
    NotInvariantError
        If the problem does not have the group's symmetry.
    NumericalError
        If entries lie too far apart for the method, as with 1e20 in place of infinity.
    """
    if cliques is not None:
        if method not in ("chordal", "auto") or group is not None or keep_cones:
            raise InputError('cliques needs method="chordal", with no group and no keep_cones')
        return Reduction(problem, tuple(chordal_steps(as_problem(problem), cliques)))
    return reduction(as_problem(problem), method, group, keep_cones, generator(seed), CURIOSITY)


@working("Reducing")
def reduction(
    problem: Problem, method: str, group: Any, keep_cones: bool, rng: Rng, free_seconds: float
) -> Reduction:
    """Do the work of `reduce`. Under "auto", searches shorter than `free_seconds` are all made."""
    if one_of(method, "method", METHODS) == "none" and group is not None:
        raise InputError('method="none" would ignore group; use method="group" or "auto"')
    if keep_cones and (group is not None or method not in ("auto", *SUBSPACES)):
        raise InputError(
            f"keep_cones needs one of the methods {', '.join(SUBSPACES)}, and no group"
        )
    if method in ("algebra", *SUBSPACES) or (method == "group" and group is None):
        require_range(problem)
    steps: list[Step] = []

    def last() -> Problem:
        return steps[-1].problem if steps else problem

    if group is not None or method == "group":
        rep = None if group is None else given_representation(group, problem._space)
        steps += balanced(problem)
        if rep is None and (found := affordable_symmetry(last(), rng)):
            rep = Representation(found)
        steps += [GroupStep(last(), rep, rng)] if rep else []
    if method == "algebra":
        steps += balanced(last())
        steps.append(algebra_step(last(), rng))
    elif method in SUBSPACES:
        steps += without_free(last(), rng)
        steps += balanced(last())
        steps += subspace_steps(method, last(), keep_cones, rng)
    elif method == "chordal":
        steps += chordal_steps(last())
    elif method == "auto":
        steps += Planner(last(), keep_cones, free_seconds, rng).plan()
    return Reduction(problem, tuple(steps))
