import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symred import Group, LimitError, Representation, catalog, irreps
from tests.support import close, dense, gaussian, hidden, seeds, small_groups, turn

t = sympy.Symbol("t")


def of_degrees(*degrees):
    return 1 / sympy.Mul(*(1 - t**d for d in degrees))


def coefficients(series, count):
    numerator, denominator = (sympy.Poly(part, t) for part in sympy.fraction(series))
    modulus = sympy.Poly(t**count, t)
    start = (numerator * denominator.invert(modulus)).rem(modulus)
    return [start.coeff_monomial(t**k) for k in range(count)]


@pytest.mark.parametrize(
    ("group", "degrees"),
    [
        (catalog.symmetric(4), (1, 2, 3, 4)),
        (catalog.symmetric(12), range(1, 13)),
        (catalog.point_group("Oh"), (2, 4, 6)),
        (catalog.point_group("Td"), (2, 3, 4)),
        (catalog.point_group("Ih"), (2, 6, 10)),
        (Group(degree=3), (1, 1, 1)),
        *((Group([turn(2 * np.pi / n), np.diag([1, -1])]), (2, n)) for n in (2, 3, 5, 8, 12, 105)),
    ],
)
def test_a_reflection_group_has_the_series_of_its_degrees(group, degrees):
    assert Representation(group).molien() == of_degrees(*degrees)


def test_kleins_series_have_numerators():
    icosahedral, spin = Representation(catalog.point_group("I")), irreps(catalog.quaternion())[-1]
    assert sympy.cancel(icosahedral.molien() - (1 + t**15) * of_degrees(2, 6, 10)) == 0
    assert sympy.cancel(spin.molien() - (1 + t**6) * of_degrees(4, 4)) == 0


@given(small_groups, seeds, st.sampled_from(["as it is", "signed", "hidden"]), st.integers(0, 4))
def test_the_invariants_are_invariant_independent_and_as_many_as_the_series_says(
    generators, seed, form, degree
):
    rng, group = np.random.default_rng(seed), Group(generators)
    parts = irreps(group)
    rep = parts[seed % len(parts)] + parts[-1]
    if form == "signed":
        rep = (
            Representation(group) * irreps(group)[1]
            if parts[1].kind == "real"
            else catalog.regular(group.subgroup(generators[:1]))
        )
    elif form == "hidden":
        rep = Representation(group, hidden(list(map(rep, group.generators)), rng, stretch=2))
    basis = rep.invariants(degree)
    assert len(basis) == coefficients(rep.molien(), 5)[degree]
    assert len(basis) == next(iter(rep.symmetric_power(degree).multiplicities().values()))
    if basis:
        evaluate = sympy.lambdify([sympy.symbols(f"x:{rep.dimension}")], basis)
        points = gaussian(rng, (len(basis) + 5, rep.dimension), is_complex=True)
        values = np.array(list(map(evaluate, points)), dtype=complex)
        sizes = np.abs(values).max(axis=0)
        assert np.linalg.matrix_rank(values / sizes) == len(basis)
        for g in rep.group.generators:
            close(evaluate(dense(rep(g)) @ points[0]) / sizes, values[0] / sizes, 1e-7)


def test_exact_matrices_have_exact_invariants():
    x, y, z = sympy.symbols("x:3")
    cubic = Representation(catalog.point_group("Oh"))
    assert cubic.invariants(4) == [x**4 + y**4 + z**4, (x * y) ** 2 + (x * z) ** 2 + (y * z) ** 2]
    pentagon = Representation([turn(2 * np.pi / 5), np.diag([1, -1])])
    assert pentagon.invariants(5) == [x**5 - 10 * x**3 * y**2 + 5 * x * y**4]
    sextics = Representation(catalog.point_group("Ih")).invariants(6)
    assert len(sextics) == 2 and not sympy.Matrix(sextics).has(sympy.Float)


def test_too_many_monomials_are_refused():
    with pytest.raises(LimitError, match=r"molien\(\) counts"):
        Representation(catalog.point_group("C3v")).invariants(200)
