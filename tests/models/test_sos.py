import numpy as np
import pytest
import sympy
from sympy.abc import x, y, z

from symred import InputError, NotInvariantError, catalog, models
from tests.support import turn

ROBINSON = (
    x**6
    + y**6
    + z**6
    + 3 * (x * y * z) ** 2
    - sum(a**4 * b**2 for a in (x, y, z) for b in (x, y, z) if a != b)
)
SQUARE = [[[0, -1], [1, 0]], [[0, 1], [1, 0]]]


def test_the_robinson_form():
    """Gatermann and Parrilo's value. The form itself is nonnegative, and no sum of squares."""
    f = ROBINSON.subs(z, 1)
    bound, plain = models.sos_bound(f, SQUARE), models.sos_bound(f)
    assert bound == pytest.approx(-3825 / 4096, 1e-6) and plain == pytest.approx(bound, 1e-6)
    assert (bound.reduction.ranks, plain.reduction.ranks) == ([2, 2, 1, 1], [8])
    m = sympy.Matrix(bound.monomials)
    rest = sympy.Poly(f - bound.value - (m.T * sympy.Matrix(bound.gram) * m)[0].evalf(), x, y)
    assert max(map(abs, rest.coeffs())) < 1e-7
    assert (
        models.sos_bound(ROBINSON, catalog.point_group("Oh"))
        == models.sos_bound(ROBINSON)
        == -np.inf
    )


def test_the_adapted_polynomials_are_exact():
    found = models.sos_bound(ROBINSON.subs(z, 1), SQUARE).polynomials
    assert found["1a"] == [[1, sympy.expand((x**2 + y**2) / sympy.sqrt(2))]]
    assert [len(own) for own in found["2a"]] == [3, 3]


def test_a_separable_polynomial_has_the_sum_of_its_minima():
    variables = sympy.symbols("x1:12")
    f = sum(v**4 - 3 * v**2 + v for v in variables)
    least = min(np.polyval([1, 0, -3, 1, 0], np.roots([4, 0, -6, 1])))
    bound = models.sos_bound(f, catalog.symmetric(11))
    assert bound == pytest.approx(11 * least, 1e-6) and max(bound.reduction.ranks) <= 4
    small = f.subs(dict.fromkeys(variables[3:], 0))
    assert models.sos_bound(small, ["(1,2)"]) == pytest.approx(models.sos_bound(small), 1e-6)


@pytest.mark.parametrize("n", [3, 5])
@pytest.mark.parametrize("mirror", [[], [np.diag([1, -1])]])
def test_rotations(n, mirror):
    """In polar coordinates this is r^6 - r^n cos nθ, which is least where 6 r^(6-n) = n."""
    f = (x**2 + y**2) ** 3 - sympy.expand((x + sympy.I * y) ** n + (x - sympy.I * y) ** n) / 2
    bound, r = models.sos_bound(f, [turn(2 * np.pi / n), *mirror]), (n / 6) ** (1 / (6 - n))
    assert bound == pytest.approx(r**6 - r**n, abs=1e-6) and max(bound.reduction.ranks) < 5
    assert sum(len(repeat) for own in bound.polynomials.values() for repeat in own) == 10


def test_a_group_need_not_be_orthogonal():
    square = x**2 - x * y + y**2
    assert models.sos_bound(square**2 - 2 * square, [[[0, -1], [1, -1]]]) == pytest.approx(-1, 1e-6)


def test_polynomials_without_a_bound_and_bad_input():
    motzkin = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
    assert models.sos_bound(motzkin, SQUARE) == models.sos_bound(x**3) == -np.inf
    with pytest.raises(NotInvariantError, match="generator 0"):
        models.sos_bound(x**2 + 2 * y**2, SQUARE)
    for arguments in [("x**2",), (sympy.sin(x),), (sympy.I * x,), (x**2, SQUARE)]:
        with pytest.raises(InputError):
            models.sos_bound(*arguments)


@pytest.mark.parametrize(
    ("part", "least"),
    [
        ((x - 20) ** 6, 0),
        ((x - 100.5) ** 8 - 3, -3),
        (x**6 - 200 * x**5, -200 / 6 * (1000 / 6) ** 5),
        (x**8 - 50 * x**7, -50 / 8 * (350 / 8) ** 7),
        ((1000 * x) ** 4 - 2 * (1000 * x) ** 2, -1),
        (x**2 + x**3 / 10**10, -np.inf),
    ],
    ids=str,
)
def test_minima_far_from_the_origin_or_very_near_it(part, least):
    bound = models.sos_bound(part + part.subs(x, y), [[1, 0]])
    assert bound == pytest.approx(2 * least, rel=1e-6, abs=1e-6) and bound.status != "inaccurate"


def test_the_gram_matrix_belongs_to_the_users_polynomial_after_centring_and_scaling():
    f = (x - 300) ** 4 - 200 * (x - 300) ** 2
    bound = models.sos_bound(f)
    for at in (290, 301, 320):
        m = np.array([own.subs(x, at) for own in bound.monomials], dtype=float)
        assert m @ bound.gram @ m + bound == pytest.approx(float(f.subs(x, at)), 1e-6)


def test_the_error_covers_what_cancellation_costs():
    bound = models.sos_bound((x**2 - 400) ** 4)
    assert bound.status == "inaccurate" and abs(bound) <= bound.error < 1e-7 * 400**4


def test_variables_may_be_given_by_name():
    a, b = sympy.symbols("a b", real=True)
    bound = models.sos_bound(
        (a**2 - 1) ** 2 + (b - 2) ** 2 + 3, [np.diag([1, -1])], variables=["b", a]
    )
    assert bound == pytest.approx(3, 1e-6)
    for variables in (["a", "c"], [1, 2], "ab"):
        with pytest.raises(InputError, match=r"variables|polynomial in"):
            models.sos_bound(a**2 + b**2, variables=variables)
