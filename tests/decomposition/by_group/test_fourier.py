import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from symred import Group, LimitError, Representation, character_table, decompose
from tests.decomposition.laws import assert_component_laws, invariant, shuffled
from tests.support import close, cycles, dense, seeds


def translations(shape, steps):
    index = np.arange(np.prod(shape)).reshape(shape)
    return [np.roll(index, tuple(step), range(len(shape))).ravel() for step in steps]


def matrix_of(images, signs=None):
    signs = np.ones(len(images)) if signs is None else signs
    return sparse.csr_array((signs, (images, np.arange(len(images)))))


@st.composite
def abelian_actions(draw):
    """Translations of a torus and of coarser ones, by steps that need not be independent."""
    shape = draw(st.sampled_from([(66,), (70,), (12, 6), (9, 9), (10, 8), (4, 6, 3), (2,) * 7]))
    rng = np.random.default_rng(draw(seeds))
    steps = [*np.eye(len(shape), dtype=int), *rng.integers(12, size=(rng.integers(3), len(shape)))]
    steps = rng.permutation(steps)
    coarser = [np.gcd(shape, rng.integers(1, 13, size=len(shape))) for _ in range(4)]
    blocks = [list(map(matrix_of, translations(s, steps))) for s in [shape, *coarser, coarser[0]]]
    if has_signs := draw(st.booleans()):
        # Crossing the first axis's boundary changes the sign, as in an antiperiodic ring.
        shift = matrix_of(np.roll(np.arange(3), 1), [1.0, 1, -1]).toarray()
        blocks.append([sparse.csr_array(np.linalg.matrix_power(shift, s[0])) for s in steps])
    images = [sparse.block_diag(parts, format="csr") for parts in zip(*blocks, strict=True)]
    return Representation(shuffled(images, rng, has_signs))


@settings(max_examples=20)
@given(abelian_actions(), st.sampled_from(["real", "complex"]), seeds)
def test_the_fourier_basis_obeys_the_laws_and_has_the_tables_labels(rep, field, seed):
    rng = np.random.default_rng(seed)
    dec = decompose(rep, field=field)
    matrix = invariant(rep, rng, field == "complex", per_row=0.2)
    chosen = rng.integers(len(dec), size=4).tolist()
    assert_component_laws(dec, rep, matrix, rng, chosen)
    close(dec.assemble(dec.blocks(matrix)), matrix)
    other = decompose(rep, field=field, method="commutant")
    assert dec.components == other.components
    for k in chosen:
        ours, theirs = dense(dec[k].basis), dense(other[k].basis)
        close(ours @ ours.conj().T, theirs @ theirs.conj().T, 1e-9)


@pytest.mark.parametrize(
    "generators", [[cycles(360)], [cycles(8, 9, 5)], translations((12, 18), [(1, 0), (5, 1)])]
)
def test_each_label_has_the_character_of_that_row_of_the_table(generators):
    group = Group(generators)
    table, dec = character_table(group), decompose(group, field="complex")
    for component in dec.components[::5]:
        traces = [
            component.irrep.matrix(c.representative)[0, 0] for c in group.conjugacy_classes[:20]
        ]
        close(traces, table.values[table.labels.index(component.label), :20], 1e-9)


@pytest.mark.parametrize("field", ["real", "complex"])
def test_a_periodic_grid_needs_no_table_and_has_the_cosine_band(field):
    nx, ny = 200, 150
    shifts = translations((nx, ny), [(1, 0), (0, 1)])
    right, down = map(matrix_of, shifts)
    matrix = right + right.T + 2 * (down + down.T)
    dec = decompose(shifts, field=field)
    with pytest.raises(LimitError):
        character_table(shifts)
    blocks = dec.blocks(matrix)
    values = [
        block.real.item()
        for component, block in zip(dec, blocks, strict=True)
        for _ in range(2 if (field, component.kind) == ("real", "complex") else 1)
    ]
    x, y = (np.exp(2j * np.pi * np.arange(n) / n) for n in (nx, ny))
    close(np.sort(values), np.sort(2 * x.real[:, None] + 4 * y.real, axis=None))
    chosen = dec.component(traces=[x[3], y[7]])
    close(chosen.block(matrix), [[2 * x[3].real + 4 * y[7].real]])
    vector = np.random.default_rng(0).normal(size=nx * ny)
    images = [block @ part for block, part in zip(blocks, dec.split(vector), strict=True)]
    close(dec.join(images), matrix @ vector, 1e-10)
    with pytest.raises(LimitError, match="do not need all of it"):
        dec.basis  # noqa: B018
