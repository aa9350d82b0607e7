"""A search may go wrong or run long. What `reduce` returns has the same optimum all the same."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from symred import LimitError, sdp
from symred._core.budgets import OverBudgetError, budget, spend
from symred._core.tolerances.subspaces import PROJECTED_SAMPLE_TOL
from symred.decomposition.numeric import _basis_polishing
from symred.sdp.reductions._reduce import METHODS
from symred.sdp.reductions.subspace import (
    _combinatorial_subspaces,
    _minimal_subspace,
    _restricted_data,
    _subspace_search,
)
from symred.sdp.reductions.subspace._simple_ideals import generated_ideals
from tests.sdp.reductions.symmetric import chsh_moments
from tests.sdp.support import theta_of_cycle

TSIRELSON = (1 - 2**0.5) / 2
LOVASZ = -7 / (1 + 1 / np.cos(np.pi / 7))


def reduced_optimum(problem, **options):
    return sdp.solve(sdp.reduce(problem, **options).problem, method="none").objective


@pytest.mark.parametrize("keep_cones", [False, True])
@pytest.mark.parametrize(("level", "seed"), [(2, 0), (3, 1), (4, 0), (4, 1)])
def test_the_jordan_reduction_keeps_tsirelson_s_bound(level, seed, keep_cones):
    value = reduced_optimum(chsh_moments(level), method="jordan", seed=seed, keep_cones=keep_cones)
    assert value == pytest.approx(TSIRELSON, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "jordan"])
def test_an_ill_conditioned_search_ends_with_the_0_1_subspace(method, monkeypatch):
    """Swapping the parties fixes 7 of the 85 rows. Unchecked, the search polishes on and on."""
    steps, step = [], _basis_polishing.gauss_newton_step
    monkeypatch.setattr(
        _basis_polishing, "gauss_newton_step", lambda *given: steps.append(1) or step(*given)
    )
    assert sdp.reduce(chsh_moments(6), method=method).ranks == [46, 39]
    assert len(steps) < 100


@pytest.mark.parametrize("keep_cones", [False, True])
@pytest.mark.parametrize("skipped", ["onto_null_space", "squared"])
def test_labels_that_are_not_admissible_are_not_used(skipped, keep_cones, monkeypatch):
    def broken(*arguments):
        with monkeypatch.context() as patch:
            owner = (
                _combinatorial_subspaces
                if skipped == "squared"
                else _combinatorial_subspaces.AffineSets
            )
            # The seeds are found and kept before the projection is broken.
            assert arguments[0][0].seeds
            patch.setattr(owner, skipped, lambda _, point: point)
            return _combinatorial_subspaces.closure(*arguments)

    monkeypatch.setattr(_subspace_search, "closure", broken)
    problem = theta_of_cycle(7)
    if skipped == "onto_null_space":
        # The second equation touches neither seed, so only the projection shows it.
        rows = [[np.array([1.0, 1, 2, 2])], [np.array([2.0, 0, -1, 0])]]
        problem = sdp.Problem.standard(rows[0], rows, [1, 0])
    reduction = sdp.reduce(problem, method="zero-one", keep_cones=keep_cones)
    assert reduction.problem is problem


def test_ideals_outside_the_0_1_subspace_are_not_used(monkeypatch):
    def tilted(space, points, tol, rng, jordan):
        is_search = tol == PROJECTED_SAMPLE_TOL
        points = rng.normal(size=(1, space.dimension)) if is_search else points
        return generated_ideals(space, points, tol, rng, jordan=jordan)

    monkeypatch.setattr(_minimal_subspace, "generated_ideals", tilted)
    assert reduced_optimum(theta_of_cycle(7), method="jordan") == pytest.approx(LOVASZ)
    assert sdp.reduce(theta_of_cycle(7), method="jordan").dimension == 4


@pytest.mark.parametrize("keep_cones", [False, True])
def test_a_lost_equation_is_noticed(keep_cones, monkeypatch):
    needed = _restricted_data._needed_equations
    monkeypatch.setattr(_restricted_data, "_needed_equations", lambda *given: needed(*given)[:1])
    value = reduced_optimum(theta_of_cycle(7), method="jordan", keep_cones=keep_cones)
    assert value == pytest.approx(LOVASZ)


def test_work_counts_against_every_enclosing_budget_before_it_is_done():
    with budget(3):
        with budget(10):
            spend(2)
            with pytest.raises(OverBudgetError):
                spend(2)
        spend(1)
    spend(np.inf)


@pytest.mark.parametrize("sizes", [[500_000] * 20, [500_000], [9000], [1000] * 200])
def test_huge_blocks_with_one_entry_are_refused_before_any_work(sizes):
    zeros = [sparse.coo_array((n, n)) for n in sizes]
    one = sparse.coo_array(([1.0], ([0], [0])), shape=zeros[0].shape)
    problem = sdp.Problem.standard(zeros, [[one, *[None] * (len(sizes) - 1)]], [1])
    calls = [(sdp.solve, {"method": method}) for method in METHODS] + [(sdp.compare, {})]
    calls += [(sdp.reduce, {"method": method}) for method in METHODS if method != "none"]
    tracemalloc.start()
    try:
        for call, options in calls:
            with pytest.raises(LimitError, match="zero in every matrix"):
                call(problem, **options)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
