import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational, cos, pi, sin, sqrt

import symred
from symred import InputError, LimitError, NotInvariantError, Representation, catalog, models
from tests.support import SMALL_GROUPS, WIDTH, bordered, close, dense, hidden


def turn(n):
    return Matrix([[cos(2 * pi / n), -sin(2 * pi / n)], [sin(2 * pi / n), cos(2 * pi / n)]])


def twice(generators):
    rep = Representation(generators)
    return rep.direct_sum(rep)


MIRROR, TILT = sympy.diag(1, -1), Matrix([[3, 4], [-4, 3]]) / 5
CASES = {name: twice(generators) for name, (generators, _) in SMALL_GROUPS.items()} | {
    "trivial": Representation(symred.Group([], degree=2)),
    "A5 on pairs": Representation(catalog.on_tuples(catalog.alternating(5), 2)),
    "S5 on pairs": Representation(catalog.on_tuples(catalog.symmetric(5), 2)),
    "D7 on its vertices": Representation(catalog.dihedral(7)),
    "Q16": Representation(catalog.quaternion(16)),
    "tilted D7": Representation([TILT.T * m * TILT for m in (turn(7), MIRROR)]),
    "cubics of D5": Representation([turn(5), MIRROR]).symmetric_power(3),
    "square of C3": Representation([turn(3)]).tensor([turn(3)]),
    "Pauli": Representation([Matrix([[0, 1], [-1, 0]]), sympy.diag(sympy.I, -sympy.I)]),
    "Ih in doubles": Representation(catalog.point_group("Ih")),
    "cubic truss": models.cubic_truss().symmetry(),
}


def numeric(matrix):
    assert not matrix.has(sympy.Float)
    return np.array(matrix.evalf(20).tolist(), dtype=complex)


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("name", CASES)
def test_the_exact_basis_has_the_layout_of_the_numeric_one(name, field):
    rep, rng = CASES[name], np.random.default_rng(0)
    Q, found = numeric(symred.exact_basis(rep, field=field)), symred.decompose(rep, field=field)
    close(Q.conj().T @ Q, np.eye(len(Q)), 1e-14)
    A = rep.reynolds(rng.normal(size=Q.shape))
    turned, start = Q.conj().T @ A @ Q, 0
    is_real = field == "real" and not np.iscomplexobj(found.basis)
    assert not (is_real and Q.imag.any())
    for component, block in zip(found.components, found.blocks(A), strict=True):
        b = component.size * (WIDTH[component.kind] if is_real else 1)
        here = slice(start, start := start + b * component.repeats)
        own = turned[here, here][:b, :b]
        assert np.trace(own) == pytest.approx(
            np.trace(block).real * 2 if b > len(block) else np.trace(block)
        )
        turned[here, here] -= np.kron(np.eye(component.repeats), own)
    close(turned, 0 * turned, 1e-13)


@pytest.mark.parametrize("name", CASES)
def test_exact_projectors_are_the_numeric_ones(name):
    rep = CASES[name]
    for irrep in symred.irreps(rep.group):
        last = irrep.dimension - 1
        for indices in [(), (last, 0), (last // 2, last)]:
            exact = symred.projector(rep, irrep, *indices, exact=True)
            close(numeric(exact), dense(symred.projector(rep, irrep.label, *indices)), 1e-12)


def test_s3_comes_out_as_in_a_textbook():
    S3 = symred.Group(["(1,2,3)", "(1,2)"])
    Q = symred.exact_basis(S3)
    assert sympy.eye(3) == Q.T * Q
    assert {abs(entry) for entry in Q} == {0, 1 / sqrt(3), 1 / sqrt(2), 1 / sqrt(6), 2 / sqrt(6)}
    assert symred.projector(S3, "2a", exact=True) == sympy.eye(3) - sympy.ones(3) / 3
    p = [[symred.projector(S3, "2a", a, b, exact=True) for b in range(2)] for a in range(2)]
    assert (p[0][1] * p[1][0]).expand() == p[0][0] and not any(p[0][1] * p[0][1])
    assert {abs(e) for e in symred.exact_basis(catalog.dihedral(7))} >= {sqrt(14) / 7 * cos(pi / 7)}


def test_a_users_irrep_and_a_skew_representation_stay_exact():
    group = symred.Group(["(1,2,3)", "(2,3)"])
    own = Representation(group, [turn(3), MIRROR])
    skew = Representation(group, [Matrix([[0, -1], [1, -1]]), Matrix([[0, 1], [1, 0]])])
    assert symred.projector(own, own, 0, 1, exact=True) == Matrix([[0, 1], [0, 0]])
    close(numeric(symred.projector(skew, own, 0, 1, exact=True)), symred.projector(skew, own, 0, 1))
    assert symred.projector(skew, "2a", exact=True) == sympy.eye(2)


def test_the_bordered_matrix_gives_murotas_equations_2_10_to_2_13():
    B, E = (
        Matrix(2, 2, lambda i, j, s=s: sympy.Symbol(f"{s}{min(i, j)}{max(i, j)}")) for s in "be"
    )
    C, D = Matrix(sympy.symbols("c0 c1")), Matrix([sympy.Symbol("d")])
    A = Matrix([[B, E, E, C], [E, B, E, C], [E, E, B, C], [C.T, C.T, C.T, D]])
    found = symred.decompose(bordered()[0])
    blocks = found.blocks(A)
    assert blocks == [Matrix([[B + 2 * E, sqrt(3) * C], [sqrt(3) * C.T, D]]), B - E]
    assert found.assemble(blocks) == A
    with pytest.raises(NotInvariantError):
        found.blocks(A + sympy.diag(sympy.Symbol("x"), *[0] * 6))


@pytest.mark.parametrize("name", ["C4", "Q8", "Dic3"])
def test_symbolic_blocks_of_each_kind_assemble_again(name):
    rep, (x, y) = CASES[name], sympy.symbols("x y")
    n, rng = rep.dimension, np.random.default_rng(0)
    first, second = (
        np.round(24 * rep.reynolds(rng.integers(5, size=(n, n)))).astype(int) for _ in "xy"
    )
    A, found = x * Matrix(first) + sin(y) * Matrix(second) * Rational(1, 3), symred.decompose(rep)
    assert found.assemble(found.blocks(A)) == A


def test_symbols_work_with_a_numeric_basis_too():
    x, A = sympy.Symbol("x"), np.array([[2, 1], [1, 2]])
    blocks = symred.block_diagonalize([A]).blocks(x * Matrix(A))
    assert sorted(float(block[0] / x) for block in blocks) == pytest.approx([1, 3])


def test_what_cannot_be_exact_is_refused():
    for rep, message in [
        (catalog.symmetric(12), "479,001,600 or more elements"),
        (catalog.cyclic(151), "dimension 151"),
        (catalog.cyclic(37), "degree 36"),
    ]:
        with pytest.raises(LimitError, match=message):
            symred.exact_basis(rep)
    turned = hidden(catalog.point_group("C3v").generators, np.random.default_rng(0))
    with pytest.raises(InputError, match="not known exactly"):
        symred.projector(turned, "E", exact=True)


def test_symbolic_invariance_is_judged_term_by_term():
    a, c, f = *sympy.symbols("a c"), sympy.Function("f")
    dec, one = symred.decompose(["(1,2,3)", "(1,2)"]), sympy.eye(3)
    for flaw in (c, sympy.Heaviside(-c), sympy.Max(c - 5, 0)):
        with pytest.raises(symred.NotInvariantError):
            dec.blocks(10**12 * a * one + sympy.diag(flaw, 0, 0))
    for entry in (f(a).diff(a), sympy.exp(1000 * a), sympy.MatrixSymbol("M", 2, 2)[0, 1]):
        assert [block[0] for block in dec.blocks(entry * one)] == [entry, entry]
    assert dec.blocks(sympy.diag(sympy.sin(a) ** 2 + sympy.cos(a) ** 2, 1, 1))[0][0] == 1


@pytest.mark.parametrize("group", [symred.catalog.cyclic(5), symred.catalog.dihedral(7)], ids=repr)
def test_assembled_blocks_are_the_matrix_as_it_was_written(group):
    (a, b), n, dec = sympy.symbols("a b"), group.degree, symred.decompose(group)
    A = sympy.Matrix(n, n, lambda i, j: {0: a, 1: b, n - 1: b}.get((i - j) % n, 0))
    assert dec.assemble(dec.blocks(A)) == A


def test_a_frobenius_group_gets_its_fourier_basis():
    points = np.arange(31)
    Q = symred.exact_basis([(points + 1) % 31, 5 * points % 31], field="complex")
    close(np.abs(np.array(Q.evalf(), dtype=complex)), np.full((31, 31), 31**-0.5))


def test_the_matrix_unit_of_a_group_with_no_generators_is_one():
    trivial = symred.Group([], degree=1)
    assert symred.projector(trivial, Representation(trivial), 0, 0, exact=True) == Matrix([[1]])
