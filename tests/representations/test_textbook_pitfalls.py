"""Keys, values and bases on which the textbook's operations could be silently wrong."""

import numpy as np
import pytest
import sympy

import symred
from symred import InputError, NumericalError, Representation, catalog, character_table, models
from tests.support import close, turn


@pytest.mark.parametrize("k", [-7, -1, 5, 8])
def test_a_momentum_counts_modulo_the_order(k):
    group = catalog.cyclic(6)
    table, shift = character_table(group), group.class_index(group.generators[0])
    close(table[f"k={k}"][shift], np.exp(2j * np.pi * k / 6))
    assert symred.decompose(group, field="complex")[f"k={k}"].name == f"k={k % 6}"
    assert symred.decompose(group)[f"k={k}"].name == f"k=±{min(k % 6, -k % 6)}"


@pytest.mark.parametrize(
    ("n", "values"),
    [(10, [5] + [1] * 41), (10, [1.0] + [0] * 41), (4, [24 * 10**15 + 1, 0, 0, 0, 0])],
)
def test_values_that_differ_from_a_character_on_a_small_class_are_refused(n, values):
    with pytest.raises(InputError, match="no character"):
        character_table(catalog.symmetric(n)).decompose(values)


@pytest.mark.parametrize("unit", [30, 100, 1000])
def test_membership_holds_when_the_axes_have_different_units(unit):
    group = symred.Group([[[0, -unit], [1 / unit, 0]]])
    assert all(element in group for element in group.elements)
    for stranger in ([[0, -unit], [0, 0]], [[0, -unit], [2 / unit, 0]], [[1, 0], [1 / unit, 1]]):
        assert stranger not in group


def test_the_trivial_subgroup_keeps_the_form_of_the_elements():
    assert catalog.point_group("Oh").subgroup([]).name == "C1"
    elements = catalog.symmetric(30).elements
    assert elements and np.array_equal(next(reversed(elements)), elements[-1])


def test_invariants_in_a_skew_basis_are_right_or_refused():
    shear, point = np.array([[1, np.pi], [0, 1]]), np.array([0.6, 0.8])
    g = shear @ turn(2 * np.pi / 5) @ np.linalg.inv(shear)
    f = sympy.lambdify(sympy.symbols("x0:2"), Representation([g]).invariants(4))
    np.testing.assert_allclose(f(*g @ point), f(*point))
    with pytest.raises(NumericalError, match="orthogonalized"):
        Representation([g]).invariants(16)
    assert len(Representation([[[1, -1], [1, 0]]]).invariants(30)) == 11


def test_a_table_gives_the_axes_in_which_its_functions_hold():
    table = character_table([[[0, -0.5, 0], [2, 0, 0], [0, 0, 1]], np.diag([1, -1, -1])])
    assert "x = (0.791, 0, 0), y = (0, 1.581, 0)" in str(table)


def test_a_molecule_cut_by_its_periodic_cell_is_refused():
    water = pytest.importorskip("ase.build").molecule("H2O", cell=[10] * 3, pbc=True)
    assert models.vibrations(water) == {"A1": 2, "B2": 1}
    water.wrap()
    with pytest.raises(InputError, match="periodic cell"):
        models.normal_modes(water, None, np.eye(9))
