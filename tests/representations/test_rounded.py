"""Generators with any number of decimals work as the exact ones do."""

import numpy as np
import pytest
from scipy import linalg
from sympy import I, expand
from sympy.abc import x, y, z

import symred
from symred import Group, InputError, NotInvariantError, Representation, catalog, decompose, models
from tests.support import close, dense, hidden, structure, turn

DECIMALS = range(4, 17)
EXACT = {
    "D3": [turn(2 * np.pi / 3), np.diag([1.0, -1])],
    "C7": [turn(2 * np.pi / 7)],
    "tilted Td": hidden(catalog.point_group("Td").generators, np.random.default_rng(1)),
    "binary D3": [np.diag(np.exp([1j * np.pi / 3, -1j * np.pi / 3])), np.array([[0, 1], [-1, 0]])],
}


def constructions(rep):
    high = rep.symmetric_power(60 if rep.dimension == 2 else 8)
    return [
        *(rep, high, rep.exterior_power(2), rep.direct_sum(rep), rep.orthogonalized()[0]),
        rep.tensor(rep).tensor(rep.symmetric_power(2)).exterior_power(1),
    ]


@pytest.mark.parametrize("decimals", DECIMALS)
@pytest.mark.parametrize("name", EXACT)
def test_every_construction_has_the_exact_components(name, decimals):
    exact, rounded = Representation(EXACT[name]), [m.round(decimals) for m in EXACT[name]]
    expected = [structure(decompose(own)) for own in constructions(exact)]
    for rep in (Representation(rounded), Representation(exact.group, rounded)):
        built = constructions(rep)
        assert [structure(decompose(own)) for own in built] == expected
        matrix = built[1].reynolds(np.diag(np.arange(built[1].dimension)))
        close(decompose(built[1]).eigh(matrix).values, linalg.eigvalsh(matrix), 1e-9)
        projectors = (symred.projector(rep, irrep) for irrep in symred.irreps(rounded))
        close(sum(map(dense, projectors)), np.eye(rep.dimension))
    assert exact.tensor(Representation(rounded)).dimension == exact.dimension**2
    assert catalog.direct_product(rounded, rounded).order == exact.group.order**2


def test_rounded_generators_near_those_of_another_group_are_not_joined_to_it():
    first, second = (Representation([turn(2 * np.pi / n)], tol=1e-3) for n in (60, 61))
    with pytest.raises(InputError, match="other generators"):
        first.tensor(second)


def test_a_refusal_names_rounded_generators_as_a_cause():
    rep = Representation([m.round(4) for m in EXACT["tilted Td"]]).symmetric_power(2)
    matrix = Representation(EXACT["tilted Td"]).symmetric_power(2).reynolds(np.diag(np.arange(6)))
    with pytest.raises(NotInvariantError, match=r"generators were rounded.*tol=") as refusal:
        decompose(rep).blocks(matrix)
    assert decompose(rep).blocks(matrix, tol=float(str(refusal.value).rpartition("=")[2]))


def rosette(n):
    """Return r^6 - r^n cos nθ, and its least value."""
    r = (n / 6) ** (1 / (6 - n))
    return (x**2 + y**2) ** 3 - expand((x + I * y) ** n + (x - I * y) ** n) / 2, r**6 - r**n


@pytest.mark.parametrize("decimals", DECIMALS)
def test_sums_of_squares_with_rounded_generators(decimals):
    trefoil, mirror = (x**2 + y**2) ** 2 + x**3 - 3 * x * y**2, np.diag([1.0, -1])
    shear = np.array([[1, 0.3], [0, 1.1]])
    sheared = [np.linalg.solve(shear, m @ shear) for m in EXACT["D3"]]
    for f, least, generators in [
        (trefoil, -27 / 256, [turn(2 * np.pi / 3) @ mirror, mirror]),
        (*rosette(5), [turn(2 * np.pi / 5), turn(4 * np.pi / 5) @ mirror]),
        (trefoil + (z - 1) ** 2, -27 / 256, catalog.point_group("C3v").generators),
        (trefoil.subs({x: x + 3 * y / 10, y: 11 * y / 10}, simultaneous=True), -27 / 256, sheared),
    ]:
        bound = models.sos_bound(f, [m.round(decimals) for m in generators])
        assert (bound.status, bound) == ("optimal", pytest.approx(least, abs=1e-6))


def test_rounded_generators_do_not_excuse_a_polynomial_without_the_symmetry():
    f, least = rosette(3)
    rounded = [m.round(4) for m in EXACT["D3"]]
    with pytest.raises(NotInvariantError, match="tol="):
        models.sos_bound(f + x**2 / 10**5, rounded)
    assert models.sos_bound(f + x**2 / 10**5, rounded, tol=1e-4) == pytest.approx(least, abs=1e-5)
    with pytest.raises(NotInvariantError):
        models.sos_bound(10**12 * (x**2 + y**2) ** 2 + x, rounded)


def test_noisy_generators_and_coefficients_need_tol():
    (f, least), rng = rosette(3), np.random.default_rng(0)
    noisy = [m + 1e-7 * rng.normal(size=(2, 2)) for m in EXACT["D3"]]
    with pytest.raises(InputError, match="tol="):
        models.sos_bound(f, noisy)
    assert models.sos_bound(f + 1e-7 * x**3, noisy, tol=1e-6) == pytest.approx(least, abs=1e-6)


PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@pytest.mark.parametrize(
    ("generators", "images"),
    [
        (["(1,2)", "(3,4)"], [PAULI[0], PAULI[2]]),
        (["(1,2)", "(3,4)"], [PAULI[0], PAULI[1]]),
        (
            ["(1,2,3)", "(4,5,6)"],
            [np.eye(3)[[1, 2, 0]], np.diag(np.exp(2j * np.pi / 3) ** np.arange(3))],
        ),
        (catalog.point_group("D3"), [linalg.expm(-1j * np.pi / 3 * PAULI[2]), -1j * PAULI[0]]),
        (
            catalog.point_group("D3"),
            [linalg.expm(-1j * np.pi / 3 * PAULI[2]).round(4), -1j * PAULI[0]],
        ),
    ],
)
def test_a_representation_up_to_phases_is_pointed_to_the_double_group(generators, images):
    with pytest.raises(InputError, match=r"up to phases.*double group"):
        Representation(generators, images)
    assert Representation(images).group.order % (Group(generators).order) == 0


@pytest.mark.parametrize("image", [turn(np.pi / 2), [[-1]], np.diag([1, -1])])
def test_other_wrong_images_are_not_called_projective(image):
    with pytest.raises(InputError, match="homomorphism") as refusal:
        Representation(["(1,2,3)"], [image])
    assert "phases" not in str(refusal.value)
