import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import (
    Group,
    InputError,
    NotInvariantError,
    Representation,
    decompose,
    irreps,
    projector,
)
from tests.support import (
    SMALL_GROUPS,
    WIDTH,
    assert_block_form,
    close,
    dense,
    dome_generators,
    gap_records,
    gaussian,
    hidden,
    seeds,
    small_groups,
    structure,
    units,
)

ROUTES = ["serre", "orbital", "commutant"]


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("record", gap_records("groups"))
def test_the_routes_agree_with_each_other_and_with_gap(record, field):
    rep = Representation(Group(record["generators"], degree=record["degree"]))
    expected = []
    for row, m, indicator in zip(
        *(record[k] for k in ("characters", "multiplicities", "indicators")), strict=True
    ):
        degree = round(row[0][0])
        if m and (field == "complex" or (indicator == 0 and next(y for _, y in row if y) > 0)):
            expected.append((m, degree, "complex"))
        elif m and indicator:
            expected.append(
                (m, degree, "real") if indicator == 1 else (m // 2, degree // 2, "quaternion")
            )
    matrix = rep.reynolds(
        gaussian(np.random.default_rng(0), (rep.dimension,) * 2, field == "complex")
    )
    found = [decompose(rep, field=field, method=method) for method in ROUTES]
    for decomposition in found:
        assert structure(decomposition) == sorted(expected)
        assert decomposition.components == found[0].components
        assert_block_form(decomposition, [matrix])


@given(
    small_groups,
    seeds,
    st.sampled_from(["serre", "commutant"]),
    st.sampled_from(["real", "complex"]),
)
def test_planted_irreps_come_back_in_their_projectors_ranges(generators, seed, method, field):
    rng, group = np.random.default_rng(seed), Group(generators)
    parts = irreps(group, field=field)
    chosen = [parts[k] for k in np.sort(rng.integers(len(parts), size=5))]
    images = [linalg.block_diag(*(part.matrix(g) for part in chosen)) for g in generators]
    rep = Representation(group, hidden(images, rng))
    decomposition = decompose(rep, method=method, field=field, seed=seed)
    assert [c.label for c in decomposition.components for _ in range(c.size)] == [
        p.label for p in chosen
    ]
    assert_block_form(
        decomposition, [rep.reynolds(gaussian(rng, images[0].shape, field == "complex"))]
    )
    rest = decomposition.basis
    for c in decomposition.components:
        own, rest = np.hsplit(
            rest, [c.size * c.repeats * (WIDTH[c.kind] if field == "real" else 1)]
        )
        close(own @ own.conj().T, projector(rep, c.label), 1e-10)


@pytest.mark.parametrize("method", ["serre", "commutant"])
@pytest.mark.parametrize("n", [5, 6, 7, 8, 24, 45])
def test_lemma_12_of_bai_et_al(n, method):
    rep = Representation(dome_generators(n))
    decomposition = decompose(rep, method=method)
    linear = [3, 1] if n % 2 else [3, 1, 2, 1]
    expected = [(m, 1) for m in linear] + [(4, 2)] + [(3, 2)] * ((n - 1) // 2 - 1)
    assert structure(decomposition) == sorted((m, d, "real") for m, d in expected)
    assert decomposition.components[0].size == 3
    rank = 17 + 9 * (n - 1) // 2 if n % 2 else 22 + 9 * (n // 2 - 1)
    assert sum(c.size**2 for c in decomposition.components) == rank
    entries = np.random.default_rng(0).random((3 * n + 3,) * 2)
    matrix = sparse.csr_array(20 * entries * (entries < 0.05))
    assert_block_form(decomposition, [rep.reynolds(matrix), rep.reynolds(dense(matrix).T)])


def test_complex_generators_give_a_unitary_basis():
    rep = Representation([np.diag([1j, -1j, 1j]), np.diag([1, 1, 1])])
    assert structure(decompose(rep)) == [(1, 1, "complex"), (2, 1, "complex")]
    assert_block_form(decompose(rep), [np.array([[1, 0, 2j], [0, 3, 0], [4, 0, 5]])])


@pytest.mark.parametrize("method", ROUTES)
def test_the_trivial_group_leaves_one_block(method):
    decomposition = decompose(Group([], degree=4), method=method)
    assert structure(decomposition) == [(4, 1, "real")]
    assert_block_form(decomposition, [np.arange(16.0).reshape(4, 4)])


@given(small_groups, seeds, st.sampled_from(["real", "complex"]), st.booleans(), units, units)
def test_eigh_solves_the_whole_pencil(generators, seed, field, with_mass, k_unit, m_unit):
    rng, natural = np.random.default_rng(seed), Representation(generators)
    rep = natural.direct_sum(natural)
    n = rep.dimension
    k, m = (rep.reynolds(gaussian(rng, (n, n), field == "complex")) for _ in range(2))
    k, m = k + k.conj().T, np.eye(n) + with_mass * m @ m.conj().T
    decomposition = decompose(rep, field=field)
    found = decomposition.eigh(k, m if with_mass else None)
    close(found.values, linalg.eigvalsh(k, m))
    close(k @ found.vectors, m @ found.vectors * found.values)
    close(found.vectors.conj().T @ m @ found.vectors, np.eye(n))
    for label in set(found.labels):
        own = found.vectors[:, np.equal(found.labels, label)]
        close(projector(rep, label) @ own, own)
    close(decomposition.eigh(k_unit * k, m_unit * m).values * (m_unit / k_unit), found.values)
    lowest = decomposition.eigh(k, m, count=3)
    close(lowest.values, found.values[:3])
    close(k @ lowest.vectors, m @ lowest.vectors * lowest.values)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1.0, 1e9, 1e200])
def test_a_matrix_that_is_not_invariant_is_refused_at_any_scale(scale):
    decomposition = decompose(["(1,2)", "(1,2,3)"])
    matrix = scale * np.diag([1, 1, 1 + 1e-6])
    with pytest.raises(NotInvariantError, match=r"generator 1.* by 1.0e-06.*tol=2e-06"):
        decomposition.blocks(matrix)
    close(decomposition.blocks(matrix, tol=2e-6)[0] / scale, 1 + 1e-6 / 3)


@pytest.mark.parametrize("n", range(3, 9))
def test_a_singular_mass_is_refused_whatever_the_sign_of_its_rounding_errors(n):
    with pytest.raises(InputError, match="positive definite"):
        decompose([np.roll(np.arange(n), 1)]).eigh(np.eye(n), np.ones((n, n)))


def test_bad_arguments_are_named():
    decomposition = decompose(SMALL_GROUPS["Q8"][0])
    one = np.eye(8)
    for call, message in [
        (lambda: decompose(["(1,2)"], method="fast"), "method must be one of"),
        (lambda: decompose(["(1,2)"], field="R"), "field must be one of"),
        (lambda: decompose(["(1,2)"], seed=-1), "seed must be"),
        (lambda: decomposition.blocks(np.eye(3)), r"shape \(3, 3\), where \(8, 8\)"),
        (lambda: decomposition.blocks(1j * one), 'field="complex"'),
        (lambda: decomposition.assemble([[[1]]]), "each of the 5 components"),
        (lambda: decomposition.assemble([[[1]]] * 4 + [np.diag([1, 2])]), "quaternion form"),
        (lambda: decomposition.assemble([[[1]]] * 5), r"blocks\[4\] has shape"),
        (lambda: decomposition.eigh(np.triu(one + 1)), "K must be symmetric"),
        (lambda: decomposition.eigh(one, -one), "M must be positive definite"),
        (lambda: decomposition.eigh(one, count=9), "count must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
