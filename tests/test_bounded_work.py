"""What is past a limit is refused before the work, and a search gives up while it runs."""

import numpy as np
import pytest
import sympy

import symred
from symred import Group, LimitError, Representation, catalog, models
from symred._core import limits
from symred.groups.permutation import _conjugacy_classes, _schreier_sims, _schreier_tree
from tests.support import cycles


def forbid(monkeypatch, owner, name):
    def forbidden(*arguments):
        raise AssertionError(f"{name} ran before the limit was checked")

    monkeypatch.setattr(owner, name, forbidden)


@pytest.mark.parametrize(
    "group",
    [
        lambda: Group([cycles(61, 37, 13, 8, 5, 3)]),
        lambda: catalog.direct_product(*map(catalog.cyclic, (100, 150, 200))),
        lambda: catalog.dihedral(50_000),
        lambda: catalog.direct_product(catalog.symmetric(5), *[["(1,2)"]] * 15),
    ],
)
def test_too_many_classes_are_refused_before_the_elements_are_listed(group, monkeypatch):
    forbid(monkeypatch, _conjugacy_classes.Listing, "__init__")
    for call in (
        symred.character_table,
        symred.irreps,
        lambda G: Representation(G).multiplicities(),
    ):
        with pytest.raises(LimitError, match="classes"):
            call(group())


def test_classes_that_no_bound_foresees_are_counted_but_not_sorted(monkeypatch):
    forbid(monkeypatch, _conjugacy_classes, "element_orders")
    with pytest.raises(LimitError, match="12,288 classes"):
        symred.character_table(catalog.direct_product(catalog.symmetric(3), *[["(1,2)"]] * 12))


def test_a_huge_cyclic_group_is_refused_before_its_chain(monkeypatch):
    forbid(monkeypatch, _schreier_sims._Builder, "build")
    forbid(monkeypatch, _schreier_tree.SchreierTree, "__init__")
    group = catalog.cyclic(2**22 + 1)
    for call in (symred.character_table, symred.decompose, lambda G: Representation(G).character()):
        with pytest.raises(LimitError):
            call(group)
    assert len(symred.decompose(catalog.cyclic(20_001))) == 10_001


def test_huge_models_and_actions_are_refused():
    with pytest.raises(LimitError, match="monomials"):
        models.sos_bound(sum(sympy.symbols("x:12")) ** 40)
    with pytest.raises(LimitError, match="points"):
        catalog.on_subsets(catalog.cyclic(10**6), 500_000)
    with pytest.raises(LimitError, match="sectors"):
        models.dome(10**10)


def test_points_on_a_sphere_need_no_search_through_all_pairs(monkeypatch):
    half = np.random.default_rng(0).normal(size=(5000, 3))
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    monkeypatch.setattr(limits, "POINT_COMPARISONS", 10**6)
    assert models.displacements(np.vstack([half, -half]), tol=1e-9).group.order == 2
    monkeypatch.setattr(limits, "POINT_COMPARISONS", 10**4)
    with pytest.raises(LimitError, match="comparisons"):
        models.displacements(np.vstack([half, -half]), tol=1e-9)
